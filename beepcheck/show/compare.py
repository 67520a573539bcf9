"""A comparison as tables and as a plot."""

from html import escape
from textwrap import fill
from typing import TYPE_CHECKING

from beepcheck.show import samples
from beepcheck.show.panels import Panel, draw_panels
from beepcheck.show.samples import Entrant, Row, listing, only_differences, render_rows
from beepcheck.show.tables import LATEX_FORMATS, NOT_APPLICABLE, markdown_text, printable
from beepcheck.show.words import graph_words
from models.base.errors import InputError
from models.base.numbers import counted
from models.base.text import PathLike
from simulate.compare.result import CRASHED_SHARE, Comparison, Difference, Measurement
from simulate.statistics import UNKNOWN, Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INTERVALS = " Figures are means, with 95% confidence intervals."


def describe(comparison: Comparison, format: str = "text") -> str:
    """Give both tables, each below what it shows, as text, Markdown or HTML."""

    def paragraph(text: str) -> str:
        if format == "html":
            return f"<p>{escape(text)}</p>"
        return markdown_text(text) if format == "markdown" else fill(printable(text), 100)

    parts = [paragraph(heading(comparison)), comparison.table(format)]
    if comparison.differences:
        parts += [paragraph(_difference_heading(comparison)), comparison.difference_table(format)]
    return "\n\n".join(parts)


def heading(comparison: Comparison, *, of_differences: bool = False) -> str:
    rows = [comparison.rows[at] for at in _largest(comparison)]
    graphs = listing([graph_words(row.graph) for row in rows])
    entrants = _entrants(comparison, _largest(comparison))
    if of_differences:
        return _caption(comparison, entrants, graphs, has_mis=False)
    return _caption(comparison, entrants, graphs, has_mis=_has_mis(comparison)) + _INTERVALS


def _caption(
    comparison: Comparison, entrants: dict[int, Entrant], graphs: str, *, has_mis: bool
) -> str:
    others = {"error rate": _shows_failures(comparison), "costs": True, "MIS": has_mis}
    has_own_goal = any(row.goal == "own" for row in comparison.rows)
    text = (
        f"{samples.subject(comparison.event, has_own_goal, others)} of "
        f"{samples.introduction(list(entrants.values()))} on {graphs}, with a common start, "
        f"{counted(comparison.trials, 'trial')} and seed {comparison.seed}."
    )
    text += "".join(samples.input_sentences(comparison.inputs))
    if _shows_failures(comparison):
        text += samples.failure_sentence(comparison.event)
    if has_mis:
        text += f" Recovery is from a crash of {CRASHED_SHARE:.0%} of the MIS."
    return text


def _difference_heading(comparison: Comparison) -> str:
    names = _names(_entrants(comparison, _largest(comparison)))
    return (
        f"Each figure is an algorithm's mean less that of {names[_largest(comparison)[0]]}, with a "
        "95% confidence interval, so below zero is better."
    )


def _has_mis(comparison: Comparison) -> bool:
    return any(row.mis_size is not None for row in comparison.rows)


def _shows_failures(comparison: Comparison) -> bool:
    return comparison.event == "halted" or any(row.failed for row in comparison.rows)


def _largest(comparison: Comparison) -> list[int]:
    """List the rows that are on the largest graph of their family."""
    rows = comparison.rows
    most = {row.family: row.nodes for row in sorted(rows, key=lambda row: row.nodes)}
    return [at for at, row in enumerate(rows) if row.nodes == most[row.family]]


