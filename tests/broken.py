"""Deliberately broken algorithms. Each breaks a property that its original has."""

from dataclasses import dataclass

from models.algorithms.feedback import Feedback, FeedbackState
from models.algorithms.luby import Luby
from models.algorithms.synch import COMPETING_BIT, MIS_BIT, RESTART_BIT, Synch, SynchState
from models.core.automaton import HALF, Observation, Status


@dataclass(frozen=True)
class NoMisBeep(Synch):
    def beep(self, state, t):
        return 0 if t % 3 == MIS_BIT else super().beep(state, t)


@dataclass(frozen=True)
class NoCompetingBeep(Synch):
    """Only ties come of it, which break no safety property; it shows in liveness."""

    def beep(self, state, t):
        return 0 if t % 3 == COMPETING_BIT else super().beep(state, t)


@dataclass(frozen=True)
class NoRestartBeep(Synch):
    def beep(self, state, t):
        return 0 if t % 3 == RESTART_BIT else super().beep(state, t)


@dataclass(frozen=True)
class DeafToMisBit(Synch):
    def step(self, state, observation, t):
        return state if t % 3 == MIS_BIT else super().step(state, observation, t)


@dataclass(frozen=True)
class OffByOnePhase(Synch):
    """Listens for the MIS-Bit in the right round, but sends it one round late."""

    def beep(self, state, t):
        if t % 3 == MIS_BIT:
            return 0
        return (
            1 if t % 3 == COMPETING_BIT and state.status is Status.MIS else super().beep(state, t)
        )

    def step(self, state, observation, t):
        if t % 3 == COMPETING_BIT and state.status is Status.INACTIVE and t % 6 == 5:
            return SynchState(Status.COMPETING, state.k)
        return super().step(state, observation, t)


@dataclass(frozen=True)
class SkipsCompeting(Synch):
    def step(self, state, observation, t):
        new = super().step(state, observation, t)
        return new._replace(status=Status.MIS) if new.status is Status.COMPETING else new


@dataclass(frozen=True)
class InactiveNodesBeep(Synch):
    def beep(self, state, t):
        return HALF if t % 3 == COMPETING_BIT else super().beep(state, t)


@dataclass(frozen=True)
class LosersDoubleK(Synch):
    def step(self, state, observation, t):
        if t % 3 == COMPETING_BIT and observation.heard and state.status is Status.COMPETING:
            return SynchState(Status.INACTIVE, self.doubled(state.k))
        return super().step(state, observation, t)


@dataclass(frozen=True)
class MisExpires(Synch):
    def step(self, state, observation, t):
        if state.status is Status.MIS and t % state.k == 0:
            return SynchState(Status.INACTIVE, state.k)
        return super().step(state, observation, t)


@dataclass(frozen=True)
class NeverJoins(Synch):
    def step(self, state, observation, t):
        new = super().step(state, observation, t)
        return new._replace(status=Status.COMPETING) if new.status is Status.MIS else new


@dataclass(frozen=True)
class SilentWinner(Luby):
    def beep(self, state):
        return 0 if state.status is Status.MIS else super().beep(state)


@dataclass(frozen=True)
class IgnoresCollisions(Feedback):
    def step(self, state: FeedbackState, observation):
        return super().step(state, Observation.SENT if observation.beeped else observation)


# (the broken algorithm, its original, a property of single rounds that only the original has)
UNSAFE = [
    (NoMisBeep(), Synch(), "no-late-join"),
    (NoRestartBeep(evict=True), Synch(evict=True), "equal-k"),
    (DeafToMisBit(), Synch(), "no-late-join"),
    (OffByOnePhase(), Synch(), "no-late-join"),
    (SkipsCompeting(), Synch(), "no-late-join"),
    (InactiveNodesBeep(), Synch(), "lone-mis-stays"),
    (LosersDoubleK(), Synch(), "k-needs-conflict"),
    (MisExpires(), Synch(), "lone-mis-stays"),
    (SilentWinner(), Luby(), "no-late-join"),
    (IgnoresCollisions(), Feedback(), "independence"),
]
