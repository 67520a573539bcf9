"""Any clocked algorithm without the clock, by a counter that grows for ever: §6.1.

Block b = 0, 1, … carries b's binary digits, so blocks get longer, and δ must grow as log t.
"""

from bisect import bisect_right
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from models.algorithms.synch import Synch
from models.algorithms.wakeup.block_code import BlockCode, longest_synchronization
from models.algorithms.wakeup.framing import FIRST_LISTEN, HEADER, block_length
from models.base.errors import InputError, require_range
from models.core.answers import MAX_STATES
from models.core.automaton import Setting
from models.core.declarations import declared
from models.core.goals import problem_of
from models.core.inputs import inputs_of
from models.logic.mis import MIS

_SYNCH = Synch()
_MOST_DIGITS = 60


def data_before(block: int) -> int:
    """The total number of digits of 0, 1, …, block − 1."""
    if block == 0:
        return 0
    width = (block - 1).bit_length()
    return block * width - (1 << width) + 2


def first_round(block: int) -> int:
    """The round in which the block starts, if the founders woke in round 0."""
    return FIRST_LISTEN + block * block_length(0) + 4 * data_before(block)


def block_in(t: int) -> int:
    """The block to which round t belongs; 0 before the first."""
    return max(0, bisect_right(range(t + 1), t, key=first_round) - 1)


def digits_within(rounds: int) -> int:
    """The widest number that a node reads if it wakes within so many rounds."""
    latest_missed = block_in(rounds - 1 + FIRST_LISTEN - HEADER - 1)
    return (latest_missed + 1).bit_length()


@dataclass(frozen=True)
class WakeupCounter(BlockCode):
    inner: Any = _SYNCH
    max_digits: int | None = None
    """A listener gives up on a wider number. Without this, what it might hear doubles every two
    rounds, so a bounded check sets it to the widest number that its late nodes can meet."""

    endless: ClassVar = "counts blocks for ever (unlike wakeup-degree)"

    def __post_init__(self) -> None:
        if problem_of(self.inner) is not MIS or inputs_of(self.inner):
            raise InputError(
                "wakeup-counter wraps MIS algorithms with no goal or input of their own"
            )
        if self.max_digits is not None:
            require_range("max_digits", self.max_digits, 1, _MOST_DIGITS)

    def fit(self, setting: Setting) -> Self:
        inner = fit(setting) if (fit := declared(self.inner).fit) else self.inner
        fitted = replace(self, inner=inner)
        if self.max_digits is None and setting.exhaustive and not (setting.finite or setting.lazy):
            return replace(fitted, max_digits=digits_within(setting.depth or fitted.depth))
        return fitted

    @property
    def delta(self) -> int:
        """Every old node is synchronized, for as long as numbers have at most `max_digits`.

        Without that cap: for as long as a table can hold a run, which takes a state per round.
        """
        return longest_synchronization(self.max_digits or digits_within(MAX_STATES))

    @property
    def depth(self) -> int:
        """Enough whole blocks for the wrapped algorithm's own depth."""
        wanted = declared(self.inner).depth or _SYNCH.depth
        return first_round(bisect_right(range(wanted + 1), wanted, key=data_before))

    @property
    def wrapped(self) -> Any:
        return self.inner

    @property
    def widest(self) -> int | None:
        return self.max_digits

    def digits(self, block: int) -> str:
        return f"{block:b}"

    def next_block(self, block: int) -> int:
        return block + 1

    def data_before(self, block: int) -> int:
        return data_before(block)
