"""Storm solves the exported game, and finds the value that `risk` finds."""

import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beepcheck import LimitError, model, risk
from tests.automata import automata
from tests.support import command
from tests.verify.exact.oracle import examples
from tests.verify.risk.test_inputs import RandomStarts
from verify.export.game import game_to_prism

stormpy = pytest.importorskip("stormpy")


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    path = tmp_path_factory.mktemp("storm") / "game.nm"

    def value(text):
        path.write_text(text)
        program = stormpy.parse_prism_program(str(path))
        (query,) = stormpy.parse_properties(text.split("Ask: ")[1].splitlines()[0], program)
        options = stormpy.BuilderOptions()
        options.set_exploration_checks(True)
        options.set_build_all_labels(True)
        game = stormpy.build_model[stormpy.Rational](program, options=options)
        assert not list(game.labeling.get_states("deadlock"))
        return Fraction(str(stormpy.model_checking(game, query)[game.initial_states[0]].value))

    return value


def assert_rounded_up(bound, value):
    assert value <= bound <= value * (1 + Fraction(1, 10**12))


@pytest.mark.parametrize(
    "question",
    [
        "--algo fastmis --param N=4 --param c=1 --within 30",
        "--algo luby --param N=4 --param c=2 --within 22",
        "--algo synch --within 25 --property equal-k",
    ],
)
def test_the_command_exports_the_game_that_it_solves(storm, question, tmp_path):
    found = command(f"verify.risk {question} --json --out", tmp_path / "game.nm").json
    value = storm((tmp_path / "game.nm").read_text())
    assert value > 0
    assert_rounded_up(Fraction(found["upper"]), value)


@settings(max_examples=examples(25))
@given(automata(lookalikes=True), st.integers(1, 6), st.sampled_from(["wake", "simultaneous"]))
def test_random_automata(storm, prepared, within, adversary):
    question = {"within": within, "adversary": adversary}
    assert_rounded_up(risk(prepared, **question).bound, storm(game_to_prism(prepared, **question)))


def test_tiny_chances_are_written_in_numbers_that_prism_can_read(storm):
    text = game_to_prism("feedback", within=32)
    assert "4.294967296" in text
    assert max(map(int, re.findall(r"(?<![\d.])\d+(?![\d.])", text))) < 2**31
    tiny = model("fastmis", {"N": 2, "c": 1}, noise="1/100003,1/100019")
    assert_rounded_up(risk(tiny, within=5).bound, storm(game_to_prism(tiny, within=5)))


@pytest.mark.parametrize("adversary", ["wake", "simultaneous"])
@pytest.mark.parametrize("seed", range(3))
def test_ids_and_random_starts(storm, seed, adversary):
    question = {"algorithm": RandomStarts(seed), "within": 3, "adversary": adversary}
    assert_rounded_up(risk(**question).bound, storm(game_to_prism(**question)))


def test_a_large_game_is_refused(monkeypatch):
    monkeypatch.setattr("verify.export.game.MAX_POSITIONS", 100)
    with pytest.raises(LimitError, match=r"within=\d+ would fit"):
        game_to_prism(model("fastmis", {"N": 8}), within=400)
