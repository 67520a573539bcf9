"""Finding an invariant of two neighbours, from which `every_size.py` builds a proof."""

from collections.abc import Callable
from functools import cached_property
from math import prod

from models.base.errors import DefinitionError, LimitError
from models.core.adversaries import Adversary
from models.core.inputs import ID
from models.core.table import Table
from models.logic.properties import Property
from verify.explicit.extent import common_period, few_states
from verify.explicit.pairs import MAX_STATES_PER_PHASE, PairInvariant, find_pair_invariant
from verify.job import Job
from verify.prove import clock_classes
from verify.prove.clock_classes import ClockClasses
from verify.prove.coverage import Coverage
from verify.prove.every_size import PairInduction
from verify.prove.pair_matrices import find_matrix_invariant

MAX_PAIRS = 150_000
_FEW_STATES = 150


class PairSearch:
    """Each invariant is sought when it is first needed, and is None if it is out of reach."""

    def __init__(
        self,
        table: Table,
        clock: ClockClasses | None,
        coverage: Coverage,
        adversary: Adversary,
        job: Job,
    ) -> None:
        self._table, self._clock, self._coverage = table, clock, coverage
        self._adversary, self._job = adversary, job
        self._one_hop = coverage.is_one_hop(table)
        self.lists_rounds = clock is None
        """Whether the rounds of the declared period have been listed, and so are trusted."""

    @cached_property
    def is_cheap(self) -> bool:
        """Whether a node has so few states that its pairs are quick to find and to check."""
        return self._clock is not None or self._states(_FEW_STATES) is not None

    @property
    def first(self) -> PairInduction | None:
        return self.by_classes if self._clock else self.by_rounds

    @cached_property
    def by_classes(self) -> PairInduction | None:
        clock = self._clock
        assert clock
        self._job.progress.update("following two neighbours through the classes of rounds")
        found = self._within_limits(
            lambda: self._by_matrices(clock.by_class, list(clock.behaviours), clock.following)
        )
        if found is None:
            return None
        self._job.shortcuts.record(clock_classes.NAME)
        return PairInduction(clock.by_class, self._adversary, found, clock.following, self._one_hop)

    @cached_property
    def by_rounds(self) -> PairInduction | None:
        if self._coverage.unbounded_input(self._table):
            return None
        self._job.progress.update("following two neighbours")
        if (invariant := self._within_limits(self._through_the_period)) is None:
            return None
        # The obligations assume that the phases form a full period, so check that here.
        periods = {self._table.periods[state] for beside in invariant.phases for state in beside}
        if not all(period and len(invariant.phases) % period == 0 for period in periods):
            raise AssertionError("the invariant's phases do not fill the clock's period")
        return PairInduction(self._table, self._adversary, invariant, None, self._one_hop)

    @property
    def reach(self) -> str:
        """Which networks a proof from the pairs covers."""
        if self._table.inputs & {"degree", ID}:  # their values may be those of one size only
            return self._coverage.reach
        return "every complete graph" if self._one_hop else "every size"

    def why_no_proof(self, rule: Property) -> str:
        if name := self._coverage.unbounded_input(self._table):
            return f"The algorithm reads its {name}, so its start states cannot all be listed."
        if self.first and (obstacle := self.first.obstacle(rule)):
            return obstacle
        reasons = ["No proof was found from the states of two neighbours."]
        if ID in self._table.inputs:
            reasons.append("That method cannot use the fact that identifiers are distinct.")
        if not self.lists_rounds:
            reasons.append("A short declared period, as from a lower cap, may give one.")
        return " ".join(reasons)

    def list_rounds(self) -> None:
        """Call it before any method that goes through the rounds of the period one by one."""
        if self._clock:
            self._clock.require_short_period()
        self.lists_rounds = True

    def _through_the_period(self) -> PairInvariant:
        self.list_rounds()
        if self._one_hop and (states := self._states(MAX_STATES_PER_PHASE)):
            period = common_period(self._table, states)
            following = [[(t + 1) % period] for t in range(period)]
            return self._by_matrices(self._table, states, following)
        return find_pair_invariant(
            self._table,
            wakes_late=self._adversary.wakes_late,
            conflict_free=False,
            max_pairs=MAX_PAIRS,
            budget=self._job.budget,
        )

    def _by_matrices(
        self, table: Table, states: list[int], following: list[list[int]]
    ) -> PairInvariant:
        late, budget = self._adversary.wakes_late, self._job.budget
        return find_matrix_invariant(
            table, states, following, wakes_late=late, one_hop=self._one_hop, budget=budget
        )

    def _states(self, most: int) -> list[int] | None:
        table = self._table
        if self._coverage.unbounded_input(table) or prod(map(len, table.domains.values())) > most:
            return None
        return few_states(table, table.starts, most)

    def _within_limits(self, find: Callable[[], PairInvariant]) -> PairInvariant | None:
        try:
            return find()
        except DefinitionError:  # in a state that the networks in question may never reach
            if not self._coverage.is_listable(self._table):
                raise
        except LimitError:
            self._job.budget.check()
        return None
