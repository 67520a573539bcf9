"""The array player, with and without a table, against the table walk, and when each is chosen."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beepcheck import after
from models.algorithms import SHIPPED
from models.base.errors import DefinitionError
from models.loading.model import model
from models.logic.mis import in_mis
from simulate.run import players, run
from simulate.run.arrays.player import ArrayPlayer
from simulate.run.players import Way
from simulate.run.simulator import prepare
from simulate.run.trials import play_trials
from tests.automata import automata
from tests.simulate.test_kernel_goals import Colours, random_algorithm
from tests.simulate.test_kernels import figures, played, random_experiment, reference_figures
from tests.support import ROOT


def contents(tally):
    times = [list(times) for times in (tally.stable, tally.until) if times]
    figures = tally.trials.tolist(), tally.peaks.tolist(), tally.costs
    return [*figures, tally.first_mis, tally.done, times]


def assert_same_as_the_walk(experiment, trials):
    walked = play_trials(experiment, trials, jobs=1, kernel="walk")
    for way in (Way.ARRAYS, Way.DIRECT):
        tally = players._Job(experiment, trials, 1, lambda *_: None, None).play(way)
        assert tally.in_table == (way is Way.ARRAYS)
        np.testing.assert_equal(contents(tally), contents(walked))


@pytest.mark.parametrize("name", SHIPPED)
@pytest.mark.parametrize("noise", [None, "1/20,1/200"])
def test_shipped_algorithms(name, noise):
    chosen = model(name, {"c": 1} if name in ("fastmis", "luby") else {}, noise=noise)
    options = {"watch": [3, 0], "max_rounds": 60 if noise else 300, "crash_mis": 0.5}
    assert_same_as_the_walk(prepare(chosen, graph="gnp:12:d=3", seed=5, **options), 70)


@settings(max_examples=50)
@given(
    automata(lookalikes=True), st.integers(0, 10**6), st.sampled_from([0, 0, 0.3, 1]), st.booleans()
)
def test_random_automata(automaton, seed, share, until):
    options = {"crash_mis": share, "until": in_mis if until else None}
    assert_same_as_the_walk(random_experiment(automaton, seed, **options), 67)


@pytest.mark.parametrize("seed", range(40))
def test_random_goals_inputs_and_noise(seed):
    experiment = random_experiment(random_algorithm(seed), seed)
    share = 0.5 * (experiment.table.has_status and seed % 2)
    assert_same_as_the_walk(replace(experiment, crash_mis=share), 9)


@pytest.mark.parametrize("seed", range(20))
def test_events_and_costs(seed):
    event = "halted" if seed % 2 else "stable"
    experiment = random_experiment(random_algorithm(seed), seed, event=event, cost=["odd", "beeps"])
    assert_same_as_the_walk(experiment, 5)
    assert figures(played(experiment, 5, "walk"), 4) == reference_figures(experiment, 4)


def test_a_job_in_several_batches(monkeypatch):
    monkeypatch.setattr(players, "_MOST_NODE_TRIALS", 7 * 50)
    chosen = model("synch", {"k_max": 12}, start="any")
    assert_same_as_the_walk(prepare(chosen, graph="cycle:7", seed=1, max_rounds=40), 140)


def test_idle_rounds_are_skipped():
    luby = model("luby", {"N": 4, "c": 1})
    assert_same_as_the_walk(prepare(luby, graph="path:2", seed=1, max_rounds=10**10), 40)
    assert_same_as_the_walk(prepare("synch", graph="path:2", seed=1, schedule=[10**9] * 2), 3)


def test_a_crash_waits_for_the_simple_adversary():
    options = {"adversary": "simple", "delta": 50, "crash_mis": 1}
    assert_same_as_the_walk(prepare("synch", graph="cycle:9", seed=1, **options), 5)


@pytest.fixture
def kernel_jobs(monkeypatch):
    """The jobs that reach the kernels, in a process that has yet to load them."""
    jobs = []

    def noting(experiment, trials, **options):
        jobs.append(trials)
        return play_trials(experiment, trials, **options)

    monkeypatch.setattr(players, "_allowance", players.Allowance())
    monkeypatch.setattr("simulate.run.trials.play_trials", noting)
    return jobs


def test_a_long_job_is_handed_over_and_so_is_every_later_one(kernel_jobs):
    def document(trials, **options):
        return run("synch", graph="path:9", trials=trials, seed=1, **options).as_json()

    short = document(2)
    assert kernel_jobs == []
    assert document(3, keep_running=10**5)["rounds"][:2] == short["rounds"]
    assert document(2) | {"seconds": 0} == short | {"seconds": 0}
    assert kernel_jobs == [3, 2]


def test_a_job_that_uses_up_the_allowance_is_handed_over(kernel_jobs, monkeypatch):
    run("wakeup", graph="path:5", trials=2, seed=1)
    assert kernel_jobs == []
    players._allowance.seconds = 0.001
    monkeypatch.setattr(players, "_likely_rounds", lambda experiment: 0)
    assert run(Colours, graph="complete:9", trials=2, seed=1).unfinished == 0
    assert kernel_jobs == [2]


def test_a_large_job_goes_straight_to_the_kernels(kernel_jobs, monkeypatch):
    monkeypatch.setattr(ArrayPlayer, "play", None)
    run("synch", graph="path:200000", trials=1, max_rounds=1)
    assert kernel_jobs == [1]


def test_a_faulty_step_and_a_guarded_predicate_need_no_kernel(kernel_jobs):
    class Faulty(Colours):
        def step(self, state, observation):
            return 1 // state

    class Guarded(Colours):
        goal = after(lambda node: node.state > 0) & after(lambda node: 6 // node.state < 3)

    with pytest.raises(DefinitionError, match="ZeroDivisionError"):
        run(Faulty, graph="path:3")
    assert run(Guarded, graph="path:3", trials=2).unfinished == 0
    assert kernel_jobs == []
    assert_same_as_the_walk(prepare(Guarded, graph="path:3", seed=1), 3)


def test_a_first_small_run_does_not_import_numba(tmp_path):
    script = (
        "import sys; from simulate.run import main\n"
        "assert main('--algo synch --graph gnp:100:d=10 --trace t.json'.split()) == 0\n"
        "assert 'numba' not in sys.modules"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
