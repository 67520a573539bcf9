"""Classes of rounds: exact for the integers, and no other answer than the list of rounds gives."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from math import lcm
from random import Random

import pytest

from models.algorithms.synch import Synch
from models.base.budget import Budget
from models.base.errors import DefinitionError, LimitError
from models.core.automaton import HALF, Channel, Observation, Setting, Status
from models.loading.model import model
from models.logic.formulas import after
from models.logic.properties import Property
from tests.support import command, cvc5_says
from verify.explicit.pairs import find_pair_invariant
from verify.prove import pair_proofs, prove
from verify.prove.clock_classes import find_clock_classes
from verify.prove.congruences import Congruence, answers, representatives
from verify.prove.pair_matrices import find_matrix_invariant
from verify.prove.recorded_round import Recording

HUGE = 6 * 2**40


def classes_of(algorithm):
    return find_clock_classes(model(algorithm).table(Setting()), Budget())


def test_representatives_give_exactly_the_answers_that_integers_give():
    rng = Random(0)
    for _ in range(200):
        moduli = rng.choices([1, 2, 3, 4, 6, 8, 9, 10, 12, 15, 24, 36], k=rng.randint(0, 7))
        questions = {Congruence(m, rng.randrange(m)) for m in moduli}
        found = representatives(questions)
        assert set(found) == {answers(questions, t) for t in range(lcm(*moduli))}
        assert all(answers(questions, t) == yes for yes, t in found.items())
        assert next(iter(found.values())) == 0


@pytest.mark.parametrize(
    "use",
    [
        "t % 12 == 0",
        "0 != t % 12",
        "not t % 12",
        "t % 12 == 12",
        "t % 12 in (1, 11)",
        "(t + 1) % 12 > 0",
        "(5 + t - 7) % 24 < 3",
        "t % 24 >= 22",
        "t % 24 % 12 <= 1",
        "'abc'[(t - 1) % 24 % 3]",
    ],
)
def test_a_recorded_round_answers_as_an_integer_does(use):
    paths = {}
    for t in range(48):
        recording = Recording(t)
        assert eval(use, {"t": recording.clock()}) == eval(use, {"t": t})
        paths[t] = recording.questions
    for t, asked in paths.items():
        alike = [other for other in paths if answers(asked, other) == answers(asked, t)]
        assert len({eval(use, {"t": other}) for other in alike}) == 1


OTHER_USES = (
    "t == 5; t > 5; 5 < t; bool(t); t // 3; t & 1; 7 % t; 9 - t; t % -3; t % 2.0; hash(t); str(t); "
    "f'{t}'; int(t); range(t); isinstance(t, int); t.bit_length(); hash(t % 99); t % 99 + 1; "
    "t % 99 < 50; t % 99 % 2; t % 99 == 0.0; t % 99 == t % 98"
)


@pytest.mark.parametrize("use", OTHER_USES.split("; "))
def test_any_other_use_is_noted_even_if_its_error_is_swallowed(use):
    recording = Recording(1)
    with suppress(TypeError):
        eval(use, {"t": recording.clock()})
    assert recording.other_use


@dataclass(frozen=True)
class Clocked:
    """Each state asks two questions about t."""

    questions: tuple
    beeps: tuple
    targets: tuple
    period = 36

    def start(self):
        return 0

    def status(self, state):
        return (Status.INACTIVE, Status.COMPETING, Status.COMPETING, Status.MIS)[state]

    def case(self, state, t):
        return sum((t % m == r) << i for i, (m, r) in enumerate(self.questions[state]))

    def beep(self, state, t):
        return self.beeps[state][self.case(state, t)]

    def step(self, state, observation, t):
        return self.targets[state][self.case(state, t)][observation]


def random_clocked(rng):
    def each(count, make):
        return tuple(make() for _ in range(count))

    def question():
        modulus = rng.choice([2, 3, 9, 12, 18, 36])
        return modulus, rng.choice([0, rng.randrange(modulus)])

    def targets(state):
        return each(len(Observation), lambda: rng.choice([state] * 4 + [(state + 1) % 4] * 2 + [0]))

    automaton = Clocked(
        each(4, lambda: each(2, question)),
        each(4, lambda: each(4, lambda: rng.choice([0, 0, 1, 1, HALF]))),
        tuple(each(4, lambda s=s: targets(s)) for s in range(4)),
    )
    return model(automaton, channel=rng.choice(list(Channel)))


def test_classes_cover_every_row_step_and_pair_of_the_list_of_rounds():
    for seed in range(20):
        table, late = random_clocked(Random(seed)).table(Setting()), seed % 2 == 0
        clock = find_clock_classes(table, Budget())
        questions = {q for behaviour in clock.behaviours.values() for q in behaviour.questions}
        known = [answers(questions, t) for t in clock.rounds]
        phases = [known.index(answers(questions, t)) for t in range(37)]
        steps = {(c, d) for c, following in enumerate(clock.following) for d in following}
        assert steps == {(phases[t], phases[t + 1]) for t in range(36)}
        limits = {"wakes_late": late, "budget": Budget()}
        by_class = clock.by_class, list(clock.behaviours), clock.following
        coarse = find_matrix_invariant(*by_class, one_hop=False, **limits)
        fine = find_pair_invariant(table, conflict_free=False, max_pairs=10**6, **limits)
        for t in range(36):
            for state, near in fine.at(t).items():
                assert near <= coarse.at(phases[t])[state]
                assert clock.by_class.row(state, phases[t]) == table.row(state, t)


def test_verdicts_equal_those_from_the_list_of_rounds():
    seen = Counter()
    for seed in range(5):
        rng = Random(seed)
        prepared, adversary = random_clocked(rng), rng.choice(["simultaneous", "wake-crash"])
        options = {"adversary": adversary, "properties": ["no-late-join", "lone-mis-stays"]}
        quick, plain = (
            prove(prepared, **options, shortcuts={"clock-classes": on}) for on in (True, False)
        )
        assert [r.verdict for r in quick.results] == [r.verdict for r in plain.results]
        assert "clock-classes" in set(quick.shortcuts) - set(plain.shortcuts)
        seen.update((r.verdict, "classes" in r.scope) for r in quick.results)
    assert seen["proved", True] and seen["violated", False]


class Counts:
    """It is reset every 12 rounds, but classes allow any number of rounds between resets."""

    goal, period, adversary = after(bool), 12, "simultaneous"

    def start(self):
        return 0

    def beep(self, state, t):
        return 0

    def step(self, state, observation, t):
        return 0 if t % 12 == 0 else min(state + 1, 20)


def test_the_list_of_rounds_proves_what_classes_cannot():
    rule = Property(name="low", conclusion=after(lambda node: node.state < 12))
    result = prove(Counts(), properties=rule)["low"]
    assert (result.verdict, "classes" in result.scope) == ("proved", False)


class OwnSynch:
    """A user's copy, with no period. From `faulty_from` on, MIS nodes send no MIS-Bit."""

    depth = 10

    def __init__(self, cap, faulty_from=None):
        self.cap, self.faulty_from = cap, faulty_from or 2 * cap

    def start(self):
        return Status.INACTIVE, 6

    def status(self, state):
        return state[0]

    def beep(self, state, t):
        status, k = state
        sends = status is Status.MIS and k < self.faulty_from
        return (t % k > 0, sends, HALF * (status is not Status.INACTIVE))[t % 3]

    def step(self, state, observation, t):
        status, k = state
        if observation is not Observation.BEEP:
            return (status if t % k else Status(min(status + 1, 2))), k
        stays, doubles = status is Status.MIS and t % 3 == 0, (1, 0, status is Status.MIS)[t % 3]
        return (status if stays else Status.INACTIVE), min(k << doubles, self.cap)


