"""All the ways in which the nodes' independent draws can fall, with twins counted, not listed."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from math import comb, factorial, prod
from typing import NamedTuple

import numpy as np

from verify.exact.arithmetic import Arithmetic, Integers, Numbers
from verify.exact.limits import SizeLimit
from verify.explicit.configurations import ranked

BATCH_CELLS = 1 << 20
"""Nodes times configurations in one array, which keeps memory flat."""


class Draw:
    """One node's random choice among numbers."""

    __slots__ = ("_menus", "chances", "values")

    def __init__(self, weighted: Iterable[tuple[int, Fraction]]) -> None:
        self.values, self.chances = zip(*weighted, strict=True)
        self._menus: dict[int, tuple[Integers, Numbers]] = {}

    def ways(self, twins: int) -> int:
        return comb(len(self.values) + twins - 1, twins)

    def menu(self, twins: int, arithmetic: Arithmetic) -> tuple[Integers, Numbers]:
        """The multisets that so many twins can draw, one after another, with their chances.

        A multiset's chance stands at its first value, and 1 at the others.
        """
        if twins not in self._menus:
            picks = list(combinations_with_replacement(range(len(self.values)), twins))
            chances = arithmetic.full(len(picks) * twins, 1)
            chances[::twins] = arithmetic.array(map(self._chance, picks))
            self._menus[twins] = np.array(self.values, np.int32)[np.ravel(picks)], chances
        return self._menus[twins]

    def _chance(self, picks: tuple[int, ...]) -> Fraction:
        counts = Counter(picks).items()
        orders = factorial(len(picks)) // prod(factorial(count) for _, count in counts)
        return prod((self.chances[pick] ** count for pick, count in counts), start=Fraction(orders))


class JointDraws(NamedTuple):
    sources: Integers
    """The column that each came from, in rising order."""
    values: Integers
    chances: Numbers


class _Runs(NamedTuple):
    """A run is a stretch of twins with one draw. Its first node draws for all of it."""

    listed: list[tuple[Draw, int]]
    """The distinct pairs of a draw and a length."""
    ways: Integers
    runs: Integers
    """Per node and column, its place in `listed` and `ways`."""
    lengths: Integers
    """Per node and column, the length of the run that it begins, or 0."""
    totals: Numbers
    """Per column, the number of outcomes."""


class Drawer:
    def __init__(
        self, follows_twin: Sequence[bool], arithmetic: Arithmetic, limit: SizeLimit
    ) -> None:
        self._follows_twin = follows_twin
        self._arithmetic = arithmetic
        self._limit = limit

    def count(self, keys: Integers, draw_of: Callable[[int], Draw]) -> float:
        """How many outcomes there would be."""
        present, kinds = ranked(keys)
        return float(self._runs(kinds, [draw_of(key) for key in present]).totals.sum())

    def outcomes(self, keys: Integers, draw_of: Callable[[int], Draw]) -> Iterator[JointDraws]:
        """For each column of keys, every joint outcome of the keys' draws, in batches.

        Each node adds at most two roundings to a chance.
        """
        present, kinds = ranked(keys)
        draws = [draw_of(key) for key in present]
        nodes, size = keys.shape
        if all(len(draw.values) == 1 for draw in draws):
            certain = np.array([draw.values[0] for draw in draws], np.int32)
            yield JointDraws(np.arange(size), certain[kinds], self._arithmetic.full(size, 1))
            return
        listed, ways, runs, lengths, totals = self._runs(kinds, draws)
        self._limit.spend(totals.sum())
        self._limit.require_states(max(draw.ways(twins) * twins for draw, twins in listed))
        menus = [draw.menu(twins or 1, self._arithmetic) for draw, twins in listed]
        values, chances = (np.concatenate(part) for part in zip(*menus, strict=True))
        offsets = np.cumsum([0, *(len(menu[0]) for menu in menus)])
        ends = np.cumsum(totals.astype(np.int64))
        step = BATCH_CELLS // nodes
        for start in range(0, ends[-1], step):
            # An outcome's number within its column has one digit for each run's choice.
            numbers = np.arange(start, min(start + step, ends[-1]))
            sources = np.searchsorted(ends, numbers, side="right")
            rest = ends[sources] - 1 - numbers
            drawn = np.empty((nodes, len(numbers)), np.int32)
            chance = self._arithmetic.full(len(numbers), 1)
            place = np.zeros_like(numbers)
            for u in range(nodes):
                run = runs[u][sources]
                rest, digit = np.divmod(rest, ways[run])
                length = lengths[u][sources]
                place = np.where(length, offsets[run] + digit * length, place + 1)
                drawn[u] = values[place]
                chance *= chances[place]
            yield JointDraws(sources, drawn, chance)

    def _runs(self, kinds: Integers, draws: Sequence[Draw]) -> _Runs:
        lengths, radix = np.ones(kinds.shape, np.int32), len(kinds) + 1
        for u in reversed(np.flatnonzero(self._follows_twin)):
            continues = kinds[u] == kinds[u - 1]
            lengths[u - 1] += lengths[u] * continues
            lengths[u][continues] = 0
        keys, runs = ranked(kinds * radix + lengths)
        listed = [(draws[key // radix], key % radix) for key in keys]
        ways = np.array([min(draw.ways(twins), 2**62) for draw, twins in listed])
        with np.errstate(over="ignore"):
            return _Runs(listed, ways, runs, lengths, ways.astype(float)[runs].prod(axis=0))
