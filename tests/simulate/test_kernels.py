"""Both kernels against the reference round, on the same coins: states and every statistic."""

import random
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.algorithms import SHIPPED
from models.arrays.compiled import CERTAIN, threshold
from models.core.automaton import Status
from models.core.quantities import cost_of
from models.core.schedule import Schedule
from models.graphs import load_graph
from models.loading.model import model
from models.logic.mis import in_mis
from simulate.kernels import jit
from simulate.kernels.member_check import faulty_lanes
from simulate.kernels.sliced import Sliced
from simulate.kernels.walk import Walk
from simulate.run.reference import reference_steps
from simulate.run.result import MIS_FIGURES, RunResult, per_trial
from simulate.run.simulator import prepare
from simulate.run.trials import _Crew, plan_of, play_trials
from tests.automata import automata

FIELDS = ("rounds", "played", "conflicts", "first_conflict", "relapses", "mis_changes")
FIELDS += ("beeps_per_node", "mis_sizes", "failures")


def played(experiment, trials, kernel, jobs=1):
    return RunResult(experiment, play_trials(experiment, trials, jobs=jobs, kernel=kernel))


def figures(result, trial):
    columns = per_trial(result)
    found = {field: columns[field][trial] for field in FIELDS if columns[field]}
    found["measures"] = {name: peaks[trial] for name, peaks in result.measures.items()}
    found["costs"] = {n: (c["mean"][trial], c["largest"][trial]) for n, c in result.costs.items()}
    found["recovery"] = result.recovery and result.recovery[trial]
    for name, times in (("stable", result.time_to_stable), ("until", result.time_until)):
        watched = times.watched.items() if times else ()
        found[name] = {u: column[trial] for u, column in watched if column[trial]}
    return found


def reference_figures(experiment, trial, crash_round=None):
    """The same figures from their definitions."""
    table, wake = experiment.table, experiment.schedule.wake
    found = dict.fromkeys(("rounds", "first_conflict", "mis_sizes", "recovery"))
    found |= {"conflicts": 0, "mis_changes": 0, "stable": {}, "until": {}, "failures": False}
    paid = {name: [0] * experiment.graph.nodes for name in experiment.cost_names}
    relapsed, seen, mis, pairs, beeps = set(), set(), set(), set(), 0
    for step in reference_steps(experiment, trial, experiment.max_rounds, crash_round):
        r = found["played"] = step.t + 1
        awake = {u for u, state in enumerate(step.after) if state >= 0}
        stable = set(step.where(experiment.goal))
        old_mis, mis = mis, {u for u in awake if table.statuses[step.after[u]] is Status.MIS}
        old_pairs, pairs = pairs, {edge for edge in experiment.graph.edges() if set(edge) <= mis}
        found["conflicts"] += len(pairs - old_pairs)
        found["first_conflict"] = found["first_conflict"] or (r if pairs else None)
        crashed = crash_round is not None and r > crash_round
        found["mis_changes"] += len(mis ^ old_mis) if found["rounds"] and not crashed else 0
        relapsed |= (awake - stable) & set(found["stable"])
        found["stable"] = {u: r - wake[u] for u in stable} | found["stable"]
        short = set()
        if experiment.until:
            met = {u for u in awake if table.measure(experiment.until, step.after[u])}
            found["until"] = {u: r - wake[u] for u in met} | found["until"]
            short = awake - set(found["until"])
        seen |= {state for state in step.before + step.after if state >= 0}
        beeps += len(step.choices.beep)
        for name, u in product(paid, awake):
            paid[name][u] += float(cost_of(table, name)(step.before[u], step.observations[u]))
        if stable == awake and not found["rounds"] and r > experiment.schedule.last_event:
            found["rounds"], found["mis_sizes"] = r, len(mis)
        if stable == awake and crashed and not found["recovery"]:
            found["recovery"] = r - crash_round
        halted = all(table.is_halted(step.after[u]) for u in awake)
        if halted and not found["rounds"] and r > experiment.schedule.last_event:
            found["failures"] = True
            break
        waited = found["rounds"] and r >= found["rounds"] + experiment.keep_running
        if waited and not short and (found["recovery"] or not experiment.crash_mis):
            break
    found["measures"] = {
        name: max((table.measure(measure, state) for state in seen), default=None)
        for name, measure in experiment.measures.items()
    }
    found["costs"] = {
        name: pytest.approx((sum(each) / experiment.woken, max(each)))
        for name, each in paid.items()
    }
    if not table.has_status:
        found = {name: figure for name, figure in found.items() if name not in MIS_FIGURES}
    return found | {"relapses": len(relapsed), "beeps_per_node": beeps / experiment.woken}


