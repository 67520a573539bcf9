import signal
from dataclasses import replace

import networkx
import pytest

from models.base.errors import DefinitionError
from models.loading.model import model
from models.logic.mis import INDEPENDENCE
from tests import broken
from tests.support import command, refusal, started
from verify.bmc import bmc
from verify.sat.unrolling import Unrolling
from verify.stabilization.loops import Loops

ENDLESS = "verify.bmc --algo synch --nodes 12 --property stabilizes --property no-late-join --json"


@pytest.mark.parametrize(
    ("mutant", "original", "name"), broken.UNSAFE, ids=lambda x: type(x).__name__
)
def test_a_broken_algorithm_is_caught(mutant, original, name):
    assert bmc(original, nodes=3, properties=name)[name].verdict == "holds"
    assert bmc(mutant, nodes=3, properties=name)[name].verdict == "violated"


def test_an_algorithm_that_never_stabilizes_is_shown_looping():
    result = bmc(broken.NeverJoins(), nodes=2, properties="stabilizes")["stabilizes"]
    assert (result.verdict, result.rounds, result.trace.loop_start) == ("violated", 7, 1)
    assert result.trace.graph.nodes == 1


def test_a_short_loop_on_three_nodes_is_found_before_long_ones_on_two_are_sought(monkeypatch):
    asked, ending_in = [], Loops.ending_in
    monkeypatch.setattr(Loops, "ending_in", lambda self, t: asked.append(t) or ending_in(self, t))
    options = {"nodes": 3, "depth": 30, "adversary": "simultaneous", "properties": "stabilizes"}
    result = bmc(model("synch", noise="1/10,0"), **options)["stabilizes"]
    assert (result.verdict, result.rounds, result.trace.graph.nodes) == ("violated", 13, 3)
    assert max(asked) < 29


def test_without_the_competing_beep_neighbours_never_stabilize():
    setting = {"graph": "complete:2", "adversary": "simultaneous", "properties": "stabilizes"}
    assert bmc("synch", **setting)["stabilizes"].bound == 8
    assert bmc(broken.NoCompetingBeep(), **setting)["stabilizes"].verdict == "unknown"


@pytest.mark.parametrize("depth", [12, 18, 19, 20, 21, 26])
def test_a_short_depth_is_never_passed_off_as_the_bound(depth):
    result = bmc("synch", nodes=3, depth=depth, properties="stabilizes")["stabilizes"]
    assert (result.verdict, result.bound) == (("holds", 19) if depth >= 20 else ("unknown", None))


def test_the_main_job_explains_itself():
    outcome = command("verify.bmc --algo synch --nodes 5")
    text = " ".join(outcome.out.split())
    assert outcome.code == 0
    assert "every graph on 5 nodes, adversary wake-crash" in text
    assert "independence is violated, which is no bug" in text
    assert "least bound 25 rounds" in text
    assert "node 0 .c" in text


def test_a_violation_that_fails_the_check_is_not_called_harmless():
    text = " ".join(
        command("verify.bmc --algo synch --nodes 2 --property independence").out.split()
    )
    assert "FAILED: independence" in text
    assert "you asked for it by name" in text
    assert "no bug" not in text


def test_a_counterexample_has_nothing_needless():
    trace = bmc("synch", nodes=6, properties="equal-k").trace
    assert (len(trace.rounds), trace.graph.nodes, trace.graph.edge_count) == (19, 3, 2)
    assert not any(choices.crash for choices in trace.rounds)


def test_on_a_fixed_graph_needless_nodes_sleep_and_labels_stay():
    trace = bmc("synch", graph=networkx.path_graph("abcde"), properties="independence").trace
    assert list(trace.graph.labels) == list("abcde")
    assert sum(len(choices.wake) for choices in trace.rounds) == 2


def test_a_premise_that_is_never_met_gives_a_warning():
    outcome = command("verify.bmc --algo synch --nodes 2 --depth 6 --property no-late-join --json")
    assert outcome.json["results"][0]["vacuous"] is True
    assert "vacuous" in outcome.err


def test_a_report_fails_a_test_unless_all_is_well():
    bmc("synch", nodes=2, depth=8, properties="no-late-join").assert_ok()
    for depth, name in [(6, "no-late-join"), (8, "independence"), (8, "stabilizes")]:
        report = bmc("synch", nodes=2, depth=depth, properties=name)
        assert not report
        with pytest.raises(AssertionError, match=name):
            report.assert_ok()


def test_a_violated_claim_exits_1_without_being_named():
    assert command("verify.bmc --algo synch --param evict=true --nodes 2").code == 1


def test_a_wrong_answer_from_the_solver_is_no_verdict(monkeypatch):
    from verify.sat.search import Search

    honest = Search.trace

    def without_the_last_round(*arguments):
        trace = honest(*arguments)
        return replace(trace, rounds=trace.rounds[:-1])

    monkeypatch.setattr(Search, "trace", without_the_last_round)
    outcome = command("verify.bmc --algo synch --nodes 2 --property stable-stays")
    assert (outcome.code, outcome.out) == (70, "")


