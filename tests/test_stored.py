"""What a released version stored still opens whole. Add files to `stored/`; never change one."""

import json
import shutil
from fractions import Fraction

import pytest

from beepcheck import replay, sweep
from beepcheck.store.schedules import read_schedule
from models.core.schedule import NEVER
from models.graphs import load_graph
from tests.support import ROOT


def stored(kind):
    files = sorted((ROOT / "tests" / "stored").glob(f"{kind}-*"))
    assert files
    return pytest.mark.parametrize("file", files, ids=lambda file: file.name)


@stored("trace")
def test_a_trace_plays_again(file):
    trace, document = replay(file), json.loads(file.read_text())
    assert (len(trace.rounds), trace.kind) == (document["length"], document["kind"])
    assert trace.shows_its_point()


def test_a_trace_keeps_its_source_noise_and_outputs():
    trace = replay(ROOT / "tests" / "stored" / "trace-v2-noise.json")
    assert (trace.graph.source, str(trace.table.noise)) == (2, "1/10,1/100")
    assert [trace.table.outputs[s] for s in trace.last_step.after] == ["waiting", "waiting", "done"]


def test_a_trace_keeps_its_inputs():
    trace = replay(ROOT / "tests" / "stored" / "trace-v3-inputs.json")
    assert trace.graph.inputs == {"bit": (0, 1)} and trace.probability == Fraction(2, 3)


@stored("schedule")
def test_a_schedule_keeps_its_rounds(file):
    schedule = read_schedule(file, load_graph("path:3"))
    assert schedule.wake.tolist() == [0, 12, NEVER]
    assert schedule.crash.tolist() == [NEVER, 40, NEVER]


@stored("sweep")
def test_a_sweep_resumes_with_every_cell(file, tmp_path):
    out = shutil.copy(file, tmp_path)
    grid = {"families": "tree", "sizes": [8, 16, 32], "schedules": ["simultaneous", "wave:2"]}
    result = sweep("synch", **grid, trials=5, out=out)
    lines = [json.loads(line) for line in file.read_text().splitlines()]
    assert result.reused == len(lines) == 6
    assert sorted(r["rounds"] for r in result.records) == sorted(r["rounds"] for r in lines)
    assert "wave:2" in result.table()
