"""Algorithm 1 of "Computing a Maximal Independent Set Using Beeps", Section 4, line for line.

`beepcheck same fastmis examples/programs/fastmis.py:FastMIS` shows that the shipped one is this.
"""

from dataclasses import dataclass
from fractions import Fraction

from beepcheck import Me, Program, Status, beep


class Restart(Exception):
    """A node that hears a beep while it listens starts again."""


def play(chance: Fraction | int) -> Program[bool]:
    """One round, in which the node beeps with this chance. Returns whether it did."""
    observation = yield beep(chance)
    if observation.heard and not observation.beeped:
        raise Restart
    return bool(observation.beeped)


@dataclass(frozen=True)
class FastMIS:
    N: int = 4
    c: int = 1

    def program(self, me: Me) -> Program[None]:
        c, log_n = self.c, max(1, (self.N - 1).bit_length())
        while True:
            try:
                me.status = Status.INACTIVE
                for _ in range(c * log_n**2):
                    yield from play(0)
                me.status = Status.COMPETING
                for i in range(1, log_n + 1):
                    for _ in range(c * log_n):
                        yield from play(Fraction(2**i, 8 * 2**log_n))
                me.status = Status.MIS
                while True:
                    beeped = yield from play(Fraction(1, 2))
                    yield from play(0 if beeped else 1)
            except Restart:
                continue
