import pytest

from beepcheck import bmc
from beepcheck.show.tables import render_table
from beepcheck.store.files import write_atomically
from models.base.errors import InputError
from tests.support import command, refusal

LABELS = [["<script>"], ["a_b%"], ["=1+1"], ["-3"], ["a|b\x1b[2J"]]


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("html", ["&lt;script&gt;"]),
        ("latex", [r"a\_b\%", r"\textless{}script", r"\toprule", r"\bottomrule"]),
        ("csv", ["'=1+1", "\n-3\n"]),
        ("markdown", ["&lt;script>", r"a\|b"]),
        ("text", [r"\x1b[2J"]),
    ],
)
def test_text_stays_text(format, expected):
    table = render_table(["label"], LABELS, format)
    assert all(piece in table for piece in expected)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    file = tmp_path / "kept.txt"
    write_atomically(file, "old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(file, "new")
    assert [(f.name, f.read_text()) for f in tmp_path.iterdir()] == [("kept.txt", "old")]


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    file = tmp_path / "private.txt"
    file.touch(0o600)
    write_atomically(file, "new")
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("verify.bmc --algo synch --graph g.txt --trace ./g.txt", "an input"),
        ("simulate.run --algo synch --graph g.txt --node-times link.txt", "an input"),
        ("verify.prove --algo mine.py:Mine --certificate mine.py", "an input"),
        ("verify.prove --algo mine.py --certificate mine.py", "an input"),
        ("verify.fuzz --algo wakeup-counter --param inner=mine.py:A --html mine.py", "an input"),
        ("verify.bmc --algo synch --graph g.txt#1 --trace g.txt", "an input"),
        ("verify.bmc --algo synch --nodes 2 --trace new --html new", "--trace too"),
        (
            "simulate.sweep --algo a --family path --sizes 4 --out a.tex --tex a.tex",
            "--out too",
        ),
    ],
)
def test_an_output_never_replaces_an_input_or_another_output(tmp_path, monkeypatch, line, cause):
    monkeypatch.chdir(tmp_path)
    for name in ("g.txt", "mine.py"):
        (tmp_path / name).write_text("1 2\n")
    (tmp_path / "link.txt").symlink_to("g.txt")
    assert cause in refusal(line)
    assert {file.read_text() for file in tmp_path.iterdir()} == {"1 2\n"}


@pytest.mark.parametrize(
    "line",
    [
        "verify.fuzz --algo gone --html",
        "verify.exact --algo gone --plot",
        "simulate.run --algo gone --graph path:2 --node-times",
        "simulate.lowerbound --algo gone --save-schedule",
    ],
)
def test_an_output_that_cannot_be_written_is_refused_first(line, tmp_path):
    assert "there is no folder" in refusal(line, tmp_path / "none" / "a.svg")


def test_outputs_may_share_a_device():
    assert command("verify.bmc --algo synch --nodes 2 --trace /dev/null --html /dev/null").code == 0


def test_a_reports_html_has_its_counterexample_and_remarks():
    page = bmc("synch", nodes=2, depth=8, properties="independence")._repr_html_()
    assert "<iframe" in page
    assert "<li>FAILED: independence.</li>" in page
