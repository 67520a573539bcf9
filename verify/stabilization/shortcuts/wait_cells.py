"""The longest waits on many graphs whose nodes have few states, by rating each configuration.

In each phase of the clock, the states that a node may be in are numbered from 0. That number is the
node's *digit*. A configuration is then one number, whose digits are the phase and the nodes'
digits. It is called a *cell*, since it is a place in the array of ratings.

A table from each cell to the next would be too large, so the nodes are split into a high and a low
*half*. Given what the nodes of a half observe, its table gives their part of the next cell, and the
two parts add up to that cell. These tables serve every graph of one size.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.arrays.formulas import fold
from models.core.automaton import Measure
from models.core.table import Table
from models.logic.formulas import Moment, World
from verify.explicit.configurations import Numbers
from verify.explicit.graph_masks import bits, matrices
from verify.stabilization.shortcuts.wait_kernel import rate
from verify.stabilization.shortcuts.wait_space import (
    ENDS_IN_CONFLICT,
    ENDS_STABLE,
    NoBoundError,
    Roots,
    Space,
)

_DROPPED = -(2**29)
"""Adding this makes a cell negative, to mark a state that is reachable only after a conflict."""

Words = Any
"""Truth values, as a row of bits for each graph. There is a bit for each way of giving every node
a kind of state. An axis along which the values do not vary may be missing."""


class Cells:
    """The tables for graphs of one size. No step may be random."""

    def __init__(self, space: Space, nodes: int, roots: Roots, horizon: int) -> None:
        self._space, self._nodes, self._horizon = space, nodes, horizon
        counts = (np.array(list(map(len, phases))) for phases in roots)
        self._tables = (self._beside(), *counts, *self._halves())

    def task(self, graphs: Numbers, stop: NDArray[np.uint8]) -> Callable[[], Numbers]:
        """Prepare a function for any thread, which gives each graph the best rating of its runs."""
        given = (graphs, self._sounds(graphs), self._endings(graphs), *self._tables)

        def ratings() -> Numbers:
            bests = np.empty(len(graphs), np.int64)
            cells = np.empty(self._space.configurations(self._nodes), np.uint16)
            room = (np.empty((rows, 3), np.int64) for rows in (self._horizon + 1, self._nodes))
            arguments: list[Any] = [*given, bests, cells, *room, stop]
            if not rate(*arguments):
                raise NoBoundError
            return bests

        return ratings

    def _beside(self) -> NDArray[np.uint8]:
        """Tabulate, for each phase and two digits, whether neighbours may have them."""
        space = self._space
        fits = np.zeros((space.period, space.radix, space.radix), np.uint8)
        for phase, (states, near) in enumerate(zip(space.states, space.neighbours, strict=True)):
            fits[phase, : len(states), : len(states)] = [
                [other in near[state] for other in states] for state in states
            ]
        return fits

    def _halves(self) -> tuple[NDArray[np.int32], ...]:
        """Give the kernel's `high_facts`, `low_facts`, `high_next` and `low_next`."""
        period, radix, nodes = self._space.period, self._space.radix, self._nodes
        split = nodes // 2
        high_facts, high_next = self._half(range(split))
        low_facts, low_next = self._half(range(split, nodes))
        phases = np.arange(period)[:, None]
        high_facts[..., -1] = phases * radix ** (nodes - split)
        high_next += ((phases + 1) % period * radix**nodes)[..., None]
        tables = high_facts, low_facts, high_next, low_next
        return tuple(table.reshape(-1, table.shape[2]).astype(np.int32) for table in tables)

    def _half(self, members: range) -> tuple[Numbers, Numbers]:
        """Combine the rules of single nodes into the two tables of one half."""
        (own_facts, own_targets), period = self._rules, self._space.period
        facts, cells = np.zeros((period, 1, 4), np.int64), np.zeros((period, 1, 1), np.int64)
        for u in members:
            weighted = own_facts * (1 << u, 1 << u, len(self._space.samples) ** u, 0)
            facts = (facts[:, :, None] + weighted[:, None]).reshape(period, -1, 4)
            place = self._space.radix ** (self._nodes - 1 - u)
            part = np.where(own_targets < 0, _DROPPED, own_targets * place)
            cells = cells[:, :, None, :, None] + part[:, None, :, None, :]
            cells = np.maximum(cells, _DROPPED).reshape(period, facts.shape[1], -1)
        return facts, cells

    @cached_property
    def _rules(self) -> tuple[Numbers, Numbers]:
        """Two tables for one node, both indexed by the phase and its digit.

        The first says whether it must beep, whether it tosses a coin, and its state's kind. The
        second gives its next digit for each observation.
        """
        space = self._space
        facts = np.zeros((space.period, space.radix, 4), np.int64)
        targets = np.full((space.period, space.radix, len(space.observations)), -1)
        for phase, states in enumerate(space.states):
            following = space.states[(phase + 1) % space.period]
            for digit, state in enumerate(states):
                beep = space.table.row(state, phase).beep
                facts[phase, digit, :3] = beep == 1, 0 < beep < 1, space.kinds[state]
                for place, observation in enumerate(space.observations):
                    for target in space.targets(phase, state, observation):
                        targets[phase, digit, place] = following.index(target)
        return facts, targets

    def _sounds(self, graphs: Numbers) -> NDArray[np.int32]:
        """Tabulate, for each graph and set of beepers, what each half observes, as one number."""
        nodes, observations = self._nodes, self._space.observations
        observe, beepers = self._space.table.channel.observe, np.arange(2**nodes)
        beeps = bits(beepers, nodes)
        observed = [[observations.index(observe(b, n)) for n in range(3)] for b in (False, True)]
        by_heard = np.array(observed, np.int32)[:, np.minimum(beeps.sum(axis=1), 2)]
        sounds = np.zeros((len(graphs), len(beepers), 2), np.int32)
        for u in range(nodes):
            by_near = by_heard[beeps[:, u], beepers[:, None] & beepers]
            half = sounds[..., int(u >= nodes // 2)]
            half *= len(observations)
            half += by_near[graphs[:, u]]
        return sounds

    def _endings(self, graphs: Numbers) -> NDArray[np.uint8]:
        """Tabulate as `Words` where there is a conflict, and where the goal is reached."""
        table = self._space.table
        world = _Kinds(table, self._space.samples, graphs)
        found = np.empty((2, len(graphs), world.words), np.uint64)
        found[ENDS_IN_CONFLICT] = world.value(table.problem.conflict, 0)
        found[ENDS_STABLE] = world.value(table.problem.reached, 0)
        return found.view(np.uint8)


@dataclass(frozen=True)
class _Bitwise:
    """The logic of `Words`."""

    true = ~np.uint64(0)

    def all(self, parts: Iterable[Words], /) -> Words:
        return fold(np.bitwise_and, parts, self.true)

    def any(self, parts: Iterable[Words], /) -> Words:
        return fold(np.bitwise_or, parts, ~self.true)

    def negate(self, part: Words, /) -> Words:
        return ~part


class _Kinds(World[Words]):
    """Evaluates a formula on many graphs at once, for all kinds of state at all nodes."""

    def __init__(self, table: Table, samples: Sequence[int], graphs: Numbers) -> None:
        super().__init__(_Bitwise())
        self._table, self._samples, self._nodes = table, samples, range(graphs.shape[1])
        self._edges = matrices(graphs).astype(np.uint64) * _Bitwise.true
        self.words = -(-(len(samples) ** len(self._nodes)) // 64)

    def satisfies(self, node: int, moment: Moment, predicate: Measure) -> Words:
        truths = np.array([bool(self._table.measure(predicate, s)) for s in self._samples])
        cycle = np.repeat(truths, len(truths) ** node)
        spread = np.tile(cycle, -(-64 * self.words // len(cycle)))[: 64 * self.words]
        return np.packbits(spread, bitorder="little").view(np.uint64)

    def nodes(self) -> Iterable[tuple[int, Words]]:
        return ((u, _Bitwise.true) for u in self._nodes)

    def neighbours(self, node: int) -> Iterable[tuple[int, Words]]:
        return ((v, self._edges[:, node, v, None]) for v in self._nodes if v != node)

    def values(self, measure: Measure) -> Iterable[Hashable]:
        return {self._table.measure(measure, state) for state in self._samples}
