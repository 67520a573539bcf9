"""itf-py reads our traces, and they meet the stricter rules of Apalache and the Rust crate."""

import json
from collections import namedtuple
from dataclasses import dataclass, replace
from enum import Enum
from fractions import Fraction
from pathlib import Path
from typing import ClassVar

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.core.automaton import Setting, Status
from models.core.network import Choices
from models.core.trace import Trace
from models.graphs import load_graph
from models.loading.model import model
from tests.broken import NeverJoins
from tests.support import command
from tests.verify.export.itf_rules import check_trace, check_value
from tests.verify.risk.test_other_problems import Rumour
from verify.bmc import bmc
from verify.export import to_itf
from verify.export.itf_values import typed

itf_py = pytest.importorskip("itf_py")


def read(text):
    check_trace(json.loads(text))
    return itf_py.trace_from_json(json.loads(text))


def test_a_saved_counterexample(tmp_path):
    bmc("synch", nodes=2, properties="independence").trace.save(tmp_path / "tie.json")
    trace = read(command("verify.export itf", tmp_path / "tie.json").out)
    first, *_, last = (state.values for state in trace.states)
    assert [state.meta["index"] for state in trace.states] == list(range(8))
    assert set(last) == set(trace.vars)
    assert first["status"] == {0: "asleep", 1: "asleep"}
    assert last["status"] == {0: "MIS", 1: "MIS"}
    assert (last["state"][0].k, last["edges"]) == (6, {(0, 1)})
    assert [state.values["conflict"] for state in trace.states] == [False] * 7 + [True]
    assert trace.loop is None
    assert trace.meta["varTypes"]["state"] == "Int -> [status: Str, k: Int]"
    assert json.loads(trace.meta["params"])["evict"] is False


def test_another_problem_has_outputs_and_a_source_but_no_conflict():
    class Told(Rumour):
        def output(self, state):
            return state == "loud"

    graph = replace(load_graph("path:2"), source=1)
    table = model(Told(), noise="1/2,0").table(Setting(), [graph])
    trace = read(to_itf(Trace(table, graph, (Choices(wake=(1,), beep=(1,)),))))
    last = trace.states[-1].values
    assert (last["status"], last["output"]) == ({0: "asleep", 1: "awake"}, {1: True})
    assert (last["source"], last["stable"], trace.meta["noise"]) == (1, True, "1/2,0")
    assert "conflict" not in last


def test_each_further_input_is_a_variable():
    class Named(OddStates):
        inputs: ClassVar = {"side": ("left", "right")}

        def start(self, id, side):
            return id

    graph = replace(load_graph("path:2"), inputs={"id": [1, 0], "side": ["left", "left"]})
    table = model(Named()).table(Setting(nodes=2), [graph])
    first = read(to_itf(Trace(table, graph, ()))).states[0].values
    assert (first["input_id"], first["input_side"]) == ({0: 1, 1: 0}, {0: "left", 1: "left"})


def test_a_loop_returns_to_the_state_after_its_first_round():
    ours = bmc(NeverJoins(), nodes=2, properties="stabilizes")["stabilizes"].trace
    trace = read(to_itf(ours))
    assert trace.loop == ours.loop_start + 1
    assert trace.states[-1].values["state"] == trace.states[trace.loop - 1].values["state"]


@dataclass(frozen=True)
class Odd:
    _hidden: object


class OddStates:
    def start(self):
        return Odd((None, Fraction(1, 3), frozenset({10**30}), True))

    def status(self, state):
        return Status.COMPETING

    def beep(self, state):
        return 1

    def step(self, state, observation):
        return state


def test_any_state_any_label_and_crashes():
    graph = load_graph(nx.Graph([('a"', 7)]))
    rounds = Choices(wake=(0, 1), beep=(0, 1)), Choices(crash=(1,), beep=(0,))
    last = read(to_itf(Trace(model(OddStates()).table(Setting()), graph, rounds))).states[-1].values
    assert last["status"] == {'a"': "competing", "7": "crashed"}
    assert (last["crashed"], last["beeped"], last["observed"]) == ({"7"}, {'a"'}, {'a"': "SENT"})
    assert last["state"] == {'a"': {"_hidden": ("None", "Fraction(1, 3)", {10**30}, True)}}


