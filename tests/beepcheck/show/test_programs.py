"""Programs, inputs and values that look alike, in the timeline and the diagram."""

from fractions import Fraction
from typing import NamedTuple

from beepcheck import after, bmc
from beepcheck.show.diagram import diagram
from tests.beepcheck.show.runs import echoed


def test_a_timeline_has_inputs_lines_and_live_variables():
    text = str(echoed())
    assert "Inputs: node 0 has id=0; node 1 has id=1" in text
    assert [row.split()[1:] for row in text.splitlines() if row.startswith("  line  ")] == [
        ["14", "14", "11"]
    ] * 2
    assert "  line 14: yield beep(id == slot)" in text
    assert "line 11 ((total)=7) -> halted" in text and "slot=" not in text


def test_a_diagram_has_lines_and_live_variables():
    algorithm = echoed().table.algorithm
    first = diagram(algorithm).boxes[0]
    assert first.name == "line 14 (total=7, for@13=1 more, id=0)"
    assert first.details[0] == "yield beep(id == slot)"
    assert first.details[-1] == "the start of a node with id=0"
    names = [box.name for box in diagram(algorithm, by="line").boxes]
    assert names == ["line=14", "line=11", "line=end"]


class Listening(NamedTuple):
    level: int


class Leading(NamedTuple):
    level: int


class Alike:
    adversary = "simultaneous"
    goal = after(lambda node: type(node.state) is Leading)

    def start(self):
        return Listening(1)

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return Leading(1)


def test_values_that_print_alike_are_told_apart():
    text = str(bmc(Alike, nodes=1, depth=3)["stabilizes"].trace)
    assert "Listening(level=1) -> Leading(level=1)" in text
    assert [box.name for box in diagram(Alike).boxes] == ["Listening(level=1)", "Leading(level=1)"]
    assert len(diagram(Alike, by="output").boxes) == 2


class Seeded(Alike):
    inputs = {"bit": (0, 1), "colour": ("red", "blue")}  # noqa: RUF012

    def start(self, bit, colour, source):
        if source:
            return {"heads": Fraction(1, 3), "tails": Fraction(2, 3)}
        return "special" if bit and colour == "red" else "plain"


def test_a_diagram_says_who_starts_where_and_how_likely():
    starts = {box.name: box.details[1:] for box in diagram(Seeded).boxes if box.start}
    assert starts == {
        "heads": ("the start of the source (p=1/3)",),
        "tails": ("the start of the source (p=2/3)",),
        "special": ("the start of a non-source with bit=1 and colour=red",),
        "plain": (
            "the start of a non-source with bit=0",
            "the start of a non-source with bit=1 and colour=blue",
        ),
    }
