"""A user's code on threads and on a Dask worker that cannot see its folder."""

import _thread
import json
import linecache
import pickle
import signal
import sys
import threading

import pytest

from beepcheck import InputError, LimitError, sweep
from simulate.sweep.cells import Cell
from tests.simulate.test_sweep import dask, untimed, wait_for
from tests.support import command

GRID = {"families": "cycle", "sizes": [5, 6, 7], "repeats": 6, "trials": 3, "seed": 1}

FILES = {
    "radio/__init__.py": "from . import colours",
    "radio/colours.py": "import radio\nwith open(__file__) as file:\n    BLACK = 'black'",
    "radio/late.py": "def other(p):\n    from .one import ONE\n    return ONE - p",
    "radio/one.py": "ONE = 1",
    "loose/coin.py": "from fractions import Fraction\nJOIN = Fraction(1, 2)",
    "loose/sums.py": "import functools\n@functools.cache\ndef same(p):\n    return p",
    "mine.py": """
import os
from functools import cached_property
import radio.colours
from loose.sums import same
from beepcheck import Channel, Status

class Mine:
    channel = Channel.BEEPER_CD
    black = cached_property(lambda self: radio.colours.BLACK)
    def start(self): return "white", 0
    def status(self, state): return Status.MIS if state[0] == self.black else Status.INACTIVE
    def beep(self, state): return state[0] == self.black
    def step(self, state, observation):
        if state[1] < int(os.environ.get("SWEEP_WAIT", 30)):
            return state[0], state[1] + 1
        if (state[0] == self.black) != observation.heard:
            return state
        from loose.coin import JOIN
        from radio import late
        return {(self.black, 99): same(JOIN), ("white", 99): late.other(JOIN)}

class HangsOnSeven(Mine):
    nodes = None
    def fit(self, setting):
        fitted = HangsOnSeven()
        fitted.nodes = setting.nodes
        return fitted
    def step(self, state, observation):
        while self.nodes == 7: pass
        return super().step(state, observation)
""",
}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    contact = (folder := tmp_path_factory.mktemp("cluster")) / "scheduler.json"
    ports = "--port", 0, "--dashboard-address", "127.0.0.1:0"
    with dask("scheduler", *ports, "--scheduler-file", contact):
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with dask("worker", address, "--nthreads", 4, "--no-nanny", "--local-directory", folder):
            yield address


