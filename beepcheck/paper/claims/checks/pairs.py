"""Searches over two neighbours, at whom the rest of the network may beep at will.

What holds for them holds on every edge of every graph.
"""

from fractions import Fraction
from functools import cache
from itertools import product

from beepcheck.paper.claims.checks.fastmis_proofs import loop_is_fixed
from beepcheck.paper.claims.checks.potentials import ANY_N_AND_C, TRUSTED_TABLE
from beepcheck.paper.claims.evidence import (
    Evidence,
    Outcome,
    Plan,
    Reach,
    Variant,
    in_words,
    proof_scope,
)
from verify.explicit.pair_round import Pair, PairRound

_TIE_ROUNDS = 3


def conflicts_end(plan: Plan, variant: Variant) -> Evidence:
    table = plan.table(variant)
    period, tosses = table.period, PairRound(table).tosses
    members = [state for state in range(len(table.states)) if table.is_member(state)]

    @cache
    def lasts(pair: Pair, t: int, rounds: int) -> Fraction:
        if any(state not in members for state in pair):
            return Fraction(0)
        if not rounds:
            return Fraction(1)
        worst = (
            toss.chance * max(lasts(later, t + 1, rounds - 1) for later in toss.pairs())
            for toss in tosses(pair, t)
        )
        return sum(worst, Fraction(0))

    one, several = (
        max(lasts(pair, t, rounds) for pair in product(members, members) for t in range(period))
        for rounds in (1, _TIE_ROUNDS)
    )
    return Evidence(
        check="the chance that a conflict lasts",
        reach=Reach.PROOF,
        outcome=Outcome.of(several < 1 and loop_is_fixed(table.algorithm), Outcome.INCONCLUSIVE),
        scope=proof_scope(
            f"any two MIS states of {variant} on every graph, {ANY_N_AND_C}",
            f"{TRUSTED_TABLE}, nor the standard test for probability 1 in a finite system, which "
            "asks for a positive chance from every state",
        ),
        finding=f"Both stay for {_TIE_ROUNDS} rounds with probability at most {several}, and for "
        f"one round with probability at most {one}.",
    )


def k_catches_up(plan: Plan, variant: Variant, *, factor: int) -> Evidence:
    cap = plan.size(96, 384)
    table = plan.table(variant.but(k_max=cap))
    period, tosses = table.period, PairRound(table).tosses
    k = [state.k for state in table.states]

    @cache
    def after(pair: Pair, t: int) -> set[Pair]:
        return {later for toss in tosses(pair, t) for later in toss.pairs()}

    def longest_wait(goal: int) -> int | None:
        pairs = product(range(len(k)), repeat=2)
        behind = {((u, v), t) for u, v in pairs if k[v] < k[u] == goal for t in range(period)}
        for rounds in range(1, factor * goal + 1):
            behind = {
                (later, (t + 1) % period)
                for pair, t in behind
                for later in after(pair, t)
                if k[later[1]] < goal
            }
            if not behind:
                return rounds
        return None

    waits: dict[int, int | None] = {}
    for goal in sorted(set(k))[1:]:
        waits[goal] = longest_wait(goal)
        if waits[goal] is None:
            break
    shown = (f"{wait or f'over {factor * goal}'} for k = {goal}" for goal, wait in waits.items())
    return Evidence(
        check="the longest wait for a larger k",
        reach=Reach.BOUNDED,
        # The search starts from all pairs of states, and no run need reach the one that is slow.
        outcome=Outcome.of(bool(waits) and all(waits.values()), Outcome.INCONCLUSIVE),
        scope=f"We start two neighbours of {variant} in any states with k ≤ {cap}, in any round, "
        "and on any graph.",
        finding=f"The longest waits, in rounds, are {in_words(shown)}.",
    )
