"""The least bound on stabilization, or a run that loops without stabilizing.

The plain method asks Z3 for ever longer waits, from each round in which the adversary may make its
last move. If the waits end, the bound is the longest plus one, and a run that needs it is shown.
If they outlast the horizon, it asks for a run that loops. Until then, the slowest run so far is a
lower bound.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from models.base.errors import LimitError
from models.base.numbers import counted
from models.core.trace import Trace
from models.logic.properties import STABILIZES
from verify.bmc.excused import Excused, sample_excused
from verify.bmc.loops import Loops
from verify.bmc.scope import Scope
from verify.bmc.search import Search
from verify.bmc.shortcuts import pair_invariant, wait_bound, wait_filter
from verify.bmc.shortcuts.enumeration import Enumeration
from verify.bmc.shortcuts.ordered_rows import rows_in_order
from verify.bmc.waits import Waits
from verify.job import Job
from verify.results import Findings, Verdict
from verify.sat.circuit import TRUE, Literal
from verify.sat.solver import GaveUpError

HOW_TO_GO_ON = "name it with --property to go on"

_CONFLICTS_TO_SHORTEN = 20_000
_CONFLICTS_WITHIN_REACH = 10_000
_HOPELESS_NODES = 9
_GLANCE_NODES, _GLANCE_ROUNDS, _GLANCE_CONFLICTS = 4, 24, 2_000


class StabilizationCheck:
    """The last move falls within the depth, and each run is followed past it until it ends.

    Otherwise a slow run that the depth cuts short would be missed, and the bound be too low.
    Runs of up to `horizon` rounds are searched for the one that needs the bound, or for a loop.
    Unless the check is `patient`, it ends once the least bound proves to be out of reach.
    """

    def __init__(self, scope: Scope, job: Job, horizon: int, *, patient: bool = True) -> None:
        self._scope, self._job, self._horizon, self._patient = scope, job, horizon, patient
        self._slowest_so_far: Trace | None = None
        """A run with the longest wait so far. It shows that any bound is above that wait."""
        self._longest_wait = self._slowest_move = 0
        self._bound: int | None = None
        self._trace: Trace | None = None
        self._loop_is_shortest = False
        self._excused: Excused | None = None

    def run(self, enumeration: Enumeration) -> None:
        self._decide(enumeration)
        if self._bound and self._scope.table.has_status:
            self._excused = sample_excused(self._scope, self._bound, self._job.budget)

    def _decide(self, enumeration: Enumeration) -> None:
        scope, job, horizon = self._scope, self._job, self._horizon
        self._search = search = Search(scope, job)
        self._waits = waits = Waits(search.runs)
        wanted = any(map(job.shortcuts.allows, (pair_invariant.NAME, wait_filter.NAME)))
        invariant = pair_invariant.conflict_free_invariant(scope, job) if wanted else None
        pair_invariant.restrict_states(search.runs, invariant, job)
        search.drop_dead_states(enumeration, waits.no_conflict_before)

        job.progress.update("stabilizes: looking for the longest wait")
        if listed := enumeration.longest_wait(horizon):
            self._longest_wait, self._slowest_move = listed
        else:
            upper = wait_bound.WaitBound(waits, search.find, invariant, horizon, job)
            trace = self._follow_slow_runs(upper)
            if upper.is_met:
                self._trace, self._bound = trace, self._longest_wait + 1
                return
            too_long = wait_filter.WaitFilter(scope, job, invariant)
            if not (upper.too_many and self._is_within_reach(too_long, upper.has_counters)):
                self._find_longest_wait(too_long)

        if self._longest_wait >= horizon:
            self._find_loop()
            return
        for last_move in waits.last_moves[self._slowest_move : horizon - self._longest_wait]:
            if trace := self._slowest_run(self._longest_wait, last_move):
                self._trace, self._bound = trace, self._longest_wait + 1
                return

    def findings(self, stopped: str) -> Findings:
        """`stopped` says why the check did not finish, if it did not."""
        trace, scope, horizon, wait = self._trace, self._scope, self._horizon, self._longest_wait
        if trace is None:
            state = "is still unstable" if scope.table.problem.settles else "still misses the goal"
            unless = ", unless the slowest runs all end in a conflict" * scope.table.has_status
            known = f"a run {state} {counted(wait, 'round')} after the last change"
            advice = (
                f"No run of up to {horizon} rounds shows a bound or a loop. A larger --depth "
                f"{'helps' if unless else 'may help'}{unless}."
            )
            least = wait + 1 if self._slowest_so_far else None
            if least:
                known += f", so no bound is below {least}"
            return {
                "verdict": Verdict.UNKNOWN,
                "trace": self._slowest_so_far,
                "details": {"lower_bound": least},
                "scope": "; ".join(filter(None, [stopped, known if wait else ""]))
                or "every run has a conflict at once",
                "remark": "" if stopped else advice,
            }
        if self._bound is None:
            return {
                "verdict": Verdict.VIOLATED,
                "scope": f"a run loops after {counted(len(trace.rounds), 'round')}"
                + ("" if self._loop_is_shortest else " (a shorter loop may exist)"),
                "rounds": len(trace.rounds) if self._loop_is_shortest else None,
                "trace": trace,
            }
        changes = (
            f"changes up to depth {scope.depth}" if scope.adversary.wakes_late else "every depth"
        )
        excused, remark = self._excused, ""
        if excused and excused.nearly_all:
            changes += "; conflicts excuse nearly every run"
            remark = (
                "The bound covers almost nothing. It leaves out every run that has a conflict "
                f"first, as did {excused.runs} of {excused.sampled} random runs in which all nodes "
                "woke together. Check stabilizes-almost-surely with `prove`."
            )
        return {
            "verdict": Verdict.HOLDS,
            "scope": f"least bound {counted(self._bound, 'round')}, for {changes}",
            "remark": remark,
            "details": {
                "mostly_excused": bool(remark),
                "excused_share": excused.runs / excused.sampled if excused else None,
            },
            "bound": self._bound,
            "trace": trace,
        }

    @cached_property
    def _one_numbering(self) -> Literal:
        runs = self._search.runs
        return rows_in_order(runs.circuit, runs.links, self._scope, self._job.shortcuts)

    def _follow_slow_runs(self, upper: wait_bound.WaitBound) -> Trace | None:
        """Each run that the shortcut finds is a lower bound. Returns the last one."""
        trace = None
        for run in upper.slow_runs(patient=self._patient):
            if (trace := self._slowest_run(run.wait, run.last_move, run.guide)) is None:
                raise AssertionError("Z3 rejects the slowest run of the explicit search")
            self._note_slow_run(run.wait, run.last_move, trace)
        return trace

    def _is_within_reach(self, too_long: wait_filter.WaitFilter, has_counters: bool) -> bool:
        """Where the graphs are too many to search, the first hard question is worth a warning.

        It is a reason to stop only on many nodes, and if it will come back for each last move.
        """
        scope, nodes = self._scope, counted(self._scope.nodes, "node")
        if self._slowest_so_far:
            self._job.progress.announce(
                f"stabilizes: no bound is below {self._longest_wait + 1}, and the graphs on "
                f"{nodes} are too many to search; asking the solver"
            )
        dear = has_counters and scope.adversary.wakes_late  # the circuit is far larger
        try:
            self._find_longest_wait(too_long, _CONFLICTS_WITHIN_REACH // (5 if dear else 1))
        except GaveUpError:
            hopeless = scope.adversary.wakes_late and scope.nodes >= _HOPELESS_NODES
            if hopeless and not self._patient:
                reach = f"the least bound on {nodes} is out of reach ({HOW_TO_GO_ON})"
                raise LimitError(reach) from None
            least = self._longest_wait + 1
            known = f", but is at least {least}; Ctrl-C shows that run" * bool(self._slowest_so_far)
            news = f"stabilizes: the least bound on {nodes} may be out of reach{known}"
            self._job.progress.announce(news)
            return False
        return True

    def _note_slow_run(self, wait: int, last_move: int, trace: Trace) -> None:
        steps, problem = list(trace.steps()), self._scope.table.problem
        since = steps[trace.schedule.last_event :]
        waited = [step for step in since[:wait] if not step.shows(problem.reached)]
        if len(waited) < wait or any(step.shows(problem.conflict) for step in steps):
            raise AssertionError(f"the reference semantics does not confirm {trace!r}")
        self._longest_wait, self._slowest_move = wait, last_move
        self._slowest_so_far = replace(trace, kind="run", subject=STABILIZES.name)

    def _find_longest_wait(
        self, too_long: wait_filter.WaitFilter, conflicts: int | None = None
    ) -> None:
        """A question that takes Z3 more than so many conflicts raises GaveUpError."""
        waits, horizon = self._waits, self._horizon
        for last_move in waits.last_moves:
            while self._longest_wait < horizon:
                wait = self._longest_wait + 1
                self._job.progress.update(
                    f"stabilizes: can a change in round {last_move} take over {wait} rounds?"
                )
                if too_long.rules_out(last_move, wait, conflicts):
                    break
                goal = waits.at_least(last_move, wait)
                with self._search.solver.limited(conflicts):
                    solution = self._search.find(goal, self._one_numbering)
                if solution is None:
                    break
                while wait < horizon and solution[waits.at_least(last_move, wait + 1)]:
                    wait += 1
                self._note_slow_run(wait, last_move, self._search.trace(solution, last_move + wait))

    def _slowest_run(self, wait: int, last_move: int, guide: Literal = TRUE) -> Trace | None:
        search = self._search
        goal = search.circuit.both(guide, self._waits.then_stable(last_move, wait))
        solution = search.find(goal)
        if solution is None:
            return None
        # Proving that no smaller graph is as slow would cost more than the bound did.
        edges = (edge for links in search.runs.links for edge in links.values())
        goal = search.circuit.all([goal, *(e if solution[e] else -e for e in edges)])
        about = {"kind": "slowest", "subject": STABILIZES.name}
        return search.simplest(goal, solution, last_move + wait + 1, **about)

    def _find_loop(self) -> None:
        """On ever more nodes: small networks show most loops, and large ones are hard to clear.

        Even two nodes take long to clear up to the horizon, so a glance at short loops comes first.
        """
        loops, horizon = Loops(self._waits), self._horizon
        self._search.runs.round(horizon - 1)
        sizes = [*self._search.with_fewer_nodes(horizon - 1), self._one_numbering]
        with suppress(GaveUpError):
            for size in sizes[:_GLANCE_NODES] if horizon > _GLANCE_ROUNDS else ():
                if self._trace is None:
                    self._shorten_loop(loops, size, _GLANCE_ROUNDS, _GLANCE_CONFLICTS)
        try:
            for size in sizes:
                self._shorten_loop(loops, size, horizon, None)
        except GaveUpError:
            if self._trace is None:
                raise
        else:
            self._loop_is_shortest = True

    def _shorten_loop(
        self, loops: Loops, size: Literal, rounds: int, conflicts: int | None
    ) -> None:
        """Find a first loop within these limits, or else a shorter one than is known."""
        search = self._search
        if self._trace:
            rounds, conflicts = len(self._trace.rounds) - 1, _CONFLICTS_TO_SHORTEN
        for t in range(rounds):
            self._job.progress.update(f"stabilizes: does a run loop within {t + 1} rounds?")
            goal = loops.ending_in(t)
            with search.solver.limited(conflicts):
                solution = search.find(goal, size)
            if solution:
                start = next(i for i, here in enumerate(loops.starts) if solution[here])
                goal = search.circuit.both(goal, loops.starts[start])
                about = {"kind": "loop", "subject": STABILIZES.name, "loop_start": start}
                self._trace = search.simplest(goal, solution, t + 1, **about)
                return