def random_experiment(algorithm, seed, **options):
    rng = random.Random(seed)
    nodes = rng.choice([1, 2, 3, 5, 9, 40])
    graph = load_graph(f"gnp:{nodes}:d={rng.choice([1, 3, 6])}", seed=seed)
    wake = [0, *(rng.choice([0, 0, 0, rng.randrange(9), None]) for _ in range(nodes - 1))]
    crash = [w + rng.randint(1, 9) if w is not None and rng.random() < 0.2 else None for w in wake]
    options = {"max_rounds": 25, "keep_running": rng.choice([0, 4])} | options
    schedule = Schedule.of(wake, crash)
    return prepare(
        algorithm,
        graph=graph,
        schedule=schedule,
        seed=seed,
        watch=range(nodes),
        allow_illegal_schedule=True,
        **options,
    )


def assert_kernels_agree(experiment, trials, checked):
    walk, sliced = (played(experiment, trials, kernel) for kernel in ("walk", "sliced"))
    for trial in range(trials):
        assert figures(walk, trial) == figures(sliced, trial)
    for name, array in vars(walk.time_to_stable).items():
        np.testing.assert_equal(array, getattr(sliced.time_to_stable, name))
    assert walk.mis == sliced.mis
    for trial in checked:
        assert figures(walk, trial) == reference_figures(experiment, trial)


@settings(max_examples=60)
@given(automata(lookalikes=True), st.integers(0, 10**6))
def test_statistics_of_random_automata(automaton, seed):
    assert_kernels_agree(random_experiment(automaton, seed), 66, checked=[63, 65])


@settings(max_examples=30)
@given(automata(lookalikes=True), st.integers(0, 10**6))
def test_state_for_state(automaton, seed):
    trial = seed % 200
    experiment = random_experiment(automaton, seed, keep_running=99)
    for step in reference_steps(experiment, trial, 12):
        crew, one = (
            _Crew(replace(experiment, max_rounds=step.t + 1), 1, 1, "auto", None),
            range(trial, trial + 1),
        )
        rows = crew.new_rows()
        for kind in (Walk, Sliced):
            batch = crew.ready(crew.new_batch(), one, rows)
            kernel = kind(crew.plan, rows)
            list(kernel.play(one, batch))
            assert kernel.states(trial % 64) == [max(state + 1, 0) for state in step.after]


@settings(max_examples=40)
@given(automata(lookalikes=True), st.integers(0, 10**6), st.sampled_from([0, 0.3, 1]))
def test_goals_and_crashes_of_the_mis(automaton, seed, share):
    experiment = random_experiment(automaton, seed, crash_mis=share, until=in_mis, max_rounds=40)
    result = played(experiment, 2, "auto")
    for trial, rounds in enumerate(result.rounds):
        due = rounds + experiment.keep_running if share and rounds else None
        assert figures(result, trial) == reference_figures(experiment, trial, due)


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_algorithms(name):
    small = {"c": 1} if name in ("fastmis", "luby") else {}
    experiment = prepare(
        model(name, small), graph="gnp:16:d=3", seed=5, watch=range(16), max_rounds=400
    )
    assert_kernels_agree(experiment, 64, checked=[7])


def test_a_graph_large_enough_for_the_shortcuts():
    experiment = prepare("synch", graph="gnp:300:d=4", seed=2, watch=range(300), keep_running=9)
    assert_kernels_agree(experiment, 64, checked=[11])


@dataclass(frozen=True)
class Scatters:
    """Spreads over more states than the sliced kernel has planes, and forgets the past."""

    def start(self):
        return 0

    def status(self, state):
        return Status.MIS if state % 2 else Status.INACTIVE

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return dict.fromkeys(range(100), Fraction(1, 100)) if state < 50 else state


def test_too_many_states_fall_back_on_the_walk():
    experiment = prepare(Scatters(), graph="path:2", seed=1, watch=[0, 1], max_rounds=30)
    assert_kernels_agree(experiment, 130, checked=[0, 129])


@dataclass(frozen=True)
class BeepsOnce:
    chance: Fraction

    def start(self):
        return Status.COMPETING

    def status(self, state):
        return state

    def beep(self, state):
        return self.chance if state is Status.COMPETING else 0

    def step(self, state, observation):
        return Status.MIS if observation.beeped else Status.INACTIVE


