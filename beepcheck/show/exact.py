"""Exact results as text, as tables and as plots."""

import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from html import escape
from typing import TYPE_CHECKING, Any

from beepcheck.show.latex.chances import probability_text
from beepcheck.show.plots import (
    COLOURS,
    legend_below,
    new_figure,
    plain_label,
    plain_log_ticks,
    save_figure,
    tick_at,
)
from beepcheck.show.tables import LATEX_FORMATS, Prose, printable, render_table
from beepcheck.show.words import algorithm_words, graph_words, value_words
from models.base.errors import InputError
from models.base.numbers import counted
from models.base.text import PathLike
from verify.exact.curve import criteria
from verify.exact.distribution import Distribution
from verify.exact.events import FAILED_TEXT
from verify.exact.quantity import Quantity
from verify.exact.result import ExactResult
from verify.pasting import SEEDED, shell_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FLOAT_NOISE = 1e-9
_WIDEST_FRACTION = 40
_CHANCES = ("probability", "failure")


def result_text(result: ExactResult) -> str:
    curve = [figure_table(result)] if result.curve else []
    listed = [str(result.distribution)] if result.distribution else []
    return "\n\n".join([*curve, "\n".join(_lines(result)), *listed])


def result_html(result: ExactResult) -> str:
    head, *rest = map(escape, _lines(result))
    curve = figure_table(result, "html") if result.curve else ""
    tables = result.distribution._repr_html_() if result.distribution else ""
    text = f"<p style='overflow-wrap:anywhere'><b>{head}</b><br>{'<br>'.join(rest)}</p>"
    return curve + text + tables


def _lines(result: ExactResult) -> list[str]:
    lines = [f"{result.title}: {result.scope}"]
    if result.curve:
        lines.insert(
            0, f"best of the values tried: {_best_values(result)}, by the {_criterion(result)[1]}"
        )
    if result.is_worst:
        lines.append(f"worst case: {shell_line(result.options)}")
        if result.case.graph.name not in result.options:
            lines.append(f"  that is {result.case.graph.name}, with its nodes numbered from 0")
    if result.case.starts:
        pairs = zip(result.case.graph.labels, result.case.starts, strict=True)
        lines += [f"  node {label} starts in {s!r}" for label, s in pairs if s is not None]
    when = "some round" if result.within is None else f"at most {result.within} rounds"
    lines.append(f"probability that {result.event_text} after {when}: {result.probability}")
    if result.expected_rounds is not None:
        lines.append(f"expected rounds until then: {result.expected_rounds}")
    if result.expected_cost is not None:
        until = f"until then{_other_ends(result)}"
        lines.append(f"expected cost ({result.cost}) of all nodes {until}: {result.expected_cost}")
    if result.failure is not None and result.failure.most:
        lines.append(f"probability of failure ({FAILED_TEXT}): {result.failure}")
    lines.append(f"Markov chain: {counted(result.states, 'state')}")
    lines.append(f"shortcuts used: {', '.join(result.shortcuts) or 'none'}")
    return list(map(printable, lines))


def _other_ends(result: ExactResult) -> str:
    """Say what ends the counting of a cost, apart from the event."""
    if not result.within:
        return ""
    rounds = f"or for {result.within:,} rounds"
    if result.event == "failed" and not result.is_wanted:
        return f", until the goal is reached, {rounds}"
    return f", until the run has failed, {rounds}" if _can_fail(result) else f" {rounds}"


def _can_fail(result: ExactResult) -> bool:
    return any(each.failure and each.failure.most for each in result.curve or [result])


def _value(result: ExactResult, key: str | None) -> str:
    return value_words(result.params[key or ""])


def _best_values(result: ExactResult) -> str:
    values = (_value(result.curve[at], result.varied) for at in sorted(result.best))
    return f"{result.varied} = {' or '.join(values)}"


def _criterion(result: ExactResult) -> tuple[str, str]:
    """The figure that makes the best value the best, and its words, such as "least cost"."""
    signs = criteria(result.curve)
    differing = (n for n in signs if len({getattr(each, n) for each in result.curve}) > 1)
    name = next(differing, "expected_cost" if result.cost else "probability")
    words = _figure_names(result)[name].removesuffix(" (rounds)")
    return name, f"{'least' if signs[name] > 0 else 'highest'} {words}"


def _figure_names(result: ExactResult) -> dict[str, str]:
    """By field, the heading of each figure that the result has."""
    names = {"probability": "probability"}
    if result.expected_rounds:
        names["expected_rounds"] = "expected time (rounds)"
    if result.expected_cost:
        names["expected_cost"] = f"expected cost ({result.cost})"
    if _can_fail(result):
        names["failure"] = "probability of failure"
    return names


