"""Algorithms with one small fault, as controls for the paper's audit. None is fit for use."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from models.algorithms.bounds import log2_bound
from models.algorithms.fastmis import TOSS, FastMIS, FastState
from models.algorithms.luby import Luby, LubyState
from models.algorithms.synch import COMPETING_BIT, FIRST_K, MIS_BIT, RESTART_BIT, Synch, SynchState
from models.algorithms.wakeup.carry import Time
from models.algorithms.wakeup.counter import WakeupCounter
from models.algorithms.wakeup.degree import WakeupDegree
from models.algorithms.wakeup.framing import slot_at
from models.algorithms.wakeup.uniform import TIME_SLOT, Framed, Wakeup, WakeupState
from models.core.automaton import Observation, Status


@dataclass(frozen=True)
class BeepsFirstInMis(FastMIS):
    """An MIS node tosses no coin, so two that are in step never hear each other."""

    def beep(self, state: FastState) -> Fraction | int:
        return 1 if state == (Status.MIS, TOSS) else super().beep(state)


@dataclass(frozen=True)
class ListensTwoRoundsLess(FastMIS):
    def step(self, state: FastState, observation: Observation) -> FastState:
        new = super().step(state, observation)
        if new.status is Status.INACTIVE and 0 < self.phases * self.phase_length - 2 <= new.tick:
            return FastState(Status.COMPETING, 0)
        return new


@dataclass(frozen=True)
class QuietLastPhase(FastMIS):
    """The last phase has the beep probability of the one before it."""

    def beep(self, state: FastState) -> Fraction | int:
        chance = super().beep(state)
        return min(chance, Fraction(1, 16)) if state.status is Status.COMPETING else chance


@dataclass(frozen=True)
class DeafInLastBit(Luby):
    def step(self, state: LubyState, observation: Observation) -> LubyState:
        is_last = state == (Status.COMPETING, self.priority_bits - 1)
        return super().step(state, Observation.SILENCE if is_last else observation)


@dataclass(frozen=True)
class OnlyMisRestarts(Synch):
    def beep(self, state: SynchState, t: int) -> Fraction | int:
        is_mute = t % 3 == RESTART_BIT and state.status is not Status.MIS
        return 0 if is_mute else super().beep(state, t)


@dataclass(frozen=True)
class MisBitOnlyAtFirstK(Synch):
    def beep(self, state: SynchState, t: int) -> Fraction | int:
        return 0 if t % 3 == MIS_BIT and state.k > FIRST_K else super().beep(state, t)


@dataclass(frozen=True)
class MisNeverTosses(Synch):
    def beep(self, state: SynchState, t: int) -> Fraction | int:
        is_mute = t % 3 == COMPETING_BIT and state.status is Status.MIS
        return 0 if is_mute else super().beep(state, t)


@dataclass(frozen=True)
class MisTossesHalfAsOften(Synch):
    def beep(self, state: SynchState, t: int) -> Fraction | int:
        is_mute = t % 6 == COMPETING_BIT and state.status is Status.MIS
        return 0 if is_mute else super().beep(state, t)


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
class DegreeWhoseMisNeverTosses(WakeupDegree):
    @cached_property
    def wrapped(self) -> Synch:
        return MisNeverTosses(k_max=self.cap)


@dataclass(frozen=True)
class WakeupWhoseMisNeverTosses(Wakeup):
    @cached_property
    def _synch(self) -> Synch:
        return MisNeverTosses()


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
