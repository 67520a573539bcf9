"""`risk --property stabilizes`: its figures, whom it takes, and whom it refuses."""

import pickle
from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import ClassVar

import numpy as np
import pytest

from beepcheck import (
    InputError,
    LimitError,
    Schedule,
    Status,
    after,
    beep,
    choose,
    exact,
    listen,
    load_graph,
    model,
    risk,
)
from models.algorithms.fastmis import FastMIS, FastState
from models.algorithms.luby import Luby, LubyState
from models.algorithms.synch import Synch, SynchState
from tests.support import command, refusal
from verify.risk import ConditionError

INACTIVE, COMPETING, MIS = Status
MILLION, SEEDS = 10**6, 20


def time_bound(algorithm, edges=3, **question):
    question = question if "tolerate" in question else {"within": 10**5} | question
    return risk(algorithm, property="stabilizes", edges=edges, simulate=False, **question)


def test_luby_on_a_million_edges():
    found = time_bound(Luby(2**20, 3), MILLION, within=3_000)
    assert found.network_bound == MILLION * (Fraction(1, 2**48) + Fraction(2, 2**60))


def test_synch_on_a_million_edges_after_any_wake_ups_and_crashes():
    found = time_bound("synch", MILLION, within=MILLION)
    changes, potential = 4 * MILLION, Fraction(2 * MILLION * 768, 6)
    tosses = MILLION * 256 * (1 + 7 * (68 + 4))
    by_hand = changes * (potential * Fraction(3, 4) ** 185 + Fraction(tosses, 2**128))
    assert found.network_bound == by_hand < Fraction(1, MILLION)
    assert (found.radius, found.scope) == (187, "every graph, any wake-ups and crashes")
    assert "no crashes" in time_bound("synch", adversary="wake").scope


def test_fastmis_on_graphs_that_respect_its_bound():
    found = time_bound(FastMIS(256, 18), 1_000, tolerate="1e-3")
    assert found.within == (1 + 47) * 2 * 18 * 8**2
    assert found.terms["a node is still uncovered"] == 512 * 256 * Fraction(2, 3) ** 47
    assert "at most 256 nodes" in found.scope
    with pytest.raises(InputError, match="at most 4 nodes"):
        time_bound("fastmis", 7)


@pytest.mark.parametrize("algorithm", [Luby(64, 3), Synch(), FastMIS(16, 60)], ids=str)
def test_the_tolerated_chance_gives_the_least_rounds_that_meet_it(algorithm):
    found = time_bound(algorithm, np.int64(5), tolerate="1/1000")
    assert (
        found.bound <= Fraction(1, 1000) < time_bound(algorithm, 5, within=found.within - 1).bound
    )
    later = 2 * found.within if type(algorithm) is Synch else 10**30  # a large k is slow to check
    assert time_bound(algorithm, 5, within=later).bound <= found.bound
    assert time_bound(algorithm, 5, within=1).bound == 1
    assert pickle.loads(pickle.dumps(found)).to_json() == found.to_json()


def test_a_chance_that_ties_alone_exceed_is_out_of_reach():
    with pytest.raises(LimitError, match=r"never falls below 0.0938.*two neighbours tie"):
        time_bound(Luby(4, 3), tolerate=0.01)
    with pytest.raises(LimitError, match="tie for long"):
        time_bound(Synch(k_max=48), tolerate=0.01)


def test_a_cap_on_k_that_is_high_enough_changes_nothing():
    capped, free = (time_bound(Synch(k_max=cap), within=20_000) for cap in (384, None))
    assert capped.bound == free.bound
    assert time_bound(Synch(k_max=384), within=10**7).constants["largest k"] == 384


@dataclass(frozen=True)
class LubyProgram:
    """It draws its priority first, sends it with a pause after each bit, and counts phases."""

    bits: int = 3
    adversary: ClassVar = "simultaneous"

    def program(self, me):
        me.phase = 0
        while True:
            me.status = COMPETING
            priority = yield choose(range(2**self.bits))
            leads = True
            for place in range(self.bits):
                if (yield beep(int(leads and priority >> place & 1))).heard:
                    leads = False
                yield listen()
            if (yield beep(int(leads))).heard or leads:
                yield listen()
                me.status = MIS if leads else INACTIVE
                return
            me.phase = (me.phase + 1) % 3


class Biased(Luby):
    def beep(self, state):
        return Fraction(1, 3) if state.status is COMPETING else super().beep(state)


