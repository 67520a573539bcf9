"""The sizes at which the exact engine stops."""

from collections.abc import Callable
from dataclasses import dataclass

from models.base.budget import poll
from models.base.errors import LimitError

MAX_NODES = 200
MAX_ROUNDS = 100_000
MAX_FRACTION_STATES = 300_000
MAX_FLOAT_STATES = 2_000_000
MAX_DENSE_STATES = 2_000
"""With fractions: the most states in a part of the chain that elimination cannot thin out."""
OUTCOMES_PER_STATE = 20
MAX_FLOAT_COST = 10**18
"""For one node and round. It keeps what underflow can lose below `arithmetic.UNDERFLOW`."""

Tell = Callable[[str], None]
"""It shows what the engine is doing, and stops it if the time is up."""


@dataclass
class SizeLimit:
    """Counts the outcomes of coins before they are listed, so that a hopeless case stops early."""

    states: int
    advice: str
    outcomes: float = 0

    def require_states(self, states: float) -> None:
        poll()  # this is asked of every batch
        if states > self.states:
            raise self._error(f"{self.states:,} states")

    def spend(self, outcomes: float) -> None:
        self.foresee(outcomes)
        self.outcomes += outcomes

    def foresee(self, outcomes: float) -> None:
        if self.outcomes + outcomes > self.states * OUTCOMES_PER_STATE:
            most = self.states * OUTCOMES_PER_STATE
            raise self._error(f"{most:,} transitions, the limit for {self.states:,} states")

    def _error(self, limit: str) -> LimitError:
        return LimitError(f"the Markov chain has over {limit}: {self.advice}")
