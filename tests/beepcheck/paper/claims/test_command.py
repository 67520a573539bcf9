import json

import pytest

from beepcheck.paper.claims import claims
from beepcheck.paper.claims.markup import Grid, Heading, Paragraph, as_latex, as_markdown
from tests.support import command, refusal

CHEAP = "verify.claims --jobs 1 --only constant-18"


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("text", "Verdict. Proved."),
        ("markdown", "| constant-18"),
        ("latex", "\\toprule"),
        ("csv", "constant-18,B,constant"),
        ("html", "<table>"),
        ("json", '"verdict": "proved"'),
    ],
)
def test_formats(format, expected):
    outcome = command(CHEAP, "--format", format)
    assert outcome.code == 0
    assert expected in outcome.out


def test_bad_input_is_refused_in_one_line(tmp_path):
    (tmp_path / "file").touch()
    assert "slow-change" in refusal("verify.claims --only slow-chang")
    assert "--jobs" in refusal("verify.claims --jobs 0")
    assert "--algo" in refusal("verify.claims --algo synch")
    assert "exclude" in refusal("verify.claims --json --format csv")
    assert "cannot write" in refusal("verify.claims --out", tmp_path / "file")


def test_workers_and_their_hash_seeds_change_nothing(monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "7")
    alone, shared = (claims(only=["first-beep", "constant-e"], jobs=jobs) for jobs in (1, 2))
    assert alone.to_json() == shared.to_json()


def test_the_cache_serves_only_what_is_current(tmp_path):
    def finding(**options):
        ledger = claims(only="constant-18", out=tmp_path, **options)
        return ledger["constant-18"].evidence[0].finding

    true = finding()
    (path,) = (tmp_path / "ledger/cache").glob("*.json")
    stored = json.loads(path.read_text())
    stored["evidence"]["finding"] = "from the cache"
    path.write_text(json.dumps(stored))
    assert finding() == "from the cache"
    assert finding(full=True) == true
    for changed in ({"source": "other"}, {"versions": {}}):
        path.write_text(json.dumps(stored | {"inputs": stored["inputs"] | changed}))
        assert finding() == true
    for damaged in ("", "[]", json.dumps(stored)[:-9], json.dumps(stored | {"evidence": 1})):
        path.write_text(damaged)
        assert finding() == true
    path.write_text(json.dumps(stored | {"version": 2}))
    assert "newer" in refusal(CHEAP, "--out", tmp_path)


def test_the_pages_of_a_partial_audit_say_so(tmp_path):
    claims(only="constant-18", out=tmp_path)
    for name in ("ledger.md", "errata.md", "ledger/provenance.json"):
        assert "claims --only constant-18 --out DIR" in (tmp_path / name).read_text("utf-8")
    assert "in a part of" in (tmp_path / "errata.md").read_text("utf-8")


def test_text_stays_text():
    text = "<script> a_b% |"
    blocks = [Heading(1, text), Paragraph(text, text), Grid([text], [[text]])]
    assert as_markdown(blocks, "").count("&lt;script> a\\_b% \\|") == 5
    assert as_latex(blocks, "").count("a\\_b\\%") == 7  # also a caption and a running head
