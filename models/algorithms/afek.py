"""Afek, Alon, Barad, Hornstein, Barkai and Bar-Joseph, "A Biological Solution to a Fundamental
Distributed Computing Problem", Science 331 (2011).

Our reading: nodes start together, beepers detect collisions, and all know N and a degree bound D.
A phase is c·log N steps. The probability starts at 1/D, rounded down to a power of two, and doubles
with each phase. It stays at 1/2 from the last phase on, so that every node decides in the end.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, NamedTuple, Self

from models.algorithms.bounds import constant, degree_bound, log2_bound, size_bound
from models.algorithms.exchanges import EXCHANGE_CLAIMS, EXCHANGE_REMARKS, Stage, settling_time
from models.core.automaton import Channel, Observation, Setting, Status


class AfekState(NamedTuple):
    stage: Stage
    steps: int


@dataclass(frozen=True)
class Afek:
    N: int | None = None
    D: int | None = None
    c: int | None = None

    channel: ClassVar = Channel.BEEPER_CD
    adversary: ClassVar = "simultaneous"
    claims: ClassVar = EXCHANGE_CLAIMS
    remarks: ClassVar = EXCHANGE_REMARKS

    def fit(self, setting: Setting) -> Self:
        return replace(
            self,
            N=size_bound(self.N, setting),
            D=degree_bound("D", self.D, setting),
            c=constant(self.c, setting, usual=1),
        )

    @property
    def phase_length(self) -> int:
        return (self.c or 1) * log2_bound(self.N)

    def halvings(self, state: AfekState) -> int:
        return log2_bound(self.D) - state.steps // self.phase_length

    def time_bound(self, nodes: int) -> int:
        """All the phases, at two rounds a step, and then the time that `feedback` is given."""
        return 2 * self.phase_length * log2_bound(self.D) + settling_time(nodes)

    def start(self) -> AfekState:
        return AfekState(Stage.BID, 0)

    def status(self, state: AfekState) -> Status:
        return state.stage.status

    def beep(self, state: AfekState) -> Fraction | int:
        return state.stage.beep(self.halvings(state))

    def step(self, state: AfekState, observation: Observation) -> AfekState:
        stage = state.stage.following(observation)
        if stage.done:
            return AfekState(stage, 0)
        counts = stage is Stage.BID and self.halvings(state) > 1
        return AfekState(stage, state.steps + counts)