STORED = Path(__file__).parents[2] / "stored"


@pytest.mark.parametrize("path", sorted(STORED.glob("trace-*.json")), ids=lambda path: path.stem)
def test_stored_traces(path):
    assert len(read(command("verify.export itf", path).out).states) > 1


def test_the_stored_sample_is_what_is_written_today():
    written = command("verify.export itf", STORED / "trace-v1-violation.json").out
    assert json.loads(written) == json.loads((STORED / "itf-v2.json").read_text())


@pytest.mark.parametrize(
    "labels", [(1, "b"), ((0, 1), (0, "a", 2)), ("a_OF_B", "c"), ("\udcff", "é"), (0.5, 1.5)]
)
@pytest.mark.parametrize("rounds", [(), (Choices(wake=(0, 1), beep=(0, 1)),)])
def test_awkward_labels_stay_apart(labels, rounds):
    graph = load_graph(nx.Graph([labels], name="caf\udce9"))
    trace = read(to_itf(Trace(model(OddStates()).table(Setting()), graph, rounds)))
    assert len(trace.states[-1].values["status"]) == 2


Pair = namedtuple("Pair", "left right")
Twin = namedtuple("Twin", "left right")
Tagged = namedtuple("Tagged", "tag value")
Greek = namedtuple("Greek", "δ Interval")
Colour = Enum("Colour", "RED BLUE")


@dataclass(frozen=True)
class Empty:
    pass


@pytest.mark.parametrize(
    ("values", "kind", "read_back"),
    [
        ([Pair(1, Colour.RED)], "[left: Int, right: Str]", [(1, "RED")]),
        (
            [Pair(None, True), Pair(2, False)],
            "[left: Str, right: Bool]",
            [("None", True), ("2", False)],
        ),
        ([Pair(1, 2), Twin(1, 2)], "Str", ["Pair(left=1, right=2)", "Twin(left=1, right=2)"]),
        ([(), (1, 2)], "Seq(Int)", [[], [1, 2]]),
        ([frozenset(), frozenset({(1, "a")})], "Set(<<Int, Str>>)", [set(), {(1, "a")}]),
        ([Tagged(1, 2)], "(Str -> Int)", [{"tag": 1, "value": 2}]),
        ([1, "1"], "Str", ["1", "'1'"]),
        ([1, True], "Str", ["1", "True"]),
        ([np.True_], "Bool", [True]),
        ([Empty()], "Str", ["Empty()"]),
    ],
)
def test_the_type_of_states(values, kind, read_back):
    found, written = typed(values)
    assert (found, [itf_py.value_from_json(each) for each in written]) == (kind, read_back)


ATOMS = [None, True, 0, -(10**30), "", "x_OF_Y", "\ud800", 0.5, Empty(), Status.MIS, *Colour]
STATES = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.one_of(
        st.lists(inner, max_size=3).map(tuple),
        st.frozensets(inner, max_size=3),
        st.builds(Odd, inner),
        *(st.builds(record, inner, inner) for record in (Pair, Tagged, Greek)),
    ),
    max_leaves=6,
)


@given(st.lists(STATES, min_size=1, max_size=3, unique=True))
def test_any_states_get_one_type_and_stay_apart(values):
    kind, written = typed(values)
    for each in written:
        check_value(each, kind)
    assert len({itf_py.value_from_json(each) for each in written}) == len(values)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda trace: trace["#meta"].pop("varTypes"),
        lambda trace: trace["#meta"].update(version=1),
        lambda trace: trace["#meta"]["varTypes"].update(state="Int -> [status: Str, k: Str]"),
        lambda trace: trace["vars"].remove("edges"),
        lambda trace: trace["states"][1].update(woke={"#set": ["0"]}),
    ],
)
def test_the_rules_refuse_a_spoilt_trace(spoil):
    trace = json.loads((STORED / "itf-v2.json").read_text())
    check_trace(trace)
    spoil(trace)
    with pytest.raises(AssertionError):
        check_trace(trace)
