"""What `compare` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from models.base.text import PathLike
from models.graphs.graph import Label
from simulate.statistics import Estimate, json_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CRASHED_SHARE = 0.25


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """One algorithm on one graph. Without `status`, the figures about the MIS are None."""

    algorithm: str
    title: str
    name: str
    """What tables and figures call the algorithm."""
    params: dict[str, Any]
    channel: str
    start: str
    noise: str | None
    assumes: str
    goal: str
    """It is `own`, or `mis`."""
    source: Label | None
    family: str
    graph: str
    nodes: int
    rounds: Estimate
    """The mean time of the event. Trials that failed before it are left out."""
    unfinished: int
    failed: int
    failure_rate: Estimate
    beeps_per_node: Estimate
    costs: dict[str, dict[str, Estimate]]
    """By name, the means over all trials of the nodes' `mean` cost and of their `largest`."""
    measures: dict[str, float | None]
    """By name, the largest value that any node had in any trial."""
    mis_size: Estimate | None = None
    conflict_risk: Estimate | None = None
    recovery: Estimate | None = None
    unrecovered: int | None = None
    """The trials that were not stable again in ten times the slowest stabilization."""


@dataclass(frozen=True, kw_only=True)
class Difference:
    """The figures of `rows[row]` less those of `rows[baseline]`, which is on the same graph."""

    row: int
    baseline: int
    rounds: Estimate
    failure_rate: Estimate
    beeps_per_node: Estimate
    costs: dict[str, dict[str, Estimate]]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Several algorithms on the same graphs. Printing it shows both tables."""

    family: str
    seed: int
    trials: int
    event: str
    inputs: dict[str, str]
    """Those that were given, as text. The others were drawn for each trial."""
    rows: tuple[Measurement, ...]
    differences: tuple[Difference, ...]
    """One for each row of every algorithm but the first."""
    notes: tuple[str, ...] = ()
    """Warnings about the scope, such as a graph that an algorithm is not meant for."""

    def table(self, format: str = "text") -> str:
        """Give each algorithm's figures at the largest size, in the formats of a sweep's table."""
        from beepcheck.show.compare import comparison_table

        return comparison_table(self, format)

    def difference_table(self, format: str = "text") -> str:
        """Give each algorithm's difference from the first, at the largest size."""
        from beepcheck.show.compare import difference_table

        return difference_table(self, format)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw every size. A path that ends in .png, .svg or .pdf saves the figure."""
        from beepcheck.show.compare import plot

        return plot(self, path)

    def as_json(self) -> dict[str, Any]:
        """Return what the command prints as JSON."""
        return dict(json_of(self))

    def __str__(self) -> str:
        from beepcheck.show.compare import describe

        return describe(self)

    def _repr_html_(self) -> str:
        from beepcheck.show.compare import describe

        return describe(self, "html")
