import contextlib
import io
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas
import pytest

from beepcheck.store.sweeps import open_store
from models.base.errors import InputError
from models.graphs import load_graph
from simulate.run import run
from simulate.sweep import sweep
from tests.support import ROOT, command, refusal

SWEEP = "simulate.sweep --algo synch --family path --sizes 4,8,16 --trials 10"
GRID = {"families": ["tree", "gnp:N:d=3"], "sizes": [8, 16, 32], "trials": 10}

USERS_FILE = """
from dataclasses import dataclass
from models.algorithms.synch import Synch
from sweep_helper import first_k

@dataclass(frozen=True)
class Mine(Synch):
    def start(self):
        return super().start()._replace(k=first_k())
"""


@pytest.fixture
def users_algorithm(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(USERS_FILE)
    (tmp_path / "sweep_helper.py").write_text("def first_k():\n    return 12\n")
    monkeypatch.setattr(sys, "path", sys.path.copy())
    yield f"{tmp_path}/mine.py:Mine"
    sys.modules.pop("sweep_helper", None)


def untimed(result):
    return [record | {"seconds": 0} for record in result.records]


def test_a_cell_is_a_run_whatever_the_jobs():
    options = GRID | {"schedules": ["simultaneous", "uniform:9"], "repeats": 2, "seed": 3}
    result = sweep("synch", jobs=1, **options)
    assert untimed(sweep("synch", jobs=3, **options)) == untimed(result)
    assert len({record["key"] for record in result.records}) == 24
    cell = result.records[-1]
    graph = load_graph(cell["graph"], seed=cell["seed"])
    again = run("synch", graph=graph, schedule=cell["schedule"], trials=10, seed=cell["seed"])
    assert again.rounds == cell["rounds"]
    last = result.records[-2:]
    times = [r - record["last_event"] for record in last for r in record["rounds"]]
    assert result.curves[-1].points[-1].mean.value == pytest.approx(sum(times) / 20)


def test_a_sweep_resumes_from_any_cut_of_its_file(tmp_path):
    path = tmp_path / "sweep.jsonl"
    whole = sweep("synch", out=path, **GRID)
    content = path.read_bytes()
    line = content.index(b"\n")
    for cut, kept in [(line, 1), (line + 1, 1), (line + 5, 1), (len(content) - 9, 5)]:
        path.write_bytes(content[:cut])
        resumed = sweep("synch", out=path, **GRID)
        assert (resumed.reused, resumed.seed) == (kept, whole.seed)
        assert untimed(resumed) == untimed(whole)
        frame = pandas.read_json(path, lines=True)
        assert (len(frame), set(frame["version"])) == (6, {3})


def test_records_with_other_line_breaks_are_never_dropped(tmp_path):
    path = tmp_path / "sweep.jsonl"
    sweep("synch", out=path, **GRID)
    content = path.read_bytes()
    for line_break in (b"\r", b"\r\n"):
        path.write_bytes(content.replace(b"\n", line_break))
        assert sweep("synch", out=path, **GRID).reused == 6
    path.write_bytes(joined := content.replace(b"\n", b" "))
    with pytest.raises(InputError, match="line 1"):
        sweep("synch", out=path, **GRID)
    assert path.read_bytes() == joined


def test_only_cells_with_the_same_settings_are_reused(tmp_path, users_algorithm):
    def reused(**changes):
        options = {"families": "path", "sizes": [4], "trials": 2, "seed": 1} | changes
        return sweep(users_algorithm, out=tmp_path / "sweep.jsonl", **options).reused

    assert [reused(), reused(), reused(sizes=[4, 5])] == [0, 1, 1]
    assert [reused(trials=3), reused(seed=2), reused(max_rounds=500)] == [0, 0, 0]


def test_a_file_that_is_not_ours_is_refused_and_kept(tmp_path):
    path = tmp_path / "sweep.jsonl"
    command(SWEEP, "--out", path)
    good = path.read_text()
    for content, cause in [
        ("my notes", "line 1: this is not a sweep's record"),
        (good.replace('"version": 3', '"version": 4'), "version 4"),
        (good.replace('"rounds": [', '"rounds": [1, '), "a number for each trial"),
        (good.replace('"costs": {}', '"costs": {"beeps": 1}'), "costs is damaged"),
        (good[:40] + "\n" + good, "line 1"),
    ]:
        path.write_text(content)
        assert cause in refusal(SWEEP, "--out", path)
        assert path.read_text() == content


@pytest.mark.skipif(sys.platform == "win32", reason="needs flock")
def test_two_sweeps_do_not_share_a_file(tmp_path):
    with open_store(tmp_path / "sweep.jsonl"), pytest.raises(InputError, match="another sweep"):
        sweep("synch", out=tmp_path / "sweep.jsonl", **GRID)


def test_parameters_span_a_grid_over_the_algorithms_that_have_them():
    curves = command(f"{SWEEP} --algo luby --param evict=false,true --seed 1 --json").json["curves"]
    assert [curve["algorithm"] for curve in curves] == ["synch", "synch (evict=true)", "luby"]


def test_sizes_as_a_spreadsheet_writes_them():
    (curve,) = command(f"{SWEEP} --sizes 4.0E+01,1e1,5.0 --seed 1 --json").json["curves"]
    assert [point["nodes"] for point in curve["points"]] == [5, 10, 40]


def test_tables_and_plots(tmp_path):
    result = sweep({"_my $x$ <b>": "synch"}, seed=1, **GRID)
    frame = pandas.read_csv(io.StringIO(result.table("csv")))
    assert frame["mean rounds lower"][0] == pytest.approx(result.curves[0].points[0].mean.lower)
    assert r"\_my \$x\$" in result.table("latex")
    assert "<b>" not in result.table("markdown") + result._repr_html_()
    for suffix, mark in [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"_my $x$ &lt;b&gt; (")]:
        result.plot(tmp_path / f"plot.{suffix}")
        assert mark in (tmp_path / f"plot.{suffix}").read_bytes()


