"""A certificate is confirmed, and no change to it is."""

import ast
import json
import shutil
from fractions import Fraction

import pytest

from beepcheck import model, risk
from beepcheck.store.certificates import check_certificate, digest
from tests.support import ROOT, command, refusal
from verify.risk.checker import RejectedError, confirm

STORED = sorted((ROOT / "tests" / "stored").glob("risk-v1-*.json"))
QUESTIONS = [
    "--algo fastmis --param N=4 --param c=1 --within 12",
    "--algo fastmis --param N=4 --param c=18 --within 300000",
    "--algo luby --param N=16 --param c=8 --within 1e6",
    "--algo synch --within 30 --property equal-k",
    "--algo synch --param k_max=12 --within 1e6 --property no-late-join",
    "--algo fastmis --param N=2 --param c=1 --within 1e6",
    f"--algo {ROOT}/examples/two_state.py:TwoState --channel full-cd --within 5",
]


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_saved_certificate_confirms_the_printed_bound(question, tmp_path):
    file = tmp_path / "proof.json"
    found = command(f"verify.risk {question} --json --certificate", file).json
    checked = command("verify.risk --json --edges 3 --check", file)
    assert checked.code == 0
    for key in ("algorithm", "params", "property", "within", "upper_text"):
        assert checked.json[key] == found[key]
    assert checked.json["network_upper"] == pytest.approx(
        min(1, 3 * found["upper"]), rel=1e-9, abs=0
    )


def test_stored_certificates_are_confirmed():
    bounds = [float(check_certificate(file)[0].upper) for file in STORED]
    assert bounds == pytest.approx([0.00607388, 0.000745114, 0.194135, 0.476838], rel=1e-5)


def test_a_stored_certificate_with_ids_is_confirmed():
    proof, _ = check_certificate(ROOT / "tests" / "stored" / "risk-v2-ids.json")
    assert proof.upper == Fraction(1, 4)


def halve_a_value(document):
    layer = max(document["values"], key=len)
    max(layer, key=lambda entry: entry[2] / 2 ** entry[3] % 1)[3] += 1


def drop_a_value(document):
    layer = max(document["values"], key=len)
    layer.remove(max(layer, key=lambda entry: entry[2] / 2 ** entry[3] % 1))


FALSE = {
    "a lower claim": lambda d: d.update(upper="1e-9"),
    "a longer horizon": lambda d: d.update(within=d["within"] * 2),
    "other parameters": lambda d: d["params"].update(c=d["params"]["c"] - 1),
    "a missing parameter": lambda d: d["params"].pop("c"),
    "a lower value": halve_a_value,
    "a missing value": drop_a_value,
    "no values": lambda d: d.update(values=[[] for _ in d["values"]], elsewhere=0),
    "no layers": lambda d: d.update(values=[]),
    "a negative drift": lambda d: d.update(drift=[-1, 3]),
    "a negative value": lambda d: d["values"][0].append([0, 0, -1, 0]),
    "another default": lambda d: d.update(elsewhere=1 - d["elsewhere"]),
    "a default out of range": lambda d: d.update(elsewhere=-1),
    "any start": lambda d: d.update(start="any"),
    "a state that cannot arise": lambda d: d["states"].append([0, 0, 2, 5]),
}


@pytest.mark.parametrize("change", FALSE)
@pytest.mark.parametrize("file", STORED, ids=lambda file: file.stem)
def test_the_arithmetic_rejects_a_forgery_with_a_matching_digest(file, change, tmp_path):
    document = json.loads(file.read_text())
    FALSE[change](document)
    forged = tmp_path / "forged.json"
    forged.write_text(json.dumps(document | {"sha256": digest(document)}))
    outcome = command("verify.risk --check", forged)
    assert outcome.code == 1
    assert outcome.out.startswith("rejected")
    assert "sha256" not in outcome.out


@pytest.mark.parametrize(
    "fields", [{"upper": "1"}, {"within": 1}, {"wake": "simultaneous"}, {"note": ""}, {"sha256": 0}]
)
def test_an_edit_that_leaves_the_claim_true_is_rejected_too(fields, tmp_path):
    edited = tmp_path / "edited.json"
    edited.write_text(json.dumps(json.loads(STORED[0].read_text()) | fields))
    outcome = command("verify.risk --json --check", edited)
    assert (outcome.code, outcome.json["confirmed"]) == (1, False)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"version": 3}, "version 3"),
        ({"format": "other"}, "not a certificate"),
        ({"upper": "1e999999999"}, "out of range"),
        ({"drift": [1, 10**12]}, "exponent"),
        ({"values": [[[0, 10**6, 1, 1]]]}, "not listed"),
        ({"values": [7]}, "no list of 4"),
        ({"states": None}, '"states" is missing'),
        ({"property": "lone-mis-stays"}, "one edge"),
        ({"algorithm": "gone.py:Mine"}, "needs gone.py"),
    ],
)
def test_a_damaged_file_is_refused(fields, cause, tmp_path):
    damaged = tmp_path / "damaged.json"
    damaged.write_text(json.dumps(json.loads(STORED[0].read_text()) | fields))
    assert cause in refusal("verify.risk --check", damaged)


def test_a_users_files_are_found_beside_a_certificate_that_has_moved(tmp_path, monkeypatch):
    (first := tmp_path / "first").mkdir()
    shutil.copy(ROOT / "examples" / "two_state.py", first)
    (first / "rule.py").write_text(
        "from beepcheck import *\nin_mis = after(lambda node: node.status is Status.MIS)\n"
        "Rule = Property(name='mine', premise=in_mis, conclusion=every_neighbour(~in_mis))"
    )
    monkeypatch.chdir(first)
    line = "--algo two_state.py:TwoState --property rule.py:Rule --within 4 --certificate p.json"
    assert command(f"verify.risk {line}").code == 0
    monkeypatch.chdir(tmp_path)
    first.rename(tmp_path / "second")
    assert "confirmed" in command("verify.risk --check second/p.json").out


def test_the_checker_catches_a_search_in_which_the_outside_cannot_beep(monkeypatch):
    monkeypatch.setattr("verify.risk.game.OUTSIDE_BEEPS", (0,))
    result = risk(model("fastmis", {"N": 4, "c": 1}), within=20, certificate=True)
    with pytest.raises(RejectedError, match="too low"):
        confirm(result.certificate)


def test_the_checker_imports_nothing_of_the_search():
    tree = ast.parse((ROOT / "verify" / "risk" / "checker.py").read_text())
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {m for m in modules if m.startswith("verify")} == {
        "verify.risk.certificate",
        "verify.risk.starts",
    }
