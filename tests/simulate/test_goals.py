"""Goals, inputs and noise in `run`, `sweep` and `compare`."""

import re
import shlex

import pytest

from beepcheck import after, sweep
from models.base.errors import InputError
from simulate.run import run
from tests.support import ROOT, command, refusal

LEADER, WAVES, COLOURING = (
    shlex.quote(f"{ROOT}/examples/{name}")
    for name in ("leader.py:Leader", "broadcast.py:BeepWaves", "colouring.py:Colouring")
)
informed = after(lambda node: node.state >= 1)


class Flood:
    """A node waits in 0, beeps in 1, and then counts up to 4."""

    adversary, connected = "simultaneous", True
    goal = informed

    def start(self, source):
        return int(source)

    def output(self, state):
        return "told" if state else "waiting"

    def beep(self, state):
        return state == 1

    def step(self, state, observation):
        return min(state + 1, 4) if state or observation.heard else 0


def test_a_run_without_an_mis_reports_none():
    line = f"simulate.run --algo {LEADER} --graph path:3 --seed 1 --trials 4000"
    text, document = command(line).out, command(line, "--json").json
    assert not re.search("MIS|conflict|stab", text.partition("\n")[2])
    assert "rounds until the goal is reached" in text
    assert "follower at 2 nodes, leader at 1 node" in text
    assert document["mean"]["lower"] < 95 / 12 < document["mean"]["upper"]
    assert sorted(document["outputs"].values()) == ["follower", "follower", "leader"]
    absent = "mis", "mis_sizes", "mis_changes", "conflicts", "first_conflict", "conflict_rate"
    assert {document[key] for key in absent} == {None}
    assert "no `status`" in refusal(line, "--crash-mis", 0.5)
    with pytest.raises(InputError, match="no MIS"):
        run(Flood, graph="path:2").conflict_rate()


def test_the_source_is_chosen_by_its_label():
    assert run(Flood, graph="path:5", trials=1).rounds == [4]
    middle = run(Flood, graph="path:5", source=2, trials=1)
    assert (middle.rounds, middle.as_json()["source"]) == ([2], 2)
    assert "no node '9'" in refusal(f"simulate.run --algo {WAVES} --graph path:3 --source 9")
    assert "--source is for" in refusal("simulate.run --algo synch --graph path:3 --source 1")


def test_outputs_are_those_at_the_goal_and_not_at_the_end(monkeypatch):
    monkeypatch.setattr(Flood, "output", lambda self, state: state)
    result = run(Flood, graph="path:3", schedule=None, trials=3, keep_running=9)
    assert result.outputs == {0: 3, 1: 2, 2: 1}


def test_a_graph_that_is_not_connected_gets_a_note():
    assert run(Flood, graph="path:2").notes == []
    assert "edges:2 is not connected" in str(run(Flood, graph="edges:2"))
    assert "is not connected" in str(sweep(Flood, families="gnp:N:0", sizes=[3]))
    line = f"simulate.compare --algo {WAVES} --family gnp:{{n}}:0 --sizes 2 --trials 1"
    assert "is not connected" in command(line).err


@pytest.mark.parametrize(
    "when", ["--wake 0,2,never --crash 9,never,never", "--crash 5,never,7", "--schedule uniform:9"]
)
def test_the_printed_schedule_pastes_back(when):
    line = "simulate.run --algo synch --graph path:3 --seed 3"
    printed = re.search(r"Schedule: (.*) \(last", command(f"{line} {when}").out)[1]
    again = printed if printed.startswith("--") else f"--schedule {printed}"
    first, second = (command(f"{line} {given} --json").json for given in (when, again))
    assert first | {"seconds": 0} == second | {"seconds": 0}
    assert first["last_event"] > 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--crash 1,2", "--crash gives 2 rounds"),
        ("--crash 1,x,2", "--crash takes rounds"),
        ("--wake 0,5,0 --crash never,5,never", "not after it wakes"),
        ("--schedule wave:1 --crash 9,9,9", "either --crash or --schedule"),
        ("--param k_max=6 --start-states x", "gives 1 states"),
    ],
)
def test_bad_crashes_and_starts(options, cause):
    assert cause in refusal(f"simulate.run --algo synch --graph path:3 {options}")


def test_given_start_states():
    result = run(Flood, graph="path:5", start_states=[1, 0, 0, 0, 1], trials=3)
    assert result.rounds == [2, 2, 2]
    assert result.trace(1).last_step.t == 1
    text = result.as_json()["start_states"]
    assert f"--start-states {shlex.quote(text)}" in str(result)
    assert run(Flood, graph="path:5", start_states=text, trials=3).rounds == [2, 2, 2]
