"""The algorithm of trace-v3-inputs.json."""

from fractions import Fraction

from beepcheck import Property, after, some_neighbour

yes = after(lambda node: node.state == 1)


class Vote:
    adversary, single_hop, goal = "simultaneous", True, yes
    inputs = {"bit": (0, 1)}  # noqa: RUF012
    properties = (Property(name="alike", premise=yes, conclusion=~some_neighbour(~yes)),)

    def __init__(self, p=Fraction(1, 2)):
        self.p = p

    def start(self, bit):
        return bit

    def beep(self, state):
        return state * self.p

    def step(self, state, observation):
        return int(state or observation.heard)
