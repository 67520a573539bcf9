"""The least δ for which the frames agree, on networks of every size.

A late node needs to hear the frame until its wait is over, but for the closing header, which is
silent anyway. If δ covers that for every node, then by induction all frames agree (the argument is
in proofs_notes/wakeup.md). The waits are measured, and a run on four nodes shows δ − 1 failing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import count

from beepcheck.paper.wakeup.listening import Member, is_synchronized, rounds_until
from beepcheck.paper.wakeup.scenario import violation
from models.algorithms.wakeup.agreement import FRAMES_AGREE
from models.algorithms.wakeup.counter import WakeupCounter
from models.algorithms.wakeup.degree import WakeupDegree
from models.algorithms.wakeup.framing import FIRST_LISTEN, HEADER
from models.algorithms.wakeup.uniform import Wakeup
from models.core.automaton import Setting
from models.core.schedule import Schedule
from models.core.trace import Trace
from models.graphs import Graph
from models.loading.model import model


@dataclass(frozen=True, kw_only=True)
class LeastDelta:
    algorithm: str
    depth: int | None
    """The depth asked for; None for every depth."""
    delta: int
    good_for: int | None
    """The rounds for which this δ keeps the frames in agreement; None for ever."""
    one_less: Trace | None
    """A violation with δ − 1. If it is None or longer than `depth`, δ is not shown to be least."""
    outgrown: Trace | None
    """A violation with δ itself, after `good_for` rounds."""


def least_deltas(*, quick: bool = True) -> list[LeastDelta]:
    degrees = (3,) if quick else (3, 255, 65_535)
    depths = (WakeupCounter().depth, 500) if quick else (100, WakeupCounter().depth, 1000, 10_000)
    return [
        _row(Wakeup(), None),
        *(_row(WakeupDegree(Delta=degree), None) for degree in degrees),
        *(_row(WakeupCounter(), depth) for depth in depths),
    ]


def sufficient_delta(algorithm: Member, depth: int) -> int:
    """The least δ with which no node is left alone too soon, within so many rounds."""
    needed = _needs(algorithm)
    return next(
        delta
        for delta in count(FIRST_LISTEN)
        if all(needed(wake) <= delta for wake in range(delta, depth - delta))
    )


def _row(algorithm: Member, depth: int | None) -> LeastDelta:
    # Where all blocks have one length, the waits repeat with each block, and a few blocks tell all.
    delta = sufficient_delta(algorithm, depth or 4 * algorithm.delta)
    hurried = _first_hurried(algorithm, delta) if depth else None
    return LeastDelta(
        algorithm=str(model(algorithm).table(Setting())),
        depth=depth,
        delta=delta,
        good_for=None if hurried is None else hurried + delta,
        one_less=_abandon(algorithm, _first_hurried(algorithm, delta - 1), delta - 1),
        outgrown=None if hurried is None else _abandon(algorithm, hurried, delta),
    )


@cache
def _needs(algorithm: Member) -> Callable[[int], int]:
    """By wake round, the δ that a node needs."""
    return cache(lambda wake: rounds_until(algorithm, wake, is_synchronized) - HEADER)


def _first_hurried(algorithm: Member, delta: int) -> int:
    """The first round in which a node may wake although δ is too short for it."""
    return next(wake for wake in count(delta) if _needs(algorithm)(wake) > delta)


def _abandon(algorithm: Member, wake: int, delta: int) -> Trace | None:
    """As soon as node 1 is old, its neighbour 0 crashes and 2 wakes beside it. 3 keeps the time."""
    graph = Graph.from_edges(4, [(0, 1), (1, 2)])
    old = wake + delta
    schedule = Schedule.of([0, wake, old, 0], [old, None, None, None])
    table, rounds = model(algorithm).table(Setting()), old + 2 * FIRST_LISTEN
    return violation(table, graph, schedule, delta=delta, name=FRAMES_AGREE, rounds=rounds)
