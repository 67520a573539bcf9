"""A stored cell is reused exactly when the algorithm still does what it did in that cell."""

import json
import shutil
import sys
from fractions import Fraction
from importlib.metadata import version

import pytest

from beepcheck import Channel, Status, sweep
from tests.simulate.test_sweep import untimed
from tests.support import ROOT, command

USUAL = {"join": Fraction(1, 2), "wait": 70, "quiet": 0, "scale": 1, "status": Status.INACTIVE}
USUAL |= {"white": "white", "never": 0, "adversary": "wake-crash"}
knobs = dict(USUAL)
GRID = {"families": "cycle", "sizes": [5, 40], "trials": 4, "seed": 1}


class Endless:
    """It counts for ever, and begins to compete after a long wait."""

    channel = Channel.BEEPER_CD
    adversary = property(lambda self: knobs["adversary"])
    measures = property(lambda self: {"age": lambda node: node.state[1] * knobs["scale"]})

    def __init__(self, nodes=None):
        self._nodes = nodes

    def fit(self, setting):
        return Endless(setting.nodes)

    def start(self):
        return knobs["white"], 0

    def status(self, state):
        return (
            Status.MIS if state[0] == "black" else knobs["status"] if state[1] == 9 else Status(0)
        )

    def beep(self, state, t):
        return state[0] == "black" or t == knobs["quiet"] or t == 10**6 + knobs["never"]

    def step(self, state, observation, t):
        colour, age = state
        if age < knobs["wait"] or (colour == "black") != observation.heard:
            return colour, age + 1
        join = knobs["join"] if self._nodes > 20 else Fraction(1, 2)
        return {("black", age + 1): join, (knobs["white"], age + 1): 1 - join}


@pytest.mark.parametrize(
    ("change", "reused"),
    [
        ({"white": "wit"}, 2),
        ({"never": 1}, 2),
        ({"join": Fraction(1, 3)}, 1),
        ({"wait": 71}, 0),
        ({"quiet": 69}, 0),
        ({"scale": 2}, 0),
        ({"status": Status.COMPETING}, 0),
        ({"adversary": "wake"}, 0),
    ],
    ids=str,
)
def test_a_resumed_sweep_equals_a_fresh_one(change, reused, tmp_path, monkeypatch, capsys):
    out = tmp_path / "sweep.jsonl"
    sweep(Endless, out=out, **GRID)
    with monkeypatch.context() as patch:
        for name, value in change.items():
            patch.setitem(knobs, name, value)
        resumed = sweep(Endless, out=out, **GRID)
        assert resumed.reused == reused
        assert untimed(resumed) == untimed(sweep(Endless, **GRID))
    assert ("no longer behaves" in capsys.readouterr().err) == (reused < 2)
    assert sweep(Endless, out=out, **GRID).reused == 2
    assert resumed.records[0]["beepcheck"] == version("beepcheck")


def test_a_helper_counts_as_it_ran(tmp_path, monkeypatch):
    def resume():
        return sweep(f"{tmp_path}/mine.py:Mine", out=tmp_path / "sweep.jsonl", **GRID)

    source = "from models.algorithms.synch import Synch\nfrom first_k import K\n"
    source += "class Mine(Synch):\n    def start(self): return super().start()._replace(k=K)\n"
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "mine.py").write_text(source)
    (tmp_path / "first_k.py").write_text("K = 12")
    resume()
    (tmp_path / "first_k.py").write_text("K = 24")
    assert resume().reused == 2  # Python still has the old module
    del sys.modules["first_k"]
    (tmp_path / "mine.py").write_text(source + "# loaded again")
    assert min(resume().records[0]["measures"]["k"]) >= 24
    del sys.modules["first_k"]


@pytest.mark.parametrize("damage", [None, {}, {"digest": "", "rows": "AAAA"}, 7])
def test_a_damaged_digest_is_not_trusted(damage, tmp_path):
    out = tmp_path / "sweep.jsonl"
    sweep("synch", out=out, **GRID)
    first, second = out.read_text().splitlines()
    out.write_text(f"{json.dumps(json.loads(first) | {'behaviour': damage})}\n{second}\n")
    assert sweep("synch", out=out, **GRID).reused == 1


@pytest.mark.parametrize(
    ("name", "edit", "safe"),
    [("closed", "", True), ("closed", "#", False), ("reads", "", False), ("reordered", "", False)],
)
def test_a_users_cells_of_version_1(name, edit, safe, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests" / "stored" / "own-sweeps-v1", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    (tmp_path / f"{name}.py").write_bytes((tmp_path / f"{name}.txt").read_bytes() + edit.encode())
    line = f"simulate.sweep --algo {name}.py:Mine --family cycle --sizes 9 --trials 5 --seed 1"
    outcome = command(f"{line} --out cells.jsonl --json")
    assert ("were in cells.jsonl already" in outcome.err) == safe
    assert ("format version 1 does not record" in outcome.err) != safe
    assert outcome.json == command(f"{line} --json").json


def test_a_plain_class_resumes_from_version_2_which_hid_its_parameters(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests" / "stored" / "sweeps_of_a_plain_class_v2", tmp_path / "old")
    monkeypatch.chdir(tmp_path / "old")
    shutil.copy("plain.txt", "plain.py")
    line = "simulate.sweep --algo plain.py:Plain --family path --sizes 3,4 --trials 5 --seed 1"
    outcome = command(f"{line} --out cells.jsonl")
    assert "2 of 2 cells" in outcome.err
    assert "Plain (wait = 3)" in outcome.out
    assert "were in" not in command(f"{line} --out cells.jsonl --param wait=4").err
