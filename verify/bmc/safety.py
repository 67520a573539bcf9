"""The shortest violation of a property of single rounds, and a witness for its premise."""

from dataclasses import dataclass

from models.base.numbers import counted
from models.core.trace import Kind, Trace
from models.logic.formulas import Formula
from models.logic.properties import Property
from verify.results import Findings, Verdict
from verify.sat.search import Search


@dataclass
class SafetyCheck:
    """One property, checked one round at a time, so that the first violation is a shortest."""

    rule: Property
    cleared: int = 0
    """No run of this many rounds violates it."""
    counterexample: Trace | None = None
    witness: Trace | None = None

    def check_next_round(self, search: Search) -> None:
        """Look for a run that meets the premise in the next round, and then for a violation."""
        if self.witness is None:
            self.witness = self._run_with(search, self.rule.premise, "witness")
        if self.witness is not None:
            self.counterexample = self._run_with(search, self.rule.violation, "violation")
        if self.counterexample is None:
            self.cleared += 1

    def findings(self, depth: int, stopped: str) -> Findings:
        """`stopped` says why the check did not reach the depth, if it did not."""
        witness_rounds = len(self.witness.rounds) if self.witness else None
        details = {"cleared": self.cleared, "witness_rounds": witness_rounds}
        if trace := self.counterexample:
            nodes = counted(sum(len(choices.wake) for choices in trace.rounds), "node")
            return {
                "verdict": Verdict.VIOLATED,
                "scope": f"after {counted(len(trace.rounds), 'round')}, with {nodes}",
                "rounds": len(trace.rounds),
                "trace": trace,
                "details": details,
            }
        if self.cleared < depth:
            reach = f"{stopped}; cleared to depth {self.cleared}"
            return {"verdict": Verdict.UNKNOWN, "scope": reach, "details": details}
        premise = f"met by round {witness_rounds - 1}" if witness_rounds else "never met"
        return {
            "verdict": Verdict.HOLDS,
            "scope": f"to depth {depth}; premise {premise}",
            "vacuous": self.witness is None,
            "trace": self.witness,
            "details": details,
        }

    def _run_with(self, search: Search, formula: Formula, kind: Kind) -> Trace | None:
        about = {"kind": kind, "subject": self.rule.name, "rule": self.rule}
        return search.run_showing(formula, self.cleared, **about)
