"""The adversary's moves and the network's round, on a batch of configurations."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from models.arrays.compiled import BEEPS, TOSSES
from models.arrays.formulas import Arrays, Truths
from models.arrays.neighbours import Neighbours
from models.arrays.round import ArrayRound
from models.base.errors import LimitError
from models.core.adversaries import Adversary
from models.core.network import ASLEEP, CRASHED
from models.core.table import Table
from models.graphs import Graph
from verify.explicit.configurations import (
    HAD_CONFLICT,
    Configurations,
    Numbers,
    number_copies,
    ranked,
)
from verify.explicit.recent import RecentMoves, oldest_age

MAX_BATCH = 30_000_000
_STAGES = 5  # crashed, asleep, just woken, young and old


class Stepper:
    """Computes all successors of configurations. The graph must give every input a value."""

    def __init__(self, table: Table, graph: Graph, adversary: Adversary) -> None:
        self.table, self.graph, self.adversary = table, graph, adversary
        self.oldest = oldest_age(adversary)
        self._links = [dict.fromkeys(near, np.True_) for near in graph.adjacency]
        self.neighbours, self._round = Neighbours(graph), ArrayRound(table)

    def play(self, t: int, batch: Configurations, depth: int = 0) -> list[Configurations]:
        """Play round t for a search. The adversary moves first if t is below the depth."""
        return [self.rounds(self.moves(batch, t) if t < depth else batch, t)[0]]

    def moves(
        self, batch: Configurations, t: int, movers: Sequence[Sequence[bool]] | None = None
    ) -> Configurations:
        """Make every legal move in round t, by one of the given sets of nodes or else by any set.

        A node that moves wakes if it is asleep, and crashes if it is awake. A move starts the count
        of rounds in `waits` again.
        """
        if movers is None:
            movers = list(product((False, True), repeat=self.graph.nodes))
        kind_of, legal = self._legal(batch, np.array(movers), t == 0)
        parts = [batch.take(kind_of[:0])]
        for moving, allowed in zip(movers, legal, strict=True):
            if not allowed.any():
                continue
            moved = batch.take(np.flatnonzero(allowed[kind_of]))
            if moved.waits is not None and any(moving):
                moved.waits[moved.waits != HAD_CONFLICT] = 0
            for u in np.flatnonzero(moving):
                waking, starts = moved.states[u] == ASLEEP, self.table.starts_at(self.graph, int(u))
                if len(starts) == 1:
                    moved.states[u] = np.where(waking, starts[0], CRASHED)
                else:
                    source, start = _copies(np.where(waking, len(starts), 1))
                    moved = moved.take(source)
                    moved.states[u] = np.where(waking[source], np.take(starts, start), CRASHED)
                moved.ages[u] = 0
            parts.append(moved)
        return Configurations.joined(parts)

    def _legal(
        self, batch: Configurations, movers: Truths, first_round: bool
    ) -> tuple[Numbers, Truths]:
        """Sort the configurations into kinds, and find which sets of nodes may move in each kind.

        The adversary's rules ask only whether a node is asleep, crashed, just woken, young or old.
        Configurations that agree in this at every node are of one kind.
        """
        stages = (
            np.minimum(batch.states, 0) + (batch.ages > 0) + (batch.ages >= max(1, self.oldest))
        )
        codes = _STAGES ** np.arange(self.graph.nodes) @ stages
        distinct, kind_of = ranked(codes)
        examples = np.empty(len(distinct), np.int64)
        examples[kind_of] = np.arange(len(batch))
        kinds, chosen = batch.take(examples), movers.T[:, :, None]
        asleep, crashed = ((kinds.states == mark)[:, None] for mark in (ASLEEP, CRASHED))

        def woke_ago(node: int, rounds: int) -> Truths:
            if rounds == 0:
                return ~asleep[node] | chosen[node]
            assert rounds in (1, self.adversary.delta)
            return crashed[node] | (kinds.ages[node] >= rounds)

        crashes = list(crashed), list(crashed | (chosen & ~asleep))
        rules = RecentMoves(Arrays(), self.adversary, first_round, self._links, woke_ago, *crashes)
        return kind_of.astype(np.int64), rules.legal() & ~(chosen & crashed).any(axis=0)

    def rounds(self, batch: Configurations, t: int) -> tuple[Configurations, Numbers]:
        """Play round t with every coin toss. Give the results and each one's parent index."""
        round_, compiled = self._round, self._round.compiled
        rows, origin = round_.rows(batch.states, t), np.arange(len(batch))
        actions = compiled.actions.take(rows)
        beeps, tosses = actions == BEEPS, actions == TOSSES
        for u in np.flatnonzero(tosses.any(axis=1)):
            source, tossed = _copies(1 + tosses[u].take(origin))
            beeps, origin = beeps.take(source, axis=1), origin[source]
            beeps[u] |= tossed == 1
        signals = round_.signals(self.neighbours, beeps)
        targets = round_.targets(rows.take(origin, axis=1), signals).astype(np.int32)
        for u in np.flatnonzero((targets < 0).any(axis=1)):
            source, picks = _copies(round_.ways(targets[u]))
            targets, origin = targets.take(source, axis=1), origin[source]
            targets[u] = round_.outcomes(targets[u], picks)
        batch = batch.take(origin)
        states = np.where(batch.states < 0, batch.states, targets - 1)
        ages = np.minimum(batch.ages + (states >= 0), self.oldest)
        return Configurations(states, ages, batch.waits), origin


def _copies(counts: Numbers) -> tuple[Numbers, Numbers]:
    """Do what `number_copies` does, unless the copies would be too many."""
    if counts.sum() > MAX_BATCH:
        raise LimitError(f"one round has over {MAX_BATCH:,} outcomes")
    return number_copies(counts)
