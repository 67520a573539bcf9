"""One report for a file of many graphs, from the reports on each."""

from collections.abc import Sequence
from dataclasses import replace

from models.base.numbers import counted
from models.base.values import identity
from verify.results import Appendix, Report, Result, Verdict


def combine(reports: Sequence[Report]) -> Report:
    """Each property gets its worst result, with the name of the graph that gives it."""
    names = [report.details["graph"] for report in reports]
    results = []
    for column in zip(*(report.results for report in reports), strict=True):
        index = min(range(len(column)), key=lambda i: _rank(column[i]))
        worst = column[index]
        count = sum(result.verdict is worst.verdict for result in column)
        where = f"on {count} of {len(column)} graphs; on {names[index]}: {worst.scope}"
        if excused := sum(bool(result.details.get("mostly_excused")) for result in column):
            where += f"; conflicts excuse nearly every run on {counted(excused, 'graph')}"
        results.append(replace(worst, scope=where))
    rows = [
        (name, report.title, *map(_cell, report.results))
        for name, report in zip(names, reports, strict=True)
    ]
    headers = ("graph", "algorithm", *(result.property for result in results))
    first, depths = reports[0], {report.details["depth"] for report in reports}
    same_model = len({report.title for report in reports}) == 1
    if same_model:
        headers, rows = (headers[0], *headers[2:]), [(row[0], *row[2:]) for row in rows]
    delta = "" if first.details["delta"] is None else f" (delta={first.details['delta']})"
    tried = dict.fromkeys(part for report in reports for part in report.details["tried"])
    scope = [
        f"each of {len(reports)} graphs",
        *tried,
        f"adversary {first.details['adversary']}{delta}",
        "every coin toss",
        f"to depth {min(depths)}{' or more' if len(depths) > 1 else ''}",
    ]
    shared = {
        name: value
        for name, value in first.params.items()
        if all(name in r.params and identity(r.params[name]) == identity(value) for r in reports)
    }
    return replace(
        first,
        title=first.title if same_model else first.algorithm,
        params=shared,
        scope=", ".join(scope),
        results=tuple(results),
        interrupted=any(report.interrupted for report in reports),
        shortcuts=tuple(dict.fromkeys(name for r in reports for name in r.shortcuts or ())),
        details={"graphs": [report.to_json() for report in reports]},
        appendix=Appendix(headers, rows),
    )


def _rank(result: Result) -> tuple[int, int, bool]:
    order = (Verdict.VIOLATED, Verdict.UNKNOWN, Verdict.HOLDS)
    return order.index(result.verdict), result.rounds or -(result.bound or 0), result.vacuous


def _cell(result: Result) -> str:
    figure = result.rounds or result.bound or ("vacuous" if result.vacuous else None)
    if result.details.get("mostly_excused"):
        figure = f"{figure}, mostly excused"
    return f"{result.verdict} ({figure})" if figure else result.verdict
