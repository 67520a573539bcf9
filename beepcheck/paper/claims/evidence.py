"""What a check is given, and what it hands back.

In all texts of the audit, a formula with a power or an index stands between dollar signs, as in
`Prose`. LaTeX typesets it, and `unmarked` drops the signs for the other formats.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, Self, TypeVar

from beepcheck.show.tables import Prose
from models.algorithms.synch import FIRST_K
from models.core.automaton import Setting
from models.core.table import Table
from models.core.trace import Trace
from models.loading.model import Model, ModelLike, model

SEED = 0

T = TypeVar("T")


class Reach(StrEnum):
    """How much of a statement a check covers, from the weakest to the strongest."""

    SAMPLED = "sampled"
    BOUNDED = "bounded"
    ARGUED = "argued"
    """A written proof covers all of it, and a machine has checked that proof's lemmas."""
    PROOF = "proof"
    """A machine has checked it whole."""


class Outcome(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    INCONCLUSIVE = "inconclusive"

    @classmethod
    def of(cls, passed: bool, otherwise: str = "failed") -> "Outcome":
        return cls.PASSED if passed else cls(otherwise)

    @classmethod
    def worst(cls, outcomes: Iterable["Outcome"]) -> "Outcome":
        return min(outcomes, key=(cls.FAILED, cls.INCONCLUSIVE, cls.PASSED).index)


@dataclass(frozen=True, kw_only=True)
class Counterexample:
    text: str
    probability: str
    trace: str | None = None
    """The content of a trace file, if it is a run."""
    probe: str = ""
    """The algorithm's name in `simulate.lowerbound.probes`, if it is no shipped one."""


@dataclass(frozen=True, kw_only=True)
class Listing:
    """A table of figures. Each is also written as CSV."""

    name: str
    title: str
    headers: list[str]
    rows: list[list[Any]]
    shown: bool = True
    """False for one that is too long for a page."""
    groups: int = 0
    """In LaTeX, so many of the first columns become headings above their rows."""


@dataclass(frozen=True, kw_only=True)
class Chart:
    """A figure of times against the number of nodes."""

    name: str
    caption: str
    curves: dict[str, list[list[Any]]]
    """By label, the points: the nodes, the time, and the two ends of its bar."""
    allowance: list[list[float]]


@dataclass(frozen=True, kw_only=True)
class ProofStep:
    """One numbered step of a written proof."""

    text: str
    checked_by: Literal["machine", "reading"]


@dataclass(frozen=True, kw_only=True)
class ControlResult:
    """What a check made of one of its controls."""

    name: str
    caught: bool
    """The check did not pass it."""
    outcome: Outcome
    finding: str


@dataclass(frozen=True, kw_only=True)
class Evidence:
    check: str
    reach: Reach
    outcome: Outcome
    scope: str
    finding: str
    steps: tuple[ProofStep, ...] = ()
    k_max: int | None = None
    """The cap on k that a proof has to assume, which is shown beside its verdict."""
    across_sizes: bool = False
    """It follows a construction that has every size, and so can refute an asymptotic claim."""
    counterexample: Counterexample | None = None
    listings: tuple[Listing, ...] = ()
    chart: Chart | None = None
    controls: tuple[ControlResult, ...] = ()

    @property
    def cap(self) -> str:
        return cap_text(self.k_max) if self.k_max else ""

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        example, chart = stored["counterexample"], stored["chart"]
        rebuilt: dict[str, Any] = {
            "reach": Reach(stored["reach"]),
            "outcome": Outcome(stored["outcome"]),
            "counterexample": example and Counterexample(**example),
            "steps": tuple(ProofStep(**step) for step in stored["steps"]),
            "listings": tuple(Listing(**listing) for listing in stored["listings"]),
            "chart": chart and Chart(**chart),
            "controls": tuple(
                ControlResult(**{**control, "outcome": Outcome(control["outcome"])})
                for control in stored["controls"]
            ),
        }
        return cls(**{**stored, **rebuilt})


class Variant:
    """A shipped algorithm with some of its parameters."""

    def __init__(self, name: str, **params: Any) -> None:
        self.name, self.params = name, params

    def but(self, **params: Any) -> "Variant":
        return Variant(self.name, **self.params | params)

    def __repr__(self) -> str:
        listed = ", ".join(f"{key}={value}" for key, value in self.params.items())
        return f"{self.name} ({listed.replace('True', 'true')})" if listed else self.name


@dataclass(frozen=True, eq=False)
class Plan:
    """The sizes, the seed and the algorithms with which checks run."""

    full: bool = False
    substitutes: Mapping[str, ModelLike] = field(default_factory=dict)
    """By name, what to check in place of a shipped algorithm."""
    seed: int = SEED

    def size(self, quick: T, full: T) -> T:
        return full if self.full else quick

    def model(self, reading: Variant) -> Model:
        return model(self.substitutes.get(reading.name, reading.name), reading.params)

    def table(self, reading: Variant) -> Table:
        return self.model(reading).table(Setting())


class Control:
    """A weakened algorithm, constant or statement, for which the claim is false.

    `algorithms` stand in for shipped ones, by name. `changes` replace keyword arguments of the
    check. Nothing else differs, so a control meets the same sizes and the same seed.
    """

    def __init__(
        self, name: str, algorithms: Mapping[str, ModelLike] | None = None, /, **changes: Any
    ) -> None:
        self.name, self.algorithms, self.changes = name, algorithms, changes

    def __repr__(self) -> str:
        return repr(self.name)


class Check:
    """A call that is yet to be made. Claims that name the same call share its evidence."""

    def __init__(
        self,
        function: Callable[..., Evidence],
        *arguments: Any,
        controls: Iterable[Control] = (),
        **keywords: Any,
    ) -> None:
        self.function, self.arguments, self.keywords = function, arguments, keywords
        self.controls = tuple(controls)
        self.key = f"{function.__name__}{(*arguments, keywords, *self.controls)!r}"

    def run(self, plan: Plan) -> Evidence:
        """A pass stands only if the check has controls, and passes none of them."""
        found = self.function(plan, *self.arguments, **self.keywords)
        if found.outcome is not Outcome.PASSED:
            return found
        found = replace(found, controls=tuple(self._try(plan, c) for c in self.controls))
        if found.controls and all(control.caught for control in found.controls):
            return found
        flaw = "it passes a control as well" if found.controls else "it has no control"
        finding = f"{found.finding} The check supports nothing, because {flaw}."
        return replace(found, outcome=Outcome.INCONCLUSIVE, finding=finding)

    def _try(self, plan: Plan, control: Control) -> ControlResult:
        if control.algorithms:
            substitutes = {**plan.substitutes, **control.algorithms}
            plan = replace(plan, substitutes=substitutes)
        found = self.function(plan, *self.arguments, **self.keywords | control.changes)
        caught = found.outcome is not Outcome.PASSED
        return ControlResult(
            name=control.name, caught=caught, outcome=found.outcome, finding=found.finding
        )


def proof_scope(covered: str, unchecked: str) -> str:
    """Word the scope of a proof, which must also say what it trusts."""
    return f"This covers {covered}. No machine checked {unchecked}."


def cap_text(k_max: int) -> str:
    doublings = (k_max // FIRST_K).bit_length() - 1
    return f"k ≤ {k_max}" if k_max < 1000 else f"$k ≤ {FIRST_K} · 2^{doublings}$"


def trace_text(trace: Trace) -> str:
    with TemporaryDirectory() as folder:
        path = Path(folder, "trace.json")
        trace.confirmed().save(path)
        return path.read_text(encoding="utf-8")


def steady(value: float) -> float:
    """Drop the last digits, in which one machine's logarithm differs from another's.

    Exact ties are common here, as in printing 1.25 to one place, and those digits would break them.
    """
    return round(value, 9)


def chance_text(chance: Fraction | float) -> str:
    short = isinstance(chance, Fraction) and chance.denominator < 10**6
    return str(chance) if short else f"{float(chance):.2g}"


def unmarked(value: Any) -> Any:
    """Drop the marks of formulas from a text, or from all texts in nested lists and dicts."""
    if isinstance(value, dict):
        return {key: unmarked(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [unmarked(item) for item in value]
    return "".join(Prose(value)) if type(value) is str else value


def in_words(items: Iterable[Any]) -> str:
    """Join the items as a sentence does, as in "1, 2 and 3"."""
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last
