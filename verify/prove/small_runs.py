"""Real runs for the prover, from the bounded checker: counterexamples and witnesses."""

from functools import cached_property

from models.base.errors import InputError
from models.base.numbers import counted
from models.core.adversaries import Adversary
from models.core.automaton import Setting
from models.core.goals import safety_properties
from models.core.inputs import require_enough_ids
from models.core.table import Table
from models.core.trace import Trace
from models.loading.model import Model
from models.logic.properties import Property
from verify.bmc.safety import SafetyCheck
from verify.bmc.shortcuts.dead_states import drop_dead_states
from verify.bmc.shortcuts.pinned_nodes import PinnedSearch
from verify.explicit.enumeration import Enumeration
from verify.job import Job
from verify.prove.coverage import SEARCHED_NODES, Coverage
from verify.sat.search import Search
from verify.scope import Scope, default_depth


class SmallRuns:
    """Bounded searches on the given size or graph, or on small sizes for a proof of every size."""

    def __init__(
        self, fitted: Model, table: Table, coverage: Coverage, adversary: Adversary, job: Job
    ) -> None:
        self._table, self._graph, self._adversary, self._job = table, coverage.graph, adversary, job
        self._tables = {coverage.nodes: table} if coverage.nodes else {}
        for size in () if coverage.nodes else range(1, SEARCHED_NODES + 1):
            try:
                own = fitted.table(Setting(nodes=size, max_degree=size - 1, exhaustive=True))
                require_enough_ids(own.domains, size)
            except InputError:  # this size breaks a bound that the algorithm was given
                if size > 1:
                    break
                if coverage.unbounded_input(table):
                    continue
            self._tables[size] = own if coverage.unbounded_input(table) else table
        self._most = max(self._tables, default=0)
        self.where = "this graph" if coverage.graph else counted(self._most, "node")
        self._searches: dict[int, Search] = {}
        self._checks: dict[tuple[str, int], SafetyCheck] = {}

    @cached_property
    def depth(self) -> int:
        """The depth that `bmc` would choose."""
        if not self._tables:
            return 0
        return default_depth(self._tables[self._most], self._adversary, self._most - 1)

    def counterexample(self, rule: Property, depth: int) -> Trace | None:
        """Find the shortest over all the sizes. A deeper search resumes the last one."""
        shortest = None
        for size in self._tables:
            check = self._check(rule, size)
            while check.cleared < depth and check.counterexample is None:
                doing = f"{rule.name}: looking for a violation"
                self._job.progress.update(doing, check.cleared, depth)
                check.check_next_round(self._search(size))
            if check.counterexample and check.cleared < depth:
                shortest, depth = check.counterexample, check.cleared
        return shortest

    def witness(self, rule: Property, depth: int) -> Trace | None:
        """Find a run that meets the premise of a rule that has been proved."""
        self._job.progress.update(f"{rule.name}: looking for a run that meets the premise")
        for size in self._tables:
            check = self._check(rule, size)
            while check.cleared < depth and check.witness is None:
                check.check_next_round(self._search(size))
            if check.counterexample:
                raise AssertionError(f"{rule.name} was proved, and yet is violated")
            if check.witness:
                return check.witness
        return None

    def cleared(self, name: str) -> int:
        """The depth up to which the property of this name has no violation on any of the sizes."""
        checks = (self._checks.get((name, size)) for size in self._tables)
        return min((check.cleared if check else 0 for check in checks), default=0)

    def start_afresh(self) -> None:
        """Forget the circuits, since a time-out may have left one half built."""
        self._searches.clear()

    def _check(self, rule: Property, size: int) -> SafetyCheck:
        table = self._tables[size]
        if table is not self._table:  # `fit` may have changed the algorithm's own properties
            own = {p.name: p for p in safety_properties(table.algorithm)}
            rule = own.get(rule.name, rule)
        return self._checks.setdefault((rule.name, size), SafetyCheck(rule))

    def _search(self, size: int) -> Search:
        if size not in self._searches:
            scope = Scope(self._tables[size], size, self._graph, self._adversary, self.depth)
            search = self._searches[size] = PinnedSearch(scope, self._job)
            drop_dead_states(search, Enumeration(scope, self._job), self._job.shortcuts)
        return self._searches[size]
