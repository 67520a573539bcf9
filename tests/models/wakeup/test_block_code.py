import random
from dataclasses import dataclass

import pytest
from hypothesis import given, settings

from models.algorithms.synch import Synch
from models.algorithms.wakeup.block_code import Running, longest_synchronization
from models.algorithms.wakeup.counter import (
    WakeupCounter,
    block_in,
    data_before,
    digits_within,
    first_round,
)
from models.algorithms.wakeup.degree import WakeupDegree
from models.base.errors import DefinitionError, InputError
from models.core.automaton import Channel, Setting, Status
from models.core.goals import claims_of
from models.loading.model import model
from tests.automata import automata
from tests.broken import LosersDoubleK
from tests.models.wakeup.runs import first_violation, play, sent, state

EXAMPLE = "00.0.a.00.1.b.00.1.0.c.d.00.1.1.e.f.00.1.0.0.g.h.i.00.1.0.1.j.k.l."


@dataclass(frozen=True)
class Recites:
    bits: str

    def start(self):
        return 0

    def status(self, state):
        return Status.INACTIVE

    def beep(self, state, t):
        return int(self.bits[t])

    def step(self, state, observation, t):
        return state


@pytest.mark.parametrize("letter", range(12))
def test_the_papers_example(letter):
    bits = "".join(str(int(i == letter)) for i in range(12))
    expected = "0000" + EXAMPLE.translate(str.maketrans("abcdefghijkl.", bits + "1"))
    steps = play(WakeupCounter(Recites(bits)), "path:1", [0], rounds=len(expected))
    assert sent(steps) == expected


def test_the_calendar_matches_a_run():
    data = 0
    for step in play("wakeup-counter", "path:1", [0], rounds=900):
        now = state(step, 0, "before")
        if isinstance(now, Running):
            assert (block_in(step.t), first_round(now.block)) == (now.block, step.t - now.place)
            assert now.place or data_before(now.block) == data
            data += step.table.algorithm.clock(now) is not None


def test_the_widest_number_that_a_late_node_reads():
    for wake in range(first_round(7) - 4, first_round(7) + 2):
        steps = play("wakeup-counter", "path:2", [0, wake], rounds=wake + 50)
        joined = next(now for step in steps if isinstance(now := state(step, 1), Running))
        assert digits_within(wake + 1) == (joined.block - 1).bit_length()


def assert_same_run(wrapper, inner, graph, nodes, seed):
    """Both draw from one stream of coins, so a stray or missing toss would show too."""
    steps = play(wrapper, graph, [0] * nodes, rounds=400, seed=seed)
    on_data = [
        step
        for step in steps
        if isinstance(now := state(step, 0, "before"), Running)
        and step.table.algorithm.clock(now) is not None
    ]
    assert len(on_data) > 60
    bare = play(inner, graph, [0] * nodes, rounds=len(on_data), seed=seed)
    for ours, theirs in zip(on_data, bare, strict=True):
        assert ours.observations == theirs.observations
        for u in range(nodes):
            assert state(ours, u).inner == state(theirs, u)


@pytest.mark.parametrize("name", ["synch", "luby", "fastmis", "feedback"])
def test_a_wrapped_algorithm_runs_coin_for_coin(name):
    assert_same_run(model("wakeup-counter", {"inner": name}), name, "cycle:5", 5, seed=1)


@settings(max_examples=4)
@given(automata(any_start=False))
def test_a_wrapped_random_automaton_runs_coin_for_coin(inner):
    wrapper = model(WakeupCounter(inner.algorithm), channel=inner.channel)
    assert_same_run(wrapper, inner, "complete:3", 3, seed=2)


@pytest.mark.parametrize("k_max", [6, 12, 24, 48, 96])
def test_the_fixed_counter_wraps_unnoticed(k_max):
    for seed in range(3):
        assert_same_run(WakeupDegree(k_max=k_max), Synch(k_max=k_max), "cycle:6", 6, seed)
    algorithm = WakeupDegree(k_max=k_max)
    assert algorithm.data_before(algorithm.blocks) % k_max == 0
    assert algorithm.blocks <= 2**algorithm.widest


