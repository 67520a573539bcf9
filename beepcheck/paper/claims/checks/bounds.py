"""The paper's upper bounds against sweeps of simulated runs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache
from math import inf, isqrt, log2, sqrt
from random import Random
from typing import Any, NamedTuple

from beepcheck.paper.claims.checks import growth
from beepcheck.paper.claims.checks.hard_schedules import hard_schedule, watched_node
from beepcheck.paper.claims.evidence import (
    Check,
    Control,
    Evidence,
    Outcome,
    Plan,
    Reach,
    Variant,
    in_words,
)
from models.core.automaton import Setting
from models.core.table import Table
from models.graphs import Graph, load_graph
from simulate.run.simulator import prepare
from simulate.sweep.cells import graph_spec

DENSE = "gnp:N:0.5"
LADDER = "grid:(N/4)x4"
TRIALS_PER_NODE = 4
"""With no failure in 4n trials, the exact 95% interval ends below 1/n."""

_MOST_DENSE_NODES = 1024
_GROWTHS: dict[str, Callable[[int], float]] = {
    "log² n": lambda n: log2(n) ** 2,
    "log³ n": lambda n: log2(n) ** 3,
    "log⁴ n": lambda n: log2(n) ** 4,
    "√n": sqrt,
    "n": float,
}


class Figure(Enum):
    """What a sweep takes from each run."""

    ROUNDS = "the rounds from the last event until all nodes are stable"
    OWN_ROUNDS = "the most rounds from any node's waking until it is stable for good"
    ONE_NODE = "the rounds from one node's waking until it is first stable"
    K = "the largest k"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GrowthClaim:
    name: str
    variant: Variant
    figure: Figure = Figure.ROUNDS
    power: int
    """The claim is this power of log n."""
    allowance: Callable[[Any, int], float]
    """From the algorithm and n, the figure beyond which a run has failed."""
    allowance_text: str
    networks: tuple[tuple[str, tuple[str, ...]], ...]
    """Each family of graphs, with its schedules."""
    sizes: tuple[tuple[int, ...], tuple[int, ...]]
    """For the default and for the full audit, as are the next two."""
    rates_up_to: tuple[int, int]
    """Sizes up to this get enough runs to show a rate below 1/n."""
    least_trials: tuple[int, int] = (64, 128)
    patience: int = 1
    """A run is cut off after so many times its allowance, or for k its time bound."""

    @property
    def claimed(self) -> str:
        return f"log{['', '²', '³', '⁴'][self.power - 1]} n"

    def __repr__(self) -> str:
        return self.name


class _Sample(NamedTuple):
    nodes: int
    values: list[float | None]
    allowed: float


def sweep(claim: GrowthClaim, *controls: Control) -> Check:
    """The sweep, with controls that have the next power of log n, and a power of n."""
    # √n stays below log³ n up to 10⁸ nodes, so no sweep can tell those two apart.
    faster = replace(claim, power=claim.power + 1).claimed, "√n" if claim.power < 3 else "n"
    added = "an extra term in k" if claim.figure is Figure.K else "all output delayed by a time"
    slower = (Control(f"{added} that grows as {term}", extra=term) for term in faster)
    return Check(swept, claim, controls=(*slower, *controls))


def swept(plan: Plan, claim: GrowthClaim, extra: str | None = None) -> Evidence:
    """It passes if no family outgrows the claim, and no rate of failure is surely above 1/n.

    `extra` names a growth. The algorithm is then one that shows each status late, by a time that
    grows so, and that at the smallest size is as long as the real one. Its runs are the real runs.
    """
    curves: growth.Curves = {}
    for network, samples in _samples(plan, claim).items():
        first = growth.summarize(*samples[0])
        term = _GROWTHS[extra] if extra else None
        curves[network] = []
        for nodes, values, allowed in samples:
            delay = (first.high or 0) * term(nodes) / term(first.nodes) if term else 0
            delayed = [value and value + delay for value in values]
            curves[network].append(growth.summarize(nodes, delayed, allowed))
    return weigh(curves, claim, stopped=plan.stops_early)


def weigh(curves: growth.Curves, claim: GrowthClaim, *, stopped: bool = False) -> Evidence:
    every = [size for sizes in curves.values() for size in sizes]
    too_often = [(net, size) for net, sizes in curves.items() for size in sizes if size.too_often]
    sentences, passed = [], not too_often
    if passed or not stopped:
        family, steepest = max(growth.rises(curves, claim.power).items(), key=lambda item: item[1])
        passed &= steepest <= growth.DRIFT
        sentences.append(
            f"On {family}, too many runs were cut off to give a quantile."
            if steepest == inf
            else f"The quantile over {claim.claimed} ends at {steepest:.2f} times its earlier "
            f"height on {family}, and no higher elsewhere; {growth.DRIFT} is allowed."
        )
    if too_often:
        (family, schedule), size = too_often[0]
        sentences.append(
            f"On {family} with {size.nodes:,} nodes ({schedule}), {size.failures} of {size.trials} "
            f"runs exceed {claim.allowance_text}, which is surely a rate above 1/n."
        )
    else:
        sentences.append(
            f"Of all runs, {sum(size.failures for size in every)} exceed {claim.allowance_text}. "
            f"That rate is surely below 1/n for {sum(size.rare for size in every)} of the "
            f"{len(every)} networks, and surely above it for none."
        )
    sizes, title = sorted({size.nodes for size in every}), f"{claim.variant}: {claim.figure.value}"
    schedules = dict.fromkeys(schedule for _, schedule in curves)
    return Evidence(
        check=f"a sweep against {claim.claimed}",
        reach=Reach.SAMPLED,
        outcome=Outcome.of(passed, Outcome.INCONCLUSIVE),
        scope=f"In {sum(size.trials for size in every):,} runs of {claim.variant} on {sizes[0]} to "
        f"{sizes[-1]:,} nodes, we measure {claim.figure.value}. The schedules are "
        f"{in_words(f'“{name}”' for name in schedules)}.",
        finding=" ".join(sentences),
        listings=(
            growth.quantile_listing(claim.name, f"For {title.replace(': ', ', ', 1)}", curves),
            growth.size_listing(claim.name, curves),
        ),
        chart=growth.quantile_chart(claim.name, title, curves, claim.allowance_text),
    )


@lru_cache(maxsize=1)  # the controls that only delay the output come next, and have the same runs
def _samples(plan: Plan, claim: GrowthClaim) -> dict[tuple[str, str], list[_Sample]]:
    found: dict[tuple[str, str], list[_Sample]] = {}
    for network, sample in _play(plan, claim):
        found.setdefault(network, []).append(sample)
        if plan.stops_early and growth.summarize(*sample).too_often:
            break
    return found


def _play(plan: Plan, claim: GrowthClaim) -> Iterator[tuple[tuple[str, str], _Sample]]:
    algorithm = plan.model(claim.variant)
    tables: dict[Any, Table] = {}  # networks share one where they can, as rows are dear to build
    for size in plan.size(*claim.sizes):
        for family, schedules in claim.networks:
            if family == DENSE and size > _MOST_DENSE_NODES:
                continue
            seed = Random(f"{plan.seed} {family} {size}").getrandbits(48)
            graph = load_graph(_spec(family, size), seed=seed)
            table = algorithm.table(Setting(nodes=graph.nodes, max_degree=graph.max_degree))
            table = tables.setdefault(table.algorithm, table)
            trials = max(
                plan.size(*claim.least_trials),
                TRIALS_PER_NODE * size * (size <= plan.size(*claim.rates_up_to)),
            )
            for schedule in schedules:
                values = _run(plan, claim, table, graph, schedule, trials, seed)
                allowed = claim.allowance(table.algorithm, graph.nodes)
                yield (family, schedule), _Sample(graph.nodes, values, allowed)


def _spec(family: str, size: int) -> str:
    if family == LADDER:
        return f"grid:{size // 4}x4"
    return graph_spec(family.replace("√N", str(isqrt(size))), size)


def _run(
    plan: Plan, claim: GrowthClaim, table: Table, graph: Graph, name: str, trials: int, seed: int
) -> list[Any]:
    from simulate.run.result import RunResult  # Numba is slow to import
    from simulate.run.trials import play_trials

    figure, bound = claim.figure, int(table.algorithm.time_bound(graph.nodes))
    watch = [watched_node(graph)] * (figure is Figure.ONE_NODE)
    afterwards = bound // 4 if figure in (Figure.OWN_ROUNDS, Figure.K) else 0
    experiment = prepare(
        plan.model(claim.variant),
        graph=graph,
        schedule=hard_schedule(name, graph, bound, seed),
        seed=seed,
        keep_running=afterwards,
        watch=watch,
    )
    last = experiment.schedule.last_event
    allowed = bound if figure is Figure.K else int(claim.allowance(table.algorithm, graph.nodes))
    cut_off = last + claim.patience * allowed + afterwards
    experiment = replace(experiment, table=table, max_rounds=cut_off)
    result = RunResult(experiment, play_trials(experiment, trials, jobs=1))
    if figure is Figure.K:
        return result.measures["k"]
    if figure is Figure.ONE_NODE:
        return result.time_to_stable.watched[graph.labels[watch[0]]]
    if figure is Figure.ROUNDS:
        return [rounds and rounds - last for rounds in result.rounds]
    slowest = result.time_to_stable.max_by_trial.tolist()
    runs = zip(slowest, result.rounds, result.relapses, strict=True)
    return [time if rounds and not relapses else None for time, rounds, relapses in runs]
