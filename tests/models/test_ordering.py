"""Draws and files do not depend on the order in which an algorithm gives its states."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

import pytest

from beepcheck import InputError, Setting, Status, model, replay, run
from models.base.values import canonical_key, fingerprint, with_sorted_sets
from tests.support import ROOT

Colour = Enum("Colour", ["RED", "BLUE"])


class Pair(NamedTuple):
    seen: frozenset
    count: int


@dataclass(frozen=True, slots=True)
class Box:
    pair: Pair


class Listed:
    channel = "beeper-cd"
    self_stabilizing = True
    colours = ("white", "grey", "black")

    def start(self):
        return "white"

    def states(self):
        return self.colours

    def status(self, colour):
        return Status(["white", "grey", "black"].index(colour))

    def beep(self, colour):
        return int(colour == "black")

    def step(self, colour, observation):
        if colour == "grey" or (colour == "black") == observation.heard:
            return dict.fromkeys(self.colours, Fraction(1, 3))
        return colour


class Sorted(Listed):
    colours = ("black", "grey", "white")


class Kept(Listed):
    keeps_order = True


class Shuffled(Listed):
    colours = ("grey", "black", "white")


class FromSets(Listed):
    colours = frozenset(Listed.colours)


def trials(kind):
    return run(kind, graph="cycle:9", seed=1, trials=8, jobs=1)


def states_of(trace):
    return [[trace.table.states[s] for s in step.before + step.after] for step in trace.steps()]


def test_the_order_is_the_stated_one():
    states = [None, -1, Fraction(1, 2), True, 1, 2.0, 10, "B", "a", b"a", Colour.BLUE, Colour.RED]
    states += [(), (None,), (1, "a"), ("a", 1), frozenset("ab"), frozenset("b")]
    assert repr(sorted(states[1::2] + states[::2], key=canonical_key)) == repr(states)


def test_sets_inside_a_state_are_shown_in_order():
    state = Box(Pair(frozenset([8, 1, 16]), 2))
    shown = with_sorted_sets(state)
    assert repr(shown) == "Box(pair=Pair(seen=frozenset({1, 8, 16}), count=2))" != repr(state)
    assert (shown, fingerprint(shown)) == (state, fingerprint(state))


def test_trials_follow_the_given_order_only_on_request():
    assert trials(Listed).rounds == trials(Sorted).rounds != trials(Kept).rounds


@pytest.mark.parametrize(("kind", "reordered"), [(Listed, True), (Sorted, False), (Kept, False)])
def test_a_table_tells_whether_it_changed_an_order(kind, reordered):
    table = model(kind).table(Setting(nodes=2))
    table.require_finite()
    assert table.reordered == reordered


def test_a_file_is_the_same_under_every_hash_seed():
    line = [sys.executable, "-m", "verify.export", "prism", "--graph", "path:2"]
    line += ["--algo", f"{__file__}:FromSets"]
    texts = {
        subprocess.check_output(line, cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "125"
    }
    assert len(texts) == 1


class Tells(Listed):
    """Outputs in which the order of a set shows, by the node's colour."""

    def output(self, colour):
        slots = {8, 1, 16}  # which Python lists in this order
        return {"white": slots, "grey": (frozenset(slots),), "black": dict.fromkeys(slots)}[colour]


def test_outputs_that_are_sets_are_shown_and_saved_in_order(tmp_path):
    (trace := trials(Tells).trace(0)).save(path := tmp_path / "run.json")
    assert "frozenset({1, 8, 16})" in str(trace) and "{8, 1, 16}" not in str(trace)
    saved = path.read_text()
    assert '"frozenset({1, 8, 16})"' in saved and '"(frozenset({1, 8, 16}),)"' in saved
    path.write_text(saved.replace("{1, 8, 16}", "{1, 8}"))
    with pytest.raises(InputError, match="other outputs"):
        replay(path)


def test_a_dict_that_another_process_saved_in_another_order_replays(tmp_path):
    (trace := trials(Tells).trace(0)).save(path := tmp_path / "run.json")
    saved = path.read_text()
    assert "8: None, 1: None" in saved
    path.write_text(saved.replace("8: None, 1: None", "1: None, 8: None"))
    assert states_of(replay(path)) == states_of(trace)


@pytest.fixture
def version_1(tmp_path):
    """A trace with positions in the order of `Listed.colours`, and its states."""
    trace, path = trials(Kept).trace(0), tmp_path / "old.json"
    trace.save(path)
    document = json.loads(path.read_text())
    assert document.pop("order") == "given"
    path.write_text(json.dumps(document | {"version": 1}))
    return path, states_of(trace)


def test_a_version_1_trace_replays_and_is_saved_in_the_canonical_order(version_1):
    path, states = version_1
    replay(path, algorithm=Listed).save(path)
    assert json.loads(path.read_text())["order"] == "canonical"
    assert states_of(replay(path, algorithm=Shuffled)) == states
    assert states_of(replay(path, algorithm=Kept)) == states


def test_a_version_1_trace_from_another_order_is_recovered_from_its_statuses(version_1):
    path, states = version_1
    with pytest.warns(UserWarning, match="another order"):
        assert states_of(replay(path, algorithm=Shuffled)) == states
    document = json.loads(path.read_text())
    document["rounds"][-1]["after"] = "M" * 9
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match="damaged"):
        replay(path, algorithm=Shuffled)
