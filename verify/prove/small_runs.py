"""Real runs for the prover, from the bounded checker: counterexamples and witnesses."""

from models.base.errors import InputError
from models.base.numbers import counted
from models.core.adversaries import Adversary
from models.core.automaton import Setting
from models.core.table import Table
from models.core.trace import Trace
from models.loading.model import Model
from models.logic.properties import Property
from verify.bmc.safety import SafetyCheck
from verify.bmc.scope import Scope, default_depth
from verify.bmc.search import Search
from verify.bmc.shortcuts.enumeration import Enumeration
from verify.job import Job
from verify.prove.coverage import Coverage

_SIZES_FOR_EVERY_SIZE = (2, 3, 4)


def _small_sizes(fitted: Model) -> list[int]:
    """For every size: a few small ones, none of which breaks a bound given to the algorithm."""
    sizes = [1]
    for size in _SIZES_FOR_EVERY_SIZE:
        try:
            fitted.table(Setting(nodes=size, max_degree=size - 1, finite=True))
        except InputError:
            break
        sizes.append(size)
    return sizes


class SmallRuns:
    def __init__(
        self, fitted: Model, table: Table, coverage: Coverage, adversary: Adversary, job: Job
    ) -> None:
        self.sizes = [coverage.nodes] if coverage.nodes else _small_sizes(fitted)
        most = self.sizes[-1]
        if not coverage.bounds_inputs(table):
            table = fitted.table(Setting(nodes=most, max_degree=most - 1, exhaustive=True))
            self.sizes = [size for size in self.sizes if size - 1 in (table.degrees or ())]
        self._table, self._graph, self._adversary, self._job = table, coverage.graph, adversary, job
        self.depth = default_depth(table, adversary, most - 1)
        self.where = "this graph" if coverage.graph else counted(most, "node")
        self._searches: dict[int, Search] = {}

    def counterexample(self, rule: Property, depth: int) -> Trace | None:
        """The shortest over all the sizes."""
        shortest = None
        for size in self.sizes:
            check = SafetyCheck(rule)
            while check.cleared < depth and check.counterexample is None:
                self._job.progress.update(
                    f"{rule.name}: looking for a violation", check.cleared, depth
                )
                check.check_next_round(self._search(size, depth))
            if check.counterexample:
                shortest, depth = check.counterexample, check.cleared
        return shortest

    def witness(self, rule: Property) -> Trace | None:
        self._job.progress.update(f"{rule.name}: looking for a run that meets the premise")
        for size in self.sizes:
            check = SafetyCheck(rule)
            while check.cleared < self.depth:
                check.check_next_round(self._search(size, self.depth))
                if check.counterexample:
                    raise AssertionError(f"{rule.name} was proved, and yet is violated")
                if check.witness:
                    return check.witness
        return None

    def _search(self, size: int, depth: int) -> Search:
        search = self._searches.get(size)
        if search is None or search.scope.depth < depth:
            scope = Scope(self._table, size, self._graph, self._adversary, depth)
            search = self._searches[size] = Search(scope, self._job)
            search.drop_dead_states(Enumeration(scope, self._job))
        return search