def _entrants(comparison: Comparison, places: list[int]) -> dict[int, Entrant]:
    """Describe these rows' algorithms, without the parameters that differ between their graphs."""
    rows, graphs = comparison.rows, len(comparison.rows) - len(comparison.differences)

    def entrant(at: int) -> Entrant:
        row, own = rows[at], [rows[other] for other in places if other // graphs == at // graphs]
        params = {k: v for k, v in row.params.items() if all(r.params.get(k) == v for r in own)}
        conditions = {"channel": row.channel, "start": row.start, "noise": row.noise}
        return Entrant(row.algorithm, row.name, params, conditions)

    return dict(zip(places, samples.with_distinct_titles([*map(entrant, places)]), strict=True))


def _names(entrants: dict[int, Entrant]) -> dict[int, str]:
    return {at: only_differences(e, [*entrants.values()]).words for at, e in entrants.items()}


def _table(
    comparison: Comparison, figures: dict[int, Row], format: str, caption: str, label: str
) -> str:
    """With several families, the rows are sorted by their graphs, and each names its own."""
    rows, entrants = comparison.rows, _entrants(comparison, _largest(comparison))
    names, graphs = _names(entrants), list(dict.fromkeys(rows[at].graph for at in entrants))
    body = []
    for at in sorted(figures, key=lambda at: graphs.index(rows[at].graph)):
        row = rows[at]
        graph = graph_words(row.graph) if format in LATEX_FORMATS else row.graph
        fitted = {k: v for k, v in row.params.items() if k not in entrants[at].params}
        name = row.title if format == "csv" else Entrant("", names[at], fitted, {}).words
        body.append(
            ({"graph": graph} if len(graphs) > 1 else {}) | {"algorithm": name} | figures[at]
        )
    if format == "csv" and label == "compare":  # as released, with an interval in its cell
        body = [{k: str(v) for k, v in row.items()} for row in body]
    columns = max(map(len, body), default=1)
    widths = [24, *(14 if columns > 5 else 24 for _ in range(columns - 1))]
    return render_rows(
        body, format, caption=[caption], label=label, groups=int(len(graphs) > 1), widths=widths
    )


def comparison_table(comparison: Comparison, format: str) -> str:
    is_paper = format in LATEX_FORMATS

    def figures(row: Measurement) -> Row:
        def unless(count: int | None, fate: str, figure: object) -> object:
            return fate.format(f"{count} of {comparison.trials}") if count else figure

        def lesser(figure: Estimate | None) -> object:
            """A page has no room for every interval."""
            return figure.value if is_paper and figure else figure

        cells: Row = {} if is_paper else {"assumes": row.assumes}
        cells["rounds"] = unless(row.unfinished, "{} unfinished", row.rounds)
        if format == "csv" or "beeps" not in row.costs:
            cells["beeps per node"] = lesser(row.beeps_per_node)
        if _has_mis(comparison):
            of_mis = {
                "MIS size": lesser(row.mis_size),
                "conflict rate" if is_paper else "conflict": row.conflict_risk,
                "recovery rounds" if is_paper else "recovery": unless(
                    row.unrecovered, "none in {}" if is_paper else "{} did not", row.recovery
                ),
            }
            cells |= of_mis if row.mis_size else dict.fromkeys(of_mis, NOT_APPLICABLE)
        if _shows_failures(comparison):
            cells["error rate"] = row.failure_rate
        return cells | samples.cost_columns(row.costs)

    shown = {at: figures(comparison.rows[at]) for at in _largest(comparison)}
    caption = heading(comparison)
    if is_paper:
        needs = {comparison.rows[at].name: comparison.rows[at].assumes for at in shown}
        caption += "".join(f" Assumptions of {name}: {need}." for name, need in needs.items())
    return _table(comparison, shown, format, caption, "compare")


def difference_table(comparison: Comparison, format: str) -> str:
    if not comparison.differences:
        raise InputError("a table of differences needs at least two algorithms")

    def figures(difference: Difference) -> Row:
        cells: Row = {"rounds": difference.rounds}
        if "beeps" not in difference.costs:
            cells["beeps per node"] = difference.beeps_per_node
        if _shows_failures(comparison):
            cells["error rate"] = difference.failure_rate
        return cells | samples.cost_columns(difference.costs)

    shown = {d.row: figures(d) for d in comparison.differences if d.row in _largest(comparison)}
    caption = f"{heading(comparison, of_differences=True)} {_difference_heading(comparison)}"
    return _table(comparison, shown, format, caption, "compare-differences")


def plot(comparison: Comparison, path: PathLike | None = None) -> "Figure":
    """Draw a panel for each quantity and family, against the size if there are several."""
    rows = comparison.rows
    entrants = _entrants(comparison, list(range(len(rows))))
    names, families = _names(entrants), list(dict.fromkeys(row.family for row in rows))
    by_size = len(rows) > len(_largest(comparison))
    panels: dict[tuple[str, str], Panel] = {}
    for at, row in enumerate(rows):
        for quantity, figure in _quantities(comparison, row).items():
            title = graph_words(row.family) if len(families) > 1 else ""
            panel = Panel(quantity, title, is_share=quantity.endswith(("rate", "nodes)")))
            points = panels.setdefault((quantity, row.family), panel).points
            x, name = (row.nodes, names[at]) if by_size else (names[at], "")
            points.setdefault(name, []).append((x, figure))
    graphs = listing([graph_words(row.family if by_size else row.graph) for row in rows])
    caption = _caption(comparison, entrants, graphs, has_mis=_has_mis(comparison))
    caption += " Bars are 95% confidence intervals."
    if any(row.unfinished or row.unrecovered for row in rows):
        caption += " A point is left out where some trial did not finish."
    quantities = [quantity for quantity, _ in panels]
    ordered = sorted(panels.values(), key=lambda panel: quantities.index(panel.quantity))
    return draw_panels(ordered, "nodes $n$" if by_size else "", [caption], path)


def _quantities(comparison: Comparison, row: Measurement) -> dict[str, Estimate]:
    figures = {"mean time (rounds)": row.rounds}
    if "beeps" not in row.costs:
        figures["beeps per node"] = row.beeps_per_node
    if _shows_failures(comparison):
        figures["error rate"] = row.failure_rate
    if row.mis_size:
        share = Estimate(*(None if x is None else x / row.nodes for x in row.mis_size))
        figures["MIS size (share of nodes)"] = share
        figures["conflict rate"] = row.conflict_risk or UNKNOWN
        figures["recovery (rounds)"] = row.recovery or UNKNOWN
    return figures | samples.cost_columns(row.costs)
