"""The quick audit, which runs once for this whole module."""

import csv
import json
import re
import shutil
import subprocess

import pytest

from beepcheck.paper.claims import claims
from beepcheck.paper.claims.evidence import Check
from tests.beepcheck.test_latex import compiled, misfits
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


def essence(entry):
    """A claim's own words, its verdicts, and the figures that its checks found.

    What a solver or a library may word otherwise is left out.
    """
    checks = list(all_evidence({"": entry}))
    own = ("statement", "reading", "cited_as", "findings", "standing", "verdict", "severity")
    words = [entry[key] for key in own] + [(entry["repair"] or {}).get("verdict")]
    words += [(e["reach"], e["outcome"], e["cap"], e["steps"]) for e in checks]
    words += [(c["name"], c["caught"]) for e in checks for c in e["controls"]]
    found = [(e["finding"], [table["rows"] for table in e["tables"]]) for e in checks]
    found += [example["probability"] for example in entry["counterexamples"]]
    numbers = re.findall(r"\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?", str(found))
    return words, [float(number.replace(",", "")) for number in numbers]


def is_fresh(committed, fresh):
    (old_words, old_figures), (words, figures) = essence(committed), essence(fresh)
    return old_words == words and old_figures == pytest.approx(figures, rel=0.05, abs=0)


@pytest.fixture(scope="module")
def committed():
    return {e["id"]: e for e in json.loads(read(NOTES / "ledger/claims.json"))["claims"]}


def test_the_committed_ledger_has_todays_verdicts_and_figures(committed, entries):
    assert list(committed) == list(entries), STALE
    assert [name for name in entries if not is_fresh(committed[name], entries[name])] == [], STALE


def test_a_changed_verdict_or_figure_is_stale_and_a_changed_wording_is_not(committed):
    entry = committed["tie-probability"]

    def changed(old, new):
        assert old in json.dumps(entry)
        return json.loads(json.dumps(entry).replace(old, new))

    assert is_fresh(entry, changed("They tie with", "The two tie with"))
    assert not is_fresh(entry, changed("1/256", "1/128"))
    assert not is_fresh(entry, changed("refuted-as-stated", "proved"))


@pytest.mark.parametrize("page", ["ledger.md", "errata.md"])
def test_the_committed_pages_have_todays_verdicts_and_all_that_they_link_to(out, page):
    def outline(folder):
        return re.findall(r"(?m)^(?:#+ |\d+\. |\*\*Verdict).*", read(folder / page))

    assert outline(NOTES) == outline(out), STALE
    linked = re.findall(r"ledger/[\w/.-]+\.\w+|[\w-]+\.md", read(NOTES / page))
    assert linked and [name for name in linked if not (NOTES / name).exists()] == [], STALE


def test_the_suspects_are_confirmed_or_cleared(entries):
    by_verdict = {}
    for name, entry in entries.items():
        by_verdict.setdefault(entry["verdict"], set()).add(name)
    assert by_verdict["refuted-as-stated"] >= {
        *("restart-polarity", "equal-k", "synch-stable-stays", "synch-evict"),
        *("tie-probability", "slow-change", "abstract-time"),
    }
    assert by_verdict["proved"] >= {"constant-8", "constant-18", "constant-e", "joined-together"}
    assert by_verdict["argued"] >= {
        *("first-beep", "lower-bound-case-1", "lone-beep", "windows", "lone-beep-stabilizes"),
        *("luby-time", "luby-halving", "synch-time", "fastmis-time", "fastmis-covered"),
    }
    assert len(by_verdict["proved"] | by_verdict["argued"]) >= 25
    assert all(not entries[name]["evidence"] for name in by_verdict["undecided"])


def all_evidence(entries):
    for entry in entries.values():
        yield from entry["evidence"] + entry["asides"] + (entry["repair"] or {}).get("evidence", [])


def test_every_passing_check_has_caught_its_controls(entries):
    for found in all_evidence(entries):
        assert all(control["caught"] for control in found["controls"]), found
        assert found["controls"] or found["outcome"] != "passed", found


def test_every_proof_names_what_no_machine_checked(entries):
    proofs = [found for found in all_evidence(entries) if found["reach"] in ("proof", "argued")]
    assert proofs and all("No machine checked" in found["scope"] for found in proofs)
    for found in proofs:
        checkers = {step["checked_by"] for step in found["steps"]}
        if found["reach"] == "argued":
            assert checkers == {"machine", "reading"}, found
        else:
            assert "reading" not in checkers, found


def test_the_headline_counts_only_the_papers_statements_in_one_reading(out, entries):
    apart = {name for name, entry in entries.items() if entry["standing"] != "paper"}
    assert apart == {
        *("constant-8", "constant-18", "constant-e", "equal-k", "slow-change"),
        *("synch-evict", "fastmis-prose-loop", "fastmis-small-c"),
    }
    headline = json.loads(read(out / "ledger/claims.json"))["headline"]
    assert sum(headline.values()) == len(entries) - len(apart)
    assert all(entry["cited_as"] for entry in entries.values())


