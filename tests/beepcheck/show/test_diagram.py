import re
from fractions import Fraction
from itertools import combinations
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beepcheck.show.diagram.conditions import clock_condition
from beepcheck.show.diagram.layers import lay_out
from beepcheck.show.signs import ACTIONS
from models.core.automaton import Observation, Setting, Status
from tests.automata import automata
from tests.support import command, refusal
from verify.diagram import diagram


def passes(condition, t):
    for modulus, sign, listed in re.findall(r"t%(\d+)([=≠])([\d,–]+)", condition):
        spans = [[int(end) for end in word.split("–")] for word in listed.split(",")]
        if any(span[0] <= t % int(modulus) <= span[-1] for span in spans) != (sign == "="):
            return False
    return True


@given(st.lists(st.sampled_from(["yes", "no", "either"]), min_size=1, max_size=12))
def test_a_clock_condition_separates_its_rounds(marks):
    marks = ["yes", *marks[1:]]
    yes, no = ({t for t, mark in enumerate(marks) if mark == word} for word in ("yes", "no"))
    condition = clock_condition(yes, no, len(marks))
    assert {t for t in yes | no if passes(condition, t)} == yes


@settings(max_examples=25)
@given(automata())
def test_the_arrows_say_what_the_table_does(model):
    drawn, table = diagram(model), model.table(Setting())
    assert table.period  # explores every state
    number = {state: table.states.index(state) for state in table.states}
    states = [number[int(box.name.split()[0])] for box in drawn.boxes]
    assert sorted(states) == list(range(len(table.states)))
    for box, state in enumerate(states):
        labels = [(a.target, x) for a in drawn.arrows if a.source == box for x in a.labels]
        for t in range(table.period):
            for seen, outcomes in zip(Observation, table.row(state, t).outcomes, strict=True):
                said = {}
                for target, label in labels:
                    parts = re.fullmatch(r"(?:or )?(.*?)(?: \(p=(.*)\))?(?: at (.*))?", label)
                    if parts[1] in (ACTIONS[seen].words, "in any case") and passes(label, t):
                        said[states[target]] = Fraction(parts[2] or 1)
                if outcomes:
                    assert said == {s: chance for s, chance in outcomes if s != state}


def test_the_chances_of_states_that_are_not_drawn_add_up():
    class Forks(Endless):
        def beep(self, state):
            return 0

        def step(self, state, observation):
            return {state: Fraction(1, 2), (1, ""): Fraction(1, 4), (2, ""): Fraction(1, 4)}

    (arrow,) = diagram(Forks, max_states=1).arrows
    assert arrow.labels == ("in any case (p=1/2)",)


def test_synch_reads_like_its_definition():
    drawn = diagram("synch")
    names = [box.name for box in drawn.boxes]
    arrows = {(names[a.source], names[a.target]): a.labels for a in drawn.arrows}
    assert drawn.complete and len(names) == 9
    assert arrows["competing k=12", "MIS k=12"] == ("hears silence at t%12=0",)
    assert arrows["MIS k=6", "inactive k=12"] == ("hears a beep at t%3=2",)
    assert drawn.boxes[names.index("inactive k=24")].details == ("beeps at t%3=0 and t%24≠0",)


class Endless:
    def start(self):
        return 0, 'say "$\\frac$" <b>&'

    def status(self, state):
        return Status.MIS if state[0] else Status.INACTIVE

    def beep(self, state, t):
        return t == 3

    def step(self, state, observation, t):
        return state[0] + observation.heard, state[1]


def test_a_part_is_drawn_of_endless_states_and_says_so(tmp_path):
    drawn = diagram(Endless(), max_states=2)
    assert not drawn.complete
    assert [box.name for box in drawn.boxes][2:] == ["other states"]
    assert "Only 2 states" in drawn.dot() and "t < 1,024" in drawn.dot()
    assert r"say \"$\\\\frac$\" <b>&amp;" in drawn.dot()
    drawn.save(tmp_path / "states.svg")
    assert ElementTree.parse(tmp_path / "states.svg").getroot().tag.endswith("svg")


def test_grouping_by_status():
    document = command("verify.diagram --algo fastmis --param c=18 --by status --json").json
    assert document["params"]["c"] == 18 and document["complete"]
    assert [(box["status"], *box["details"]) for box in document["boxes"]] == [
        ("inactive", "72 states"),
        ("competing", "72 states"),
        ("MIS", "3 states"),
    ]
    moves = {(arrow["source"], arrow["target"]) for arrow in document["arrows"]}
    assert moves == {(0, 1), (1, 2), (1, 0), (2, 0)}


@pytest.mark.parametrize("algorithm", ["synch", "fastmis", "luby", "feedback"])
def test_nothing_overlaps(algorithm):
    drawn = diagram(algorithm)
    arrows = [(a.source, a.target, (90, 14 * len(a.labels))) for a in drawn.arrows]
    boxes, routes = lay_out([(120, 40)] * len(drawn.boxes), arrows)
    for a, b in combinations({*boxes, *(spot for route in routes for spot in route)}, 2):
        beside = abs(a.x - b.x) > (a.width + b.width) / 2
        assert beside or abs(a.y - b.y) > (a.height + b.height) / 2


@pytest.mark.parametrize(
    ("ending", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("dot", b"digraph")]
)
def test_formats(tmp_path, ending, start):
    path = tmp_path / f"luby.{ending}"
    assert command("verify.diagram --algo luby --out", path).code == 0
    assert path.read_bytes().startswith(start)


def test_prints_dot_and_shows_in_a_notebook():
    assert command("verify.diagram --algo luby").out == diagram("luby").dot()
    assert "image/svg+xml" in diagram("luby", max_states=1)._repr_html_()


def test_bad_input():
    assert ".svg" in refusal("verify.diagram --algo luby --out states.bmp")
    assert "tick" in refusal("verify.diagram --algo luby --by tik")
    assert "at least 1" in refusal("verify.diagram --algo luby --max-states 0")
