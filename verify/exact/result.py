"""What the exact engine returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from models.base.portable import Portable
from models.base.text import PathLike
from models.base.values import quote
from models.graphs.graph import Label, plain_label
from verify.exact.cases import Scenario
from verify.exact.distribution import Distribution
from verify.exact.quantity import Quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class ExactResult(Portable):
    """The figures for one event, with the case that they are for. Printing it shows them all."""

    algorithm: str
    params: Mapping[str, Any]
    title: str
    """The algorithm with its parameters, channel, start and noise."""
    display_name: str = ""
    """What captions call the algorithm."""
    conditions: Mapping[str, Any]
    scope: str
    event: str
    event_text: str
    is_wanted: bool = True
    """Whether the event should be likely and quick, unlike a conflict or a failure."""
    within: int | None
    probability: Quantity
    expected_rounds: Quantity | None
    """None if `within` is given."""
    cost: str | None = None
    expected_cost: Quantity | None = None
    """What all nodes pay, up to and including the event's round, or for `within` rounds."""
    failure: Quantity | None = None
    """For the event `stable`: the probability that all nodes halt before the goal is reached."""
    case: Scenario
    """The graph, inputs, schedule and start of the figures: the worst, if there was a choice."""
    options: tuple[str, ...]
    """That case as the words of a command line, for `exact` or `run`."""
    source: Label | None
    """The label of its source, if the algorithm has one."""
    is_worst: bool
    distribution: Distribution | None
    states: int
    """Of the Markov chains that were built."""
    shortcuts: tuple[str, ...] = ()
    """The names of those that acted."""
    notes: tuple[str, ...] = ()
    varied: str | None = None
    """The parameter that `vary` names. The figures above are then those of its best value."""
    curve: tuple["ExactResult", ...] = ()
    """The result for each of its values, in the order given."""
    best: tuple[int, ...] = ()
    """The positions in `curve` of the best value, and of any that cannot be told from it."""

    def table(self, format: str = "text") -> str:
        """The figures as text, markdown, latex, csv or html, with a row for each value tried."""
        from beepcheck.show.exact import figure_table

        return figure_table(self, format)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw the curve, or else the distribution. Given a path, save it as .png, .svg or .pdf."""
        from beepcheck.show.exact import plot_result

        return plot_result(self, path)

    def to_json(self) -> dict[str, Any]:
        case = self.case
        names = "probability", "expected_rounds", "expected_cost", "failure"
        figures = {name: figure.to_json() for name in names if (figure := getattr(self, name))}
        curve = {"vary": self.varied, "curve": [r.to_json() for r in self.curve], "best": self.best}
        named = {
            "graph": case.graph.name,
            "labels": list(map(plain_label, case.graph.labels)),
            "edges": case.graph.edges(),
            "wake": case.wake,
            "crash": case.crash,
            "starts": case.starts and [None if s is None else repr(s) for s in case.starts],
            "source": None if self.source is None else plain_label(self.source),
            "inputs": {
                name: [v if type(v) in (int, bool, str) else quote(v) for v in values]
                for name, values in case.graph.inputs.items()
            },
            "options": list(self.options),
        }
        return {
            "algorithm": self.algorithm,
            "params": dict(self.params),
            **self.conditions,
            "scope": self.scope,
            "event": self.event,
            "within": self.within,
            "cost": self.cost,
            **figures,
            "states": self.states,
            "shortcuts": list(self.shortcuts),
            "worst" if self.is_worst else "case": named,
            **(self.distribution.to_json() if self.distribution else {}),
            **(curve if self.curve else {}),
        }

    def __repr__(self) -> str:
        from beepcheck.show.exact import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from beepcheck.show.exact import result_html

        return result_html(self)
