"""The examples beyond the MIS pass in every engine, and a broken variant of each is caught."""

from fractions import Fraction

import pytest

from beepcheck import InputError, Observation, bmc, exact, fuzz, load_graph, model, prove, run
from models.loading.files import load_from_file
from tests.support import ROOT

Leader, BeepWaves, Colouring = (
    load_from_file(f"{ROOT}/examples/{name}")
    for name in ("leader.py:Leader", "broadcast.py:BeepWaves", "colouring.py:Colouring")
)
LargestId, Consensus, Counting, Clocks = (
    load_from_file(f"{ROOT}/examples/{name}")
    for name in (
        "largest_id.py:LargestId",
        "consensus.py:Consensus",
        "counting.py:Counting",
        "clocks.py:Clocks",
    )
)


class NeverFrozen(Leader):
    """Its own wave comes back and unseats the last leader."""

    def step(self, state, observation):
        return ("waiting", state[1]) if state[0] == "beeping" else super().step(state, observation)


class Restless(BeepWaves):
    """It takes the echo of its own beep for the next bit."""

    def step(self, state, observation):
        following = super().step(state, observation)
        return following._replace(phase="listen") if following.phase == "rest" else following


class Forgetful(Colouring):
    """It does not defend the colour that it has taken."""

    def beep(self, state, t):
        return super().beep(state, t) if state.colour is None else 0


class Deaf(LargestId):
    """It passes no wave on, so a distant candidate never hears of a larger one."""

    def beep(self, state):
        return state.wave != "relay" and super().beep(state)


class Stubborn(Consensus):
    """It keeps its own bit, whatever it hears."""

    def step(self, state, observation):
        return super().step(state, observation)._replace(value=state.bit)


class Hasty(Counting):
    """It takes a collision for a win."""

    def step(self, state, observation):
        return super().step(state, Observation.SENT if observation.beeped else observation)


EXAMPLES = pytest.mark.parametrize(
    ("sound", "broken", "rule"),
    [
        (Leader, NeverFrozen, "a-leader-exists"),
        (BeepWaves, Restless, "no-wrong-bit"),
        (Colouring, Forgetful, "proper"),
        (LargestId, Deaf, "largest-leads"),
        (Consensus, Stubborn, "agreement"),
        (Counting, Hasty, "right-count"),
    ],
    ids=["leader", "broadcast", "colouring", "election", "consensus", "counting"],
)


def verdicts(report):
    return [str(result.verdict) for result in report.results]


@EXAMPLES
def test_bmc(sound, broken, rule):
    assert verdicts(bmc(sound, nodes=3, depth=8, properties=rule)) == ["holds"]
    assert verdicts(bmc(broken, nodes=3, depth=8, properties=rule)) == ["violated"]


@EXAMPLES
def test_prove(sound, broken, rule):
    both = [rule, "stabilizes-almost-surely"]
    assert verdicts(prove(sound, nodes=3, properties=both)) == ["proved"] * 2
    assert verdicts(prove(broken, nodes=3, properties=both)) == ["violated"] * 2


@EXAMPLES
def test_fuzz(sound, broken, rule):
    assert verdicts(fuzz(sound, properties=rule, examples=2, seed=1)) == ["not-found"]
    assert verdicts(fuzz(broken, properties=rule, examples=5, seed=1)) == ["violated"]


@EXAMPLES
def test_the_simulator_agrees_with_the_exact_time(sound, broken, rule):
    graph = "complete:3" if getattr(sound, "single_hop", False) else "path:3"
    truth = exact(sound, graph=graph)
    assert truth.probability.fraction == 1
    mean = run(sound, graph=graph, trials=2000, seed=1, max_rounds=500).mean(confidence=0.999)
    assert mean.lower <= truth.expected_rounds.value <= mean.upper
    assert exact(broken, graph=graph).probability.fraction < 1
    assert None in run(broken, graph=graph, trials=50, seed=1, max_rounds=100).rounds


def test_the_leaders_time_on_a_path():
    assert exact(Leader, graph="path:3").expected_rounds.fraction == Fraction(95, 12)


@pytest.mark.parametrize(("source", "farthest"), [(0, 6), (3, 3)])
def test_a_broadcast_takes_the_distance_and_three_rounds_a_bit(source, farthest):
    result = run(BeepWaves("0110"), graph="path:7", source=source, trials=1, max_rounds=100)
    assert result.rounds == [farthest + 3 * 4]


@pytest.mark.parametrize("period", [4, 7, 10, 13])
@pytest.mark.parametrize("diameter", [1, 2, 3])
def test_clocks_agree_within_just_the_published_bound(period, diameter):
    report = bmc(Clocks(period), graph=f"path:{diameter + 1}", depth=24, properties="stabilizes")
    assert report.results[0].bound == 4 * diameter + diameter // (period // 4) * (period % 4)


def test_a_message_is_binary():
    with pytest.raises(InputError, match="binary digits"):
        model(BeepWaves, {"message": "12"})


def test_no_colour_exceeds_the_nodes_degree():
    graph = load_graph("gnp:30:d=4")
    end = run(Colouring, graph=graph, trials=1, seed=1, max_rounds=5000).trace().last_step
    colours = [end.table.outputs[state] for state in end.after]
    assert all(colour <= degree for colour, degree in zip(colours, graph.degrees, strict=True))
    assert all(colours[u] != colours[v] for u, v in graph.edges())