def test_the_errata_begin_with_the_gravest_fault_and_list_every_gap(out, entries):
    summary = read(out / "errata.md").partition("\n## ")[0]
    faults = re.findall(r"(?m)^\d+\. .*", summary)
    assert "Restart-Bit is printed inverted" in faults[0]
    gaps = [entry["cited_as"] for entry in entries.values() for _ in entry["gaps"]]
    assert [fault[3:].partition(":")[0] for fault in faults[1 : 1 + len(gaps)]] == gaps
    refuted = sum(entry["verdict"] == "refuted-as-stated" for entry in entries.values())
    assert len(faults) == len(gaps) + refuted


def test_every_sweep_says_what_it_would_miss(entries):
    sweeps = [found for found in all_evidence(entries) if "sweep" in found["check"]]
    assert sweeps and all(re.search(r"would miss are .* √n", e["finding"]) for e in sweeps)


def test_the_examples_show_what_is_charged(entries):
    def example(name):
        return entries[name]["counterexamples"][0]["text"]

    assert "m = 3" in example("lower-bound-case-2")
    assert "c=18" in example("fastmis-stable-stays")
    assert "bit 3" in example("pattern-decoder")


def test_no_asymptotic_claim_is_proved(entries):
    asymptotic = {entry["verdict"] for entry in entries.values() if entry["asymptotic"]}
    assert asymptotic == {"argued", "supported-by-samples", "refuted-as-stated", "undecided"}


def test_every_refutation_has_a_counterexample_a_theorem_and_a_checked_repair(entries):
    for entry in entries.values():
        if entry["verdict"] == "refuted-as-stated":
            assert entry["counterexamples"][0]["probability"]
            assert entry["theorem_survives"] is True
            assert entry["severity"] and entry["findings"][0]["text"]
            charged = entry["id"] in entries[entry["serves"]]["refuted_steps"]
            assert charged == (entry["standing"] == "paper" and entry["id"] != "abstract-time")
            assert {e["outcome"] for e in entry["repair"]["evidence"]} == {"passed"}


def test_every_printed_replay_works_from_the_reports_folder(out, entries, monkeypatch):
    monkeypatch.chdir(out)
    lines = re.findall("`beepcheck replay ([^`]*)`", read(out / "ledger.md"))
    names = [c["trace"] for e in entries.values() for c in e["counterexamples"] if c["trace"]]
    assert sorted(names) == sorted(path.name for path in (out / "ledger/traces").glob("*.json"))
    assert len(lines) == len(names) > 0
    for line in lines:
        assert command(f"simulate.replay --json {line}").json["confirmed"], line
    for name in names:  # a committed trace that differs must still show its point
        if read(NOTES / "ledger/traces" / name) != read(out / "ledger/traces" / name):
            (line,) = (line for line in lines if f"/{name}" in line)
            monkeypatch.chdir(NOTES)
            assert command(f"simulate.replay --json {line}").json["confirmed"], STALE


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
    assert not re.findall(r"\(U\+|.{9}asciicircum", read(out / "ledger/ledger.tex"))


def test_each_table_and_figure_is_a_file_that_fits_a_two_column_article(out, tmp_path):
    tables = out / "ledger/tables"
    stems = {file.stem for file in tables.glob("*.csv")}
    assert stems
    assert {file.stem for file in tables.glob("*.tex")} == {"verdicts", *stems}
    shutil.copytree(out / "ledger/figures", tmp_path, dirs_exist_ok=True)
    figures = list(tmp_path.glob("*-figure.tex"))
    assert len(figures) == len(list(tmp_path.glob("*.pdf"))) > 0
    texts = [read(file) for file in (*tables.glob("*.tex"), *figures)]
    assert not [text for text in texts if "asciicircum" in text or "(U+" in text]
    assert not misfits(compiled(tmp_path, "\\clearpage\n".join(texts)))


def test_only_latex_shows_the_marks_of_formulas(out):
    for name in published(out):
        if name.suffix in (".md", ".json", ".csv"):
            assert "$" not in read(out / name), name


def test_a_second_run_repeats_no_check_and_changes_no_page(out, monkeypatch):
    page = read(out / "ledger.md")
    monkeypatch.delattr(Check, "run")
    monkeypatch.setattr("beepcheck.paper.claims.files._draw", lambda *_: None)
    ledger = claims(out=out)
    assert read(out / "ledger.md") == page
    assert repr(ledger["joined-together"]).startswith("<Entry joined-together: proved for k ≤ ")
    assert ledger["equal-k"].repair_text == "proved for k ≤ 96"
    assert "<table>" in ledger._repr_html_()
