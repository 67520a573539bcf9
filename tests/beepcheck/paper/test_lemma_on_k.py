"""The steps of the argument for the lemma on k, and its figures."""

import math
from fractions import Fraction
from itertools import product

import pytest

from beepcheck import (
    Observation,
    Property,
    Status,
    Verdict,
    after,
    before,
    every_node,
    model,
    prove,
    run,
    some_neighbour,
)
from beepcheck.paper.lemma_on_k import lemma_on_k
from models.algorithms.wakeup.carry import Time
from models.algorithms.wakeup.framing import slot_at
from models.algorithms.wakeup.triples import SLOTS, Triples, TriplesState
from models.algorithms.wakeup.uniform import BLOCK, Framed, Wakeup
from models.logic.mis import in_mis
from tests.support import command


def first_past(k):
    """The first node whose k passes this one was in a conflict before the round."""
    return Property(
        name="first-past",
        premise=every_node(before(lambda v: v.state.k <= k)) & after(lambda v: v.state.k > k),
        conclusion=before(lambda v: in_mis(v) and v.state.k == k) & some_neighbour(before(in_mis)),
    )


@pytest.mark.parametrize(("k", "evict"), [(6, False), (12, False), (12, True)])
def test_the_first_node_past_k_was_in_a_conflict(k, evict):
    report = prove(model("synch", {"k_max": 2 * k, "evict": evict}), properties=first_past(k))
    assert report["first-past"].verdict is Verdict.PROVED


def test_with_the_printed_restart_it_need_not_be():
    printed = model("synch", {"k_max": 24, "restart": "printed"})
    assert prove(printed, properties=first_past(12))["first-past"].verdict is Verdict.VIOLATED


def blocks_of_wakeup(algorithm, status, k, time, heard):
    """The chances of beeping in the triple, and the status and k after the block."""
    state, chances, heard = Framed(status, k, 0, time), [], iter(heard)
    for place in range(BLOCK):
        observation = Observation.SILENCE if slot_at(place) is None else next(heard)
        chances += [algorithm.beep(state)] * bool(slot_at(place))
        state = algorithm.step(state, observation)
    return tuple(chances), state.status, state.k


def blocks_of_triples(algorithm, status, k, block, heard):
    for free in product([Observation.SILENCE, Observation.BEEP], repeat=2):
        state, chances, doubles = TriplesState(status, k), [], iter(free)
        for t, slot in enumerate(SLOTS, len(SLOTS) * block):
            chances += [algorithm.beep(state, t)] * (slot is not None)
            state = algorithm.step(state, next(doubles) if slot is None else heard[slot], t)
        yield tuple(chances), state.status, state.k


def uncovered(wakeup, triples):
    observations = Observation.SILENCE, Observation.BEEP, Observation.SENT
    for status, bits, block in product(Status, (0, 2, 3, None), range(1, 9)):
        time = Time(bits, block if bits is None else block % (1 << bits))
        for k, heard in product((1, 2, 4, 8), product(observations, repeat=3)):
            if bits is None or k <= 1 << bits:
                real = blocks_of_wakeup(wakeup, status, k, time, (Observation.BEEP, *heard))
                if real not in blocks_of_triples(triples, status, k, block, heard):
                    yield status, k, time, heard


@pytest.mark.parametrize("evict", [False, True])
def test_every_block_of_wakeup_is_a_block_of_its_triples(evict):
    assert list(uncovered(Wakeup(evict=evict), Triples(64, evict))) == []
    assert next(uncovered(Wakeup(evict=evict), Triples(64, not evict)))


def test_the_table_falls_like_two_to_the_minus_k_over_twelve():
    lemma = lemma_on_k("synch", within=4 * 48, edges=100, up_to=96)
    assert list(lemma.per_edge) == [12, 24, 48, 96]
    assert math.log2(lemma.per_edge[96]) == pytest.approx(-8.7, abs=0.05)
    assert lemma.chance(49) == lemma.chance(96) == lemma.chance(500) == 100 * lemma.per_edge[96]
    assert lemma.chance(48) == lemma.chance(6) == 1


@pytest.mark.parametrize(("name", "within", "k"), [("synch", 30, 12), ("wakeup", 60, 2)])
def test_a_sample_stays_below_the_bound(name, within, k):
    trials = run(name, graph="complete:2", trials=2_000, seed=1, max_rounds=within)
    reached = Fraction(sum(most >= k for most in trials.measures["k"]), 2_000)
    assert 0 < reached <= lemma_on_k(name, within=within, edges=1, up_to=k).chance(k) < 1


def test_the_command_covers_wakeup():
    line = "verify.risk --algo wakeup --lemma-on-k --within 1000 --edges 10 --up-to 20 --json"
    found = command(line).json
    assert [row["k"] for row in found["rows"]] == [2, 4, 8, 16, 32]
    assert 0 < found["rows"][-1]["network_upper"] < 1
    assert "frame and time" in found["scope"]
