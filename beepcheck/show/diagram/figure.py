"""A state diagram as SVG, PNG or PDF, drawn with Matplotlib. Lengths are in points."""

import io
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from beepcheck.show.diagram.layers import Size, Spot, lay_out
from beepcheck.show.diagram.states import Box, Diagram
from beepcheck.show.plots import UNDATED
from models.core.automaton import Status

INK, LINE = "#1b1f24", "#59616b"
FONT, LEADING, PADDING, MARGIN, HEAD = 9.0, 12.0, 7.0, 16.0, 7.0
MAX_PIXELS = 8_000
_WRAP = 44
_LOOKS: dict[Status | None, dict[str, Any]] = {
    Status.INACTIVE: {"facecolor": "white", "boxstyle": "round,pad=0,rounding_size=9"},
    Status.COMPETING: {
        "facecolor": "#fbe9b7",
        "boxstyle": "round,pad=0,rounding_size=9",
        "linewidth": 2,
    },
    Status.MIS: {"facecolor": "#17497a", "boxstyle": "square,pad=0"},
    None: {"facecolor": "white", "boxstyle": "square,pad=0", "linestyle": "--"},
}

Line = tuple[str, str]
"""Text, and the weight of its font."""


def draw_figure(diagram: Diagram, format: str) -> bytes:
    # The user's own Matplotlib settings must not send a state's text to TeX.
    settings = {"text.parse_math": False, "svg.hashsalt": "beepcheck", "pdf.fonttype": 42}
    with style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = _figure(diagram)
        output = io.BytesIO()
        dpi = min(144, MAX_PIXELS / max(figure.get_size_inches()))
        figure.savefig(output, format=format, dpi=dpi, metadata=UNDATED[format])
    return output.getvalue()


def _figure(diagram: Diagram) -> Figure:
    texts = [_box_lines(box) for box in diagram.boxes]
    labels = [_lines(arrow.labels) for arrow in diagram.arrows]
    boxes, routes = lay_out(
        [_size(lines, PADDING) for lines in texts],
        [(a.source, a.target, _size(x, 2)) for a, x in zip(diagram.arrows, labels, strict=True)],
    )
    spots = [*boxes, *(spot for route in routes for spot in route)]
    caption = _lines([diagram.title], "bold", 70) + _lines(diagram.notes, width=80)
    caption_width, caption_height = _size(caption, 0)
    left = min(spot.x - spot.width / 2 for spot in spots)
    right = max(spot.x + spot.width / 2 for spot in spots)
    middle, width = (left + right) / 2, max(right - left, caption_width) + 2 * MARGIN
    top = -caption_height - 2 * MARGIN
    bottom = max(spot.y + spot.band / 2 for spot in spots) + MARGIN
    figure = Figure(figsize=(width / 72, (bottom - top) / 72))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(middle - width / 2, middle + width / 2), ylim=(bottom, top))
    axes.set_axis_off()
    _write(axes, caption, middle, -MARGIN - caption_height / 2)
    ports = _ports(routes)
    for route, lines in zip(routes, labels, strict=True):
        _draw_arrow(axes, route, ports)
        _draw_box(axes, route[1], lines, facecolor="white", linewidth=0, boxstyle="square,pad=0")
    for box, spot, lines in zip(diagram.boxes, boxes, texts, strict=True):
        ink = "white" if box.status is Status.MIS else INK
        _draw_box(axes, spot, lines, ink, **_LOOKS[box.look])
    return figure


def _lines(texts: Sequence[str], weight: str = "normal", width: int = _WRAP) -> list[Line]:
    return [(line, weight) for text in texts for line in textwrap.wrap(text, width)]


def _box_lines(box: Box) -> list[Line]:
    return (
        _lines(["▶ start"] if box.start else []) + _lines([box.name], "bold") + _lines(box.details)
    )


def _size(lines: list[Line], padding: float) -> Size:
    widths = [
        text_to_path.get_text_width_height_descent(
            text, FontProperties(size=FONT, weight=weight), ismath=False
        )[0]
        for text, weight in lines
    ]
    return max(widths) + 3 * padding, len(lines) * LEADING + 2 * padding


def _write(axes: Axes, lines: list[Line], x: float, y: float, ink: str = INK) -> None:
    for row, (text, weight) in enumerate(lines):
        baseline = y + (row - (len(lines) - 1) / 2) * LEADING + FONT / 3
        axes.text(x, baseline, text, size=FONT, weight=weight, color=ink, ha="center", zorder=3)


def _draw_box(axes: Axes, spot: Spot, lines: list[Line], ink: str = INK, **look: Any) -> None:
    corner = spot.x - spot.width / 2, spot.y - spot.height / 2
    axes.add_patch(FancyBboxPatch(corner, spot.width, spot.height, ec=INK, zorder=2, **look))
    _write(axes, lines, spot.x, spot.y, ink)


def _ports(routes: list[list[Spot]]) -> dict[tuple[Spot, Spot], float]:
    """For a box and the next spot of a line, the x at which the line meets the box."""
    sides: dict[tuple[Spot, int], dict[Spot, None]] = defaultdict(dict)
    for route in routes:
        for box, other in ((route[0], route[1]), (route[-1], route[-2])):
            sides[box, other.layer][other] = None
    return {
        (box, other): box.x + box.width * ((place + 1) / (len(others) + 1) - 0.5)
        for (box, _), others in sides.items()
        for place, other in enumerate(sorted(others, key=lambda spot: spot.x))
    }


def _draw_arrow(axes: Axes, route: list[Spot], ports: dict[tuple[Spot, Spot], float]) -> None:
    """Upright within each layer and curved between layers, so that it crosses no box."""
    source, target = route[0], route[-1]
    way = 1 if target.y > source.y else -1
    xs = [ports[source, route[1]], *(spot.x for spot in route[1:-1]), ports[target, route[-2]]]
    tip = target.y - way * target.height / 2
    points, codes = [(xs[0], source.y)], [Path.MOVETO]
    for (x1, a), (x2, b) in pairwise(zip(xs, route, strict=True)):
        y1, y2 = a.y + way * a.band / 2, b.y - way * (b.band / 2 + HEAD * (b is target))
        points += [(x1, y1), (x1, (y1 + y2) / 2), (x2, (y1 + y2) / 2), (x2, y2)]
        codes += [Path.LINETO, Path.CURVE4, Path.CURVE4, Path.CURVE4]
    path = Path([*points, (xs[-1], tip - way * HEAD)], [*codes, Path.LINETO])
    axes.add_patch(PathPatch(path, fill=False, edgecolor=LINE, linewidth=0.9))
    head = [(xs[-1], tip), (xs[-1] - 3, tip - way * HEAD), (xs[-1] + 3, tip - way * HEAD)]
    axes.add_patch(Polygon(head, color=INK, linewidth=0))
