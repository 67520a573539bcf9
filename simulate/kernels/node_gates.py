"""Evaluating the goal's circuit in the table walk, where a gate is a row with a bit for each node.

Only two things are recorded of a node: when it first meets the goal, and whether it relapses. So
once a node has relapsed, its value is needed only to decide whether all nodes meet the goal. It is
therefore skipped while some other node is known to fail the goal.

The gates that do not depend on neighbours are always up to date. The others are LAZY: they are
computed only at the nodes that need them. A *witness* of a counter is a node at which the counted
gate is true. A counter remembers its last witnesses, and marks a node as stale when a neighbour
becomes a witness or ceases to be one. Evaluating every gate at every node instead makes a trial of
`synch` about 1.7 times as slow.
"""

from typing import NamedTuple

import numpy as np

from simulate.kernels import vectors, words
from simulate.kernels.circuit import (
    AMONG_NEIGHBOURS,
    AMONG_NODES,
    AND,
    AWAKE,
    COUNTER,
    EVERYONE,
    FEW_STATES,
    FIRST,
    KIND,
    LAZY,
    SECOND,
    GoalCircuit,
)
from simulate.kernels.jit import Array, helper, inlined, lowest_bit
from simulate.kernels.plan import Network
from simulate.kernels.reach import Query, are_few, keep_near

_NOT_RELAPSED, _SUSPECTS, _ALL = range(3)
"""The sets of nodes that are evaluated in turn, until one that fails the goal is found."""
_FEW_WORDS = 8
"""If a row has at most this many words, the goal is evaluated at all nodes in one pass."""


