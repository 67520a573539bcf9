"""Inputs, random starts, events, costs and curves: against the reference round, and by formula."""

import csv
import pickle
import shlex
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random
from typing import ClassVar, NamedTuple

import numpy as np
import pytest

from beepcheck import Channel, InputError, LimitError, Schedule, after, exact, model
from models.core.automaton import Setting
from models.core.inputs import with_each_assignment
from models.graphs import load_graph
from tests.automata import number_of, random_automaton, random_problem
from tests.support import command, refusal
from tests.verify.exact.oracle import encloses, endings
from verify.explicit import extent


def price(node, observation):
    return Fraction(number_of(node.state), 3) + 2 * observation.heard


def with_a_halted_state(automaton):
    """Its last state never beeps, and is never left."""
    last, period = len(automaton.statuses) - 1, automaton.period
    stays = (((last, last),) * 5,) * period
    beeps, targets = (*automaton.beeps[:-1], (0,) * period), (*automaton.targets[:-1], stays)
    return replace(automaton, beeps=beeps, targets=targets)


def random_question(rng):
    automaton = with_a_halted_state(random_automaton(rng, 3, rng.randint(1, 2), hasty=True))
    algorithm = random_problem(rng, automaton, further=True)
    algorithm.costs = {"price": price}
    algorithm.events = {"moved": after(lambda node: number_of(node.state) > 0)}
    graph = load_graph(rng.choice(["complete:3", "path:3", "path:2"]))
    wake = [rng.choice([0, 0, 0, 1]) for _ in range(graph.nodes)]
    schedule = Schedule.of(wake, [rng.choice([None] * 7 + [2]) for _ in wake])
    return model(algorithm, channel=rng.choice(list(Channel))), graph, schedule


def ending_of(event):
    def until(step):
        awake = [state for state in step.after if state >= 0]
        has_halted = all(map(step.table.is_halted, awake))
        if event == "moved":
            return all(number_of(step.table.states[state]) for state in awake) and event
        if event == "halted":
            return has_halted and event
        return "stable" if step.shows(step.table.problem.reached) else has_halted and "failed"

    return until


def test_random_inputs_events_and_costs_agree_with_the_reference_round():
    seen = Counter()
    for seed in range(48):
        prepared, graph, schedule = random_question(Random(seed))
        event = ("stable", "halted", "failed", "moved")[seed % 4]
        table = prepared.table(Setting(nodes=graph.nodes, max_degree=2), [graph])
        cases = list(with_each_assignment(graph, table.domains))
        if len(cases) > 24:
            continue
        truths = [endings(table, case, schedule, 3, ending_of(event), price) for case in cases]
        question = {"graph": graph, "schedule": schedule, "event": event, "within": 3}
        chances = [ended[event] for ended, _ in truths]
        found = exact(prepared, **question)
        assert found.probability.fraction == (max if event == "failed" else min)(chances), seed

        dearest = exact(prepared, **question, cost="price", distribution=True)
        assert dearest.expected_cost.fraction == max(paid for _, paid in truths), seed
        ended, paid = endings(table, dearest.case.graph, schedule, 3, ending_of(event), price)
        assert (dearest.probability.fraction, dearest.expected_cost.fraction) == (
            ended[event],
            paid,
        )
        assert dearest.distribution.points[-1].cumulative.fraction == ended[event]
        assert event != "stable" or dearest.failure.fraction == ended["failed"]
        given = exact(prepared, **question, cost="price", inputs=cases[-1].inputs)
        assert given.expected_cost.fraction == truths[-1][1], seed

        for within in (3, None):
            asked = question | {"within": within, "cost": "price"}
            truth, bounds = (
                exact(prepared, **asked, floats=f).expected_cost for f in (False, True)
            )
            assert truth.fraction == 0 or encloses(bounds, truth), seed
            assert exact(prepared, **asked, shortcuts=False).expected_cost == truth, seed
        seen.update([*table.domains, *found.shortcuts, *(k for k in ended if 0 < ended[k] < 1)])
        seen.update({"random start": table.has_random_start, "cases differ": len(set(chances)) > 1})
    kinds = "id", "bit", "twins", "stable", "failed", "halted", "random start", "cases differ"
    assert all(seen[kind] for kind in kinds), seen


class Count(NamedTuple):
    heard: int = 0
    spoke: bool = False


@dataclass(frozen=True)
class RollCall:
    """Each node speaks once, and counts the others. Only the network bounds the count."""

    p: Fraction = Fraction(1, 2)

    channel, adversary, single_hop = Channel.FULL_CD, "simultaneous", True
    goal = after(lambda node: node.state.spoke)
    costs: ClassVar = {"waiting": lambda node, observation: int(not node.state.spoke)}

    def start(self):
        return Count()

    def beep(self, state):
        return 0 if state.spoke else self.p

    def step(self, state, observation):
        if observation.collision:
            return state
        return Count(state.heard + observation.heard, state.spoke or observation.beeped)


