"""The export keeps within the limits that PRISM's grammar and source show, which Storm lacks."""

import math
import re
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from models.base.errors import InputError, LimitError
from models.loading.model import model
from models.logic.formulas import ALWAYS
from tests.verify.exact.test_bounds import Lottery
from verify.export import prism_terms, to_prism
from verify.export.prism_terms import among, probability

MAX_DEPTH = 100


def code(text):
    return re.sub("//.*", "", text)


def depth(text):
    """An upper bound on the height of any expression's tree, with formulas put in."""
    formulas, deepest = {}, 0
    for statement in code(text).split(";"):
        groups = [[0, 0]]  # for each open bracket: its operators, and its deepest operand
        for token in re.findall(r"\w+|[()&|+?!=<>]", statement.split("->")[0]):
            if token == "(":
                groups.append([0, 0])
            elif token in "&|+?!=<>":
                groups[-1][0] += 1
            else:
                operand = sum(groups.pop()) + 1 if token == ")" else formulas.get(token, 0)
                groups[-1][1] = max(groups[-1][1], operand)
        deepest = max(deepest, sum(groups[0]))
        if named := re.search(r"formula (\w+)", statement):
            formulas[named[1]] = sum(groups[0]) + 2
    return deepest


@pytest.mark.parametrize("graph", ["star:300", "star:1000", "complete:60", "grid:20x20"])
def test_large_graphs_give_low_trees_and_few_formulas(graph):
    text = to_prism(Lottery(2), graph=graph)
    assert depth(text) < MAX_DEPTH
    assert text.count("formula ") <= 2 * text.count("module node")


def test_many_start_states_and_large_tables_give_low_trees():
    text = to_prism(model("synch", {"k_max": 6}, start="any"), graph="edges:300")
    assert "endinit" in text and depth(text) < MAX_DEPTH
    assert depth(to_prism(model("synch", {"k_max": 1536}), graph="path:2")) < MAX_DEPTH
    assert depth(among("s", range(0, 200_000, 2))) < MAX_DEPTH


def test_a_sum_that_is_not_halved_is_too_deep(monkeypatch):
    monkeypatch.setattr(prism_terms, "_MAX_OPERANDS", math.inf)
    assert depth(to_prism(Lottery(2), graph="star:300")) > 300


@pytest.mark.parametrize("bits", [30, 31, 32, 64, 1023, 1024, 1100, 20_000])
def test_probabilities_are_exact_and_fit_integers_and_doubles(bits):
    tiny = Fraction(1, 2**bits)
    for chance in (tiny, 1 - tiny, Fraction(1, 3) + tiny):
        above, below = probability(chance).split("/")
        for literal in (above, below):
            assert re.fullmatch(r"\d\.\d+", literal) or int(literal) < 2**31
        assert Fraction(Decimal(above)) / Fraction(Decimal(below)) == chance
        assert float(above) / float(below) == pytest.approx(float(chance), rel=1e-15, abs=1e-320)


def test_a_large_cost_is_exact_too():
    for cost in (Fraction(2**40), Fraction(2**40, 3), Fraction(3**40, 2**40)):
        above, below = probability(cost).split("/")
        assert "." in above and Fraction(above) / Fraction(below) == cost


class Timed:
    """Its periods are short, but together they repeat only after over 2^31 rounds."""

    goal, events, costs = ALWAYS, {"broken": 3}, {"broken": lambda: 0}

    def start(self):
        return 0

    def period(self, state):
        return (211, 223, 227, 229)[state]

    def beep(self, state, t):
        return 0

    def step(self, state, observation, t):
        return min(state + 1, 3)


def test_a_clock_past_32_bits_is_refused():
    with pytest.raises(LimitError, match="PRISM cannot count"):
        to_prism(Timed, graph="path:1", events=[], costs=[])


def test_a_faulty_event_or_cost_is_an_error_only_if_it_is_asked_for():
    question = {"graph": "path:1", "within": np.int64(3)}
    with pytest.warns(UserWarning, match="broken is left out") as caught:
        assert "broken" not in to_prism(Timed, **question)
    assert len(caught) == 2
    with pytest.raises(InputError, match="must be a formula"):
        to_prism(Timed, events="broken", **question)
    with pytest.raises(InputError, match="did you mean 'beeps'"):
        to_prism(Timed, events=[], costs="beep", **question)


def test_a_probability_too_small_for_floating_point_is_pointed_out():
    with pytest.warns(UserWarning, match="exact arithmetic"):
        text = to_prism(Lottery(10**400), graph="path:1")
    assert "exact arithmetic" in text
    assert all(float(number) < 10 for number in re.findall(r"[\d.]*\d\.\d+", code(text)))
    with warnings.catch_warnings(action="error"):
        assert "exact arithmetic" not in to_prism(Lottery(10**12), graph="path:1")


@pytest.mark.parametrize("within", [None, 5])
def test_a_round_past_32_bits_is_refused(within):
    with pytest.raises(InputError, match="is limited to"):
        to_prism("synch", graph="path:2", schedule=[0, 2**31 - 1], within=within)
