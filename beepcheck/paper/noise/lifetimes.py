"""Exact: how long a conflict lasts under noise, and how long a lone node stays in the MIS.

Each is the time that an algorithm takes to reach a goal when its nodes wake in the MIS. Until a
node leaves the MIS, its steps depend on none of k, N and c, so the least values serve for all.
"""

from dataclasses import dataclass
from typing import ClassVar

from models.algorithms.fastmis import TOSS, FastMIS, FastState
from models.algorithms.synch import FIRST_K, Synch, SynchState
from models.core.automaton import Algorithm, Observation, Status
from models.core.noise import Noise
from models.loading.model import model
from models.logic.formulas import after, some_neighbour
from models.logic.mis import in_mis
from verify.exact import exact
from verify.exact.quantity import Quantity

_MEMBER = after(in_mis)
# True once the lone node has left the MIS, or once one of the two neighbours has.
_SOMEONE_LEFT = ~_MEMBER | some_neighbour(~_MEMBER)


@dataclass(frozen=True)
class _SynchInMis(Synch):
    goal: ClassVar = _SOMEONE_LEFT

    def start(self) -> SynchState:
        return SynchState(Status.MIS, FIRST_K)


@dataclass(frozen=True)
class _FastInMis(FastMIS):
    goal: ClassVar = _SOMEONE_LEFT

    def start(self) -> FastState:
        return FastState(Status.MIS, TOSS)

    def step(self, state: FastState, observation: Observation) -> FastState:
        return FastMIS(self.N, self.c).step(state, observation)  # a restart goes to its own start


_IN_MIS: dict[str, Algorithm] = {
    "synch": _SynchInMis(k_max=FIRST_K),
    "fastmis": _FastInMis(N=4, c=1),
}


def conflict_length(algorithm: str, noise: Noise) -> Quantity:
    """The expected rounds until one of two neighbours, who joined the MIS together, leaves it."""
    return _rounds_until_one_leaves(algorithm, noise, "path:2")


def lone_stay(algorithm: str, noise: Noise) -> Quantity:
    """The expected rounds until a node with no neighbour leaves the MIS."""
    return _rounds_until_one_leaves(algorithm, noise, "path:1")


def _rounds_until_one_leaves(algorithm: str, noise: Noise, graph: str) -> Quantity:
    rounds = exact(model(_IN_MIS[algorithm], noise=noise), graph=graph).expected_rounds
    assert rounds is not None
    return rounds
