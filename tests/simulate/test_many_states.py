"""Algorithms whose states seldom repeat are played without a table, and give the same trials."""

import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

from beepcheck import after, every_neighbour, model, run, with_value
from models.base.errors import DefinitionError, LimitError
from simulate.run import players, waste
from simulate.run.players import Way, play
from simulate.run.simulator import prepare
from tests.simulate.test_arrays import assert_same_as_the_walk, contents


@pytest.fixture(autouse=True)
def a_fresh_process(monkeypatch):
    monkeypatch.setattr(players, "_allowance", players.Allowance(60))
    monkeypatch.setattr(waste, "_FREE_ROWS", 200)


class Hashes:
    """A node keeps a hash of its id and of all that it has heard, and the rounds that are left."""

    goal = after(lambda node: node.state[1] == 0)

    def __init__(self, rounds, modulus=2**61 - 1):
        self.rounds, self.modulus = rounds, modulus

    def start(self, id):
        return id, self.rounds

    def beep(self, state):
        return Fraction(state[0] % 3, 3)

    def step(self, state, observation):
        return (state[0] * 1_000_003 + observation + 1) % self.modulus, max(0, state[1] - 1)


@pytest.mark.parametrize("allowance", [60, 0])
def test_both_table_players_hand_over_and_the_trials_stay_the_same(allowance):
    players._allowance.seconds = allowance
    chosen, tabled = (prepare(Hashes(40), graph="cycle:40", seed=1) for _ in range(2))
    tally = play(chosen, 2, jobs=1)
    assert not tally.in_table
    np.testing.assert_equal(contents(tally), contents(play(tabled, 2, jobs=1, way=Way.KERNELS)))
    assert 5 * len(chosen.table.states) < len(tabled.table.states)


def test_an_algorithm_with_few_states_keeps_its_table():
    for name in ("synch", "fastmis"):
        assert play(prepare(name, graph="path:9", seed=1), 3, jobs=1).in_table
    anywhere = prepare(model("fastmis", start="any"), graph="path:60", seed=1, max_rounds=3)
    assert play(anywhere, 50, jobs=1).in_table


def test_states_that_repeat_after_all_go_back_to_the_table(monkeypatch):
    class Cycles(Hashes):
        def step(self, state, observation):
            return (state[0] + 1) % self.modulus, state[1]

    rounds, direct = [], players.DirectRounds.play
    monkeypatch.setattr(players.DirectRounds, "play", lambda *a: rounds.append(1) or direct(*a))
    experiment = prepare(Cycles(1, 600), graph="cycle:600", seed=1, max_rounds=3_000)
    assert play(experiment, 1, jobs=1).in_table
    assert 0 < len(rounds) < 100


def test_memory_does_not_grow_with_the_rounds():
    def peak(rounds):
        tracemalloc.start()
        assert run(Hashes(rounds), graph="cycle:60", trials=1, seed=1).rounds == [rounds]
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(8)
    assert peak(90) - peak(20) < 70 * 60 * 30  # a table takes over 1,000 bytes for each step


def test_the_goal_is_evaluated_again_only_when_one_of_its_answers_changes(monkeypatch):
    evaluations, evaluate = [], players.DirectRounds.meeting_goal
    monkeypatch.setattr(
        players.DirectRounds, "meeting_goal", lambda *a: evaluations.append(1) or evaluate(*a)
    )
    experiment = prepare(Hashes(9), graph="cycle:5", seed=1, max_rounds=20)
    assert play(experiment, 1, jobs=1, way=Way.DIRECT).trials["rounds"] == [9]
    assert len(evaluations) == 2
    monkeypatch.setattr("simulate.run.arrays.direct._any_differs", lambda doubts: False)
    with pytest.raises(AssertionError):
        assert_same_as_the_walk(experiment, 1)


def test_outputs_and_a_trace_come_from_such_a_run():
    result = run(Hashes(30), graph="cycle:40", trials=1, seed=1)
    assert not result._tally.in_table
    last = result.trace(0).last_step
    assert list(result.outputs.values()) == [last.table.outputs[state] for state in last.after]


class Remembers:
    """Its step depends on the order of a set and of a dict, and its goal compares neighbours."""

    period = 5
    goal = after(lambda node: node.output is not None) & with_value(
        lambda node: node.output,
        lambda mine: every_neighbour(after(lambda node: node.output != mine)),
    )

    def start(self):
        return None, frozenset()

    def output(self, state):
        return state[0]

    def beep(self, state, t):
        return Fraction(1, 2) if state[0] == "abcde"[t % 5] else 0

    def step(self, state, observation, t):
        slot, heard = state
        heard |= {"abcde"[t % 5]} if observation.heard else set()
        if t % 5 < 4:
            return state if heard == state[1] else (slot, heard)
        first = next(iter(state[1]), None)
        options = {slot} if slot and slot not in heard else set("abcde") - {first}
        return {(option, frozenset()): Fraction(1, len(options)) for option in options}


@pytest.mark.parametrize("noise", [None, "1/5,1/7"])
def test_sets_lotteries_and_compared_values(noise):
    options = {"seed": 2, "max_rounds": 40, "keep_running": 9, "watch": range(8)}
    assert_same_as_the_walk(prepare(model(Remembers, noise=noise), graph="cycle:8", **options), 7)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda state: 1 // 0, r"step\(\(\d+, 5\), .*ZeroDivisionError"),
        (lambda state: next(iter(())), "StopIteration"),
        (lambda state: None, "is a `return` missing"),
        (list, "unhashable"),
        (lambda state: {state: Fraction(1, 2)}, "add up to 1/2"),
    ],
)
def test_a_late_fault_is_reported_as_a_table_would(fault, message):
    class Faulty(Hashes):
        def step(self, state, observation):
            return fault(state) if state[1] == 5 else super().step(state, observation)

    with pytest.raises(DefinitionError, match=message):
        run(Faulty(40), graph="cycle:40", trials=1, seed=1)


def test_a_late_hang_is_ended():
    class Hangs(Hashes):
        def step(self, state, observation):
            while state[1] == 5:
                pass
            return super().step(state, observation)

    with pytest.raises(LimitError, match="timed out"):
        run(Hangs(40), graph="cycle:40", trials=1, seed=1, timeout=0.7)


def test_states_that_grow_for_ever_are_still_refused():
    class Hoards(Hashes):
        def step(self, state, observation):
            return *state, observation

    with pytest.raises(LimitError, match="keep growing"):
        run(Hoards(9), graph="cycle:40", trials=1, seed=1, timeout=60)
