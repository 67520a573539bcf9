"""The shortcut `dead-states`: drop from each round the states that no legal run reaches there.

A table allows a listener to hear anything, and so has far more states in a round than real runs do.
A state is dropped only if the enumeration has not met it, or if Z3 proves that no run does, and so
no run is lost. Random runs spare Z3 the states that they meet, which affects the speed alone.

Both answer for the runs of the scope itself, with its inputs, identifiers, noise and graphs.
"""

import random
from collections.abc import Callable, Iterable
from functools import reduce
from operator import and_

from verify import tuning
from verify.bmc.shortcuts.pinned_nodes import node_zero_stands_for_all
from verify.explicit.enumeration import Enumeration
from verify.sat.circuit import FALSE, TRUE, Literal
from verify.sat.search import Search
from verify.sat.unrolling import Unrolling
from verify.shortcuts import Shortcuts

NAME = "dead-states"
_ALL_RUNS = (1 << tuning.RANDOM_RUNS) - 1


def drop_dead_states(
    search: Search,
    enumeration: Enumeration,
    shortcuts: Shortcuts,
    covered: Callable[[int], Literal] = lambda t: TRUE,
) -> None:
    """From now on, keep in each round t only the states of the runs that meet `covered(t)`."""
    if shortcuts.allows(NAME):
        dead = DeadStates(search, enumeration, shortcuts)
        search.runs.on_new_round = lambda t: search.solver.require(dead.prune(t, covered(t)))


class DeadStates:
    def __init__(self, search: Search, enumeration: Enumeration, shortcuts: Shortcuts) -> None:
        self._runs, self._find = search.runs, search.find
        self._enumeration, self._shortcuts = enumeration, shortcuts
        self._samples = _RandomRuns(search.runs)
        self._alive: set[int] | None = None
        """The states that were kept after the previous round. None until the first pruning."""

    def prune(self, t: int, covered: Literal) -> Literal:
        """Drop the dead states after round t, and return the fact that no run is in them."""
        runs, world = self._runs, self._runs.rounds[t]
        candidates = set().union(*world.after)
        # Few states need no pruning. Unrestricted wake-ups add a reachable state per round.
        expected = tuning.FEW_STATES + (t if runs.scope.adversary.delta is None else 0)
        if self._alive is None and len(candidates) <= expected:
            return TRUE
        listed = self._enumeration.summary(t)
        dead = candidates - listed.states if listed else self._proved_dead(t, covered, candidates)
        if dead:
            self._shortcuts.record(NAME)
        lemma = -runs.circuit.both(covered, self._occupied(t, dead, runs.nodes))
        self._alive = candidates - dead
        world.after = [{s: x for s, x in node.items() if s not in dead} for node in world.after]
        return lemma

    def _proved_dead(self, t: int, covered: Literal, candidates: set[int]) -> set[int]:
        runs, world = self._runs, self._runs.rounds[t]
        successors = (world.table.successors(state, t) for state in self._alive or ())
        doubtful = candidates - {targets[0] for targets in successors if len(targets) == 1}
        doubtful -= self._samples.states_after(t, covered)
        asked = [0] if node_zero_stands_for_all(runs.scope, self._shortcuts) else runs.nodes
        while solution := self._find(covered, self._occupied(t, doubtful, asked)):
            for awake, states in zip(world.awake, world.after, strict=True):
                if solution[awake]:
                    doubtful -= {s for s in doubtful & states.keys() if solution[states[s]]}
        return doubtful

    def _occupied(self, t: int, states: set[int], nodes: Iterable[int]) -> Literal:
        circuit, world = self._runs.circuit, self._runs.rounds[t]
        return circuit.any(
            circuit.both(world.awake[u], circuit.any(world.after[u].get(s, FALSE) for s in states))
            for u in nodes
        )


class _RandomRuns:
    """Plays thousands of random runs at once. A literal's values are the bits of one integer."""

    def __init__(self, runs: Unrolling) -> None:
        self._runs = runs
        self._random = random.Random(0)
        self._values = {TRUE: _ALL_RUNS}
        self._legal: list[int] = []

    def states_after(self, t: int, covered: Literal) -> set[int]:
        world = self._runs.rounds[t]
        for rule in self._runs.legal[len(self._legal) : t + 1]:
            self._legal.append(self[rule] & (self._legal[-1] if self._legal else _ALL_RUNS))
        fitting = self._legal[t] & self[covered]
        return {
            state
            for awake, states in zip(world.awake, world.after, strict=True)
            for state, there in states.items()
            if fitting & self[awake] & self[there]
        }

    def __getitem__(self, literal: Literal) -> int:
        circuit = self._runs.circuit
        for variable in circuit.cone([literal], self._values):
            operands = circuit.gates[variable]
            self._values[variable] = (
                reduce(and_, map(self._known, operands)) if operands else self._draw(variable)
            )
        return self._known(literal)

    def _known(self, literal: Literal) -> int:
        return self._values[literal] if literal > 0 else self._values[-literal] ^ _ALL_RUNS

    def _draw(self, variable: int) -> int:
        """Draw an input. Moves after round 0 are made rare, so that they spread over the depth."""
        runs = self._runs
        t = runs.move_rounds.get(variable, 0)
        if t == 0:
            return self._random.getrandbits(tuning.RANDOM_RUNS)
        if t < (runs.scope.adversary.delta or 0):
            return 0
        halvings = max(1, runs.scope.depth.bit_length() - 1)
        return reduce(and_, (self._random.getrandbits(tuning.RANDOM_RUNS) for _ in range(halvings)))
