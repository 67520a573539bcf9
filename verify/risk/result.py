"""What `risk` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from models.base.portable import Portable
from models.loading.model import Model
from verify.risk.certificate import RiskCertificate
from verify.risk.rounding import float_above, float_below, for_network, text_below, upper_json
from verify.risk.witness import RealRun


@dataclass(frozen=True, kw_only=True, repr=False)
class RiskResult(Portable):
    algorithm: str
    params: Mapping[str, Any]
    title: str
    """The algorithm with its parameters, channel, start and noise."""
    display_name: str
    """What tables and figures call the algorithm."""
    conditions: Mapping[str, Any]
    model: Model
    """The algorithm with those parameters set, for other engines."""
    rule: str
    """The property's name."""
    within: int
    scope: str
    bound: Fraction
    """It bounds the chance of a violation on one given edge, and may be far below any float."""
    edges: int | None
    method: str
    """`rounds` if the bound is the game's value, rounded up, and `drift` if it may be larger."""
    run: RealRun | None
    """A real network and schedule, whose chance is a lower bound. None if none was found."""
    shortcuts: tuple[str, ...]
    certificate: RiskCertificate | None

    @property
    def upper(self) -> float:
        """`bound` as a float, rounded up. A positive bound gives at least 2.3e-308."""
        return float_above(self.bound)

    @property
    def lower(self) -> float:
        return float_below(self.run.chance) if self.run else 0.0

    @property
    def network_bound(self) -> Fraction | None:
        """It bounds the chance of a violation anywhere in a network of `edges` edges."""
        return None if self.edges is None else for_network(self.bound, self.edges)

    @property
    def network_upper(self) -> float | None:
        return None if self.network_bound is None else float_above(self.network_bound)

    def table(self, format: str = "text") -> str:
        """The bounds as text, markdown, latex, latex-float, csv or html."""
        from beepcheck.show.risk import risk_table

        return risk_table(self, format)

    def to_json(self) -> dict[str, Any]:
        run, network = self.run, self.network_bound
        return {
            "algorithm": self.algorithm,
            "params": dict(self.params),
            **self.conditions,
            "property": self.rule,
            "within": self.within,
            "scope": self.scope,
            **upper_json("upper", self.bound),
            "edges": self.edges,
            **({} if network is None else upper_json("network_upper", network)),
            "lower": self.lower,
            "lower_text": text_below(run.chance) if run else "0",
            "run": run and run.to_json(),
            "method": self.method,
            "shortcuts": list(self.shortcuts),
        }

    def __repr__(self) -> str:
        from beepcheck.show.risk import risk_text

        return risk_text(self)
