"""`same`, and with it: the shipped `fastmis` and `luby` are the paper's pseudocode."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest

from beepcheck import InputError, Observation, after, model, same
from tests.models.programs.writing import algorithm_from, program_from
from tests.support import ROOT, command, refusal
from verify.same import search

PROGRAMS = {
    "fastmis": ROOT / "examples/programs/fastmis.py",
    "luby": ROOT / "examples/programs/luby.py",
}
CLASSES = {"fastmis": "FastMIS", "luby": "Luby"}


@pytest.mark.parametrize("name", PROGRAMS)
@pytest.mark.parametrize(("N", "c"), [(2, 1), (4, 3), (5, 2), (64, 1), (256, 18)])
@pytest.mark.parametrize("channel", ["plain", "full-cd"])
def test_the_shipped_algorithms_are_the_papers_pseudocode(name, N, c, channel):
    same(name, f"{PROGRAMS[name]}:{CLASSES[name]}", {"N": N, "c": c}, channel=channel).assert_ok()


@pytest.mark.parametrize(
    ("name", "right", "wrong", "rounds"),
    [
        ("fastmis", "range(c * log_n**2)", "range(c * log_n**2 + 1)", 18),
        ("fastmis", "range(c * log_n):", "range(c * log_n - 1):", 18 + 5),
        ("fastmis", "0 if beeped else 1", "1 if beeped else 0", 18 + 18 + 1),
        ("luby", "range(bits)", "range(bits + 1)", 6),
        ("luby", "yield beep()\n", "yield listen(); yield beep()\n", 6),
    ],
)
def test_a_slip_of_one_round_is_caught(name, right, wrong, rounds, tmp_path):
    (path := tmp_path / "slip.py").write_text(PROGRAMS[name].read_text().replace(right, wrong))
    line = f"verify.same {name} {path}:{CLASSES[name]} --param N=8 --param c=2"
    found = command(line, "--json")
    assert (found.code, found.json["verdict"], found.json["rounds"]) == (1, "different", rounds)
    assert f"different: after {rounds} rounds" in command(line).out


def test_a_hidden_coin_is_the_same_as_a_chance_of_beeping():
    drawn = program_from("for bit in f'{(yield choose(range(8))):03b}': yield beep(int(bit))")
    assert same(drawn, program_from("for _ in range(3): yield beep(0.5)"))
    twice = program_from("bit = yield choose([0, 1])\nfor _ in range(3): yield beep(bit)")
    found = same(drawn, twice).difference
    assert (found.observations, found.beeps) == ((Observation.SILENCE,), (Fraction(1, 2), 0))


def test_outputs_are_compared_with_their_types_and_chances():
    def ending(value):
        return program_from(f"yield listen()\nme.output = {value}")

    result = same(ending("1"), ending("True"))
    assert not result and "Then B has output True" in str(result)
    result = same(ending("yield choose('ab')"), ending("yield choose('abb')"))
    assert "Then B has output 'a' (p=1/3) or output 'b' (p=2/3)" in str(result)
    with pytest.raises(AssertionError, match="different"):
        result.assert_ok()


def test_outputs_of_two_files_agree_by_name_and_in_every_attribute():
    outside = """
        import enum
        Kind = enum.Enum("Kind", "RED")
        @dataclasses.dataclass(frozen=True)
        class Vote:
            kind: Kind
            def __post_init__(self): object.__setattr__(self, "weight", {})
    """
    one, again, two = (
        program_from("yield listen()\nme.output = Vote(Kind.RED)", "", outside.format(weight))
        for weight in (1, 1, 2)
    )
    assert (same(one, again).verdict, same(one, two).verdict) == ("same", "different")


def test_every_input_and_every_round_of_waking_is_tried():
    def reading(test):
        return algorithm_from(f"def program(self, me, id, degree):\n    yield beep({test})")

    found = same(reading("id == 2 and degree == 1"), reading("False")).difference
    assert found.inputs == {"degree": 1, "id": 2}
    assert same(reading("id == 2"), reading("False"), nodes=2)
    clocked = """
        period, adversary = 3, "{}"
        def start(self): return 0
        def beep(self, state, t): return state == 0 and t % 3 == 2
        def step(self, state, observation, t): return 1
        def output(self, state): return None
    """
    silent = program_from("yield listen()", "adversary = 'simultaneous'")
    assert same(algorithm_from(clocked.format("simultaneous")), silent)
    assert same(algorithm_from(clocked.format("wake")), silent).difference.wakes == 2


def test_what_is_out_of_reach_is_unknown(monkeypatch):
    counter = program_from("me.n = 0\nwhile True:\n    me.n += 1\n    yield listen()")
    assert same(counter, counter, timeout=0.2).verdict == "unknown"
    monkeypatch.setattr(search, "MAX_WORK", 100)
    found = command("verify.same synch synch --json")
    assert (found.code, found.json["verdict"]) == (3, "unknown")


def test_bad_input():
    assert "did you mean 'c'" in refusal("verify.same fastmis luby --param C=1")
    assert "for both" in refusal("verify.same luby luby --param c=1 --param-a c=2")
    with pytest.raises(InputError, match="choose one for both"):
        same("luby", model("luby", channel="full-cd"))


class Drawn:
    """A random machine of three states. `twin` makes a copy of state 0 with the same behaviour."""

    goal = after(lambda node: True)

    def __init__(self, seed: int, slip: int, twin: bool):
        self.seed, self.slip, self.twin = seed, slip, twin

    def start(self):
        return 0

    def output(self, state):
        return state == 2

    def beep(self, state):
        return Fraction(hash((self.seed, state % 3)) % 3, 2)

    def step(self, state, observation):
        key = self.seed, state % 3, int(observation)
        number = hash(key) // 7 + (hash(key) % 9 == self.slip)
        chances = Counter({number % 3: Fraction(1, 4)})
        chances[number // 3 % 3] += Fraction(3, 4)
        if self.twin:
            chances[0] = chances[3] = Fraction(chances[0]) / 2
        return dict(chances)


def chances_of_lives(machine, observations):
    """The plain method: the chance of each sequence of outputs, with and without a last beep."""
    paths = [(0, (), Fraction(1))]
    for o in observations:
        paths = [
            (target, (*outputs, machine.output(target)), chance * acts * weight)
            for state, outputs, chance in paths
            if (acts := machine.beep(state) if o.beeped else 1 - machine.beep(state))
            for target, weight in machine.step(state, o).items()
        ]
    totals = Counter()
    for state, outputs, chance in paths:
        totals[outputs] += chance
        totals[outputs, "beeps"] += chance * machine.beep(state)
    return totals


def test_random_machines_against_listing_every_sequence():
    source, lengths = random.Random(1), Counter()
    possible = Observation.SILENCE, Observation.BEEP, Observation.SENT
    for seed in range(60):
        pair = Drawn(seed, -1, twin=False), Drawn(seed, source.randrange(12), twin=True)
        parting = (
            length
            for length in range(4)
            for life in product(possible, repeat=length)
            if chances_of_lives(pair[0], life) != chances_of_lives(pair[1], life)
        )
        found = same(*pair).difference
        length = found and len(found.observations)
        assert next(parting, None) == (length if found and length < 4 else None)
        lengths[length] += 1
    assert lengths[None] > 5 and lengths[1] > 5 and lengths[2] + lengths[3] > 5