def _cell(figure: Quantity, name: str, format: str) -> str:
    is_latex = format in LATEX_FORMATS
    if figure.infinite:
        return Prose("$∞$") if is_latex else "infinite"
    if not is_latex:
        return figure.decimal_text
    if name in _CHANCES:
        return probability_text(figure)
    return f"{figure.value:.3f}" if 0.1 <= figure.value < 1e6 else f"{figure.value:.4g}"


def figure_table(result: ExactResult, format: str = "text") -> str:
    """Tabulate the figures, with a row for each value of a varied parameter."""
    names, results = _figure_names(result), result.curve or (result,)
    if (
        format in LATEX_FORMATS
        and len(names) > 1
        and all(r.probability.least == 1 for r in results)
    ):
        del names["probability"]
    headers: list[str] = list(names.values())
    rows: list[list[Any]] = [[_cell(getattr(r, n), n, format) for n in names] for r in results]
    if format == "csv":
        headers += [f"{heading}, exactly" for heading in names.values()]
        for row, each in zip(rows, results, strict=True):
            row += [getattr(each, name).fraction_text for name in names]
    if result.curve:
        headers = [str(result.varied), *headers, "best"]
        for at, (row, each) in enumerate(zip(rows, results, strict=True)):
            row[:] = _value(each, result.varied), *row, "yes" if at in result.best else None
    caption = _figure_caption(result, list(names))
    return render_table(headers, rows, format, caption=caption, label="exact-figures")


def distribution_table(
    distribution: Distribution, format: str = "text", of: ExactResult | None = None
) -> str:
    """Tabulate the rounds of positive probability. The result that it is `of` fills the caption."""
    points = [point for point in distribution.points if point.probability.upper > 0]
    headings = "rounds $r$", "probability of exactly $r$", "probability of at most $r$"
    headers = [*map(Prose, headings), "as a fraction"]
    if format == "csv":
        headers = ["rounds", "first then", "by then", "by then, exactly"]
    rows = [[r, *(_cell(q, "probability", format) for q in chances)] for r, *chances in points]
    fractions = [point.cumulative.fraction_text or "" for point in points]
    widest = {"csv": float("inf"), **dict.fromkeys(LATEX_FORMATS, 15)}.get(format, _WIDEST_FRACTION)
    if any(fractions) and max(map(len, fractions)) <= widest:
        rows = [[*row, fraction] for row, fraction in zip(rows, fractions, strict=True)]
    else:
        headers.pop()
    caption = [
        Prose("The probability that it takes exactly $r$ rounds, and at most $r$ rounds, until "),
        f"{of.event_text if of else 'the event holds'}.",
        *_setting(of, with_case=True),
    ]
    return render_table(headers, rows, format, caption=caption, label="exact-distribution")


def quantile_table(
    distribution: Distribution, format: str = "text", of: ExactResult | None = None
) -> str:
    rows = [(Prose(float(quantile.level)), str(quantile)) for quantile in distribution.quantiles]
    event = of.event_text if of else "the event holds"
    caption = [f"Quantiles of the number of rounds until {event}.", *_setting(of, with_case=True)]
    return render_table(
        ("quantile", "rounds"), rows, format, caption=caption, label="exact-quantiles"
    )


def _figure_caption(result: ExactResult, names: Sequence[str]) -> list[str]:
    within = f" within {result.within:,} rounds" if result.within else ""
    event, until = result.event_text, "then" if "probability" in names else result.event_text
    phrases = {
        "probability": f"the probability that {event}{within}",
        "failure": f"the probability that {FAILED_TEXT}{within}",
        "expected_rounds": f"the expected time until {until}",
        "expected_cost": f"the expected cost ({result.cost}) of all nodes together until "
        + ("then" if "expected_rounds" in names else until)
        + _other_ends(result),
    }
    *first, last = (phrases[name] for name in names)
    listed = f"{', '.join(first)}, and {last}" if first else last
    caption = [f"T{listed[1:]}.", *_setting(result, with_case=not result.curve, key=result.varied)]
    if result.curve:
        best = f"{_criterion(result)[1]} is at {_best_values(result)}"
        caption.append(f" Of the values tried, the {best}.")
    return caption


def _setting(result: ExactResult | None, *, with_case: bool, key: str | None = None) -> list[str]:
    """Sentences for a caption that say what was solved. The parameter `key` is left out."""
    if result is None:
        return []
    graph, others = result.case.graph, result.curve if key else ()
    params = {
        name: value
        for name, value in result.params.items()
        if name != key and all(other.params[name] == value for other in others)
    }
    network = graph_words(graph.name.partition(SEEDED)[0])
    scope = re.sub(r" \([^(]*\(\)[^)]*(\(\)[^)]*)*\)", "", result.scope)  # names of methods
    if scope.startswith(graph.name):
        scope = network + scope.removeprefix(graph.name)
    name = algorithm_words(result.display_name, params, result.conditions)
    scope = scope.replace(", all nodes wake in", ", where all nodes wake in")
    sentences = [f" The values are computed from the Markov chain of {name} on {scope}."]
    if with_case and result.is_worst:
        parts = [network, *(f"{n} = {value_words(v)}" for n, v in graph.inputs.items())]
        if any(result.case.wake):
            parts.append(f"wake-up rounds {value_words(result.case.wake)}".replace("None", "never"))
        if result.source is not None:
            parts.append(f"source {result.source}")
        if result.case.starts:
            parts.append(f"start states {value_words(result.case.starts)}")
        sentences.append(f" The worst case is {', '.join(parts)}.")
    return sentences


