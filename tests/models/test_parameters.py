from dataclasses import dataclass
from fractions import Fraction

import pytest

from beepcheck import InputError, Property, Setting, Status, after, bmc, model, replay
from models.base.values import identity
from models.loading.literals import split_values


@dataclass(frozen=True)
class Tunable:
    p: float = 0.5
    cap: None | int = None  # noqa: RUF036
    gain: int | float = 1

    def start(self):
        return 0

    def status(self, state):
        return Status.MIS

    def beep(self, state):
        return 0

    def step(self, state, observation):
        return state


def tuned(**params):
    return model(Tunable(), params).table(Setting(nodes=1)).algorithm


def test_text_takes_the_type_of_its_field():
    assert tuned(p="1/3", cap="7") == Tunable(Fraction(1, 3), 7)
    assert tuned(p="0.25", cap="none") == Tunable(0.25, None)
    assert [repr(tuned(gain=text).gain) for text in ("2", "0.5")] == ["2", "0.5"]


@pytest.mark.parametrize("params", [{"p": "1/0"}, {"p": "nan"}, {"cap": "1/2"}])
def test_a_value_of_another_type_is_refused(params):
    with pytest.raises(InputError, match="must be a"):
        tuned(**params)


class Coin:
    adversary = "simultaneous"
    goal = after(lambda node: node.state == 1)
    properties = (Property(name="silent", conclusion=after(lambda node: node.state == 0)),)

    def __init__(self, p=Fraction(1, 2), extra=None):
        self._p, self.extra = p, extra

    def start(self):
        return 0

    def beep(self, state):
        return self._p

    def step(self, state, observation):
        return int(observation.beeped or state)


def saved_and_replayed(checked, folder, **keywords):
    bmc(checked, nodes=1, properties="silent").trace.save(folder / "trace.json")
    return replay(folder / "trace.json", **keywords)


@pytest.mark.parametrize(
    "extra",
    [True, 1.0, "word", (Fraction(1, 4), 0.5), frozenset("ab"), {"a": [1]}, {1, 2}, range(3)],
)
def test_a_trace_keeps_the_arguments_of_a_plain_class(extra, tmp_path):
    trace = saved_and_replayed(Coin(Fraction(1, 100), extra), tmp_path)
    assert trace.probability == Fraction(1, 100)
    assert identity(trace.table.algorithm.extra) == identity(extra)


def test_a_trace_is_refused_if_the_object_cannot_be_made_again(tmp_path):
    coin = Coin()
    coin.patched = 7
    with pytest.raises(InputError, match=r"had patched=7.*pass the object itself"):
        saved_and_replayed(coin, tmp_path)
    assert saved_and_replayed(coin, tmp_path, algorithm=coin).table.params["patched"] == 7


def test_a_trace_of_a_class_with_no_file_asks_for_the_class(tmp_path, monkeypatch):
    cell = type("Cell", (Coin,), {"__module__": "a notebook"})
    with pytest.raises(InputError, match=r"^the trace is of .*notebook.*algorithm="):
        saved_and_replayed(cell, tmp_path)
    monkeypatch.setattr("__main__.Cell", cell, raising=False)
    assert saved_and_replayed(cell(Fraction(1, 3)), tmp_path).probability == Fraction(1, 3)


def keep_a_cap(config):
    config.cap = 8


def test_an_attribute_of_a_dataclass_is_shown_unless_its_fields_give_it():
    @dataclass(frozen=True)
    class Derived(Tunable):
        def __post_init__(self):
            object.__setattr__(self, "most", 100)

    algorithm = Derived()
    assert "most" not in model(algorithm).table(Setting()).params
    object.__setattr__(algorithm, "most", 8)
    assert model(algorithm).table(Setting()).params["most"] == 8


def test_a_trace_is_refused_if_its_probability_has_changed(tmp_path):
    saved_and_replayed(Coin(), tmp_path)
    text = (tmp_path / "trace.json").read_text()
    (tmp_path / "trace.json").write_text(
        text.replace('"probability": "1/2"', '"probability": "1/9"')
    )
    with pytest.raises(InputError, match="saved with probability 1/9, but has 1/2 now"):
        replay(tmp_path / "trace.json")


@pytest.mark.parametrize(
    "fit",
    [
        lambda self, setting: Coin(extra=8),
        lambda self, setting: setattr(self, "extra", 8) or self,
        lambda self, setting: type("Capped", (Coin,), {"cap": 8})(),
        lambda self, setting, cap=8: Coin(extra=lambda state: min(state, cap)),
        lambda self, setting: Coin(extra=type("Config", (), {"__init__": keep_a_cap})()),
    ],
)
def test_a_cap_that_fit_chooses_is_shown(fit):
    assert "=8" in str(model(type("Fits", (Coin,), {"fit": fit})).table(Setting(finite=True)))


def test_a_plain_class_takes_parameters_as_text():
    table = model(Coin, {"p": "1/3", "extra": "(1/2, 3)"}).table(Setting())
    assert table.params == {"p": "1/3", "extra": "(Fraction(1, 2), 3)"}
    assert split_values("1,(2,3),'a,b',{4,5}") == ["1", "(2,3)", "'a,b'", "{4,5}"]
