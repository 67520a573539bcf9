"""A goal as a circuit, which the kernels take as data, so that no goal needs a compilation.

A gate has a truth value at every node. An atom is a predicate on a node's own state, and is an
input of the circuit. A literal names a gate or its negation: it is twice the gate's number, plus
one if negated. A counter is a gate that asks whether enough neighbours meet some other gate.

`with_value` becomes a disjunction over the values that the table's states have so far, so the
circuit is built again when a new value appears.
"""

from collections.abc import Hashable, Iterable, Sequence
from functools import reduce
from itertools import islice
from typing import NamedTuple

import numpy as np

from models.arrays.compiled import enlarged
from models.base.errors import DefinitionError
from models.core.automaton import Measure
from models.core.table import Table
from models.logic.formulas import Atom, Formula, Junction, OverNeighbours, OverNodes, OverValues
from simulate.kernels.jit import Array

GIVEN, AND, AMONG_NEIGHBOURS, AMONG_NODES = range(4)
"""The kinds of gates: an atom, a conjunction, and a count among the neighbours or all nodes."""
KIND, FIRST, SECOND, COUNTER, LAZY = range(5)
"""The columns of `GoalCircuit.gates`.

A conjunction has its two literals in FIRST and SECOND. A count has the gate that it counts in
FIRST, and its threshold in SECOND. COUNTER numbers the counters. A gate is LAZY if it is a counter,
or depends on one.
"""
EVERYONE, AWAKE, MEMBER = range(3)
"""Every circuit begins with these gates. It ends with the gate of the nodes that meet the goal."""
IS_AWAKE, IS_MEMBER = range(2)
"""The first two atoms: the node is awake, and it meets `Problem.member`."""
FEW_STATES = 32
"""With at most this many states, a set of them fits in a word, which is quick to look up."""

MAX_GATES = 4096
MAX_COUNTS = 1 << 28
"""The limit on the number of nodes times the number of counters.

If a circuit exceeds this limit or MAX_GATES, NumPy evaluates the goal between rounds instead.
"""

_TRUE = 2 * EVERYONE
_FIRST_GATES = (GIVEN, -1, 0), (GIVEN, IS_AWAKE, 0), (GIVEN, IS_MEMBER, 0)


class GoalCircuit(NamedTuple):
    """A goal's circuit as arrays.

    If the goal cannot be made into a circuit, the last gate is an input (GIVEN) that Python sets.
    """

    gates: Array
    atom_gates: Array
    """By atom, its gate."""
    atoms: Array
    """By state, a bit for each predicate that it meets."""
    atom_states: Array
    """By atom, a bit mask of the states that meet it. Only states below FEW_STATES are covered."""

    @property
    def needs_python(self) -> bool:
        return bool(self.gates[-1, KIND] == GIVEN)

    @property
    def counters(self) -> int:
        return int(np.count_nonzero(self.gates[:, KIND] == AMONG_NEIGHBOURS))


class _NoCircuitError(Exception):
    pass


class GrowingCircuit:
    """Keeps a goal's circuit right as the table grows. A rebuild replaces `arrays.gates`."""

    def __init__(self, table: Table, goal: Formula, nodes: int) -> None:
        self._table, self._goal, self._nodes = table, goal, nodes
        self._masks: list[int] = []
        first = _is_awake, table.problem.member or _never
        self._atoms: dict[Measure, int] = {p: bit for bit, p in enumerate(first)}
        self._values: dict[Measure, dict[Hashable, None]] = {}
        self._gates: dict[tuple[int, int, int], int] = {}
        self._literals: dict[Formula, int] = {}
        self.arrays: GoalCircuit
        self._publish_none()

    def looks(self, first: int) -> Sequence[int]:
        """Label each state from `first` on. The goal cannot tell states with equal labels apart."""
        return range(first, len(self._masks)) if self.arrays.needs_python else self._masks[first:]

    def catch_up(self) -> bool:
        """Take in the table's new states, and say whether the circuit was built again."""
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
        """For each state from `first` on, give a bit for each atom that it meets."""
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
            goal = self._literal(self._goal)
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
        if type(formula) is Atom:
            return self._gate(GIVEN, self._atom(formula.predicate), 0) ^ (not formula.positive)
        if type(formula) is Junction:
            return self._join(formula.exists, formula.parts)
        if type(formula) is OverValues:
            if formula.measure not in self._values:
                found = self._table.measure_from([formula.measure], 0)[0]
                self._values[formula.measure] = dict.fromkeys(found)
            if len(self._values[formula.measure]) > MAX_GATES // 2:
                raise _NoCircuitError
            return self._join(True, map(formula.case, self._values[formula.measure]))
        if type(formula) is not OverNodes and type(formula) is not OverNeighbours:
            raise _NoCircuitError  # a user's own kind of formula
        universal = not formula.exists
        witnesses = self._gate(AND, 2 * AWAKE, self._literal(formula.body) ^ universal) // 2
        kind = AMONG_NODES if isinstance(formula, OverNodes) else AMONG_NEIGHBOURS
        return self._gate(kind, witnesses, min(formula.count, self._nodes + 1)) ^ universal

    def _join(self, is_or: bool, parts: Iterable[Formula]) -> int:
        literals = [self._literal(part) ^ is_or for part in parts] or [_TRUE]
        return reduce(lambda a, b: self._gate(AND, min(a, b), max(a, b)), literals) ^ is_or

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
