"""What an algorithm is: three questions about one node, and what a node can observe."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from models.graphs.graph import Graph

State = Any
"""Any immutable value: numbers, strings, enums, and tuples or frozen dataclasses of them."""

HALF = Fraction(1, 2)


class Status(IntEnum):
    INACTIVE = 0
    COMPETING = 1
    MIS = 2

    def __str__(self) -> str:
        return "MIS" if self is Status.MIS else self.name.lower()


class Node(NamedTuple):
    """What a predicate sees of one node."""

    state: State
    status: Status | None
    """None for an algorithm that has no `status`."""
    output: Any = None
    """What the node has decided: its `output`, or else its status, or else its state."""


Measure = Callable[[Node], Any]


class Observation(IntEnum):
    """All that a node knows about the round that it has just taken part in."""

    SILENCE = 0
    BEEP = 1
    COLLISION = 2
    """A listener that detects collisions heard two or more neighbours."""
    SENT = 3
    SENT_AND_HEARD = 4
    """A beeper that detects collisions had a neighbour beep too."""

    @property
    def beeped(self) -> bool:
        return self >= _SENT

    @property
    def heard(self) -> bool:
        return self not in _UNHEARD

    @property
    def collision(self) -> bool:
        return self in (Observation.COLLISION, Observation.SENT_AND_HEARD)


# Looking a member up on its enum is slow, and tables ask these for every row.
_SENT, _UNHEARD = Observation.SENT, (Observation.SILENCE, Observation.SENT)


class Channel(StrEnum):
    """Who detects collisions. The field calls these BL, BcdL, BLcd and BcdLcd."""

    PLAIN = "plain"
    BEEPER_CD = "beeper-cd"
    LISTENER_CD = "listener-cd"
    FULL_CD = "full-cd"

    def observe(self, beeped: bool, beeping_neighbours: int) -> Observation:
        if beeped:
            detects = beeping_neighbours and self in (Channel.BEEPER_CD, Channel.FULL_CD)
            return Observation.SENT_AND_HEARD if detects else Observation.SENT
        if beeping_neighbours > 1 and self in (Channel.LISTENER_CD, Channel.FULL_CD):
            return Observation.COLLISION
        return Observation.BEEP if beeping_neighbours else Observation.SILENCE


class Algorithm(Protocol):
    """One node's program. Nothing needs to inherit from this.

    A clockless algorithm has `beep(state)` and `step(state, observation)`. A clocked one takes
    the round number too: `beep(state, t)` and `step(state, observation, t)`. `beep` returns a
    probability. `step` returns the next state, or a dict from states to probabilities.

    `start` returns the state in which a node wakes, or a dict as `step` does. It may ask for the
    node's inputs by the names of its parameters: `degree`, `source`, `id`, and those in `inputs`.

    `models.core.declarations.Declarations` lists the optional members.
    """

    @property
    def start(self) -> Callable[..., State]: ...

    @property
    def beep(self) -> Callable[..., Fraction | int]: ...

    @property
    def step(self) -> Callable[..., State]: ...


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What an engine is about to do, so that an algorithm can choose its open parameters."""

    nodes: int | None = None
    """None stands for networks of every size."""
    max_degree: int | None = None
    depth: int | None = None
    """The rounds that a bounded check explores, unless it takes the algorithm's own `depth`."""
    exhaustive: bool = False
    """The engine explores all runs, and so wants small constants."""
    lazy: bool = False
    """The engine meets only the states that real runs reach, and so wants no cap for speed."""
    finite: bool = False
    """The engine needs finitely many states, and so wants caps."""
    long_periods: bool = False
    """The engine lists no rounds, so a cap that only keeps the clock's period short may be huge."""
    allow_small_bound: bool = False
    """The user gives a false bound on the network on purpose."""
    graphs: Sequence[Graph] = field(default=(), repr=False, compare=False)
    """The graphs that are studied, if they are known."""
    single_hop: bool = False
    """Otherwise, whether they are the complete graphs only."""

    @property
    def diameter(self) -> int | None:
        """The largest diameter of a graph that is studied, or None if there is no largest."""
        if self.graphs:
            return max(graph.diameter for graph in self.graphs)
        if self.single_hop:
            return int(self.nodes != 1)
        return None if self.nodes is None else self.nodes - 1
