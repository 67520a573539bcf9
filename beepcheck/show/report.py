"""A report as a person reads it."""

import re
import textwrap
from collections.abc import Iterator
from html import escape

from beepcheck.show.tables import render_table
from beepcheck.show.timeline import WIDTH, headline
from beepcheck.show.words import algorithm_words
from models.base.options import option
from models.core.trace import Trace
from verify.results import Report, Verdict

_MAX_PRINTED_NODE_ROUNDS = 10_000

_PLACE = re.compile(r"\S+, line \d+\S*")
# Stand-ins for the characters at which a line may break.
_GLUE, _UNGLUE = str.maketrans(" -", "␣‑"), str.maketrans("␣‑", " -")

_MEANINGS = {
    Verdict.PROVED: "That is true at every depth, within the scope.",
    Verdict.HOLDS: "That covers every run up to this depth, and no longer one.",
    Verdict.NOT_FOUND: "No sample broke it, which is no proof.",
}


def report_text(report: Report) -> str:
    blocks = [_wrapped(f"{report.title}: {report.scope}"), report.table()]
    if (more := report.appendix) and more.rows:
        blocks.append(render_table(more.headers, more.rows, widths=more.widths))
    blocks += ["\n".join(map(_wrapped, _explanations(report)))]
    return "\n\n".join([*filter(None, blocks), *trace_texts(report).values()])


def trace_texts(report: Report) -> dict[Trace, str]:
    """Give the runs that are printed below a report."""
    shown = [r.trace for r in [*report.failures, *report.lower_bounds] if r.trace]
    trace = report.trace
    if not shown and trace and (trace.kind != "witness" or len(report.results) == 1):
        shown = [trace]
    return {trace: _trace_text(trace) for trace in shown}


def verdict_table(report: Report, format: str = "text") -> str:
    rows = [
        (
            r.property,
            r.description,
            "yes" if r.claimed else "no",
            f"{r.verdict} (vacuous)" if r.vacuous else r.verdict,
            _glued(r.scope) if format == "text" else r.scope,
        )
        for r in report.results
    ]
    headers = ("property", "in plain words", "claimed", "verdict", "scope")
    places = [len(place) for r in report.results for place in _PLACE.findall(r.scope)]
    widths = (None, 30, None, None, max([28, *places]))
    name = report.display_name or report.algorithm
    caption = (
        f"Verdicts for {algorithm_words(name, report.params, report.details)}: {report.scope}."
    )
    table = render_table(
        headers, rows, format, widths=widths, caption=caption, label=f"verdicts-{name}"
    )
    return table.translate(_UNGLUE) if places and format == "text" else table


def _glued(text: str) -> str:
    """A place such as `file.py, line 19` stays on one line, to be searched for or clicked on."""
    return _PLACE.sub(lambda place: place[0].translate(_GLUE), text)


def report_html(report: Report) -> str:
    head = f"<p><b>{escape(report.title)}</b>: {escape(report.scope)}</p>"
    tables = [report.table("html")]
    if (more := report.appendix) and more.rows:
        tables.append(render_table(more.headers, more.rows, "html"))
    remarks = "".join(
        f"<li>{escape(line.removeprefix('* '))}</li>" for line in _explanations(report)
    )
    runs = [
        trace._repr_html_() if _is_printable(trace) else f"<p>{escape(text)}</p>"
        for trace, text in trace_texts(report).items()
    ]
    return "".join([head, *tables, f"<ul>{remarks}</ul>", *runs])


def _is_printable(trace: Trace) -> bool:
    return trace.graph.nodes * len(trace.rounds) <= _MAX_PRINTED_NODE_ROUNDS


def _trace_text(trace: Trace) -> str:
    if _is_printable(trace):
        return str(trace)
    return _wrapped(f"{headline(trace)} It is too large to print here: see it with --html FILE.")


def _explanations(report: Report) -> Iterator[str]:
    for result in report.results:
        if result.verdict is Verdict.VIOLATED and not result.claimed:
            lead = f"{result.property} is violated" + (
                ". The algorithm does not claim it, but you asked for it by name."
                if result.required
                else ", which is no bug: the algorithm does not claim it."
            )
            yield f"* {lead} {result.remark}".rstrip()
        elif result.remark:
            yield f"* {result.property}: {result.remark}"
    for result in report.lower_bounds:
        yield (
            f"* {result.property}: the last run below is the slowest that was found. It is real, "
            f"so a bound, if there is one, is at least {result.details['lower_bound']} rounds."
        )
    for verdict, meaning in _MEANINGS.items():
        names = [r.property for r in report.results if r.verdict is verdict and not r.vacuous]
        if names:
            yield f"* {verdict.capitalize()}: {', '.join(names)}. {meaning}"
    if report.shortcuts is not None:
        yield f"* {_shortcuts_line(report.shortcuts)}"
    claimed = [r for r in report.results if r.claimed]
    if report.failures:
        yield f"* FAILED: {', '.join(r.property for r in report.failures)}."
    elif claimed and all(r.verdict in _MEANINGS for r in claimed):
        yield "* No claimed property that was checked is violated."


def _shortcuts_line(names: tuple[str, ...]) -> str:
    advice = f" {option('shortcuts', False)} turns them off." if names else ""
    return f"Shortcuts used: {', '.join(names) or 'none'}.{advice}"


def _wrapped(text: str) -> str:
    indent = "  " if text.startswith("* ") else ""
    return textwrap.fill(text, WIDTH, subsequent_indent=indent, break_on_hyphens=False)
