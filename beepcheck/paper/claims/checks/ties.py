"""Ties: how likely they are in `synch`, what they do to k, and who wins in `luby`."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

from beepcheck.paper.claims.checks.runs import (
    as_counterexample,
    describe,
    likeliest_violation,
    moves_of,
    scripted_run,
)
from beepcheck.paper.claims.evidence import (
    Counterexample,
    Evidence,
    Outcome,
    Plan,
    Reach,
    Variant,
    chance_text,
    in_words,
    trace_text,
)
from models.algorithms.synch import FIRST_K, Synch, SynchState
from models.core.automaton import Status
from models.core.schedule import Schedule
from models.core.table import Table
from models.core.trace import Trace
from models.graphs import Graph, all_graphs, load_graph
from models.logic.mis import INDEPENDENCE
from simulate.run import run
from verify.exact import exact


@dataclass(frozen=True)
class _LaterSynch(Synch):
    """Nodes whose k has already grown."""

    k: int = FIRST_K

    def start(self) -> SynchState:
        return SynchState(Status.INACTIVE, self.k)


def tie_chance(plan: Plan, *, rounds_per_coin: int) -> Evidence:
    """Is a tie's probability 2^(−k / rounds_per_coin)?"""
    sizes = [FIRST_K << doublings for doublings in range(plan.size(4, 6))]
    chances = {
        k: exact(_LaterSynch(k=k), graph="path:2", event="conflict", within=k + 1).probability
        for k in sizes
    }
    wrong = [k for k in sizes if chances[k].fraction != Fraction(1, 2 ** (k // rounds_per_coin))]
    example = None
    if FIRST_K in wrong:
        table, together = plan.table(Variant("synch")), moves_of(Schedule.simultaneous(2))
        trace = likeliest_violation(
            table, load_graph("path:2"), INDEPENDENCE, FIRST_K + 1, together
        )
        if trace:
            example = as_counterexample(trace, INDEPENDENCE)
            claimed = Fraction(1, 2 ** (FIRST_K // rounds_per_coin))
            example = replace(example, probability=f"{example.probability}, not {claimed}")
    shown = (f"{chance_text(p.fraction or 0)} for k = {k}" for k, p in chances.items())
    return Evidence(
        check="exact probability",
        reach=Reach.BOUNDED,
        outcome=Outcome.of(not wrong),
        scope=f"Two neighbours of synch compete for one phase, with k ≤ {sizes[-1]}.",
        finding=f"They tie with probability {in_words(shown)}.",
        counterexample=example,
    )


def priorities(plan: Plan, *, winners_are_highest: bool) -> Evidence:
    """Does a highest priority win, and do only ties win together? The flag adds the converse."""
    table, most = plan.table(Variant("luby", N=4, c=1)), plan.size(4, 5)
    bits, example = table.algorithm.priority_bits, None
    for graph in (graph for nodes in range(1, most + 1) for graph in all_graphs(nodes)):
        draws = list(product(range(1 << bits), repeat=graph.nodes))
        runs = ((draw, _contest(table, graph, draw)) for draw in draws)
        wrong = [(d, t) for d, t in runs if _misjudged(t, d, winners_are_highest)]
        if wrong:
            draw, trace = max(wrong, key=lambda case: len(set(case[0])))
            example = Counterexample(
                text=f"{describe(trace)} With the priorities "
                f"{in_words(f'{p:0{bits}b}' for p in draw)}, the winners are "
                f"{in_words(sorted(_winners(trace)))}.",
                probability=f"{Fraction(len(wrong), len(draws))}, over all priorities",
                trace=trace_text(trace),
            )
            break
    return Evidence(
        check="all priorities",
        reach=Reach.BOUNDED,
        outcome=Outcome.of(example is None),
        scope=f"We try all priorities of {bits} bits in luby, on every graph of up to {most} "
        "nodes.",
        finding=f"{'Some' if example else 'No'} draw has other winners than the statement says.",
        counterexample=example,
    )


def _contest(table: Table, graph: Graph, draw: tuple[int, ...]) -> Trace:
    bits = table.algorithm.priority_bits
    return scripted_run(table, graph, bits, lambda u, t: bool(draw[u] >> (bits - 1 - t) & 1))


def _winners(trace: Trace) -> set[int]:
    statuses = trace.table.statuses
    return {u for u, state in enumerate(trace.last_step.after) if statuses[state] is Status.MIS}


def _misjudged(trace: Trace, draw: tuple[int, ...], winners_are_highest: bool) -> bool:
    around, winners = trace.graph.adjacency, _winners(trace)
    highest = {u for u, own in enumerate(draw) if all(own >= draw[v] for v in around[u])}
    unequal = any(draw[u] != draw[v] for u in winners for v in around[u] if v in winners)
    return unequal or not highest <= winners or (winners_are_highest and highest != winners)


def runaway_k(plan: Plan, variant: Variant, rounds: int) -> Evidence:
    trials = 64
    result = run(
        plan.model(variant),
        graph="path:2",
        trials=trials,
        seed=plan.seed,
        keep_running=rounds,
        jobs=1,
    )
    peaks = [int(k or 0) for k in result.measures["k"]]
    runaway = sum(k > rounds for k in peaks)
    return Evidence(
        check="k in simulation",
        reach=Reach.SAMPLED,
        outcome=Outcome.of(not runaway),
        scope=f"Two neighbours run {variant} for {rounds} rounds past stability, {trials} times.",
        finding=f"Their k passes {rounds} in {runaway} runs, and reaches {max(peaks):,}.",
    )
