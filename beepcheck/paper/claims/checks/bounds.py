"""The time bounds that no written proof covers, against sweeps of simulated runs."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf, log2, sqrt
from random import Random
from typing import Any, NamedTuple

import numpy as np

from beepcheck.paper.claims.checks import growth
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
from beepcheck.show.words import graph_words
from models.algorithms.synch import Synch
from models.core.schedule import NEVER, Schedule
from models.core.table import Table
from models.graphs import Graph, load_graph
from simulate.run.players import play
from simulate.run.result import RunResult
from simulate.run.simulator import prepare
from simulate.sweep.cells import graph_spec

LATE_JOINERS = "late joiners"
TRIALS_PER_NODE = 4
"""With no failure in 4n trials, the exact 95% interval ends below 1/n."""

_DENSE, _MOST_DENSE_NODES = "gnp:N:0.5", 1024
_NETWORKS = {
    "path:N": ("simultaneous", LATE_JOINERS),
    "disk:N:d=6": ("simultaneous", LATE_JOINERS),
    # A drifting network wakes layer by layer, so each node learns from one that has just learnt.
    "regular:N:4": ("simultaneous", "drifting"),
    _DENSE: ("simultaneous", LATE_JOINERS),
}
_JOINING_ROUND = 500  # by then the first nodes have had their ties, and raised their k
_ROUNDS_PER_DATA_BIT = 6  # no block with two or more data bits is less efficient
_CLAIMED, _ALLOWANCE = "log² n", "$72 log² N$ rounds"
_TERMS: dict[str, Callable[[int], float]] = {
    "log³ n": lambda n: log2(n) ** 3,
    "√n": sqrt,
    "n": float,
}
_FACTORS = [float(f"{digits}e{power}") for power in range(-7, 3) for digits in range(10, 100)]
"""The numbers of two digits among which the largest missed factor is sought."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GrowthClaim:
    """The claim that an algorithm has all nodes stable O(log² n) rounds after the last event."""

    name: str
    variant: Variant
    sizes: tuple[tuple[int, ...], tuple[int, ...]] = (
        (16, 64, 256, 1024, 16_384),
        (16, 64, 256, 1024, 16_384, 65_536),
    )
    """For the default and for the full audit. They are the least that tell log² n from log³ n."""

    def __repr__(self) -> str:
        return self.name


class Sample(NamedTuple):
    nodes: int
    times: list[float | None]
    """A run that was cut off has None."""


Samples = dict[tuple[str, str], list[Sample]]
"""By family of graphs and schedule, with the sizes rising."""


def sweep(algorithm: str) -> Check:
    """A sweep of the algorithm, whose controls are too slow by log n, and by a power of n."""
    controls = [
        Control(f"all output delayed by a time that grows as {term}", extra=term)
        for term in ("log³ n", "√n")
    ]
    claim = GrowthClaim(name=f"{algorithm}-time", variant=Variant(algorithm))
    return Check(swept, claim, controls=controls)


def swept(plan: Plan, claim: GrowthClaim, extra: str | None = None) -> Evidence:
    """Run the sweep, and weigh its growth and its rate of failure against the claim.

    `extra` names a growth. The algorithm is then one that shows each status late, by a time that
    grows so, and that at the smallest size is as long as the real one. Its runs are the real runs.
    """
    samples = _samples(plan, claim)
    if extra:
        firsts = {net: sizes[0] for net, sizes in summarized(samples).items()}
        factors = {net: (s.high or 0) / _TERMS[extra](s.nodes) for net, s in firsts.items()}
        return weigh(summarized(samples, extra, factors), claim)
    found = weigh(summarized(samples), claim)
    if found.outcome is not Outcome.PASSED:
        return found
    missed = (f"{largest_missed(samples, term):g} {term}" for term in _TERMS)
    finding = f"{found.finding} The largest extra terms that it would miss are {in_words(missed)}."
    return replace(found, finding=finding)


def summarized(
    samples: Samples, term: str = "n", factors: dict[tuple[str, str], float] | None = None
) -> growth.Curves:
    """Summarize each sample, with its network's factor times the term added to every time."""
    curves: growth.Curves = {}
    for network, sizes in samples.items():
        for nodes, times in sizes:
            delay = factors[network] * _TERMS[term](nodes) if factors else 0
            delayed = [None if time is None else time + delay for time in times]
            size = growth.summarize(nodes, delayed, allowance(nodes))
            curves.setdefault(network, []).append(size)
    return curves