def plot_result(result: ExactResult, path: PathLike | None) -> "Figure":
    """Draw the curve if a parameter was varied, and otherwise the distribution."""
    if result.curve:
        figure = _draw_curve(result)
    elif result.distribution is not None:
        figure = _draw_distribution(result, result.distribution)
    else:
        raise InputError("there is no distribution to plot: ask with distribution=True")
    if path is not None:
        save_figure(figure, path)
    return figure


def _draw_curve(result: ExactResult) -> "Figure":
    """Draw a panel for each figure that changes with the parameter. Infinite ones are left out."""
    texts = [_value(each, result.varied) for each in result.curve]
    places: list[float] = list(range(len(texts)))
    is_numeric = False
    with suppress(ValueError, ZeroDivisionError, OverflowError):
        places, is_numeric = [float(Fraction(text)) for text in texts], True
    order = sorted(range(len(texts)), key=places.__getitem__)
    headings = _figure_names(result)
    values = {name: [getattr(each, name).value for each in result.curve] for name in headings}
    finite = [name for name in headings if min(values[name]) < float("inf")]
    names = [name for name in finite if len(set(values[name])) > 1] or finite[-1:]
    caption, (decisive, words) = _figure_caption(result, names), _criterion(result)
    if any(float("inf") in values[name] for name in names):
        caption.append(" Infinite values are not drawn.")
    with new_figure(height=0.6 + 1.5 * len(names), caption=caption) as figure:
        panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
        for axes, name in zip(panels, names, strict=True):
            heights = values[name]
            line = "o-" if is_numeric else "o"
            axes.plot([places[i] for i in order], [heights[i] for i in order], line)
            if name == decisive or decisive not in names:
                best = [places[i] for i in result.best], [heights[i] for i in result.best]
                label = plain_label(f"{words}: {_best_values(result)}")
                axes.plot(*best, "*", color=COLOURS[1], markersize=9, label=label)
            axes.set_ylabel(plain_label(headings[name]))
        tick_at(axes, places)
        text_at = dict(zip(places, texts, strict=True))
        ticks = zip(axes.get_xticks(), axes.get_xticklabels(), strict=True)
        axes.set_xticklabels(
            [plain_label(text_at[x]) if tick.get_text() else "" for x, tick in ticks]
        )
        axes.set_xlabel(plain_label(f"parameter {result.varied}"))
        legend_below(figure)
    return figure


def _draw_distribution(result: ExactResult, distribution: Distribution) -> "Figure":
    """Draw each round's probability above, and below it the tail with the quantiles."""
    from matplotlib.ticker import MaxNLocator

    points = distribution.points
    possible = [point for point in points if point.probability.upper > 0]
    caption = [
        Prose("The probability that it takes exactly $r$ rounds (above), and more (below), until "),
        f"{result.event_text}. Dots mark quantiles.",
        *_setting(result, with_case=True),
    ]
    with new_figure(height=3.8, caption=caption) as figure:
        first, tail = figure.subplots(2, sharex=True)
        heights = [point.probability.value for point in possible]
        width = min(3.0, max(0.5, 130 / len(points)))
        first.vlines([point.rounds for point in possible], 0, heights, linewidth=width)
        first.set_ylabel("probability of exactly $r$")
        first.set_ylim(bottom=0)
        rest = [1.0, *(float(1 - point.cumulative.least) for point in points)]
        if points[-1].cumulative.fraction is None:
            rest = [share if share > _FLOAT_NOISE else 0 for share in rest]
        tail.step(range(len(rest)), rest, where="post")
        tail.set(xlabel="time $r$ (rounds)", ylabel="probability of more than $r$")
        tail.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        for quantile in distribution.quantiles:
            if quantile.rounds is not None:
                place = quantile.rounds, float(1 - quantile.level)
                label = f"{float(100 * quantile.level):.10g}% by {quantile}"
                is_late = quantile.rounds > 0.6 * len(points)
                offset, side = ((-4, -3), "right") if is_late else ((4, 2), "left")
                tail.plot(*place, "o", color=COLOURS[1])
                tail.annotate(label, place, offset, textcoords="offset points", ha=side)
        if any(0 < share < 0.1 for share in rest):
            tail.set_yscale("log")
            plain_log_ticks(tail.yaxis)
    return figure
