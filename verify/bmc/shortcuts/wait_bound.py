"""The shortcut `wait-bound`: bound the wait from above by a search of all configurations.

A wait starts in a configuration in which some node has just woken or crashed. No node moves during
it, and sleeping and crashed nodes are not in the graph. So it is a run on the awake nodes alone.
Following all runs from all such configurations, on every network that the awake nodes may form,
gives an upper bound on the wait. The pair invariant, if it is used, leaves out configurations that
only a conflict leads to. Some of the others may be unreachable too, so the bound is used only if Z3
finds a real run that meets it. It is then the longest wait. If only the smaller networks can be
searched, such a run is a lower bound.

Here any node may wake in the start state of any input, which only adds configurations, so the
source plays no part. The goal is evaluated on whole configurations, and noise is in the table.
The search knows only the clock's phase, so a user's period is tested afterwards, in every round
that the plain method would have built.

`wait_space.py` says which configurations there are, and `wait_survey.py` goes through the networks.
"""

from collections.abc import Callable, Iterator
from itertools import combinations
from math import inf
from typing import NamedTuple

import numpy as np

from models.core.network import ASLEEP, Configuration
from verify.bmc.shortcuts import pair_invariant
from verify.bmc.shortcuts.wait_space import ENDS_STABLE, PER_ROUND, NoBoundError, space_of
from verify.bmc.shortcuts.wait_survey import Survey, SurveyedGraph
from verify.bmc.waits import Waits
from verify.explicit.pairs import PairInvariant
from verify.job import Job
from verify.sat.circuit import Literal
from verify.sat.solver import Assignment

NAME = "wait-bound"
_MANY_STATES = 17
_MOST_WORK_AT_FIRST, _MOST_WORK, _MOST_WORK_FOR_COUNTERS = 200_000_000, 10**9, 15 * 10**9
"""In configurations, summed over the networks of one size.

Sizes within the first limit are searched together, and larger ones singly. If any size is past the
second limit, or the third where nodes have many states, only the first kind is searched.
"""
_NETWORKS_TRIED = 4

Find = Callable[..., Assignment | None]


class SlowRun(NamedTuple):
    wait: int
    last_move: int
    guide: Literal
    """True of a run that waits so long, and then reaches the goal."""


class WaitBound:
    def __init__(
        self, waits: Waits, find: Find, invariant: PairInvariant | None, horizon: int, job: Job
    ) -> None:
        self._waits, self._find, self._horizon = waits, find, horizon
        self._shortcuts, scope = job.shortcuts, waits.runs.scope
        self._pairs = invariant if job.shortcuts.allows(pair_invariant.NAME) else None
        space = space_of(scope.table, self._pairs) if job.shortcuts.allows(NAME) else None
        self._survey = Survey(scope, space, horizon, job) if space else None
        self.has_counters = space is not None and space.radix >= _MANY_STATES
        """Nodes have many states, which on more than a few nodes is hopeless for Z3."""
        self._progress = job.progress
        self.is_met = False
        """The last of the slow runs meets the upper bound for all networks."""
        self.too_many = False
        """The scope has too many graphs to search, and the smaller ones have no endless wait."""

    def slow_runs(self, *, patient: bool) -> Iterator[SlowRun]:
        """Ever slower real runs: from the small networks at once, and then from the large ones."""
        if (survey := self._survey) is None:
            return
        work = {survey.work(size) for size in survey.sizes}
        limit = (inf if patient else _MOST_WORK_FOR_COUNTERS) if self.has_counters else _MOST_WORK
        fits = max(work) < limit
        if self._waits.runs.scope.graph and not fits:
            return
        later = sorted(w for w in work if fits and w > _MOST_WORK_AT_FIRST)
        met = -1  # the rating of the slowest real run so far
        for most_work in [_MOST_WORK_AT_FIRST, *later]:
            if most_work > _MOST_WORK:
                known = f" is at least {met // PER_ROUND + 1}, and" * (met > 0)
                self._progress.announce(f"stabilizes: the least bound{known} may take long to find")
            tried = len(survey.slowest), survey.best
            try:
                survey.search(most_work)
                is_news = survey.best > met and (len(survey.slowest), survey.best) != tried
                run = self._real_run(survey) if is_news else None
            except (NoBoundError, MemoryError):
                return
            if run:
                met = survey.best
                yield run
        self.is_met, self.too_many = fits and met == survey.best >= 0, not fits
        if self.is_met:
            skipped = range(len(self._waits.last_moves) + survey.wait)
            pair_invariant.confirm_period(survey.space.table, survey.space.neighbours, skipped)

    def _real_run(self, survey: Survey) -> SlowRun | None:
        if survey.best % PER_ROUND != ENDS_STABLE:
            return None
        # Of many networks, the first have the fewest nodes, and the last the most.
        tried = survey.slowest[:_NETWORKS_TRIED] + survey.slowest[-_NETWORKS_TRIED:]
        for network in dict.fromkeys(tried):
            if run := self._run_on(network, survey):
                self._shortcuts.record(NAME)
                if self._pairs:
                    self._shortcuts.record(pair_invariant.NAME)
                return run
        return None

    def _run_on(self, network: SurveyedGraph, survey: Survey) -> SlowRun | None:
        """Z3 looks for the rounds that lead to one of the network's slowest roots."""
        waits, runs = self._waits, self._waits.runs
        circuit, sets = runs.circuit, survey.sets(np.array(network.near))
        slowest = sets.slowest()
        edges = (
            (runs.links[u].get(v), network.near[i] >> j & 1)
            for (i, u), (j, v) in combinations(enumerate(network.members), 2)
        )
        on_its_graph = circuit.all(edge if there else -edge for edge, there in edges if edge)

        def is_in(configuration: Configuration, t: int) -> Literal:
            states = dict(zip(network.members, configuration, strict=True))
            return runs.is_in(tuple(states.get(u, ASLEEP) for u in runs.nodes), t)

        for last_move in waits.last_moves[: max(0, self._horizon - survey.wait)]:
            world = runs.round(last_move)
            nodes = [world.before[u] for u in network.members]
            solution = self._find(
                on_its_graph,
                *(up if u in network.members else -up for u, up in enumerate(world.awake)),
                waits.at_least(last_move, 0),
                waits.no_conflict_before(last_move),
                sets.literal(slowest[0], circuit, last_move, nodes),
            )
            if solution:
                start = tuple(next(s for s in node if solution[node[s]]) for node in nodes)
                run = enumerate(sets.run_within(slowest, last_move, start), last_move)
                guide = circuit.all([on_its_graph, *(is_in(c, t) for t, c in run)])
                return SlowRun(survey.wait, last_move, guide)
        return None
