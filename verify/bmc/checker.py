"""The bounded model checker: all runs up to a depth as one circuit, and questions to Z3 about it.

`verify/scope.py` settles what is checked, `verify/sat/unrolling.py` builds the circuit, and
`verify/sat/search.py` asks Z3 and turns its answers into traces. `safety.py` and
`verify/stabilization/` put the questions. This is the plain method; `engine.py` adds the shortcuts.
"""

from collections.abc import Iterable

from models.base.errors import LimitError
from models.loading.files import select_properties
from models.logic.properties import STABILIZES, Property, PropertyLike
from verify.bmc.safety import SafetyCheck
from verify.job import Job
from verify.results import Findings, Report, make_report, make_result
from verify.sat.search import Search
from verify.scope import Scope
from verify.stabilization.check import StabilizationCheck
from verify.stabilization.plain import ask_the_solver
from verify.stabilization.question import Question


class Checker:
    """One bounded check. Runs are followed for up to `horizon` rounds to see them stabilize."""

    def __init__(self, scope: Scope, job: Job, horizon: int) -> None:
        self.scope, self.job, self.horizon = scope, job, horizon

    def new_search(self) -> Search:
        return Search(self.scope, self.job.budget)

    def find_bound(self, check: StabilizationCheck) -> None:
        check.run(Question(self.scope, self.job, self.horizon), [ask_the_solver])

    def check(
        self, properties: PropertyLike | Iterable[PropertyLike] | None, *, announce: bool = True
    ) -> Report:
        """With `announce`, the job's progress is told of each verdict as soon as it is known."""
        scope, job, table = self.scope, self.job, self.scope.table
        chosen = select_properties(table.algorithm, properties, [STABILIZES])
        checks = {rule: SafetyCheck(rule) for rule in chosen if isinstance(rule, Property)}
        stabilization, stopped = StabilizationCheck(scope, self.horizon), ""

        def tell(name: str, findings: Findings) -> None:
            if announce:
                verdict = findings["verdict"] + (" (vacuous)" if findings.get("vacuous") else "")
                job.progress.announce(f"{name}: {verdict}, {findings['scope']}")

        try:
            search = self.new_search()
            # The properties advance together, so that after a time-out each has some depth.
            for t in range(scope.depth):
                for check in checks.values():
                    if check.counterexample is None:
                        job.progress.update(f"{check.rule.name}: rounds cleared", t, scope.depth)
                        check.check_next_round(search)
                        if check.counterexample or check.cleared == scope.depth:
                            tell(check.rule.name, check.findings(scope.depth, stopped))
            if STABILIZES in chosen:
                self.find_bound(stabilization)
                tell(STABILIZES.name, stabilization.findings(stopped))
        except LimitError as error:
            stopped = str(error)
        results = []
        for rule in chosen:
            if isinstance(rule, Property):
                findings = checks[rule].findings(scope.depth, stopped)
            else:
                findings = stabilization.findings(stopped)
            results.append(make_result(table, rule, named=bool(properties), **findings))
        interrupted, acted = job.budget.interrupted, job.shortcuts.acted
        return make_report(table, str(scope), results, interrupted, scope.details, acted)
