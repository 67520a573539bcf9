"""The tools of the audit's own proofs, against plain computation."""

from dataclasses import replace

import pytest

from beepcheck.paper.claims.checks import covering, lower_bound_proofs, potentials, sequence_proofs
from beepcheck.paper.claims.checks.fastmis_proofs import loop_is_fixed
from beepcheck.paper.claims.checks.lemmas import BY_READING, by_lemmas, for_all_integers
from beepcheck.paper.claims.evidence import Outcome, Plan, Reach, Variant
from beepcheck.paper.lowerbound.constructions import case_one
from beepcheck.paper.wakeup.decoding import last_open_block
from beepcheck.paper.wakeup.sequences import by_definition
from models.algorithms.fastmis import FastMIS
from models.core.automaton import Setting, Status
from models.core.network import all_asleep, possible_rounds
from models.core.schedule import Schedule
from models.graphs import load_graph
from models.loading.model import model
from simulate.run import run


@pytest.mark.parametrize(
    ("lemma", "holds"),
    [
        (lambda a, b: max(a, b) >= a, True),
        (lambda a: a * a >= a, True),
        (lambda a: a % 2 == 0 or (a + 1) % 2 == 0, True),
        (lambda a: 5 - a != a, True),
        (lambda a: a != 6 << 40, False),
        (lambda a, b: not (a > 10**9 and b == 3 * a and b % 7 == 1), False),
        (lambda a: a, False),
    ],
)
def test_a_lemma_is_decided_for_all_integers(lemma, holds):
    assert for_all_integers(lemma) is holds


@pytest.mark.parametrize("lemma", [lambda a: a >> 1, lambda a: {a: 1}, lambda a: a < 0.5])
def test_what_an_unknown_cannot_follow_is_refused(lemma):
    with pytest.raises(TypeError):
        for_all_integers(lemma)


def test_a_lemma_that_fails_refutes_nothing():
    found = by_lemmas("", {"a is a": lambda a: a == a, "a is 1": lambda a: a == 1}, covered="")
    assert found.outcome is Outcome.INCONCLUSIVE
    assert "step 2" in found.finding


def test_one_step_by_reading_makes_a_proof_argued_and_reading_alone_is_no_check():
    assert by_lemmas("", {"true": True}, covered="").reach is Reach.PROOF
    found = by_lemmas("", {"true": True, "so": BY_READING}, covered="")
    assert (found.reach, found.outcome) == (Reach.ARGUED, Outcome.PASSED)
    assert "No machine checked step 2." in found.scope
    assert by_lemmas("", {"so": BY_READING}, covered="").outcome is Outcome.INCONCLUSIVE


def test_case_one_does_not_pass_with_a_wrong_graph_builder(monkeypatch):
    def misjoined(*arguments):
        built = case_one(*arguments)
        joins = built.network.joins.copy()
        joins[:, 1] = built.u_cliques[0]
        return replace(built, network=replace(built.network, joins=joins))

    assert lower_bound_proofs.case_one_works(Plan()).outcome is Outcome.PASSED
    monkeypatch.setattr(lower_bound_proofs, "case_one", misjoined)
    assert lower_bound_proofs.case_one_works(Plan()).outcome is Outcome.INCONCLUSIVE


def test_a_loop_that_reads_c_is_not_taken_for_fixed():
    class SlowsDownForLargeC(FastMIS):
        def beep(self, state):
            is_slow = state.status is Status.MIS and self.phase_length > 1000
            return 0 if is_slow else super().beep(state)

    assert loop_is_fixed(FastMIS(4, 18))
    assert not loop_is_fixed(SlowsDownForLargeC(4, 18))


def test_crashing_leaves_keep_the_centre_uncovered_in_simulation_too():
    table = model("fastmis", {"N": 16, "c": 18}).table(Setting())
    schedule = covering._leaves_in_turn(table, 15)
    result = run("fastmis", graph="star:15", schedule=schedule, trials=3, seed=0)
    assert min(result.rounds) > schedule.last_event + table.algorithm.phase_length
    assert result.time_to_stable.max_by_trial.min() > schedule.last_event - schedule.wake[0]


def test_a_star_shows_nothing_if_its_leaves_may_well_stay_silent():
    found = covering.crashing_leaves(Plan(), Variant("fastmis", c=1))
    assert found.outcome is Outcome.INCONCLUSIVE


def test_every_real_stretch_of_b_prime_is_among_those_tried():
    bits = by_definition(1 << 13)
    real = {(n % 2 == 0, bits[n : n + 11]) for n in range(len(bits) - 11)}
    assert real <= set(sequence_proofs._stretches(11))


def test_only_young_listeners_can_be_misled_about_the_low_bits():
    assert [last_open_block(lesson) for lesson in range(2)] == [8, 26]


@pytest.mark.parametrize(("leaves", "lag"), [(1, 1), (2, 1), (2, 4), (3, 2)])
def test_the_chance_of_a_high_potential_is_that_of_the_reference_round(leaves, lag):
    table, stage = model("fastmis", {"N": 4, "c": 1}).table(Setting()), 4
    graph, schedule = load_graph(f"star:{leaves + 1}"), Schedule.of([lag] + [0] * leaves)
    chances, high = {all_asleep(graph.nodes): 1.0}, 0.0
    for t in range(2 * stage + 1):
        earlier, chances = chances, {}
        for before, chance in earlier.items():
            competes = before[0] >= 0 and table.statuses[before[0]] is Status.COMPETING
            if competes and sum(table.row(state, t).beep for state in before[1:]) >= 0.5:
                high += chance
                continue
            for step in possible_rounds(table, graph, t, before, schedule.moves(t)):
                share = chance
                for coin in step.coins():
                    share *= coin
                chances[step.after] = chances.get(step.after, 0) + share
    by_age = [float(b) for b in potentials.beep_chances(table)]
    assert high > 0
    assert potentials._high_potential(by_age, stage, leaves, lag) == pytest.approx(high)
