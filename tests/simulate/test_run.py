import csv
import math
import os
import signal
import tracemalloc
from dataclasses import dataclass

import networkx
import pytest

from models.algorithms.synch import Synch
from models.base.errors import DefinitionError, InputError
from models.loading.model import model
from models.logic.mis import ALL_STABLE, in_mis
from simulate.run import run
from tests.broken import NeverJoins
from tests.support import command, refusal, started

RUN = "simulate.run --algo synch --graph path:3"


@pytest.mark.parametrize(
    ("line", "true_mean"),
    [
        ("--algo synch --graph cycle:5", 11.117585),
        ("--algo fastmis --param N=4 --param c=1 --graph path:3", 9.481637),
    ],
)
def test_known_means(line, true_mean):
    result = command(f"simulate.run {line} --trials 100000 --seed 1 --json").json
    assert len(result["rounds"]) == 100_000
    mean = sum(result["rounds"]) / 100_000
    assert result["mean"]["value"] == pytest.approx(mean)
    assert abs(mean - true_mean) < 2 * (result["mean"]["upper"] - mean)  # four standard errors


@pytest.mark.parametrize("graph", ["cycle:9", "gnp:400:d=5"])
def test_a_trial_depends_on_neither_jobs_nor_the_number_of_trials(graph):
    def documents(**options):
        result = run("synch", graph=graph, schedule="uniform:9", seed=4, **options)
        return result.as_json() | {"seconds": 0}

    alone = documents(trials=200, jobs=1)
    assert documents(trials=200, jobs=3) == alone
    few = documents(trials=5, jobs=2)
    assert (few["beeps_per_node"], few["mis"]) == (alone["beeps_per_node"][:5], alone["mis"])


def test_the_printed_seed_repeats_the_run():
    first = command(f"{RUN} --json").json
    assert command(f"{RUN} --json --seed {first['seed']}").json["rounds"] == first["rounds"]
    assert command(f"{RUN} --json --seed {first['seed'] + 1}").json["rounds"] != first["rounds"]
    assert "seed 77" in command(f"{RUN} --seed 77").out


def test_the_mis_has_the_graphs_labels():
    graph = networkx.les_miserables_graph()
    mis = run("synch", graph=graph, trials=1, seed=1).mis
    assert networkx.is_dominating_set(graph, mis)
    assert not graph.subgraph(mis).edges


def test_unfinished_trials_are_never_averaged_in():
    outcome = command(f"{RUN} --seed 1 --max-rounds 8 --json")
    assert outcome.code == 3
    assert 0 < outcome.json["unfinished"] == outcome.json["rounds"].count(None) < 100
    assert outcome.json["mean"]["value"] is None
    assert "Unfinished trials" in command(f"{RUN} --seed 1 --max-rounds 8").out


def test_an_algorithm_that_never_stabilizes():
    result = run(NeverJoins(), graph="path:3", trials=3, seed=1, max_rounds=50)
    assert (result.rounds, result.mis, result.mis_sizes) == ([None] * 3, None, [None] * 3)


def test_a_run_cut_off_before_anyone_wakes():
    assert command(f"{RUN} --wake 9,9,9 --max-rounds 3 --json").json["measures"]["k"][0] is None
    assert command(f"{RUN} --wake 9,9,9 --max-rounds 3").code == 3


def test_a_halted_network_is_not_played_out():
    luby = model("luby", {"N": 4, "c": 1})
    result = run(luby, graph="path:2", trials=400, seed=1, max_rounds=10**10)
    assert result.conflict_rate().lower < 1 / 4 < result.conflict_rate().upper
    assert (
        [r is None for r in result.rounds] == [c > 0 for c in result.conflicts] == result.failures
    )


def test_a_trial_is_saved_and_replayed(tmp_path):
    path = tmp_path / "trace.json"
    line = "simulate.run --algo synch --graph cycle:7 --schedule churn:0.3:9 --seed 2 --json"
    rounds = command(line, "--trial", "slowest", "--trace", path).json["rounds"]
    replayed = command("simulate.replay --json", path).json
    assert (replayed["rounds"], replayed["all_stable"]) == (max(rounds), True)


