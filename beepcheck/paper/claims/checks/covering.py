"""Two schedules under which a node of FastMIS is not covered as the paper's summaries promise."""

from fractions import Fraction
from math import log2, prod

from beepcheck.paper.claims.checks.potentials import beep_chances, joining_age
from beepcheck.paper.claims.checks.runs import describe, scripted_run
from beepcheck.paper.claims.evidence import (
    Counterexample,
    Evidence,
    Listing,
    Outcome,
    Plan,
    Reach,
    Variant,
    chance_text,
    in_words,
    trace_text,
)
from models.core.schedule import Schedule
from models.core.table import Table
from models.core.trace import Trace
from models.graphs import load_graph
from models.logic.mis import STABLE_STAYS
from verify.risk.rounding import text_above

_PLAYED_NODES = 7


def crashing_leaves(plan: Plan, variant: Variant) -> Evidence:
    """A star's leaves wake one after another, and each crashes just before it would join.

    If every leaf beeps in the second half of its competition, the centre is restarted before it
    can compete. The leaves then hear nothing, so the chance of this is a product.
    """
    rows, misses = [], []
    for nodes in plan.size((_PLAYED_NODES, 63, 255, 1023), (_PLAYED_NODES, 63, 255, 1023, 4095)):
        table = plan.table(variant.but(N=nodes + 1))
        joined, schedule = joining_age(table), _leaves_in_turn(table, nodes)
        window = beep_chances(table)[joined - 1 - joined // 4 : joined - 1]
        misses.append((nodes - 1) * prod((1 - chance for chance in window), start=Fraction(1)))
        rounds = int(schedule.last_event - schedule.wake[0])
        rows.append([nodes, rounds, f"{rounds / log2(nodes) ** 3:.0f}", text_above(misses[-1], 2)])
    trace, example = _latest_beeps(plan.table(variant.but(N=_PLAYED_NODES + 1))), None
    if trace and max(misses) < Fraction(1, 2):
        example = Counterexample(
            text=f"We run {variant} on a star of n nodes, with N = n + 1. A leaf wakes every "
            "c log² N / 2 rounds, and crashes just before it would join the MIS. The centre wakes "
            "when the first leaf starts to compete. No node is ever in the MIS, so for n = "
            f"{in_words(row[0] for row in rows)} the centre is not stable in its first "
            f"{in_words(f'{row[1]:,}' for row in rows)} rounds. That grows as n log² n.",
            probability=f"at least 1 − {text_above(max(misses), 2)} at each of these sizes",
            trace=trace_text(trace),
        )
    return Evidence(
        check="a star whose leaves crash in turn",
        reach=Reach.BOUNDED,
        outcome=Outcome.FAILED if example else Outcome.INCONCLUSIVE,
        scope=f"We compute the chance that a leaf of {variant} lets the centre compete, for n = "
        f"{in_words(row[0] for row in rows)}, and play the smallest star on the reference round.",
        finding=f"The centre {'stays' if example else 'need not stay'} uncovered while leaves "
        "last.",
        across_sizes=True,
        counterexample=example,
        listings=(
            Listing(
                name="crashing-leaves",
                title="The time for which crashing leaves keep the centre of a star of $n$ nodes "
                f"uncovered in {variant}, and a bound on the chance that the centre is covered "
                "sooner",
                headers=["$n$", "rounds", "rounds over $log³ n$", "chance of failure"],
                rows=rows,
            ),
        ),
    )


def _leaves_in_turn(table: Table, nodes: int) -> Schedule:
    joined = joining_age(table)
    wakes = [leaf * (joined // 4) for leaf in range(nodes - 1)]
    return Schedule.of([joined // 2, *wakes], [None, *(wake + joined - 1 for wake in wakes)])


def _latest_beeps(table: Table) -> Trace | None:
    """The run with the longest silences that the argument allows, if it has no node in the MIS."""
    joined, schedule = joining_age(table), _leaves_in_turn(table, _PLAYED_NODES)
    first, last = joined - 1 - joined // 4, joined - 2

    def heads(u: int, t: int) -> bool:
        return bool(t - schedule.wake[u] == (first if u % 2 else last))

    graph = load_graph(f"star:{_PLAYED_NODES}")
    trace = scripted_run(table, graph, schedule.last_event, heads, schedule)
    steps = list(trace.steps())
    waits = all(table.row(s.before[0], s.t).beep == 0 for s in steps if s.before[0] >= 0)
    joins = any(table.is_member(state) for s in steps for state in s.after if state >= 0)
    return trace if waits and not joins else None


def lone_beep_forgotten(plan: Plan, variant: Variant) -> Evidence:
    """Node 0 beeps alone in its first round of competing, and then only when it must."""
    table = plan.table(variant)
    joined = joining_age(table)

    def heads(u: int, t: int) -> bool:
        return t == joined // 2 if u == 0 else t > joined

    trace, example = scripted_run(table, load_graph("path:2"), joined + 3, heads), None
    upset = [step.t for step in trace.steps() if step.where(STABLE_STAYS.violation)]
    evicted = not table.is_member(trace.last_step.after[0])
    if upset and evicted:
        example = Counterexample(
            text=f"{describe(trace)} Node 0 beeps alone in round {joined // 2}, and not again "
            f"before it joins the MIS. Both nodes are then stable, but only until round "
            f"{upset[0]}, and in round {joined + 2} node 1 puts node 0 out of the MIS.",
            probability=f"{chance_text(trace.probability)}, for this very run",
            trace=trace_text(trace),
        )
    return Evidence(
        check="one run with a single beep",
        reach=Reach.BOUNDED,
        outcome=Outcome.FAILED if example else Outcome.INCONCLUSIVE,
        scope=f"We play one run of {variant} on two neighbours, to see if every run is safe.",
        finding=f"The node that beeped alone {'leaves' if evicted else 'stays in'} the MIS.",
        counterexample=example,
    )
