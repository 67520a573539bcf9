"""Failed trials, events, costs and measures in `run`, whichever way the trials are played."""

import csv
import io
import shlex
from fractions import Fraction

import numpy as np
import pytest

from beepcheck import after, count_nodes, model, run
from models.base.errors import DefinitionError
from models.logic.formulas import Formula
from simulate.run.players import Way, play
from simulate.run.result import RunResult
from simulate.run.simulator import prepare
from tests.simulate.test_kernels import assert_kernels_agree
from tests.support import command, refusal

every_way = pytest.mark.parametrize("way", Way)


def played(way, algorithm, trials, **options):
    experiment = prepare(algorithm, seed=1, **options)
    return RunResult(experiment, play(experiment, trials, jobs=1, way=way))


class OneShot:
    """Each node beeps once with chance 1/3, and leads if it did. It halts two rounds later."""

    adversary, display_name = "wake-crash", "One & only"
    goal = count_nodes(after(lambda node: node.state[1])).exactly(1)
    events = {"two": count_nodes(after(lambda node: node.state[1])).exactly(2)}  # noqa: RUF012
    costs = {"ears": lambda node, observation: Fraction(observation.heard, 2)}  # noqa: RUF012

    def start(self):
        return 3, False

    def beep(self, state):
        return Fraction(1, 3) if state[0] == 3 else 0

    def step(self, state, observation):
        return max(0, state[0] - 1), state[1] or observation.beeped


ONE_SHOT = f"simulate.run --algo {shlex.quote(__file__)}:OneShot --graph complete:3 --seed 1"


@every_way
def test_a_failed_trial_ends_when_it_halts(way):
    result = played(way, OneShot, 2_000, graph="complete:3", max_rounds=10**10)
    assert result.failure_rate().lower < 5 / 9 < result.failure_rate().upper
    assert set(zip(result.rounds, result.played, result.failures, strict=True)) == {
        (1, 1, False),
        (None, 3, True),
    }
    assert (result.unfinished, result.mean().value) == (0, 1)
    assert len(result.trace(result.failures.index(True)).rounds) == 3


@every_way
def test_no_trial_fails_before_the_last_event(way):
    result = played(way, OneShot, 200, graph="complete:3", schedule=[0, 0, 50])
    assert set(result.played) == {51, 53}


def test_the_sliced_kernel_stops_failed_trials_too():
    experiment = prepare(OneShot, graph="complete:3", seed=1, schedule=[0, 9, 2], watch=range(3))
    assert_kernels_agree(experiment, 70, checked=range(10))


def test_trials_that_are_cut_off_may_yet_fail():
    result = run(OneShot, graph="complete:3", seed=1, max_rounds=2)
    assert (result.failed, result.failure_rate().value) == (0, 0)
    assert result.failure_rate().upper > result.unfinished / 100 > 0.4


def test_the_command_tells_failed_from_cut_off(tmp_path):
    outcome, document = command(ONE_SHOT), command(ONE_SHOT, "--json").json
    assert (outcome.code, outcome.err, document["unfinished"]) == (0, "", 0)
    assert document["failed"] == document["rounds"].count(None) > 0
    assert f"Failed trials: {document['failed']}, an error rate of" in outcome.out
    assert "rounds until the goal is reached (not failed)" in outcome.out
    command(ONE_SHOT, "--trial", "failed", "--trace", tmp_path / "failed.json")
    assert command("simulate.replay --json", tmp_path / "failed.json").json["rounds"] == 3


@every_way
def test_events(way):
    to_goal, halted, two = (
        played(way, OneShot, 900, graph="complete:3", event=event)
        for event in ("stable", "halted", "two")
    )
    assert (halted.rounds, halted.failures) == ([3] * 900, to_goal.failures)
    assert two.rounds == [1 if round(3 * beeps) == 2 else None for beeps in two.beeps_per_node]
    assert two.failed == two.rounds.count(None)
    assert len(halted.trace(0).rounds) == 3


@every_way
def test_the_event_conflict_is_the_first_conflict(way):
    luby = model("luby", {"N": 4, "c": 1})
    whole = played(way, luby, 100, graph="path:3", max_rounds=60, keep_running=60)
    until = played(way, luby, 100, graph="path:3", max_rounds=60, event="conflict")
    assert until.rounds == whole.first_conflict
    assert any(until.rounds)


