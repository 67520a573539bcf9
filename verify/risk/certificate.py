"""A proof of a bound, as data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from models.base.portable import Portable
from models.base.text import PathLike
from models.core.table import Table
from models.logic.properties import Property


@dataclass(frozen=True, kw_only=True, repr=False)
class RiskCertificate(Portable):
    """Values of pairs of states, from which `upper` follows one pair and one round at a time.

    In round t a pair has its value in `layers[t]`, or in `layers[t % len(layers)]` if they are
    `cyclic`. No move may raise the expected value by more than `drift`, a violation counting as 1.
    """

    table: Table
    rule: Property
    late: bool
    """Nodes may wake in any round, not only in round 0."""
    within: int
    upper: Fraction
    drift: Fraction
    cyclic: bool
    elsewhere: int
    """The value, 0 or 1, of the pairs that a layer does not list."""
    layers: Sequence[Mapping[tuple[int, int], Fraction]]
    """A pair has the smaller number first. A negative number is a sleeper of `Starts`."""
    origins: Mapping[int, tuple[int, int, int, int] | None]
    """How each state arises, by which a file names it. None for a start state."""

    def save(self, path: PathLike) -> None:
        """Write it as JSON, for `beepcheck risk --check`."""
        from beepcheck.store.certificates import save_certificate

        save_certificate(self, path)
