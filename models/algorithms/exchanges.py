"""The step of two exchanges that `afek` and `feedback` share. Beepers detect collisions."""

from enum import StrEnum
from fractions import Fraction

from models.core.automaton import Observation, Status


class Stage(StrEnum):
    BID = "bid"
    """First exchange: a candidate beeps with its probability."""
    WON = "won"
    """Second exchange: it beeped alone, so it beeps again and joins."""
    WAIT = "wait"
    """Second exchange: it listens for a winner."""
    JOINED = "joined"
    LEFT = "left"

    @property
    def done(self) -> bool:
        return self in (Stage.JOINED, Stage.LEFT)

    @property
    def status(self) -> Status:
        if self is Stage.JOINED:
            return Status.MIS
        return Status.INACTIVE if self is Stage.LEFT else Status.COMPETING

    def beep(self, halvings: int) -> Fraction | int:
        return Fraction(1, 2**halvings) if self is Stage.BID else self is Stage.WON

    def following(self, observation: Observation) -> "Stage":
        if self is Stage.BID:
            return Stage.WON if observation is Observation.SENT else Stage.WAIT
        if self is Stage.WAIT:
            return Stage.LEFT if observation.heard else Stage.BID
        return Stage.JOINED if self is Stage.WON else self


def settling_time(nodes: int) -> int:
    """O(log n) rounds. The constant is measured: see docs/fuzzing.md."""
    return 12 * nodes.bit_length()


EXCHANGE_CLAIMS = (
    "independence",
    "no-late-join",
    "lone-mis-stays",
    "stable-stays",
    "stabilizes-almost-surely",
)
EXCHANGE_REMARKS = {"stabilizes": "Unlucky coins can put off a win for any number of steps."}