class MySynch:
    """It is written apart from the shipped one: a state is a status and a number of doublings."""

    def start(self):
        return "inactive", 0

    def period(self, state):
        return 6 << state[1]

    def status(self, state):
        return Status[state[0].upper()]

    def beep(self, state, t):
        chances = t % self.period(state) > 0, state[0] == "mis", Fraction(state[0] != "inactive", 2)
        return chances[t % 3]

    def step(self, state, observation, t):
        role, level = state
        if not observation.heard:
            raised = "competing" if role == "inactive" else "mis"
            return state if t % self.period(state) else (raised, level)
        if t % 3 == 0:
            return "mis" if role == "mis" else "inactive", level + 1
        return "inactive", level + (role == "mis")


@dataclass(frozen=True)
class FastProgram:
    def program(self, me):
        while True:
            yield from self.attempt(me)

    def attempt(self, me):
        me.status = INACTIVE
        for _ in range(160):
            if (yield listen()).heard:
                return
        me.status = COMPETING
        for tick in range(160):
            if (yield beep(Fraction(1 + tick // 80, 16))).heard:
                return
        me.status = MIS
        while True:
            first = yield beep(Fraction(1, 2))
            if first.heard or (yield listen() if first.beeped else beep()).heard:
                return


@pytest.mark.parametrize(("copy", "shipped"), [(MySynch, Synch()), (FastProgram, FastMIS(4, 40))])
def test_a_users_copy_gets_the_same_bound(copy, shipped):
    assert time_bound(copy).bound == time_bound(shipped).bound < 1


def test_other_tables_with_phases_get_their_own_constants():
    found = time_bound(LubyProgram, 1, within=7 * 10 + 1)
    assert found.bound == Fraction(1, 2**9) + Fraction(2, 8)
    assert time_bound(LubyProgram, 1, within=7 * 10).constants["phases"] == 9
    tie = time_bound(Biased(4, 3), 1).terms["two neighbours tie"]
    assert tie == pytest.approx(2 * Fraction(5, 9) ** 6, rel=1e-15)


@pytest.mark.parametrize(
    ("algorithm", "graph"),
    [
        *((Luby(8, 2), graph) for graph in ["complete:2", "path:4", "star:5", "cycle:5"]),
        (Biased(4, 3), "complete:3"),
        (LubyProgram(), "complete:2"),
    ],
    ids=str,
)
def test_no_bound_by_phases_is_below_the_exact_chance(algorithm, graph):
    for within in (13, 14, 28, 43, 70):
        real = exact(algorithm, graph=graph, within=within).probability.fraction
        found = time_bound(algorithm, load_graph(graph).edge_count, within=within).bound
        assert 1 - real <= found
    assert found < 1
    assert graph != "complete:2" or found < 3 * (1 - real), "a third of the bound must fail"


@pytest.mark.parametrize(
    ("algorithm", "graph", "schedule"),
    [
        (Synch(k_max=192), "complete:2", Schedule.of([0, 5])),
        (Synch(k_max=192), "path:3", Schedule.of([0, 0, 0], [None, 9, None])),
        (FastMIS(2, 110), "complete:2", Schedule.of([0, 1])),
    ],
    ids=["wake", "crash", "fastmis"],
)
def test_no_other_bound_is_below_the_exact_chance(algorithm, graph, schedule):
    """The exact chance is taken at an earlier time, at which it is larger."""
    found = time_bound(algorithm, load_graph(graph).edge_count, tolerate="1/10")
    within = schedule.last_event + min(found.within, 230)
    unchecked = model(algorithm, allow_small_bound=True)
    real = exact(unchecked, graph=graph, schedule=schedule, within=within).probability
    assert 1 - real.fraction <= found.bound


@dataclass(frozen=True)
class Mutant(Luby):
    """It differs from `luby` in one random step or chance of a beep."""

    seed: int = 0

    @property
    def mutation(self):
        rng = Random(self.seed)
        ticks = [None, None, 0, *range(self.priority_bits + 1), self.priority_bits]
        place, target = (LubyState(rng.choice(list(Status)), rng.choice(ticks)) for _ in range(2))
        return place, rng.choice([None, 0, 1, 1, 3]), target, Fraction(rng.randrange(4), 3)

    def beep(self, state):
        place, observation, _, chance = self.mutation
        return chance if (place, observation) == (state, None) else super().beep(state)

    def step(self, state, observation):
        *changed, target, _ = self.mutation
        return target if changed == [state, observation] else super().step(state, observation)


def test_a_mutant_is_refused_or_keeps_its_bound():
    refused = 0
    for seed in range(SEEDS):
        mutant = Mutant(2, 4, seed)
        try:
            found = time_bound(mutant, 2, within=40).bound
        except ConditionError:
            refused += 1
            continue
        real = exact(model(mutant, allow_small_bound=True), graph="path:3", within=40)
        assert 1 - real.probability.fraction <= found
    assert SEEDS // 5 < refused < SEEDS * 4 // 5


class Stubborn(Luby):
    def step(self, state, observation):
        following = super().step(state, observation)
        return self.start() if state == (INACTIVE, self.priority_bits) else following


class GivesUp(Luby):
    def step(self, state, observation):
        if state == (INACTIVE, self.priority_bits):
            return LubyState(INACTIVE, None)
        return super().step(state, observation)


class Resigns(Luby):
    def step(self, state, observation):
        if state == (MIS, None) and observation.heard:
            return LubyState(INACTIVE, None)
        return super().step(state, observation)


class Chatters(Luby):
    def beep(self, state):
        return Fraction(1, 9) if state == (INACTIVE, None) else super().beep(state)


class Remembers(Luby):
    """A node that hears a beep just before the announcement sits out the next first bit."""

    def step(self, state, observation):
        if state == (INACTIVE, self.priority_bits - 1) and observation.heard:
            return LubyState(INACTIVE, -1)
        if state == (INACTIVE, -1):
            return LubyState(INACTIVE, None if observation.heard else 0)
        return super().step(state, observation)


class Detects(Luby):
    channel: ClassVar = "beeper-cd"

    def step(self, state, observation):
        if state.status is COMPETING and observation.heard:
            return LubyState(INACTIVE, state.tick + 1)
        return super().step(state, observation)


class OwnGoal(Luby):
    goal = after(lambda node: node.status is MIS)


class Triples(Synch):
    def doubled(self, k):
        return 3 * k


class KeepsK(Synch):
    def step(self, state, observation, t):
        following = super().step(state, observation, t)
        return SynchState(following.status, state.k) if t % 3 == 2 else following


class Impatient(FastMIS):
    def start(self):
        return FastState(INACTIVE, 1)


class Deaf(FastMIS):
    def step(self, state, observation):
        return state if state.status is MIS else super().step(state, observation)


@pytest.mark.parametrize(
    ("algorithm", "condition"),
    [
        (Stubborn(4, 1), "P3"),
        (GivesUp(4, 1), "P3"),
        (Resigns(4, 1), "P4"),
        (Chatters(4, 1), "P5"),
        (Remembers(4, 2), "P1"),
        (Detects(4, 1), "P2"),
        (model(Luby(4, 1), noise="1/100,0"), "P3"),
        (Synch(evict=True), "D2"),
        (Synch(restart="printed"), "D2"),
        (Triples(), "D1"),
        (KeepsK(), "D2"),
        (model(Synch(), noise="0,1/100"), "D2"),
        (Impatient(4, 2), "R3"),
        (Deaf(4, 2), "R1"),
    ],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
def test_a_refusal_names_the_condition_and_shows_a_run(algorithm, condition):
    with pytest.raises(ConditionError, match=rf"needs {condition}\..*\n  It fails on this run"):
        time_bound(algorithm)


def test_other_starts_and_goals_are_refused():
    for algorithm, more, cause in [
        (Luby(), {"adversary": "wake"}, "may wake a node later"),
        (model(Luby(), start="any"), {}, "may wake in"),
        (OwnGoal(), {}, "a goal of its own"),
    ]:
        with pytest.raises(ConditionError, match=cause):
            time_bound(algorithm, **more)


def test_the_command_prints_the_simulated_time_beside_the_rounds(tmp_path):
    line = "verify.risk --algo luby --param N=64 --property stabilizes --edges 60 --tolerate 1e-2"
    found = command(f"{line} --json --tex", tmp_path / "time.tex").json
    assert found["network_upper"] <= found["upper"] <= 1e-2
    assert 19 <= found["simulated"]["mean"] < found["within"] == 19 * 14
    assert "266 rounds suffice" in command(line).out
    assert "simulated trials" in (tmp_path / "time.tex").read_text()
    refused = command(line, "--noise", "1/9,0")
    assert (refused.code, refused.out) == (2, "")
    assert "\n    a node wakes in round 0" in refused.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--within 9", "needs --edges"),
        ("--edges 9", "either --within or --tolerate"),
        ("--edges 9 --within 9 --tolerate 0.1", "either --within or --tolerate"),
        ("--edges 9 --within 9 --certificate a.json", "does not go with --property stabilizes"),
        ("--edges 9 --tolerate 1", "below 1"),
    ],
)
def test_bad_input(arguments, cause):
    assert cause in refusal(f"verify.risk --algo luby --property stabilizes {arguments}")
