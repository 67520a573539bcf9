"""The checker as a guest in a user's program: its arguments, results, threads and memory."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from beepcheck import DefinitionError, InputError, after, bmc
from tests.support import ROOT
from verify.stabilization.shortcuts import diagram_memory


class GivesUpLate:
    """Its period is wrong from round 3,000 on."""

    period, adversary, goal = 2, "simultaneous", after(lambda node: node.state == "done")

    def start(self):
        return "trying"

    def beep(self, state, t):
        return t % 2

    def step(self, state, observation, t):
        return "done" if t >= 3000 else state


def test_a_loop_says_that_it_trusts_a_doubtful_period_and_a_deep_check_refutes_it():
    assert "trusts the declared period" in bmc(GivesUpLate, nodes=1)["stabilizes"].scope
    with pytest.raises(DefinitionError, match="rounds 0 and 3000"):
        bmc(GivesUpLate, nodes=1, depth=3100)
    assert "trusts" not in bmc("feedback", nodes=2)["stabilizes"].scope


def test_numpy_integers_are_whole_numbers():
    options = {"nodes": 2, "depth": 9, "delta": 2}
    given = {name: np.int8(value) for name, value in options.items()}
    plain, from_numpy = (bmc("synch", adversary="simple", **o).to_json() for o in (options, given))
    assert repr(from_numpy) == repr(plain)
    with pytest.raises(InputError, match="whole number"):
        bmc("synch", nodes=2.5)


@pytest.mark.parametrize("algorithm", ["synch", GivesUpLate])
def test_a_report_survives_pickle(algorithm):
    report = bmc(algorithm, nodes=2)
    copy = pickle.loads(pickle.dumps(report))
    assert (str(copy), copy.to_json()) == (str(report), report.to_json())
    assert pickle.loads(pickle.dumps(report["stabilizes"])).trace.shows_its_point()


def output_of(program):
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-500:]
    return done.stdout.split()


def test_every_context_lets_another_thread_free_its_terms(monkeypatch):
    import z3

    made, enabled, make = [], [], z3.Context
    monkeypatch.setattr(z3, "Context", lambda: made.append(make()) or made[-1])
    monkeypatch.setattr(z3, "Z3_enable_concurrent_dec_ref", enabled.append)
    bmc("synch", nodes=2)
    assert enabled == [context.ref() for context in made] != []


@pytest.mark.parametrize("value", [None, "9000000"])
def test_the_environment_is_left_as_it_was(value, monkeypatch):
    monkeypatch.delenv("OXIDD_STACK_SIZE", raising=False)
    if value:
        monkeypatch.setenv("OXIDD_STACK_SIZE", value)
    assert "wait-bound" in bmc("synch", nodes=2).shortcuts
    assert os.environ.get("OXIDD_STACK_SIZE") == value


def test_a_small_problem_reserves_little(monkeypatch):
    sizes, make = [], diagram_memory.BCDDManager
    monkeypatch.setattr(diagram_memory, "BCDDManager", lambda *a: sizes.append(a[0]) or make(*a))
    bmc("synch", nodes=3)
    assert 16 * max(sizes) <= 2**21


SHORT_OF_MEMORY = """
import resource
from beepcheck import bmc
from verify.stabilization.shortcuts import wait_sets
bmc("synch", nodes=2, shortcuts=False)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 100 * 2**20,) * 2)
report = bmc("synch", nodes=2, properties="stabilizes")
print(report["stabilizes"].bound, "wait-bound" in report.shortcuts)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_without_memory_for_diagrams_the_solver_answers():
    assert output_of(SHORT_OF_MEMORY) == [str(bmc("synch", nodes=2)["stabilizes"].bound), "False"]
