from simulate.compare import compare
from tests.simulate.test_sweep_quantities import Wait
from tests.support import ROOT, command, refusal


def test_assumptions_conflicts_and_recovery_are_told_apart():
    synch, afek = compare(["synch", "afek"], sizes=[64], trials=32, seed=1).rows
    assert synch.assumes == "a shared clock"
    assert afek.assumes == "knows N and D, beeper-cd, a common start"
    assert synch.conflict_risk.lower > afek.conflict_risk.upper
    assert (synch.unrecovered, afek.unrecovered > 0) == (0, True)
    assert afek.recovery.value is None


def test_luby_is_faster_than_afek_at_the_same_constant():
    line = "simulate.compare --algo luby --algo afek --param c=3 --sizes 256 --seed 1 --json"
    luby, afek = (row["rounds"] for row in command(line).json["rows"])
    assert luby["upper"] < afek["lower"]


def test_table_and_plot(tmp_path):
    line = "simulate.compare --algo feedback --sizes 16,32 --trials 8 --format csv --plot"
    outcome = command(line, tmp_path / "plot.svg")
    assert outcome.out.startswith("algorithm,assumes,rounds")
    assert "seed" in outcome.err
    assert "feedback" in (tmp_path / "plot.svg").read_text()


def test_a_family_needs_a_size():
    assert "{n}" in refusal("simulate.compare --family path:5")


def test_inputs_go_to_the_algorithms_that_ask_for_them():
    found = compare([Wait, "feedback"], families="star", sizes=[3], inputs={"delay": [5, 1, 1]})
    assert 7 <= found.rows[0].rounds.value <= 8
    assert "the input delay" in found.rows[0].assumes
    assert "The input delay is 5, 1, 1." in " ".join(str(found).split())


def test_a_value_with_a_comma_is_split_only_if_its_parameter_cannot_take_it(tmp_path):
    source = (ROOT / "examples" / "consensus.py").read_text()
    (tmp_path / "a.py").write_text(source.replace("= 2\n", "= 2\n    note: str = ''\n", 1))
    line = f"simulate.compare --algo {tmp_path}/a.py:Consensus --sizes 2 --trials 2 --json --param"
    assert '"note": "a,b"' in command(line, "note=a,b").out
    assert '"repeats": 3' in command(line, "repeats=1,3").out
