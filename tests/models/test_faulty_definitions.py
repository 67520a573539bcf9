"""A faulty algorithm gets a message with the state and the user's line, never a verdict."""

import pytest

from beepcheck import InputError, with_value
from models.algorithms import SHIPPED
from models.core.automaton import Setting
from models.loading.model import model
from tests.support import command, refusal

SOURCE = """\
import random, secrets, numpy
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple
from beepcheck import Property, Status, after, with_value

RNG = numpy.random.default_rng(1)

@dataclass(frozen=True)
class Count:
    n: int

class Mine:
    calls = 0
    {extra}
    def start(self):
        return {start}
    def status(self, state):
        return {status}
    def beep(self, state{clock}):
        return {beep}
    def step(self, state, observation{clock}):
        {effect}
        return {step}
"""
RULE = "Property(name='p', conclusion="
SOUND = {
    "extra": "pass",
    "start": "Count(0)",
    "status": "Status.MIS if state == Count(2) else Status.INACTIVE",
    "clock": "",
    "beep": "Fraction(1, 2)",
    "effect": "pass",
    "step": "Count(min(state.n + 1, 2))",
}


def write(tmp_path, **changes):
    file = tmp_path / "mine.py"
    file.write_text(SOURCE.format(**SOUND | changes))
    return f"{file}:Mine"


def test_the_sound_definition_is_accepted(tmp_path):
    outcome = command("verify.bmc --nodes 2 --json --algo", write(tmp_path, beep="0.5"))
    assert (outcome.code, outcome.json["results"][0]["rounds"]) == (0, 2)


@pytest.mark.parametrize(
    ("changes", "line", "words"),
    [
        ({"beep": "Fraction(3, 2) * state.n"}, 20, "beep(Count(n=1)): the probability 3/2 is out"),
        ({"beep": "0.1"}, 20, "not an exact probability"),
        ({"beep": "None"}, 20, "not a probability"),
        ({"start": "[0]"}, 16, "unhashable"),
        ({"step": "(state, object())"}, 22, "mutated"),
        ({"step": "None"}, 22, "`return` missing"),
        ({"step": "{Count(0): Fraction(1, 2), Count(1): Fraction(1, 3)}"}, 22, "add up to 5/6"),
        ({"status": "'mis'"}, 18, "is not a Status"),
        ({"effect": "state.n = 1"}, 23, "must not be mutated"),
        ({"effect": "object.__setattr__(state, 'n', 1)"}, 22, "mutated the state"),
        ({"effect": "self.calls += 1", "step": "Count(self.calls % 2)"}, 22, "mutated `calls`"),
        ({"effect": "self.lost = True"}, 22, "mutated `lost`"),
        ({"effect": "globals()['SEEN'] = 1"}, 22, "mutated `SEEN`"),
        ({"extra": "it = iter(range(10**6))", "step": "Count(next(self.it) % 2)"}, 22, "different"),
        ({"extra": "old = numpy.random.RandomState(1)", "effect": "self.old.rand()"}, 22, "random"),
        ({"extra": "def __init__(self): random.random()"}, 15, "own random numbers"),
        ({"clock": ", t", "extra": "period = 3", "beep": "t % 24 == 21"}, 22, "period 3 is wrong"),
        ({"effect": "random.random()"}, 22, "own random numbers"),
        ({"effect": "random.Random().choice([1, 2])"}, 22, "own random numbers"),
        ({"effect": "secrets.randbits(1)"}, 22, "own random numbers"),
        ({"effect": "numpy.random.rand()"}, 22, "own random numbers"),
        ({"effect": "RNG.random()"}, 22, "own random numbers"),
        ({"effect": "1 / (1 - state.n)"}, 23, "step(Count(n=1), SILENCE) raised ZeroDivision"),
        ({"effect": "raise SystemExit(0)"}, 23, "raised SystemExit"),
        ({"effect": "if"}, 23, "syntax"),
        ({"clock": ", t", "extra": "period = 2", "beep": "t % 3 == 0"}, 22, "period 2 is wrong"),
    ],
)
@pytest.mark.parametrize("engine", ["verify.bmc --nodes 2", "verify.exact --graph path:2"])
def test_a_fault_is_named_with_its_line(tmp_path, engine, changes, line, words):
    message = refusal(engine, "--algo", write(tmp_path, **changes))
    assert f"mine.py, line {line}" in message
    assert words in message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"extra": "claims = ['independance']"}, "did you mean 'independence'"),
        ({"extra": "properties = [len]"}, "must list Property"),
        ({"extra": "claims = None"}, "claims must be a list"),
        ({"extra": "def fit(self, setting): pass"}, "fit must return"),
        ({"extra": "def __init__(self): raise SystemExit(1)"}, "raised SystemExit"),
        ({"extra": f"properties = [{RULE}after(lambda u: None))]"}, "`return` missing"),
        ({"extra": f"properties = [{RULE}with_value(lambda u: 1, bool))]"}, "is no formula"),
        ({"extra": f"properties = [{RULE}with_value(lambda u: float('nan'), None))]"}, "NaN"),
        ({"extra": "depth = 'deep'"}, "depth"),
        ({"extra": "channel = 'loud'"}, "unknown channel"),
        (
            {"extra": "properties = [Property(name='p', conclusion=after(lambda u: u.state.k))]"},
            "line 15: a property, on the state Count(n=1), raised AttributeError",
        ),
    ],
)
def test_a_faulty_declaration_is_refused(tmp_path, changes, words):
    assert words in refusal("verify.bmc --nodes 2 --algo", write(tmp_path, **changes))


