"""Inputs, identifiers and random starts in `run`."""

import pickle
import random
import re
import shlex
from collections import Counter
from fractions import Fraction
from itertools import permutations

import networkx
import numpy as np
import pytest
from scipy.stats import chisquare

from beepcheck import after, model, run
from models.base.errors import InputError
from simulate.run.simulator import prepare
from simulate.run.starts import Starts
from tests.automata import random_automaton, random_problem
from tests.simulate.test_arrays import assert_same_as_the_walk
from tests.simulate.test_kernels import assert_kernels_agree
from tests.support import command, refusal

SOURCE = '''
from beepcheck import after

class Waits:
    """A node counts down from its id plus its bit."""
    single_hop, inputs = True, {"bit": (0, 1)}
    goal = after(lambda node: node.state == 0)
    def start(self, id, bit): return 1 + id + bit
    def beep(self, state): return 0
    def step(self, state, observation): return max(0, state - 1)
'''


@pytest.fixture
def waits(tmp_path):
    (tmp_path / "waits.py").write_text(SOURCE)
    return f"{tmp_path / 'waits.py'}:Waits"


class Keeps:
    goal = after(lambda node: True)

    def __init__(self, ids):
        self.inputs = {"id": range(ids)}

    def start(self, id):
        return id

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return state


def drawn_ids(ids, nodes, trials):
    experiment = prepare(Keeps(ids), graph=f"path:{nodes}", seed=1)
    rows = Starts(experiment).states(trials).tolist()
    return [tuple(experiment.table.states[state] for state in row) for row in rows]


@pytest.mark.parametrize(("ids", "nodes"), [(3, 3), (5, 3), (9, 2), (13, 3)])
def test_every_assignment_of_distinct_ids_is_equally_likely(ids, nodes):
    counts = Counter(drawn_ids(ids, nodes, range(40_000)))
    assert set(counts) == set(permutations(range(ids), nodes))
    assert chisquare(list(counts.values())).pvalue > 1e-3


def test_a_huge_range_has_no_bias_towards_small_values():
    ids = [first for (first,) in drawn_ids(3 << 60, 1, range(3_000))]
    assert sum(value < 1 << 60 for value in ids) == pytest.approx(1_000, abs=100)


def test_a_trials_inputs_do_not_depend_on_its_batch():
    assert drawn_ids(50, 12, range(90))[70:75] == drawn_ids(50, 12, range(70, 75))


def test_a_trial_is_played_and_traced_with_the_inputs_that_it_reports(waits):
    result = run(waits, graph="complete:4", trials=30, seed=1)
    for trial, rounds in enumerate(result.rounds):
        inputs = result.inputs(trial)
        assert rounds == 1 + max(np.add(inputs["id"], inputs["bit"]))
        assert result.trace(trial).graph.inputs == inputs
        assert run(waits, graph="complete:4", trials=2, inputs=inputs).rounds == [rounds] * 2
    assert set(result.rounds) == {4, 5}


def test_the_printed_inputs_paste_back(waits):
    line = f"simulate.run --algo {shlex.quote(waits)} --graph complete:5 --trials 1"
    first = command(line, "--seed", 3, "--json").json
    printed = " ".join(re.findall("--input .*", command(line, "--seed", 3).out))
    again = command(f"{line} {printed} --json").json
    assert (again["inputs"], again["rounds"]) == (first["inputs"], first["rounds"])
    assert set(first["inputs"]) == {"id", "bit"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--input id=0,1", "2 values"),
        ("--input id=0,1,1", "both have the id 1"),
        ("--input bit=0,1,2", "cannot have"),
        ("--input bits=0,1,1", "did you mean 'bit'"),
        ("--start-states 1;2;3", "depend on the input bit"),
    ],
)
def test_bad_inputs(waits, options, cause):
    assert cause in refusal(f"simulate.run --algo {shlex.quote(waits)} --graph path:3 {options}")


def test_too_few_ids():
    with pytest.raises(InputError, match="too few"):
        run(Keeps(2), graph="path:3")


def test_a_one_hop_algorithm_on_another_graph_gets_a_note(waits):
    assert run(waits, graph="complete:3").notes == []
    assert "path:3 is not a complete graph" in str(run(waits, graph="path:3"))


class Weighted:
    goal = after(lambda node: node.state == 0)

    def start(self, degree):
        return {1: Fraction(1, 10), 2: Fraction(9, 10)} if degree == 1 else {1: 0.75, 3: 0.25}

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return max(0, state - 1)


def test_a_random_start_has_its_weights_and_any_start_is_uniform():
    result = run(Weighted, graph="path:3", trials=4_000, seed=1, watch=[0, 1])
    times = result.time_to_stable.watched
    assert np.mean(times[0]) == pytest.approx(1.9, abs=0.02)
    assert np.mean(times[1]) == pytest.approx(1.5, abs=0.06)
    assert "the chances that start() gives" in str(result)
    anywhere = run(model(Weighted, start="any"), graph="path:2", trials=4_000, seed=1, watch=0)
    assert np.mean(anywhere.time_to_stable.watched[0]) == pytest.approx(4 / 3, abs=0.03)
    assert re.search("3 start states .*states\\(\\) method widens", str(anywhere))


@pytest.mark.parametrize("seed", range(25))
def test_all_players_agree_on_random_inputs(seed):
    rng = random.Random(seed)
    algorithm = random_problem(rng, random_automaton(rng, 4, 2), further=True)
    options = {"schedule": [0, 2, None, 0], "allow_illegal_schedule": True, "watch": range(4)}
    chosen = model(algorithm, start=rng.choice(["fixed", "fixed", "any"]))
    experiment = prepare(chosen, graph="star:4", seed=seed, max_rounds=15, **options)
    assert_kernels_agree(experiment, 66, checked=[1, 65])
    assert_same_as_the_walk(experiment, 66)


def test_numpy_integers_are_accepted_everywhere():
    given = {
        "trials": 5,
        "seed": 200,
        "max_rounds": 120,
        "keep_running": 100,
        "jobs": 1,
        "watch": 1,
    }
    narrow = {name: np.uint8(value) for name, value in given.items()}
    plain = run("synch", graph="path:3", schedule=[0, 9, 2], **given)
    result = run("synch", graph="path:3", schedule=np.array([0, 9, 2], np.int8), **narrow)
    assert result.as_json() | {"seconds": 0} == plain.as_json() | {"seconds": 0}
    assert result.trace(np.uint8(4)).rounds == plain.trace(4).rounds


def test_tuple_labels_stay_tuples_in_python_and_are_text_in_json():
    graph = networkx.grid_2d_graph(3, 3)
    result = run("synch", graph=graph, trials=2, seed=1, watch=(1, 1))
    assert networkx.is_dominating_set(graph, result.mis)
    assert list(result.time_to_stable.watched) == [(1, 1)]
    assert result.as_json()["mis"] == list(map(str, result.mis))


def test_a_result_survives_pickling(waits):
    result = run(waits, graph="complete:3", seed=1, cost="beeps", until=lambda node: node.state < 2)
    again = pickle.loads(pickle.dumps(result))
    assert again.as_json() == result.as_json()
    assert again.trace(7).rounds == result.trace(7).rounds
