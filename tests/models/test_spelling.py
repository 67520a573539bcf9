import pytest

from beepcheck import DefinitionError, Setting, model
from beepcheck.command import main
from models.algorithms.synch import Synch
from models.core.declarations import Declarations, declared
from models.loading.spelling import SpellingWarning, misspellings
from tests.support import ROOT


def found(**members):
    return dict(misspellings(type("Mine", (), members)()))


@pytest.mark.parametrize("right", [*Declarations.__annotations__, "goal", "output", "connected"])
def test_every_member_is_found_with_a_letter_doubled(right):
    wrong = right[:2] + right[1:]
    assert found(**{wrong: 1}) == {wrong: right}
    assert found(**{wrong: 1, right: 1}) == {}


@pytest.mark.parametrize(
    ("wrong", "value", "right"),
    [
        ("self_stabilising", True, "self_stabilizing"),
        ("selfStabilizing", True, "self_stabilizing"),
        ("claim", ("independence",), "claims"),
        ("property", (), "properties"),
        ("peroid", 3, "period"),
        ("chanel", "plain", "channel"),
        ("Period", 3, "period"),
        ("is_connected", True, "connected"),
        ("state", lambda self: [0], "states"),
        ("timebound", lambda self, n: n, "time_bound"),
        ("outputs", lambda self, state: 0, "output"),
    ],
)
def test_usual_slips(wrong, value, right):
    assert found(**{wrong: value}) == {wrong: right}


def test_helpers_raise_no_alarm():
    names = "bit winner stages stats state delay degree phase collected connect bound time rounds"
    names += " steps clock coin fix init input counter remaining STATES _claim"
    assert found(**dict.fromkeys(names.split(), 1)) == {}
    assert found(PERIOD=3, Delta=2, step=lambda self: self.PERIOD + self.Delta) == {}
    assert found(claim=lambda self, state: 0, measure=lambda self, x: 0, State=int) == {}


def test_python_gets_a_warning_though_the_base_class_has_the_member():
    class Mine(Synch):
        claim = ("independence",)

    with pytest.warns(SpellingWarning, match="Mine.claim is ignored; did you mean `claims`"):
        model("wakeup-counter", {"inner": Mine()})


def test_a_command_warns_once(tmp_path, capsys):
    source = (ROOT / "examples" / "two_state.py").read_text()
    (tmp_path / "a.py").write_text(source.replace("self_stabilizing", "self_stabilising"))
    assert main(["diagram", "--algo", f"{tmp_path}/a.py:TwoState"]) == 0
    assert capsys.readouterr().err == (
        "warning: TwoState.self_stabilising is ignored; did you mean `self_stabilizing`?\n"
    )


def test_a_fault_in_a_property_is_no_absent_member():
    class Mine(Synch):
        @property
        def self_stabilizing(self):
            return self.mistyped

    with pytest.raises(DefinitionError, match=r"line \d+: self_stabilizing raised AttributeError"):
        model(Mine)


def test_a_wrapper_has_no_time_bound_if_its_algorithm_has_none():
    class Mine(Synch):
        time_bound = None

    table = model("wakeup-counter", {"inner": Mine()}).table(Setting(nodes=2))
    assert declared(table.algorithm).time_bound is None
