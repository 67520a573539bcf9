"""Commands beside files with our names, or with a broken dependency."""

import os
import signal
import subprocess
import sys

import pytest

from tests.support import ROOT

ALGORITHM = (ROOT / "examples" / "two_state.py").read_text()
CHECK = "--nodes 1 --depth 2 --property independence"


def python(line, folder, files, *, first=(), **options):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    path = os.pathsep.join(map(str, [*first, ROOT]))
    return subprocess.run(
        [sys.executable, *line.split()],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": path},
        text=True,
        timeout=120,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
    )


@pytest.mark.parametrize(
    ("start", "package", "source", "code", "said"),
    [
        ("-m verify.bmc", "numpy", "raise ValueError('bad\\nbuild')", 70, "cannot import numpy"),
        ("-m verify.bmc", "z3", "raise OSError('no libz3')", 70, "cannot import z3"),
        ("-m beepcheck bmc", "numpy", "import gone", 70, "cannot import numpy"),
        ("-m beepcheck bmc", "numpy", "def (", 70, "numpy.py"),
        ("-m verify.bmc", "numpy", "raise KeyboardInterrupt", 130, "interrupted"),
        ("-m beepcheck bmc", "numpy", "raise KeyboardInterrupt", 130, "interrupted"),
    ],
)
def test_a_failed_import_is_one_line(start, package, source, code, said, tmp_path):
    files = {f"broken/{package}.py": source}
    done = python(f"{start} --algo synch --nodes 2", tmp_path, files, first=[tmp_path / "broken"])
    assert (done.returncode, done.stderr.count("\n")) == (code, 1) and said in done.stderr


@pytest.mark.parametrize(
    ("files", "algorithm"),
    [
        ({"models.py": ALGORITHM, "simulate.py": "1/0", "random.py": "1/0"}, "models.py"),
        ({"models.py": ALGORITHM, "a.PY": "from models import *\nimport models.graphs"}, "a.PY"),
        ({"models/model.py": ALGORITHM, "a.py": "from models.model import TwoState"}, "a.py"),
        (
            {
                "models/__init__.py": "from .own import TwoState",
                "models/own.py": ALGORITHM,
                "a.py": "import models\nTwoState = models.TwoState",
            },
            "a.py",
        ),
    ],
)
def test_a_users_models_is_the_users(files, algorithm, tmp_path):
    done = python(f"-m verify.bmc --algo {algorithm}:TwoState {CHECK}", tmp_path, files)
    assert done.returncode == 0 and "holds" in done.stdout, done.stderr


@pytest.mark.parametrize("order", [1, -1])
def test_a_script_imports_its_models_before_or_after_us(order, tmp_path):
    lines = ["from models import TwoState", "from beepcheck import model"][::order]
    files = {"models.py": ALGORITHM, "go.py": "\n".join([*lines, "print(model(TwoState).name)"])}
    done = python("go.py", tmp_path, files)
    assert done.stdout == "models.py:TwoState\n", done.stderr


TIMER = """
from beepcheck import after
import helper

class Timer:
    adversary, goal = "simultaneous", after(lambda node: node.state == 0)
    def start(self):
        from settings import ROUNDS
        return ROUNDS + helper.ROUNDS
    def beep(self, state): return 0
    def step(self, state, observation): return max(state - 1, 0)
"""
BOTH = """
from beepcheck import exact
print(*(exact(f"{name}/a.py:Timer", graph="path:1").expected_rounds.fraction for name in "xyx"))
"""


@pytest.mark.parametrize("beside", [{}, {"settings.py": "ROUNDS = 50"}])
def test_each_algorithm_gets_the_helpers_of_its_own_folder(beside, tmp_path):
    files = {"go.py": BOTH, **beside}
    for name, rounds in {"x": 3, "y": 7}.items():
        files[f"{name}/a.py"], files[f"{name}/settings.py"] = TIMER, f"ROUNDS = {rounds}"
        files[f"{name}/helper.py"] = "from settings import ROUNDS"
    done = python("go.py", tmp_path, files)
    assert done.stdout == "6 14 6\n", done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize(
    "line", ["-m verify.diagram --algo synch", "-m verify.diagram --help", "-m beepcheck --help"]
)
def test_a_full_disk_is_no_internal_error(line, tmp_path):
    with open("/dev/full", "w") as full:
        done = python(line, tmp_path, {}, stdout=full)
    assert done.returncode == 2
    assert done.stderr.endswith("error: cannot write the output: No space left on device\n")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the supervisor")
def test_one_long_call_into_c_ends(tmp_path):
    done = python(
        "-m verify.diagram --algo a.py:A --timeout 1", tmp_path, {"a.py": "sum(range(10**15))"}
    )
    assert done.returncode == 3 and '"a.py", line 1' in done.stderr and "timed out" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the supervisor")
def test_a_supervised_command_keeps_its_output_and_exit_code(tmp_path):
    line = "-m verify.bmc --algo a.py:TwoState --nodes 2 --property independence --timeout 100"
    done = python(line, tmp_path, {"a.py": ALGORITHM})
    assert done.returncode == 1 and done.stdout.count("As options for") == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the supervisor")
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_supervised_command_gets_its_signals(name, code, tmp_path):
    source = f"import os, signal, time\nos.kill(os.getppid(), signal.{name})\ntime.sleep(60)"
    line = "-m verify.diagram --algo a.py:A --timeout 100"
    hears = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    assert python(line, tmp_path, {"a.py": source}, preexec_fn=hears).returncode == code


def test_a_file_that_a_users_code_left_open_is_written_at_the_end(tmp_path):
    source = f"{ALGORITHM}\nlog = open('log.txt', 'w')\nlog.write('kept')\n"
    done = python(f"-m verify.bmc --algo a.py:TwoState {CHECK}", tmp_path, {"a.py": source})
    assert done.returncode == 0 and (tmp_path / "log.txt").read_text() == "kept"
