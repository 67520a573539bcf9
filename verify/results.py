"""Verdicts as data, shared by the bounded checker, the prover and the fuzzer."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from models.base.errors import Exit, unknown_name
from models.base.portable import Portable
from models.core.goals import claims_of, remark_on
from models.core.table import Table
from models.core.trace import Trace
from models.logic.properties import AnyProperty

Findings = dict[str, Any]
"""The fields of a `Result` that an engine finds out."""


class Verdict(StrEnum):
    """What a check found out about a property. Each value equals its name as a string.

    - `proved`: it is true at every depth, within the report's scope.
    - `holds`: it is true of every run up to the depth that was checked.
    - `not-found`: no sampled run broke it, which is no proof.
    - `violated`: a run breaks it, and that run was replayed on the reference round.
    - `unknown`: the time ran out, a limit was reached, or the method cannot decide.
    """

    PROVED = "proved"
    HOLDS = "holds"
    NOT_FOUND = "not-found"
    VIOLATED = "violated"
    UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True)
class Result(Portable):
    """The verdict on one property, with how far it reaches and the run that shows it."""

    property: str
    description: str
    verdict: Verdict
    scope: str
    """How far the verdict reaches, beyond the report's own scope."""
    claimed: bool = False
    """The algorithm lists it among its claims."""
    required: bool = False
    """Claimed or asked for by name, so that a violation is a failure."""
    remark: str = ""
    """Why the verdict is what it is, where that needs saying."""
    rounds: int | None = None
    """For a violation: the length of a shortest run, if the engine can know it."""
    bound: int | None = None
    """For `stabilizes`: the least number of rounds that suffices for every run."""
    vacuous: bool = False
    """No run was found to meet the property's premise, so the verdict says little."""
    trace: Trace | None = None
    """The counterexample, or else the run that meets the premise or needs the bound."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Further JSON keys of one engine."""

    def to_json(self) -> dict[str, Any]:
        keys = ("property", "verdict", "rounds", "bound", "vacuous", "claimed", "scope", "remark")
        return {key: getattr(self, key) for key in keys} | dict(self.details)


class Appendix(NamedTuple):
    """Further figures of one engine, which are printed below the verdicts."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    widths: Sequence[int | None] | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Report(Portable):
    """The results of one check. `report["independence"]` is the `Result` for that property.

    A report is true if some property is claimed or named, none of these is violated or vacuous,
    and no verdict is `unknown`. `assert_ok` says the same with an explanation, for tests. Printing
    a report shows what the command prints, `table` gives other formats, and `to_json` the data.
    """

    algorithm: str
    params: Mapping[str, Any]
    title: str
    """The algorithm with its parameters, channel and start."""
    display_name: str = ""
    """What the caption of a table calls the algorithm."""
    scope: str
    results: tuple[Result, ...]
    interrupted: bool = False
    """Ctrl-C ended the check, so some verdicts may be `unknown`."""
    shortcuts: tuple[str, ...] | None = None
    """The names of those that acted. None for an engine that has no shortcuts."""
    appendix: Appendix | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    __iter__ = None  # or `in` and `for` would ask for the properties 0, 1, 2

    def __getitem__(self, name: str) -> Result:
        for result in self.results:
            if result.property == name:
                return result
        raise unknown_name("property", name, [r.property for r in self.results])

    @property
    def failures(self) -> list[Result]:
        return [r for r in self.results if r.required and r.verdict is Verdict.VIOLATED]

    @property
    def lower_bounds(self) -> list[Result]:
        """The undecided results whose trace is the slowest run that was found."""
        return [r for r in self.results if r.trace and r.details.get("lower_bound")]

    @property
    def exit_code(self) -> Exit:
        if self.interrupted:
            return Exit.INTERRUPTED
        if self.failures:
            return Exit.VIOLATED
        undecided = any(r.verdict is Verdict.UNKNOWN for r in self.results)
        return Exit.UNKNOWN if undecided else Exit.OK

    @property
    def trace(self) -> Trace | None:
        """The run of most interest: a failure, a lower bound, any violation, or else a witness."""
        violated = [r for r in self.results if r.verdict is Verdict.VIOLATED]
        ranked = [*self.failures, *self.lower_bounds, *violated, *reversed(self.results)]
        return next((r.trace for r in ranked if r.trace), None)

    def assert_ok(self) -> None:
        """For a test: fail on a required property that is violated or vacuous, or on `unknown`."""
        __tracebackhide__ = True
        if self.interrupted:
            raise KeyboardInterrupt
        if not self:
            required = any(result.required for result in self.results)
            raise AssertionError(str(self) if required else f"{self}\nNothing is claimed or named.")

    def __bool__(self) -> bool:
        """Judge the verdicts, so that `assert report` does not pass for every report."""
        vacuous = [result.vacuous for result in self.results if result.required]
        return self.exit_code is Exit.OK and bool(vacuous) and not any(vacuous)

    def to_json(self) -> dict[str, Any]:
        head = {"algorithm": self.algorithm, "params": dict(self.params), "scope": self.scope}
        if self.shortcuts is not None:
            head["shortcuts"] = list(self.shortcuts)
        return head | dict(self.details) | {"results": [r.to_json() for r in self.results]}

    def table(self, format: str = "text") -> str:
        """The verdicts as text, markdown, latex, csv or html."""
        from beepcheck.show.report import verdict_table

        return verdict_table(self, format)

    def __repr__(self) -> str:
        from beepcheck.show.report import report_text

        return report_text(self)

    def _repr_html_(self) -> str:
        from beepcheck.show.report import report_html

        return report_html(self)


def make_result(table: Table, rule: AnyProperty, *, named: bool, **findings: Any) -> Result:
    """Combine an engine's findings with what the algorithm says of the property."""
    claimed = rule.name in claims_of(table.algorithm)
    if findings["verdict"] is Verdict.VIOLATED and not claimed:
        reasons = (remark_on(table.algorithm, rule.name), findings.get("remark"))
        findings["remark"] = " ".join(filter(None, reasons))
    return Result(
        property=rule.name,
        description=table.problem.descriptions.get(rule.name, rule.description),
        claimed=claimed,
        required=claimed or named,
        **findings,
    )


def make_report(
    table: Table,
    scope: str,
    results: Iterable[Result],
    interrupted: bool,
    details: Mapping[str, Any],
    shortcuts: tuple[str, ...] | None = None,
) -> Report:
    return Report(
        algorithm=table.name,
        params=table.params,
        title=str(table),
        display_name=table.title,
        scope=scope,
        results=tuple(results),
        interrupted=interrupted,
        shortcuts=shortcuts,
        details=table.conditions | dict(details),
    )
