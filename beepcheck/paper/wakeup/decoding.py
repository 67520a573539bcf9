"""Which decoder of `wakeup` a crash can mislead."""

from dataclasses import dataclass
from functools import cache

from beepcheck.paper.wakeup.scenario import violation
from beepcheck.paper.wakeup.sequences import hear
from models.algorithms.wakeup.agreement import TIME_AGREES
from models.algorithms.wakeup.carry import Time, parity
from models.algorithms.wakeup.decoders import DECODERS, find_1010
from models.algorithms.wakeup.framing import FIRST_LISTEN, HEADER
from models.algorithms.wakeup.uniform import BLOCK, Wakeup
from models.base.errors import LimitError
from models.core.automaton import Setting
from models.core.schedule import Schedule
from models.core.trace import Trace
from models.graphs import Graph
from models.loading.model import ModelLike, model

_SEARCHED_BLOCKS = 256
_FIRST_LEGAL_BLOCK = 1 - (HEADER - Wakeup.delta) // BLOCK  # for a node that wakes in round δ


@dataclass(frozen=True, kw_only=True)
class Forgery:
    """The earliest crash that makes the 1010 decoder err about one bit of time."""

    bit: int
    listens_from: int
    """A block."""
    misled_in: int
    """The block at whose start the listener's only neighbour crashes."""
    age_at_crash: int
    """In rounds. The crash is legal for every δ up to this."""
    last_open_block: int
    """A listener that has heard more blocks than this has safely finished the lesson."""
    trace: Trace | None
    """The run, on the reference round. Node 2 is a founder elsewhere, which keeps true time."""
    misleads_default: bool


@dataclass(frozen=True, kw_only=True)
class Soundness:
    """All that a listener may come to believe, from any block on, if any beeps may be missing."""

    decoder: str
    blocks: int
    bits_learnt: int
    first_misled_in: int | None


def decoder_soundness(*, quick: bool = True) -> list[Soundness]:
    return [_soundness(name, 1 << (10 if quick else 15)) for name in DECODERS]


def _soundness(name: str, blocks: int) -> Soundness:
    decoder, beliefs, most = DECODERS[name], {Time()}, 0
    for n in range(1, blocks + 1):
        beeps = {False, bool(parity(n))}
        beliefs = {Time(), *(hear(decoder, time, beep) for time in beliefs for beep in beeps)}
        most = max(most, *(time.bits or 0 for time in beliefs))
        if any(_is_wrong(time, n + 1) for time in beliefs):
            return Soundness(decoder=name, blocks=n, bits_learnt=most, first_misled_in=n)
    return Soundness(decoder=name, blocks=blocks, bits_learnt=most, first_misled_in=None)


def forgeries(*, quick: bool = True) -> list[Forgery]:
    return [_forgery(bit) for bit in range(3 if quick else 6)]


def _forgery(bit: int) -> Forgery:
    first, misled = _earliest_forgery(bit)
    return Forgery(
        bit=bit,
        listens_from=first,
        misled_in=misled,
        age_at_crash=_start_of(misled) - _wake_for(first),
        last_open_block=last_open_block(bit),
        trace=forged_run(Wakeup("1010"), bit, Wakeup.delta),
        misleads_default=forged_run(Wakeup(), bit, Wakeup.delta) is not None,
    )


def forged_run(algorithm: ModelLike, bit: int, delta: int) -> Trace | None:
    """The earliest forgery of this bit, played until the nodes disagree on the time, if they do."""
    first, misled = _earliest_forgery(bit)
    schedule = Schedule.of([0, _wake_for(first), 0], [_start_of(misled), None, None])
    table, graph = model(algorithm).table(Setting()), Graph.from_edges(3, [(0, 1)])
    rounds = _start_of(misled + 1)
    return violation(table, graph, schedule, delta=delta, name=TIME_AGREES, rounds=rounds)


@cache
def last_open_block(lesson: int) -> int:
    """The most blocks that a listener can have heard, if silence from then on spoils this lesson.

    Lesson 0 gives the 1010 decoder its two lowest bits, and each further lesson gives one more.
    """

    def misleads(time: Time, n: int) -> bool:
        bits = time.bits
        for later in range(n, n + (8 << lesson)):
            time = hear(find_1010, time, False)
            if time.bits != bits:
                return _is_wrong(time, later + 1)
        return False

    since: dict[Time, int] = {}
    oldest = 0
    for n in range(1, _SEARCHED_BLOCKS << lesson):
        since.setdefault(Time(), n)
        pupils, since = since, {}
        for time, first in pupils.items():
            if (time.bits or 1) == lesson + 1 and n - first > oldest and misleads(time, n):
                oldest = n - first
            later = hear(find_1010, time, bool(parity(n)))
            since[later] = min(first, since.get(later, first))
    return oldest


def _earliest_forgery(bit: int) -> tuple[int, int]:
    """The block from which a node listens, and the first in which silence would mislead it."""
    since: dict[Time, int] = {}
    for n in range(_FIRST_LEGAL_BLOCK, _SEARCHED_BLOCKS << bit):
        since[Time()] = n
        for time, first in since.items():
            if (time.bits or 1) == bit + 1 and _is_wrong(hear(find_1010, time, False), n + 1):
                return first, n
        since = {hear(find_1010, time, bool(parity(n))): first for time, first in since.items()}
    raise LimitError(f"no crash forges bit {bit} within {_SEARCHED_BLOCKS << bit:,} blocks")


def _is_wrong(time: Time, block: int) -> bool:
    return time.block != block % (1 << (time.bits or 0))


def _start_of(block: int) -> int:
    return FIRST_LISTEN + (block - 1) * BLOCK


def _wake_for(block: int) -> int:
    """The last round in which a node can wake and still catch this block's header."""
    return _start_of(block) + HEADER - FIRST_LISTEN
