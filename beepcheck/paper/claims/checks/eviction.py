"""One tie at the end of a path, and what it does to the MIS at the other end."""

from collections.abc import Iterator
from itertools import count, islice

from beepcheck.paper.claims.checks.runs import describe
from beepcheck.paper.claims.evidence import (
    Counterexample,
    Evidence,
    Outcome,
    Plan,
    Reach,
    Variant,
    in_words,
    trace_text,
)
from beepcheck.paper.wakeup.scenario import play
from models.algorithms.synch import FIRST_K
from models.core.automaton import Status
from models.core.schedule import Schedule
from models.core.table import Table
from models.core.trace import Trace
from models.graphs import load_graph
from models.logic.mis import CONFLICT, LONE_MIS_STAYS
from verify.exact import exact

_JOINED = FIRST_K + 1  # rounds after which the first nodes are in the MIS
_ROUNDS_PER_NODE = 4 * FIRST_K  # the paper's time for twice the first k to reach a neighbour
_RUNS = 3


def far_eviction(plan: Plan, variant: Variant) -> Evidence:
    """Nodes 0 and 1 wake together, and so do 3, 5, …, which are alone and join the MIS.

    The rest wake after that. So the only tie that can start anything is that of 0 and 1, whose
    probability does not depend on n.
    """
    sizes, table = plan.size((4, 8, 16, 32), (4, 8, 16, 32, 64, 128, 256)), plan.table(variant)
    tie = exact(plan.model(variant), graph="path:2", event="conflict", within=_JOINED).probability
    runs = _RUNS if tie.fraction else 0
    evictions = {
        nodes: list(filter(None, islice(_tied_runs(table, nodes, plan.seed), runs)))
        for nodes in sizes
    }
    earliest = {
        nodes: min(len(trace.rounds) for trace in found) - 1
        for nodes, found in evictions.items()
        if found
    }
    evicted, total, example = sum(map(len, evictions.values())), runs * len(sizes), None
    if evicted == total > 0 and all(t >= nodes for nodes, t in earliest.items()):
        trace = min(evictions[sizes[0]], key=lambda run: len(run.rounds))
        example = Counterexample(
            text=f"{describe(trace)} Nodes 0 and 1 tie, and the last node is unseated in round "
            f"{earliest[sizes[0]]}. With the path continued to {in_words(sizes[1:])} nodes, it is "
            f"round {in_words(earliest[nodes] for nodes in sizes[1:])}.",
            probability=f"{tie.fraction} for the tie, whatever the length",
            trace=trace_text(trace),
        )
    when = f", at the earliest in rounds {in_words(earliest.values())}" if earliest else ""
    return Evidence(
        check="a tie at the end of a path",
        reach=Reach.SAMPLED,
        outcome=Outcome.of(not evicted, Outcome.FAILED if example else Outcome.INCONCLUSIVE),
        scope=f"We run {variant} on paths of n = {in_words(sizes)} nodes, for "
        f"{_ROUNDS_PER_NODE}n rounds after the tie.",
        finding=f"The tie has probability {tie.fraction}. After it, the MIS node at the far end is "
        f"unseated in {evicted} of {total} runs{when}.",
        across_sizes=True,
        counterexample=example,
    )


def _tied_runs(table: Table, nodes: int, first_seed: int) -> Iterator[Trace | None]:
    """Yield each run that has the tie, up to the last node's eviction, or None if there is none."""
    graph = load_graph(f"path:{nodes}")
    schedule = Schedule.of([_JOINED if u and u % 2 == 0 else 0 for u in range(nodes)])
    for seed in count(first_seed):
        steps = play(table, graph, schedule, _JOINED + _ROUNDS_PER_NODE * nodes, seed)
        opening = list(islice(steps, _JOINED))
        if not opening[-1].shows(CONFLICT):
            continue
        played, found = [step.choices for step in opening], None
        for step in steps:
            played.append(step.choices)
            if table.statuses[step.after[-1]] is not Status.MIS:
                rule = LONE_MIS_STAYS
                found = Trace(table, graph, tuple(played), "violation", rule.name, rule)
                break
        yield found
