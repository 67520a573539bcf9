"""The algorithm with synchronized clocks: "Computing a Maximal Independent Set Using Beeps", §5.

The readings are argued in proofs_notes/readings.md.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, Literal, NamedTuple, Self

from models.base.errors import InputError
from models.core.automaton import HALF, Node, Observation, Setting, Status
from models.logic.formulas import (
    after,
    before,
    every_neighbour,
    every_node,
    some_neighbour,
    with_value,
)
from models.logic.mis import TIES_REMARK, conflict, in_mis
from models.logic.properties import Property

RESTART_BIT, MIS_BIT, COMPETING_BIT = range(3)
FIRST_K = 6


class SynchState(NamedTuple):
    status: Status
    k: int


def _k(node: Node) -> int:
    return int(node.state.k)


EQUAL_K = Property(
    name="equal-k",
    description="Neighbours in the MIS have the same k",
    premise=after(in_mis) & some_neighbour(after(in_mis)),
    conclusion=with_value(
        _k, lambda k: every_neighbour(after(lambda v: _k(v) == k or not in_mis(v)))
    ),
)
K_NEEDS_CONFLICT = Property(
    name="k-needs-conflict",
    description="The largest k grows only when there is a conflict",
    premise=with_value(_k, lambda k: every_node(before(lambda v: _k(v) < k))),
    conclusion=conflict("before"),
)


@dataclass(frozen=True)
class Synch:
    restart: Literal["proof", "printed"] = "proof"
    evict: bool = False
    k_max: int | None = None

    properties: ClassVar = (EQUAL_K, K_NEEDS_CONFLICT)
    claims: ClassVar = (
        "no-late-join",
        "lone-mis-stays",
        "k-needs-conflict",
        "stabilizes",
        "stabilizes-almost-surely",
    )
    remarks: ClassVar = TIES_REMARK | {
        "stable-stays": "An inactive node beside the MIS competes for one round at each restart, "
        "until the MIS-Bit sends it back. Statuses flicker, though the MIS need not change.",
        "equal-k": "An MIS node that hears the Restart-Bit doubles k and stays in the MIS, "
        "while a tied neighbour may not hear it. The parameter evict=true mends this.",
    }
    measures: ClassVar = {"k": _k}
    depth: ClassVar = 36

    def __post_init__(self) -> None:
        if self.k_max is not None:
            doublings, rest = divmod(self.k_max, FIRST_K)
            if rest or doublings < 1 or doublings.bit_count() != 1:
                raise InputError(f"k_max must be 6 times a power of two, not {self.k_max}")

    def fit(self, setting: Setting) -> Self:
        if setting.finite and self.k_max is None:
            listed = 24 if setting.nodes else 96
            return replace(self, k_max=FIRST_K << 40 if setting.long_periods else listed)
        return self

    def time_bound(self, nodes: int) -> int:
        """log n phases with k = 6 log n, where a tie has chance 1/n²; as much again for less k."""
        return 2 * FIRST_K * nodes.bit_length() ** 2

    def start(self) -> SynchState:
        return SynchState(Status.INACTIVE, FIRST_K)

    def period(self, state: SynchState) -> int:
        return state.k

    def status(self, state: SynchState) -> Status:
        return state.status

    def beep(self, state: SynchState, t: int) -> Fraction | int:
        if t % 3 == RESTART_BIT:
            return (t % state.k == 0) == (self.restart == "printed")
        if t % 3 == MIS_BIT:
            return state.status is Status.MIS
        return 0 if state.status is Status.INACTIVE else HALF

    def step(self, state: SynchState, observation: Observation, t: int) -> SynchState:
        status, k = state
        if observation.beeped or not observation.heard:
            if t % k == 0:
                status = Status.COMPETING if status is Status.INACTIVE else Status.MIS
            return SynchState(status, k)
        if t % 3 == RESTART_BIT:
            stays = status is Status.MIS and not self.evict
            return SynchState(Status.MIS if stays else Status.INACTIVE, self.doubled(k))
        lost_tie = t % 3 == COMPETING_BIT and status is Status.MIS
        return SynchState(Status.INACTIVE, self.doubled(k) if lost_tie else k)

    def doubled(self, k: int) -> int:
        return 2 * k if self.k_max is None else min(2 * k, self.k_max)
