"""An interval colouring after Cornejo and Kuhn (DISC 2010), simplified.

Its states seldom repeat, because a node remembers the slots that it has heard in this period.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from beepcheck import Observation, after, every_neighbour, with_value


class State(NamedTuple):
    slot: int | None = None
    jitter: int = 0
    heard: frozenset[int] = frozenset()
    coloured: bool = False


@dataclass(frozen=True)
class Jitter:
    slots: int = 96

    adversary = "simultaneous"
    goal = after(lambda node: node.output is not None) & with_value(
        lambda node: node.output,
        lambda mine: every_neighbour(after(lambda node: node.output != mine)),
    )

    @property
    def period(self) -> int:
        return self.slots

    def start(self) -> State:
        return State()

    def output(self, state: State) -> int | None:
        return state.slot if state.coloured else None

    def beep(self, state: State, t: int) -> bool:
        return state.slot is not None and t % self.slots == (state.slot + state.jitter) % self.slots

    def step(self, state: State, observation: Observation, t: int) -> State | dict[State, Fraction]:
        if observation.heard:
            state = state._replace(heard=state.heard | {t % self.slots})
        if t % self.slots < self.slots - 1:
            return state
        clear = [
            slot
            for slot in range(self.slots)
            if not any((slot + d) % self.slots in state.heard for d in (-1, 0, 1, 2))
        ]
        keeps = state.slot in clear
        options = [state.slot] if keeps else clear or range(self.slots)
        chance = Fraction(1, 2 * len(options))
        return {
            State(slot, jitter, frozenset(), keeps): chance for slot in options for jitter in (0, 1)
        }
