import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass

import pytest

from models.algorithms.synch import Synch
from models.base.errors import DefinitionError
from models.loading.model import model
from models.logic.formulas import after, some_neighbour
from models.logic.mis import in_mis
from models.logic.properties import Property
from tests.broken import UNSAFE, NoMisBeep
from tests.support import ROOT, command, refusal
from verify.fuzz import fuzz
from verify.fuzz.safety import SafetySearch


@pytest.mark.parametrize(("broken", "name"), [(b, name) for b, _, name in UNSAFE], ids=str)
def test_catches_each_broken_algorithm_with_a_small_run(broken, name):
    examples = None if name == "equal-k" else 10  # that one needs two ties and a crash
    report = fuzz(broken, seed=0, properties=name, examples=examples)
    trace = report[name].trace
    assert (report[name].verdict, report.exit_code) == ("violated", 1)
    assert trace.kind == "violation" and trace.shows_its_point()
    assert trace.graph.nodes <= 4 and report[name].rounds == len(trace.rounds) <= 40


@pytest.mark.parametrize("original", list(dict.fromkeys(o for _, o, _ in UNSAFE)), ids=str)
def test_finds_nothing_in_the_originals(original):
    names = {name for _, other, name in UNSAFE if other == original}
    report = fuzz(original, seed=0, properties=names, examples=12, max_nodes=24)
    report.assert_ok()
    for result in report.results:
        assert (result.verdict, result.trace.kind) == ("not-found", "witness")


def test_loaded_coins_find_a_tie_that_fair_ones_would_not():
    report = fuzz(model("luby", {"c": 30}), seed=0, properties="independence", examples=8)
    assert report["independence"].trace.probability <= 2**-120
    assert (report.trace.graph.nodes, report.results[0].rounds) == (2, 60)


def test_a_bug_that_needs_a_large_network_shrinks_to_the_least_one():
    @dataclass(frozen=True)
    class BreaksAboveTwenty(NoMisBeep):
        def fit(self, setting):
            return self if setting.nodes > 20 else Synch()

    report = fuzz(BreaksAboveTwenty(), seed=0, properties="no-late-join", examples=30)
    assert report["no-late-join"].verdict == "violated"
    assert 21 <= report.trace.graph.nodes <= 32


def test_a_premise_that_is_never_met_is_vacuous():
    outcome = command(
        "verify.fuzz --algo synch --param k_max=6 --property k-needs-conflict --examples 3 --json"
    )
    (result,) = outcome.json["results"]
    assert (result["verdict"], result["vacuous"]) == ("not-found", True)
    assert "vacuous" in outcome.err


def test_a_property_of_ones_own_under_the_simple_adversary():
    lonely = Property(name="lonely", conclusion=~some_neighbour(after(in_mis)))
    report = fuzz("synch", seed=0, properties=lonely, adversary="simple", delta=4, examples=5)
    assert report["lonely"].rounds == 7 and "simple (delta=4)" in report.scope


def test_given_bounds_limit_the_graphs():
    report = fuzz(model("afek", {"N": 6, "D": 2}), seed=0, examples=10, properties="independence")
    assert "up to 5 nodes" in report.scope and report.params["D"] == 2
    assert fuzz("luby", seed=0, examples=5, properties="no-late-join").params["N"] is None


def test_the_printed_seed_repeats_the_result_anywhere_and_nothing_is_left(tmp_path):
    line = "verify.fuzz --algo synch --examples 6 --property no-late-join --json"
    here = command(line).json
    there = subprocess.run(
        [sys.executable, "-m", *line.split(), "--seed", str(here["seed"])],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT), "CI": "true"},
        capture_output=True,
        text=True,
    )
    assert json.loads(there.stdout) == here
    assert f"seed {here['seed']}" in here["scope"]
    assert list(tmp_path.iterdir()) == []


def test_the_trace_replays_and_the_page_is_written(tmp_path):
    trace, page = tmp_path / "run.json", tmp_path / "run.html"
    # Loaded in place, it would make tests/models pass for a user's own package.
    algorithm = f"{shutil.copy(ROOT / 'tests' / 'broken.py', tmp_path)}:NoMisBeep"
    line = "verify.fuzz --seed 1 --examples 5 --property no-late-join"
    assert command(line, "--algo", algorithm, "--trace", trace, "--html", page).code == 1
    assert command("simulate.replay --json", trace).json["confirmed"]
    assert "no-late-join is violated" in page.read_text("utf-8")


def test_an_interrupted_search_is_unknown(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(SafetySearch, "_check", interrupt)
    report = fuzz("synch", seed=0)
    assert report.exit_code == 130
    assert {result.verdict for result in report.results} == {"unknown"}


def test_a_fault_in_the_algorithm_is_reported_as_such():
    @dataclass(frozen=True)
    class Faulty(Synch):
        def beep(self, state, t):
            return 1 // (state.k == 6) * super().beep(state, t)

    with pytest.raises(DefinitionError, match="ZeroDivisionError"):
        fuzz(Faulty(), seed=0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--examples 0", "at least 1"),
        ("--seed -1", "at least 0"),
        ("--profile slow", "quick, long"),
        ("--property time-bund", "did you mean 'time-bound'"),
        ("--bound fast", "12*log^2"),
        ("--bound 0", "12*log^2"),
        ("--bound 9 --property independence", "time-bound"),
        ("--param N=8 --max-nodes 20", "N=8"),
        ("--delta 3", "simple"),
    ],
)
def test_bad_input(options, cause):
    assert cause in refusal(f"verify.fuzz --algo luby {options}")
