"""A channel on which listeners err. It changes only a node's own step, and so only the table."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from models.base.errors import InputError
from models.base.numbers import fraction
from models.base.options import option
from models.core.automaton import Observation

NoiseLike: TypeAlias = str | Sequence[Fraction | float | str]


class Noise(NamedTuple):
    """Each listener errs independently in each round. Beepers are not affected."""

    miss: Fraction = Fraction(0)
    """The probability that a listener beside a beep hears silence."""
    phantom: Fraction = Fraction(0)
    """The probability that a listener in silence hears one beep."""

    @classmethod
    def read(cls, given: NoiseLike) -> "Noise":
        """From `"1/10,0"`, or a pair. A float is read as it prints, so 0.1 is one tenth."""
        try:
            miss, phantom = (
                fraction(str(part).strip())
                for part in (given.split(",") if isinstance(given, str) else given)
            )
            if 0 <= miss <= 1 and 0 <= phantom <= 1:
                return cls(miss, phantom)
        except (ValueError, TypeError):
            pass
        raise InputError(
            f"{option('noise')} takes two probabilities, MISS,PHANTOM, such as 1/10,0, "
            f"not {given!r}"
        )

    def perceived(self, observation: Observation) -> list[tuple[Observation, Fraction]]:
        """What a node may take the observation for, each with its positive probability."""
        if observation.beeped:
            return [(observation, Fraction(1))]
        wrong, chance = (
            (Observation.SILENCE, self.miss)
            if observation.heard
            else (Observation.BEEP, self.phantom)
        )
        return [pair for pair in ((observation, 1 - chance), (wrong, chance)) if pair[1]]

    def __bool__(self) -> bool:
        return bool(self.miss or self.phantom)

    def __str__(self) -> str:
        return f"{self.miss},{self.phantom}"


NO_NOISE = Noise()
