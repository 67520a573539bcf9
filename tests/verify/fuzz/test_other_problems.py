"""Goals, counts, inputs, connected graphs and noise, and violations pasted into other commands."""

import shlex
from math import log2

import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

from beepcheck import InputError, Property, Schedule, after, count_neighbours, count_nodes
from models.core.automaton import Setting
from models.graphs import load_graph
from tests.automata import automata, random_property_formula
from tests.support import ROOT, command
from tests.verify.exact.oracle import examples
from tests.verify.exact.test_other_problems import FLOOD
from verify.fuzz import Tosses, fuzz, graphs, play, schedules, tosses
from verify.fuzz.player import Case, Player
from verify.pasting import SEEDED

IS_SOURCE = after(lambda node: node.state[1])
LEADER = f"--algo {ROOT}/examples/leader.py:Leader"


class Told:
    """A node keeps its inputs. `fit` fails for a degree that no connected graph has."""

    adversary, connected, goal = "simultaneous", True, IS_SOURCE

    def fit(self, setting):
        log2(setting.max_degree if setting.nodes > 1 else 1)
        return self

    def start(self, degree, source):
        return degree, source

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return state


def degree_is(degree):
    return after(lambda node: node.state[0] == degree)


@settings(max_examples=examples(25))
@given(st.sampled_from([None, 0, 1, 2, 3]), st.booleans(), st.data())
def test_graphs_are_connected_if_asked_and_their_names_load_again(most, connected, data):
    graph = data.draw(graphs(max_degree=most, connected=connected, any_source=True))
    assert graph.is_connected or not connected
    assert most is None or graph.max_degree <= most
    spec, _, seed = graph.name.partition(SEEDED)
    assert load_graph(spec, seed=int(seed or 0)).adjacency == graph.adjacency


def test_any_source_is_drawn_and_an_impossible_degree_is_refused():
    assert find(graphs(any_source=True), lambda graph: graph.source == 2).nodes >= 3
    with pytest.raises(InputError, match="no connected graph on 3 nodes"):
        graphs(min_nodes=3, max_degree=1, connected=True)


@settings(max_examples=examples(25))
@given(
    automata(goals=True, inputs=True, noise=True, lookalikes=True),
    graphs(max_nodes=5, any_source=True),
    st.data(),
)
def test_the_player_agrees_with_the_reference_round(prepared, graph, data):
    schedule, coins = data.draw(schedules(graph, last_round=3)), data.draw(tosses())
    _, formula = random_property_formula(data.draw(st.randoms(use_true_random=True)), 2)
    player = Player(prepared.table(Setting(nodes=graph.nodes), [graph]))
    case = Case(graph, schedule, coins, range(graph.nodes))
    holding = player.play([case], 6).world.where(formula)
    for step in player.trace(case, 6).steps():
        assert step.where(formula) == holding[:, step.t].nonzero()[0].tolist()


def test_play_takes_a_source():
    trace = play(Told(), "path:3", Schedule.simultaneous(3), Tosses(), rounds=1, source=2)
    states = [trace.table.states[state] for state in trace.last_step.after]
    assert states == [(1, False), (2, False), (1, True)]


def test_inputs_counts_and_connectedness_survive_shrinking():
    rules = [
        Property(name="one-source", conclusion=count_nodes(IS_SOURCE).exactly(1)),
        Property(
            name="true-degree",
            premise=degree_is(2),
            conclusion=count_neighbours(IS_SOURCE | ~IS_SOURCE).exactly(2),
        ),
        Property(name="no-hermit", conclusion=~(degree_is(0) & ~IS_SOURCE)),
        Property(name="few-leaves", conclusion=count_nodes(degree_is(1) & ~IS_SOURCE).at_most(2)),
    ]
    report = fuzz(Told(), properties=rules, examples=15, seed=1, max_nodes=12)
    assert [r.verdict for r in report.results] == ["not-found"] * 3 + ["violated"]
    assert report["few-leaves"].trace.graph.is_connected
    assert "connected graphs; random sources" in report.scope

    class Anywhere(Told):
        connected, fit = False, None

    assert fuzz(Anywhere(), properties=rules[2], examples=15, seed=1, max_nodes=12).failures


def test_the_time_bound_is_on_the_goal(tmp_path):
    (tmp_path / "flood.py").write_text(FLOOD)
    flood = f"--algo {tmp_path}/flood.py:Flood"
    line = f"verify.fuzz {flood} --seed 1 --examples 4 --max-nodes 9"
    assert "nothing was tested" in command(line).err
    assert command(f"{line} --bound n --json").json["results"][0]["verdict"] == "not-found"
    (late,) = command(f"{line} --bound 2 --json").json["results"]
    again = command(f"verify.exact {flood} --within 2 --json", *late["options"]).json
    assert (late["verdict"], again["probability"]["fraction"]) == ("violated", "0")


def test_noise_unseats_the_last_leader():
    line = f"verify.fuzz {LEADER} --property a-leader-exists --seed 1 --examples 3 --max-nodes 6"
    assert [command(f"{line} --noise {noise}").code for noise in ("0,0", "0,1e-9")] == [0, 1]


@pytest.mark.parametrize("options", ["--algo synch --start any", "--algo fastmis --param c=1"])
def test_a_violation_can_be_pasted(options):
    line = f"verify.fuzz {options} --property independence --seed 1 --examples 3 --max-nodes 5"
    (printed,) = (text for text in command(line).out.splitlines() if "--graph" in text)
    pasted = shlex.split(printed.removeprefix("As options for run and exact: "))
    (found,) = command(line, "--json").json["results"]
    assert pasted == found["options"]
    question = f"verify.exact {options} --json --event conflict --within {found['rounds']}"
    assert command(question, *pasted).json["probability"]["value"] > 0


def test_a_violation_whose_run_is_not_printed_still_has_its_options():
    out = command("verify.fuzz --algo synch --seed 1 --examples 3 --max-nodes 3 --bound 999").out
    assert "\nindependence is violated in round" in out
    assert "\n  independence: --graph" not in out
    assert "\n  stable-stays: --graph" in out
