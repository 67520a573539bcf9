"""Failed trials, events, costs, inputs and a parameter's curve, in a sweep and a comparison."""

import json
import pickle
from dataclasses import dataclass, replace
from fractions import Fraction

import pytest

from beepcheck import after, compare, exact, model, sweep
from tests.simulate.test_sweep import untimed
from tests.support import command

knobs = {}
NAME = f"{__file__}:Gamble"


@dataclass(frozen=True)
class Gamble:
    """A node beeps once, with chance p in each round, and halts. It ends wrong with `slip`."""

    p: Fraction = Fraction(1, 2)
    slip: Fraction = Fraction(1, 10)
    unused: tuple = (1, 2)

    adversary, goal = "simultaneous", after(lambda node: node.state == "right")
    events = property(lambda _: {"over": after(lambda node: node.state != knobs.get("over", "on"))})
    costs = property(
        lambda _: {"awake": lambda node, _: (node.state == "on") * knobs.get("pay", 1)}
    )
    measures = property(lambda _: {"size": lambda node: 2**60 + knobs.get("size", 1)})

    def start(self):
        return "on"

    def beep(self, state):
        return self.p if state == "on" else 0

    def step(self, state, observation):
        return {"right": 1 - self.slip, "wrong": self.slip} if observation.beeped else state


@dataclass(frozen=True)
class Wait:
    """A node waits for as long as its input, a coin and the diameter say."""

    D: int | None = None

    adversary, goal = "simultaneous", after(lambda node: node.state == 0)
    inputs = property(lambda self: {"delay": knobs.get("delays", (1, 3 + self.D))})

    def fit(self, setting):
        return replace(self, D=setting.nodes - 1 if "n" in knobs else setting.diameter)

    def start(self, delay):
        late, wait = knobs.get("late", Fraction(1, 2)), self.D + delay % knobs.get("wrap", 10**6)
        return {wait: 1 - late, wait + 1: late}

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return max(state - 1, 0)


def holds(estimate, truth):
    """Within twice the interval's margin, so that the seed does not matter."""
    return abs(estimate.value - truth) < estimate.upper - estimate.lower


def test_failed_trials_have_a_rate_and_leave_the_others_a_mean():
    line = (
        f"simulate.sweep --algo {NAME} --family path --sizes 2 --trials 400 --seed 1 --cost awake"
    )
    outcome = command(line, "--json")
    (point,) = outcome.json["curves"][0]["points"]
    assert (outcome.code, point["unfinished"]) == (0, 0)
    assert point["failure_rate"]["lower"] < 0.19 < point["failure_rate"]["upper"] < 0.25
    assert point["failed"] == 400 * point["failure_rate"]["value"]
    for figure, truth in (point["mean"], 8 / 3), (point["costs"]["awake"]["largest"], 8 / 3):
        assert figure["lower"] < truth < figure["upper"]
    assert point["costs"]["awake"]["mean"]["value"] == pytest.approx(2, 0.1)
    assert point["measures"] == {"size": 2**60 + 1}
    text = command(line).out
    assert all(words in text for words in ("error rate", "worst node", "largest size", "leave out"))
    assert "cut off" not in text


def test_a_size_at_which_every_trial_fails_has_no_time():
    result = sweep(Gamble(slip=Fraction(1)), families="path", sizes=[2, 3, 4], trials=4, repeats=2)
    assert (result.failed, result.unfinished) == (24, 0)
    assert "every trial failed at n = 2, 3, 4" in str(pickle.loads(pickle.dumps(result)))
    assert result.plot()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("event", ["halted", "over"])
def test_an_event_is_timed(event):
    truth = exact(Gamble, graph="path:3", event=event).expected_rounds.value
    result = sweep(Gamble, families="path", sizes=[3], event=event, trials=3000, seed=1)
    assert holds(result.curves[0].points[0].mean, truth)


def test_at_one_size_the_plot_is_against_the_parameter(tmp_path):
    models = [model(Gamble, {"p": p}) for p in ("1/2", "1/8", "1/4")]
    result = sweep(models, families="path", sizes=[3], trials=50, seed=1)
    times, errors = result.plot(tmp_path / "curve.pdf").axes
    assert [label.get_text() for label in errors.get_xticklabels()] == ["1/8", "1/4", "1/2"]
    assert (errors.get_xlabel(), errors.get_ylabel()) == ("$p$", "error rate")
    assert list(times.lines[0].get_ydata()) == sorted(times.lines[0].get_ydata(), reverse=True)
    assert "Gamble (p = 1/2)" in result.table()
    assert "of Gamble (slip~=~1/10" in (tmp_path / "curve-figure.tex").read_text()


