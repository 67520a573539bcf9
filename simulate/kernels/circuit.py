"""A goal as a circuit, which the kernels take as data, so that no goal needs a compilation.

A gate has a truth value at every node. A literal is twice a gate's number, plus one if negated.
`with_value` becomes a choice among the values that the table's states have so far, so the circuit
is built again when a new value appears.
"""

from collections.abc import Hashable, Iterable, Sequence
from functools import reduce
from itertools import islice
from typing import NamedTuple

import numpy as np

from models.arrays.compiled import enlarged
from models.base.errors import DefinitionError
from models.core.automaton import Measure
from models.core.network import Choices, Step
from models.core.table import Table
from models.graphs.graph import Adjacency
from models.logic.formulas import Atom, Formula, Junction, OverNodes, OverValues, Quantifier
from simulate.kernels.jit import Array

GIVEN, AND, AMONG_NEIGHBOURS, AMONG_NODES = range(4)
"""A gate is given from outside, joins two literals, or asks for a number of witnesses."""
KIND, FIRST, SECOND, COUNTER, LAZY = range(5)
"""A gate's columns. One that counts has the gate of its witnesses first, and the number second.

A gate is LAZY if it counts neighbours, or depends on one that does.
"""
EVERYONE, AWAKE, MEMBER = range(3)
"""The first gates. The last is true at the awake nodes that meet the goal."""
IS_AWAKE, IS_MEMBER, IS_YIELDING = range(3)
"""The first atoms. The last two are `Problem.member` and, if there is one, `Problem.yielding`."""
FEW_STATES = 32
"""Up to so many, a set of states is a word, and vector instructions look nodes up in it."""

MAX_GATES = 4096
MAX_COUNTS = 1 << 28
"""Nodes times the gates that count neighbours. Past either limit, Python evaluates the goal."""

_TRUE = 2 * EVERYONE
_FIRST_GATES = (GIVEN, -1, 0), (GIVEN, IS_AWAKE, 0), (GIVEN, IS_MEMBER, 0)


class GoalCircuit(NamedTuple):
    """If the goal has no circuit, the last gate is GIVEN, and Python sets it."""

    gates: Array
    atom_gates: Array
    atoms: Array
    """By state, a bit for each predicate that it meets."""
    atom_states: Array
    """By predicate, a bit for each of the first FEW_STATES that meets it."""

    @property
    def needs_python(self) -> bool:
        return bool(self.gates[-1, KIND] == GIVEN)

    @property
    def counters(self) -> int:
        return int(np.count_nonzero(self.gates[:, KIND] == AMONG_NEIGHBOURS))


class _NoCircuitError(Exception):
    pass