def waits(p, nodes):
    """By the number k of nodes that have yet to speak, the expected rounds until one does."""
    return {k: 1 / (k * p * (1 - p) ** (k - 1)) for k in range(1, nodes + 1)}


ROLL_CALL = f"verify.exact --algo {__file__}:RollCall"


def test_states_that_only_the_network_bounds_need_no_cap():
    found, rounds = exact(RollCall, nodes=4, cost="waiting"), waits(Fraction(1, 2), 4)
    assert found.expected_rounds.fraction == sum(rounds.values())
    assert found.expected_cost.fraction == sum(k * wait for k, wait in rounds.items())
    assert "the complete graph on 4 nodes" in found.scope
    assert "not complete" in exact(RollCall, graph="path:3", within=2).notes[0]


def test_states_that_do_not_end_on_the_network_are_still_refused(monkeypatch):
    class Ticks(RollCall):
        def step(self, state, observation):
            return Count(state.heard + 1)

    monkeypatch.setattr(extent, "ROUNDS_BEFORE_DOUBT", 50)
    monkeypatch.setattr("models.core.table.MAX_FINITE_ROWS", 500)
    with pytest.raises(InputError, match="seem endless"):
        exact(Ticks, graph="path:2")


def test_a_curve_keeps_its_order_and_marks_the_best(tmp_path):
    values = ["1/2", "1/5", "1/3", "2/3"]
    line = f"{ROLL_CALL} --graph complete:4 --vary p={','.join(values)}"
    found = command(line, "--json").json
    assert [point["params"]["p"] for point in found["curve"]] == values
    truths = [sum(waits(Fraction(p), 4).values()) for p in values]
    assert [Fraction(point["expected_rounds"]["fraction"]) for point in found["curve"]] == truths
    assert (found["best"], found["params"]["p"]) == ([truths.index(min(truths))], "1/3")
    rows = list(csv.DictReader(command(line, "--format", "csv").out.splitlines()))
    assert [row["p"] for row in rows if row["best"]] == ["1/3"]
    assert command(line, "--plot", tmp_path / "p.pdf", "--tex", tmp_path / "p.tex").code == 0
    for name in ("p.tex", "p-figure.tex"):
        text = (tmp_path / name).read_text()
        assert "least expected time is at p~=~1/3" in text and ".py" not in text


def test_the_best_value_depends_on_the_cost_and_floats_leave_a_tie_open():
    def best(values, **options):
        return exact(RollCall, graph="complete:3", vary={"p": values}, **options).best

    assert (best(["1/10", "2/5"]), best(["1/10", "2/5"], cost="beeps")) == ((1,), (0,))
    close = [Fraction(1, 10), Fraction(1, 10) + Fraction(1, 10**30)]
    assert (best(close), sorted(best(close, floats=True))) == ((1,), [0, 1])


@dataclass(frozen=True)
class Gamble:
    """A patient node is sure to win in five rounds. Any other wins or fails in one."""

    q: Fraction = Fraction(1, 2)

    adversary = "simultaneous"
    goal = after(lambda node: node.state == "won")
    inputs: ClassVar = {"patient": (True, False)}
    events: ClassVar = {"won": goal}
    costs: ClassVar = {"awake": lambda node, observation: 1}

    def start(self, patient):
        return 4 if patient else "toss"

    def beep(self, state):
        return 0

    def step(self, state, observation):
        if state == "toss":
            return {"won": self.q, "lost": 1 - self.q}
        return state if isinstance(state, str) else state - 1 if state else "won"


def test_the_dearest_cases_probability_does_not_rank_the_values():
    question = {"graph": "path:1", "cost": "awake", "vary": {"q": ["1/10", "9/10"]}}
    found = exact(Gamble, within=9, **question)
    assert "q = 1/10 or 9/10, by the least expected cost (awake)" in str(found)
    assert "q = 9/10, by the highest probability" in str(exact(Gamble, **question))


def test_a_failure_outside_the_worst_case_is_noted():
    found = exact(Gamble, graph="path:1", within=3)
    assert found.failure.fraction == 0 and "runs can fail" in found.notes[0]
    assert not exact(Gamble, graph="path:1", within=3, inputs={"patient": [True]}).notes


@pytest.mark.parametrize(
    ("event", "text"),
    [
        ("stable", "until then, until the run has failed, or for 10 rounds: 1\n"),
        ("failed", "until then, until the goal is reached, or for 10 rounds: 1\n"),
        ("won", "until then or for 10 rounds: 11/2"),
    ],
)
def test_a_cost_says_when_a_run_stops_paying(event, text):
    question = {"graph": "path:1", "inputs": {"patient": [False]}, "within": 10}
    assert text in str(exact(Gamble, event=event, cost="awake", **question))


