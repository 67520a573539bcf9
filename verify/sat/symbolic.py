"""One round of a network as a circuit, with a literal for each node and possible state."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations

from models.core.automaton import Measure, Observation
from models.core.table import Table
from models.graphs import Graph
from models.logic.formulas import Moment, World
from models.logic.truth import at_least
from verify.sat.circuit import FALSE, TRUE, Circuit, Literal

States = dict[int, Literal]
"""One node: for each state that it may be in, whether it is. At most one is true."""

Links = Sequence[Mapping[int, Literal]]
"""Per node: for each possible neighbour, whether the edge is there."""

_Condition = tuple[int, int, tuple[int, ...], bool]
"""When a node goes to some target: which outcome of its random step is taken, how many outcomes
there are, some observations, and whether it must make none of these instead of one of them."""
_Move = tuple[int, _Condition]
"""A target, and what leads to it."""


def links_of(circuit: Circuit, nodes: int, graph: Graph | None, prefix: str = "") -> Links:
    """Give the edges of the graph, or a new input for each possible edge."""
    if graph is not None:
        return [dict.fromkeys(near, TRUE) for near in graph.adjacency]
    links: list[dict[int, Literal]] = [{} for _ in range(nodes)]
    for u, v in combinations(range(nodes), 2):
        links[u][v] = links[v][u] = circuit.input(f"{prefix}edge_{u}_{v}")
    return links


class SymbolicRound(World[Literal]):
    """Round t from the configuration *before*, with fresh inputs for the coins.

    A node that is not `awake` is invisible, whatever its state. A node in `exposed` has further
    neighbours outside the network, which beep at will.
    """

    def __init__(
        self,
        circuit: Circuit,
        table: Table,
        t: int,
        links: Links,
        awake: Sequence[Literal],
        before: Sequence[States],
        *,
        exposed: Iterable[int] = (),
        prefix: str = "",
    ) -> None:
        super().__init__(circuit)
        self.circuit, self.table, self.t = circuit, table, t
        self.links, self.awake, self.before = links, awake, before
        self._exposed = set(exposed)
        self._prefix = f"{prefix}r{t}_"
        self._picks: list[dict[int, list[Literal]]] = [{} for _ in before]
        self.coins: list[Literal] = []
        self._truths: dict[tuple[int, Moment, Measure], Literal] = {}
        self._rows = {s: table.row(s, t) for s in set().union(*before)}
        self._tries = [self._tries_to_beep(u) for u in range(len(before))]
        self.beeps = [circuit.both(*pair) for pair in zip(awake, self._tries, strict=True)]
        self._moves: dict[int, list[_Move]] = {}

    @cached_property
    def after(self) -> list[States]:
        return [self._next_states(u) for u in range(len(self.before))]

    def satisfies(self, node: int, moment: Moment, predicate: Measure) -> Literal:
        key = node, moment, predicate
        if key not in self._truths:
            states = (self.before if moment == "before" else self.after)[node]
            meeting = [there for s, there in states.items() if self.table.measure(predicate, s)]
            # The node is awake wherever this is asked, so it is in one of the states.
            self._truths[key] = TRUE if len(meeting) == len(states) else self.circuit.any(meeting)
        return self._truths[key]

    def nodes(self) -> Iterable[tuple[int, Literal]]:
        return enumerate(self.awake)

    def neighbours(self, node: int) -> Iterable[tuple[int, Literal]]:
        return ((v, self.circuit.both(e, self.awake[v])) for v, e in self.links[node].items())

    def values(self, measure: Measure) -> Iterable[Hashable]:
        states = sorted(set().union(*self.before, *self.after))
        return dict.fromkeys(self.table.measure(measure, state) for state in states)

    def _tries_to_beep(self, node: int) -> Literal:
        circuit, states = self.circuit, self.before[node]
        sure = [there for s, there in states.items() if self._rows[s].beep == 1]
        maybe = [there for s, there in states.items() if self._rows[s].beep.denominator > 1]
        coin = circuit.input(f"{self._prefix}coin_{node}") if maybe else FALSE
        self.coins.append(coin)
        return circuit.either(*sure, circuit.both(coin, circuit.any(maybe)))

    def _observations(self, node: int) -> dict[Observation, Literal]:
        circuit, channel = self.circuit, self.table.channel
        sounds = [circuit.both(e, self.beeps[v]) for v, e in self.links[node].items()]
        if node in self._exposed:
            sounds += [circuit.input(f"{self._prefix}outside{i}_{node}") for i in (1, 2)]
        one = circuit.any(sounds)
        two = at_least(circuit, 2, sounds) if channel.observe(False, 2).collision else FALSE
        cases: dict[Observation, list[Literal]] = {observation: [] for observation in Observation}
        for beeped, acts in ((True, self._tries[node]), (False, -self._tries[node])):
            by_count: dict[Observation, list[Literal]] = defaultdict(list)
            for count, hears in enumerate((-one, circuit.both(one, -two), two)):
                by_count[channel.observe(beeped, count)].append(hears)
            for observation, counts in by_count.items():
                cases[observation].append(circuit.both(acts, circuit.any(counts)))
        return {observation: circuit.any(parts) for observation, parts in cases.items()}

    def _moves_from(self, state: int) -> list[_Move]:
        outcomes = self._rows[state].outcomes
        leading: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        for observation, options in enumerate(outcomes):
            for pick, (target, _) in enumerate(options):
                leading[target, pick, len(options)].append(observation)
        moves = []
        for (target, pick, picks), observations in leading.items():
            others = [o for o, options in enumerate(outcomes) if options and o not in observations]
            inverted = len(others) < len(observations)
            named = tuple(others if inverted else observations)
            moves.append((target, (pick, picks, named, inverted)))
        return moves

    def _next_states(self, node: int) -> States:
        circuit = self.circuit
        observed = list(self._observations(node).values())
        sources: dict[tuple[int, Literal], list[Literal]] = defaultdict(list)
        conditions: dict[_Condition, Literal] = {}
        for state, there in self.before[node].items():
            if state not in self._moves:
                self._moves[state] = self._moves_from(state)
            for target, key in self._moves[state]:
                if (condition := conditions.get(key)) is None:
                    pick, picks, observations, inverted = key
                    among = circuit.any(observed[o] for o in observations)
                    picked = self.picks(node, picks)[pick]
                    condition = circuit.both(-among if inverted else among, picked)
                    conditions[key] = condition
                sources[target, condition].append(there)
        ways: dict[int, list[Literal]] = defaultdict(list)
        for (target, condition), states in sources.items():
            ways[target].append(circuit.all((condition, circuit.any(states))))
        reached = {target: circuit.any(parts) for target, parts in ways.items()}
        return {target: there for target, there in reached.items() if there != FALSE}

    def picks(self, node: int, options: int) -> list[Literal]:
        """Say, for each outcome of a random step that has so many, whether the node takes it."""
        if options not in self._picks[node]:
            name = f"{self._prefix}pick_{node}_of{options}"
            self._picks[node][options] = self.circuit.choice(name, options)
        return self._picks[node][options]