def test_a_time_out_is_unknown_with_the_depth_cleared():
    outcome = command(f"{ENDLESS} --depth 5000 --timeout 1")
    assert outcome.code == 3
    assert [result["verdict"] for result in outcome.json["results"]] == ["unknown"] * 2
    assert "cleared to depth" in outcome.json["results"][1]["scope"]


def test_ctrl_c_prints_what_is_known():
    with started(f"{ENDLESS} --depth 24") as process:
        assert any("stabilizes:" in progress for progress in process.stderr)
        process.send_signal(signal.SIGINT)
        out = process.stdout.read()
        assert process.wait(60) == 130
    assert '"unknown"' in out
    assert '"holds"' in out


def test_a_file_of_many_graphs_is_checked_graph_by_graph(tmp_path):
    file = tmp_path / "three.g6"
    file.write_text("B?\nBO\nBw\n")
    line = "verify.bmc --algo synch --depth 8 --property independence --graph"
    outcome = command(line, file, "--json")
    verdicts = [graph["results"][0]["verdict"] for graph in outcome.json["graphs"]]
    assert verdicts == ["holds", "violated", "violated"]
    assert (outcome.code, outcome.json["results"][0]["verdict"]) == (1, "violated")
    assert "three.g6#3" in command(line, file).out


def test_the_channel_can_be_taken_away():
    assert bmc("feedback", nodes=2, properties="independence")
    assert not bmc(model("feedback", channel="plain"), nodes=2, properties="independence")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--algo sinch --nodes 2", "did you mean 'synch'"),
        ("--algo synch --nodes 2 --property independance", "did you mean 'independence'"),
        ("--algo synch --nodes 2 --param evic=true", "did you mean 'evict'"),
        ("--algo synch --nodes 2 --param evict=maybe", "true or false"),
        ("--algo synch --nodes 2 --param evict", "KEY=VALUE"),
        ("--algo synch --nodes 2 --param k_max=18", "power of two"),
        ("--algo synch --nodes 2 --param restart=print", "did you mean 'printed'"),
        ("--algo synch --nodes 2 --adversary wakecrash", "did you mean 'wake-crash'"),
        ("--algo synch --nodes 2 --delta 3", "simple"),
        ("--algo synch --node 2", "did you mean --nodes"),
        ("--algo fastmis --nodes 4 --param N=4", "--allow-small-bound"),
        ("--algo fastmis --nodes 2 --param c=0", "at least 1"),
        ("--algo fastmis --nodes 2 --property equal-k", "unknown property"),
        ("--algo synch --nodes 0", "at least 1"),
        ("--algo synch --nodes 101", "limited to 100"),
        ("--algo synch --nodes 2 --depth 0", "at least 1"),
        ("--algo synch --nodes 2 --timeout nan", "--timeout"),
        ("--algo synch --graph complete:100000", "2,000"),
        ("--algo synch", "either --nodes"),
        ("--algo synch --nodes 2 --graph path:2", "either --nodes"),
        ("--algo synch --nodes 2 --trace no/such/folder.json", "no folder"),
    ],
)
def test_bad_input(arguments, cause):
    assert cause in refusal(f"verify.bmc {arguments}")


def test_a_small_bound_can_be_studied_on_purpose():
    line = "verify.bmc --algo fastmis --nodes 3 --param N=2 --property independence --json"
    assert command(line, "--allow-small-bound").json["results"][0]["rounds"] == 2


def test_the_default_depth_allows_for_late_moves():
    result = bmc("luby", nodes=3, adversary="simple", properties="no-late-join")["no-late-join"]
    assert (result.verdict, result.rounds) == ("violated", 18)
    assert "too short for any move" in bmc("luby", nodes=2, adversary="simple", depth=9).scope


def test_a_report_that_requires_nothing_is_not_ok():
    with pytest.raises(AssertionError, match="Nothing is claimed"):
        bmc("fastmis", nodes=1).assert_ok()


def test_a_property_cannot_take_the_name_of_another():
    with pytest.raises(DefinitionError, match="already"):
        bmc("synch", nodes=2, properties=replace(INDEPENDENCE, name="no-late-join"))


def test_stabilizes_is_given_up_only_if_nobody_asked_for_it(monkeypatch):
    monkeypatch.setattr("verify.tuning.UNASKED_STABILIZATION_SECONDS", -1)
    unasked = bmc("synch", nodes=2)
    assert (unasked["stabilizes"].verdict, unasked.exit_code) == ("unknown", 3)
    assert "name it with properties" in unasked["stabilizes"].scope
    assert unasked["no-late-join"].verdict == "holds"
    assert bmc("synch", nodes=2, properties="stabilizes")["stabilizes"].verdict == "holds"
    assert bmc("synch", nodes=2, timeout=600)["stabilizes"].verdict == "holds"


def test_a_run_that_is_seen_to_loop_is_not_followed_to_the_horizon(monkeypatch):
    built, extend = [], Unrolling._extend
    monkeypatch.setattr(Unrolling, "_extend", lambda self: built.append(1) or extend(self))
    options = {"nodes": 2, "depth": 500, "adversary": "simultaneous", "properties": "stabilizes"}
    assert bmc(broken.NeverJoins(), **options)["stabilizes"].verdict == "violated"
    assert len(built) < 100
