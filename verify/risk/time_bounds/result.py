"""What `risk` returns for the time to the goal."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from fractions import Fraction
from statistics import fmean
from typing import Any

from models.base.portable import Portable
from models.logic.properties import STABILIZES
from verify.risk.rounding import float_above, text_above, text_below, upper_json
from verify.risk.time_bounds.argument import Formula


@dataclass(frozen=True, kw_only=True)
class SimulatedTime:
    """Trials from a common start on one graph, to show how loose a bound on the time is."""

    graph: str
    edges: int
    rounds: tuple[int | None, ...]
    """Each trial's stabilization time, or None if it missed the goal within the bound's rounds."""

    @property
    def finished(self) -> list[int]:
        return [rounds for rounds in self.rounds if rounds is not None]

    @property
    def mean(self) -> float | None:
        return fmean(self.finished) if self.finished else None


@dataclass(frozen=True, kw_only=True, repr=False)
class TimeBound(Portable):
    """A bound on the chance that a network misses its goal, from a written proof.

    The `within` rounds count from the start of the round of the last wake-up or crash.
    """

    algorithm: str
    params: Mapping[str, Any]
    title: str
    display_name: str
    conditions: Mapping[str, Any]
    within: int
    edges: int
    scope: str
    argument: str
    """The proof's name: `phases`, `doubling` or `restarts`."""
    checked: tuple[str, ...]
    """The proof's conditions, all of which were checked on the algorithm's table."""
    formula: Formula
    tolerated: Fraction | None
    """If a chance was tolerated, `within` is the least time that is shown to meet it."""
    simulated: SimulatedTime | None

    @property
    def network_bound(self) -> Fraction:
        return self.formula.bound

    @property
    def network_upper(self) -> float:
        return float_above(self.network_bound)

    bound, upper = network_bound, network_upper

    @property
    def terms(self) -> Mapping[str, Fraction]:
        """The ways to miss the goal, each with its share of the bound."""
        return self.formula.terms

    @property
    def constants(self) -> Mapping[str, int]:
        return self.formula.constants

    @property
    def radius(self) -> int | None:
        """The bound also holds for one node, if nothing changes within so many hops of it."""
        return self.formula.radius

    @property
    def proof(self) -> str:
        return f"proofs_notes/time-bounds-{self.argument}.md"

    def table(self, format: str = "text") -> str:
        """Give the bound as text, markdown, latex, latex-float, csv or html."""
        from beepcheck.show.risk import time_table

        return time_table(self, format)

    def to_json(self) -> dict[str, Any]:
        sample = self.simulated
        return {
            "algorithm": self.algorithm,
            "params": dict(self.params),
            **self.conditions,
            "property": STABILIZES.name,
            "within": self.within,
            "edges": self.edges,
            "max_nodes": self.formula.max_nodes,
            "scope": self.scope,
            **upper_json("upper", self.bound),
            **upper_json("network_upper", self.bound),
            "method": self.argument,
            "checked": list(self.checked),
            "terms": {words: text_above(chance) for words, chance in self.terms.items()},
            "constants": dict(self.constants),
            "radius": self.radius,
            "tolerated": None if self.tolerated is None else text_below(self.tolerated),
            "simulated": sample and asdict(sample) | {"mean": sample.mean},
        }

    def __repr__(self) -> str:
        from beepcheck.show.risk import time_text

        return time_text(self)
