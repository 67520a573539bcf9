"""A leader election on one channel, which errs with a small probability."""

from dataclasses import dataclass
from fractions import Fraction

from beepcheck import Me, Program, Property, after, beep, count_nodes

leaders = count_nodes(after(lambda node: node.output == "leader"))

ONE_LEADER = Property(
    name="one-leader", description="There is at most one leader", conclusion=leaders.at_most(1)
)
SOMEONE_STAYS = Property(
    name="someone-stays",
    description="Not all nodes give up",
    conclusion=count_nodes(after(lambda node: node.output != "follower")).at_least(1),
)


@dataclass(frozen=True)
class Election:
    rounds: int = 4

    adversary, single_hop = "simultaneous", True
    goal = after(lambda node: node.output is not None) & leaders.exactly(1)
    properties = (ONE_LEADER, SOMEONE_STAYS)
    claims = ("someone-stays",)

    def program(self, me: Me) -> Program[None]:
        for _ in range(self.rounds):
            if (yield beep(Fraction(1, 2))).heard:
                me.output = "follower"
                return
        me.output = "leader"
