"""The algorithm under test, with its open parameters chosen for each graph."""

from bisect import bisect_left
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from copy import copy
from random import Random
from weakref import WeakKeyDictionary

from hypothesis.strategies import DrawFn, SearchStrategy

from models.base.errors import DefinitionError, FaultError, InputError, require_range
from models.base.values import fingerprint, identity
from models.core.adversaries import Adversary, choose_adversary
from models.core.automaton import Setting
from models.core.declarations import declared, is_single_hop
from models.core.inputs import ID, InputsLike, require_enough_ids, with_inputs, with_source
from models.core.schedule import MAX_ROUND, Schedule
from models.core.table import Table
from models.graphs import Graph
from models.graphs.graph import Label
from models.loading.model import Model
from verify.fuzz.inputs import Positions, random_positions
from verify.fuzz.player import Player
from verify.fuzz.strategies import from_choices, schedules

_LEAST_PACE = 36
_LEAST_NODES = 8
"""Networks of this size are tried however long the algorithm's runs are."""


class Subject:
    def __init__(
        self,
        model: Model,
        *,
        adversary: str | None = None,
        delta: int | None = None,
        max_nodes: int | None = None,
        given: Sequence[Graph] = (),
        source: Label | None = None,
        inputs: InputsLike = None,
    ) -> None:
        self.model = model
        self._adversary = adversary, delta
        self._players: dict[Hashable, Player] = {}
        self._by_graph: WeakKeyDictionary[Graph, Player] = WeakKeyDictionary()
        self.given = [self._as_given(graph, source, inputs) for graph in given]
        """The only graphs to try, if the user has named any."""
        # A given bound, such as N, limits the sizes. One that the user's size exceeds is refused.
        self.example = self.player(self.given[0]).table if given else self.table(max_nodes or 1)
        self.draws_source = "source" in self.example.inputs and source is None
        self.adversary(self.example)

    def _as_given(self, graph: Graph, source: Label | None, inputs: InputsLike) -> Graph:
        table = self.player(graph).table
        return with_inputs(with_source(graph, table.algorithm, source), table.domains, inputs)

    def table(
        self, nodes: int, max_degree: int | None = None, known: Sequence[Graph] = ()
    ) -> Table:
        """Make a fresh table, by default for the sparsest network of the size."""
        if max_degree is None:
            max_degree = self._least_degree(nodes)
        finite = self.model.any_start  # there must be a list of states to start in
        table = self.model.table(Setting(nodes=nodes, max_degree=max_degree, finite=finite), known)
        require_enough_ids(table.domains, nodes)
        return table

    def player(self, graph: Graph) -> Player:
        """Graphs that give the same parameters share a player, so its table is explored once."""
        if graph not in self._by_graph:
            table = self.table(graph.nodes, graph.max_degree, [graph])
            degrees = tuple(table.degrees or ()) if "degree" in table.inputs else ()
            key = self._identity_of(table, graph), degrees, len(table.domains.get(ID, ()))
            self._by_graph[graph] = self._players.setdefault(key, Player(table))
        return self._by_graph[graph]

    def _identity_of(self, table: Table, graph: Graph) -> Hashable:
        """Two tables share it only if `fit` has surely made the same algorithm for both."""
        if table.algorithm is self.model.algorithm:
            return None
        with suppress(FaultError):
            return fingerprint(table.algorithm)
        # A graph keeps its diameter, which is costly, once `fit` has read it.
        return identity(table.params), graph.nodes, graph.max_degree, vars(graph).get("diameter")

    def adversary(self, table: Table) -> Adversary:
        return choose_adversary(table.algorithm, *self._adversary)

    @property
    def adversary_text(self) -> str:
        found = {self.adversary(table) for table in self._tables}
        if len(found) == 1:
            return str(found.pop())
        deltas = [adversary.delta or 0 for adversary in found]
        return f"{found.pop().name} (delta={min(deltas)} to {max(deltas)}, by graph)"

    def pace(self, table: Table) -> int:
        """Choose a number of rounds in which the algorithm gets something done."""
        depth = declared(table.algorithm).depth or _LEAST_PACE
        return max(_LEAST_PACE, require_range("the algorithm's depth", depth, 1, MAX_ROUND))

    def last_move(self, table: Table) -> int:
        """Let the adversary move late enough to disturb a solution, and for nodes to get old."""
        return max(self.pace(table), 3 * (self.adversary(table).delta or 0))

    def schedules(self, graph: Graph) -> SearchStrategy[Schedule]:
        table = self.player(graph).table
        return schedules(graph, adversary=self.adversary(table), last_round=self.last_move(table))

    def draw_inputs(self, draw: DrawFn, graph: Graph) -> Positions:
        if not self.example.domains:
            return {}
        return draw(from_choices(lambda rng: self.random_inputs(rng, graph)))

    def random_inputs(self, rng: Random, graph: Graph) -> Positions:
        return random_positions(rng, graph, self.player(graph).table.domains)

    def largest_size(self, most: int, affordable: Callable[[int], bool]) -> int:
        """Find the most nodes that the given parameters allow and that are worth the work."""

        def is_too_large(nodes: int) -> bool:
            return not self.accepts(nodes) or (nodes > _LEAST_NODES and not affordable(nodes))

        return bisect_left(range(1, most + 1), True, key=is_too_large)

    def typical_table(self) -> Table:
        if self.given:
            return self.example
        return self.table(self.largest_size(_LEAST_NODES, lambda _: True))

    def largest_degree(self, nodes: int) -> int | None:
        """Find the largest degree that the given parameters allow, or None if they allow any."""
        if self.accepts(nodes, nodes - 1):
            return None
        least = self._least_degree(nodes)
        return bisect_left(range(nodes), True, least, key=lambda d: not self.accepts(nodes, d)) - 1

    def overview(self) -> tuple[Table, list[str]]:
        """Give a table with the parameters that all graphs had, and the names of the others."""
        common, *others = self._tables
        first = common.params
        varied = [
            key
            for key, value in first.items()
            if any(identity(table.params.get(key)) != identity(value) for table in others)
        ]
        common = copy(common)
        common.params = first | dict.fromkeys(varied)
        return common, varied

    @property
    def scope(self) -> list[str]:
        """Say what was drawn for each node, beside its schedule and its coins."""
        scope = ["random sources"] if self.draws_source else []
        fixed = [
            name for name in self.example.domains if self.given and name in self.given[0].inputs
        ]
        if drawn := [name for name in self.example.domains if name not in fixed]:
            scope.append(f"random inputs {', '.join(drawn)}")
        if fixed:
            scope.append(f"the given inputs {', '.join(fixed)}")
        if self.model.any_start and (used := [table for table in self._tables if table.states]):
            varies = len({table.start_scope for table in used}) > 1
            starts = max(used, key=lambda table: len(table.states)).start_scope
            scope.append(f"start states by graph, such as {starts}" if varies else starts)
        return scope

    @property
    def _tables(self) -> list[Table]:
        return [player.table for player in self._players.values()] or [self.example]

    def _least_degree(self, nodes: int) -> int:
        if is_single_hop(self.model.algorithm):
            return nodes - 1
        return min(nodes - 1, 2) if declared(self.model.algorithm).connected else 0

    def accepts(
        self, nodes: int, max_degree: int | None = None, known: Sequence[Graph] = ()
    ) -> bool:
        """Say whether the given parameters, and the identifiers, suffice for such a network."""
        try:
            self.table(nodes, max_degree, known)
        except DefinitionError:
            raise
        except InputError:
            return False
        return True
