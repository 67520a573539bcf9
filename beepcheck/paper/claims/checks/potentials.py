"""FastMIS's beep probabilities and potentials, as the appendix uses them."""

from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import product
from math import comb, log

import numpy as np
from numpy.typing import NDArray

from beepcheck.paper.claims.checks.fastmis_proofs import loop_is_fixed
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
    Listing,
    Outcome,
    Plan,
    Reach,
    Variant,
    in_words,
    proof_scope,
    trace_text,
)
from models.core.automaton import Observation, Status
from models.core.schedule import Schedule
from models.core.table import Table
from models.graphs import Graph, load_graph
from models.logic.mis import STABLE_STAYS

UNION_POWER = 3
"""A chance of 1/N³ leaves 1/N after a union over N² pairs of nodes, or of a node and a round."""
ANY_N_AND_C = "and so for every N and c, on which Z3 shows that the MIS loop does not depend"
TRUSTED_TABLE = "that the table of the algorithm's states is built rightly"

_PAPERS_C = 18


def slow_change(
    plan: Plan, variant: Variant, *, share: str, slack: str, enough: str | None = None
) -> Evidence:
    """Is every set's potential, up to a phase ago, at least share · now − slack?

    A node's shortfall depends on its age alone, and shortfalls add up. So the worst set is N − 1
    nodes of the worst age. A node that gave `enough` by itself is left out.
    """
    bounds, factor, allowed = (
        plan.size((4, 16, 64), (4, 16, 64, 1024)),
        *map(Fraction, (share, slack)),
    )
    example, tightest = None, Fraction(0)
    for bound in bounds:
        table = plan.table(variant.but(N=bound, c=_PAPERS_C))
        chances, phase = beep_chances(table), table.algorithm.phase_length
        steps: dict[tuple[Fraction, Fraction], tuple[int, int]] = {}
        for age, now in enumerate(chances):
            if not age or now != chances[age - 1]:  # a later age looks back on nothing new
                for earlier in range(age - 1, age - phase - 1, -1):
                    then = chances[earlier] if earlier >= 0 else Fraction(0)
                    if enough is None or then < Fraction(enough):
                        steps.setdefault((now, then), (age, earlier))
        now, then = max(steps, key=lambda step: factor * step[0] - step[1])
        shortfall = factor * now - then
        tightest = max(tightest, (bound - 1) * shortfall)
        if (bound - 1) * shortfall > allowed and example is None:
            nodes, (age, earlier) = allowed // shortfall + 1, steps[now, then]
            trace = scripted_run(table, Graph.from_edges(nodes, []), age + 1)
            example = Counterexample(
                text=f"{describe(trace)} Their potential is {nodes * then} in round {earlier} and "
                f"{nodes * now} in round {age}, for which the lemma asks for "
                f"{factor * nodes * now - allowed}.",
                probability="1",
                trace=trace_text(trace),
            )
    left_out = f" that each gave less than {enough}" if enough else ""
    return Evidence(
        check="beep probabilities by age",
        reach=Reach.BOUNDED,
        outcome=Outcome.of(example is None),
        scope=f"We take {variant} with c = {_PAPERS_C} and N = {in_words(bounds)}, in every "
        f"round, and every set of nodes{left_out}.",
        finding=f"The earlier potential falls short of {share} of the later one by up to "
        f"{tightest}, where {slack} is allowed.",
        counterexample=example,
    )


def mis_beeps_within(plan: Plan, variant: Variant, *, rounds: int) -> Evidence:
    table = plan.table(variant)
    table.require_finite()

    def silent(state: int, left: int) -> Fraction:
        row = table.row(state, 0)
        if not left or table.statuses[state] is not Status.MIS:
            return Fraction(not left)
        after = row.outcomes[Observation.SILENCE]
        return (1 - row.beep) * sum((p * silent(s, left - 1) for s, p in after), Fraction(0))

    shorter, worst = (
        max(silent(state, left) for state in range(len(table.states)))
        for left in (rounds - 1, rounds)
    )
    example, is_general = None, Status.MIS in table.statuses and loop_is_fixed(table.algorithm)
    if worst:
        trace = scripted_run(table, Graph.from_edges(1, []), joining_age(table) + rounds)
        shown = not any(choices.beep for choices in trace.rounds[-rounds:])
        example = Counterexample(
            text=f"In {table}, a node that is alone in the MIS listens for {rounds} rounds in "
            "a row.",
            probability=str(worst),
            trace=trace_text(trace) if shown else None,
        )
    return Evidence(
        check="the silences of the MIS loop",
        reach=Reach.PROOF,
        outcome=Outcome.FAILED if worst else Outcome.of(is_general, Outcome.INCONCLUSIVE),
        scope=proof_scope(f"every MIS state of {variant}, {ANY_N_AND_C}", TRUSTED_TABLE),
        finding=f"An MIS node is silent for {rounds} rounds in a row with probability at most "
        f"{worst}, and for one round less with probability at most {shorter}.",
        counterexample=example,
    )


