"""What a user's files and typing do to the commands."""

import json
import os
import sys
from dataclasses import dataclass
from fractions import Fraction

import pytest

from beepcheck import model
from beepcheck.cli.shell import Parser
from models.algorithms.synch import Synch
from tests.support import ROOT, command, refusal

SOURCE = (ROOT / "examples" / "two_state.py").read_text()
HANGS = SOURCE.replace(
    '        if (colour == "black")', '        while True: pass\n        if (colour == "black")'
)


@pytest.mark.parametrize(
    "line",
    [
        "simulate.run --graph path:2",
        "simulate.compare --sizes 1.6E+01",
        "verify.fuzz",
        "verify.diagram",
        "verify.export prism --graph path:2",
        "verify.export smtlib --nodes 2 --property independence",
    ],
)
def test_a_step_that_hangs_is_named(line, tmp_path):
    (tmp_path / "a.py").write_text(HANGS)
    outcome = command(f"{line} --timeout 1 --algo", f"{tmp_path}/a.py:TwoState")
    assert outcome.code == 3 and "timed out after 1 s" in " ".join(
        (outcome.out + outcome.err).split()
    )


def test_an_import_that_sleeps_is_named(tmp_path):
    (tmp_path / "a.py").write_text("import time\ntime.sleep(60)")
    trace = ROOT / "tests" / "stored" / "trace-v1-violation.json"
    outcome = command("simulate.replay --timeout 0.2 --algo", f"{tmp_path}/a.py:A", trace)
    assert outcome.code == 3 and "a.py, line 1: <module> had not returned" in outcome.err


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-16-le"])
def test_a_file_in_utf_16_is_called_so(encoding, tmp_path):
    (tmp_path / "a.py").write_text(SOURCE, encoding)
    assert "saved as UTF-16" in refusal("verify.diagram --algo", f"{tmp_path}/a.py:TwoState")


def test_numbers_as_a_spreadsheet_writes_them():
    parser = Parser("test", None)
    parser.add_argument("--whole", type=int)
    parser.add_argument("--real", type=float)
    options = parser.read(["--whole", "\N{MINUS SIGN}4.0E+01", "--real", "-2.5E-01"])
    assert (options.whole, options.real) == (-40, -0.25)
    assert "invalid int" in refusal("verify.diagram --algo synch --max-states 4.5")

    @dataclass(frozen=True)
    class Mine(Synch):
        shift: Fraction = Fraction(0)

    algorithm = model(Mine, {"k_max": "2.4E+01", "shift": "\N{MINUS SIGN}1E-01"}).algorithm
    assert (algorithm.k_max, algorithm.shift) == (24, Fraction(-1, 10))


def test_another_name_of_an_input_is_not_overwritten(tmp_path):
    graph, other = tmp_path / "net.edges", tmp_path / "NET.edges"
    graph.write_text("0 1\n")
    if not other.exists():
        os.link(graph, other)  # as on a disk that ignores letter case
    assert "an input" in refusal("simulate.run --algo synch --graph", graph, "--trace", other)


def test_outputs_that_differ_in_case_clash_on_macos(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    line = "simulate.replay gone.json --trace"
    assert "--trace too" in refusal(line, tmp_path / "out", "--html", tmp_path / "OUT")


def test_columns_reach_the_reader(tmp_path):
    (tmp_path / "log.csv").write_text("at,x,y\n7,a,b\n8,b,c\n")
    line = "simulate.run --algo synch --trials 1 --json --columns x,y --graph"
    assert json.loads(command(line, tmp_path / "log.csv").out)["nodes"] == 3
