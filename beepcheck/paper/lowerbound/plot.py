"""The streak against √(n / log n) and against n / log n. It is straight against its own law."""

from statistics import median_low
from typing import TYPE_CHECKING

import numpy as np

from beepcheck.paper.lowerbound.constructions import ProofCase
from beepcheck.paper.lowerbound.report import case_name, schedule_name
from beepcheck.paper.lowerbound.results import LowerBound
from beepcheck.show.plots import COLOURS, MARKERS, new_figure, plain_label, save_figure
from models.base.text import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_streaks(result: LowerBound, path: PathLike) -> None:
    scale = np.array([size.n_over_log_n for size in result.measurements])
    silent = result.measurements[0].construction.case is ProofCase.SILENT
    with new_figure(9, 3.6) as figure:
        figure.suptitle(plain_label(f"{result.title}: {case_name(result.case)}"), size="medium")
        left, right = figure.subplots(1, 2, sharey=True)
        _draw(left, result, np.sqrt(scale).tolist(), "√(n / log₂ n)")
        _draw(right, result, scale.tolist(), "n / log₂ n")
        left.set_ylim(bottom=min(0, left.get_ylim()[0]))
        left.set_ylabel(f"rounds of nothing but {'silence' if silent else 'collisions'}")
        left.legend(loc="best")
        save_figure(figure, path)


def _draw(axes: "Axes", result: LowerBound, x: list[float], label: str) -> None:
    sizes = result.measurements
    axes.plot(x, [s.promised for s in sizes], "--", color=COLOURS[-1], label="promised", zorder=3)
    series = {"streak (median and range)": [(i, s.streaks) for i, s in enumerate(sizes)]}
    for i, size in enumerate(sizes):
        for control in size.controls:
            name = f"control ({', '.join(control.params)}), {schedule_name(control)}"
            series.setdefault(plain_label(name), []).append((i, control.streaks))
    for style, (name, points) in enumerate(series.items()):
        least, middle, most = np.array([(min(s), median_low(s), max(s)) for _, s in points]).T
        axes.errorbar(
            [x[i] for i, _ in points],
            middle,
            [middle - least, most - middle],
            marker=MARKERS[style],
            markersize=9 if style == 1 else 5,  # the two controls often coincide
            fillstyle="none" if style == 1 else "full",
            capsize=2,
            label=name,
        )
    cut = [(x[i], s.max_streak) for i, s in enumerate(sizes) if max(s.streaks) >= s.max_streak]
    if cut:
        axes.plot(*zip(*cut, strict=True), "k^", zorder=4, label="still unbroken when cut off")
    axes.set_xlabel(label)
    axes.set_xlim(left=0)