def test_cut_off_trials_leave_the_growth_undecided(tmp_path):
    outcome = command(f"{SWEEP} --seed 1 --max-rounds 7 --plot", tmp_path / "plot.svg")
    assert outcome.code == 3
    assert "trials were cut off at n = 4, 8, 16" in outcome.out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--sizes 4,x", "--sizes"),
        ("--sizes 4.5", "not a whole number"),
        ("--sizes 0", "at least 1"),
        ("--timeout 0", "--timeout"),
        ("--sizes 1e9", "limited"),
        ("--family gnp", "gnp:N:P"),
        ("--family path:10", "the letter N"),
        ("--family pth", "did you mean 'path'"),
        ("--schedule wave", "wave:D"),
        ("--algo luby --param q=1", "unknown parameter 'q'"),
        ("--algo luby --param N=8", "not above the number of nodes"),
        ("--algo synch", "twice"),
        ("--plot plot.gif", ".png"),
        ("--format word", "table format"),
        ("--event halt", "did you mean 'halted'"),
        ("--cost sweat", "unknown cost"),
        ("--input id=0,1,2,3", "a single size"),
        ("--sizes 2 --input id=0,1", "unknown input"),
        ("--repeats 0", "--repeats"),
        ("--scheduler nothing://here --jobs 2", "--jobs"),
    ],
)
def test_bad_input(options, cause):
    assert cause in refusal(f"{SWEEP} {options}")


def test_a_bad_address_is_refused_before_any_progress(monkeypatch):
    monkeypatch.setattr("beepcheck.show.progress._QUIET_SECONDS", 0)
    assert "cannot reach" in refusal(f"{SWEEP} --scheduler nothing://here")


@contextlib.contextmanager
def dask(*arguments):
    line = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1"]
    with subprocess.Popen(
        [*line, "--no-dashboard"], cwd=ROOT, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


HANGS_IN_ITS_THIRD_CELL = """
import itertools, threading
from simulate.sweep.cells import Cell

def dask_setup(worker):
    play, count = Cell.play, itertools.count(1)
    Cell.play = lambda cell: play(cell) if next(count) < 3 else threading.Event().wait()
"""


def test_a_cluster_that_loses_a_worker_gives_the_same_results(tmp_path, users_algorithm):
    pytest.importorskip("distributed")
    options = {"families": "tree", "sizes": [3, 4, 5], "trials": 2, "repeats": 4, "seed": 9}
    expected = untimed(sweep(users_algorithm, **options))
    contact, out = tmp_path / "scheduler.json", tmp_path / "sweep.jsonl"
    scheduler = dask(
        "scheduler", "--port", 0, "--dashboard-address", "127.0.0.1:0", "--scheduler-file", contact
    )
    with ThreadPoolExecutor(1) as pool, scheduler:
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        worker = "worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path
        running = pool.submit(sweep, users_algorithm, out=out, scheduler=address, **options)
        (tmp_path / "hangs.py").write_text(HANGS_IN_ITS_THIRD_CELL)
        with dask(*worker, "--preload", tmp_path / "hangs.py"):
            wait_for(lambda: running.done() or (out.exists() and out.stat().st_size))
        assert len(out.read_text().splitlines()) in (1, 2)
        with dask(*worker):
            assert untimed(running.result(300)) == expected
    assert len(out.read_text().splitlines()) == len(expected)