def largest_missed(samples: Samples, term: str) -> float:
    """Find the largest multiple of this term, to two digits, with which the sweep still passes."""

    def is_seen(factor: float) -> bool:
        return not growth.passes(summarized(samples, term, dict.fromkeys(samples, factor)))

    first_seen = bisect_left(_FACTORS, True, key=is_seen)
    return _FACTORS[first_seen - 1] if first_seen else 0


def allowance(nodes: int) -> int:
    """The time beyond which a run has failed: that of `synch`, stretched by the blocks."""
    return _ROUNDS_PER_DATA_BIT * Synch().time_bound(nodes)


def weigh(curves: growth.Curves, claim: GrowthClaim) -> Evidence:
    every = [size for sizes in curves.values() for size in sizes]
    too_often = [(net, size) for net, sizes in curves.items() for size in sizes if size.too_often]
    family, steepest = max(growth.rises(curves).items(), key=lambda item: item[1])
    sentences = [
        f"On {graph_words(family)}, too many runs were cut off to give a quantile."
        if steepest == inf
        else f"The quantile over {_CLAIMED} ends at {steepest:.2f} times its earlier height on "
        f"{graph_words(family)}, and no higher elsewhere; {growth.DRIFT} is allowed."
    ]
    if too_often:
        (family, schedule), size = too_often[0]
        sentences.append(
            f"On {graph_words(family)} at {size.nodes:,} nodes ({schedule}), {size.failures} of "
            f"{size.trials} runs exceed {_ALLOWANCE}, which is surely a rate above 1/n."
        )
    else:
        sentences.append(
            f"Of all runs, {sum(size.failures for size in every)} exceed {_ALLOWANCE}. "
            f"That rate is surely below 1/n for {sum(size.rare for size in every)} of the "
            f"{len(every)} networks, and surely above it for none."
        )
    sizes = sorted({size.nodes for size in every})
    schedules = dict.fromkeys(schedule for _, schedule in curves)
    measured = (
        f"the rounds that {claim.variant} takes from the last event until all nodes are stable"
    )
    return Evidence(
        check=f"a sweep against {_CLAIMED}",
        reach=Reach.SAMPLED,
        outcome=Outcome.of(growth.passes(curves), Outcome.INCONCLUSIVE),
        scope=f"In {sum(size.trials for size in every):,} runs on {sizes[0]} to {sizes[-1]:,} "
        f"nodes, we measure {measured}. The schedules are "
        f"{in_words(f'“{name}”' for name in schedules)}.",
        finding=" ".join(sentences),
        listings=(
            growth.quantile_listing(claim.name, measured, curves),
            growth.size_listing(claim.name, measured, curves),
        ),
        chart=growth.quantile_chart(claim.name, measured, curves, _ALLOWANCE),
    )


def late_joiners(graph: Graph, seed: int) -> Schedule:
    """Up to half the nodes wake late, each beside an old one, as simple wake-ups demand.

    They start with the least k and no knowledge of time, and must catch up before they can join.
    """
    late = np.random.default_rng([seed, 2]).random(graph.nodes) < 0.5
    sources = np.repeat(np.arange(graph.nodes), np.diff(graph.offsets))
    late &= np.bincount(sources, ~late[graph.targets], graph.nodes) > 0
    return Schedule(np.where(late, _JOINING_ROUND, 0), np.full(graph.nodes, NEVER, np.int64))


@lru_cache(maxsize=1)  # the controls come next, and have the same runs
def _samples(plan: Plan, claim: GrowthClaim) -> Samples:
    found: Samples = {}
    for network, sample in _play(plan, claim):
        found.setdefault(network, []).append(sample)
    return found


def _play(plan: Plan, claim: GrowthClaim) -> Iterator[tuple[tuple[str, str], Sample]]:
    algorithm = plan.model(claim.variant)
    tables: dict[Any, Table] = {}  # networks share one where they can, as rows are dear to build
    for size in plan.size(*claim.sizes):
        trials = TRIALS_PER_NODE * size if size <= plan.size(64, 256) else plan.size(32, 64)
        for family, schedules in _NETWORKS.items():
            if family == _DENSE and size > _MOST_DENSE_NODES:
                continue
            seed = Random(f"{plan.seed} {family} {size}").getrandbits(48)
            graph = load_graph(graph_spec(family, size), seed=seed)
            for name in schedules:
                schedule = late_joiners(graph, seed) if name == LATE_JOINERS else name
                experiment = prepare(algorithm, graph=graph, schedule=schedule, seed=seed)
                last = experiment.schedule.last_event
                table = tables.setdefault(experiment.table.algorithm, experiment.table)
                experiment = replace(experiment, table=table, max_rounds=last + allowance(size))
                rounds = RunResult(experiment, play(experiment, trials, jobs=1)).rounds
                yield (family, name), Sample(size, [r and r - last for r in rounds])
