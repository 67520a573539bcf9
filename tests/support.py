"""Helpers that the tests share."""

import contextlib
import importlib
import io
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parent.parent


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def command(line, *more):
    """Run `python -m LINE` in this process. Lines of progress are left out."""
    module, *arguments = shlex.split(line)
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = importlib.import_module(module).main([*arguments, *map(str, more)])
    # Whether progress is shown depends on the machine's speed.
    return Outcome(code, out.getvalue(), re.sub(r"(?m)^\[\d+ s\] .*\n", "", err.getvalue()))


def refusal(line, *more):
    """The one line with which a command refuses bad input."""
    outcome = command(line, *more)
    assert outcome.code == 2, outcome
    assert outcome.out == ""
    assert len(outcome.err.splitlines()) == 1, outcome.err
    return outcome.err


@contextlib.contextmanager
def started(line):
    """`python -m LINE` as a process that hears Ctrl-C, even if this one ignores it."""
    with subprocess.Popen(
        [sys.executable, "-m", *shlex.split(line)],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def tool(name):
    """The path of an outside program. Without it a test skips, except where all are required."""
    # On Ubuntu 24.04, only the packaged Chrome may use the sandbox that a browser needs.
    path = (name == "chromium" and shutil.which("google-chrome")) or shutil.which(name)
    if path is None:
        if os.environ.get("BEEPCHECK_REQUIRE_TOOLS"):
            pytest.fail(f"{name} is not installed")
        pytest.skip(f"{name} is not installed")
    return path


def cvc5_says(script):
    import cvc5

    solver = cvc5.Solver(cvc5.TermManager())
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "script")
    answers = ""
    while not (step := parser.nextCommand()).isNull():
        answers += step.invoke(solver, parser.getSymbolManager())
    return answers.strip()
