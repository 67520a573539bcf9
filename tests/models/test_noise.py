"""Noise, as a change to the table's rows."""

from fractions import Fraction

import pytest

from beepcheck import InputError, Observation, Setting, after, model
from models.core.noise import Noise
from tests.support import refusal

SILENCE, BEEP, COLLISION, SENT, SENT_AND_HEARD = Observation


class Echo:
    """It remembers what it took its last observation for."""

    goal = after(lambda node: True)
    channel = "full-cd"

    def start(self):
        return SILENCE

    def beep(self, state):
        return Fraction(1, 3)

    def step(self, state, observation):
        return observation


class Wavering(Echo):
    def step(self, state, observation):
        return "a" if observation.heard else {"a": Fraction(1, 2), "b": Fraction(1, 2)}


def first_row(algorithm, noise):
    table = model(algorithm, noise=noise).table(Setting())
    row = table.row(table.starts[0], 0)
    return [{table.states[s]: chance for s, chance in outcomes} for outcomes in row.outcomes]


def test_listeners_err_and_beepers_do_not():
    miss, phantom = Fraction(1, 10), Fraction(1, 7)
    assert first_row(Echo, (miss, phantom)) == [
        {SILENCE: 1 - phantom, BEEP: phantom},
        {BEEP: 1 - miss, SILENCE: miss},
        {COLLISION: 1 - miss, SILENCE: miss},
        {SENT: 1},
        {SENT_AND_HEARD: 1},
    ]


def test_an_outcome_of_no_probability_is_left_out():
    assert first_row(Echo, "1,0")[:3] == [{SILENCE: 1}] * 3
    assert first_row(Echo, "0,0") == first_row(Echo, None)


def test_noise_mixes_with_a_random_step_and_only_new_outcomes_count_as_misheard():
    in_silence, on_a_beep, *_ = first_row(Wavering, "1/5,1/3")
    assert in_silence == {"a": Fraction(2, 3), "b": Fraction(1, 3)}
    assert on_a_beep == {"a": Fraction(9, 10), "b": Fraction(1, 10)}
    table = model(Wavering, noise="1/5,1/3").table(Setting())
    (start,) = table.starts
    assert [
        (observation, table.states[target])
        for observation, outcomes in zip(Observation, table.row(start, 0).outcomes, strict=True)
        for target, _ in outcomes
        if table.misheard(start, 0, observation, target)
    ] == [(BEEP, "b"), (COLLISION, "b")]


@pytest.mark.parametrize(
    "given", ["1/10,0", " 0.1 , 0 ", "1e-1,0", (0.1, 0), [Fraction(1, 10), "0"]]
)
def test_noise_is_read_exactly(given):
    assert Noise.read(given) == Noise.read(str(Noise.read(given))) == (Fraction(1, 10), 0)


@pytest.mark.parametrize(
    "given", ["", "0.1", "0,0,0", "2,0", "0,-1/2", "1/0,0", "nan,0", "a,b", 0.1, (None, 0)]
)
def test_bad_noise_is_refused(given):
    with pytest.raises(InputError, match="two probabilities"):
        model("synch", noise=given)


def test_a_command_refuses_bad_noise_in_one_line():
    assert "MISS,PHANTOM" in refusal("verify.exact --algo synch --graph path:2 --noise 10%")


def test_a_model_keeps_its_noise_until_it_is_given_another():
    noisy = model("synch", noise="1/10,0")
    assert model(noisy, {"k_max": 6}).noise == noisy.noise
    assert not model(noisy, noise="0,0").noise
