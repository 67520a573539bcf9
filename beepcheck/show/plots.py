"""The look that all plots share, and saving them. No window or global setting is touched."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from beepcheck.store.files import require_writable, write_atomically
from models.base.errors import InputError
from models.base.text import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["COLOURS", "MARKERS", "new_figure", "require_plot_path", "save_figure"]

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
"""Okabe and Ito's palette, which colour-blind readers can tell apart, with grey for yellow."""
MARKERS = "os^DvPX*<"

UNDATED: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
"""By format, the metadata that keeps the time of saving out of a file."""
_STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "grid.color": "#E4E4E4",
    "legend.fontsize": "small",
    "legend.frameon": False,
    "lines.markersize": 5,
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "svg.hashsalt": "beepcheck",
    "text.usetex": False,
}


@contextmanager
def new_figure(width: float = 7, height: float = 4.5) -> Iterator["Figure"]:
    """A figure, in inches. What is drawn inside the `with` block takes the shared style."""
    import matplotlib
    from cycler import cycler
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE | {"axes.prop_cycle": cycler(color=COLOURS)}):
        yield Figure((width, height), layout="constrained")


def plain_label(text: str) -> str:
    """Keeps Matplotlib from reading a user's text as a formula, or hiding it from a legend."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def require_plot_path(path: PathLike) -> str:
    """The format that the name asks for. Call it before the work, to refuse a bad path early."""
    format = Path(path).suffix.lower().removeprefix(".")
    if format not in UNDATED:
        raise InputError(f"cannot write {path}: a plot's name ends in .png, .svg or .pdf")
    require_writable(path)
    return format


def save_figure(figure: "Figure", path: PathLike) -> None:
    """Labels stay text in SVG and PDF, and the same figure gives the same bytes."""
    import matplotlib

    format = require_plot_path(path)
    content = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure.savefig(content, format=format, metadata=UNDATED[format])
    write_atomically(path, content.getvalue())
