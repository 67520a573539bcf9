"""A user's code that hangs, or whose states grow for ever, ends in a LimitError."""

import threading
import time
from fractions import Fraction

import pytest

from beepcheck import LimitError, Setting, Status, bmc, model
from models.base import budget as budgets
from models.base.budget import Budget, poll, under_budget
from models.core import growth


def spin(*_):
    while True:
        try:
            sum(range(100))
        except Exception:
            continue


def doze(*_):
    time.sleep(60)


class Counts:
    self_stabilizing = True

    def start(self):
        return 0

    def states(self):
        return [0]

    def status(self, state):
        return Status.COMPETING

    def beep(self, state, t):
        return Fraction(1, 2)

    def step(self, state, observation, t):
        return state + 1


class History(Counts):
    self_stabilizing = False

    def start(self):
        return ()

    def step(self, state, observation, t):
        return (*state, observation.beeped, observation.heard)


def first_row(kind):
    table = model(kind).table(Setting(nodes=2))
    table.row(table.starts[0], 0)
    return table


def walk(kind, rounds):
    table = first_row(kind)
    state = table.starts[0]
    for t in range(rounds):
        state = table.successors(state, t)[0]
    return table


@pytest.mark.parametrize(
    "member", ["__init__", "start", "states", "status", "beep", "step", "period", "fit"]
)
def test_a_member_that_hangs_is_named(member):
    hangs = {"beep": lambda _, s, t: spin(), "step": lambda _, s, o, t: spin()}.get(member, spin)
    kind = type("Hangs", (Counts,), {member: hangs})
    with (
        pytest.raises(LimitError, match=r"limits.py, line \d+: \S+ had not .* after 0.1 s"),
        Budget(0.1),
    ):
        first_row(kind)


def test_a_sleeping_measure_is_woken_and_the_budget_stays_spent(monkeypatch):
    monkeypatch.setattr(budgets, "MAX_CALL_SECONDS", 0.2)
    table = first_row(Counts)
    with pytest.raises(LimitError, match=r"doze .* limited to 0.2 s"), Budget() as budget:
        table.measure(doze, 0)
    with pytest.raises(LimitError, match="doze"):
        budget.check()


def test_a_time_limit_lifts_the_limit_on_one_call(monkeypatch):
    monkeypatch.setattr(budgets, "MAX_CALL_SECONDS", 0.1)
    with Budget(), Budget(60):
        assert first_row(Counts).measure(lambda _: time.sleep(0.4) or 7, 0) == 7


def test_a_worker_thread_is_stopped():
    table, errors = first_row(Counts), []

    def work():
        try:
            table.measure(spin, 0)
        except LimitError as error:
            errors.append(str(error))

    with Budget(0.1, plain_interrupt=True):
        worker = threading.Thread(target=under_budget(work), daemon=True)
        worker.start()
        worker.join(30)
        with pytest.raises(LimitError, match="spin"):
            poll()
    assert "spin" in errors[0]


def test_building_rows_polls_the_limit():
    with pytest.raises(LimitError, match="timed out"), Budget(0.05):
        walk(Counts, 10**9)


@pytest.mark.parametrize(
    ("start", "step"),
    [
        ((), History.step),
        ("", lambda _, s, o, t: s + str(int(o))),
        (1, lambda _, s, o, t: 2 * s + o.heard),
        ((), lambda _, s, o, t: (s, o.heard)),
    ],
)
def test_states_that_grow_for_ever_are_refused(monkeypatch, start, step):
    monkeypatch.setattr(growth, "MAX_GROWN_PARTS", 5_000)
    with pytest.raises(LimitError, match=r"line \d+: the states keep growing|200 levels"):
        walk(type("Grows", (History,), {"start": lambda _: start, "step": step}), 200)


def test_a_checker_gives_up_on_growing_states_unless_it_has_a_time_limit(monkeypatch):
    monkeypatch.setattr(growth, "MAX_CHECK_SECONDS", 0)
    monkeypatch.setattr(growth, "PARTS_BEFORE_PROBE", 20)
    asked = {"nodes": 1, "depth": 3, "properties": "independence"}
    report = bmc(History, **asked)
    assert report.exit_code == 3 and "keep growing" in str(report.results)
    assert bmc(History, **asked, timeout=600).exit_code == 0


def test_growth_that_is_possible_but_not_under_way_is_not_refused(monkeypatch):
    monkeypatch.setattr(growth, "MAX_GROWN_PARTS", 5_000)
    monkeypatch.setattr(growth, "PARTS_BEFORE_PROBE", 1)

    class ListensFirst(History):
        def step(self, state, observation, t):
            if state[:1] == ("counts",):
                return ("counts", t, *[0] * (t % 20))
            return (*state, "x" * 20) if observation.heard else ("counts", t)

        def start(self):
            return ("x" * 10,)

    assert len(walk(ListensFirst, 600).states) > 600


def test_a_counter_and_a_bounded_history_are_not_refused(monkeypatch):
    monkeypatch.setattr(growth, "MAX_GROWN_PARTS", 5_000)

    class Window(History):
        def step(self, state, observation, t):
            return (*state, observation.heard, t)[-200:]

    assert len(walk(Window, 120).states) > 200
    assert len(walk(Counts, 300).states) > 300
