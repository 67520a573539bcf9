"""Section 3's proposition and Case 1, for every algorithm and size."""

from dataclasses import replace
from fractions import Fraction
from itertools import count, product
from math import log, prod
from typing import Any

from beepcheck.paper.claims.checks.lemmas import BY_READING, by_lemmas, load_z3
from beepcheck.paper.claims.evidence import Evidence, Plan, Variant, in_words
from beepcheck.paper.lowerbound.constructions import Construction, c_wakes, case_one, u_wakes
from beepcheck.paper.lowerbound.probes import OneBeep
from beepcheck.paper.lowerbound.proposition import first_beep
from beepcheck.paper.wakeup.scenario import play
from models.core.automaton import Observation, Setting
from models.core.network import all_asleep, possible_rounds
from models.core.schedule import Schedule
from models.core.table import Table
from models.graphs import Graph
from models.loading.model import model

_CLOCKLESS = (Variant("fastmis", N=4, c=1), Variant("luby", N=4), Variant("feedback"))
_WAKE_ROUNDS = (0, 1, 5)


def first_beep_exists(plan: Plan, *, takes_first: bool = True, clock: bool = False) -> Evidence:
    """Prove the proposition by induction over a node's rounds. `clock` admits `synch` as well.

    `silent` is the chance that it has not yet beeped. Once a round has been taken for ℓ, `before`
    is that chance just before round ℓ, and `p` is the chance of a first beep in round ℓ.
    """
    z3 = load_z3()

    def invariant(taken: Any, silent: object, before: object, p: Any) -> Any:
        return z3.If(taken, z3.And(before == 1, p > 0, p <= 1), silent == 1)

    taken, (silent, before, p, chance) = z3.Bool("taken"), z3.Reals("silent before p chance")
    takes = z3.And(chance > 0, z3.Not(taken) if takes_first else True)
    later = invariant(
        z3.Or(taken, takes),
        silent * (1 - chance),
        z3.If(takes, silent, before),
        z3.If(takes, silent * chance, p),
    )
    step = z3.Implies(z3.And(chance >= 0, chance <= 1, invariant(taken, silent, before, p)), later)
    variants = [*_CLOCKLESS, *([Variant("synch")] if clock else [])]
    return by_lemmas(
        "a written proof, by induction over the rounds",
        {
            "A node that knows nothing has no input and no clock, and its coins are its own. So "
            "its chance of a first beep in its r-th round depends only on the algorithm, on r and "
            "on what it has heard, which the pattern fixes.": BY_READING,
            "Take for ℓ the first round in which that chance is positive. After each round, either "
            "the node has surely listened so far, or it surely listened before round ℓ and beeped "
            "in it with a positive probability.": z3.And(
                invariant(z3.BoolVal(False), z3.RealVal(1), before, p), step
            ),
            f"A lone node of {in_words(v.name for v in variants)} has the ℓ and p that "
            "the study of the lower bound computes, for each wake round of "
            f"{in_words(_WAKE_ROUNDS)}.": all(
                _has_one_first_beep(plan.table(variant)) for variant in variants
            ),
        },
        covered="every algorithm and pattern",
    )


def _has_one_first_beep(table: Table) -> bool:
    first, *others = {_first_beep_alone(table, wake) for wake in _WAKE_ROUNDS}
    if others:
        return False
    computed = first_beep(table, Observation.SILENCE, 1000)
    return first == (computed.round, computed.probability)


def _first_beep_alone(table: Table, wake: int) -> tuple[int, Fraction]:
    """A lone node's ℓ and p, by following all its runs on the reference round."""
    graph, schedule = Graph.from_edges(1, []), Schedule.of([wake])
    runs = [(all_asleep(1), Fraction(1))]
    for t in count():
        steps = [
            (step, prod(step.coins(), start=chance))
            for before, chance in runs
            for step in possible_rounds(table, graph, t, before, schedule.moves(t))
        ]
        if beeps := sum((chance for step, chance in steps if step.choices.beep), Fraction(0)):
            break
        runs = [(step.after, chance) for step, chance in steps]
    return t + 1 - wake, beeps


