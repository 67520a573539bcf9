"""Programs in every engine, and from files, packages, notebooks and workers."""

import importlib
import json
import os
import pickle
import subprocess
import sys
from fractions import Fraction

import pytest

from beepcheck import DefinitionError, Setting, bmc, exact, model, replay, risk, run, same, sweep
from models.core.automaton import Observation
from models.programs.replay import replay_on_generator
from tests.models.programs.writing import HEAD, program_from
from tests.support import ROOT, command

FASTMIS = f"{ROOT}/examples/programs/fastmis.py:FastMIS"
ELECTION = f"{ROOT}/examples/programs/election.py:Election"
WAITER = f"""{HEAD}
def wait(rounds):
    for _ in range(rounds):
        yield listen()

class Waiter:
    goal = after(lambda node: node.output is not None)

    def program(self, me):
        yield from wait(3)
        me.output = 1
"""


def swept(algorithm, **options):
    result = sweep(algorithm, families="path", sizes=[2, 3], trials=2, seed=1, **options)
    return {rounds for record in result.records for rounds in record["rounds"]}


def test_fastmis_as_a_program_has_the_shipped_answers():
    pair = [model(name, {"N": 8, "c": 1}) for name in ("fastmis", FASTMIS)]
    tables = [subject.table(Setting(nodes=3)) for subject in pair]
    assert [table.period for table in tables] == [1, 1]
    assert len(tables[0].states) == len(tables[1].states) == 21
    shipped, written = (run(m, graph="cycle:7", trials=20, seed=3).rounds for m in pair)
    assert list(shipped) == list(written) and len(set(written)) > 2
    shipped, written = (risk(m, within=100).upper for m in pair)
    assert 0 < written == pytest.approx(shipped)
    found = exact(FASTMIS, graph="complete:2", event="conflict", within=11)
    assert found.probability.fraction == Fraction(7980625, 16777216)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("verify.bmc --nodes 2 --property one-leader", "violated"),
        ("verify.prove --nodes 3 --property someone-stays", "proved"),
        ("verify.fuzz --property one-leader --examples 50 --seed 1", "violated"),
    ],
)
def test_the_checkers_take_a_program(line, expected):
    (result,) = command(line, "--algo", ELECTION, "--json").json["results"]
    assert result["verdict"] == expected


def test_a_trace_is_stored_and_replayed(tmp_path):
    trace = bmc(ELECTION, nodes=2, properties="one-leader").trace
    trace.save(tmp_path / "tie.json")
    assert str(replay(tmp_path / "tie.json")) == str(trace)


ROLES = f"""{HEAD}
Role = collections.namedtuple("Role", "rank")
FIRST, SECOND = Role(1), Role(2)

class Roles:
    inputs = {{"role": (FIRST, SECOND)}}
    goal = after(lambda node: node.output is not None)
    properties = (Property(name="never", conclusion=after(lambda node: not node.output)),)

    def program(self, me, role):
        for _ in range(3):
            yield listen()
        me.output = role is SECOND
"""


def test_a_constant_stays_itself_in_a_copied_state_or_input(tmp_path, monkeypatch):
    (tmp_path / "roles_program.py").write_text(ROLES)
    monkeypatch.syspath_prepend(tmp_path)
    roles = importlib.import_module("roles_program")
    trace = bmc(roles.Roles, nodes=1, depth=3, properties="never").trace
    trace.save(tmp_path / "roles.json")
    copied = pickle.loads(pickle.dumps(trace))
    assert str(replay(tmp_path / "roles.json")) == str(copied) == str(trace)
    replay_on_generator(copied.table, copied.graph, copied.steps())
    machine = trace.table.machine
    state = machine.start(role=roles.SECOND)
    for _ in range(3):
        state = machine.step(pickle.loads(pickle.dumps(state)), Observation.SILENCE)
    assert state.output is True


def test_a_package_whose_subroutines_are_in_another_module(tmp_path, monkeypatch):
    (package := tmp_path / "waiting_package").mkdir()
    (package / "__init__.py").write_text("")
    (package / "parts.py").write_text(WAITER)
    (package / "main.py").write_text(
        WAITER.replace("yield from wait(3)", "yield from parts.wait(5)") + "from . import parts\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert swept(importlib.import_module("waiting_package.main").Waiter, jobs=1) == {5}


def test_a_file_that_has_changed_since_its_import_is_not_trusted(tmp_path, monkeypatch):
    (path := tmp_path / "edited_waiter.py").write_text(WAITER)
    monkeypatch.syspath_prepend(tmp_path)
    old = importlib.import_module("edited_waiter").Waiter
    path.write_text(WAITER.replace("range(rounds)", "range(-rounds)"))
    with pytest.raises(DefinitionError, match="has changed since wait was defined"):
        model(old)


def test_a_resumed_sweep_notices_a_changed_program(tmp_path):
    path, out = tmp_path / "waiter.py", tmp_path / "sweep.jsonl"
    for rounds in (3, 4):
        path.write_text(WAITER.replace("wait(3)", f"wait({rounds})"))
        assert swept(f"{path}:Waiter", out=out, jobs=1) == {rounds}
    stored = out.read_text()
    path.write_text("# A comment moves every line.\n" + path.read_text())
    assert swept(f"{path}:Waiter", out=out, jobs=1) == {4}
    assert out.read_text() == stored


def test_a_cell_goes_to_workers():
    cell = program_from("for _ in range(6): yield listen()\nme.output = 1")
    assert swept(cell, jobs=2) == {6}


def test_the_results_of_a_cell_open_in_another_process():
    body = "seen = []\nadd = lambda x: seen.append(x)\nadd((yield listen()))\nme.output = {}"
    cells = [program_from(body.format(end)) for end in ("seen", "0")]
    results = bmc(cells[0], nodes=1, depth=3).trace, same(*cells)
    script = "import pickle, sys; print(*pickle.load(sys.stdin.buffer))"
    printed = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(results))
    assert printed.decode().split() == f"{results[0]} {results[1]}".split()


def test_a_real_notebook_cell(tmp_path):
    cell = WAITER.replace("range(rounds)", "itertools.repeat(0, rounds)")
    check = "print(bmc(Waiter, nodes=1, depth=5).results[-1].bound)"
    cells = [cell, check, cell.replace("wait(3)", "wait(2)"), check]
    script = (
        "import json, sys; from IPython.core.interactiveshell import InteractiveShell\n"
        "for cell in json.load(sys.stdin): InteractiveShell.instance().run_cell(cell, True)"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        input=json.dumps(cells),
        text=True,
        env=os.environ | {"IPYTHONDIR": str(tmp_path)},
    )
    assert printed.split() == ["3", "2"]
