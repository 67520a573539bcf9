"""The maximal independent set: its goal and its properties."""

from models.core.automaton import Node, Status
from models.logic.formulas import (
    ALWAYS,
    Atom,
    Formula,
    Moment,
    after,
    before,
    every_neighbour,
    some_neighbour,
)
from models.logic.problem import Problem, adjacent
from models.logic.properties import STABILIZES, STABILIZES_ALMOST_SURELY, Property


def in_mis(node: Node) -> bool:
    return node.status is Status.MIS


def inactive(node: Node) -> bool:
    return node.status is Status.INACTIVE


def stable(moment: Moment) -> Formula:
    leads = Atom(moment, in_mis) & every_neighbour(Atom(moment, inactive))
    return leads | some_neighbour(leads)


def conflict(moment: Moment) -> Formula:
    """Somewhere in the network, two neighbours are in the MIS."""
    return adjacent(in_mis, moment)


STABLE_AFTER = stable("after")

INDEPENDENCE = Property(
    name="independence",
    description="No two neighbours are both in the MIS",
    premise=after(in_mis) & some_neighbour(ALWAYS),
    conclusion=every_neighbour(~after(in_mis)),
)
NO_LATE_JOIN = Property(
    name="no-late-join",
    description="No node joins the MIS beside one that is already in it",
    premise=~before(in_mis) & after(in_mis) & some_neighbour(ALWAYS),
    conclusion=every_neighbour(~(before(in_mis) & after(in_mis))),
)
LONE_MIS_STAYS = Property(
    name="lone-mis-stays",
    description="An MIS node with no MIS neighbour stays in the MIS",
    premise=before(in_mis) & every_neighbour(~before(in_mis)),
    conclusion=after(in_mis),
)
STABLE_STAYS = Property(
    name="stable-stays",
    description="A stable node is still stable after the round",
    premise=stable("before"),
    conclusion=STABLE_AFTER,
)
TIES_REMARK = {
    INDEPENDENCE.name: "Two neighbours that toss the same coins cannot tell each other apart, so "
    "without collision detection a tie cannot be ruled out, only made unlikely. "
    "`beepcheck risk` bounds its chance on every graph."
}

_IN_MIS = after(in_mis)
MIS = Problem(
    goal=STABLE_AFTER,
    solution=(_IN_MIS & every_neighbour(~_IN_MIS)) | (~_IN_MIS & some_neighbour(_IN_MIS)),
    member=in_mis,
    settles=True,
    properties=(INDEPENDENCE, NO_LATE_JOIN, LONE_MIS_STAYS, STABLE_STAYS),
    reached_text="all nodes are stable",
    descriptions={
        STABILIZES.name: "Barring a conflict, all nodes get stable within a bound of the last "
        "change",
        STABILIZES_ALMOST_SURELY.name: "Once changes stop, the MIS nodes settle on a true MIS with "
        "probability 1",
        "time-bound": "With probability 1 − 1/n, all nodes get stable within the stated time",
    },
)
ALL_STABLE, CONFLICT = MIS.reached, MIS.conflict
