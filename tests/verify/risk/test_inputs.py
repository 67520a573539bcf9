"""Identifiers, further inputs, random starts and lookalike values, and stale certificates."""

import json
import pickle
import shlex
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import ClassVar, NamedTuple

import numpy as np
import pytest

from beepcheck import (
    InputError,
    Property,
    Status,
    after,
    exact,
    load_graph,
    model,
    risk,
    some_neighbour,
    with_value,
)
from beepcheck.store.certificates import check_certificate, digest
from tests.automata import random_automaton
from tests.support import ROOT, command
from tests.verify.risk.test_bounds import by_drift
from verify.risk import least_parameter
from verify.risk.checker import RejectedError, confirm


class Duel:
    """A node sends two bits, and joins if it heard no beep while it listened."""

    adversary = "simultaneous"

    def status(self, state):
        return Status.MIS if state == () else Status.COMPETING

    def beep(self, state):
        return state[0] if state and state != "out" else 0

    def step(self, state, observation):
        if state in ((), "out"):
            return state
        return "out" if observation.heard else state[1:]


class ById(Duel):
    inputs: ClassVar = {"id": range(4)}

    def start(self, id):
        return divmod(id, 2)


class ByInput(Duel):
    inputs: ClassVar = {"rank": range(4)}

    def start(self, rank):
        return divmod(rank, 2)


class ByLot(Duel):
    single_hop = True

    def start(self):
        return {divmod(rank, 2): Fraction(1, 4) for rank in range(4)}


@pytest.mark.parametrize("solve", [risk, by_drift])
@pytest.mark.parametrize(("algorithm", "value"), [(ById, 0), (ByInput, 1), (ByLot, 1 / 4)])
def test_ids_differ_inputs_may_agree_and_a_lot_is_drawn(algorithm, value, solve, tmp_path):
    result = solve(algorithm, within=4, certificate=True)
    assert result.upper == pytest.approx(value, rel=1e-2, abs=0)
    assert result.lower == value
    result.certificate.save(tmp_path / "proof.json")
    check_certificate(tmp_path / "proof.json", algorithm=algorithm)
    if value:
        with pytest.raises(RejectedError):
            confirm(replace(result.certificate, upper=Fraction(value) / 2))


def test_the_scope_and_the_lower_bound_show_the_inputs():
    found = command(f"verify.risk --algo {__file__}:ById --adversary wake --within 6 --json").json
    assert "distinct ids among the 4 listed" in found["scope"]
    pasted = command("verify.exact --json", *shlex.split(found["exact_command"])[2:]).json
    assert pasted["probability"]["value"] == found["lower"] == 1


def test_ids_with_no_bound_are_refused():
    class Endless(Duel):
        def start(self, id):
            return (id,)

    with pytest.raises(InputError, match=r"reads its id.*list the identifiers"):
        risk(Endless, within=3)


def test_a_fit_that_needs_the_diameter_is_refused():
    class Wide(ById):
        def fit(self, setting):
            return self if setting.diameter + 1 else None

    with pytest.raises(InputError, match="every graph, so the setting has None"):
        risk(Wide, within=3)


class RandomStarts:
    """A random automaton, whose start is drawn by chances that depend on its id and its input."""

    inputs: ClassVar = {"id": range(3), "bit": (0, 1)}

    def __init__(self, seed):
        rng = Random(seed)
        self._inner = random_automaton(rng, 4, 1)
        self._lots = [rng.sample(list(self._inner.states()), 2) for _ in range(4)]

    def start(self, id, bit):
        usual, rare = self._lots[id + bit]
        return {(0, rare): Fraction(1, 3), (1, usual): Fraction(2, 3)}

    def status(self, state):
        return self._inner.status(state[1])

    def beep(self, state):
        return self._inner.beep(state[1], 0)

    def step(self, state, observation):
        following = self._inner.step(state[1], observation, 0)
        lots = following.items() if isinstance(following, dict) else [(following, 1)]
        return {(place, new): chance for place, (new, chance) in enumerate(lots)}