class Bid:
    """The nodes with the highest bid should win, but each knows only if some other has bid."""

    adversary, inputs = "simultaneous", {"bid": (0, 1, 2)}
    goal = after(lambda node: node.state in ("won", "lost"))

    def start(self, id, bid):
        return id, bid

    def beep(self, state):
        return Fraction(state[1], 2) if type(state) is tuple else 0

    def step(self, state, observation):
        if type(state) is not tuple:
            return state
        return "won" if observation.beeped else "lost" if observation.heard or state[0] else "stuck"


BID = f"verify.exact --algo {__file__}:Bid"


def test_the_worst_inputs_can_be_pasted_back():
    lines = command(f"{BID} --graph star:4 --event failed").out.splitlines()
    assert "the worst assignment of bid, the worst assignment of id" in lines[0]
    again = command(f"{BID} --event failed", *shlex.split(lines[1].removeprefix("worst case: ")))
    assert lines[2].endswith(": 1") and lines[2] in again.out and "worst" not in again.out
    given = command(f"{BID} --graph complete:2 --input bid=1,1 --json").json
    assert (given["failure"]["fraction"], given["worst"]["inputs"]["bid"]) == ("1/4", [1, 1])


def test_identifiers_on_a_clique_are_handed_out_once():
    assert exact(Bid, graph="complete:30", inputs={"bid": [2] * 30}).states == 1
    with pytest.raises(LimitError, match="choose the inputs"):
        exact(Bid, graph="path:30")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{BID} --graph path:2 --input id=0", "has 1 value"),
        (f"{BID} --graph path:2 --input id=1,1", "both have the id"),
        (f"{BID} --nodes 2 --input id=0,1", "needs a given --graph"),
        (f"{BID} --graph path:2 --start-states 'won;won'", "needs --input for bid, id"),
        (f"{ROLL_CALL} --nodes 2 --cost waitng", "did you mean 'waiting'"),
        (f"{ROLL_CALL} --nodes 2 --vary q=1,2", "unknown parameter"),
        (f"{ROLL_CALL} --nodes 2 --vary p=1/2,x", "x"),
        (f"{ROLL_CALL} --nodes 2 --vary p", "KEY=VALUE"),
        (f"{ROLL_CALL} --nodes 2 --vary p=1/2 --param p=1/3", "either"),
    ],
)
def test_bad_questions_are_refused(line, cause):
    assert cause in refusal(line)


class Deadline:
    """Its period is wrong from the round `late` on."""

    period, goal = 2, after(lambda node: node.state == "done")

    def __init__(self, late):
        self.late = late

    def start(self):
        return "trying"

    def beep(self, state, t):
        return t % 2

    def step(self, state, observation, t):
        return "done" if t >= self.late else state


@pytest.mark.parametrize("options", [{"within": 1500}, {"within": 1500, "shortcuts": False}, {}])
def test_a_period_that_is_wrong_in_a_round_that_counts_is_refused(options):
    class Briefly(Deadline):
        def step(self, state, observation, t):
            return "done" if t == self.late else state

    with pytest.raises(InputError, match="rounds 0 and 700"):
        exact(Briefly(700), graph="path:1", **options)


def test_only_an_answer_past_the_tested_rounds_trusts_the_period():
    assert "given its declared period" in exact(Deadline(10**9), graph="path:1").scope
    assert "declared" not in exact(Deadline(10**9), graph="path:1", within=50).scope
    assert "declared" not in exact("synch", graph="path:1").scope


def test_numpy_integers_serve_as_arguments_and_in_fractions():
    class Coin(RollCall):
        def beep(self, state):
            return Fraction(np.int64(5), np.int64(8))

    assert exact(Coin, graph="path:1").expected_rounds.fraction == Fraction(8, 5)
    plain = {"nodes": 2, "window": 1, "within": 100, "max_states": 120, "seed": 3}
    found = exact(Coin, **{key: np.int8(value) for key, value in plain.items()})
    assert found.to_json() == exact(Coin, **plain).to_json() and type(found.within) is int


def test_the_scope_says_where_arbitrary_start_states_came_from():
    scope = exact(model(Bid, start="any"), graph="path:1").scope
    assert "6 start states" in scope and "states()" in scope


def test_a_result_survives_pickling():
    class Local(RollCall):
        def states(self):
            return [Count(0), Count(1)]

    found = exact(model(Local, start="any"), nodes=2, vary={"p": ["1/3"]}, distribution=True)
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)
