"""Definitions and constants, with Z3 and with interval arithmetic."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import Any

from beepcheck.paper.claims.checks.lemmas import BY_READING, by_lemmas, is_valid, load_z3
from beepcheck.paper.claims.evidence import (
    Evidence,
    Outcome,
    Plan,
    Reach,
    chance_text,
    in_words,
    proof_scope,
)
from models.core.automaton import HALF
from models.graphs import Graph, all_graphs

_EIGHTHS = (0, 1, 2, 4)


def stable_is_mis(plan: Plan, *, least: bool = True) -> Evidence:
    """Prove that all stable means an MIS. Without `least`, every MIS node counts as stable."""
    z3 = load_z3()
    node = z3.DeclareSort("node")
    status, (inactive, _, mis) = z3.EnumSort(str(z3.FreshBool()), ["inactive", "competing", "mis"])
    edge, of = z3.Function("edge", node, node, z3.BoolSort()), z3.Function("of", node, status)
    u, v, w = z3.Consts("u v w", node)

    def leads(x: Any) -> Any:
        alone = z3.ForAll(w, z3.Implies(edge(x, w), of(w) == inactive))
        return z3.And(of(x) == mis, alone if least else True)

    graph = z3.ForAll([u, v], z3.And(edge(u, v) == edge(v, u), z3.Not(edge(u, u))))
    all_stable = z3.ForAll(u, z3.Or(leads(u), z3.Exists(v, z3.And(edge(u, v), leads(v)))))
    covered = z3.Exists(v, z3.And(edge(u, v), of(v) == mis))
    right = z3.ForAll(u, z3.If(covered, of(u) == inactive, of(u) == mis))
    return by_lemmas(
        "first-order logic, in Z3",
        {
            "If all nodes are stable, each is inactive if it has an MIS neighbour, and is "
            "otherwise in the MIS.": z3.Implies(z3.And(graph, all_stable), right)
        },
        covered="every graph and every assignment of statuses",
        trusted="the translation of the paper's definitions into logic",
    )


def tie_constant(plan: Plan, *, c: int) -> Evidence:
    beep = Fraction(1, 8)
    same = beep**2 + (1 - beep) ** 2
    return _intervals(
        [
            (
                f"the chance of the same action, {same}, is at most 7/8",
                _ball(same),
                _ball(1 - beep),
            ),
            ("7/8 ≤ exp(−1/8)", _ball(1 - beep), _ball(-beep).exp()),
            (f"1 ≤ {c}/8", _ball(1), _ball(c * beep)),
        ]
    )


def hearing_constant(plan: Plan, *, chance: str, c: int) -> Evidence:
    true, printed = (1 - _ball(Fraction(-1, 8)).exp()) / 2, Fraction(chance)
    return _intervals(
        [
            (f"{chance} ≤ (1 − exp(−1/8))/2 ≈ {float(true):.5f}", _ball(printed), true),
            (f"$(1 − {chance})^{c} ≤ 1/e$", _ball((1 - printed) ** c), _ball(-1).exp()),
        ]
    )


def silence_constant(plan: Plan, *, rate: str) -> Evidence:
    """Is 1 − b ≥ exp(−rate · b)? As exp(y) ≥ 1 + y, a polynomial inequality is enough."""
    z3 = load_z3()
    b, factor, half = z3.Real("b"), z3.RealVal(rate), z3.RealVal("1/2")
    enough = is_valid(z3.Implies(z3.And(b >= 0, b <= half), (1 - b) * (1 + factor * b) >= 1))
    false_at_half = _ball(Fraction(1, 2)) < _ball(-Fraction(rate) / 2).exp()
    unproved = Outcome.FAILED if false_at_half else Outcome.INCONCLUSIVE
    return Evidence(
        check="real arithmetic, in Z3",
        reach=Reach.PROOF,
        outcome=Outcome.of(enough, unproved),
        scope=proof_scope(
            "every b from 0 to 1/2",
            "the textbook inequality exp(y) ≥ 1 + y",
        ),
        finding=f"Z3 {'proves' if enough else 'cannot prove'} that (1 − b)(1 + {rate}b) ≥ 1.",
    )


def lone_beep_is_likely(plan: Plan, *, exponent: str) -> Evidence:
    """Is a beep alone with probability exp(−exponent)? As the paper, split by the first beeper."""
    z3 = load_z3()
    b, potential, silence, weight, lone, event = z3.Reals("b potential silence weight lone event")
    half = z3.RealVal("1/2")
    product_step = z3.Implies(
        z3.And(b >= 0, b <= 1, potential >= 0, silence >= 1 - potential),
        silence * (1 - b) >= 1 - (potential + b),
    )
    sum_step = z3.Implies(
        z3.And(lone >= half * event, weight >= 0, potential <= half, silence >= 1 - potential),
        lone + weight * silence >= half * (event + weight),
    )
    return by_lemmas(
        "a written proof, by two inductions over the nodes",
        {
            "List v and its neighbours, and split the event that one of them beeps by the first in "
            "the list that does, say u. Coins are independent. So, given that u is the first, its "
            "neighbours earlier in the list are silent, and the others keep their "
            "probabilities, which add up to at most 1/2.": BY_READING,
            "If some nodes of potential E are all silent with probability at least 1 − E, the same "
            "holds with one more node.": product_step,
            "By induction over its neighbours, u is thus alone with probability at least "
            "1/2.": BY_READING,
            "A bound of 1/2 on the conditional probability is kept when one more case of the split "
            "is added.": sum_step,
            f"Lastly, 1/2 ≥ exp(−{exponent}).": bool(
                _ball(-Fraction(exponent)).exp() <= _ball(HALF)
            ),
        },
        covered="every graph and all beep probabilities",
    )


def lone_beeps(plan: Plan, *, exponent: str) -> Evidence:
    """Compute the least chance that a beep is alone, on small graphs."""
    nodes = plan.size(4, 5)
    least = min(
        chance
        for graph in all_graphs(nodes)
        for eighths in product(_EIGHTHS, repeat=nodes)
        for chance in _lone_beep_chances(graph, eighths)
    )
    chances = in_words(Fraction(b, 8) for b in _EIGHTHS)
    return Evidence(
        check="exact enumeration",
        reach=Reach.BOUNDED,
        outcome=_at_most(_ball(-Fraction(exponent)).exp(), _ball(least)),
        scope=f"We try every graph on {nodes} nodes, with the beep probabilities {chances}.",
        finding=f"The least conditional probability is {chance_text(least)}.",
    )


def _lone_beep_chances(graph: Graph, eighths: Sequence[int]) -> list[Fraction]:
    """The lemma's probability at each node that meets its premise, and can have an event."""
    nodes, around = range(graph.nodes), graph.adjacency
    calm = [sum(eighths[w] for w in around[u]) <= 4 for u in nodes]
    watched: dict[int, set[int]] = {}
    for v in nodes:
        if all(calm[u] for u in (v, *around[v])):
            watched[v] = {v, *around[v]}
    events, lone = dict.fromkeys(watched, 0), dict.fromkeys(watched, 0)
    for beeps in product(*((False, True) if b else (False,) for b in eighths)):
        weight = prod(b if beeped else 8 - b for b, beeped in zip(eighths, beeps, strict=True))
        alone = {u for u in nodes if beeps[u] and not any(beeps[w] for w in around[u])}
        for v, near in watched.items():
            events[v] += weight * any(beeps[u] for u in near)
            lone[v] += weight * bool(alone & near)
    return [Fraction(lone[v], events[v]) for v in watched if events[v]]


def _intervals(steps: list[tuple[str, Any, Any]]) -> Evidence:
    outcomes = {text: _at_most(small, large) for text, small, large in steps}
    wrong = [text for text, outcome in outcomes.items() if outcome is not Outcome.PASSED]
    return Evidence(
        check="interval arithmetic",
        reach=Reach.PROOF,
        outcome=Outcome.worst(outcomes.values()),
        scope=proof_scope("the printed constants", "that we copied them rightly"),
        finding=f"It does not hold that {wrong[0]}."
        if wrong
        else f"The machine confirms that {'; that '.join(outcomes)}.",
    )


def _at_most(small: Any, large: Any) -> Outcome:
    """Compare two intervals. The outcome is inconclusive if they overlap."""
    return Outcome.of(small <= large, Outcome.FAILED if small > large else Outcome.INCONCLUSIVE)


def _ball(number: Fraction | int) -> Any:
    from flint import arb, fmpq

    return arb(fmpq(number.numerator, number.denominator))
