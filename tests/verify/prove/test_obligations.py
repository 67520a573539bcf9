"""Many obligations are checked on several threads, and must give the answer of one."""

import threading
from itertools import combinations

import pytest

from models.base.budget import Budget, StoppedError
from verify.job import Job
from verify.prove.obligations import Obligation, first_unmet
from verify.sat.solver import Solver
from verify.shortcuts import Shortcuts

MANY = 20


def pigeons(count, holes):
    """It fails if each pigeon can have a hole of its own."""

    def failure(circuit, prefix):
        assert threading.current_thread() is threading.main_thread()
        sits = [[circuit.input(f"{prefix}{p}_{h}") for h in range(holes)] for p in range(count)]
        pairs = (pair for hole in zip(*sits, strict=True) for pair in combinations(hole, 2))
        return circuit.all([*map(circuit.any, sits), *(-circuit.both(*pair) for pair in pairs)])

    return Obligation(f"{count} pigeons miss {holes} holes", failure)


def job(seconds=None):
    return Job(Shortcuts((), True), Budget(seconds))


def test_every_true_obligation_is_put_to_z3_on_another_thread(monkeypatch):
    asked, satisfiable = [], Solver.satisfiable

    def spy(*arguments):
        asked.append(threading.current_thread())
        return satisfiable(*arguments)

    monkeypatch.setattr(Solver, "satisfiable", spy)
    assert first_unmet([pigeons(4, 3)] * MANY, job()) is None
    assert len(asked) == MANY and threading.main_thread() not in asked


@pytest.mark.parametrize("place", [0, 1, 2, 3, 9, *range(MANY - 4, MANY)])
def test_a_false_obligation_is_found_wherever_it_stands(place):
    listed = [pigeons(4, 3)] * MANY
    listed[place] = pigeons(3, 3)
    assert first_unmet(listed, job()) is listed[place]


def test_of_several_false_ones_the_first_is_named():
    listed = [pigeons(9, 9), *[pigeons(1, 1)] * MANY]
    assert first_unmet(listed, job()) is listed[0]


@pytest.mark.parametrize("place", [0, MANY])
def test_an_obligation_that_outlasts_the_time_limit_is_not_met(place):
    listed = [pigeons(4, 3)] * (MANY + 1)
    listed[place] = pigeons(30, 29)
    with pytest.raises(StoppedError):
        first_unmet(listed, job(0.5))


def test_a_false_obligation_does_not_wait_for_a_hopeless_one():
    listed = [pigeons(3, 3), *[pigeons(30, 29)] * MANY]
    limited = job(60)
    assert first_unmet(listed, limited) is listed[0] and not limited.budget.spent
