"""`synch` without the clock, given a bound Δ on the degree: the end of §6.1.

Δ caps k, and a capped `synch` needs time only modulo the cap, so a counter of fixed width will do.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from math import gcd
from typing import Literal, Self

from models.algorithms.bounds import degree_bound, log2_bound
from models.algorithms.synch import FIRST_K, Synch
from models.algorithms.wakeup.block_code import BlockCode, longest_synchronization
from models.algorithms.wakeup.framing import FIRST_LISTEN, block_length
from models.core.automaton import Setting


def k_cap(degree: int) -> int:
    """The least k of `synch` whose k/3 coins tie with probability at most 1 / (Δ + 1)²."""
    return FIRST_K << (log2_bound(degree + 1) - 1).bit_length()


@dataclass(frozen=True)
class WakeupDegree(BlockCode):
    Delta: int | None = None
    k_max: int | None = None
    """By default it follows from Delta."""
    restart: Literal["proof", "printed"] = "proof"
    evict: bool = False

    def __post_init__(self) -> None:
        Synch(k_max=self.k_max)  # refuses a cap that k cannot reach

    def fit(self, setting: Setting) -> Self:
        bounded = replace(self, Delta=degree_bound("Delta", self.Delta, setting))
        return replace(bounded, k_max=bounded.cap)

    @cached_property
    def cap(self) -> int:
        return self.k_max or k_cap(degree_bound("Delta", self.Delta, Setting()))

    @cached_property
    def wrapped(self) -> Synch:
        return Synch(self.restart, self.evict, self.cap)

    @cached_property
    def widest(self) -> int:
        """The least width that can count the blocks of one lap."""
        return next(width for width in count(1) if self._lap(width) <= 1 << width)

    @cached_property
    def blocks(self) -> int:
        return self._lap(self.widest)

    def _lap(self, width: int) -> int:
        """The fewest blocks whose data bits are a multiple of every k: the counter wraps there."""
        return self.cap // gcd(self.cap, width)

    @property
    def delta(self) -> int:
        """Every old node is synchronized."""
        return longest_synchronization(self.widest)

    @property
    def depth(self) -> int:
        """Enough whole blocks for the depth of `synch`."""
        return FIRST_LISTEN + -(-self.wrapped.depth // self.widest) * block_length(2 * self.widest)

    def digits(self, block: int) -> str:
        return f"{block:0{self.widest}b}"

    def is_number(self, digits: str) -> bool:
        return len(digits) == self.widest and int(digits, 2) < self.blocks

    def next_block(self, block: int) -> int:
        return (block + 1) % self.blocks

    def data_before(self, block: int) -> int:
        return block * self.widest
