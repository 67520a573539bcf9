"""The guard finds a fault in a state that comes long after its early questions."""

import random
from fractions import Fraction

import numpy as np
import pytest

from beepcheck import DefinitionError, after, bmc, exact

seen, generator = [], np.random.default_rng(1)


class Late:
    adversary = "simultaneous"
    goal = after(lambda node: node.state == 700)

    def start(self):
        return 0

    def beep(self, state):
        return 0

    def step(self, state, observation):
        if state == 699:
            self.last_step()
        return min(state + 1, 700)

    def last_step(self):
        pass


def test_a_pure_algorithm_passes():
    assert exact(Late, graph="path:1").expected_rounds.fraction == Fraction(700)


@pytest.mark.parametrize(
    ("effect", "said"),
    [
        (lambda self: random.random(), r"step\(699, SILENCE\): it draws"),
        (lambda self: np.random.rand(), r"step\(699, SILENCE\): it draws"),
        (lambda self: setattr(self, "done", True), "mutated `done`"),
    ],
)
def test_an_effect_in_one_late_state_is_refused_before_the_answer(effect, said):
    with pytest.raises(DefinitionError, match=said):
        exact(type("Impure", (Late,), {"last_step": effect}), graph="path:1")


def test_a_predicate_may_keep_a_log():
    class Logged(Late):
        goal = after(lambda node: seen.append(generator.random()) or node.state == 3)

    assert bmc(Logged, nodes=1, depth=5, properties="stabilizes").results[0].bound == 3
