"""A sweep as tables and as a plot."""

import re
from collections.abc import Callable
from functools import partial
from html import escape
from itertools import product
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np

from beepcheck.show import samples
from beepcheck.show.panels import MOST_CURVES, Panel, draw_panels
from beepcheck.show.plots import plain_label
from beepcheck.show.samples import Entrant, Row, listing, only_differences, render_rows
from beepcheck.show.tables import LATEX_FORMATS, NOT_APPLICABLE, Prose, printable
from beepcheck.show.words import graph_words, schedule_words, value_words
from models.base.numbers import counted
from models.base.text import PathLike
from simulate.statistics import Estimate
from simulate.sweep.growth import Growth
from simulate.sweep.result import SweepResult
from simulate.sweep.summary import Curve, Point

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHAPES = {"polylog": "$d + a·(log₂ n)^b$", "power": "$d + a·n^c$"}
_VERDICTS = {
    "polylog": Prose("power of $log n$"),
    "power": Prose("power of $n$"),
    "no-growth": "not evident",
    "undecided": "undecided",
}
_FITS = Prose(
    " The exponents are those of the fitted curves $d + a·(log₂ n)^b$ and $d + a·n^c$, and their "
    "intervals allow for the free constant $d$."
)


def describe(result: SweepResult) -> str:
    tables = [result.table(), *([result.growth_table()] if has_several_sizes(result) else [])]
    meaning, *notes = _footnotes(result)
    return "\n\n".join([*tables, "\n".join([fill(meaning, 100), *notes])])


def describe_in_html(result: SweepResult) -> str:
    growth = result.growth_table("html") if has_several_sizes(result) else ""
    below = "".join(f"<p>{escape(line)}</p>" for line in _footnotes(result))
    return result.table("html") + growth + below


def has_several_sizes(result: SweepResult) -> bool:
    return len({record["size"] for record in result.records}) > 1


def _footnotes(result: SweepResult) -> list[str]:
    fits = _FITS if has_several_sizes(result) else ""
    meaning = "".join([*_Words(result).caption("Brackets"), fits])
    lines = [
        f"{meaning} A ? is what these trials cannot tell.",
        *(f"Note: {n}." for n in result.notes),
    ]
    return [printable(line) for line in lines]


class _Words:
    """How a sweep's curves are named. What they all share is said once, in the caption."""

    def __init__(self, result: SweepResult) -> None:
        self._result = result
        self.points = [point for curve in result.curves for point in curve.points]
        self.shows_failures = result.failed > 0 or result.event == "halted"
        self.fitted: dict[str, list[str]] = {}
        """By label, the parameters that differ from graph to graph."""
        entrants = {}
        for label in dict.fromkeys(record["label"] for record in result.records):
            first, *others = [record for record in result.records if record["label"] == label]
            params = first.get("params", {})
            self.fitted[label] = [
                key for key in params if any(r["params"].get(key) != params[key] for r in others)
            ]
            entrants[label] = Entrant(
                first.get("algorithm", label),
                first.get("title", label),
                {key: value for key, value in params.items() if key not in self.fitted[label]},
                {key: first[key] for key in ("channel", "start", "noise") if key in first},
            )
        self._entrants = samples.with_distinct_titles(list(entrants.values()))
        self.short = {
            label: only_differences(entrant, self._entrants)
            for label, entrant in zip(entrants, self._entrants, strict=True)
        }
        self._families = list(dict.fromkeys(curve.family for curve in result.curves))
        self._schedules = list(dict.fromkeys(curve.schedule for curve in result.curves))

    def algorithm(self, curve: Curve) -> str:
        return self.short[curve.algorithm].words if len(self.short) > 1 else ""

    def network(self, curve: Curve) -> str:
        family = graph_words(curve.family) if len(self._families) > 1 else ""
        schedule = schedule_words(curve.schedule) if len(self._schedules) > 1 else ""
        return _joined(family, schedule)

    def name(self, curve: Curve) -> str:
        return _joined(self.algorithm(curve), self.network(curve))

    def caption(self, intervals: str, *, times_only: bool = False) -> list[str]:
        result, records = self._result, self._result.records
        has_costs = not times_only and any(point.costs for point in self.points)
        others = {"error rate": self.shows_failures and not times_only, "costs": has_costs}
        subject = samples.subject(
            result.event, any(r.get("goal") == "own" for r in records), others
        )
        graphs = listing([graph_words(family) for family in self._families])
        schedules = listing([schedule_words(schedule) for schedule in self._schedules], "or")
        least, most = (pick(point.nodes for point in self.points) for pick in (min, max))
        size = f"$n = {least:,}$" if least == most else f"$n$ from ${least:,}$ to ${most:,}$"
        sentences = [f"{subject} of {samples.introduction(self._entrants)} on {graphs}"]
        sentences += [Prose(f", for {size} nodes"), f", with {schedules}."]
        if self._schedules != ["simultaneous"]:
            sentences.append(" Rounds count from the last wake-up or crash.")
        inputs = {k: v for record in records for k, v in (record.get("inputs") or {}).items()}
        sentences += samples.input_sentences(inputs)
        if self.shows_failures:
            sentences.append(samples.failure_sentence(result.event))
        if has_costs and self.shows_failures:
            sentences.append(" Costs are means over all trials.")
        if share := records[0].get("crash_mis"):
            sentences.append(f" Recovery is from a crash of {share:.0%} of the MIS.")
        repeats = max(record["repeat"] for record in records) + 1
        drawn = f" on each of {repeats:,} drawn networks" if repeats > 1 else ""
        return [
            *sentences,
            f" Each case has {counted(records[0]['trials'], 'trial')}{drawn}, with seed "
            f"{result.seed}. {intervals} are 95% confidence intervals.",
        ]


