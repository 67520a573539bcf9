"""A user's values keep their types and their size, whatever Python's `==` says."""

import pickle
import subprocess
import sys
from dataclasses import InitVar, dataclass
from enum import IntEnum
from fractions import Fraction
from functools import lru_cache, reduce
from operator import and_, or_
from typing import NamedTuple

import numpy as np
import pytest

from beepcheck import (
    DefinitionError,
    LimitError,
    Property,
    Schedule,
    Setting,
    Verdict,
    after,
    bmc,
    exact,
    fuzz,
    model,
    prove,
    replay,
    risk,
    run,
    some_neighbour,
    with_value,
)
from models.base.portable import Portable
from models.base.values import fingerprint, identity
from tests.support import ROOT


class Listening(NamedTuple):
    tick: int


class Leading(NamedTuple):
    tick: int


class Level(IntEnum):
    ONE = 1


@dataclass(frozen=True)
class Hiding:
    given: InitVar[int]

    def __post_init__(self, given):
        object.__setattr__(self, "kept", given)


EQUAL = [
    (Hiding(1), Hiding(2)),
    (Listening(1), Leading(1)),
    (1, True),
    (1, Level.ONE),
    (1, np.int64(1)),
    (0.0, -0.0),
    (((1,), 2), ((Fraction(1),), 2)),
    (frozenset({0}), frozenset({False})),
]


def turning(old, new):
    """Every node is `old` after one round and `new` after two, which breaks the property."""

    def is_new(value):
        return fingerprint(value) == fingerprint(new)

    def alone_if_new(mine):
        return ~some_neighbour(after(lambda node: is_new(mine) and is_new(node.state)))

    class Turning:
        adversary, goal = "simultaneous", after(lambda node: is_new(node.state))
        properties = (
            Property(name="alone", conclusion=with_value(lambda v: v.state, alone_if_new)),
        )

        def start(self):
            return "start"

        def beep(self, state):
            return 0

        def step(self, state, observation):
            return old if isinstance(state, str) else new

    return Turning


@pytest.mark.parametrize(("old", "new"), EQUAL)
def test_with_value_tells_equal_values_apart_in_every_engine(old, new):
    algorithm = turning(old, new)
    for report in (bmc(algorithm, nodes=2), prove(algorithm), fuzz(algorithm, examples=5, seed=1)):
        assert report["alone"].verdict is Verdict.VIOLATED
    assert risk(algorithm, property="alone", within=5).upper == 1
    assert identity([old]) != identity([new])


def test_a_trace_records_an_output_that_changes_its_type_alone(tmp_path):
    bmc(turning(1, True), nodes=2, properties="alone").trace.save(tmp_path / "t.json")
    with pytest.raises(Exception, match="other outputs"):
        replay(tmp_path / "t.json", algorithm=turning(1, 1))


class Coin:
    adversary, goal = "simultaneous", after(lambda node: node.state == "done")

    def start(self):
        return "trying"

    def beep(self, state):
        return Fraction(np.int64(5), np.int64(8))

    def step(self, state, observation):
        return "done" if observation.beeped else state


def test_numpy_integers_do_not_overflow():
    assert exact(Coin, graph="path:1").expected_rounds.fraction == Fraction(8, 5)
    assert exact(Coin, graph="path:1", within=40).probability.fraction == 1 - Fraction(3, 8) ** 40
    assert Schedule.of(np.array([0, 2]), np.array([5, 6])).last_event == 6


@pytest.mark.parametrize("join", [and_, or_])
def test_a_chain_of_terms_may_be_long(join):
    goal = reduce(join, [after(lambda node: node.state == "done") for _ in range(600)])
    algorithm = type("Long", (Coin,), {"goal": goal})
    assert exact(algorithm, graph="path:1").expected_rounds.fraction == Fraction(8, 5)


def test_nesting_has_a_limit_that_the_engines_reach():
    def nested(levels):
        return reduce(
            lambda f, i: f & Coin.goal if i % 2 else f | Coin.goal, range(levels), Coin.goal
        )

    deep = type("Deep", (Coin,), {"goal": nested(115)})
    assert bmc(deep, nodes=2, depth=2).results and run(deep, graph="path:2", seed=1).rounds[0]
    with pytest.raises(DefinitionError, match="120 levels"):
        nested(200)
    linked = type("Linked", (Coin,), {"step": lambda self, state, observation: (state, 0)})
    with pytest.raises(LimitError, match="200 levels"):
        run(linked, graph="path:2", seed=1)


def test_a_wrong_period_is_found_in_any_round_that_is_played():
    class Deadline(Coin):
        period = 2

        def beep(self, state, t):
            return t % 2

        def step(self, state, observation, t):
            return "done" if t >= 30_000 else state

    table = model(Deadline).table(Setting(nodes=1))
    table.require_finite()
    assert table.trusts_period and table.check_period(3_000)
    with pytest.raises(DefinitionError, match="rounds 0 and 30000"):
        table.row(table.starts[0], 30_000)
    with pytest.raises(DefinitionError, match="period 2 is wrong"):
        table.check_period(30_002)


def test_a_node_does_not_pass_for_halted_by_a_wrong_period():
    class Sleeper(Coin):
        period = 2

        def beep(self, state, t):
            return 0

        def step(self, state, observation, t):
            return "done" if t == 5 else state

    with pytest.raises(DefinitionError, match="period 2 is wrong"):
        exact(Sleeper, graph="path:2", within=10)


def test_a_pickled_cache_still_tells_types_apart():
    holder = Portable()
    holder.kind = lru_cache(typed=True)(lambda value, _: type(value))
    kind = pickle.loads(pickle.dumps(holder)).kind
    assert [kind(1, 0), kind(True, 0)] == [int, bool]


def test_another_process_opens_a_pickled_trace_of_a_users_file():
    trace = bmc(f"{ROOT}/examples/two_state.py:TwoState", nodes=2, properties="independence").trace
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).confirmed().probability)"
    done = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(trace), capture_output=True, cwd=ROOT
    )
    assert done.stdout.decode().strip() == str(trace.probability), done.stderr
