"""The adversary's rules for one round, given only how long each node has been awake."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic

from models.core.adversaries import Adversary
from models.logic.truth import Logic, Truth


@dataclass(frozen=True)
class RecentMoves(Generic[Truth]):
    """A `History` for the adversary's rules, which counts rounds back from the present one."""

    logic: Logic[Truth]
    adversary: Adversary
    first_round: bool
    links: Sequence[Mapping[int, Truth]]
    woke_ago: Callable[[int, int], Truth]
    """Given a node and a number, it says if the node woke at least so many rounds ago."""
    crashed_earlier: Sequence[Truth]
    crashed_by_now: Sequence[Truth]

    @property
    def _now(self) -> int:
        """A number for the present round. The rules treat all rounds after round 0 alike."""
        return 0 if self.first_round else 1 + (self.adversary.delta or 0)

    def woken(self, node: int, t: int) -> Truth:
        return self.woke_ago(node, self._now - t)

    def crashed(self, node: int, t: int) -> Truth:
        return (self.crashed_by_now if t == self._now else self.crashed_earlier)[node]

    def adjacent(self, node: int) -> Iterable[tuple[int, Truth]]:
        return self.links[node].items()

    def legal(self) -> Truth:
        logic, nodes = self.logic, range(len(self.links))
        breaches = (b for u in nodes for _, b in self.adversary.breaches(logic, self, u, self._now))
        return logic.negate(logic.any(breaches))


def oldest_age(adversary: Adversary) -> int:
    """Give the age at which counting can stop, since the rules treat all older nodes alike."""
    return 0 if adversary.delta is None else max(1, adversary.delta)
