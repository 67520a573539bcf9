"""The report as files: two pages, and a folder with the same in other formats."""

import json
from pathlib import Path
from typing import Any

from beepcheck.paper.claims.cache import source_digest, versions
from beepcheck.paper.claims.evidence import SEED, Chart, Evidence
from beepcheck.paper.claims.ledger import VERSION, Ledger
from beepcheck.paper.claims.markup import as_latex, as_markdown, typeset
from beepcheck.paper.claims.pages import TRACES, errata_page, ledger_page
from beepcheck.show.plots import COLOURS, MARKERS, new_figure, plain_label, save_figure
from beepcheck.show.tables import render_table
from beepcheck.store.files import require_writable, write_atomically
from models.base.errors import InputError

_CACHE, _FIGURES, _TABLES = "ledger/cache", "ledger/figures", "ledger/tables"
_PROBE = 'from simulate.lowerbound.probes import {0}\n\n__all__ = ["{0}"]\n'
_LINES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)))


def make_folders(out: Path) -> Path:
    """Refuses a bad place before the work. Returns the folder for finished checks."""
    for name in (_CACHE, _FIGURES, _TABLES, TRACES):
        try:
            (out / name).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot write to {out}: {error.strerror}") from error
    for name in ("ledger.md", "errata.md"):
        require_writable(out / name)
    return out / _CACHE


def write_files(ledger: Ledger, out: Path) -> None:
    provenance = {
        "version": VERSION,
        "command": ledger.command,
        "seed": SEED,
        "versions": versions(),
        "source_sha256": source_digest(),
    }
    texts = {
        "ledger.md": as_markdown(ledger_page(ledger), _FIGURES),
        "errata.md": as_markdown(errata_page(ledger), _FIGURES),
        "ledger/claims.csv": _claims_csv(ledger),
        "ledger/claims.json": _json(ledger.to_json()),
        "ledger/provenance.json": _json(provenance),
    }
    charts, listings = {}, [ledger.verdicts()]
    for entry in ledger.entries:
        for example, name in entry.counterexamples:
            if example.trace:
                texts[f"{TRACES}/{name}"] = example.trace
            if example.probe:
                texts[f"{TRACES}/{example.probe}.py"] = _PROBE.format(example.probe)
        for evidence in entry.evidence + entry.asides + entry.repair_evidence:
            listings += evidence.listings
            for table in evidence.listings:
                content = render_table(table.headers, table.rows, "csv")
                texts[f"{_TABLES}/{table.name}.csv"] = content + "\n"
            if evidence.chart:
                charts[evidence.chart.name] = evidence.chart
    texts["ledger/ledger.tex"] = as_latex(ledger_page(ledger), Path(_FIGURES).name, listings)
    texts |= {f"{_TABLES}/{table.name}.tex": typeset(table).floats() + "\n" for table in listings}
    for chart in charts.values():
        _draw(chart, out / _FIGURES)
    for name, text in texts.items():
        write_atomically(out / name, text)


def _json(document: Any) -> str:
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


def _claims_csv(ledger: Ledger) -> str:
    """A row for each check, and one for a claim that has none."""
    rows: list[list[Any]] = []
    for entry in ledger.entries:
        claim = entry.claim
        head = [claim.id, claim.section, claim.kind, claim.statement, entry.verdict]
        roles = {"check": entry.evidence, "aside": entry.asides, "repair": entry.repair_evidence}
        checks = [
            [role, e.check, e.reach, e.scope, e.finding, e.outcome, _controls(e)]
            for role, evidence in roles.items()
            for e in evidence
        ]
        tail = [claim.cited_as, entry.severity]
        rows += [[*head, *check, *tail] for check in checks or [[""] * 7]]
    headers = ["id", "section", "kind", "statement", "verdict"]
    headers += ["role", "check", "reach", "scope", "finding", "outcome", "controls"]
    return render_table([*headers, "cited_as", "severity"], rows, "csv") + "\n"


def _controls(evidence: Evidence) -> str:
    return "; ".join(f"{c.name} ({'caught' if c.caught else 'missed'})" for c in evidence.controls)


def _draw(chart: Chart, folder: Path) -> None:
    """Colour and marker tell the graphs apart, and the kind of line the schedules."""
    from matplotlib.ticker import LogLocator

    graphs: dict[str, int] = {}
    schedules: dict[str, int] = {}
    with new_figure(7.5, 3.6 + 0.11 * len(chart.curves)) as figure:
        axes = figure.subplots()
        for label, points in chart.curves.items():
            style: dict[str, Any] = {"color": "black", "linestyle": ":"}
            if label != chart.reference:
                graph, _, schedule = label.partition(", ")
                number = graphs.setdefault(graph, len(graphs))
                line = _LINES[schedules.setdefault(schedule, len(schedules))]
                style = {"color": COLOURS[number], "marker": MARKERS[number], "linestyle": line}
            x, y = [p[0] for p in points], [p[1] for p in points]
            axes.plot(x, y, linewidth=1.2, label=plain_label(label), **style)
        axes.set(xlabel=chart.x_label, ylabel=chart.y_label, yscale="log")
        axes.set_xscale("log" if chart.log_x else "linear")
        ticks = [p[0] for p in chart.curves[chart.reference]]
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        # Plain numbers read better than powers, and typesetting those is most of a figure's cost.
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:,g}")
        axes.minorticks_off()
        axes.set_title(plain_label(chart.title).replace(": ", ":\n", 1))
        figure.legend(loc="outside lower center", ncols=3, handlelength=3)
        for ending in ("svg", "pdf"):
            save_figure(figure, folder / f"{chart.name}.{ending}")
            figure.set_layout_engine(None)  # the first layout serves both
