"""States, outputs and measures that Python calls equal are told apart by their types."""

from dataclasses import replace
from random import Random

import pytest

from beepcheck import Property, bmc, model, prove
from models.base.values import Value
from tests import automata
from tests.automata import LOOKS, lookalike, number_of, random_automaton, random_problem


@pytest.mark.parametrize("look", LOOKS[1:])
def test_the_lookalikes_are_equal_and_yet_known_by_number(look):
    states = [lookalike(look, number) for number in range(6)]
    assert len(set(states)) == 1
    assert list(map(number_of, states)) == list(range(6))


def verdicts(engine, seed, look):
    rng = Random(seed)
    automaton = replace(random_automaton(rng, 3, 1), look=look)
    problem = random_problem(rng, automaton, connected=False)
    differs = automata.with_value(automata._decision, automata._differs_from)
    rules = [
        Property(name="drawn", conclusion=automata.random_property_formula(rng, 3)[1]),
        Property(name="differs", conclusion=differs),
        Property(name="alike", premise=automata.some_neighbour(differs), conclusion=~differs),
    ]
    options = {"depth": 3} if engine is bmc else {}
    report = engine(model(problem), nodes=2, properties=rules, **options)
    return [(r.verdict, r.rounds, r.vacuous) for r in report.results]


def compare_with_numbers(engine):
    for seed, look in enumerate(LOOKS[1:] * 2):
        assert verdicts(engine, seed, look) == verdicts(engine, seed, "numbers"), "changed"


@pytest.mark.parametrize("engine", [bmc, prove])
def test_the_look_of_the_states_changes_no_verdict(engine):
    compare_with_numbers(engine)


def test_merging_equal_values_is_caught(monkeypatch):
    monkeypatch.setattr(Value, "__eq__", lambda self, other: self.plain == other.plain)
    monkeypatch.setattr(Value, "__hash__", lambda self: hash(self.plain))
    with pytest.raises(AssertionError):
        compare_with_numbers(bmc)
