"""The look that all plots share, and saving them. No window or global setting is touched."""

import io
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from beepcheck.show.latex.layout import label_of, latex_caption
from beepcheck.show.latex.text import printable
from beepcheck.store.files import require_writable, write_atomically
from models.base.errors import InputError
from models.base.text import PathLike
from simulate.statistics import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

__all__ = ["COLOURS", "MARKERS", "new_figure", "require_plot_path", "save_figure"]

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
"""Okabe and Ito's palette, which colour-blind readers can tell apart, with grey for yellow."""
MARKERS = "os^DvPX*<"
COLUMN, PAGE = 3.2, 6.6
"""The widths, in inches, of one column of a two-column article and of both."""
_DIGITS_PER_INCH = 16

UNDATED: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
"""By format, the metadata that keeps the time of saving out of a file."""
STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "axes.formatter.useoffset": False,
    "axes.linewidth": 0.6,
    "errorbar.capsize": 1.5,
    "font.family": ["STIXGeneral", "DejaVu Serif", "serif"],  # Matplotlib brings both
    "font.size": 9,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.5,
    "legend.columnspacing": 1.2,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1,
    "lines.markersize": 3.5,
    "mathtext.fontset": "stix",
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "pdf.fonttype": 42,
    "savefig.dpi": 250,
    "svg.fonttype": "none",
    "svg.hashsalt": "beepcheck",
    "text.usetex": False,
}


@contextmanager
def new_figure(
    width: float = COLUMN, height: float = 2.3, *, caption: str | Sequence[str] = ""
) -> Iterator["Figure"]:
    """Make a figure, sized in inches. What is drawn inside the `with` block takes the shared style.

    Give it no title. The caption, written as for `render_table`, is saved beside a PDF.
    """
    import matplotlib
    from cycler import cycler

    from beepcheck.show.figure import CaptionedFigure

    with matplotlib.rc_context(STYLE | {"axes.prop_cycle": cycler(color=COLOURS)}):
        figure = CaptionedFigure((width, height), layout="constrained")
        figure.caption, figure.style = caption, STYLE
        yield figure


def draw_estimates(
    axes: "Axes", x: Sequence[float], y: Sequence[Estimate], number: int, **style: Any
) -> None:
    """Draw points with error bars, in the colour and marker of the `number`-th curve."""
    value, lower, upper = np.array(y, float).reshape(-1, 3).T
    look: dict[str, Any] = {
        "color": COLOURS[number % len(COLOURS)],
        "marker": MARKERS[number % len(MARKERS)],
    }
    errors = np.maximum(0, np.nan_to_num([value - lower, upper - value]))
    axes.errorbar(x, value, errors, elinewidth=0.7, **(look | style))


def tick_at(
    axes: "Axes", values: Iterable[float], texts: Mapping[float, str] | None = None
) -> None:
    """Put the horizontal ticks at the measured values, on a log scale if that is more even."""
    ticks = sorted(set(values))
    is_log = len(ticks) > 2 and ticks[0] > 0 and _evenness(np.log(ticks)) > _evenness(ticks)
    axes.set_xscale("log" if is_log else "linear")
    places = np.log(ticks) if is_log else np.array(ticks, float)
    places *= _DIGITS_PER_INCH * axes.bbox.width / axes.figure.dpi / (np.ptp(places) or 1)
    # From the right, a label is left out where it would touch the last one.
    labels, edge = [], np.inf
    for tick, place in zip(ticks[::-1], places[::-1], strict=True):
        text = (texts or {}).get(tick, _tick_text(tick))
        half = (4 if "$" in text else len(text)) / 2 + 0.5
        labels.append(text if place + half <= edge else "")
        edge = place - half if labels[-1] else edge
    axes.set_xticks(ticks, labels[::-1])
    axes.set_xticks([], minor=True)


def plain_log_ticks(axis: "Axis") -> None:
    """Label a log axis with numbers such as 20, 50 and 100. Call it after drawing."""
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

    low, high = axis.get_view_interval()
    steps = (1, 2, 5) if high < 300 * low else (1,)
    is_narrow = high < 6 * low
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]) if is_narrow else LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda tick, _: _tick_text(tick)))
    axis.set_minor_locator(NullLocator())


def _evenness(places: Any) -> float:
    return float(np.diff(places).min() / np.ptp(places))


def _tick_text(tick: float) -> str:
    power = np.log10(tick) if tick > 0 else 0.0
    if not -4 < power < 6 and abs(power - round(power)) < 1e-9:
        return f"$10^{{{round(power)}}}$"
    return f"{tick:,.0f}" if abs(tick) >= 1000 else f"{tick:.4g}"


def legend_below(figure: "Figure") -> None:
    """Give all panels one legend, and make the figure taller by as much as that takes."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    letters = int(17 * figure.get_figwidth())
    labels = [textwrap.fill(label, letters) for label in entries]
    columns = max(1, min(len(labels), (letters + 8) // (max(map(len, labels), default=0) + 8)))
    legend = figure.legend([*entries.values()], labels, loc="outside lower center", ncols=columns)
    figure.set_figheight(figure.get_figheight() + legend.get_window_extent().height / figure.dpi)


def plain_label(text: str) -> str:
    """Keep Matplotlib from reading a user's text as a formula, or hiding it from a legend."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def require_plot_path(path: PathLike) -> str:
    """Return the format that the name asks for. Call it early, to refuse a bad path at once."""
    format = Path(path).suffix.lower().removeprefix(".")
    if format not in UNDATED:
        raise InputError(f"cannot write {path}: a plot's name ends in .png, .svg or .pdf")
    require_writable(path)
    return format


def caption_path(path: PathLike) -> Path | None:
    """Name the file for a PDF's caption. It is not `a.tex`, which may be a table or the paper."""
    figure = Path(path)
    return (
        figure.with_name(f"{figure.stem}-figure.tex") if figure.suffix.lower() == ".pdf" else None
    )


def save_figure(figure: "Figure", path: PathLike) -> None:
    """Save a figure, and beside `a.pdf` a float with its caption as `a-figure.tex`.

    Labels stay text in SVG and PDF, and the same figure gives the same bytes.
    """
    import matplotlib

    format = require_plot_path(path)
    content, caption = io.BytesIO(), getattr(figure, "caption", "")
    described = {"Subject" if format == "pdf" else "Description": printable("".join(caption))}
    with matplotlib.rc_context(STYLE):
        figure.savefig(content, format=format, metadata=UNDATED[format] | described)
    write_atomically(path, content.getvalue())
    if caption and (beside := caption_path(path)):
        write_atomically(beside, _latex_float(Path(path), caption, figure.get_figwidth() > COLUMN))


def _latex_float(path: Path, caption: str | Sequence[str], is_wide: bool) -> str:
    kind, places = ("figure*", "tp") if is_wide else ("figure", "tbp")
    name = re.sub(r"[%#{}\\\n]", "?", path.name)  # which TeX would read as commands
    lines = [
        r"% Needs \usepackage{graphicx}.",
        rf"\begin{{{kind}}}[{places}]\centering",
        rf"\includegraphics[width=\linewidth]{{{name}}}",
        rf"\caption{{{latex_caption(caption)}}}\label{{{label_of(path.stem, 'fig')}}}",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"
