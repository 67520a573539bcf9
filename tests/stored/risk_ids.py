"""The algorithm of risk-v2-ids.json. Nodes whose ids have the same parity toss a coin to join."""

from fractions import Fraction
from typing import ClassVar

from beepcheck import Status


class Parity:
    adversary = "simultaneous"
    inputs: ClassVar = {"id": range(3)}

    def start(self, id):
        return {("bids", id % 2): Fraction(1, 2), ("out", 0): Fraction(1, 2)}

    def status(self, state):
        return {"bids": Status.COMPETING, "in": Status.MIS, "out": Status.INACTIVE}[state[0]]

    def beep(self, state):
        return state[1]

    def step(self, state, observation):
        if state[0] != "bids":
            return state
        return "out" if observation.heard else "in", 0
