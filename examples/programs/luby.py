"""Luby's algorithm in beeps: "Computing a Maximal Independent Set Using Beeps", Section 5, "Idea".

The paper gives it in prose: a node draws a priority, and sends it bit by bit until it is outbid.
`beepcheck same luby examples/programs/luby.py:Luby` shows that the shipped one is this.
"""

from dataclasses import dataclass
from fractions import Fraction

from beepcheck import Me, Program, Status, beep, listen


@dataclass(frozen=True)
class Luby:
    N: int = 4
    c: int = 1

    adversary = "simultaneous"

    def program(self, me: Me) -> Program[None]:
        bits = self.c * max(1, (self.N - 1).bit_length())
        while True:
            me.status = Status.COMPETING
            for _ in range(bits):
                observation = yield beep(Fraction(1, 2) if me.status is Status.COMPETING else 0)
                if observation.heard and not observation.beeped:
                    me.status = Status.INACTIVE
            if me.status is Status.COMPETING:  # no neighbour has a higher priority
                me.status = Status.MIS
                yield beep()
                return
            if (yield listen()).heard:  # a neighbour has joined
                return
