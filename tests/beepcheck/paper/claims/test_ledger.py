"""The quick audit, which runs once for this whole module."""

import csv
import json
import re
import subprocess
from pathlib import Path

import pytest

from beepcheck.paper.claims import claims
from beepcheck.paper.claims.evidence import Check
from tests.support import ROOT, command, tool

pytestmark = pytest.mark.xdist_group("claims")

NOTES = ROOT / "proofs_notes"
STALE = "stale: run `python -m verify.claims --out proofs_notes`"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("claims")
    # Workers would each compile the simulator again, and the other core has tests to run.
    outcome = command("verify.claims --json --jobs 1 --out", folder)
    assert outcome.code == 0, outcome.err
    assert outcome.json == json.loads(read(folder / "ledger/claims.json"))
    return folder


@pytest.fixture(scope="module")
def entries(out):
    return {entry["id"]: entry for entry in json.loads(read(out / "ledger/claims.json"))["claims"]}


def read(path):
    return path.read_text(encoding="utf-8")


def published(folder):
    files = [folder / "ledger.md", folder / "errata.md", *(folder / "ledger").rglob("*.*")]
    return {path.relative_to(folder) for path in files if path.parent.name != "cache"}


def test_the_committed_notes_are_fresh(out):
    assert published(NOTES) == published(out), STALE
    for name in sorted(published(out) - {Path("ledger/provenance.json")}):
        if name.parent.name != "figures":  # their bytes depend on Matplotlib's version
            assert read(NOTES / name) == read(out / name), f"{name} is {STALE}"


def test_the_suspects_are_confirmed_or_cleared(entries):
    by_verdict = {}
    for name, entry in entries.items():
        by_verdict.setdefault(entry["verdict"], set()).add(name)
    assert by_verdict["refuted-as-stated"] >= {
        *("restart-polarity", "equal-k", "synch-stable-stays", "synch-evict"),
        *("tie-probability", "slow-change"),
    }
    assert by_verdict["proved"] >= {"constant-8", "constant-18", "constant-e", "joined-together"}
    assert len(by_verdict["proved"]) >= 16
    assert all(not entries[name]["evidence"] for name in by_verdict["undecided"])


def all_evidence(entries):
    for entry in entries.values():
        yield from entry["evidence"] + entry["asides"] + (entry["repair"] or {}).get("evidence", [])


def test_every_passing_check_has_caught_its_controls(entries):
    for found in all_evidence(entries):
        assert all(control["caught"] for control in found["controls"]), found
        assert found["controls"] or found["outcome"] != "passed", found


def test_every_proof_names_what_no_machine_checked(entries):
    proofs = [found for found in all_evidence(entries) if found["reach"] == "proof"]
    assert proofs and all("No machine checked" in found["scope"] for found in proofs)


def test_the_headline_counts_only_the_papers_statements_in_one_reading(out, entries):
    apart = {name for name, entry in entries.items() if entry["standing"] != "paper"}
    assert apart == {"restart-polarity", "synch-evict", "fastmis-prose-loop", "fastmis-small-c"}
    headline = json.loads(read(out / "ledger/claims.json"))["headline"]
    assert sum(headline.values()) == len(entries) - len(apart)
    assert all(entry["cited_as"] for entry in entries.values())


def test_the_examples_show_what_is_charged(entries):
    def example(name):
        return entries[name]["counterexamples"][0]["text"]

    assert "m = 3" in example("lower-bound-case-2")
    assert "c=18" in example("fastmis-stable-stays")
    assert "bit 3" in example("pattern-decoder")


def test_no_asymptotic_claim_is_more_than_supported(entries):
    asymptotic = {entry["verdict"] for entry in entries.values() if entry["asymptotic"]}
    assert asymptotic == {"supported-by-samples", "refuted-as-stated", "undecided"}


def test_every_refutation_has_a_counterexample_a_theorem_and_a_checked_repair(entries):
    for entry in entries.values():
        if entry["verdict"] == "refuted-as-stated":
            assert entry["counterexamples"][0]["probability"]
            assert entry["theorem_survives"] is True
            assert entry["severity"] and entry["findings"][0]["text"]
            charged = entry["id"] in entries[entry["serves"]]["refuted_steps"]
            assert charged == (entry["standing"] == "paper")
            assert {e["outcome"] for e in entry["repair"]["evidence"]} == {"passed"}


def test_every_printed_replay_works_from_the_reports_folder(out, entries, monkeypatch):
    monkeypatch.chdir(out)
    lines = re.findall("`beepcheck replay ([^`]*)`", read(out / "ledger.md"))
    names = [c["trace"] for e in entries.values() for c in e["counterexamples"] if c["trace"]]
    assert sorted(names) == sorted(path.name for path in (out / "ledger/traces").glob("*.json"))
    assert len(lines) == len(names) > 0
    for line in lines:
        assert command(f"simulate.replay --json {line}").json["confirmed"], line


def test_the_files_name_no_path_and_record_their_origin(out, entries):
    for name in published(out):
        content = (out / name).read_bytes()
        assert bytes(ROOT) + b"/" not in content and bytes(out) not in content, name
    provenance = json.loads(read(out / "ledger/provenance.json"))
    assert {"python", "numpy", "z3-solver"} <= provenance["versions"].keys()
    rows = csv.DictReader(read(out / "ledger/claims.csv").splitlines())
    assert {r["id"]: r["verdict"] for r in rows} == {k: e["verdict"] for k, e in entries.items()}


def test_the_latex_compiles_and_fits_the_page(out, tmp_path):
    arguments = ["-interaction=nonstopmode", "-halt-on-error", f"-output-directory={tmp_path}"]
    done = subprocess.run(
        [tool("pdflatex"), *arguments, "ledger.tex"], cwd=out / "ledger", capture_output=True
    )
    assert done.returncode == 0, done.stdout[-2000:]
    assert b"Overfull \\hbox" not in done.stdout
    assert "(U+" not in read(out / "ledger/ledger.tex")


def test_a_second_run_repeats_no_check_and_changes_no_page(out, monkeypatch):
    page = read(out / "ledger.md")
    monkeypatch.delattr(Check, "run")
    monkeypatch.setattr("beepcheck.paper.claims.files._draw", lambda *_: None)
    ledger = claims(out=out)
    assert read(out / "ledger.md") == page
    assert repr(ledger["joined-together"]).startswith("<Entry joined-together: proved for k ≤ ")
    assert ledger["equal-k"].repair_text == "proved for k ≤ 96"
    assert "<table>" in ledger._repr_html_()
