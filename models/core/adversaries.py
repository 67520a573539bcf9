"""Which wake-ups and crashes are allowed. The rules serve schedules and solver formulas alike."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol, TypeVar

from models.base.errors import InputError, require_range, unknown_name
from models.base.options import option
from models.core.automaton import Algorithm
from models.core.declarations import declared
from models.core.schedule import NEVER, Schedule
from models.graphs.graph import Graph
from models.logic.truth import BOOLEANS, Logic, Truth

ADVERSARIES = {
    "simultaneous": "all nodes wake in round 0",
    "wake": "any node wakes in any round, or never",
    "wake-crash": "any wake-ups and crashes",
    "simple": "a new node needs an old neighbour, and only a node among old ones may crash",
}
DEFAULT_DELTA = 16
MAX_DELTA = 10**9


_Answer_co = TypeVar("_Answer_co", covariant=True)


class History(Protocol[_Answer_co]):
    """A schedule on a graph, concrete or symbolic."""

    def woken(self, node: int, t: int) -> _Answer_co:
        """The node woke in round t or earlier. False for a negative t."""

    def crashed(self, node: int, t: int) -> _Answer_co:
        """The node crashed in round t or earlier. False for a negative t."""

    def adjacent(self, node: int) -> Iterable[tuple[int, _Answer_co]]: ...


@dataclass(frozen=True)
class Adversary:
    name: str
    delta: int | None = None
    """For `simple`: a node is old in round t if it woke in round t − delta or earlier."""

    def __str__(self) -> str:
        return self.name if self.delta is None else f"{self.name} (delta={self.delta})"

    @property
    def wakes_late(self) -> bool:
        return self.name != "simultaneous"

    @property
    def crashes(self) -> bool:
        return self.name in ("wake-crash", "simple")

    def breaches(
        self, logic: Logic[Truth], history: History[Truth], node: int, t: int
    ) -> Iterator[tuple[str, Truth]]:
        """Each way in which the node's move in round t may be illegal, with whether it is."""
        both, no = logic.all, logic.negate
        woken, crashed = history.woken, history.crashed
        if not self.wakes_late:
            yield "is not awake", no(woken(node, t))
        if not self.crashes:
            yield "crashes", crashed(node, t)
        if self.delta is None or t == 0:
            return
        long_ago = t - self.delta
        near = list(history.adjacent(node))
        has_old = logic.any(both((e, woken(v, long_ago), no(crashed(v, t)))) for v, e in near)
        has_young = logic.any(
            both((e, woken(v, t), no(woken(v, long_ago)), no(crashed(v, t - 1)))) for v, e in near
        )
        wakes = both((woken(node, t), no(woken(node, t - 1))))
        crashes = both((crashed(node, t), no(crashed(node, t - 1))))
        yield "wakes with no old neighbour", both((wakes, no(has_old)))
        yield "crashes beside a neighbour that is not old", both((crashes, has_young))

    def objection(self, graph: Graph, schedule: Schedule) -> str | None:
        """The earliest illegal move of the schedule, in words; None if all are legal."""
        history = _Scheduled(graph, schedule)
        moves = {(0, u) for u in range(graph.nodes)}
        for rounds in (history.wake, history.crash):
            moves.update((t, u) for u, t in enumerate(rounds) if t != NEVER)
        for t, u in sorted(moves):
            for words, breached in self.breaches(BOOLEANS, history, u, t):
                if breached:
                    label = graph.labels[u]
                    return f"node {label} {words} in round {t}, which the adversary {self} forbids"
        return None


def choose_adversary(
    algorithm: Algorithm | None, name: str | None, delta: int | None = None
) -> Adversary:
    """The named adversary, or the algorithm's own."""
    name = name or declared(algorithm).adversary
    if name not in ADVERSARIES:
        raise unknown_name("adversary", str(name), ADVERSARIES)
    if name != "simple":
        if delta is not None:
            raise InputError(f"{option('delta')} belongs to the simple adversary, not to {name}")
        return Adversary(name)
    chosen = next(d for d in (delta, declared(algorithm).delta, DEFAULT_DELTA) if d is not None)
    return Adversary(name, require_range(option("delta"), chosen, 0, MAX_DELTA))


class _Scheduled:
    def __init__(self, graph: Graph, schedule: Schedule) -> None:
        self.graph = graph
        self.wake: list[int] = schedule.wake.tolist()
        self.crash: list[int] = schedule.crash.tolist()

    def woken(self, node: int, t: int) -> bool:
        return self.wake[node] <= t

    def crashed(self, node: int, t: int) -> bool:
        return self.crash[node] <= t

    def adjacent(self, node: int) -> Iterable[tuple[int, bool]]:
        return ((v, True) for v in self.graph.neighbours(node))
