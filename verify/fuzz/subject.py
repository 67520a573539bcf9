"""The algorithm under test, with its open parameters chosen for each graph."""

from bisect import bisect_left
from collections.abc import Callable, Hashable, Sequence
from copy import copy

from hypothesis.strategies import SearchStrategy

from models.base.errors import DefinitionError, InputError, require_range
from models.core.adversaries import Adversary, choose_adversary
from models.core.automaton import Setting
from models.core.declarations import declared
from models.core.inputs import inputs_of
from models.core.schedule import MAX_ROUND, Schedule
from models.core.table import Table
from models.graphs import Graph
from models.loading.model import Model
from verify.fuzz.player import Player
from verify.fuzz.strategies import graphs, schedules

_LEAST_PACE = 36
_LEAST_NODES = 8
"""Networks of this size are tried however long the algorithm's runs are."""


class Subject:
    def __init__(
        self, model: Model, adversary: str | None, delta: int | None, max_nodes: int | None
    ) -> None:
        self.model = model
        self._adversary = adversary, delta
        self.connected = bool(declared(model.algorithm).connected)
        self.inputs = inputs_of(model.algorithm)
        self._by_size: dict[Hashable, Player] = {}
        self._players: list[Player] = []
        # A given bound, such as N, limits the sizes. One that the user's size exceeds is refused.
        self.example = self.table(max_nodes or 1)
        self.adversary(self.example)

    def table(
        self, nodes: int, max_degree: int | None = None, known: Sequence[Graph] = ()
    ) -> Table:
        """By default for the sparsest network of the size. No run is played on such a table."""
        if max_degree is None:
            max_degree = self._least_degree(nodes)
        finite = self.model.any_start  # there must be a list of states to start in
        return self.model.table(Setting(nodes=nodes, max_degree=max_degree, finite=finite), known)

    def player(self, graph: Graph) -> Player:
        """Graphs that give the same parameters share a table, so it is explored once."""
        degrees = sorted(set(graph.degrees.tolist())) if "degree" in self.inputs else None
        size = graph.nodes, graph.max_degree, *(degrees or ())
        if size not in self._by_size:
            table = self.table(graph.nodes, graph.max_degree, [graph])
            same = [p for p in self._players if p.table.algorithm == table.algorithm]
            same = [p for p in same if degrees is None or p.table.degrees == degrees]
            self._by_size[size] = same[0] if same else Player(table)
            self._players += [] if same else [self._by_size[size]]
        return self._by_size[size]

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
        """A number of rounds in which the algorithm gets something done."""
        depth = declared(table.algorithm).depth or _LEAST_PACE
        return max(_LEAST_PACE, require_range("the algorithm's depth", depth, 1, MAX_ROUND))

    def last_move(self, table: Table) -> int:
        """Late enough to disturb a finished MIS, and for new nodes to get old."""
        return max(self.pace(table), 3 * (self.adversary(table).delta or 0))

    def graphs(self, least: int, most: int, max_degree: int | None) -> SearchStrategy[Graph]:
        return graphs(
            min_nodes=least,
            max_nodes=most,
            max_degree=max_degree,
            connected=self.connected,
            any_source="source" in self.inputs,
        )

    def schedules(self, graph: Graph) -> SearchStrategy[Schedule]:
        table = self.player(graph).table
        return schedules(graph, adversary=self.adversary(table), last_round=self.last_move(table))

    def largest_size(self, most: int, affordable: Callable[[int], bool]) -> int:
        """The most nodes that the given parameters allow and that are worth the work."""

        def is_too_large(nodes: int) -> bool:
            return not self._accepts(nodes) or (nodes > _LEAST_NODES and not affordable(nodes))

        return bisect_left(range(1, most + 1), True, key=is_too_large)

    def typical_table(self) -> Table:
        return self.table(self.largest_size(_LEAST_NODES, lambda _: True))

    def largest_degree(self, nodes: int) -> int | None:
        """None unless a given parameter limits it."""
        if self._accepts(nodes, nodes - 1):
            return None
        least = self._least_degree(nodes)
        return bisect_left(range(nodes), True, least, key=lambda d: not self._accepts(nodes, d)) - 1

    def overview(self) -> tuple[Table, list[str]]:
        """A table with the parameters that all graphs had, and the names of the others."""
        common, *others = self._tables
        first = common.params
        varied = [key for key in first if any(t.params.get(key) != first[key] for t in others)]
        common = copy(common)
        common.params = first | dict.fromkeys(varied)
        return common, varied

    @property
    def _tables(self) -> list[Table]:
        return [player.table for player in self._players] or [self.example]

    def _least_degree(self, nodes: int) -> int:
        return min(nodes - 1, 2) if self.connected else 0

    def _accepts(self, nodes: int, max_degree: int | None = None) -> bool:
        try:
            self.table(nodes, max_degree)
        except DefinitionError:
            raise
        except InputError:
            return False
        return True
