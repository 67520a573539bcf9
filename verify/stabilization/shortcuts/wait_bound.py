"""The shortcut `wait-bound`: find the longest wait by following the runs from all configurations.

1. A wait starts in a configuration in which some node has just woken or crashed. No node wakes or
   crashes later in it, and sleeping and crashed nodes take no part. So it is a run on the awake
   nodes alone.
2. The shortcut takes every graph that the awake nodes may form, and every such configuration on it,
   and follows all runs from there. The longest wait that it finds is an upper bound. If the pair
   invariant is used, it leaves out the configurations that only a conflict leads to.
3. The configuration from which that wait starts may be unreachable. So Z3 is asked for a real run
   that reaches it. If there is one, the upper bound is the longest wait. If there is none, the
   shortcut's result is not used.
4. If only the smaller graphs can be searched, such a real run is still a lower bound.

In step 2 any node may wake in the start state of any input, even with another node's identifier.
That only adds configurations. The goal is evaluated on whole configurations, and noise is in the
table. Under `single_hop` the awake nodes form a complete graph, so no other is searched.

`wait_space.py` says which configurations there are, and `wait_survey.py` goes through the graphs.
"""

from collections.abc import Iterator
from itertools import combinations
from math import inf

import numpy as np

from models.core.network import ASLEEP, Configuration
from verify import tuning
from verify.explicit.pairs import PairInvariant
from verify.sat.circuit import Literal
from verify.stabilization.question import Bounds, Question
from verify.stabilization.shortcuts import pair_invariant
from verify.stabilization.shortcuts.wait_space import ENDS_STABLE, PER_ROUND, NoBoundError, space_of
from verify.stabilization.shortcuts.wait_survey import Survey, SurveyedGraph

NAME = "wait-bound"


class WaitBound:
    def __init__(self, question: Question, invariant: PairInvariant | None) -> None:
        self._question, self._shortcuts = question, question.job.shortcuts
        scope, job = question.scope, question.job
        self._pairs = invariant if job.shortcuts.allows(pair_invariant.NAME) else None
        space = space_of(scope, self._pairs) if job.shortcuts.allows(NAME) else None
        self._survey = Survey(scope, space, question.horizon, job) if space else None
        self.has_many_states = space is not None and space.radix >= tuning.MANY_STATES
        self.has_too_many_graphs = False
        """Whether the search had to skip the largest graphs, and found only finite waits."""

    def bounds(self) -> Iterator[Bounds]:
        """Search the small sizes together, and then each large size. Yield each slower real run."""
        if (survey := self._survey) is None:
            return
        work = {survey.work(size) for size in survey.sizes}
        covers_all = max(work) < (inf if self.has_many_states else tuning.LARGE_SURVEY)
        if self._question.scope.graph and not covers_all:
            return
        later = sorted(w for w in work if covers_all and w > tuning.SMALL_SURVEY)
        known, met = Bounds(), -1  # `met` is the rating of the slowest real run so far
        for most_work in [tuning.SMALL_SURVEY, *later]:
            if most_work > tuning.LARGE_SURVEY:
                least = f" is at least {known.lower + 1}, and" if known.run else ""
                news = f"stabilizes: the least bound{least} may take long to find"
                self._question.job.progress.announce(news)
            tried = len(survey.slowest), survey.best
            try:
                survey.search(most_work)
                is_news = survey.best > met and (len(survey.slowest), survey.best) != tried
                found = self._real_run(survey) if is_news else None
            except (NoBoundError, MemoryError):
                return
            if found:
                known, met = found, survey.best
                yield known
        self.has_too_many_graphs = not covers_all
        if covers_all and met == survey.best >= 0:
            yield known.closed()

    def _real_run(self, survey: Survey) -> Bounds | None:
        if survey.best % PER_ROUND != ENDS_STABLE:
            return None
        # Of many networks, the first have the fewest nodes, and the last the most.
        tried = survey.slowest[: tuning.NETWORKS_TRIED] + survey.slowest[-tuning.NETWORKS_TRIED :]
        for network in dict.fromkeys(tried):
            if run := self._run_on(network, survey):
                self._shortcuts.record(NAME)
                if self._pairs:
                    self._shortcuts.record(pair_invariant.NAME)
                return run
        return None

    def _run_on(self, network: SurveyedGraph, survey: Survey) -> Bounds | None:
        """Ask Z3 for a run that leads to a configuration from which this network waits longest."""
        question = self._question
        waits, runs = question.waits, question.search.runs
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

        for last_move in waits.last_moves[: max(0, question.horizon - survey.wait)]:
            world = runs.round(last_move)
            nodes = [world.before[u] for u in network.members]
            solution = question.search.find(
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
                if trace := question.slowest_run(survey.wait, last_move, guide):
                    return Bounds(survey.wait, None, last_move, trace)
                raise AssertionError("Z3 rejects the slowest run of the explicit search")
        return None