@pytest.fixture
def mine(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    yield f"{tmp_path}/mine.py:Mine"
    for name in [name for name in sys.modules if name.split(".")[0] in ("radio", "loose")]:
        del sys.modules[name]


@pytest.mark.parametrize("join", ["1, 2", "1, 5"])
def test_helpers_reach_a_worker_with_several_threads(join, cluster, mine, tmp_path):
    (tmp_path / "loose/coin.py").write_text(FILES["loose/coin.py"].replace("1, 2", join))
    remote = sweep(mine, scheduler=cluster, **GRID)
    assert untimed(remote) == untimed(sweep(mine, **GRID))


def test_a_worker_on_which_the_algorithm_differs_is_refused(cluster, mine, monkeypatch):
    monkeypatch.setenv("SWEEP_WAIT", "20")
    with pytest.raises(InputError, match="behaves differently on a worker"):
        sweep(mine, scheduler=cluster, **GRID)


@pytest.mark.parametrize("remote", [False, True])
def test_a_time_limit_names_the_line_and_keeps_the_cells(remote, cluster, mine, tmp_path):
    where = {"scheduler": cluster} if remote else {"jobs": 2}
    options = GRID | {"repeats": 1, "out": tmp_path / "sweep.jsonl"} | where
    hangs = mine.replace(":Mine", ":HangsOnSeven")
    sweep(hangs, **options | {"sizes": [5, 6]})  # so that the simulator is loaded
    with pytest.raises(
        LimitError, match=r"mine.py, line 29: step had not returned: .* after 2 s"
    ) as stop:
        sweep(hangs, timeout=2, **options)
    finished = pickle.loads(pickle.dumps(stop.value)).finished
    assert ([record["nodes"] for record in finished.records], finished.missing) == ([5, 6], 1)
    assert sweep(hangs, **options | {"sizes": [5, 6]}).reused == 2


def test_a_stopped_sweep_prints_the_cells_that_it_finished(monkeypatch):
    play = Cell.play

    def stopping(cell, *arguments):
        if cell.size == 9:
            raise LimitError("timed out")
        return play(cell, *arguments)

    monkeypatch.setattr(Cell, "play", stopping)
    line = "simulate.sweep --algo synch --family path --sizes 4,5,9 --trials 3 --jobs 1"
    text, document = command(line), command(line, "--json").json
    assert (text.code, text.out.count("path:N"), "1 cell unplayed" in text.out) == (3, 3, True)
    assert "timed out" in text.err
    assert [point["nodes"] for point in document["curves"][0]["points"]] == [4, 5]


TIMER = """
from beepcheck import after
from timer_settings import ROUNDS

class Timer:
    adversary, goal = "simultaneous", after(lambda node: node.state <= 0)
    def start(self): return ROUNDS
    def beep(self, state): return 0
    def step(self, state, observation):
        import timer_pace
        return max(state - timer_pace.PACE, 0)
"""


@pytest.mark.parametrize("remote", [False, True])
def test_two_folders_keep_their_own_helpers(remote, cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    for folder, rounds, pace in ("old", 3, 1), ("new", 14, 2):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "algo.py").write_text(TIMER)
        (tmp_path / folder / "timer_settings.py").write_text(f"ROUNDS = {rounds}")
        (tmp_path / folder / "timer_pace.py").write_text(f"PACE = {pace}")
    timers = [f"{tmp_path}/{folder}/algo.py:Timer" for folder in ("old", "new")]
    result = sweep(timers, families="path", sizes=[2], scheduler=cluster if remote else None)
    assert [curve.points[0].mean.value for curve in result.curves] == [3, 7]
    assert "Timer of old" in result.table("latex")
    for name in ("timer_settings", "timer_pace"):
        del sys.modules[name]


def test_a_time_limit_exits_3():
    outcome = command("simulate.sweep --algo synch --family path --sizes 9 --timeout 1e-9")
    assert (outcome.code, outcome.out) == (3, "")
    assert "timed out" in outcome.err


def test_ctrl_c_needs_no_signal_to_break_a_wait(monkeypatch, request):
    """As on Windows, `interrupt_main` sets a flag and wakes nobody."""
    # A job that a shell starts in the background ignores Ctrl-C.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    gave_up = []

    def play(cell, jobs, stop):
        threading.Timer(0.3, _thread.interrupt_main).start()
        gave_up.append(not stop.wait(30))
        raise KeyboardInterrupt

    monkeypatch.setattr(Cell, "play", play)
    with pytest.raises(KeyboardInterrupt):
        sweep("synch", families="path", sizes=[4])
    assert True not in gave_up


CELL = """
from beepcheck import after, beep

class Tries:
    adversary, goal = "simultaneous", after(lambda node: node.output == "done")
    def program(self, me):
        for _ in range(ROUNDS):
            while not (yield beep(0.5)).beeped:
                pass
        me.output = "done"
"""


def test_a_program_from_a_notebook_runs_on_workers_and_resumes(cluster, tmp_path, monkeypatch):
    def defined(rounds):
        name, text = f"<cell {rounds}>", CELL.replace("ROUNDS", str(rounds))
        monkeypatch.setitem(linecache.cache, name, (0, None, text.splitlines(True), name))
        exec(compile(text, name, "exec"), namespace := {"__name__": "__main__"})
        return namespace["Tries"]

    grid = GRID | {"repeats": 1, "out": tmp_path / "sweep.jsonl"}
    remote = sweep(defined(2), scheduler=cluster, **grid)
    assert untimed(remote) == untimed(sweep(defined(2), **grid | {"out": None}))
    assert [sweep(defined(rounds), **grid).reused for rounds in (2, 3)] == [3, 0]