@pytest.mark.parametrize("seed", range(12))
def test_no_network_with_random_inputs_passes_the_bound(seed):
    late, graph = seed % 2, load_graph("path:3" if seed % 3 else "complete:2")
    adversary = "wake" if late else "simultaneous"
    found = risk(RandomStarts(seed), within=3, adversary=adversary, certificate=True)
    wake = [late * (u == 1) for u in range(graph.nodes)]
    real = exact(RandomStarts(seed), graph=graph, schedule=wake, event="conflict", within=3)
    assert real.probability.fraction <= graph.edge_count * found.bound
    confirm(found.certificate)
    if run := found.run:
        case = {"schedule": list(run.wake), "inputs": run.inputs, "within": run.within}
        real = exact(RandomStarts(seed), graph=run.graph, event="conflict", **case)
        assert run.chance <= real.probability.fraction <= found.bound


class Listening(NamedTuple):
    tick: int


class Leading(NamedTuple):
    tick: int


def _alone_if_leading(state):
    return ~some_neighbour(after(lambda v: type(state) is type(v.state) is Leading))


class Everyone:
    """Every node leads after two rounds, in a state that equals its state before."""

    goal = after(lambda node: type(node.state) is Leading)
    properties = (
        Property(name="one", conclusion=with_value(lambda v: v.state, _alone_if_leading)),
    )

    def start(self):
        return Listening(0)

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return Leading(1) if state.tick else Listening(1)


def test_equal_values_of_two_types_are_told_apart():
    result = risk(Everyone, within=np.int64(5), edges=np.int32(3), certificate=True)
    assert (result.bound, result.lower) == (1, 1)
    assert json.dumps(result.to_json())
    empty = [{} for _ in result.certificate.layers]
    with pytest.raises(RejectedError, match="too low"):
        confirm(replace(result.certificate, layers=empty, upper=Fraction(0)))


def test_results_survive_pickling():
    result = pickle.loads(pickle.dumps(risk(Everyone, within=5, certificate=True)))
    assert result.bound == 1
    assert confirm(result.certificate) >= 0
    question = {"within": np.int64(9), "edges": np.int64(2), "values": np.arange(1, 5)}
    found = least_parameter("luby", "c", tolerate=0.1, **question)
    assert json.dumps(pickle.loads(pickle.dumps(found)).to_json()) == json.dumps(found.to_json())


IDLE = """
from beepcheck import Status

class Idle:
    adversary = "simultaneous"
    inputs = {"bit": (0, 1)}
    def __init__(self, patience=3):
        self.patience, self.spare = patience, 1
    def start(self, bit): return Status.INACTIVE
    def states(self): return list(Status)
    def status(self, state): return state
    def beep(self, state): return 0
    def step(self, state, observation): return state
"""


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("    inputs", "    self_stabilizing = True\n    inputs", "start=any"),
        ("    inputs", "    channel = 'full-cd'\n    inputs", "channel=full-cd"),
        ("simultaneous", "wake", "wake=any"),
        ("(0, 1)", "(0, 2)", "its inputs"),
        ("patience=3", "patience=4", "patience=4"),
        ("patience, 1", "patience, 2", "spare=2"),
    ],
)
def test_a_certificate_is_rejected_once_the_algorithm_has_changed(old, new, cause, tmp_path):
    file, proof = tmp_path / "idle.py", tmp_path / "proof.json"
    file.write_text(IDLE)
    assert command(f"verify.risk --algo {file}:Idle --within 4 --certificate {proof}").code == 0
    assert command("verify.risk --check", proof).code == 0
    (changed := tmp_path / "changed.py").write_text(IDLE.replace(old, new))
    outcome = command(f"verify.risk --check {proof} --algo {changed}:Idle")
    assert outcome.code == 1
    assert cause in outcome.out


def test_a_condition_that_the_user_chose_is_confirmed_and_named(tmp_path):
    """A file of the first version does not say what was chosen, so it is treated alike."""
    proof, algorithm = tmp_path / "proof.json", f"{ROOT}/examples/two_state.py:TwoState"
    command(f"verify.risk --algo {algorithm} --start fixed --within 4 --certificate {proof}")
    document = json.loads(proof.read_text())
    first = {k: v for k, v in document.items() if k not in ("defaults", "inputs")} | {"version": 1}
    for version in (document, first):
        proof.write_text(json.dumps(version | {"sha256": digest(version)}))
        outcome = command("verify.risk --check", proof)
        assert outcome.code == 0
        assert "only from start() although the algorithm declares self_stabilizing" in outcome.out


def test_the_scope_counts_the_start_states():
    scope = risk(model("luby", {"c": 1}, start="any"), within=3).scope
    assert "any of 7 start states (only those that follow from start()" in scope
