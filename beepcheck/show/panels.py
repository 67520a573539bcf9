"""A figure of sampled curves, in one panel or several, as `sweep` and `compare` draw it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil
from textwrap import fill
from typing import TYPE_CHECKING, Any

from beepcheck.show import plots
from beepcheck.show.latex.text import printable
from models.base.text import PathLike
from simulate.statistics import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_CURVES = 5
"""A panel with more is split, if its curves are on several kinds of network."""
_LOG_SPREAD = 12


@dataclass
class Panel:
    quantity: str
    title: str = ""
    points: dict[str, list[tuple[Any, Estimate]]] = field(default_factory=dict)
    """By a curve's name, each x with its value. An x is a number, or else a name."""
    fits: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    """By a curve's name, the x and y of a line that is drawn in place of joining its points."""
    is_share: bool = False


def draw_panels(
    panels: Sequence[Panel], x_label: str, caption: Sequence[str], path: PathLike | None
) -> "Figure":
    """Stack up to three panels in a column, and spread more across the page."""
    names = list(dict.fromkeys(name for panel in panels for name in panel.points))
    across = 1 if len(panels) <= 3 else 2 if len(panels) == 4 else 3
    down = ceil(len(panels) / across)
    size = plots.COLUMN if across == 1 else plots.PAGE, 0.8 + 1.4 * down
    with plots.new_figure(*size, caption=caption) as figure:
        first_of: dict[str, Axes] = {}
        for number, panel in enumerate(panels):
            axes = figure.add_subplot(down, across, number + 1, sharey=first_of.get(panel.quantity))
            first_of.setdefault(panel.quantity, axes)
            _draw(axes, panel, names)
            if number + across >= len(panels):
                axes.set_xlabel(x_label)
        for quantity, axes in first_of.items():
            _scale(axes, [panel for panel in panels if panel.quantity == quantity])
        if len(names) > 1:
            plots.legend_below(figure)
        if path is not None:
            plots.save_figure(figure, path)
    return figure


def _draw(axes: "Axes", panel: Panel, names: list[str]) -> None:
    given = list(dict.fromkeys(str(x) for points in panel.points.values() for x, _ in points))
    try:
        places, is_numeric = {x: float(Fraction(x)) for x in given}, True
    except (ValueError, ArithmeticError):
        places, is_numeric = {x: float(place) for place, x in enumerate(given)}, False
    for name, points in panel.points.items():
        number = names.index(name)
        ordered = sorted(points, key=lambda point: places[str(point[0])])
        plots.draw_estimates(
            axes,
            [places[str(x)] for x, _ in ordered],
            [value for _, value in ordered],
            number,
            label=_label(name),
            linestyle="-" if is_numeric and name not in panel.fits else "",
        )
        if name in panel.fits:
            axes.plot(*panel.fits[name], "--", color=plots.COLOURS[number % len(plots.COLOURS)])
    if is_numeric:
        fractions = {place: x for x, place in places.items() if "/" in x}
        plots.tick_at(axes, places.values(), fractions)
    else:
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len(given) > 3 else {}
        axes.set_xticks(
            list(places.values()),
            [fill(_label(x), 30 if slant else 40 // len(given)) for x in given],
            **slant,
        )
        axes.set_xlim(-0.5, len(given) - 0.5)
    axes.set_ylabel(fill(_label(panel.quantity), 24))
    axes.set_title(fill(_label(panel.title), 34))


def _scale(axes: "Axes", panels: list[Panel]) -> None:
    """Take a log scale for values that are far apart, and else start from zero."""
    curves = [points for panel in panels for points in panel.points.values()]
    values = [y.value for points in curves for _, y in points if y.value is not None]
    if values and not panels[0].is_share and 0 < _LOG_SPREAD * min(values) < max(values):
        axes.set_yscale("log")
        plots.plain_log_ticks(axes.yaxis)
    else:
        top = 1.05 * axes.get_ylim()[1]
        axes.set_ylim(0 if all(values) else -0.04 * top, top)


def _label(text: str) -> str:
    return plots.plain_label(printable(text))
