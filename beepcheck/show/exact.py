"""Exact results as text, tables and a plot."""

from html import escape
from operator import attrgetter
from textwrap import fill

from beepcheck.show.latex.chances import probability_text
from beepcheck.show.plots import COLOURS, new_figure, plain_label, save_figure
from beepcheck.show.tables import LATEX_FORMATS, Prose, printable, render_table
from models.base.errors import InputError
from models.base.text import PathLike
from verify.exact.distribution import Distribution
from verify.exact.events import FAILED_TEXT
from verify.exact.result import ExactResult
from verify.pasting import shell_line

_FLOAT_NOISE = 1e-9
_WIDEST_FRACTION = 40


def result_text(result: ExactResult) -> str:
    return "\n".join(_lines(result)) + (f"\n\n{result.distribution}" if result.distribution else "")


def result_html(result: ExactResult) -> str:
    head, *rest = map(escape, _lines(result))
    tables = result.distribution._repr_html_() if result.distribution else ""
    return f"<p style='overflow-wrap:anywhere'><b>{head}</b><br>{'<br>'.join(rest)}</p>{tables}"


def distribution_table(
    distribution: Distribution, format: str = "text", of: ExactResult | None = None
) -> str:
    """The rounds that have a positive probability. The result that it is `of` fills the caption."""
    points = [point for point in distribution.points if point.probability.upper > 0]
    headers = ["rounds", "first then", "by then"]
    shown = probability_text if format in LATEX_FORMATS else attrgetter("decimal_text")
    rows = [[p.rounds, shown(p.probability), shown(p.cumulative)] for p in points]
    fractions = [point.cumulative.fraction_text or "" for point in points]
    if any(fractions) and (format == "csv" or max(map(len, fractions)) <= _WIDEST_FRACTION):
        headers.append("by then, exactly")
        rows = [[*row, fraction] for row, fraction in zip(rows, fractions, strict=True)]
    caption = _caption(
        "The probability that {} for the first time after so many rounds, and by then.", of
    )
    return render_table(headers, rows, format, caption=caption, label="exact-distribution")


def quantile_table(
    distribution: Distribution, format: str = "text", of: ExactResult | None = None
) -> str:
    rows = [(Prose(float(quantile.level)), str(quantile)) for quantile in distribution.quantiles]
    caption = _caption("Quantiles of the number of rounds until {}.", of)
    return render_table(
        ("quantile", "rounds"), rows, format, caption=caption, label="exact-quantiles"
    )


def _caption(sentence: str, result: ExactResult | None) -> str:
    if result is None:
        return sentence.format("the event holds")
    worst = f" The worst case is {shell_line(result.options)}." * result.is_worst
    return (
        f"{sentence.format(result.event_text)} This is for {result.title}: {result.scope}.{worst}"
    )


def _lines(result: ExactResult) -> list[str]:
    lines = [f"{result.title}: {result.scope}"]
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
        until = "until then" + (f", or for {result.within} rounds" if result.within else "")
        lines.append(f"expected {result.cost} of all nodes {until}: {result.expected_cost}")
    if result.failure is not None and result.failure.most:
        lines.append(f"probability of failure ({FAILED_TEXT}): {result.failure}")
    lines.append(f"Markov chain: {result.states:,} states")
    lines.append(f"shortcuts used: {', '.join(result.shortcuts) or 'none'}")
    return list(map(printable, lines))


def save_plot(result: ExactResult, path: PathLike) -> None:
    """Each round's probability, and the tail on a log scale."""
    from matplotlib.ticker import MaxNLocator

    distribution, event = result.distribution, result.event_text
    if distribution is None:
        raise InputError("there is no distribution to plot: ask with distribution=True")
    points = distribution.points
    possible = [point for point in points if point.probability.upper > 0]
    with new_figure(7, 6) as figure:
        first, tail = figure.subplots(2, sharex=True)
        lines = [fill(line, 90, max_lines=2) for line in (result.title, result.scope)]
        figure.suptitle(plain_label("\n".join(lines)), size="medium")
        heights = [point.probability.value for point in possible]
        width = min(4.0, max(0.6, 300 / len(points)))
        first.vlines([point.rounds for point in possible], 0, heights, linewidth=width)
        first.set(title=f"After r rounds {event} for the first time", ylabel="probability")
        first.set_ylim(bottom=0)
        rest = [1.0, *(float(1 - point.cumulative.least) for point in points)]
        if points[-1].cumulative.fraction is None:
            rest = [share if share > _FLOAT_NOISE else 0 for share in rest]
        tail.step(range(len(rest)), rest, where="post")
        tail.set(title="Not yet, after r rounds", xlabel="rounds r", ylabel="probability")
        tail.xaxis.set_major_locator(MaxNLocator(integer=True))
        if any(0 < share < 0.1 for share in rest):
            tail.set_yscale("log")
        for quantile in distribution.quantiles:
            if quantile.rounds is not None:
                place = quantile.rounds, float(1 - quantile.level)
                label = f"{float(100 * quantile.level):.10g}% by {quantile}"
                tail.plot(*place, "o", color=COLOURS[1])
                tail.annotate(label, place, (5, 4), textcoords="offset points", size="small")
        save_figure(figure, path)
