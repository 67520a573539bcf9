"""The report as files: two pages, and a folder with the same in other formats."""

import json
from pathlib import Path
from typing import Any

from beepcheck.paper.claims.cache import source_digest, versions
from beepcheck.paper.claims.evidence import SEED, Chart, Evidence, unmarked
from beepcheck.paper.claims.ledger import VERSION, Ledger
from beepcheck.paper.claims.markup import as_latex, as_markdown, typeset
from beepcheck.paper.claims.pages import TRACES, errata_page, ledger_page
from beepcheck.show.plots import (
    draw_estimates,
    legend_below,
    new_figure,
    plain_log_ticks,
    save_figure,
    tick_at,
)
from beepcheck.show.tables import Prose, render_table
from beepcheck.store.files import require_writable, write_atomically
from models.base.errors import InputError
from simulate.statistics import Estimate

_CACHE, _FIGURES, _TABLES = "ledger/cache", "ledger/figures", "ledger/tables"
_PROBE = 'from simulate.lowerbound.probes import {0}\n\n__all__ = ["{0}"]\n'


def make_folders(out: Path) -> Path:
    """Make the report's folders, or refuse the place. Return the folder for finished checks."""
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
                content = render_table(unmarked(table.headers), unmarked(table.rows), "csv")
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
    return render_table([*headers, "cited_as", "severity"], unmarked(rows), "csv") + "\n"


def _controls(evidence: Evidence) -> str:
    return "; ".join(f"{c.name} ({'caught' if c.caught else 'missed'})" for c in evidence.controls)


def _draw(chart: Chart, folder: Path) -> None:
    with new_figure(caption=Prose(chart.caption)) as figure:
        axes = figure.subplots()
        for number, (label, points) in enumerate(chart.curves.items()):
            times = [Estimate(*point[1:]) for point in points]
            draw_estimates(axes, [point[0] for point in points], times, number, label=label)
        sizes, allowed = zip(*chart.allowance, strict=True)
        axes.plot(sizes, allowed, "k:", label="allowance")
        axes.set(xlabel="nodes $n$", ylabel="time (rounds)", yscale="log")
        tick_at(axes, sizes)
        plain_log_ticks(axes.yaxis)
        legend_below(figure)
    for ending in ("svg", "pdf"):
        save_figure(figure, folder / f"{chart.name}.{ending}")
