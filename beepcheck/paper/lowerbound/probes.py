"""Small algorithms that know nothing of the network, for each case of the lower bound.

    beepcheck lowerbound --algo simulate/lowerbound/probes.py:Polite

Their listeners tell one beep from a collision, as the theorem allows.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple

from models.algorithms.fastmis import THEN_BEEP, THEN_LISTEN, TOSS
from models.core.automaton import HALF, Channel, Observation, Status


class State(NamedTuple):
    status: Status
    tick: int = 0
    collisions: int | None = None
    """How many it has heard, for as long as it has heard nothing else since waking."""
    final: bool = False


Step = State | dict[State, Fraction]


@dataclass(frozen=True)
class Mute:
    """The silent case. It never beeps, and after `wait` rounds it guesses."""

    wait: int = 3
    join: Fraction = HALF

    channel: ClassVar = Channel.LISTENER_CD

    def start(self) -> State:
        return State(Status.COMPETING)

    def status(self, state: State) -> Status:
        return state.status

    def beep(self, state: State) -> int:
        return 0

    def step(self, state: State, observation: Observation) -> Step:
        if state.final:
            return state
        if state.tick + 1 < self.wait:
            return State(Status.COMPETING, state.tick + 1)
        return guess(self.join)


@dataclass(frozen=True)
class Polite:
    """Case 1. Any noise sends it back to listening, so collisions keep it silent for ever.

    After `quiet` silent rounds it tosses coins for `contest` rounds, and is then in the MIS. There
    it beeps in one round of every two, chosen at random, which breaks ties.
    """

    quiet: int = 3
    contest: int = 4

    channel: ClassVar = Channel.LISTENER_CD

    def start(self) -> State:
        return State(Status.INACTIVE)

    def status(self, state: State) -> Status:
        return state.status

    def beep(self, state: State) -> Fraction | int:
        if state.final or state.status is Status.INACTIVE:
            return 0
        if state.status is Status.COMPETING or state.tick == TOSS:
            return HALF
        return state.tick == THEN_BEEP

    def step(self, state: State, observation: Observation) -> Step:
        if observation.heard and not observation.beeped:
            return State(Status.INACTIVE)
        if state.status is Status.MIS:
            second = THEN_LISTEN if observation.beeped else THEN_BEEP
            return State(Status.MIS, second if state.tick == TOSS else TOSS)
        length = self.quiet if state.status is Status.INACTIVE else self.contest
        if state.tick + 1 < length:
            return State(state.status, state.tick + 1)
        return State(Status(state.status + 1))


@dataclass(frozen=True)
class Impatient(Polite):
    """Case 2. If its first `patience` rounds are all collisions, it may compete regardless."""

    patience: int = 3

    def start(self) -> State:
        return State(Status.INACTIVE, collisions=0)

    def step(self, state: State, observation: Observation) -> Step:
        if state.final:
            return state
        if state.collisions is None or observation is not Observation.COLLISION:
            return super().step(state, observation)
        if state.collisions + 1 < self.patience:
            return State(Status.INACTIVE, collisions=state.collisions + 1)
        return self.out_of_patience()

    def out_of_patience(self) -> Step:
        return {State(Status.COMPETING): HALF, State(Status.INACTIVE): HALF}


@dataclass(frozen=True)
class Hasty(Impatient):
    """Case 1, for a node that will not wait: out of patience, it guesses and stays silent."""

    join: Fraction = HALF

    def out_of_patience(self) -> Step:
        return guess(self.join)


@dataclass(frozen=True)
class OneBeep:
    """A probe for the constructions: Case 2, or Case 1 if `m` is None. It never joins the MIS.

    It may beep just once, in round `ell` of pure silence or round `m` of pure collisions. So no
    later beep can cover a gap that a construction leaves.
    """

    ell: int = 3
    m: int | None = None
    p: Fraction = Fraction(1)

    channel: ClassVar = Channel.LISTENER_CD

    def start(self) -> State:
        return State(Status.INACTIVE, collisions=0)

    def status(self, state: State) -> Status:
        return state.status

    def beep(self, state: State) -> Fraction | int:
        turn = self.m if state.collisions else self.ell
        return self.p if not state.final and state.tick + 1 == turn else 0

    def step(self, state: State, observation: Observation) -> State:
        if not state.final and state.tick + 1 < max(self.ell, self.m or 0):
            if observation is Observation.SILENCE and not state.collisions:
                return state._replace(tick=state.tick + 1)
            if observation is Observation.COLLISION and state.collisions == state.tick:
                return State(Status.INACTIVE, state.tick + 1, collisions=state.tick + 1)
        return State(Status.INACTIVE, final=True)


def guess(join: Fraction) -> Step:
    return {State(Status.MIS, final=True): join, State(Status.INACTIVE, final=True): 1 - join}
