"""What `sweep` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from models.base.budget import StoppedError
from models.base.numbers import counted
from models.base.text import PathLike
from simulate.statistics import json_of
from simulate.sweep.cells import Record
from simulate.sweep.summary import Curve, curves_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class SweepResult:
    """The cells of a sweep, and the curves that they make. Printing it shows both tables."""

    records: list[Record]
    """One for each cell, in the order of the grid, as in the sweep's file."""
    seed: int
    """Giving it to `sweep` with the same settings plays the same trials again."""
    reused: int
    """The number of cells that were taken from the file and not run again."""
    missing: int = 0
    """The number of cells that were still to be played when the sweep was stopped."""

    @cached_property
    def curves(self) -> list[Curve]:
        """One for each algorithm, family and schedule, with its `points` and its `growth`."""
        return curves_of(self.records)

    @property
    def event(self) -> str:
        """The event whose time was measured. `stable` stands for the algorithm's goal."""
        return str(self.records[0].get("event", "stable")) if self.records else "stable"

    @property
    def unfinished(self) -> int:
        """The number of trials that were cut off at `max_rounds`."""
        return sum(point.unfinished for curve in self.curves for point in curve.points)

    @property
    def failed(self) -> int:
        """The number of trials in which every node halted without reaching the goal."""
        return sum(point.failed for curve in self.curves for point in curve.points)

    @property
    def notes(self) -> list[str]:
        """Warnings about the scope, such as a graph that an algorithm is not meant for."""
        notes = list(dict.fromkeys(n for record in self.records for n in record.get("notes", ())))
        if self.missing:
            notes.append(
                f"the sweep was stopped with {counted(self.missing, 'cell')} unplayed, and those "
                "that finished tend to be the quicker ones"
            )
        return notes

    def table(self, format: str = "text") -> str:
        """Give a row for each size of each curve, as text, markdown, latex, csv or html."""
        from beepcheck.show.sweep import sizes_table

        return sizes_table(self, format)

    def growth_table(self, format: str = "text") -> str:
        """Give a row for each curve, with its exponents and verdict, in the formats of `table`."""
        from beepcheck.show.sweep import growth_table

        return growth_table(self, format)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw the times, error rates and costs against the size, or at one size a parameter.

        A path that ends in .png, .svg or .pdf saves the figure.
        """
        from beepcheck.show.sweep import plot

        return plot(self, path)

    def as_json(self) -> dict[str, Any]:
        """Return what the command prints as JSON."""
        head = {"seed": self.seed, "event": self.event, "missing": self.missing}
        return head | {"curves": json_of(self.curves), "notes": self.notes}

    def __str__(self) -> str:
        from beepcheck.show.sweep import describe

        return describe(self)

    def __repr__(self) -> str:
        return f"<SweepResult: {len(self.records)} cells, seed {self.seed}>"

    def _repr_html_(self) -> str:
        from beepcheck.show.sweep import describe_in_html

        return describe_in_html(self)


class UnfinishedSweepError(StoppedError):
    """A limit stopped a sweep. `finished` holds the cells that were done by then."""

    def __init__(self, cause: str, finished: SweepResult) -> None:
        super().__init__(cause, finished)
        self.finished = finished

    def __str__(self) -> str:
        return str(self.args[0])
