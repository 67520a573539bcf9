"""The streak against √(n / log n) and against n / log n. It is straight against its own law."""

from statistics import median_low
from typing import TYPE_CHECKING

import numpy as np

from beepcheck.paper.lowerbound.constructions import ProofCase
from beepcheck.paper.lowerbound.report import case_name, schedule_name
from beepcheck.paper.lowerbound.results import LowerBound
from beepcheck.show.plots import draw_estimates, legend_below, new_figure, plain_label
from beepcheck.show.tables import Prose
from beepcheck.show.words import algorithm_words
from simulate.statistics import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_streaks(result: LowerBound) -> "Figure":
    scale, first = np.array([s.n_over_log_n for s in result.measurements]), result.measurements[0]
    heard = "silence" if first.construction.case is ProofCase.SILENT else "collisions"
    caption = (
        f"The lower bound's adversary ({case_name(result.case)}) against ",
        algorithm_words(result.display_name, result.params, {"channel": result.channel}),
        Prose(
            f", on graphs of $n$ nodes. The streak is the time for which the watched nodes hear "
            f"nothing but {heard}. Points are medians of {len(first.trials):,} trials with seed "
            f"{result.seed}, and bars give their range."
        ),
    )
    with new_figure(height=3.7, caption=caption) as figure:
        upper, lower = figure.subplots(2, 1, sharey=True)
        _draw(upper, result, np.sqrt(scale).tolist(), r"$\sqrt{n / \log_2 n}$")
        _draw(lower, result, scale.tolist(), r"$n / \log_2 n$")
        upper.set_ylim(bottom=min(0, upper.get_ylim()[0]))
        legend_below(figure)
    return figure


def _draw(axes: "Axes", result: LowerBound, x: list[float], label: str) -> None:
    sizes = result.measurements
    axes.plot(x, [s.promised for s in sizes], "k--", label="promised", zorder=3)
    series = {"measured": [(i, s.streaks) for i, s in enumerate(sizes)]}
    for i, size in enumerate(sizes):
        for control in size.controls:
            name = f"control ({', '.join(control.params)}), {schedule_name(control)}"
            series.setdefault(plain_label(name), []).append((i, control.streaks))
    for number, (name, points) in enumerate(series.items()):
        streaks = [Estimate(median_low(s), min(s), max(s)) for _, s in points]
        # The two controls often coincide, so the first gets a larger, hollow marker.
        style = {"markersize": 7, "fillstyle": "none"} if number == 1 else {}
        draw_estimates(axes, [x[i] for i, _ in points], streaks, number, label=name, **style)
    cut = [(x[i], s.max_streak) for i, s in enumerate(sizes) if max(s.streaks) >= s.max_streak]
    if cut:
        axes.plot(*zip(*cut, strict=True), "k^", zorder=4, label="still unbroken when cut off")
    axes.set(xlabel=label, ylabel="streak (rounds)", xlim=(0, None))
    axes.locator_params(axis="x", nbins=4)
    axes.xaxis.set_major_formatter("{x:,.10g}")
