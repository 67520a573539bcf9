"""The adversary's rules for one round, given only how long each node has been awake."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic

from models.core.adversaries import Adversary
from models.logic.truth import Logic, Truth


@dataclass(frozen=True)
class RecentMoves(Generic[Truth]):
    logic: Logic[Truth]
    adversary: Adversary
    first_round: bool
    links: Sequence[Mapping[int, Truth]]
    woke_ago: Callable[[int, int], Truth]
    """The node woke at least so many rounds ago; 0 stands for this round."""
    crashed_earlier: Sequence[Truth]
    crashed_by_now: Sequence[Truth]

    @property
    def _now(self) -> int:
        """The rules tell only round 0 from the rest, so any late enough round stands for these."""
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
    """Ages are counted up to this, as the rules tell no older nodes apart."""
    return 0 if adversary.delta is None else max(1, adversary.delta)
