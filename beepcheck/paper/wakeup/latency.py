"""A late node's time from waking to being synchronized, against the age of the network."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean

from beepcheck.paper.wakeup.listening import Member, confirm_founder, is_synchronized, rounds_until
from models.algorithms.wakeup.counter import WakeupCounter
from models.algorithms.wakeup.degree import WakeupDegree
from models.algorithms.wakeup.uniform import BLOCK, Framed, Wakeup
from models.core.automaton import State
from models.loading.files import name_of

AGES = tuple(10**power for power in range(2, 7))


@dataclass(frozen=True, kw_only=True)
class Latency:
    """A late node's waits in rounds, over a stretch of wake rounds from `age` on."""

    algorithm: str
    until: str
    age: int
    wake_rounds: int
    mean: float
    longest: int


def synchronization_times(*, quick: bool = True) -> list[Latency]:
    """Measure how long a late node waits for the frame and, in `wakeup`, for bits of time."""
    stretch = 8 * BLOCK
    # Learning time depends on where in B′ a node comes in, so those waits take a longer stretch.
    blocks = range(0, (32 if quick else 128) * BLOCK, BLOCK if quick else 1)
    cases: list[tuple[Member, str, Callable[[State], bool], range]] = [
        (WakeupCounter(), "synchronized", is_synchronized, range(stretch)),
        (WakeupDegree(Delta=2), "synchronized", is_synchronized, range(stretch)),
        (Wakeup(), "synchronized", is_synchronized, range(stretch)),
        (Wakeup(), "2 bits of time", _knows(2), blocks),
        (Wakeup(), "4 bits of time", _knows(4), blocks),
    ]
    for algorithm in {case[0] for case in cases}:
        confirm_founder(algorithm, AGES[:3] if quick else AGES)
    rows = []
    for algorithm, until, goal, offsets in cases:
        for age in AGES:
            waits = [rounds_until(algorithm, age + offset, goal) for offset in offsets]
            rows.append(
                Latency(
                    algorithm=name_of(algorithm),
                    until=until,
                    age=age,
                    wake_rounds=len(waits),
                    mean=fmean(waits),
                    longest=max(waits),
                )
            )
    return rows


def _knows(bits: int) -> Callable[[State], bool]:
    return lambda state: isinstance(state, Framed) and (state.time.bits or 0) >= bits
