from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from scipy.stats import binomtest

from beepcheck.paper.lowerbound import lower_bound
from beepcheck.paper.lowerbound.constructions import case_one, case_two
from beepcheck.paper.lowerbound.probes import Hasty, Impatient, Mute, OneBeep, Polite
from beepcheck.paper.lowerbound.trials import judge
from models.core.automaton import HALF, Status
from models.loading.model import model

FASTMIS = model("fastmis", {"N": 4, "c": 1})


def measured(algorithm, k, **options):
    (measurement,) = lower_bound(algorithm, k=k, **{"trials": 1} | options).measurements
    return measurement


@pytest.mark.parametrize(("ell", "k"), list(product((2, 3, 9), (2, 5, 12))))
def test_case_one_gives_exactly_k_minus_one_collisions(ell, k):
    measurement = measured(OneBeep(ell), k)
    assert measurement.construction.case == "1"
    assert measurement.streaks == [k - 1] == [measurement.promised]


@pytest.mark.parametrize(("ell", "m"), [(1, 1), *product((2, 3, 7), (2, 3, 5))])
def test_case_two_gives_exactly_q_plus_m_collisions(ell, m):
    for k in (4 * m, 4 * m + 7):
        assert measured(OneBeep(ell, m), k).streaks == [k // 4 + m]


@pytest.mark.parametrize("reading", ["printed", "printed-timing", "printed-joins"])
def test_each_slip_of_case_two_breaks_the_streak(reading):
    measurement = measured(OneBeep(3, 4), 32, reading=reading)
    assert measurement.streaks[0] < 4 < measurement.promised
    assert (measurement.kept, measurement.construction.miss_bound) == (0, None)


def neighbouring_groups(construction, name):
    network = construction.network
    graph = network.graph()
    node = network.members(network.names.index(name))[0]
    return {graph.labels[v].split(".")[0] for v in graph.neighbours(node)}


def test_the_graphs_are_the_papers():
    one, two = case_one(3, 4, HALF), case_two(16, 3, HALF, 4, HALF)
    assert neighbouring_groups(one, "U2") == {"U2", "C1(2)", "C2(2)"}
    assert neighbouring_groups(one, "C2(3)") == {"C2(1)", "C2(2)", "C2(3)", "U3"}
    assert one.network.wake.tolist() == [0, 0, 0, 1, 1, 1, 3, 3, 3]
    assert neighbouring_groups(two, "U2") == {"S2", "S3", *(f"U{j}" for j in range(1, 7))}
    assert neighbouring_groups(two, "U9") == {f"U{j}" for j in range(5, 14)}
    assert neighbouring_groups(two, "S2") == {"S2", "U1", "U2"}
    assert two.network.wake.tolist() == [0, 1, 2, *range(2, 18)]


def test_small_cliques_miss_as_often_as_the_bound_says():
    measurement = measured(OneBeep(2, p=HALF), 3, size_factor=0.5, trials=600)
    parts, size = 6, int(measurement.construction.network.sizes[0])
    miss = (1 + size) / 2**size
    assert measurement.construction.miss_bound == pytest.approx(parts * miss)
    assert measurement.kept < 600
    assert binomtest(measurement.kept, 600, (1 - miss) ** parts).pvalue > 0.001


def test_fastmis_on_a_million_nodes_with_a_false_and_a_true_bound():
    measurement = measured(FASTMIS, 64, trials=2)
    assert measurement.nodes > 10**6
    assert measurement.edges > 10**10
    assert (measurement.kept, measurement.solved) == (2, 0)
    assert all(d.uncovered and not d.conflicted for d in measurement.decisions)
    same, retimed = measurement.controls
    assert same.params["N"] > measurement.nodes
    assert (same.retimed, retimed.retimed, retimed.ell) == (False, True, 21**2 + 1)
    assert same.longest == retimed.longest == 0


def test_retiming_restores_the_streak_if_only_ell_changes():
    same, retimed = measured(Polite(), 8, control={"quiet": 9}).controls
    assert same.streaks == [0]
    assert retimed.streaks[0] >= 7


def test_nodes_that_guess_end_in_conflicts():
    measurement = measured(Hasty(), 16, trials=5)
    assert measurement.solved == 0
    assert [decisions.conflicted for decisions in measurement.decisions] == [16] * 5


def test_a_late_deadline_lets_a_sound_algorithm_succeed():
    assert measured(Polite(), 6, trials=10).solved == 0
    assert measured(Polite(), 6, trials=10, deadline=150).solved == 10


def test_the_silent_case_succeeds_only_if_exactly_one_node_guesses_yes():
    measurement = measured(Mute(join=Fraction(1, 8)), 8, trials=400)
    assert binomtest(measurement.solved, 400, (7 / 8) ** 7).pvalue > 0.001
    assert measured(Mute(), 64, trials=20).solved == 0
    assert measured(Mute(wait=9), 8).decisions[0].competing == 8


def test_judging_by_counts_is_judging_on_the_graph():
    construction = case_one(2, 2, Fraction(1), size_factor=0.1)
    network = construction.network
    graph = network.graph()
    verdicts = set()
    for size in range(5):
        for chosen in map(set, combinations(range(graph.nodes), size)):
            is_mis = all((u in chosen) != bool(chosen & {*graph.adjacency[u]}) for u in range(8))
            counts = np.array([len(chosen & {*network.members(g)}) for g in range(4)])
            assert judge(construction, counts, 0 * counts).is_mis == is_mis
            verdicts.add(is_mis)
    assert verdicts == {False, True}


@pytest.mark.parametrize(
    ("algorithm", "k", "deadline"),
    [(FASTMIS, 2, None), (Polite(), 4, 40), (Hasty(), 5, None), (Impatient(patience=1), 8, 9)],
)
def test_the_trace_shows_the_measured_streak_and_decisions(algorithm, k, deadline):
    result = lower_bound(algorithm, k=k, trials=1, deadline=deadline, trace=True, control={})
    (measurement,), trace = result.measurements, result.trace
    steps, wake = list(trace.steps()), trace.schedule.wake.tolist()
    adjacency, construction = trace.graph.adjacency, measurement.construction

    def streak(u):
        closed = {u, *adjacency[u]}
        loud = [len(closed & {*step.choices.beep}) > 1 for step in steps[wake[u] :]]
        return loud.index(False)

    watched = [construction.network.members(g)[0] for g in construction.watched]
    assert measurement.streaks == [min(map(streak, watched))]
    final = [steps[t + measurement.deadline - 1].after[u] for u, t in enumerate(wake)]
    mis = {u for u, state in enumerate(final) if trace.table.statuses[state] is Status.MIS}
    uncovered = sum(not mis & {u, *adjacency[u]} for u in watched)
    assert measurement.decisions[0].uncovered == uncovered


def test_a_trial_depends_on_its_seed_and_not_on_what_else_is_run():
    alone = measured(Impatient(), 32, trials=3, seed=5)
    among = lower_bound(Impatient(), k=[32, 16], trials=6, seed=5).measurements[1]
    assert alone.trials == among.trials[:3]
    assert alone.trials != measured(Impatient(), 32, trials=3, seed=6).trials