class NodeGates(NamedTuple):
    values: Array
    """By gate, the nodes at which it is true."""
    needs: Array
    """By gate, the nodes at which its value is needed. They are empty outside `judge`."""
    changed: Array
    """By gate, whether its values have changed since the last evaluation."""
    shown: Array
    """By node, the state for which its atoms were last set. It is used if there are many states."""
    seen: Array
    stale: Array
    """By counter, the witnesses that it last saw, and the nodes at which it must count again."""

    @classmethod
    def blank(cls, circuit: GoalCircuit, nodes: int) -> "NodeGates":
        gates, width = len(circuit.gates), -(-nodes // 64)
        values, needs = np.zeros((2, gates, width), np.int64)
        values[EVERYONE] = words.packed(np.ones(nodes, np.bool_))
        seen, stale = np.zeros((2, circuit.counters, width), np.int64)
        return cls(values, needs, np.ones(gates, np.uint8), np.zeros(nodes, np.uint32), seen, stale)


@helper
def update_atoms(
    circuit: GoalCircuit, view: NodeGates, states: Array, changed: Array, indices: range
) -> None:
    """Bring the atoms of the nodes that have changed up to date."""
    if len(circuit.atoms) <= FEW_STATES:  # then a set of states is a word
        for atom, gate in enumerate(circuit.atom_gates):
            row, meeting, flips = view.values[gate], circuit.atom_states[atom], 0
            for index in indices:
                if changed[index]:
                    nodes = vectors.among(states, index, meeting)
                    flips |= row[index] ^ nodes
                    row[index] = nodes
            if flips:
                view.changed[gate] = 1
        return
    for index in indices:
        nodes = changed[index]
        while nodes:
            u, bit = 64 * np.int64(index) + lowest_bit(nodes), nodes & -nodes
            nodes ^= bit
            old, new = view.shown[u], states[u]
            view.shown[u] = new
            for part in range(circuit.atoms.shape[1]):
                flips = circuit.atoms[old, part] ^ circuit.atoms[new, part]
                while flips:
                    gate = circuit.atom_gates[64 * part + lowest_bit(flips)]
                    flips &= flips - 1
                    view.values[gate, index] ^= bit
                    view.changed[gate] = 1


@helper
def judge(
    network: Network,
    query: Query,
    gates: Array,
    view: NodeGates,
    changed: Array,
    was_stable: Array,
    relapsed: Array,
    first_stable: Array,
    rounds: int,
    awaited: bool,
) -> bool:
    """Note who meets the goal or relapses. If the goal is `awaited`, say whether all meet it."""
    awake, meeting, asked = view.values[AWAKE], view.values[-1], view.needs[-1]
    for gate in range(len(gates)):
        if not gates[gate, LAZY]:
            _evaluate(gates, view.values, view.changed, gate)
    for whom in range(_ALL if len(awake) <= _FEW_WORDS else _NOT_RELAPSED, _ALL + 1):
        for index in range(len(asked)):
            chosen = ~relapsed[index] if whom == _NOT_RELAPSED else ~meeting[index]
            asked[index] = awake[index] & (-1 if whom == _ALL else chosen)
        for index in range(len(asked) if whom == _SUSPECTS else 0):
            if changed[index]:  # suspects: earlier failures, and the first word with a change
                asked[index] = awake[index]
                break
        _pass_needs_down(network, query, gates, view)
        for gate in range(len(gates)):
            if gates[gate, KIND] == AMONG_NEIGHBOURS:
                _recount(network, query, gates, view, gate)
            elif gates[gate, LAZY]:
                _evaluate(gates, view.values, view.changed, gate)
        failing = _note(asked, meeting, was_stable, relapsed, first_stable, rounds)
        view.changed[:] = 0
        for gate in range(len(gates)):
            if gates[gate, LAZY]:
                view.needs[gate][:] = 0
        if failing or not awaited:
            return False
    return True


@helper
def _pass_needs_down(network: Network, query: Query, gates: Array, view: NodeGates) -> None:
    """Find the nodes at which each lazy gate is needed, working back from the last gate."""
    values, needs = view.values, view.needs
    for gate in range(len(gates) - 1, -1, -1):
        kind, first, second = gates[gate, KIND], gates[gate, FIRST], gates[gate, SECOND]
        if kind == AND:
            for own, other in ((first, second), (second, first)):
                if gates[own >> 1, LAZY]:  # it is not needed where the other is known to be false
                    known = 2 * EVERYONE if gates[other >> 1, LAZY] else other
                    need, above, beside = needs[own >> 1], needs[gate], values[known >> 1]
                    for index in range(len(need)):
                        need[index] |= above[index] & (beside[index] ^ -(known & 1))
        elif gates[gate, LAZY] and gates[first, LAZY]:
            words.assign(query.asking, values[EVERYONE])
            if kind == AMONG_NEIGHBOURS and are_few(network, needs[gate]):
                words.assign(query.sources, needs[gate])
                keep_near(network, query, np.int64(1))
            words.include(needs[first], query.asking, np.int64(-1))


@helper
def _evaluate(gates: Array, values: Array, changed: Array, gate: int) -> None:
    kind, first, second = gates[gate, KIND], gates[gate, FIRST], gates[gate, SECOND]
    if kind == AND and changed[first >> 1] | changed[second >> 1]:
        changed[gate] |= words.conjoin(values, gate, first, second)
    elif kind == AMONG_NODES and changed[first]:
        changed[gate] |= words.fill(values[gate], -(words.count_marks(values[first]) >= second))


@helper
def _recount(network: Network, query: Query, gates: Array, view: NodeGates, gate: int) -> None:
    """Bring a counter up to date at the nodes where it is both stale and needed."""
    counter, first = gates[gate, COUNTER], gates[gate, FIRST]
    witnesses, seen, stale = view.values[first], view.seen[counter], view.stale[counter]
    row, need, everyone = view.values[gate], view.needs[gate], view.values[EVERYONE]
    sources, asking = query.sources, query.asking
    if view.changed[first]:
        for index in range(len(row)):
            sources[index] = witnesses[index] ^ seen[index]
            asking[index] = everyone[index] & ~stale[index]
        words.assign(seen, witnesses)
        if are_few(network, sources):
            keep_near(network, query, np.int64(1))
        words.include(stale, asking, np.int64(-1))
    for index in range(len(row)):
        asking[index] = stale[index] & need[index]
    if words.lanes_of(asking):
        words.assign(sources, witnesses)
        keep_near(network, query, gates[gate, SECOND])
        for index in range(len(row)):
            row[index] = row[index] & ~(stale[index] & need[index]) | asking[index]
            stale[index] &= ~need[index]
        view.changed[gate] = 1


@inlined
def _note(
    asked: Array, meeting: Array, was_stable: Array, relapsed: Array, first: Array, rounds: int
) -> bool:
    """Record the first successes and the relapses of the asked nodes, and say whether any fails."""
    failing = 0
    for index in range(len(asked)):
        stable, unstable = asked[index] & meeting[index], asked[index] & ~meeting[index]
        newly = stable & ~was_stable[index]
        failing |= unstable
        relapsed[index] |= was_stable[index] & unstable
        was_stable[index] |= stable
        while newly:
            first[64 * index + lowest_bit(newly)] = rounds
            newly &= newly - 1
    return failing != 0
