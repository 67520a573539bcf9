"""What the exact engine returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from models.base.text import PathLike
from models.graphs.graph import Label
from verify.exact.cases import Scenario
from verify.exact.distribution import Distribution
from verify.exact.quantity import Quantity


@dataclass(frozen=True, kw_only=True, repr=False)
class ExactResult:
    """The figures for one event, with the case that they are for. Printing it shows them all."""

    algorithm: str
    params: Mapping[str, Any]
    title: str
    """The algorithm with its parameters, channel, start and noise."""
    conditions: Mapping[str, Any]
    scope: str
    event: str
    event_text: str
    within: int | None
    probability: Quantity
    expected_rounds: Quantity | None
    """None if `within` is given."""
    case: Scenario
    """The graph, schedule and start that the figures are for: the worst, if there was a choice."""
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

    def plot(self, path: PathLike) -> None:
        """Save a picture of the distribution, in the format that the file's ending names."""
        from beepcheck.show.exact import save_plot

        save_plot(self, path)

    def to_json(self) -> dict[str, Any]:
        case, expected = self.case, self.expected_rounds
        named = {
            "graph": case.graph.name,
            "labels": list(case.graph.labels),
            "edges": case.graph.edges(),
            "wake": case.wake,
            "crash": case.crash,
            "starts": case.starts and [None if s is None else repr(s) for s in case.starts],
            "source": self.source,
            "options": list(self.options),
        }
        return {
            "algorithm": self.algorithm,
            "params": dict(self.params),
            **self.conditions,
            "scope": self.scope,
            "event": self.event,
            "within": self.within,
            "probability": self.probability.to_json(),
            **({} if expected is None else {"expected_rounds": expected.to_json()}),
            "states": self.states,
            "shortcuts": list(self.shortcuts),
            "worst" if self.is_worst else "case": named,
            **(self.distribution.to_json() if self.distribution else {}),
        }

    def __repr__(self) -> str:
        from beepcheck.show.exact import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from beepcheck.show.exact import result_html

        return result_html(self)