def case_one_works(
    plan: Plan, *, late: int = 0, unjoined: int = 0, size_factor: int = 3
) -> Evidence:
    """Prove the streak of Case 1, and check the proof's picture of the graph on the built one.

    The U-cliques wake `late` rounds after their time, the last `unjoined` joins are left out, and
    a part has `size_factor` · log₂ n / p nodes.
    """
    z3 = load_z3()
    ells, sizes = range(2, 6), range(2, plan.size(6, 9))  # with ℓ = 1, a node is in Case 2
    wired = all(
        _keeps_collisions(case_one(k, ell, Fraction(1), 0.01).delayed(late), ell, unjoined)
        for ell, k in product(ells, sizes)
    )
    chances = [Fraction(1, 2**e) for e in (0, 1, 4, 10)]
    large = all(
        _has_large_parts(case_one(k, 2, p, size_factor), p) for k, p in product((2, 8, 64), chances)
    )

    ell, k, t, i = z3.Ints("ell k t i")
    awake_from = u_wakes(ell) + late
    a_turn = z3.Exists(i, z3.And(i >= 1, i < k, t == c_wakes(i) + ell - 1))
    turns = z3.Implies(z3.And(ell >= 1, awake_from <= t, t < awake_from + k - 1), a_turn)
    # With x = (size − 1) · p, a part has under two beepers with a chance of at most (1 + x) / y²,
    # where y = exp(x / 2).
    n, parts, x, y = z3.Reals("n parts x y")
    ranges = z3.And(n >= 2, parts >= 0, 2 * parts <= n, x >= 0, y >= 1 + x / 2)
    rare = z3.Implies(z3.And(ranges, y >= n * n), parts * (1 + x) * n <= y * y)
    return by_lemmas(
        "a written proof, checked against the built graphs",
        {
            "Call the ℓ-th round of $C_i$ its turn. Each of the first k − 1 rounds of the "
            "U-cliques is the turn of some $C_i$.": turns,
            "The only neighbours of $C_i$ outside it are U-nodes, and each $U_j$ is joined to a "
            "part of every $C_i$. While the U-nodes have heard only collisions they are silent, so "
            "$C_i$ hears silence until its turn, and then each of its nodes beeps with probability "
            "p. By induction over the rounds, the streak lasts if every part has two beepers in "
            "its turn.": BY_READING,
            f"On the built graphs with ℓ ≤ {ells[-1]} and k ≤ {sizes[-1]}, with nodes that beep "
            "surely and only in their turn, the reference round gives every U-node that "
            "streak.": wired,
            "As 1 − p ≤ exp(−p), a part of s nodes lacks two beepers with probability at most "
            "(1 + x) exp(−x), where x = (s − 1)p. There are at most n/2 parts, and "
            "exp(x/2) ≥ 1 + x/2.": BY_READING,
            "If x ≥ 4 ln n, the sum of these chances over all parts is at most 1/n.": rare,
            f"With parts of {size_factor} log₂ n / p nodes, the built graphs for k = 2, 8 and 64 "
            f"and p = {in_words(chances)} have x ≥ 4 ln n, and the exact binomial chances add up "
            "to at most 1/n.": large,
        },
        covered="every algorithm of Case 1, and every ℓ, p and k",
    )


def _keeps_collisions(built: Construction, ell: int, unjoined: int) -> bool:
    """Whether every U-node hears only collisions in its first k − 1 rounds, node by node."""
    network = replace(built.network, joins=built.network.joins[: -unjoined or None])
    schedule, table = network.schedule(), model(OneBeep(ell)).table(Setting())
    watched = [u for group in built.watched.tolist() for u in network.members(group)]
    first = int(schedule.wake[watched[0]])
    steps = list(play(table, network.graph(), schedule, first + built.k - 1, seed=0))
    heard = {step.observations[u] for step in steps[first:] for u in watched}
    return heard == {Observation.COLLISION}


def _has_large_parts(built: Construction, p: Fraction) -> bool:
    nodes, part = built.network.nodes, int(built.network.sizes[0])
    return (built.miss_bound or 0) <= 1 / nodes and (part - 1) * p >= 4 * log(nodes)
