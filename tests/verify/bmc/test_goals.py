"""Goals, inputs, connected graphs and noise, on small algorithms with known answers."""

import pytest
import z3

from models.core.automaton import Status
from models.loading.model import model
from models.logic.formulas import after, count_neighbours, count_nodes
from models.logic.properties import Property
from verify.bmc import bmc
from verify.bmc.many import combine
from verify.export.bounded import bounded_problem
from verify.results import Report, Result, Verdict


class Flood:
    adversary = "simultaneous"
    connected = True
    goal = after(lambda node: node.state != "waiting")

    def start(self, source):
        return "telling" if source else "waiting"

    def beep(self, state):
        return state == "telling"

    def step(self, state, observation):
        if state == "waiting":
            return "telling" if observation.heard else "waiting"
        return "done"


class FloodAnywhere(Flood):
    connected = False


class KeepsDegree:
    adversary = "wake"
    connected = True
    goal = after(lambda node: True)

    def start(self, degree):
        assert degree > 0
        return degree

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return state


class JoinsAtOnce:
    def start(self):
        return Status.MIS

    def status(self, state):
        return state

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return state


def stabilization(algorithm, **options):
    return bmc(algorithm, properties="stabilizes", **options)["stabilizes"]


def test_a_flood_needs_a_connected_graph():
    report = bmc(Flood, nodes=5)
    assert "every connected graph on 5 nodes, every source" in report.scope
    assert report["stabilizes"].bound == 4
    assert stabilization(FloodAnywhere, nodes=5).verdict == "violated"
    apart = bmc(Flood, graph="edges:3:0-1")
    assert "not connected" in apart.scope
    assert apart["stabilizes"].verdict == "violated"


def test_every_source_of_a_given_graph_is_tried():
    result = stabilization(Flood, graph="edges:3:0-1,0-2")
    assert (result.bound, result.trace.graph.source > 0) == (2, True)


def test_the_default_depth_lets_a_wave_cross_the_graph():
    assert stabilization(Flood, graph="path:40").bound == 39
    assert bmc(Flood, graph="star:40").details["depth"] == 12


def test_a_missed_beep_stops_the_flood():
    assert stabilization(model(Flood, noise="1/10,0"), nodes=2).verdict == "violated"


def test_a_counterexample_keeps_its_sleeping_source():
    trace = stabilization(Flood, nodes=4, adversary="wake").trace
    (woken,) = trace.rounds[0].wake
    assert woken != trace.graph.source
    assert trace.graph.is_connected


def test_a_counterexample_keeps_the_sleepers_that_make_a_degree():
    rule = Property(name="low", conclusion=after(lambda node: node.state < 3))
    assert bmc(KeepsDegree, nodes=3, properties=rule)["low"].verdict == "holds"
    trace = bmc(KeepsDegree, nodes=6, properties=rule)["low"].trace
    assert (trace.graph.max_degree >= 3, len(trace.rounds[0].wake)) == (True, 1)
    assert trace.graph.is_connected


@pytest.mark.parametrize("count", [count_nodes, count_neighbours])
def test_a_count_keeps_the_nodes_that_it_needs(count):
    rule = Property(name="few", conclusion=count(after(lambda node: True)).at_most(2))
    trace = bmc(JoinsAtOnce, nodes=6, properties=rule)["few"].trace
    assert trace.graph.nodes == 3 + (count is count_neighbours)


@pytest.mark.parametrize(("algorithm", "answer"), [(Flood, z3.unsat), (FloodAnywhere, z3.sat)])
def test_an_export_has_the_same_scope(algorithm, answer):
    solver = z3.Solver()
    solver.from_string(bounded_problem(algorithm, nodes=4, property="stabilizes").smtlib())
    assert solver.check() == answer


def test_a_bound_that_covers_almost_nothing_is_flagged():
    report = bmc(JoinsAtOnce, nodes=3, properties="stabilizes")
    found = report.to_json()["results"][0]
    assert (found["bound"], found["mostly_excused"], found["excused_share"]) == (1, True, 1)
    assert "covers almost nothing" in str(report)
    assert stabilization("synch", nodes=3).details["mostly_excused"] is False
    each = [bmc(JoinsAtOnce, graph=g, properties="stabilizes") for g in ("path:1", "path:2")]
    assert "nearly every run on 1 graph" in combine(each)["stabilizes"].scope


@pytest.mark.parametrize("folder", ["", "/a/long-way/down/in/some/folder/", "x" * 17 + "/"])
def test_a_place_in_a_file_is_not_wrapped(folder):
    place = f"{folder}my-file.py, line 19"
    scope = f"the time ran out in {place}: the states keep growing"
    result = Result(property="p", description="", verdict=Verdict.UNKNOWN, scope=scope)
    assert place in Report(algorithm="a", params={}, title="a", scope="", results=(result,)).table()