def unheard_joiner(plan: Plan, variant: Variant) -> Evidence:
    """A neighbour wakes so that it has one round left to listen when the first node joins."""
    table = plan.table(variant)
    joined = joining_age(table)
    moves = moves_of(Schedule.of([0, joined // 2 + 1]))
    trace = likeliest_violation(table, load_graph("path:2"), STABLE_STAYS, joined + 1, moves)
    return Evidence(
        check="all runs of one schedule",
        reach=Reach.BOUNDED,
        outcome=Outcome.of(trace is None),
        scope=f"We follow two neighbours of {variant} through {joined + 1} rounds, for all coins.",
        finding=f"{'Some' if trace else 'No'} run has a stable node that then ceases to be stable.",
        counterexample=as_counterexample(trace, STABLE_STAYS) if trace else None,
    )


def low_potentials(plan: Plan, *, c: int) -> Evidence:
    """The chance that a star's centre ever competes under a potential of 1/2, in its first attempt.

    It is far too small to sample, so it is computed.
    """
    rows, powers = [], []
    for bound in plan.size((16, 64), (16, 64, 256)):
        table = plan.table(Variant("fastmis", N=bound, c=c))
        chances, stage = [float(b) for b in beep_chances(table)], joining_age(table) // 2
        cases = product((1, 2, bound // 2, bound - 2), (0, 1, table.algorithm.phase_length, stage))
        found = {case: _high_potential(chances, stage, *case) for case in cases}
        (leaves, lag), chance = max(found.items(), key=lambda item: float(f"{item[1]:.6g}"))
        powers.append(-log(chance, bound))
        rows.append([bound, leaves, lag, f"{chance:.2g}", f"{powers[-1]:.1f}"])
    return Evidence(
        check="the probability on stars",
        reach=Reach.BOUNDED,
        outcome=Outcome.of(min(powers) >= UNION_POWER, Outcome.INCONCLUSIVE),
        scope=f"We follow the centre of a star through its first attempt, in fastmis with c = {c} "
        f"and N = {in_words(row[0] for row in rows)}. It has from 1 to N − 2 leaves, and wakes up "
        "to c log² N rounds after them.",
        finding="It comes to compete under a potential of 1/2 with probability at most "
        f"$N^(−{min(powers):.1f})$, where we ask for $N^(−{UNION_POWER})$.",
        listings=(
            Listing(
                name="potentials",
                title=f"For fastmis with $c = {c}$, the stars whose centre is likeliest to compete "
                "under a potential of 1/2 or more, among those tried. The centre wakes after the "
                "leaves by the given delay, and the probability is $N^(−x)$",
                headers=["$N$", "leaves", "delay (rounds)", "probability", "exponent $x$"],
                rows=rows,
            ),
        ),
    )


def _high_potential(chances: list[float], stage: int, leaves: int, lag: int) -> float:
    """Compute that chance for one star, by counting the leaves that have not been restarted."""
    going, weights, high = np.arange(leaves + 1), np.eye(leaves + 1)[leaves], 0.0
    for t in range(stage, 2 * stage + bool(lag)):
        leaf, centre = chances[t], chances[t - lag]
        if t - lag >= stage:
            loud = going * leaf >= 1 / 2
            high, weights = high + weights[loud].sum(), weights * ~loud
        unheard = (1 - centre) * weights * (1 - leaf) ** going
        weights = unheard + centre * weights @ _also_beeping(leaves, leaf)
    return float(high)


@cache
def _also_beeping(leaves: int, chance: float) -> NDArray[np.float64]:
    """Row m is the distribution of how many of m leaves beep, and so do not hear the centre."""
    counts = range(leaves + 1)
    return np.array(
        [[comb(m, b) * chance**b * (1 - chance) ** max(m - b, 0) for b in counts] for m in counts]
    )


def joining_age(table: Table) -> int:
    return int(2 * table.algorithm.phases * table.algorithm.phase_length)


def beep_chances(table: Table) -> list[Fraction]:
    """A node's chance of a beep, by the rounds since it last started, over its own coins."""
    weights, chances = {table.starts[0]: Fraction(1)}, []
    for _ in range(joining_age(table) + 2 * table.algorithm.phase_length):
        rows = [(table.row(state, 0), weight) for state, weight in weights.items()]
        chances.append(sum((weight * row.beep for row, weight in rows), Fraction(0)))
        weights = defaultdict(Fraction)
        for row, weight in rows:
            if any(state != table.starts[0] for state, _ in row.outcomes[Observation.BEEP]):
                raise AssertionError(f"a beep does not restart {table}, so its age says too little")
            for seen, chance in ((Observation.SENT, row.beep), (Observation.SILENCE, 1 - row.beep)):
                for state, share in row.outcomes[seen]:
                    weights[state] += weight * chance * share
    return chances
