"""Luby's algorithm in beeps: "Computing a Maximal Independent Set Using Beeps", §5, "Idea".

It knows a bound N and needs a common start. Each node counts its own rounds.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, NamedTuple, Self

from models.algorithms.bounds import constant, log2_bound, size_bound
from models.core.automaton import HALF, Observation, Setting, Status
from models.logic.mis import TIES_REMARK


class LubyState(NamedTuple):
    status: Status
    tick: int | None
    """The round within the phase; None once the node is done for good."""


@dataclass(frozen=True)
class Luby:
    N: int | None = None
    c: int | None = None

    adversary: ClassVar = "simultaneous"
    claims: ClassVar = ("no-late-join", "lone-mis-stays", "stabilizes")
    remarks: ClassVar = TIES_REMARK | {"stabilizes-almost-surely": "Nothing undoes a tie."}

    def fit(self, setting: Setting) -> Self:
        return replace(self, N=size_bound(self.N, setting), c=constant(self.c, setting, usual=3))

    @property
    def priority_bits(self) -> int:
        return (self.c or 1) * log2_bound(self.N)

    @property
    def depth(self) -> int:
        return 4 * (self.priority_bits + 1)

    def time_bound(self, nodes: int) -> int:
        """3 log n phases: each halves the expected number of edges, from n² down to 1/n."""
        return 3 * nodes.bit_length() * (self.priority_bits + 1)

    def start(self) -> LubyState:
        return LubyState(Status.COMPETING, 0)

    def status(self, state: LubyState) -> Status:
        return state.status

    def beep(self, state: LubyState) -> Fraction | int:
        if state.status is Status.COMPETING:
            return HALF
        return state == (Status.MIS, self.priority_bits)

    def step(self, state: LubyState, observation: Observation) -> LubyState:
        status, tick = state
        heard = observation.heard and not observation.beeped
        if tick is None:
            return state
        if tick == self.priority_bits:
            return LubyState(status, None) if status is Status.MIS or heard else self.start()
        if heard:
            status = Status.INACTIVE
        if status is Status.COMPETING and tick + 1 == self.priority_bits:
            status = Status.MIS
        return LubyState(status, tick + 1)
