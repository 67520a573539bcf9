from dataclasses import dataclass
from fractions import Fraction

import pytest

from beepcheck import InputError, Setting, Status, model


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