def sizes_table(result: SweepResult, format: str = "text") -> str:
    words, is_paper = _Words(result), format in LATEX_FORMATS
    absent = None if format == "csv" else NOT_APPLICABLE
    has_mis = any(point.conflict_rate is not None for point in words.points)

    def figures(point: Point) -> Row:
        row: Row = {} if is_paper else {"trials": point.trials}
        if not is_paper or result.unfinished:
            row["cut off" if is_paper else "unfinished"] = point.unfinished
        row |= {"mean rounds": point.mean, "median": point.median}
        row["99% quantile" if is_paper else "99%"] = point.quantile_99
        if has_mis:
            row["conflict rate"] = absent if point.conflict_rate is None else point.conflict_rate
        if format == "csv" or "beeps" not in point.costs:
            row["beeps per node"] = point.beeps_per_node
        if has_mis:
            row["MIS size"] = absent if point.conflict_rate is None else point.mis_size
        if point.recovery:
            row["recovery rounds" if is_paper else "recovery"] = point.recovery
        if words.shows_failures or format == "csv":
            row["error rate"] = point.failure_rate
        return row | samples.cost_columns(point.costs) | samples.measure_columns(point.measures)

    rows = []
    is_grouped = is_paper and has_several_sizes(result)
    for curve in result.curves:
        for point in curve.points:
            fitted = {
                f"parameter {key}": value_words(point.params.get(key, ""))
                for label in words.fitted
                for key in words.fitted[label]
            }
            size: Row = {Prose("nodes $n$") if is_paper else "nodes": point.nodes}
            if is_paper and len({each.nodes for each in words.points}) == 1:
                size = {}
            rest = figures(point) | fitted if format == "csv" else fitted | figures(point)
            rows.append(_names(words, curve, format) | size | rest)
    groups = int(is_grouped and len(result.curves) > 1)
    caption = words.caption("Brackets")
    return render_rows(rows, format, caption=caption, label="sweep-sizes", groups=groups)


def growth_table(result: SweepResult, format: str = "text") -> str:
    words = _Words(result)

    def figures(growth: Growth) -> Row:
        reason = re.sub(r"\b(log n|n)\b", r"$\1$", growth.reason)
        row: Row = {
            Prose("exponent $b$ of $log n$"): growth.offset_log_exponent,
            Prose("exponent $c$ of $n$"): growth.offset_power_exponent,
            "growth": Prose(reason),
        }
        if format in LATEX_FORMATS and " at n = " not in growth.reason:
            row["growth"] = _VERDICTS[growth.verdict]
        if format != "csv":
            return row
        without = {"exponent of log n": growth.log_exponent, "exponent of n": growth.power_exponent}
        return without | {"growth": growth.reason} | row

    rows = [_names(words, curve, format) | figures(curve.growth) for curve in result.curves]
    caption = words.caption("Brackets", times_only=True)
    caption[0] = f"Growth of the mean {caption[0][0].lower()}{caption[0][1:]}"
    return render_rows(rows, format, caption=[*caption, _FITS], label="sweep-growth")


def _names(words: _Words, curve: Curve, format: str) -> Row:
    if format in LATEX_FORMATS:
        own, titles = words.short[curve.algorithm], {each.title for each in words.short.values()}
        is_row_per_value = len(titles) == 1 and len(words.points) == len(words.short)
        if is_row_per_value and own.params and not own.conditions:
            return {_symbol(key): value_words(value) for key, value in own.params.items()}
        header = "case" if words.network(curve) else "algorithm"
        return {header: words.name(curve)} if words.name(curve) else {}
    name = curve.algorithm if format == "csv" else words.short[curve.algorithm].words
    return {"algorithm": name, "family": curve.family, "schedule": curve.schedule}


