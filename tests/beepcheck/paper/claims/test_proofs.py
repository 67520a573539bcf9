"""The tools of the audit's own proofs, against plain computation."""

import pytest

from beepcheck.paper.claims.checks import potentials, sequence_proofs
from beepcheck.paper.claims.checks.lemmas import by_lemmas, for_all_integers
from beepcheck.paper.claims.evidence import Outcome
from beepcheck.paper.wakeup.decoding import last_open_block
from beepcheck.paper.wakeup.sequences import by_definition
from models.core.automaton import Setting, Status
from models.core.network import all_asleep, possible_rounds
from models.core.schedule import Schedule
from models.graphs import load_graph
from models.loading.model import model


@pytest.mark.parametrize(
    ("lemma", "holds"),
    [
        (lambda a, b: max(a, b) >= a, True),
        (lambda a: a * a >= a, True),
        (lambda a: a % 2 == 0 or (a + 1) % 2 == 0, True),
        (lambda a: 5 - a != a, True),
        (lambda a: a != 6 << 40, False),
        (lambda a, b: not (a > 10**9 and b == 3 * a and b % 7 == 1), False),
        (lambda a: a, False),
    ],
)
def test_a_lemma_is_decided_for_all_integers(lemma, holds):
    assert for_all_integers(lemma) is holds


@pytest.mark.parametrize("lemma", [lambda a: a >> 1, lambda a: {a: 1}, lambda a: a < 0.5])
def test_what_an_unknown_cannot_follow_is_refused(lemma):
    with pytest.raises(TypeError):
        for_all_integers(lemma)


def test_a_lemma_that_fails_refutes_nothing():
    found = by_lemmas(
        "", {"a is a": lambda a: a == a, "a is 1": lambda a: a == 1}, covered="", unchecked=""
    )
    assert found.outcome is Outcome.INCONCLUSIVE
    assert "a is 1" in found.finding


def test_every_real_stretch_of_b_prime_is_among_those_tried():
    bits = by_definition(1 << 13)
    real = {(n % 2 == 0, bits[n : n + 11]) for n in range(len(bits) - 11)}
    assert real <= set(sequence_proofs._stretches(11))


def test_only_young_listeners_can_be_misled_about_the_low_bits():
    assert [last_open_block(lesson) for lesson in range(2)] == [8, 26]


@pytest.mark.parametrize(("leaves", "lag"), [(1, 1), (2, 1), (2, 4), (3, 2)])
def test_the_chance_of_a_high_potential_is_that_of_the_reference_round(leaves, lag):
    table, stage = model("fastmis", {"N": 4, "c": 1}).table(Setting()), 4
    graph, schedule = load_graph(f"star:{leaves + 1}"), Schedule.of([lag] + [0] * leaves)
    chances, high = {all_asleep(graph.nodes): 1.0}, 0.0
    for t in range(2 * stage + 1):
        earlier, chances = chances, {}
        for before, chance in earlier.items():
            competes = before[0] >= 0 and table.statuses[before[0]] is Status.COMPETING
            if competes and sum(table.row(state, t).beep for state in before[1:]) >= 0.5:
                high += chance
                continue
            for step in possible_rounds(table, graph, t, before, schedule.moves(t)):
                share = chance
                for coin in step.coins():
                    share *= coin
                chances[step.after] = chances.get(step.after, 0) + share
    by_age = [float(b) for b in potentials._beep_chances(table)]
    assert high > 0
    assert potentials._high_potential(by_age, stage, leaves, lag) == pytest.approx(high)
