"""A comparison as a table and as a plot."""

from itertools import cycle

from beepcheck.show.plots import MARKERS, new_figure, plain_label, save_figure
from beepcheck.show.tables import NOT_APPLICABLE, Prose, render_table
from models.base.text import PathLike
from simulate.compare.measurements import CRASHED_SHARE, Comparison, Measurement
from simulate.statistics import UNKNOWN, Estimate

_PANELS = {
    "rounds": "rounds until stable",
    "beeps_per_node": "beeps per node until then",
    "mis_size": "MIS size / n",
    "conflict_risk": "share of trials with a conflict",
    "recovery": f"rounds to recover when {CRASHED_SHARE:.0%} of the MIS crashes",
}


def caption(comparison: Comparison) -> str:
    return comparison.family + _setting(comparison)


def _setting(comparison: Comparison) -> str:
    largest = max(row.nodes for row in comparison.rows)
    return (
        f" at n = {largest}, common start, {comparison.trials} trials, seed "
        f"{comparison.seed}. Means with 95% intervals."
    ) + f" Recovery is from a crash of {CRASHED_SHARE:.0%} of the MIS." * _has_mis(comparison)


def _has_mis(comparison: Comparison) -> bool:
    return any(row.mis_size is not None for row in comparison.rows)


def comparison_table(comparison: Comparison, format: str) -> str:
    """At the largest size."""
    largest = max(row.nodes for row in comparison.rows)

    def cells(row: Measurement) -> tuple[object, ...]:
        def unless(count: int | None, failed: str, figure: object) -> object:
            return f"{count} of {comparison.trials} {failed}" if count else figure

        of_mis = row.mis_size, row.conflict_risk, unless(row.unrecovered, "did not", row.recovery)
        return (
            row.title,
            row.assumes,
            unless(row.unfinished, "unfinished", row.rounds),
            row.beeps_per_node,
            *(NOT_APPLICABLE if figure is None else figure for figure in of_mis),
        )

    headers = ["algorithm", "assumes", "rounds", "beeps per node"]
    if _has_mis(comparison):
        headers += ["MIS size", "conflict", "recovery"]
    rows = [cells(row)[: len(headers)] for row in comparison.rows if row.nodes == largest]
    title = "Algorithms compared on ", comparison.family, Prose(_setting(comparison))
    widths = (24, 16, 14, 14, 14, 14, 14)[: len(headers)]
    return render_table(headers, rows, format, widths=widths, caption=title, label="compare")


def _legend(row: Measurement) -> str:
    return f"{row.algorithm} (noise={row.noise})" if row.noise else row.algorithm


def _figure(row: Measurement, field: str) -> Estimate:
    return getattr(row, field) or UNKNOWN


def save_plot(comparison: Comparison, path: PathLike) -> None:
    names = list(dict.fromkeys(map(_legend, comparison.rows)))
    titles = dict(list(_PANELS.items())[: None if _has_mis(comparison) else 2])
    if any(row.goal == "own" for row in comparison.rows):
        titles["rounds"] = "rounds until the goal is reached"
    lines = (len(titles) + 1) // 3
    with new_figure(11, 0.5 + 3 * lines) as figure:
        *panels, key = figure.subplots(lines, 3).flat
        for axes, (field, title) in zip(panels, titles.items(), strict=True):
            for name, marker in zip(names, cycle(MARKERS)):
                rows = [row for row in comparison.rows if _legend(row) == name]
                scale = [row.nodes if field == "mis_size" else 1 for row in rows]
                value, lower, upper = (
                    [float("nan") if x is None else x / s for x, s in zip(xs, scale, strict=True)]
                    for xs in zip(*(_figure(row, field) for row in rows), strict=True)
                )
                sizes = [row.nodes for row in rows]
                (line,) = axes.plot(sizes, value, marker=marker, label=plain_label(name))
                axes.vlines(sizes, lower, upper, color=line.get_color(), alpha=0.5)
            drawn = any(_figure(row, field).value for row in comparison.rows)
            is_linear = field in ("mis_size", "conflict_risk") or not drawn
            axes.set(
                title=title, xlabel="nodes n", xscale="log", yscale="linear" if is_linear else "log"
            )
            axes.set_xlim(min(sizes) / 1.2, max(sizes) * 1.2)
        key.axis("off")
        note = "No point: some trial did not finish."
        if len(titles) > 2 and any(row.mis_size is None for row in comparison.rows):
            note = "No point: some trial did not finish,\nor the algorithm computes no MIS."
        key.legend(*panels[0].get_legend_handles_labels(), loc="center", title=note)
        figure.suptitle(
            plain_label(f"{comparison.family}, {comparison.trials} trials, seed {comparison.seed}")
        )
        save_figure(figure, path)
