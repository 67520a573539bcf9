"""Algorithms with one thing taken away, as controls for the paper's audit. None is fit for use."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from models.algorithms.bounds import log2_bound
from models.algorithms.fastmis import FastMIS, FastState
from models.algorithms.luby import Luby, LubyState
from models.algorithms.synch import COMPETING_BIT, MIS_BIT, RESTART_BIT, Synch, SynchState
from models.algorithms.wakeup.carry import Time
from models.algorithms.wakeup.counter import WakeupCounter
from models.algorithms.wakeup.degree import WakeupDegree
from models.algorithms.wakeup.framing import slot_at
from models.algorithms.wakeup.uniform import TIME_SLOT, Framed, Wakeup, WakeupState
from models.core.automaton import Observation, Status


@dataclass(frozen=True)
class MuteInMis(FastMIS):
    def beep(self, state: FastState) -> Fraction | int:
        return 0 if state.status is Status.MIS else super().beep(state)


@dataclass(frozen=True)
class ListensHalfAsLong(FastMIS):
    def step(self, state: FastState, observation: Observation) -> FastState:
        new = super().step(state, observation)
        if new.status is Status.INACTIVE and 2 * new.tick >= self.phases * self.phase_length:
            return FastState(Status.COMPETING, 0)
        return new


@dataclass(frozen=True)
class CompetesHalfAsLoud(FastMIS):
    def beep(self, state: FastState) -> Fraction | int:
        chance = super().beep(state)
        return Fraction(chance, 2) if state.status is Status.COMPETING else chance


@dataclass(frozen=True)
class NeverYields(Luby):
    def step(self, state: LubyState, observation: Observation) -> LubyState:
        racing = state.status is Status.COMPETING
        return super().step(state, Observation.SILENCE if racing else observation)


@dataclass(frozen=True)
class WithoutRestartBit(Synch):
    def beep(self, state: SynchState, t: int) -> Fraction | int:
        return 0 if t % 3 == RESTART_BIT else super().beep(state, t)


@dataclass(frozen=True)
class WithoutMisBit(Synch):
    def beep(self, state: SynchState, t: int) -> Fraction | int:
        return 0 if t % 3 == MIS_BIT else super().beep(state, t)


@dataclass(frozen=True)
class WithoutCompetingBit(Synch):
    def beep(self, state: SynchState, t: int) -> Fraction | int:
        return 0 if t % 3 == COMPETING_BIT else super().beep(state, t)


@dataclass(frozen=True)
class KeepsKAfterTie(Synch):
    def step(self, state: SynchState, observation: Observation, t: int) -> SynchState:
        new = super().step(state, observation, t)
        return new._replace(k=state.k) if t % 3 == COMPETING_BIT else new


@dataclass(frozen=True)
class ResetsKAtMisBit(Synch):
    def step(self, state: SynchState, observation: Observation, t: int) -> SynchState:
        if t % 3 == MIS_BIT and observation.heard:
            return self.start()
        return super().step(state, observation, t)


@dataclass(frozen=True)
class DegreeWithoutCompetingBit(WakeupDegree):
    @cached_property
    def wrapped(self) -> Synch:
        return WithoutCompetingBit(k_max=self.cap)


@dataclass(frozen=True)
class WakeupWithoutCompetingBit(Wakeup):
    @cached_property
    def _synch(self) -> Synch:
        return WithoutCompetingBit()


@dataclass(frozen=True)
class NeverLearnsTime(Wakeup):
    def step(self, state: WakeupState, observation: Observation) -> WakeupState:
        new = super().step(state, observation)
        ignorant = isinstance(state, Framed) and state.time.bits == 0
        return new._replace(time=Time()) if ignorant and isinstance(new, Framed) else new


@dataclass(frozen=True)
class TeachesOneBitLess(Wakeup):
    """It learns well from a founder, but a chain of learners loses a bit at each link."""

    def beep(self, state: WakeupState) -> Fraction | int:
        if isinstance(state, Framed) and slot_at(state.place) == TIME_SLOT and state.time.bits:
            fewer = state.time.bits - 1
            state = state._replace(time=Time(fewer, state.time.block % (1 << fewer)))
        return super().beep(state)


@dataclass(frozen=True)
class LongCounter(WakeupCounter):
    """A number of w digits is sent as w² digits."""

    def digits(self, block: int) -> str:
        return f"{block:0{block.bit_length() ** 2}b}"


@dataclass(frozen=True)
class WideCounter(WakeupDegree):
    """Its counter has log Δ digits, where log log Δ would do."""

    @cached_property
    def widest(self) -> int:
        return max(log2_bound(self.Delta), WakeupDegree(self.Delta).widest)
