"""The longest wait on one graph, by following sets of configurations as binary decision diagrams.

A set is a Boolean function of the clock's phase and of each node's state, both written in binary. A
round is a relation between two copies of these variables. Starting from all roots at once, each
round keeps the configurations that have neither a conflict nor the goal, until none is left. Nodes
whose counters advance together give millions of configurations, but only small diagrams.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache, reduce
from itertools import combinations, permutations, takewhile
from operator import and_, or_
from typing import NamedTuple, cast

import numpy as np
from oxidd.bcdd import BCDDFunction as Set
from oxidd.bcdd import BCDDSubstitution
from oxidd.util import BooleanOperator

from models.base.budget import poll
from models.core.automaton import Measure
from models.core.network import Configuration
from models.logic.formulas import Moment, World
from models.logic.truth import at_least
from verify import tuning
from verify.explicit.configurations import Numbers
from verify.explicit.graph_masks import bits
from verify.explicit.pairs import by_neighbours
from verify.sat.circuit import FALSE, TRUE, Circuit, Literal
from verify.sat.symbolic import States
from verify.stabilization.shortcuts.diagram_memory import new_manager
from verify.stabilization.shortcuts.wait_space import PER_ROUND, NoBoundError, Roots, Space


class _Number(NamedTuple):
    """A number in binary: its variables, highest first, and for each value the set that has it."""

    bits: Sequence[Set]
    equals: Sequence[Set]


class Diagrams:
    """The BDD variables for one number of nodes, and the sets that do not depend on the edges."""

    def __init__(self, space: Space, nodes: int) -> None:
        room = tuning.ROOM_PER_CONFIGURATION * space.configurations(nodes)
        self.room = min(max(room, tuning.LEAST_DIAGRAM_ROOM), tuning.MOST_DIAGRAM_ROOM)
        """The most vertices that all its diagrams together can have."""
        self.space, self.manager = space, new_manager(self.room)
        self.states = list(space.kinds)
        self._digits = {state: digit for digit, state in enumerate(self.states)}
        self.phase, next_phase = self._two_numbers(space.period)
        self.beeps, self.nodes, following = [], [], []
        for _ in range(nodes):
            self.beeps.append(self._variable())
            now, then = self._two_numbers(len(self.states))
            self.nodes.append(now)
            following.append(then)
        self.now = [bit for number in (self.phase, *self.nodes) for bit in number.bits]
        self.then = [bit for number in (next_phase, *following) for bit in number.bits]
        ticks = zip(self.phase.equals, [*next_phase.equals[1:], next_phase.equals[0]], strict=True)
        self.tick = self.any(now & then for now, then in ticks)
        self.steps = [
            self._steps(now, then) for now, then in zip(self.nodes, following, strict=True)
        ]
        """By node and observation, how its state changes."""
        self.fits = {pair: self._fit(*pair) for pair in combinations(range(nodes), 2)}

    def all(self, parts: Iterable[Set], /) -> Set:
        poll()
        return reduce(and_, parts, self.manager.true())

    def any(self, parts: Iterable[Set], /) -> Set:
        poll()
        return reduce(or_, parts, self.manager.false())

    def negate(self, part: Set, /) -> Set:
        return ~part

    def among(self, node: _Number, states: Iterable[int]) -> Set:
        return self.any(node.equals[self._digits[state]] for state in states)

    def in_phase(self, node: _Number, states: Iterable[Iterable[int]]) -> Set:
        """Give the set in which the node has one of the states listed for the present phase."""
        phases = zip(self.phase.equals, states, strict=True)
        return self.any(phase & self.among(node, these) for phase, these in phases)

    def _fit(self, u: int, v: int) -> Set:
        """Give the set in which the pair invariant lets these two nodes be neighbours."""
        one, other = self.nodes[u], self.nodes[v]
        return self.any(
            phase & self.among(one, states) & self.among(other, near)
            for phase, beside in zip(self.phase.equals, self.space.neighbours, strict=True)
            for near, states in by_neighbours(beside).items()
        )

    def _steps(self, now: _Number, then: _Number) -> dict[int, Set]:
        space = self.space
        return {
            observation: self.any(
                self.phase.equals[t]
                & self.among(now, [state])
                & self.among(then, space.targets(t, state, observation))
                for t, states in enumerate(space.states)
                for state in states
            )
            for observation in space.observations
        }

    def _variable(self) -> Set:
        return self.manager.var(self.manager.add_vars(1)[0])

    def _two_numbers(self, values: int) -> tuple[_Number, _Number]:
        """Make a number for before a round, and one for after. Interleaving keeps sets small."""
        variables = [self._variable() for _ in range(2 * (values - 1).bit_length())]

        def number(bits: Sequence[Set]) -> _Number:
            equals = [self.manager.true()]
            for bit in bits:
                equals = [higher & digit for higher in equals for digit in (~bit, bit)]
            return _Number(bits, equals[:values])

        return number(variables[::2]), number(variables[1::2])


class WaitSets(World[Set]):
    """The waits on one graph.

    Only the constructor calls a user's code, so any thread may call `rating`.
    """

    def __init__(self, diagrams: Diagrams, near: Numbers, roots: Roots, horizon: int) -> None:
        super().__init__(diagrams)
        self._sets, self._table, self._horizon = diagrams, diagrams.space.table, horizon
        edges = bits(near, len(near))
        self._places = _shortest_edges(edges)
        """By node of the graph, its place among the variables. Below, nodes are these places."""
        order = np.argsort(self._places)
        self._near = [np.flatnonzero(row).tolist() for row in edges[order][:, order]]
        conflict = self.value(self._table.problem.conflict, 0)
        reached = self.value(self._table.problem.reached, 0)
        self._waiting, self._done = ~conflict & ~reached, ~conflict & reached
        self._roots, self._round = self._root_set(roots), self._relation()
        self._now, self._then = diagrams.all(diagrams.now), diagrams.all(diagrams.then)
        self._as_now = _renaming(diagrams.then, diagrams.now)

    def rating(self, is_stopped: Callable[[], bool]) -> int:
        """Give the highest rating of any run from any root."""
        wait, last = -1, self._roots
        for layer in takewhile(lambda _: not is_stopped(), self._layers()):
            wait, last = wait + 1, layer
        return wait * PER_ROUND + (self._image(last) & self._done).satisfiable()

    def slowest(self) -> list[Set]:
        """List, round by round, the configurations of the slowest runs that reach the goal."""
        as_then, back = _renaming(self._sets.now, self._sets.then), [self._done]
        for layer in reversed(list(self._layers())):
            poll()
            later = back[-1].substitute(as_then)
            back.append(layer & later.apply_exists(BooleanOperator.AND, self._round, self._then))
        return back[::-1]

    def run_within(
        self, sets: Sequence[Set], t: int, start: Configuration
    ) -> Iterator[Configuration]:
        """Follow one run from this start in round t, through each of the sets in turn."""
        diagrams = self._sets
        nodes = [diagrams.nodes[place] for place in self._places]
        here = diagrams.all(diagrams.among(u, [s]) for u, s in zip(nodes, start, strict=True))
        here &= diagrams.phase.equals[t % diagrams.space.period]
        for allowed in sets:
            here, configuration = here & allowed, []
            for node in nodes:
                digit = next(
                    i for i, is_it in enumerate(node.equals) if (here & is_it).satisfiable()
                )
                here &= node.equals[digit]
                configuration.append(diagrams.states[digit])
            yield tuple(configuration)
            here = self._image(here)

    def literal(self, among: Set, circuit: Circuit, t: int, nodes: Sequence[States]) -> Literal:
        """Translate a set into a circuit, which says if these nodes are in it before round t."""
        diagrams, truths = self._sets, {}
        numbers = [(diagrams.phase, {t % diagrams.space.period: TRUE})]
        for place, states in zip(self._places, nodes, strict=True):
            digits = {d: states.get(state, FALSE) for d, state in enumerate(diagrams.states)}
            numbers.append((diagrams.nodes[place], digits))
        for number, digits in numbers:
            for power, bit in enumerate(reversed(number.bits)):
                truths[bit.node_var()] = circuit.any(x for d, x in digits.items() if d >> power & 1)

        @cache
        def gate(part: Set) -> Literal:
            if (branches := part.cofactors()) is None:
                return TRUE if part.satisfiable() else FALSE
            bit, (high, low) = truths[part.node_var()], map(gate, branches)
            return circuit.either(circuit.both(bit, high), circuit.both(-bit, low))

        known = (circuit.any(digits.values()) for _, digits in numbers)
        inside = circuit.all([*known, gate(among)])
        gate.cache_clear()  # it refers to itself, and would keep all the diagrams alive
        return inside

    def satisfies(self, node: int, moment: Moment, predicate: Measure) -> Set:
        states = (s for s in self._sets.states if self._table.measure(predicate, s))
        return self._sets.among(self._sets.nodes[node], states)

    def nodes(self) -> Iterable[tuple[int, Set]]:
        return ((u, self._sets.all(())) for u in range(len(self._near)))

    def neighbours(self, node: int) -> Iterable[tuple[int, Set]]:
        return ((v, self._sets.all(())) for v in self._near[node])

    def values(self, measure: Measure) -> Iterable[Hashable]:
        return {self._table.measure(measure, state) for state in self._sets.states}

    def _layers(self) -> Iterator[Set]:
        """Yield the configurations after a wait of no round, of one round, and so on."""
        layer, manager = self._roots, self._sets.manager
        for _ in range(self._horizon):
            yield layer
            if manager.approx_num_inner_nodes() > self._sets.room // 2:
                manager.gc()
            earlier, layer = layer, self._image(layer) & self._waiting
            if not layer.satisfiable():
                return
            if layer == earlier or layer.node_count() > tuning.LARGEST_DIAGRAM:
                break
        raise NoBoundError

    def _image(self, before: Set) -> Set:
        poll()
        after = before.apply_exists(BooleanOperator.AND, self._round, self._now)
        return after.substitute(self._as_now)

    def _root_set(self, roots: Roots) -> Set:
        sets = self._sets
        allowed = (sets.in_phase(node, roots.states) for node in sets.nodes)
        fresh = (sets.in_phase(node, roots.fresh) for node in sets.nodes)
        pairs = (sets.fits[u, v] for u, near in enumerate(self._near) for v in near if u < v)
        return sets.all([*allowed, sets.any(fresh), *pairs])

    def _relation(self) -> Set:
        sets, observe, parts = self._sets, self._table.channel.observe, []
        for beeps, steps, near in zip(sets.beeps, sets.steps, self._near, strict=True):
            one, two = (at_least(sets, count, (sets.beeps[v] for v in near)) for count in (1, 2))
            parts.append(
                sets.any(
                    acts & hears & steps[observe(beeped, count)]
                    for beeped, acts in ((True, beeps), (False, ~beeps))
                    for count, hears in enumerate((~one, one & ~two, two))
                )
            )
        return sets.all([sets.tick, *parts]).exists(sets.all(sets.beeps))


def _renaming(old: Sequence[Set], new: Sequence[Set]) -> BCDDSubstitution:
    pairs = zip(old, new, strict=True)
    return Set.make_substitution((cast(int, a.node_var()), b) for a, b in pairs)


def _shortest_edges(edges: Numbers) -> list[int]:
    """Order the nodes so that neighbours are close, which makes the diagrams far smaller."""
    places, (u, v) = _permutations(len(edges)), np.nonzero(edges)
    return list(map(int, places[np.abs(places[:, u] - places[:, v]).sum(axis=1).argmin()]))


@cache
def _permutations(nodes: int) -> Numbers:
    return np.array(list(permutations(range(nodes))))
