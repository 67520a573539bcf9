import csv
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import pytest

from tests.support import ROOT, command, refusal
from verify.exact import exact

SYNCH = "verify.exact --algo synch"
ENDLESS = """
from models.core.automaton import Status

class Counts:
    def start(self): return 0
    def status(self, state): return Status.MIS if state == 3 else Status.INACTIVE
    def beep(self, state, t): return 0
    def step(self, state, observation, t): return t
"""


def test_the_text_names_the_cap_and_the_scope():
    out = command(f"{SYNCH} --graph complete:2").out
    assert "k_max=24): complete:2, all nodes wake in round 0" in out
    assert "expected rounds until then: 9\n" in out


def test_infinity_in_json_and_text():
    line = "verify.exact --algo luby --graph complete:2"
    assert "expected rounds until then: infinite" in command(line).out
    document = command(line, "--json").json
    assert document["probability"]["fraction"] == "3/4"
    assert document["expected_rounds"] == {
        **dict.fromkeys(("value", "lower", "upper"), "Infinity"),
        "fraction": None,
        "infinite": True,
    }


def test_the_worst_case_can_be_pasted_back():
    lines = command(f"{SYNCH} --nodes 3 --window 2 --within 20").out.splitlines()
    again = command(f"{SYNCH} --within 20 {lines[1].removeprefix('worst case: ')}").out
    assert lines[2] in again


def test_the_worst_start_is_named():
    line = f"{SYNCH} --param k_max=12 --graph path:2 --start any"
    assert "node 1 starts in SynchState(" in command(line).out
    worst, average = (command(f"{line} --json {more}").json for more in ("", "--average"))
    assert len(worst["worst"]["starts"]) == 2
    assert "worst" not in average
    assert worst["expected_rounds"]["lower"] > average["expected_rounds"]["upper"]


def test_nothing_counts_until_the_last_event_is_over(tmp_path):
    schedule = tmp_path / "schedule.csv"
    schedule.write_text("node,wake,crash\n0,0,\n1,0,20\n")
    line = f"{SYNCH} --graph edges:2 --json --schedule {schedule} --within"
    assert [command(line, r).json["probability"]["fraction"] for r in (20, 21)] == ["0", "1"]


def test_quantiles():
    line = f"{SYNCH} --graph complete:2 --json --quantile 3/4 --quantile 0.99999"

    def quantiles(*more):
        return [(q["at_least"], q["rounds"]) for q in command(line, *more).json["quantiles"]]

    assert quantiles() == [(8, 8), (51, 51)]
    assert quantiles("--float") == [(8, 9), (51, 51)]
    assert quantiles("--within", 10) == [(8, 8), (11, None)]
    tied = exact("luby", graph="complete:2", distribution=True).distribution
    assert list(map(str, tied.quantiles)) == ["2", "never", "never", "never"]


def test_the_distribution_as_csv():
    out = command(f"{SYNCH} --graph complete:2 --within 9 --format csv").out
    rows = list(csv.reader(out.splitlines()))
    assert rows[1:] == [["8", "0.75", "0.75", "3/4"], ["9", "0.125", "0.875", "7/8"]]


@pytest.mark.parametrize("more", ["", "--float", "--within 2"])
def test_plot(more, tmp_path):
    assert command(f"{SYNCH} --graph path:2 {more} --plot", tmp_path / "times.svg").code == 0
    assert "probability of more" in (tmp_path / "times.svg").read_text()


def test_a_name_stays_text_in_a_notebook():
    graph = nx.path_graph(2)
    graph.name = "<script>"
    found = exact("synch", graph=graph, within=8, distribution=True)
    assert "<script>" not in found._repr_html_()
    assert found.probability.fraction == Fraction(3, 4)


def test_endless_states_need_a_limit_on_the_rounds(tmp_path):
    (tmp_path / "mine.py").write_text(ENDLESS)
    line = f"verify.exact --algo {tmp_path}/mine.py:Counts --graph path:1"
    assert "--within lifts that need" in refusal(line)
    found = [command(line, "--json", "--within", r).json["probability"]["value"] for r in (3, 4)]
    assert found == [0, 1]


def test_a_schedule_outside_the_algorithms_assumptions_is_noted():
    outcome = command("verify.exact --algo luby --graph path:2 --wake 0,1")
    assert outcome.code == 0
    assert "not meant for this schedule" in outcome.err


@pytest.mark.parametrize(
    "more",
    [
        "--graph cycle:6 --max-states 100",
        "--graph cycle:60 --float",
        "--graph path:9 --window 50",
        "--graph complete:100 --start any --average",
    ],
)
def test_a_large_chain_stops_early_with_advice(more):
    outcome = command(f"{SYNCH} {more}")
    assert (outcome.code, outcome.out) == (3, "")
    assert "fewer nodes" in outcome.err


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("", "--graph"),
        ("--graph path:2 --nodes 2", "either"),
        ("--graph path:1000", "limit of 200"),
        ("--nodes 9", "1 to 7"),
        ("--nodes 2 --wake 0,1", "--window"),
        ("--graph path:2 --wake 0,1 --window 2", "--window"),
        ("--graph path:2 --wake 0", "2 nodes"),
        ("--graph path:2 --wake never,never", "no node ever wakes"),
        ("--graph path:2 --wake 0,999999", "100,000"),
        ("--graph path:2 --wake 0,1 --schedule wave:1", "either"),
        ("--graph path:2 --schedule uniform:3 --seed -1", "--seed"),
        ("--graph path:2 --event stabel", "did you mean 'stable'"),
        ("--graph path:2 --within -1", "--within"),
        ("--graph path:2 --window -1", "--window"),
        ("--graph path:2 --max-states 0", "--max-states"),
        ("--graph path:2 --average", "--start any"),
        ("--graph path:2 --quantile nan", "quantile"),
        ("--graph path:2 --quantile 1/0", "quantile"),
        ("--graph path:2 --format csv --json", "either"),
        ("--graph path:2 --format word", "format"),
        ("--graph path:2 --plot times.doc", ".png"),
    ],
)
def test_bad_input(more, cause):
    assert cause in refusal(f"{SYNCH} {more}")


def test_the_module_runs_without_the_heavy_libraries():
    arguments = ["-X", "importtime", "-m", *f"{SYNCH} --graph cycle:4 --float".split()]
    done = subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True)
    assert "17.4585" in done.stdout
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert imported.isdisjoint({"numba", "scipy", "networkx", "matplotlib", "z3", "flint"})