def test_recovery_waits_until_the_simple_adversary_may_crash():
    result = run(
        "synch", graph="cycle:9", adversary="simple", delta=200, crash_mis=1, trials=4, seed=1
    )
    trace = result.trace(2)
    assert len(trace.rounds[200].crash) == result.mis_sizes[2]
    assert len(trace.rounds) == 200 + result.recovery[2]
    assert trace.last_step.shows(ALL_STABLE)


def test_a_note_says_when_the_extra_rounds_were_cut_short():
    options = {"graph": "edges:2", "trials": 3, "keep_running": 50}
    assert run("synch", max_rounds=57, **options).notes == []
    (note,) = run("synch", max_rounds=56, **options).notes
    assert "keep_running=50 short in 3 of 3 trials, at worst to 49 rounds" in note


def test_times_until_a_predicate_holds():
    result = run("synch", graph="edges:2", schedule=[0, 4], until=in_mis, watch=[0, 1], trials=2)
    assert result.time_until.watched == {0: [7, 7], 1: [9, 9]}
    assert result.time_until.mean_by_trial.tolist() == [8, 8]
    assert "waking to the predicate, node 1" in result._repr_html_()


def test_node_times_as_csv(tmp_path):
    command(f"{RUN} --wake 0,never,4 --trials 5 --node-times", tmp_path / "nodes.csv")
    with (tmp_path / "nodes.csv").open() as file:
        rows = [list(row.values()) for row in csv.DictReader(file)]
    assert rows[1:] == [["1", "", "", "0", "", ""], ["2", "4", "", "5", "9.0", "9"]]


def test_memory_does_not_grow_as_trials_times_nodes():
    def peak(trials):
        tracemalloc.start()
        run("synch", graph="path:3000", trials=trials, seed=1, jobs=1, max_rounds=9)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(64)
    assert peak(2048) - peak(64) < 2048 * 3000 / 8


def test_faults_in_a_users_algorithm_surface_from_the_threads():
    @dataclass(frozen=True)
    class Divides(Synch):
        def beep(self, state, t):
            return super().beep(state, t) if state.k == 6 else 1 // 0

    @dataclass(frozen=True)
    class BadMeasure(Synch):
        measures = {"m": lambda node: math.nan}  # noqa: RUF012

    with pytest.raises(DefinitionError, match="ZeroDivisionError"):
        run(Divides(), graph="cycle:9", seed=1, jobs=2)
    with pytest.raises(DefinitionError, match="no finite number"):
        run(BadMeasure(), graph="cycle:9", seed=1, jobs=2)
    with pytest.raises(InputError, match="predicate"):
        run("synch", graph="path:2", until="k")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--trials 0", "--trials must be at least 1"),
        ("--seed -1", "--seed"),
        ("--jobs 0", "--jobs"),
        ("--max-rounds 0", "--max-rounds"),
        ("--keep-running -1", "--keep-running"),
        ("--crash-mis nan", "--crash-mis"),
        ("--wake 0,1", "2 rounds"),
        ("--wake never,never,never", "no node ever wakes"),
        ("--wake 0,0,0 --schedule wave:1", "either --wake or --schedule"),
        ("--schedule unifrom:3", "did you mean 'uniform'"),
        ("--schedule uniform", "uniform:W"),
        ("--schedule uniform:0", "at least 1"),
        ("--schedule churn:0.7:5", "0 to 0.5"),
        ("--schedule missing.csv", "cannot read"),
        ("--watch 3", "no node '3'"),
        ("--trial 3", "--trace"),
        ("--trial 100 --trace t.json", "0 to 99"),
        ("--delta 3", "simple"),
    ],
)
def test_bad_input(options, cause):
    assert cause in refusal(f"{RUN} {options}")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_stops_an_endless_run():
    with started(f"{RUN} --keep-running 1000000000 --seed 5") as process:
        assert any("of 100" in progress for progress in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert "the seed was 5" in process.stderr.read()