def test_the_cap_and_the_width_follow_from_the_degree():
    fitted = [WakeupDegree().fit(Setting(max_degree=d)) for d in (1, 3, 4, 15, 16, 256, 2**40)]
    assert [a.k_max for a in fitted] == [6, 12, 24, 24, 48, 96, 384]
    assert [a.widest for a in fitted] == [2, 3, 3, 3, 4, 6, 6]


@pytest.mark.parametrize(
    ("algorithm", "first", "digits"),
    [("wakeup-counter", first_round(8), 4), ("wakeup-degree", 60, 2)],
)
def test_a_late_node_falls_in_step_within_the_stated_time(algorithm, first, digits):
    waits = []
    for wake in range(first, first + 4 * digits + 3):
        steps = list(play(algorithm, "path:2", [0, wake], rounds=wake + 50))
        joined = next(s for s in steps if isinstance(state(s, 1), Running))
        assert state(joined, 1)[:2] == state(joined, 0)[:2]
        assert "1" not in sent(steps[: joined.t + 1], 1)
        waits.append(joined.t + 1 - wake)
    assert max(waits) == longest_synchronization(digits)


def test_a_crash_in_mid_block_forges_a_smaller_number():
    crash = first_round(4) + 7  # what is left of block 4 reads as all of block 1
    steps = play("wakeup-counter", "gnp:3:0", [0, 0, 0], rounds=80)
    assert first_violation(steps, "time-agrees") is None
    steps = list(play("wakeup-counter", "path:2", [0, 30], [crash, None], rounds=crash + 2))
    assert state(steps[-1], 1).block == 2


def test_the_cap_on_digits_changes_no_run_within_its_depth():
    rng, depth = random.Random(0), 200
    capped = WakeupCounter().fit(Setting(depth=depth, exhaustive=True))
    assert capped.max_digits == 4
    for _ in range(5):
        wake = [0, rng.randrange(3, 200), rng.randrange(3, 200)]
        runs = (play(a, "complete:3", wake, rounds=2 * depth) for a in (capped, WakeupCounter()))
        assert len({tuple(step.choices.beep for step in run) for run in runs}) == 1


def test_the_inner_algorithm_keeps_its_parameters_channel_and_properties():
    table = model("wakeup-counter", {"evict": "true"}).table(Setting(nodes=2, finite=True))
    assert table.algorithm.inner == Synch(evict=True, k_max=24)
    assert model("wakeup-counter", {"inner": "feedback"}).channel is not Channel.PLAIN
    assert "no-late-join" in claims_of(WakeupCounter())
    assert claims_of(model("wakeup-counter", {"inner": "luby"}).algorithm) == {
        "frames-agree",
        "time-agrees",
    }
    for inner, broken in ((Synch(), False), (LosersDoubleK(), True)):
        steps = play(WakeupCounter(inner), "complete:3", [0, 0, 0], rounds=200, seed=1)
        assert (first_violation(steps, "k-needs-conflict") is not None) == broken


def test_an_engine_that_needs_a_finite_system_is_told_why_not():
    with pytest.raises(DefinitionError, match="counts blocks for ever"):
        _ = model("wakeup-counter").table(Setting(finite=True)).period


def test_a_missing_return_in_the_inner_algorithm_is_reported():
    class Forgetful(Recites):
        def step(self, state, observation, t):
            pass

    with pytest.raises(DefinitionError, match="return"):
        list(play(WakeupCounter(Forgetful("0")), "path:1", [0], rounds=12))


@pytest.mark.parametrize(
    ("name", "params", "words"),
    [
        ("wakeup-counter", {"max_digits": 0}, "max_digits"),
        ("wakeup-degree", {"k_max": 7}, "k_max"),
        ("wakeup-degree", {"Delta": 1}, "below the largest degree"),
        ("wakeup", {"max_bits": 1}, "max_bits"),
        ("wakeup", {"decoder": "0101"}, "decoder"),
    ],
)
def test_bad_parameters_are_refused(name, params, words):
    with pytest.raises(InputError, match=words):
        model(name, params).table(Setting(nodes=3, max_degree=2))
