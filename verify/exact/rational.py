"""Solving x = gains + (the chain's moves)·x in fractions, one strong component at a time."""

import heapq
import pickle
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from models.base.errors import LimitError
from models.base.options import option
from verify.exact.arithmetic import Flags, Numbers
from verify.exact.chain import Chain
from verify.exact.limits import MAX_DENSE_STATES, Tell

Rows = dict[int, dict[int, Any]]

_BRIEF_STATES = 250
_SOLVER = """
import pickle, sys
from flint import fmpq_mat
size, entries, right = pickle.load(sys.stdin.buffer)
solution = fmpq_mat(size, size, entries).solve(fmpq_mat(size, 1, right))
pickle.dump(solution.entries(), sys.stdout.buffer)
"""


def solve_fractions(chain: Chain, unknown: Flags, gains: Numbers, tell: Tell) -> Numbers:
    """The solution, taken as 0 outside `unknown`. The chain must leave those states surely."""
    values = chain.arithmetic.full(chain.size, 0).tolist()
    offsets, targets, chances = (a.tolist() for a in (chain.offsets, chain.targets, chain.chances))
    solved, wanted = 0, np.count_nonzero(unknown)
    for component in _components(chain, unknown):
        tell(f"solving in fractions (floats are faster): {solved:,} of {wanted:,} states")
        rows: Rows = {state: {} for state in component}
        constants = {state: gains[state] for state in component}
        for state, row in rows.items():
            for move in range(offsets[state], offsets[state + 1]):
                target = targets[move]
                if target in rows:
                    row[target] = row.get(target, 0) + chances[move]
                else:
                    constants[state] += chances[move] * values[target]
        eliminated = _eliminate(rows, constants)
        for state, value in _solve_dense(rows, constants).items():
            values[state] = value
        for state, row in reversed(eliminated):
            values[state] = sum((p * values[to] for to, p in row.items()), constants[state])
        solved += len(component)
    return np.array(values, dtype=object)


def _components(chain: Chain, unknown: Flags) -> Iterator[list[int]]:
    """The strong components of the unknown states, each after all that it leads to."""
    states = np.flatnonzero(unknown)
    shape = chain.size, chain.size
    arcs = np.ones(len(chain.targets)), chain.targets, chain.offsets
    whole: Any = csr_array(arcs, shape, copy=True)
    whole.sum_duplicates()
    graph = whole[states][:, states]
    _, labels = connected_components(graph, connection="strong")
    members: dict[int, list[int]] = defaultdict(list)
    for state, label in zip(states.tolist(), labels.tolist(), strict=True):
        members[label].append(state)
    leads_to: dict[int, set[int]] = {label: set() for label in members}
    for source, target in zip(*(labels[ends].tolist() for ends in graph.nonzero()), strict=True):
        if source != target:
            leads_to[source].add(target)
    return (members[label] for label in TopologicalSorter(leads_to).static_order())


def _eliminate(rows: Rows, constants: dict[int, Any]) -> list[tuple[int, dict[int, Any]]]:
    """Substitute states away, cheapest first, while that beats leaving them to the dense solver."""
    sources: dict[int, set[int]] = {state: set() for state in rows}
    for state, row in rows.items():
        for target in row:
            sources[target].add(state)

    def cost(state: int) -> int:
        return len(sources[state]) * len(rows[state])

    eliminated = []
    queue = sorted((cost(state), state) for state in rows)
    while queue:
        listed, state = heapq.heappop(queue)
        if state not in rows or listed != cost(state):
            continue
        if listed > 16 + len(rows) ** 2 // 64:
            break
        row, feeders = rows.pop(state), sources.pop(state) - {state}
        if state in row:
            leaves = 1 - row.pop(state)
            row = {target: chance / leaves for target, chance in row.items()}
            constants[state] /= leaves
        for target in row:
            sources[target].discard(state)
            sources[target] |= feeders
        for feeder in feeders:
            other = rows[feeder]
            share = other.pop(state)
            constants[feeder] += share * constants[state]
            for target, chance in row.items():
                other[target] = other.get(target, 0) + share * chance
        for changed in feeders.union(row):
            heapq.heappush(queue, (cost(changed), changed))
        eliminated.append((state, row))
    return eliminated


def _solve_dense(rows: Rows, constants: dict[int, Any]) -> dict[int, fmpq]:
    if not rows:
        return {}
    if len(rows) > MAX_DENSE_STATES:
        raise LimitError(
            f"{len(rows):,} states of the Markov chain depend on one another, and fractions are "
            f"limited to {MAX_DENSE_STATES:,}: use {option('floats', True)} or "
            f"{option('within')}, or fewer nodes"
        )
    place = {state: number for number, state in enumerate(rows)}
    entries = [0] * len(rows) ** 2
    for state, row in rows.items():
        entries[place[state] * (len(rows) + 1)] = 1
        for target, chance in row.items():
            entries[place[state] * len(rows) + place[target]] -= chance
    size, right = len(rows), [constants[state] for state in rows]
    if size <= _BRIEF_STATES:
        solution = fmpq_mat(size, size, entries).solve(fmpq_mat(size, 1, right)).entries()
    else:
        solution = _solve_apart(size, entries, right)
    return dict(zip(rows, solution, strict=True))


def _solve_apart(size: int, entries: list[Any], right: list[Any]) -> Any:
    """In a process of its own, since inside FLINT Python sees no Ctrl-C and shows no progress."""
    system = pickle.dumps((size, entries, right))
    done = subprocess.run([sys.executable, "-P", "-c", _SOLVER], input=system, capture_output=True)
    if done.returncode:
        raise LimitError(
            f"the solver for {size:,} states in fractions ended with code {done.returncode}, "
            f"perhaps for lack of memory: use {option('floats', True)}"
        )
    return pickle.loads(done.stdout)