def _symbol(parameter: str) -> str:
    return Prose(f"${parameter}$") if re.fullmatch("[A-Za-z]", parameter) else parameter


def plot(result: SweepResult, path: PathLike | None = None) -> "Figure":
    """Draw each quantity against the size, or at one size against the parameter that varies."""
    words = _Words(result)
    quantities: dict[str, Callable[[Point], Estimate]] = {"mean time (rounds)": lambda p: p.mean}
    if words.shows_failures:
        quantities["error rate"] = lambda point: point.failure_rate
    for header in samples.cost_columns(words.points[0].costs):
        quantities[header] = partial(_cost, header)
    by_size = has_several_sizes(result) or len(result.curves) == 1
    key = None if by_size else _varied(list(words.short.values()))
    is_split = by_size and len(result.curves) > MOST_CURVES
    panels: dict[tuple[str, str], Panel] = {}
    for (quantity, value), curve in product(quantities.items(), result.curves):
        x, name = (None, words.name(curve)) if by_size else _place(words, curve, key)
        title, name = _split(words, curve) if is_split else ("", name)
        panel = Panel(quantity, title, is_share=quantity == "error rate")
        panel = panels.setdefault((quantity, title), panel)
        points = [(point.nodes if by_size else x, value(point)) for point in curve.points]
        panel.points.setdefault(name, []).extend(points)
        if quantity == "mean time (rounds)" and (line := _fitted_line(curve.growth)):
            panel.fits[name] = line
    caption = words.caption("Bars")
    shapes = {c.growth.verdict: None for c in result.curves if _fitted_line(c.growth)}
    if shapes:
        fits = " or ".join(_SHAPES[verdict] for verdict in shapes)
        caption.append(Prose(f" A dashed line is the fitted curve {fits}."))
    if any(point.mean.value is None for point in words.points):
        caption.append(" A time is left out where a trial was cut off, or all failed.")
    caption += _fitted_sentences(words)
    symbol = _symbol("n" if by_size else key or "")
    x_label = symbol.marked if isinstance(symbol, Prose) else plain_label(printable(symbol))
    return draw_panels(
        list(panels.values()), f"nodes {x_label}" if by_size else x_label, caption, path
    )


def _cost(header: str, point: Point) -> Estimate:
    cost: Estimate = samples.cost_columns(point.costs)[header]
    return cost


def _split(words: _Words, curve: Curve) -> tuple[str, str]:
    """Return the panel and the curve's name in it, where one panel would hold too many curves."""
    if name := words.algorithm(curve):
        return words.network(curve), name
    return graph_words(curve.family), schedule_words(curve.schedule)


def _fitted_sentences(words: _Words) -> list[str]:
    fitted = [(words.short[label].title, keys) for label, keys in words.fitted.items() if keys]
    sentences = (f" {title} chooses {listing(keys)} for each graph." for title, keys in fitted)
    return list(dict.fromkeys(sentences))


def _varied(entrants: list[Entrant]) -> str | None:
    """Choose the parameter, or the noise, that takes the most values. All must have it."""
    settings = [_settings(entrant) for entrant in entrants]
    shared = [key for key in settings[0] if all(key in each for each in settings)]
    return max(shared, key=lambda key: len({repr(each[key]) for each in settings}), default=None)


def _settings(entrant: Entrant) -> dict[str, Any]:
    noise = {"noise": entrant.conditions["noise"] or "0,0"} if "noise" in entrant.conditions else {}
    return {**noise, **entrant.params}


def _place(words: _Words, curve: Curve, key: str | None) -> tuple[str, str]:
    """Return an algorithm's value of the varied parameter, and its name without that."""
    entrant = words.short[curve.algorithm]
    if key is None:
        return words.name(curve), ""
    params, conditions = ({k: v for k, v in d.items() if k != key} for d in entrant[2:])
    rest = entrant._replace(params=params, conditions=conditions)
    return value_words(_settings(entrant)[key]), _joined(rest.words, words.network(curve))


def _fitted_line(growth: Growth) -> tuple[Any, Any] | None:
    if growth.verdict == "power":
        fit = growth.power_offset, growth.offset_power_factor, growth.offset_power_exponent.value
    else:
        fit = growth.log_offset, growth.offset_log_factor, growth.offset_log_exponent.value
    if None in fit or growth.verdict not in _SHAPES:
        return None
    (offset, factor, exponent), n = np.array(fit), np.geomspace(growth.sizes[0], growth.sizes[-1])
    return n, offset + factor * (n if growth.verdict == "power" else np.log2(n)) ** exponent


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))
