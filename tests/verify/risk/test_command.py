"""`beepcheck risk`, as a user meets it."""

import shlex
from dataclasses import dataclass
from fractions import Fraction

import pytest

from beepcheck import model, risk
from models.algorithms.luby import Luby
from tests.support import ROOT, command, refusal
from verify.risk import least_parameter

LUBY = "verify.risk --algo luby --param N=16 --within 1e6 --edges 1000"


@pytest.mark.parametrize(
    "question",
    [
        "--algo fastmis --param N=2 --param c=2 --within 30",
        "--algo fastmis --param N=8 --param c=6 --within 1e6 --channel listener-cd",
        "--algo synch --within 20",
        f"--algo {ROOT}/examples/two_state.py:TwoState --start fixed --within 6",
    ],
)
def test_the_lower_bound_can_be_pasted_into_exact(question):
    found = command(f"verify.risk {question} --json").json
    assert found["exact_command"] in command(f"verify.risk {question}").out
    _, _, *arguments = shlex.split(found["exact_command"])
    real = command("verify.exact --json", *arguments).json
    assert real["params"] == found["params"]
    assert 0 < found["lower"] == pytest.approx(real["probability"]["value"], rel=1e-9, abs=0)


def test_a_network_has_its_edges_times_the_bound_and_at_most_one():
    question = "verify.risk --algo synch --within 7 --json"
    assert "network_upper" not in command(question).json
    assert [command(question, "--edges", m).json["network_upper"] for m in (3, 5)] == [0.75, 1]


def test_the_least_c_meets_the_risk_and_no_smaller_one_does(tmp_path):
    plot = tmp_path / "c.svg"
    outcome = command(f"{LUBY} --least c --tolerate 1e-6 --json --plot", plot)
    bounds = {row["value"]: row["network_upper"] for row in outcome.json["tried"]}
    assert (outcome.code, outcome.json["least"], list(bounds)) == (0, 12, list(range(1, 13)))
    assert [c for c, bound in bounds.items() if bound <= 1e-6] == [12]
    assert "tolerated" in plot.read_text()


def test_no_value_in_the_range_is_unknown():
    outcome = command(f"{LUBY} --least c --tolerate 1e-6 --values 0..2")
    assert outcome.code == 3
    assert "No c from 1 to 2 is shown to bound" in outcome.out


def test_a_bound_that_is_not_monotone_still_gives_the_least_value():
    @dataclass(frozen=True)
    class Odd(Luby):
        @property
        def priority_bits(self):
            return 12 if self.c in (3, 9) else 1

    found = least_parameter(Odd, "c", tolerate="1/1000", within=13, edges=2, values=range(1, 10))
    assert found.least == 3
    sparse = least_parameter(Odd, "c", tolerate="1/1000", within=13, edges=2, values=[1, 9])
    assert ["Every smaller one was tried" in str(f) for f in (found, sparse)] == [True, False]
    assert risk(model(Odd, {"c": 4}), within=13).bound > Fraction(1, 1000)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--algo synch", "needs --within"),
        ("--within 5", "needs --algo"),
        ("--algo synch --within 0", "at least 1"),
        ("--algo synch --within 2.5", "--within"),
        ("--algo synch --within 5 --edges 0", "--edges must be at least 1"),
        ("--algo synch --within 5 --property lone-mis-stays", "one edge"),
        ("--algo synch --within 5 --property equal-k --property independence", "one --property"),
        ("--algo synch --within 5 --plot a.png", "--plot needs --least"),
        ("--algo synch --within 5 --certificate no/such/folder.json", "no folder"),
        ("--check proof.json --within 5", "does not go with --check"),
        ("--check no-such-file.json", "cannot read"),
        ("--algo luby --within 5 --least c", "needs --edges and --tolerate"),
        ("--algo luby --within 5 --edges 1 --least d --tolerate 0.1", "unknown parameter"),
        ("--algo luby --within 5 --edges 1 --least c --tolerate 2", "below 1"),
        ("--algo luby --within 5 --edges 1 --least c --tolerate 0.1 --values 3", "a range"),
        ("--algo luby --within 5 --edges 1 --least c --tolerate 0.1 --param c=2", "leave it out"),
        ("--algo luby --within 5 --edges 1 --lemma-on-k", "about synch and wakeup"),
        ("--algo synch --within 5 --edges 1 --lemma-on-k --param restart=printed", "restart=proof"),
        ("--algo synch --within 5 --edges 1 --lemma-on-k --param k_max=24", "no cap"),
    ],
)
def test_bad_input(arguments, cause):
    assert cause in refusal(f"verify.risk {arguments}")


RUNAWAY = """
from fractions import Fraction
from beepcheck import Status

class Hangs:
    def start(self): return 0
    def status(self, count): return Status.COMPETING
    def beep(self, count): return Fraction(1, 2)
    def step(self, count, observation):
        while count == 2:
            pass
        return count + 1

class KeepsItsHistory(Hangs):
    def start(self): return ()
    def step(self, history, observation): return (*history, observation.beeped, observation.heard)
"""


@pytest.mark.parametrize("name", ["Hangs", "KeepsItsHistory"])
def test_runaway_code_ends_in_a_message(name, tmp_path):
    (file := tmp_path / "runaway.py").write_text(RUNAWAY)
    outcome = command(f"verify.risk --within 100 --timeout 0.3 --algo {file}:{name}")
    assert (outcome.code, outcome.out) == (3, "")
    assert outcome.err.startswith("error:")


def test_endless_states_are_out_of_reach_for_long_horizons():
    outcome = command("verify.risk --algo wakeup-counter --within 1e6")
    assert outcome.code == 3
    assert "counts blocks for ever" in outcome.err
    assert "would fit" in outcome.err