class GrowingCircuit:
    """Follows the table as it grows. A new `arrays.gates` tells that it was built again."""

    def __init__(self, table: Table, nodes: int) -> None:
        self._table, self._nodes = table, nodes
        self._masks: list[int] = []
        first = _is_awake, table.problem.member or _never, table.problem.yielding
        self._atoms: dict[Measure, int] = {p: bit for bit, p in enumerate(first) if p}
        self._values: dict[Measure, dict[Hashable, None]] = {}
        self._gates: dict[tuple[int, int, int], int] = {}
        self._literals: dict[Formula, int] = {}
        self.arrays: GoalCircuit
        self._publish_none()

    def looks(self, first: int) -> Sequence[int]:
        """For the table's states from `first` on. The goal cannot tell two of one look apart."""
        return range(first, len(self._masks)) if self.arrays.needs_python else self._masks[first:]

    def catch_up(self) -> bool:
        """Take in the table's new states. Returns whether the circuit was built again."""
        known, gates = len(self._masks), self.arrays.gates
        try:
            self._add_states()
        except (_NoCircuitError, DefinitionError):
            # A predicate may fail on states that the formula never asks it about.
            self._atoms, self._values = dict(islice(self._atoms.items(), 2)), {}
            self._masks = self._masks_from(0)
            self._publish_none()
        rebuilt = self.arrays.gates is not gates
        first, atoms = 0 if rebuilt else known, self.arrays.atoms
        if len(atoms) <= len(self._masks):
            atoms = enlarged(atoms, 1 << len(self._masks).bit_length())
            self.arrays = self.arrays._replace(atoms=atoms)
        packed = b"".join(m.to_bytes(8 * atoms.shape[1], "little") for m in self._masks[first:])
        words = np.frombuffer(packed, "<i8").reshape(-1, atoms.shape[1])
        atoms[first + 1 : len(self._masks) + 1] = words
        for state, mask in enumerate(self._masks[first : FEW_STATES - 1], first + 1):
            self.arrays.atom_states[[i for i in self._atoms.values() if mask >> i & 1]] |= (
                1 << state
            )
        return rebuilt

    def _masks_from(self, first: int) -> list[int]:
        masks = [0] * (len(self._table.states) - first)
        for bit, truths in enumerate(self._table.measure_from(self._atoms, first)):
            masks = [mask | bool(true) << bit for mask, true in zip(masks, truths, strict=True)]
        return masks

    def _add_states(self) -> None:
        known, stale = len(self._masks), not self._gates
        self._masks += self._masks_from(known)
        for function, values in self._values.items():
            found = dict.fromkeys(self._table.measure_from([function], known)[0])
            stale |= not found.keys() <= values.keys()
            values |= found
        if stale:
            self._gates, self._literals = {gate: i for i, gate in enumerate(_FIRST_GATES)}, {}
            goal = self._literal(self._table.problem.goal)
            self._publish([*self._gates, (AND, 2 * AWAKE, goal)])
            if self.arrays.counters * self._nodes > MAX_COUNTS:
                raise _NoCircuitError

    def _publish_none(self) -> None:
        self._publish([*_FIRST_GATES, (GIVEN, -1, 0)])

    def _publish(self, listed: list[tuple[int, int, int]]) -> None:
        gates, lazy = np.array(listed, np.int64), list[bool]()
        for kind, first, second in listed:
            inputs = {AND: (first >> 1, second >> 1), AMONG_NODES: (first,)}.get(kind, ())
            lazy.append(kind == AMONG_NEIGHBOURS or any(lazy[gate] for gate in inputs))
        counters = np.cumsum(gates[:, KIND] == AMONG_NEIGHBOURS) - 1
        atom_gates = np.flatnonzero((gates[:, KIND] == GIVEN) & (gates[:, FIRST] >= 0))
        self.arrays = GoalCircuit(
            np.column_stack([gates, counters, lazy]),
            atom_gates[np.argsort(gates[atom_gates, FIRST])],
            np.zeros((FEW_STATES, -(-len(self._atoms) // 64)), np.int64),
            np.zeros(len(self._atoms), np.int64),
        )

    def _literal(self, formula: Formula) -> int:
        if formula not in self._literals:
            self._literals[formula] = self._translate(formula)
        return self._literals[formula]

    def _translate(self, formula: Formula) -> int:
        if isinstance(formula, Atom):
            return self._gate(GIVEN, self._atom(formula.predicate), 0) ^ (not formula.positive)
        if isinstance(formula, Junction):
            return self._join(formula.exists, formula.parts)
        if isinstance(formula, OverValues):
            if formula.measure not in self._values:
                found = self._table.measure_from([formula.measure], 0)[0]
                self._values[formula.measure] = dict.fromkeys(found)
            if len(self._values[formula.measure]) > MAX_GATES // 2:
                raise _NoCircuitError
            return self._join(True, map(formula.case, self._values[formula.measure]))
        if not isinstance(formula, Quantifier):
            raise _NoCircuitError  # a user's own kind of formula
        universal = not formula.exists
        witnesses = self._gate(AND, 2 * AWAKE, self._literal(formula.body) ^ universal) // 2
        kind = AMONG_NODES if isinstance(formula, OverNodes) else AMONG_NEIGHBOURS
        return self._gate(kind, witnesses, min(formula.count, self._nodes + 1)) ^ universal

    def _join(self, exists: bool, parts: Iterable[Formula]) -> int:
        literals = [self._literal(part) ^ exists for part in parts] or [_TRUE]
        return reduce(lambda a, b: self._gate(AND, min(a, b), max(a, b)), literals) ^ exists

    def _gate(self, kind: int, first: int, second: int) -> int:
        if len(self._gates) >= MAX_GATES:
            raise _NoCircuitError
        return 2 * self._gates.setdefault((kind, first, second), len(self._gates))

    def _atom(self, predicate: Measure) -> int:
        if predicate not in self._atoms:
            bit = self._atoms[predicate] = len(self._atoms)
            for state, true in enumerate(self._table.measure_from([predicate], 0)[0]):
                self._masks[state] |= bool(true) << bit
        return self._atoms[predicate]


def _is_awake(_: object) -> bool:
    return True


def _never(_: object) -> bool:
    return False


class Ending(Step):
    """The end of a round, for a goal that has no circuit."""

    def __init__(self, table: Table, adjacency: Adjacency, states: Array) -> None:
        after = tuple((states.astype(np.int64) - 1).tolist())
        super().__init__(table, adjacency, 0, Choices(), after, (), after)

    def value(self, formula: Formula, node: int) -> bool:
        if isinstance(formula, OverValues):  # only the case of the node's own value can hold
            formula = formula.case(self.table.measure(formula.measure, self.after[node]))
        return super().value(formula, node)