def test_endless_states_are_refused_only_where_they_matter(tmp_path):
    endless = write(tmp_path, step="Count(state.n + 1)")
    assert command("verify.bmc --nodes 1 --property independence --algo", endless).code == 0
    assert "endless" in refusal("verify.prove --algo", endless)


def test_equal_tuples_of_different_types_are_different_states(tmp_path):
    two_kinds = write(
        tmp_path,
        extra="A = NamedTuple('A', [('n', int)]); B = NamedTuple('B', [('n', int)])",
        start="self.A(0)",
        step="self.B(0)",
        status="Status.MIS if isinstance(state, self.B) else Status.INACTIVE",
    )
    assert command("verify.bmc --nodes 2 --property independence --algo", two_kinds).code == 1


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_algorithms_pass_the_guard(name):
    table = model(name).table(Setting(nodes=2, max_degree=1, exhaustive=True))
    live = set(table.starts)
    for t in range(16):
        live = {target for state in live for target in table.successors(state, t)}
    assert len(table.states) > 2


def test_a_clock_that_only_step_takes_is_refused(tmp_path):
    name = write(tmp_path)
    file = tmp_path / "mine.py"
    file.write_text(file.read_text().replace("observation)", "observation, t=0)"))
    assert "both of them" in refusal("verify.prove --algo", name)


def test_a_period_is_checked_in_every_round_of_a_bounded_check(tmp_path):
    late = write(tmp_path, clock=", t", extra="period = 1", beep="t == 300")
    line = "verify.bmc --nodes 1 --property independence --depth 310 --algo"
    assert "rounds 0 and 300" in refusal(line, late)


def test_a_proof_trusts_a_period_unless_the_clock_is_only_divided(tmp_path):
    line = "verify.prove --nodes 1 --property independence --algo"
    reads = write(tmp_path, clock=", t", extra="period = 2", beep="t // 1 % 2")
    assert "declared" in command(line, reads).out
    divides = write(tmp_path, clock=", t", extra="period = 2", beep="t % 2")
    assert "declared" not in command(line, divides).out


def test_a_misspelt_moment_is_refused():
    with pytest.raises(InputError, match="did you mean 'before'"):
        with_value(lambda node: node.state, lambda value: value, moment="befor")


def test_what_an_algorithm_prints_stays_out_of_the_json(tmp_path):
    outcome = command("verify.bmc --nodes 1 --json --algo", write(tmp_path, effect="print('hi')"))
    assert outcome.json["nodes"] == 1
    assert "hi" in outcome.err
