import json
import pickle

import numpy as np
import pytest

from beepcheck.paper.lowerbound import lower_bound
from beepcheck.paper.lowerbound.probes import Mute
from beepcheck.store.schedules import read_schedule
from models.base.errors import InputError
from models.graphs import load_graph
from tests.support import ROOT, command, refusal

FASTMIS = "simulate.lowerbound --algo fastmis --param N=4 --param c=1 --trials 2"


def example(name):
    return "--algo", f"{ROOT / 'simulate/lowerbound/probes.py'}:{name}"


def test_a_small_bound_is_allowed_and_said_to_be():
    outcome = command(f"{FASTMIS} --k 4,8")
    assert outcome.code == 0
    assert "keeps N=4" in outcome.err
    assert "--allow-small-bound" in outcome.err
    for words in ("ℓ = 5", "p = 1/16", "never beeps", "Case 1", "seed 0", "N=16384, same schedule"):
        assert words in outcome.out


def test_json():
    document = command("simulate.lowerbound --k 16 --trials 3 --json", *example("Impatient")).json
    constants = [document[key] for key in ("case", "ell", "p", "m", "p_prime")]
    assert constants == ["2", 4, "1/2", 4, "1/4"]
    assert document["params"]["patience"] == 3
    (size,) = document["measurements"]
    assert (size["k"], size["promised"], size["kept"], size["controls"]) == (16, 4, 3, [])


def test_controls_can_be_chosen_or_left_out():
    def controls(option):
        return command(f"{FASTMIS} --k 4 --json {option}").json["measurements"][0]["controls"]

    assert controls("--no-control") == []
    assert [(c["params"], c["ell"]) for c in controls("--control c=2")] == [({"c": 2}, 9)] * 2


def test_a_schedule_outside_the_algorithms_adversary_is_pointed_out():
    assert "simultaneous" in command("simulate.lowerbound --algo luby --k 8 --trials 1").err


def test_an_unknown_case_exits_3():
    line = "simulate.lowerbound --param wait=99 --state-limit 20 --k 8 --trials 1"
    outcome = command(line, *example("Mute"))
    assert outcome.code == 3
    assert "unknown" in outcome.out
    assert "at least 20 rounds" in outcome.out


def test_a_graph_past_the_limit_exits_3():
    outcome = command(f"simulate.lowerbound --algo fastmis --param N={2**60} --param c=1")
    assert (outcome.code, outcome.out) == (3, "")
    assert "limit" in outcome.err


def test_a_small_instance_is_written_out(tmp_path):
    paths = {name: tmp_path / f"{name}.csv" for name in ("save-graph", "save-schedule")}
    paths |= {"trace": tmp_path / "run.json", "html": tmp_path / "run.html"}
    options = [word for name, path in paths.items() for word in (f"--{name}", path)]
    outcome = command("simulate.lowerbound --k 3 --json", *example("Polite"), *options)
    (size,) = outcome.json["measurements"]
    graph = load_graph(paths["save-graph"])
    assert (graph.nodes, graph.edge_count) == (size["nodes"], size["edges"])
    wake = dict(zip(graph.labels, read_schedule(paths["save-schedule"], graph).wake, strict=True))
    assert (wake["C1(3).1"], wake["C2(1).2"], wake["U2.1"]) == (0, 1, 3)
    assert command("simulate.replay --json", paths["trace"]).json["confirmed"]
    assert "C1(1).1" in paths["html"].read_text(encoding="utf-8")


def test_plot(tmp_path):
    assert command(f"{FASTMIS} --k 3,4 --plot", tmp_path / "streak.svg").code == 0
    picture = (tmp_path / "streak.svg").read_text(encoding="utf-8")
    for words in (r"\sqrt{n / \log_2 n}", r"$n / \log_2 n$", "control (N), same schedule"):
        assert words in picture
    assert command(f"{FASTMIS} --k 3 --plot", tmp_path / "streak.pdf").code == 0
    caption = (tmp_path / "streak-figure.tex").read_text(encoding="utf-8")
    assert "fastmis (N~=~4, c~=~1" in caption and "2 trials with seed 0" in caption


def test_a_cut_off_streak_is_marked_and_text_stays_text():
    result = lower_bound(type("<b>", (Mute,), {})(), k=8, trials=1)
    assert "≥8" in repr(result)
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--algo synch", "global clock"),
        ("--algo fastmis --start any", "--start fixed"),
        ("--algo fastmis --k 1", "--k must be at least 2"),
        ("--algo fastmis --k 8,x", "--k takes"),
        ("--algo fastmis --k 5000", "limited to"),
        ("--algo feedback --k 3", "at least 4m"),
        ("--algo fastmis --trials 0", "--trials"),
        ("--algo fastmis --seed -1", "--seed"),
        ("--algo fastmis --deadline 0", "--deadline"),
        ("--algo fastmis --max-streak 5", "promised"),
        ("--algo fastmis --size-factor nan", "--size-factor"),
        ("--algo fastmis --reading print", "printed"),
        ("--algo fastmis --control M=1", "unknown parameter"),
        ("--algo fastmis --plot streak.gif", ".png"),
        ("--algo fastmis --k 64 --trace run.json", "too many to write out"),
        ("--algo fastmis --save-graph no/such/graph.csv", "no folder"),
    ],
)
def test_bad_input(line, cause):
    assert cause in refusal(f"simulate.lowerbound {line}")


def test_what_the_theorem_does_not_cover_is_refused_with_the_reason():
    assert "under --noise" in refusal(f"{FASTMIS} --noise 1/10,0")
    leader = f"{ROOT}/examples/leader.py:Leader"
    assert "a goal of its own" in refusal("simulate.lowerbound --algo", leader)
    told = type("Told", (Mute,), {"start": lambda self, degree: Mute().start()})
    with pytest.raises(InputError, match="reads its input degree"):
        lower_bound(told())
    named = type("Named", (Mute,), {"start": lambda self, id: Mute().start()})
    with pytest.raises(InputError, match="reads its input id"):
        lower_bound(named())
    with pytest.raises(InputError, match="complete graphs only"):
        lower_bound(type("OneHop", (Mute,), {"single_hop": True})())


def test_numpy_numbers_give_a_plain_result_that_can_be_pickled():
    numbers = {"k": 8, "trials": 2, "seed": 1, "deadline": 5, "max_streak": 9, "size_factor": 1}
    result = lower_bound(Mute(), **{key: np.int64(value) for key, value in numbers.items()})
    assert json.dumps(result.to_json()) == json.dumps(lower_bound(Mute(), **numbers).to_json())
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_a_time_out_gives_no_result():
    outcome = command(f"{FASTMIS} --k 64 --trials 100000 --timeout 0.2")
    assert (outcome.code, outcome.out) == (3, "")
    assert "timed out after 0.2 s" in outcome.err
