"""Goals, inputs and noise in `sweep` and `compare`."""

import json
import re
import shlex

import pytest

from beepcheck import after, count_neighbours, count_nodes, model, sweep, with_value
from simulate.sweep.cells import Cell
from tests.simulate.test_sweep import untimed
from tests.support import ROOT, command

WAVES, COLOURING = (
    shlex.quote(f"{ROOT}/examples/{name}")
    for name in ("broadcast.py:BeepWaves", "colouring.py:Colouring")
)
knobs = {}
informed = after(lambda node: node.state >= 1)


class Flood:
    """A node waits in 0, beeps in 1, and then counts up to 4."""

    adversary, connected = "simultaneous", True
    goal = property(lambda self: knobs.get("goal", informed))

    def start(self, source, degree):
        return int(source != knobs.get("swapped", False) or degree == knobs.get("eager"))

    def output(self, state):
        return knobs.get("word", "told") if state else "waiting"

    def beep(self, state):
        return state == 1

    def step(self, state, observation):
        return min(state + 1, 4) if state or observation.heard else 0


def test_a_sweep_over_noise_and_goals(tmp_path):
    out = tmp_path / "cells.jsonl"
    line = f"simulate.sweep --algo {WAVES} --algo feedback --noise 0,0 --noise 0,1/1000"
    line += f" --family path --sizes 4,6 --trials 2 --seed 1 --out {shlex.quote(str(out))}"
    first = command(line, "--source", 1, "--plot", tmp_path / "plot.svg")
    assert first.out.count("n/a") == 8
    assert "Time to the goal" in (tmp_path / "plot.svg").read_text()
    cells = {(c["source"], c["noise"]) for c in map(json.loads, out.read_text().splitlines())}
    assert cells == {(source, noise) for source in (1, None) for noise in (None, "0,1/1000")}
    assert "8 of 8 cells" in command(line, "--source", 1).err
    assert "4 of 8 cells" in command(line).err
    assert "8 of 8 cells" in command(line, "--source", 0).err
    assert "MIS" not in sweep(Flood, families="path", sizes=[4], trials=2).table()


def test_noise_is_part_of_a_cells_key_whatever_its_label():
    def key(noise):
        place = {"family": "path:N", "size": 4, "schedule": "simultaneous", "repeat": 0}
        chosen = model("synch", noise=noise)
        return Cell(model=chosen, label="a", sweep_seed=1, trials=2, options={}, **place).key()

    assert key(None) == key("0,0") != key("1/9,0")


def at_least(number):
    return after(lambda node: node.state >= number)


def around(margin):
    return with_value(lambda node: node.state, lambda own: at_least(margin if own < 4 else 0))


@pytest.mark.parametrize(
    ("before", "change", "reused"),
    [
        (informed, {"goal": after(lambda node: node.state != 0)}, 1),
        (informed, {"goal": at_least(2)}, 0),
        (informed, {"goal": ~informed}, 0),
        (informed & at_least(2), {"goal": informed | at_least(2)}, 0),
        (count_nodes(informed).at_least(2), {"goal": count_nodes(informed).at_least(3)}, 0),
        (count_nodes(informed).at_least(1), {"goal": count_neighbours(informed).at_least(1)}, 0),
        (around(1), {"goal": around(1)}, 1),
        (around(1), {"goal": around(2)}, 0),
        (informed, {"word": "heard"}, 0),
        (informed, {"swapped": True}, 0),
        (informed, {"eager": 2}, 0),
        (informed, {"eager": 7}, 1),
    ],
)
def test_a_changed_goal_output_or_start_is_run_again(before, change, reused, tmp_path, monkeypatch):
    grid = {"families": "path", "sizes": [6], "trials": 2, "seed": 1}
    monkeypatch.setitem(knobs, "goal", before)
    sweep(Flood, out=tmp_path / "cells.jsonl", **grid)
    for name, value in change.items():
        monkeypatch.setitem(knobs, name, value)
    resumed = sweep(Flood, out=tmp_path / "cells.jsonl", **grid)
    assert resumed.reused == reused
    assert untimed(resumed) == untimed(sweep(Flood, **grid))


def test_a_sweep_resumes_with_a_goal_whose_predicate_is_guarded(tmp_path, monkeypatch):
    monkeypatch.setitem(knobs, "goal", informed & after(lambda node: 4 // node.state < 4))
    grid = {"families": "path", "sizes": [3], "trials": 1, "out": tmp_path / "cells.jsonl"}
    assert sweep(Flood, **grid).records[0]["rounds"] == [3]
    assert sweep(Flood, **grid).reused == 1


def test_fit_always_learns_the_degree():
    class Fitted(Flood):
        def fit(self, setting):
            assert setting.max_degree == setting.nodes - 1
            return self

    assert sweep(Fitted, families="star", sizes=[3, 9], trials=1).unfinished == 0


def test_a_comparison_of_other_goals(tmp_path):
    line = f"simulate.compare --algo {COLOURING} --family cycle:{{n}} --sizes 6 --trials 4 --seed 1"
    alone = command(line, "--noise", "1/9,0", "--plot", tmp_path / "alone.svg").out
    assert "miss rate 1/9" in alone
    assert not re.search("MIS|conflict|ecovery", alone + (tmp_path / "alone.svg").read_text())
    mixed = command(line, "--algo", "synch", "--json", "--plot", tmp_path / "mixed.svg").json
    assert [row["mis_size"] is None for row in mixed["rows"]] == [True, False]
    assert "knows its degree" in mixed["rows"][0]["assumes"]
