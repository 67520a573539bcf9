"""Rounds on a network of cliques, by counting.

Members of a group that are in the same state are interchangeable. So one binomial draw says how
many of them beep, and one multinomial draw where a random step takes them. The counts have exactly
the distribution that they have when every node tosses its own coins.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from beepcheck.paper.lowerbound.cliques import CliqueNetwork, Counts, add_up
from beepcheck.paper.lowerbound.proposition import clockless_row, start_distribution
from models.base.errors import LimitError
from models.base.options import option
from models.core.automaton import Observation, Status
from models.core.table import Table

MAX_COHORTS = 10_000_000
_RANDOM = -1


class Cohorts(NamedTuple):
    """Columns: `size[i]` members of `group[i]` are in `state[i]`."""

    group: Counts
    state: Counts
    size: Counts


class Moves(NamedTuple):
    """Columns: `size[i]` members of `group[i]` in `state[i]` go to `target[i]`."""

    group: Counts
    state: Counts
    observation: Counts
    target: Counts
    size: Counts


class Round(NamedTuple):
    t: int
    beeps_around: Counts
    """Per group, how many nodes beeped in a member's closed neighbourhood."""
    moves: Moves


class CountingSimulator:
    """Plays runs by counting. It needs a table of its own, as its draws follow state numbers."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._observations = np.array(
            [[table.channel.observe(beeped, n) for n in range(3)] for beeped in (False, True)]
        )
        self._beep = np.empty(0)  # NaN until the state's row is read
        self._target = np.empty((0, len(Observation)), np.int64)

    def rounds(self, network: CliqueNetwork, rng: np.random.Generator) -> Iterator[Round]:
        """Yield the rounds of one run, without end."""
        groups = len(network.sizes)
        wake_rounds = set(network.wake.tolist())
        cohorts = Cohorts(*np.empty((3, 0), np.int64))
        for t in count():
            if t in wake_rounds:
                woken = self._woken(network, np.flatnonzero(network.wake == t), rng)
                cohorts = Cohorts(*map(np.concatenate, zip(cohorts, woken, strict=True)))
            self._read_rows(cohorts.state)
            chance = self._beep[cohorts.state]
            if chance.any():
                beeping = rng.binomial(cohorts.size, chance)
                around = network.around(add_up(cohorts.group, beeping, groups))
                moves = self._split_by_action(cohorts, beeping, around)
            else:
                around = np.zeros(groups, np.int64)
                silence = np.full_like(cohorts.state, Observation.SILENCE)
                target = self._target[cohorts.state, Observation.SILENCE]
                moves = Moves(cohorts.group, cohorts.state, silence, target, cohorts.size)
            moves = self._draw_random_steps(moves, rng)
            yield Round(t, around, moves)
            after = Cohorts(moves.group, moves.target, moves.size)
            cohorts = _merged(after) if len(after.size) > len(cohorts.size) else after

    def count_status(self, moves: Moves, status: Status, groups: int) -> Counts:
        """Per group, how many members end the round with this status."""
        chosen = np.array(self.table.statuses)[moves.target] == status
        return add_up(moves.group[chosen], moves.size[chosen], groups)

    def _woken(self, network: CliqueNetwork, groups: Counts, rng: np.random.Generator) -> Cohorts:
        """The members of these groups in their start states, which each draws for itself."""
        starts, sizes = start_distribution(self.table), network.sizes[groups, None]
        if len(starts) > 1:
            _require_room(len(groups) * len(starts))
            sizes = rng.multinomial(sizes[:, 0], [float(chance) for chance in starts.values()])
        group, start = np.nonzero(sizes)
        return Cohorts(groups[group], np.array(list(starts))[start], sizes[group, start])

    def _read_rows(self, states: Counts) -> None:
        if len(self._beep) < len(self.table.states):
            more = len(self.table.states)
            self._beep = np.pad(self._beep, (0, more), constant_values=np.nan)
            self._target = np.pad(self._target, ((0, more), (0, 0)))
        for state in np.unique(states[np.isnan(self._beep[states])]).tolist():
            row = clockless_row(self.table, state)
            self._beep[state] = float(row.beep)
            self._target[state] = [o[0][0] if len(o) == 1 else _RANDOM for o in row.outcomes]

    def _split_by_action(self, cohorts: Cohorts, beeping: Counts, around: Counts) -> Moves:
        sizes = np.stack([cohorts.size - beeping, beeping])
        beeped, cohort = np.nonzero(sizes)
        group, state = cohorts.group[cohort], cohorts.state[cohort]
        observation = self._observations[beeped, np.minimum(around[group] - beeped, 2)]
        target = self._target[state, observation]
        return Moves(group, state, observation, target, sizes[beeped, cohort])

    def _draw_random_steps(self, moves: Moves, rng: np.random.Generator) -> Moves:
        random = moves.target == _RANDOM
        if not random.any():
            return moves
        parts = [Moves(*(column[~random] for column in moves))]
        pending = np.flatnonzero(random)
        steps = moves.state[pending] * len(Observation) + moves.observation[pending]
        order = np.argsort(steps, kind="stable")
        held = len(parts[0].size)
        for alike in np.split(pending[order], np.flatnonzero(np.diff(steps[order])) + 1):
            state, observation = int(moves.state[alike[0]]), moves.observation[alike[0]]
            targets, weights = zip(*self.table.row(state, 0).outcomes[observation], strict=True)
            _require_room(held + len(alike) * len(targets))
            sizes = rng.multinomial(moves.size[alike], [float(weight) for weight in weights])
            which, outcome = np.nonzero(sizes)
            origin = (column[alike[which]] for column in moves[:3])
            parts.append(Moves._make([*origin, np.array(targets)[outcome], sizes[which, outcome]]))
            held += len(which)
        return Moves(*map(np.concatenate, zip(*parts, strict=True)))


def _merged(cohorts: Cohorts) -> Cohorts:
    keys = cohorts.group << 32 | cohorts.state
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    _require_room(len(firsts))
    kept = order[firsts]
    sizes = np.add.reduceat(cohorts.size[order], firsts)
    return Cohorts(cohorts.group[kept], cohorts.state[kept], sizes)


def _require_room(cohorts: int) -> None:
    if cohorts > MAX_COHORTS:
        raise LimitError(
            f"the nodes have spread over more than the limit of {MAX_COHORTS:,} pairs of a "
            f"sub-clique and a state; lower {option('k')}"
        )