def test_a_copy_that_misbehaves_only_at_a_large_k_is_not_proved():
    cap, name = 6 * 2**8, "no-late-join"
    sound, faulty = (prove(OwnSynch(cap, k), properties=name) for k in (None, cap // 2))
    assert (sound[name].verdict, faulty[name].verdict) == ("proved", "unknown")
    assert "declared" not in sound.scope


@pytest.mark.parametrize("cap", [12, 24, 96])
def test_no_node_meets_the_cap_sooner_than_the_scope_says(cap):
    clock = classes_of(Synch(k_max=cap))
    table, live, rounds = clock.table, set(), 0
    while all(table.states[state].k < cap for state in live):
        live = {s for state in {*live, *table.starts} for s in table.successors(state, rounds)}
        rounds += 1
    assert clock.rounds_to_longest_period == rounds


def test_the_default_cap_for_every_size():
    report = command("verify.prove --algo synch --property lone-mis-stays --json").json
    (result,) = report["results"]
    assert (report["params"]["k_max"], result["verdict"]) == (HUGE, "proved")
    assert f"at least {HUGE // 2 + 1:,} rounds to meet the cap k_max" in result["scope"]


@dataclass(frozen=True)
class TwoCaps(Synch):
    """From k = `faulty_from` on, MIS nodes send no MIS-Bit."""

    faulty_from: int = HUGE
    depth = 8

    def fit(self, setting):
        return replace(self, k_max=self.k_max or (6 << 15 if setting.long_periods else 24))

    def beep(self, state, t):
        return 0 if t % 3 == 1 and state.k >= self.faulty_from else super().beep(state, t)


def test_the_cap_is_lowered_for_want_of_classes_but_never_to_hide_a_fault():
    report = prove(TwoCaps(evict=True), properties="equal-k")
    assert (report["equal-k"].verdict, report.params["k_max"]) == ("proved", 24)
    report = prove(TwoCaps(evict=True, faulty_from=48), properties=["equal-k", "no-late-join"])
    assert (report["no-late-join"].verdict, report.params["k_max"]) == ("unknown", 6 << 15)


def test_cvc5_confirms_a_certificate_over_classes(tmp_path):
    file = tmp_path / "proof.smt2"
    report = prove(model("synch", {"k_max": 24}), properties="k-needs-conflict", certificate=file)
    assert "clock-classes" in report.shortcuts
    assert cvc5_says(file.read_text()) == "unsat"


def test_an_invariant_with_a_gap_in_one_of_several_next_classes_is_rejected(monkeypatch):
    def careless(table, states, following, **options):
        invariant = find_matrix_invariant(table, states, following, **options)
        rarest = invariant.phases[max(following, key=len)[-1]]
        rarest[max(rarest)].clear()
        return invariant

    monkeypatch.setattr(pair_proofs, "find_matrix_invariant", careless)
    with pytest.raises(AssertionError, match="Z3 rejects the invariant"):
        prove(model("synch", {"k_max": 24}), properties="lone-mis-stays")


@dataclass(frozen=True)
class Divides(Synch):
    def beep(self, state, t):
        try:
            late = t // 3 < 0
        except TypeError:
            late = False
        return 1 if late else super().beep(state, t)


@dataclass(frozen=True)
class AsksForTheType(Synch):
    def beep(self, state, t):
        return super().beep(state, t) if type(t) is int else 0


@pytest.mark.parametrize("algorithm", [Divides, AsksForTheType])
def test_another_use_of_t_falls_back_to_the_list(algorithm):
    with pytest.raises(LimitError, match="other than"):
        classes_of(algorithm(k_max=12))
    report = prove(algorithm(k_max=12), properties="lone-mis-stays")
    assert report and "clock-classes" not in report.shortcuts


class Beeps(Counts):
    """It ends a round in the state 1 if it has beeped, which its expression in t decides."""

    properties = (Property(name="quiet", conclusion=after(lambda node: node.state == 0)),)
    period, depth = 24, 24

    def __init__(self, when):
        self.when = when

    def beep(self, state, t):
        return eval(self.when, {"t": t, "slot": 17, "whole": int.__index__})

    def step(self, state, observation, t):
        return int(observation.beeped)


@pytest.mark.parametrize(
    "when",
    [
        "t % 24 // 17",  # raises an error on a recorded round, which the algorithm does not catch
        "whole(t) % 24 == 17",  # the same, with no use that can be noted
        "t % 24 is slot",  # true of small integers, and asks no question
        "type(t) is int and t % 24 == 17",
    ],
)
def test_what_a_recorded_round_cannot_follow_is_decided_from_the_list(when):
    result = prove(Beeps(when), nodes=1, properties="quiet")["quiet"]
    assert (result.verdict, result.rounds) == ("violated", 18)


def test_endless_questions_in_one_call_are_cut_short():
    class NoPeriod(Beeps):
        period = None

    with pytest.raises(LimitError, match="over 1,000 questions"):
        classes_of(NoPeriod("t % 10**12 in range(1, 10**12)"))


@dataclass(frozen=True)
class CountsTwice(Counts):
    """Its second counter stops at a cap, which is lower for a list of rounds."""

    cap: int | None = None
    depth = 4

    def period(self, state):
        return 12 if self.cap == 2 else 12 * 10**9

    def fit(self, setting):
        return replace(self, cap=self.cap or (3 if setting.long_periods else 2))

    def start(self):
        return 0, 0

    def step(self, state, observation, t):
        return super().step(state[0], observation, t), min(state[1] + 1, self.cap)


def test_a_lower_cap_never_hides_a_counterexample_that_was_found():
    needs_list = Property(name="low", conclusion=after(lambda node: node.state[0] < 12))
    needs_cap = Property(name="capped", conclusion=after(lambda node: node.state[1] < 3))
    assert prove(CountsTwice(), properties=needs_list).params["cap"] == 2
    report = prove(CountsTwice(), properties=[needs_list, needs_cap])
    assert (report["capped"].verdict, report.params["cap"]) == ("violated", 3)


def test_a_wrong_period_that_spot_checks_miss_is_refused():
    class Rare(Counts):
        def beep(self, state, t):
            return t % (12 * 10**9) == 12 * 10**8

    with pytest.raises(DefinitionError, match="period 12 is wrong"):
        classes_of(Rare())