def test_a_parameter_may_be_a_tuple():
    line = f"simulate.sweep --algo {NAME} --family path --sizes 2 --trials 1 --json --param"
    curves = command(line, "unused=(0.5,0.25),(3,4)").json["curves"]
    assert [c["points"][0]["params"]["unused"] for c in curves] == ["(0.5, 0.25)", "(3, 4)"]


def test_given_inputs_and_the_diameter_reach_a_cell(tmp_path):
    line = f"simulate.sweep --algo {__file__}:Wait --algo synch --family star --sizes 4 --seed 1"

    def times(inputs):
        outcome = command(line, "--input", inputs, "--out", tmp_path / "cells.jsonl", "--json")
        return outcome.json["curves"][0]["points"][0]["median"], outcome.err

    assert times("delay=1,1,1,1")[0] == 4
    assert "2 of 2 cells" in times("delay=1,1,1,1")[1]
    median, notes = times("delay=5,5,5,5")
    assert (median, "1 of 2 cells" in notes) == (8, True)


@pytest.mark.parametrize(
    ("algorithm", "options", "change"),
    [
        (Gamble, {"cost": "awake"}, {"pay": 2}),
        (Gamble, {"event": "over"}, {"over": "wrong"}),
        (Gamble, {}, {"size": 2}),
        (Wait, {}, {"delays": (5, 1)}),
        (Wait, {}, {"wrap": 3}),
        (Wait, {}, {"late": Fraction(1, 9)}),
        (Wait, {}, {"n": True}),
    ],
    ids=str,
)
def test_resuming_notices_a_change(algorithm, options, change, tmp_path, monkeypatch):
    grid = {"families": "star", "sizes": [5], "trials": 6, "seed": 1, "max_rounds": 99} | options
    out = tmp_path / "cells.jsonl"
    assert [sweep(algorithm, out=out, **grid).reused for _ in range(2)] == [0, 1]
    for name, value in change.items():
        monkeypatch.setitem(knobs, name, value)
    resumed = sweep(algorithm, out=out, **grid)
    assert (resumed.reused, untimed(resumed)) == (0, untimed(sweep(algorithm, **grid)))


MANY_INPUTS = """
from beepcheck import after
from sweep_limit import LIMIT

class Many:
    adversary, goal = "simultaneous", after(lambda node: node.state == 0)
    inputs = {"id": range(10**9)}
    def start(self, id): return 1 + (id > LIMIT)
    def beep(self, state): return 0
    def step(self, state, observation): return max(state - 1, 0)
"""


def test_where_the_inputs_cannot_be_listed_the_source_files_decide(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "many.py").write_text(MANY_INPUTS)

    def reused(limit):
        (tmp_path / "sweep_limit.py").write_text(f"LIMIT = {limit}")
        grid = {"families": "path", "sizes": [3], "trials": 2, "out": tmp_path / "cells.jsonl"}
        return sweep(f"{tmp_path}/many.py:Many", **grid).reused

    assert [reused(10**6), reused(10**6), reused(10**9)] == [0, 1, 0]


def test_an_older_record_is_not_trusted_to_tell_failed_from_cut_off(tmp_path):
    out, grid = tmp_path / "cells.jsonl", {"families": "path", "sizes": [9], "trials": 9, "seed": 1}
    assert sweep(Gamble, out=out, **grid).failed
    record = json.loads(out.read_text())
    del record["failures"]
    out.write_text(json.dumps(record | {"version": 2}))
    assert sweep(Gamble, out=out, **grid).reused == 0


def test_a_comparison_gives_each_difference_from_the_first():
    slow, safe = Gamble(p=Fraction(1, 4)), Gamble(slip=Fraction(0))
    grid = {"families": ["path", "grid:1x{n}"], "sizes": [2], "trials": 400, "seed": 1}
    found = compare({"usual": Gamble, "slow": slow, "safe": safe}, cost="awake", **grid)
    found = pickle.loads(pickle.dumps(found))
    assert [(d.row, d.baseline) for d in found.differences] == [(2, 0), (3, 1), (4, 0), (5, 1)]
    slower, _, safer, _ = found.differences
    assert holds(slower.rounds, 40 / 7 - 8 / 3)
    assert slower.rounds.lower > 0
    assert holds(slower.costs["awake"]["mean"], 2)
    assert holds(safer.failure_rate, -0.19)
    assert safer.failure_rate.upper < 0
    assert (found.rows[0].unfinished, found.rows[4].failed) == (0, 0)
    assert "less that of usual" in found._repr_html_()
    assert len(found.plot().axes) == 10