@every_way
def test_costs_have_a_mean_and_a_dearest_node(way):
    result = played(way, OneShot, 50, graph="complete:3", cost=["beeps", "ears"])
    assert result.costs["beeps"]["mean"] == result.beeps_per_node
    for trial, share in enumerate(result.beeps_per_node):
        hearing = (3 - round(3 * share)) % 3
        assert result.costs["beeps"]["largest"][trial] == (share > 0)
        assert result.costs["ears"]["mean"][trial] == hearing / 2 / 3
        assert result.costs["ears"]["largest"][trial] == min(hearing, 1) / 2


@every_way
def test_idle_rounds_are_paid_for(way):
    class Idles(OneShot):
        costs = {"awake": lambda node, observation: 1}  # noqa: RUF012

    result = played(way, Idles, 9, graph="path:2", schedule=[0, 300], cost="awake")
    assert result.costs["awake"]["largest"] == result.played


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--event tow", "did you mean 'two'"),
        ("--event conflict", "no `status`"),
        ("--cost ear", "did you mean 'ears'"),
        ("--format tex", "table format"),
    ],
)
def test_bad_events_and_costs(options, cause):
    assert cause in refusal(f"{ONE_SHOT} {options}")


def test_tables(tmp_path):
    line = f"{ONE_SHOT} --cost ears"
    document = command(line, "--json").json
    out = command(line, "--format", "csv", "--tex", tmp_path / "shot.tex").out
    rows = {row["quantity"]: row for row in csv.DictReader(io.StringIO(out))}
    assert float(rows["error rate"]["mean_upper"]) == document["failure_rate"]["upper"]
    dearest = float(rows["ears, worst node"]["mean"])
    assert dearest == pytest.approx(np.mean(document["costs"]["ears"]["largest"]))
    tex = (tmp_path / "shot.tex").read_text()
    assert r"One \& only on a complete graph of 3 nodes, in 100 trials with seed 1." in tex
    assert "tab:shot" in tex
    assert ".py" not in tex


def test_no_zero_claims_that_the_goal_lasts():
    assert "lost the goal" not in command(ONE_SHOT).out
    assert "nodes that lost the goal" in command(ONE_SHOT, "--keep-running", 5).out


@every_way
@pytest.mark.parametrize("base", [2**53, np.int64(2**62), Fraction(2**80), 10**400])
def test_a_large_measure_is_exact(way, base):
    class Measured(OneShot):
        measures = {"m": lambda node: base + 1 + 2 * node.state[1]}  # noqa: RUF012

    result = played(way, Measured, 20, graph="path:2")
    assert result.measures["m"] == [int(base) + (3 if b else 1) for b in result.beeps_per_node]
    assert base > 10**40 or str(base + 3) in str(result)
    assert "largest m" in result.table("latex")


@every_way
def test_a_goal_that_subclasses_formula(way):
    class Negation(Formula):
        def __init__(self, inner):
            self.inner = inner

        def evaluate(self, world, node):
            return world.logic.negate(world.value(self.inner, node))

        def __invert__(self):
            return self.inner

    class Own(OneShot):
        goal = Negation(~OneShot.goal)

    own, usual = (played(way, kind, 40, graph="path:3") for kind in (Own, OneShot))
    assert own.rounds == usual.rounds


class Deadline:
    """Its period is wrong from round `late` on."""

    period, goal = 2, after(lambda node: node.state == "done")

    def __init__(self, late, beeps):
        self.late, self.beeps = late, beeps

    def start(self):
        return "trying"

    def beep(self, state, t):
        return self.beeps * (t % 2)

    def step(self, state, observation, t):
        return "done" if t >= self.late else state


@pytest.mark.parametrize("way", [Way.ARRAYS, Way.KERNELS])
@pytest.mark.parametrize("beeps", [0, 1])
def test_a_period_that_is_wrong_in_a_late_round_is_refused(way, beeps):
    with pytest.raises(DefinitionError, match="the period 2 is wrong"):
        played(way, Deadline(2_500, beeps), 2, graph="path:2", max_rounds=2_600)


def test_a_failure_says_that_it_trusts_a_doubtful_period():
    result = run(Deadline(10**9, 0), graph="path:2", trials=2, max_rounds=50)
    assert result.failed == 2
    assert "trust the declared period" in str(result)
    assert run(Deadline(10**9, 1), graph="path:2", trials=2, max_rounds=50).notes == []
