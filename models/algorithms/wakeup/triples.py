"""The triples of `wakeup` alone, as an algorithm with a clock, for the lemma on k.

It leaves out the frame and the bits of time. proofs_notes/risk.md says why it covers `wakeup`.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from models.algorithms.synch import Synch, SynchState
from models.algorithms.wakeup.uniform import TRIPLE
from models.core.automaton import Observation, Status

SLOTS = (0, None, 1, 2, None)
"""The rounds of a block, as bits of `synch`. After those that can double k comes a free one."""


class TriplesState(NamedTuple):
    status: Status
    k: int
    may_double: bool = False


@dataclass(frozen=True)
class Triples:
    """What a node of `wakeup` does in its triples, while it is in step with the founders.

    It doubles k only if it knows enough bits of time. Here the adversary decides that, by a beep
    in a round of its own, in which no node beeps.
    """

    k_max: int
    evict: bool = False

    def start(self) -> TriplesState:
        return TriplesState(Status.INACTIVE, 1)

    def period(self, state: TriplesState) -> int:
        return len(SLOTS) * state.k

    def status(self, state: TriplesState) -> Status:
        return state.status

    def beep(self, state: TriplesState, t: int) -> Fraction | int:
        inner = _in_rounds(state, t)
        return Synch(evict=self.evict).beep(*inner) if inner else 0

    def step(self, state: TriplesState, observation: Observation, t: int) -> TriplesState:
        if inner := _in_rounds(state, t):
            status, rounds = Synch(evict=self.evict).step(inner[0], observation, inner[1])
            return TriplesState(status, state.k, rounds > inner[0].k and state.k < self.k_max)
        return TriplesState(state.status, state.k << (state.may_double and observation.heard))


def _in_rounds(state: TriplesState, t: int) -> tuple[SynchState, int] | None:
    block, place = divmod(t, len(SLOTS))
    slot = SLOTS[place]
    if slot is None:
        return None
    return SynchState(state.status, TRIPLE * state.k), TRIPLE * block + slot
