"""The verdict on `stabilizes`, from a list of searches for the longest wait.

If every wait is shorter than the horizon, the bound is the longest wait plus one, and a run that
needs that bound is shown. Otherwise the check looks for a run that loops. If it finds neither a
bound nor a loop, the slowest run so far gives a lower bound.
"""

from collections.abc import Iterable
from dataclasses import replace

from models.base.numbers import counted
from models.core.trace import Trace
from models.logic.properties import STABILIZES
from verify.results import Findings, Verdict
from verify.scope import Scope
from verify.stabilization.excused import Excused, sample_excused
from verify.stabilization.plain import Loop, ever_shorter_loops, run_that_needs_the_bound
from verify.stabilization.question import AnyQuestion, Bounds, Strategy

_TRUST = "; it trusts the declared period"


class StabilizationCheck:
    """It keeps what has been found so far, so that `findings` can report it after a time-out."""

    def __init__(self, scope: Scope, horizon: int) -> None:
        self._scope, self._horizon = scope, horizon
        self._known = Bounds()
        self._loop: Loop | None = None
        self._slowest: Trace | None = None
        self._excused: Excused | None = None
        self._period_is_checked = False

    def run(self, question: AnyQuestion, strategies: Iterable[Strategy[AnyQuestion]]) -> None:
        scope = self._scope
        question.job.progress.update("stabilizes: looking for the longest wait")
        for strategy in strategies:
            if not question.is_settled_by(self._known):
                for bounds in strategy(question, self._known):
                    self._known = _confirmed(bounds)
        # A strategy may know only the clock's phase, and so may not have asked about late rounds.
        rounds = len(question.waits.last_moves) + min(self._known.lower, self._horizon)
        self._period_is_checked = scope.table.check_period(rounds)
        if self._known.lower >= self._horizon:
            for loop in ever_shorter_loops(question):
                self._loop = loop
            return
        self._slowest = run_that_needs_the_bound(question, self._known)
        if self._slowest and scope.table.has_status:
            self._excused = sample_excused(scope, self._known.lower + 1, question.job.budget)

    def findings(self, stopped: str) -> Findings:
        """`stopped` says why the check did not finish, if it did not."""
        if self._loop:
            return self._violated(self._loop)
        return self._holds() if self._slowest else self._unknown(stopped)

    def _violated(self, loop: Loop) -> Findings:
        reach = f"a run loops after {counted(len(loop.run.rounds), 'round')}"
        if not loop.is_shortest:
            reach += " (a shorter loop may exist)"
        return {
            "verdict": Verdict.VIOLATED,
            "scope": reach + _TRUST if self._scope.table.trusts_period else reach,
            "rounds": len(loop.run.rounds) if loop.is_shortest else None,
            "trace": loop.run,
        }

    def _holds(self) -> Findings:
        scope, bound, excused, remark = self._scope, self._known.lower + 1, self._excused, ""
        reach = f"least bound {counted(bound, 'round')}, for "
        reach += (
            f"changes up to depth {scope.depth}" if scope.adversary.wakes_late else "every depth"
        )
        if excused and excused.nearly_all:
            reach += "; conflicts excuse nearly every run"
            remark = (
                "The bound covers almost nothing. It leaves out every run that has a conflict "
                f"first, as did {excused.runs} of {excused.sampled} random runs in which all nodes "
                "woke together. Check stabilizes-almost-surely with `prove`."
            )
        return {
            "verdict": Verdict.HOLDS,
            "scope": reach if self._period_is_checked else reach + _TRUST,
            "remark": remark,
            "details": {
                "mostly_excused": bool(remark),
                "excused_share": excused.runs / excused.sampled if excused else None,
            },
            "bound": bound,
            "trace": self._slowest,
        }

    def _unknown(self, stopped: str) -> Findings:
        table, wait, run = self._scope.table, self._known.lower, self._known.run
        state = "is still unstable" if table.problem.settles else "still misses the goal"
        known = f"a run {state} {counted(wait, 'round')} after the last change"
        if run:
            known += f", so no bound is below {wait + 1}"
        advice = f"No run of up to {self._horizon} rounds shows a bound or a loop. A larger depth "
        if table.has_status:
            advice += "helps, unless the slowest runs all end in a conflict."
        else:
            advice += "may help."
        return {
            "verdict": Verdict.UNKNOWN,
            "trace": replace(run, kind="run", subject=STABILIZES.name) if run else None,
            "details": {"lower_bound": wait + 1 if run else None},
            "scope": "; ".join(filter(None, [stopped, known if wait else ""]))
            or "every run has a conflict at once",
            "remark": "" if stopped else advice,
        }


def _confirmed(bounds: Bounds) -> Bounds:
    """Check on the reference round that the run waits as long as the strategy says."""
    if run := bounds.run:
        steps, problem = list(run.steps()), run.table.problem
        since = steps[run.schedule.last_event :][: bounds.lower]
        waited = [step for step in since if not step.shows(problem.reached)]
        if len(waited) < bounds.lower or any(step.shows(problem.conflict) for step in steps):
            raise AssertionError(f"the reference semantics does not confirm {run!r}")
    return bounds
