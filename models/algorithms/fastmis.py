"""FastMIS, with a known bound N: "Computing a Maximal Independent Set Using Beeps", §4.

The readings are argued in proofs_notes/readings.md.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, Self

from models.algorithms.bounds import constant, log2_bound, size_bound
from models.core.automaton import HALF, Observation, Setting, Status
from models.logic.mis import TIES_REMARK

TOSS, THEN_LISTEN, THEN_BEEP = range(3)

_ONLY_LIKELY = "FastMIS promises this with high probability only, and a small c makes it less sure."


class FastState(NamedTuple):
    status: Status
    tick: int
    """Rounds spent in this status; in the MIS, the place in the pair of rounds."""


@dataclass(frozen=True)
class FastMIS:
    N: int | None = None
    c: int | None = None
    mis_loop: Literal["pairs", "prose"] = "pairs"

    claims: ClassVar = ("stabilizes-almost-surely",)
    remarks: ClassVar = TIES_REMARK | dict.fromkeys(
        ("no-late-join", "lone-mis-stays", "stable-stays", "stabilizes"), _ONLY_LIKELY
    )

    def fit(self, setting: Setting) -> Self:
        return replace(self, N=size_bound(self.N, setting), c=constant(self.c, setting, usual=18))

    @cached_property
    def phases(self) -> int:
        return log2_bound(self.N)

    @cached_property
    def phase_length(self) -> int:
        return (self.c or 1) * self.phases

    @property
    def depth(self) -> int:
        """Listening and competing, twice over, and some rounds in the MIS."""
        return 4 * self.phases * self.phase_length + 4

    def time_bound(self, nodes: int) -> int:
        """log n attempts, each of listening and then competing."""
        return nodes.bit_length() * 2 * self.phases * self.phase_length

    def start(self) -> FastState:
        return FastState(Status.INACTIVE, 0)

    def status(self, state: FastState) -> Status:
        return state.status

    def beep(self, state: FastState) -> Fraction | int:
        if state.status is Status.INACTIVE:
            return 0
        if state.status is Status.COMPETING:
            phase = 1 + state.tick // self.phase_length
            return Fraction(2**phase, 8 * 2**self.phases)
        if self.mis_loop == "prose":
            return Fraction(1, 8)
        return HALF if state.tick == TOSS else state.tick == THEN_BEEP

    def step(self, state: FastState, observation: Observation) -> FastState:
        if observation.heard and not observation.beeped:
            return self.start()
        if state.status is not Status.MIS:
            if state.tick + 1 < self.phases * self.phase_length:
                return FastState(state.status, state.tick + 1)
            return FastState(Status(state.status + 1), 0)
        if self.mis_loop == "pairs" and state.tick == TOSS:
            return FastState(Status.MIS, THEN_LISTEN if observation.beeped else THEN_BEEP)
        return FastState(Status.MIS, TOSS)
