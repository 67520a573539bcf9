"""Evaluating the goal's circuit in the sliced kernel."""

from typing import NamedTuple

import numpy as np

from simulate.kernels import words
from simulate.kernels.circuit import (
    AMONG_NEIGHBOURS,
    AMONG_NODES,
    AND,
    AWAKE,
    EVERYONE,
    FIRST,
    KIND,
    SECOND,
    GoalCircuit,
)
from simulate.kernels.coins import LANES
from simulate.kernels.jit import Array, helper
from simulate.kernels.plan import Network, arcs, neighbour
from simulate.kernels.spreading import Blocks, spread_to


class LaneGates(NamedTuple):
    values: Array
    """By gate and node, the lanes in which the gate is true."""
    changed: Array
    """By gate, whether its values have changed since the last evaluation."""
    scratch: Array
    sums: Array

    @classmethod
    def blank(cls, circuit: GoalCircuit, nodes: int) -> "LaneGates":
        gates = len(circuit.gates)
        values, scratch = words.blank(gates, nodes), words.blank(1, nodes)[0]
        values[:AWAKE, :nodes] = -1
        return cls(values, np.ones(gates, np.uint8), scratch, np.zeros(LANES, np.int64))


@helper
def evaluate_lanes(network: Network, blocks: Blocks, gates: Array, view: LaneGates) -> None:
    """Bring up to date each gate that has an input which has changed."""
    values, changed, order = view.values, view.changed, blocks.order
    for gate in range(len(gates)):
        kind, first, second = gates[gate, KIND], gates[gate, FIRST], gates[gate, SECOND]
        if kind == AND:
            if changed[first >> 1] | changed[second >> 1]:
                changed[gate] |= words.conjoin(values, gate, first, second)
        elif kind == AMONG_NODES and changed[first]:
            view.sums[:] = 0
            words.count_by_lane(values[first], view.sums)
            lanes = np.int64(0)
            for lane in range(LANES):
                lanes |= np.int64(view.sums[lane] >= second) << lane
            changed[gate] |= words.fill(values[gate], lanes)
        elif kind == AMONG_NEIGHBOURS and changed[first]:
            if second == 1:
                spread_to(
                    network, blocks, values[EVERYONE], np.int64(-1), values[first], values[gate]
                )
            elif second == 2:
                words.spread_counting(network, order, values[first], view.scratch, values[gate])
            else:
                _spread_many(network, order, values[first], values[gate], second, view.sums)
            changed[gate] = 1
    changed[:] = 0


@helper
def _spread_many(
    network: Network, order: Array, witnesses: Array, enough: Array, number: int, digits: Array
) -> None:
    """For each node, find the lanes in which at least `number` neighbours are witnesses.

    Each lane has a binary counter, which starts at a value such that it overflows at that number.
    """
    width = 0
    while 1 << width < number:
        width += 1
    for u in order:
        for digit in range(width):
            digits[digit] = -(-number >> digit & 1)
        overflow = 0
        for arc in arcs(network, u):
            carry = witnesses[neighbour(network, arc)]
            for digit in range(width):
                digits[digit], carry = digits[digit] ^ carry, digits[digit] & carry
            overflow |= carry
        enough[u] = overflow
