"""Scott, Jeavons and Xu, "Feedback from Nature: an Optimal Distributed Algorithm for Maximal
Independent Set Selection", PODC 2013.

Our reading: nodes start together, know nothing, and beepers detect collisions. A node's probability
starts at 1/2. It halves when a neighbour beeps in the first exchange, and otherwise doubles, up to
1/2. `max_halvings` puts a floor under it, for the engines that need finitely many states.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, NamedTuple, Self

from models.algorithms.exchanges import EXCHANGE_CLAIMS, EXCHANGE_REMARKS, Stage, settling_time
from models.base.errors import require_range
from models.core.automaton import Channel, Observation, Setting, Status


class FeedbackState(NamedTuple):
    stage: Stage
    halvings: int


@dataclass(frozen=True)
class Feedback:
    max_halvings: int | None = None

    channel: ClassVar = Channel.BEEPER_CD
    adversary: ClassVar = "simultaneous"
    claims: ClassVar = EXCHANGE_CLAIMS
    remarks: ClassVar = EXCHANGE_REMARKS

    def fit(self, setting: Setting) -> Self:
        if self.max_halvings is None:
            return replace(self, max_halvings=4) if setting.finite else self
        require_range("max_halvings", self.max_halvings, 1, 1000)
        return self

    def time_bound(self, nodes: int) -> int:
        return settling_time(nodes)

    def start(self) -> FeedbackState:
        return FeedbackState(Stage.BID, 1)

    def status(self, state: FeedbackState) -> Status:
        return state.stage.status

    def beep(self, state: FeedbackState) -> Fraction | int:
        return state.stage.beep(state.halvings)

    def step(self, state: FeedbackState, observation: Observation) -> FeedbackState:
        stage, halvings = state.stage.following(observation), state.halvings
        if stage.done or stage is Stage.WON:
            return FeedbackState(stage, 1)
        if state.stage is Stage.BID:
            halvings = halvings + 1 if observation.heard else max(1, halvings - 1)
        return FeedbackState(stage, min(halvings, self.max_halvings or halvings))
