from dataclasses import dataclass
from fractions import Fraction

import pytest
from hypothesis import given, settings

from beepcheck.paper.lowerbound import lower_bound
from beepcheck.paper.lowerbound.probes import Hasty, Impatient, Mute, Polite
from beepcheck.paper.lowerbound.proposition import first_beep, start_distribution
from models.base.errors import InputError, LimitError
from models.core.automaton import Observation, Setting, Status
from models.loading.model import model
from tests.automata import automata


@dataclass(frozen=True)
class Counter:
    """It counts rounds for ever, and beeps in the one that the first thing it heard calls for."""

    in_silence: int | None = None
    in_noise: int | None = None

    def start(self):
        return 1, False

    def status(self, state):
        return Status.INACTIVE

    def beep(self, state):
        age, noisy = state
        return age == (self.in_noise if noisy else self.in_silence)

    def step(self, state, observation):
        return state[0] + 1, state[1] or observation.heard


class Dawdler:
    """Two ways to a first beep in round 3, and one that comes too late."""

    def start(self):
        return "start"

    def status(self, state):
        return Status.INACTIVE

    def beep(self, state):
        return {"loud": Fraction(1, 2), "soft": Fraction(1, 7)}.get(state, 0)

    def step(self, state, observation):
        third = Fraction(1, 3)
        return {
            "start": {"start": third, "left": third, "right": third},
            "left": {"loud": third, "right": 1 - third},
            "right": {"loud": Fraction(1, 5), "soft": Fraction(4, 5)},
        }.get(state, state)


def quick(algorithm, **options):
    return lower_bound(algorithm, **{"k": 16, "trials": 1, "control": {}} | options)


@pytest.mark.parametrize(
    ("algorithm", "expected"),
    [
        (Mute(), ("silent", None, None, None, None)),
        (Polite(quiet=5), ("1", 6, Fraction(1, 2), None, None)),
        (Hasty(), ("1", 4, Fraction(1, 2), None, None)),
        (Impatient(patience=2), ("2", 4, Fraction(1, 2), 3, Fraction(1, 4))),
        (model(Impatient(), channel="plain"), ("1", 4, Fraction(1, 2), None, None)),
        (model("fastmis", {"N": 4, "c": 1}), ("1", 5, Fraction(1, 16), None, None)),
        (model("fastmis", {"N": 8, "c": 2}), ("1", 19, Fraction(1, 32), None, None)),
        ("feedback", ("2", 1, Fraction(1, 2), 1, Fraction(1, 2))),
    ],
)
def test_constants_and_case(algorithm, expected):
    result = quick(algorithm)
    assert (result.case, result.ell, result.p, result.m, result.p_prime) == expected


def test_random_steps_add_up_exactly():
    found = first_beep(model(Dawdler()).table(Setting()), Observation.SILENCE, 100)
    third = Fraction(1, 3)
    assert found.round == 3
    assert found.probability == third * third / 2 + third * (Fraction(1, 10) + Fraction(4, 35))


class StartsAnywhere(Dawdler):
    def start(self):
        return {"start": Fraction(1, 2), "left": Fraction(1, 4), "right": Fraction(1, 4)}


def test_a_random_start_is_drawn_by_each_node():
    result = quick(StartsAnywhere(), k=8, size_factor=0.5, trace=True)
    assert result.ell == 2
    assert result.p == (Fraction(1, 6) + Fraction(1, 10) + Fraction(4, 35)) / 4
    trace = result.trace
    starts = trace.table.starts_at(trace.graph, 0)
    drawn = [starts[moves.starts.get(u, 0)] for moves in trace.rounds for u in moves.wake]
    for state, chance in StartsAnywhere().start().items():
        share = drawn.count(trace.table.number_of(state)) / len(drawn)
        assert share == pytest.approx(chance, abs=0.1)


@settings(max_examples=80)
@given(automata(max_states=6, any_start=False).filter(lambda m: m.algorithm.period == 1))
def test_agrees_with_following_the_whole_distribution(subject):
    table = subject.table(Setting())
    for heard in (Observation.SILENCE, table.channel.observe(False, 2)):
        weights, expected = start_distribution(table), (None, None)
        for own_round in range(1, 8):
            if chance := sum(w * table.row(s, 0).beep for s, w in weights.items()):
                expected = own_round, chance
                break
            earlier, weights = weights, {}
            for state, weight in earlier.items():
                for target, share in table.row(state, 0).outcomes[heard]:
                    weights[target] = weights.get(target, 0) + weight * share
        found = first_beep(table, heard, 100)
        assert (found.round, found.probability) == expected
        assert not found.unknown


def test_a_late_beep_is_never_taken_for_silence():
    late = Counter(in_silence=60)
    assert quick(late, state_limit=59).case == "unknown"
    assert quick(late, state_limit=60).ell == 60


def test_an_unknown_case_runs_the_construction_that_is_good_so_far():
    result = quick(Counter(in_silence=3), state_limit=100)
    assert (result.case, result.in_collisions.silent_rounds) == ("unknown", 100)
    assert result.measurements[0].construction.case == "1"
    assert result.measurements[0].streaks == [15]
    with pytest.raises(LimitError, match="too few for k = 16"):
        quick(Counter(in_silence=3), state_limit=10)


def test_a_clock_is_refused_even_if_it_is_read_only_later():
    class LateClock:
        def start(self):
            return 0

        def period(self, state):
            return 2 if state == 3 else 1

        def status(self, state):
            return Status.INACTIVE

        def beep(self, state, t):
            return t % 2 if state == 3 else 1

        def step(self, state, observation, t):
            return min(state + 1, 3)

    with pytest.raises(InputError, match="global clock"):
        quick(LateClock())
