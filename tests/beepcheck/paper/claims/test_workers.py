"""No worker outlives the audit, and results can cross from one process to another."""

import os
import pickle
import signal
import subprocess
import sys

import pytest

from beepcheck.paper.claims import claims
from beepcheck.paper.claims.evidence import Check, Plan
from beepcheck.paper.claims.statements import CLAIMS
from beepcheck.paper.claims.workers import run_checks
from models.base.errors import LimitError
from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")

ENDLESS_AUDIT = """
import time
from beepcheck.paper.claims.evidence import Check, Plan
from beepcheck.paper.claims.workers import run_checks

def endless(plan, number):
    print("working", flush=True)
    time.sleep(600)

if __name__ == "__main__":
    list(run_checks([Check(endless, 1), Check(endless, 2)], Plan(), 2))
"""


@pytest.mark.parametrize(("name", "code"), [("SIGTERM", 143), ("SIGKILL", -9)])
def test_no_worker_outlives_the_audit(tmp_path, name, code):
    (tmp_path / "endless.py").write_text(ENDLESS_AUDIT)
    with subprocess.Popen(
        [sys.executable, tmp_path / "endless.py"],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as audit:
        assert "working" in audit.stdout.readline()
        audit.send_signal(getattr(signal, name))
        _, err = audit.communicate(timeout=120)  # the pipes close only when the workers have ended
    assert audit.returncode == code
    assert name == "SIGKILL" or err == ""


class KillsItsWorker:
    """Unpickling this ends the process, as the system does when memory runs out."""

    def __reduce__(self):
        return signal.raise_signal, (signal.SIGKILL,)


def test_a_killed_worker_is_a_limit_and_no_bug():
    checks = [Check(print, KillsItsWorker()) for _ in range(2)]
    with pytest.raises(LimitError, match=r"worker process was killed.*jobs=1"):
        list(run_checks(checks, Plan(), 2))


def test_a_ledger_and_every_claim_can_be_pickled():
    ledger = claims(only="constant-8")
    assert pickle.loads(pickle.dumps(ledger)).to_json() == ledger.to_json()
    for claim, copy in zip(CLAIMS, pickle.loads(pickle.dumps(CLAIMS)), strict=True):
        assert [check.key for check in copy.all_checks] == [c.key for c in claim.all_checks]
