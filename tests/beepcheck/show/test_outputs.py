"""Pictures of algorithms with their own goal and outputs, a source, or noise."""

import re
import shlex
from dataclasses import replace

import pytest

from beepcheck import Schedule, Status, bmc, load_graph, model, replay
from beepcheck.show.diagram import diagram
from beepcheck.show.signs import output_key, output_signs
from beepcheck.show.timeline import headline
from models.loading.start_states import read_start_states
from tests.beepcheck.show.runs import HOSTILE, Counter, misled, sampled, tie
from tests.support import ROOT, command, refusal
from verify.pasting import scenario_options

LEADER = f"{ROOT}/examples/leader.py:Leader"
WAVES = f"{ROOT}/examples/broadcast.py:BeepWaves"
MIS_WORDS = re.compile("MIS|stable|status|conflict|inactive|competing")


def rows(trace):
    return [line.split()[2:] for line in str(trace).splitlines() if line.startswith("node")]


def pasted(trace):
    words = shlex.split(str(trace).splitlines()[-1].partition(": ")[2])
    return dict(zip(words[::2], words[1::2], strict=True))


def test_the_timeline_shows_each_new_output_with_a_key():
    trace = sampled(LEADER, "cycle:5", 14)
    assert "l for leader, f for follower" in str(trace)
    expected = [[] for _ in range(5)]
    for step in trace.steps():
        for u, row in enumerate(expected):
            old, new = (trace.table.outputs[c[u]] for c in (step.before, step.after))
            row.append(new[0] * (old != new or step.t == 0))
    assert [[cell[1:] for cell in row] for row in rows(trace)] == expected


@pytest.mark.parametrize("kind", ["run", "slowest", "loop", "trap"])
def test_nothing_of_the_mis_is_shown_without_a_status(kind):
    trace = replace(sampled(Counter(), "path:2", 3), kind=kind, loop_start=1)
    assert "the goal" in headline(trace)
    assert MIS_WORDS.findall(str(trace)) == []


def test_the_source_and_the_steps_that_need_noise_are_marked():
    trace = misled()
    assert rows(trace) == [["p-", "B"], ["m-", "h"], ["B-", "."]]
    assert "Source: node c\n" in str(trace)
    assert "m misses a beep (noise), p hears a phantom beep (noise)" in str(trace)


def test_a_status_and_an_output_are_both_shown():
    members = {"status": lambda self, n: Status(n > 1), "output": lambda self, n: f"count {n // 3}"}
    trace = sampled(type("Both", (Counter,), members)(), "path:1", 4)
    assert rows(trace) == [[".ia", ".c", ".b", "."]]  # the letter c is the status's


@pytest.mark.parametrize("text", [*HOSTILE, "\x1b[2J\n", "", 10**5000], ids=lambda _: "")
def test_any_output_is_printed_as_one_line_of_text(text):
    trace = sampled(type("Odd", (Counter,), {"output": lambda self, n: text})(), "path:1", 1)
    assert all(line.isprintable() for line in str(trace).split("\n"))
    assert len(rows(trace)[0]) == 1


def test_outputs_have_signs_of_their_own_until_the_letters_run_out():
    trace = sampled(Counter(), "path:1", 200)
    signs = output_signs(trace.table, [step.after[0] for step in trace.steps()])
    assert (signs["7"], signs["99"], signs["100"], signs["200"]) == ("7", "99", "a", "*")
    assert len(set(signs.values())) == 99 + 52 + 1
    assert output_key(signs)["*"] == "any other output"


def test_a_counterexample_gives_its_graph_and_schedule_as_options():
    trace = tie(labels="abcde")
    options = pasted(trace)
    assert "numbered from 0" in str(trace)
    assert load_graph(options["--graph"]).adjacency == trace.graph.adjacency
    schedule = Schedule.parse_wake(options["--wake"], 5, options["--crash"])
    assert [schedule.moves(t) for t in range(7)] == [trace.schedule.moves(t) for t in range(7)]
    assert "--graph" not in str(sampled("synch", "path:2", 3))


def test_the_options_have_the_source_and_the_start_states():
    assert pasted(replace(misled(), subject="no-wrong-bit"))["--source"] == "2"
    listed = type("Listed", (Counter,), {"states": lambda self: [0, 5]})()
    trace = sampled(model(listed, start="any"), "path:2", 1)
    trace = replace(trace, subject="any", rounds=(replace(trace.rounds[0], starts={1: 1}),))
    assert pasted(trace)["--start-states"] == "0; 5"
    assert read_start_states(trace.table, trace.graph, "0; 5") == (0, 1)


@pytest.mark.parametrize(
    "engine", ["verify.exact --within 9", "simulate.run --max-rounds 99 --seed 1"]
)
def test_run_and_exact_take_the_options(engine):
    cases = {"synch": tie(), WAVES: replace(misled(), subject="no-wrong-bit")}
    cases[f"{ROOT}/examples/two_state.py:TwoState"] = replace(
        sampled(f"{ROOT}/examples/two_state.py:TwoState", "path:2", 2), subject="any"
    )
    for algorithm, trace in cases.items():
        outcome = command(engine, "--algo", algorithm, *scenario_options(trace))
        assert outcome.code == 0, outcome.err


def test_sleepers_are_shown_where_they_count_in_a_degree():
    alone = Schedule.of([0, None])
    assert "Edges: 0-1" in str(
        sampled(f"{ROOT}/examples/colouring.py:Colouring", "path:2", 1, alone)
    )
    assert "Edges: none" in str(sampled(LEADER, "path:2", 1, alone))


def test_replay_prints_the_outputs_and_gives_them_as_json(tmp_path):
    misled().save(file := tmp_path / "run.json")
    assert command("simulate.replay", file).out.endswith(f"{replay(file)}\n")
    found = command("simulate.replay --json", file).json
    assert (found["source"], found["noise"], found["outputs"]) == ("c", "1/5,1/7", ["None"] * 3)


def test_a_diagram_has_outputs_and_no_status():
    drawn = diagram(LEADER)
    assert sorted(box.output for box in drawn.boxes) == ["follower"] * 3 + ["leader"] * 3
    assert not re.search("None|dashed", drawn.dot())
    grouped = diagram(LEADER, by="output")
    assert [box.name for box in grouped.boxes] == ["output=leader", "output=follower"]
    assert [(a.source, a.target, a.labels) for a in grouped.arrows] == [(0, 1, ("hears a beep",))]
    assert "unknown part" in refusal("verify.diagram --by status --algo", LEADER)


def test_a_diagram_says_who_starts_where_and_which_arrows_need_noise():
    drawn = diagram(model(WAVES, {"message": ""}, noise="0,1/10"))
    starts = {box.details[-1]: box.name.split()[0] for box in drawn.boxes if box.start}
    assert starts == {
        "the start of the source": "is_source=True",
        "the start of a non-source": "is_source=False",
    }
    labels = [label for arrow in drawn.arrows for label in arrow.labels if "noise" in label]
    assert [label.removeprefix("or ") for label in labels] == [
        "hears a phantom beep (noise) (p=1/10)"
    ]
    assert (
        "the start of a node of degree 2"
        in diagram(f"{ROOT}/examples/colouring.py:Colouring").dot()
    )


def test_pasted_options_keep_the_parameters_that_the_checker_chose():
    trace = bmc("fastmis", nodes=2, properties="independence").trace
    pasted = command("simulate.run --algo fastmis --trials 1 --json", *scenario_options(trace))
    assert pasted.json["params"] == trace.table.params
    assert pasted.json["params"]["c"] == 1
