from dataclasses import dataclass, field

import pytest

from models.base.errors import InputError
from models.core.automaton import Setting
from models.core.schedule import Schedule
from models.graphs import load_graph
from models.loading.model import model
from models.loading.start_states import read_start_states, start_states_text, with_start_states
from models.logic.formulas import ALWAYS


@dataclass(frozen=True)
class Shy:
    secret: int = field(repr=False)


AWKWARD = ["a;b", "a b", "ab", "#1", "1", 1, True, -1, (), Shy(0), Shy(1), frozenset("xyz"), "\n"]


class Still:
    goal = ALWAYS

    def start(self, source):
        return "source" if source else "other"

    def states(self):
        return AWKWARD

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return state


PAIR = load_graph("path:2")
TABLE = with_start_states(model(Still()), "").table(Setting(nodes=2), [PAIR])


def read(given):
    positions = read_start_states(TABLE, PAIR, given)
    return [TABLE.states[TABLE.starts_at(PAIR, u)[at]] for u, at in enumerate(positions)]


@pytest.mark.parametrize("position", range(len(AWKWARD) + 1))
def test_every_state_is_read_back(position):
    text = start_states_text(TABLE, PAIR, (position, position))
    assert text.isprintable()
    assert read_start_states(TABLE, PAIR, text) == (position, position)
    assert read_start_states(TABLE, PAIR, read(text)) == (position, position)


def test_spaces_and_the_quotation_marks_of_a_word_may_be_left_out():
    assert read("source;( )") == ["source", ()]
    assert read("1; '1'") == [1, "1"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("'other'; 'other'", "node 0 cannot start in 'other'"),
        ("1; 2+2", r"node 1 cannot start in 2\+2"),
        ("1; #99", "cannot start in #99"),
        ("1;", "cannot start in a blank"),
        ("1, 1", "gives 1 states, but the graph has 2"),
        ([1, []], r"cannot start in \[\]"),
        (3, "text or a list"),
    ],
)
def test_bad_start_states_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        read(given)


def test_a_schedule_is_read_back_from_its_options():
    options = Schedule.of([0, 2, None], [5, None, None]).options
    assert options == ["--wake", "0,2,never", "--crash", "5,never,never"]
    assert Schedule.parse_wake(options[1], 3, options[3]).options == options
    assert Schedule.parse_wake(None, 2, "never,1").options[1] == "0,0"
    with pytest.raises(InputError, match="crash= takes rounds"):
        Schedule.parse_wake(None, 2, "x,1")
