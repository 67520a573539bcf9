"""A sweep as tables and as a plot."""

from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from beepcheck.show.plots import COLOURS, MARKERS, new_figure, plain_label, save_figure
from beepcheck.show.tables import LATEX_FORMATS, NOT_APPLICABLE, Prose, printable, render_table
from models.base.text import PathLike
from simulate.statistics import Estimate, number_text
from simulate.sweep.result import SweepResult
from simulate.sweep.summary import Curve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMES = ("algorithm", "family", "schedule")


def describe(result: SweepResult) -> str:
    return (
        f"{result.table()}\n\n{result.growth_table()}\n\nSeed {result.seed}. Rounds count from the "
        "schedule's last event.\nBrackets are 95% confidence intervals; "
        "? is what these trials cannot tell."
    ) + "".join(f"\nNote: {printable(note)}." for note in result.notes)


def describe_in_html(result: SweepResult) -> str:
    below = "".join(f"<p>{escape(text)}</p>" for text in (f"Seed {result.seed}", *result.notes))
    return result.table("html") + result.growth_table("html") + below


def sizes_table(result: SweepResult, format: str = "text") -> str:
    absent = None if format == "csv" else NOT_APPLICABLE
    rows = [
        {
            **_named(curve),
            "nodes": point.nodes,
            "trials": point.trials,
            "unfinished": point.unfinished,
            "mean rounds": point.mean,
            "median": point.median,
            "99%": point.quantile_99,
            "conflict rate": absent if point.conflict_rate is None else point.conflict_rate,
            "beeps per node": point.beeps_per_node,
            "MIS size": absent if point.conflict_rate is None else point.mis_size,
            **({"recovery": point.recovery} if point.recovery else {}),
        }
        for curve in result.curves
        for point in curve.points
    ]
    if all(point.conflict_rate is None for curve in result.curves for point in curve.points):
        for row in rows:
            del row["conflict rate"], row["MIS size"]
    caption = (
        f"{_time_name(result)} in rounds, counted from the schedule's last event, by algorithm, "
        "graph family and schedule. The median and the 99% quantile are of the rounds."
    )
    return _render(result, rows, format, caption, "sweep-sizes", groups=len(_NAMES))


def growth_table(result: SweepResult, format: str = "text") -> str:
    rows = [
        {
            **_named(curve),
            "exponent of log n": curve.growth.log_exponent,
            "exponent of n": curve.growth.power_exponent,
            "growth": Prose(curve.growth.reason),
        }
        for curve in result.curves
    ]
    caption = "Growth of the mean rounds with the number n of nodes, as a power of log n and of n."
    return _render(result, rows, format, caption, "sweep-growth")


def plot(result: SweepResult, path: PathLike | None = None) -> "Figure":
    """Mean times with their intervals, and both fits. Saved if a path is given."""
    with new_figure(7, 4.6 + 0.2 * len(result.curves)) as figure:
        axes = figure.subplots()
        for number, curve in enumerate(result.curves):
            _draw(axes, curve, number)
        if any(curve.growth.log_factor for curve in result.curves):
            axes.plot([], [], color="grey", linewidth=1, label="fit: a power of log n")
            axes.plot([], [], color="grey", linewidth=1, linestyle=":", label="fit: a power of n")
        if any(point.mean.value for curve in result.curves for point in curve.points):
            axes.set(xscale="log", yscale="log")
        until = "to the goal" if _has_own_goal(result) else "until stable"
        axes.set(xlabel="nodes", ylabel=f"mean rounds {until}, after the last event")
        axes.set_title(f"{_time_name(result)}, with 95% intervals (seed {result.seed})")
        figure.legend(loc="outside lower center", ncols=1 + (len(result.curves) < 3))
        if path is not None:
            save_figure(figure, path)
    return figure


def _has_own_goal(result: SweepResult) -> bool:
    return any(record.get("goal") == "own" for record in result.records)


def _time_name(result: SweepResult) -> str:
    return "Time to the goal" if _has_own_goal(result) else "Stabilization time"


def _named(curve: Curve) -> dict[str, str]:
    return {name: getattr(curve, name) for name in _NAMES}


def _render(
    result: SweepResult,
    rows: list[dict[str, Any]],
    format: str,
    caption: str,
    label: str,
    groups: int = 0,
) -> str:
    shown = [dict(cell for item in row.items() for cell in _cells(*item, format)) for row in rows]
    headers = list(dict.fromkeys(name for row in shown for name in row))
    body = [[row.get(name) for name in headers] for row in shown]
    caption += f" Brackets are 95% confidence intervals. The seed is {result.seed}."
    if any("?" in str(cell) for row in body for cell in row[len(_NAMES) :]):
        caption += " A question mark is what these trials cannot tell."
    return render_table(
        list(map(Prose, headers)), body, format, caption=Prose(caption), label=label, groups=groups
    )


def _cells(name: str, value: Any, format: str) -> list[tuple[str, Any]]:
    """CSV is for programs: it has plain numbers, in full, one to a column."""
    if format in LATEX_FORMATS:
        return [(name, "?" if value is None else value)]
    if format != "csv":
        return [(name, number_text(value) if isinstance(value, float | None) else value)]
    if isinstance(value, Estimate):
        return list(zip((name, f"{name} lower", f"{name} upper"), value, strict=True))
    return [(name, value)]


def _draw(axes: Any, curve: Curve, number: int) -> None:
    colour, marker = COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)]
    points = [point for point in curve.points if point.mean.value is not None]
    label = f"{curve.algorithm} on {curve.family}"
    label += "" if curve.schedule == "simultaneous" else f", {curve.schedule}"
    label += " (sizes with cut-off trials left out)" * (len(points) < len(curve.points))
    nodes = [point.nodes for point in points]
    mean, lower, upper = np.array([point.mean for point in points], float).reshape(-1, 3).T
    axes.vlines(nodes, np.maximum(lower, 1), upper, color=colour)
    axes.plot(nodes, mean, marker, color=colour, label=plain_label(printable(label)))
    growth = curve.growth
    if growth.log_factor and growth.power_factor:
        n = np.geomspace(growth.sizes[0], growth.sizes[-1])
        polylog = growth.log_factor * np.log2(n) ** (growth.log_exponent.value or 0)
        axes.plot(n, polylog, color=colour, linewidth=1)
        power = growth.power_factor * n ** (growth.power_exponent.value or 0)
        axes.plot(n, power, color=colour, linewidth=1, linestyle=":")
