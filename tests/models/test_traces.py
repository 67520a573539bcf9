import json
import shutil
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beepcheck import InputError, bmc, model, replay
from tests.beepcheck.show.runs import misled, sampled
from tests.support import ROOT, command, refusal


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    file = tmp_path_factory.mktemp("trace") / "tie.json"
    command("verify.bmc --algo synch --nodes 2 --property independence --trace", file)
    return file


def test_a_saved_trace_plays_again(saved):
    outcome = command("simulate.replay --json", saved)
    assert outcome.code == 0
    assert (outcome.json["rounds"], outcome.json["confirmed"]) == (7, True)
    assert replay(saved).probability == Fraction(1, 16)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda d: d.update(version=4), "version 4"),
        (lambda d: d.pop("format"), "not a trace"),
        (lambda d: d["rounds"].pop(), "6 rounds"),
        (lambda d: d["rounds"][0].update(beep=[0]), "cannot beep in round 0"),
        (lambda d: d["rounds"][3].update(beep=[]), "cannot listen in round 3"),
        (lambda d: d["rounds"][1].update(wake=[1]), "cannot wake"),
        (lambda d: d["rounds"][2].update(beep=[0]), "other statuses"),
        (lambda d: d["rounds"][2].update(beep=[7]), "nodes below 2"),
        (lambda d: d["graph"].update(edges=[]), "no violation"),
        (lambda d: d.update(algorithm="sinch"), "unknown algorithm"),
    ],
)
def test_a_damaged_trace_is_refused(saved, tmp_path, damage, cause):
    document = json.loads(saved.read_text())
    damage(document)
    (tmp_path / "damaged.json").write_text(json.dumps(document))
    assert cause in refusal("simulate.replay", tmp_path / "damaged.json")


@settings(max_examples=150)
@given(data=st.data())
def test_no_damage_gives_a_traceback(saved, data):
    document = part = json.loads(saved.read_text())
    while True:
        key = data.draw(st.sampled_from(list(part) if isinstance(part, dict) else range(len(part))))
        if not (part[key] and isinstance(part[key], dict | list) and data.draw(st.booleans())):
            break
        part = part[key]
    part[key] = data.draw(st.sampled_from([None, -1, 10**30, 1.5, "", "loop", [], [[]], {}, True]))
    damaged = saved.with_name("damaged.json")
    damaged.write_text(json.dumps(document))
    assert command("simulate.replay", damaged).code in (0, 2)


def test_a_cut_file_and_a_missing_one_are_refused(saved, tmp_path):
    (tmp_path / "cut.json").write_text(saved.read_text()[:200])
    assert "not JSON" in refusal("simulate.replay", tmp_path / "cut.json")
    assert "cannot read" in refusal("simulate.replay", tmp_path / "none.json")


def test_a_users_trace_travels_with_its_file(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    shutil.copy(ROOT / "examples" / "two_state.py", tmp_path / "here")
    monkeypatch.chdir(tmp_path / "here")
    bmc("two_state.py:TwoState", nodes=2, properties="stabilizes").trace.save("loop.json")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "here").rename("there")
    assert replay("there/loop.json").kind == "loop"
    (tmp_path / "there" / "two_state.py").unlink()
    with pytest.raises(InputError, match="--algo"):
        replay("there/loop.json")


def test_the_timeline_shows_beeps_hearing_changes_and_the_failing_step():
    lines = str(bmc("synch", nodes=2, properties="stable-stays").trace).splitlines()
    rows = [line.split()[2:] for line in lines if line.startswith("node")]
    assert {"B", ".M", ".c"} <= {cell for row in rows for cell in row}
    assert any(cell.startswith("h") for row in rows for cell in row)
    assert any("-> competing" in line and line.endswith("<--") for line in lines)


def states_of(trace):
    return [[trace.table.states[s] for s in step.after] for step in trace.steps()]


@pytest.mark.parametrize(
    "make",
    [
        misled,
        lambda: sampled(f"{ROOT}/examples/colouring.py:Colouring", "star:4", 20),
        lambda: sampled(model(f"{ROOT}/examples/leader.py:Leader", noise="1/3,1/4"), "path:3", 20),
        lambda: sampled(model("synch", noise="1/3,1/4"), "path:3", 20),
    ],
    ids=["source", "degree", "noise and coins", "noise and status"],
)
def test_inputs_noise_and_outputs_are_saved_and_played_again(make, tmp_path):
    trace = make()
    trace.save(tmp_path / "run.json")
    again = replay(tmp_path / "run.json")
    assert states_of(again) == states_of(trace)
    assert (again.probability, str(again)) == (trace.probability, str(trace))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda d: d.update(source=0), "cannot listen"),
        (lambda d: d.update(source=3), "nodes below 3"),
        (lambda d: d.update(source="c"), '"source"'),
        (lambda d: d.update(noise=None), "no outcome 1"),
        (lambda d: d.update(noise="1/5"), "two probabilities"),
        (lambda d: d["rounds"][0].pop("outputs"), "round 0 ends in other outputs"),
        (lambda d: d["rounds"][1].update(outputs=[[1, "'01'"]]), "round 1 ends in other outputs"),
    ],
)
def test_a_changed_source_noise_or_output_is_noticed(tmp_path, damage, cause):
    misled().save(file := tmp_path / "run.json")
    document = json.loads(file.read_text())
    damage(document)
    file.write_text(json.dumps(document))
    assert cause in refusal("simulate.replay", file)


def test_an_algorithm_that_now_gives_other_outputs_is_noticed(tmp_path):
    source = (ROOT / "examples" / "leader.py").read_text()
    (tmp_path / "changed.py").write_text(source.replace("return state[1]", 'return "leader"'))
    sampled(f"{ROOT}/examples/leader.py:Leader", "cycle:5", 14).save(file := tmp_path / "run.json")
    assert "other outputs" in refusal(
        "simulate.replay --algo", f"{tmp_path}/changed.py:Leader", file
    )
