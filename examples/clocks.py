"""Clock synchronization, after Feldmann, Khazraei and Scheideler, "Time- and Space-Optimal
Discrete Clock Synchronization in the Beeping Model", arXiv:2005.07388.

A node is dormant until it hears a beep, or wakes by itself. The clocks count modulo T. A node that
hears a beep just before a checkpoint is behind, so it skips one tick and passes the news on.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from beepcheck import Observation, after, every_node, with_value


class State(NamedTuple):
    clock: int | None
    """None for a dormant node."""
    beeps: bool = False
    induced: bool = False
    """Its last beep was a reaction, so it beeps again at the next checkpoint."""


DORMANT, WOKEN = State(None), State(1, beeps=True, induced=True)


@dataclass(frozen=True)
class Clocks:
    T: int = 8
    spontaneous: Fraction = Fraction(1, 10)
    """The chance that a dormant node wakes by itself in a round."""

    adversary, connected = "simultaneous", True
    goal = with_value(
        lambda node: node.output, lambda mine: every_node(after(lambda node: node.output == mine))
    )
    claims = ("stabilizes",)

    def start(self, source: bool) -> State:
        return WOKEN if source else DORMANT

    def output(self, state: State) -> int | None:
        return state.clock

    def beep(self, state: State) -> int:
        return state.beeps

    def step(self, state: State, observation: Observation) -> State | dict[State, Fraction]:
        if state.clock is None:
            woken = 1 if observation.heard else self.spontaneous
            return {WOKEN: Fraction(woken), DORMANT: 1 - Fraction(woken)}
        clock = (state.clock + 1) % self.T
        at_checkpoint = clock % 4 == 0 and clock + 4 <= self.T
        if observation.heard and at_checkpoint:
            return State(clock + 1, beeps=True, induced=True)
        if not observation.beeped and (clock == 0 or (at_checkpoint and state.induced)):
            return State(clock, beeps=True)
        return State(clock, induced=state.induced)