@pytest.mark.parametrize("chance", [Fraction(1, 2), Fraction(1, 3), Fraction(1, 64)])
def test_trials_and_nodes_share_no_coins(chance):
    nodes, trials = 2000, 192
    experiment = prepare(BeepsOnce(chance), graph=f"edges:{nodes}", seed=3, watch=range(nodes))
    result = played(experiment, trials, "auto")
    heads = np.array([[t is not None for t in c] for c in result.time_to_stable.watched.values()])
    assert abs(heads.mean() - chance) < 4 * (chance / heads.size) ** 0.5
    between_trials = np.corrcoef(heads.T) - np.eye(trials)
    assert abs(between_trials).max() < 10 / nodes**0.5
    assert abs(np.corrcoef(heads[1:].ravel(), heads[:-1].ravel())[0, 1]) < 4 / heads.size**0.5


@pytest.mark.parametrize("chance", [Fraction(1, 50), Fraction(1, 8), Fraction(1, 7)])
def test_sifting_rare_beeps_loses_none(chance):
    experiment = prepare(
        BeepsOnce(chance), graph="edges:200", seed=3, max_rounds=1, watch=range(200)
    )
    assert_kernels_agree(experiment, 64, checked=[5])


@pytest.mark.parametrize("options", [{"no_such_option": True}, {"_nrt": False}])
def test_a_numba_that_refuses_the_unpromised_options(monkeypatch, tmp_path, options):
    monkeypatch.setattr(jit, "_PRIVATE_OPTIONS", options)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    @jit.compiled
    def allocates(size):
        return len([size, size])

    assert allocates(3) == 2


def test_thresholds_are_finer_than_floats():
    for chance in (Fraction(1, 3), Fraction(1, 10**15), 1 - Fraction(1, 10**30)):
        assert 0 <= chance - Fraction(threshold(chance), CERTAIN) < Fraction(1, 2**62)
        assert threshold(chance) < CERTAIN


@pytest.mark.parametrize("many", [0, 100])
def test_the_check_of_members_finds_each_kind_of_fault(monkeypatch, many):
    monkeypatch.setattr("simulate.kernels.member_check._MANY_NODES", many)
    network = plan_of(prepare("synch", graph="path:3")).network
    by_lane = ["101", "010", "110", "100", "000", "101"]
    members = np.array([sum(int(s[u]) << i for i, s in enumerate(by_lane)) for u in range(3)])
    present = np.array([-1, -1, ~(1 << 5)])
    assert faulty_lanes(network, present, members, range(6)) == [2, 3, 4, 5]


def test_a_kernel_that_misreports_its_mis_is_caught(monkeypatch):
    honest = Walk.play

    def lying(self, trials, batch):
        yield from honest(self, trials, batch)
        batch.members[0] ^= 1

    monkeypatch.setattr(Walk, "play", lying)
    with pytest.raises(AssertionError, match="trial 0 was called stable"):
        played(prepare("synch", graph="path:4", seed=1), 1, "walk")


def test_more_members_beside_a_node_than_a_byte_counts():
    experiment = prepare("synch", graph="star:700", seed=1, crash_mis=0.9, watch=range(700))
    result = played(experiment, 1, "walk")
    assert result.mis_sizes[0] > 600
    assert figures(result, 0) == reference_figures(experiment, 0, result.rounds[0])


def test_a_graph_with_more_members_than_one_list_of_neighbours_holds():
    experiment = prepare("synch", graph="gnp:3000:d=8", seed=2, keep_running=30)
    assert_kernels_agree(experiment, 64, checked=[])


def test_silent_rounds_end_at_each_event():
    options = {"schedule": [0, 40, 45, 170, 171], "watch": range(5), "seed": 4}
    experiment = prepare(model("fastmis", {"c": 5}), graph="path:5", **options)
    assert_kernels_agree(experiment, 8, checked=[0])


def test_long_trials_on_a_tiny_graph_go_to_the_sliced_kernel_and_stay_the_same(monkeypatch):
    sliced, play = [], Sliced.play
    monkeypatch.setattr(Sliced, "play", lambda *given: sliced.append(1) or play(*given))
    played(prepare("synch", graph="path:10", seed=3), 64, "auto")
    assert not sliced
    experiment = prepare("synch", graph="path:10", seed=3, keep_running=5_000)
    quick, walked = played(experiment, 64, "auto"), played(experiment, 64, "walk")
    assert sliced
    assert all(figures(quick, trial) == figures(walked, trial) for trial in range(64))
