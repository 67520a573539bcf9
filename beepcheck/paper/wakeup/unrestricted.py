"""What breaks when nodes may wake in any round, with no old neighbour."""

from dataclasses import dataclass

from beepcheck.paper.wakeup.listening import FAMILY
from models.algorithms.wakeup.agreement import FRAMES_AGREE, TIME_AGREES
from models.loading.model import model
from verify.bmc import bmc
from verify.exact import Quantity, exact
from verify.results import Report

_MIS_CLAIMS = ("no-late-join", "lone-mis-stays", "k-needs-conflict")
_HORIZON = 200


@dataclass(frozen=True, kw_only=True)
class StaggeredPair:
    """Two neighbours that wake `gap` rounds apart, and the exact probabilities of two events."""

    algorithm: str
    gap: int
    within: int | None
    """None for ever, which takes a finite system. Out of step, k grows until its cap matters."""
    stable: Quantity
    conflict: Quantity


def under_wake(*, quick: bool = True, timeout: float | None = None) -> list[Report]:
    """Check the claims about single rounds on two nodes that may wake at any time."""
    wanted = (FRAMES_AGREE, TIME_AGREES, *(() if quick else _MIS_CLAIMS))
    depth = 20 if quick else 50
    return [
        bmc(
            model(name, {"Delta": 2} if name == "wakeup-degree" else {}),  # so that k can grow
            nodes=2,
            depth=depth,
            adversary="wake",
            properties=wanted,
            timeout=timeout,
        )
        for name in FAMILY
    ]


def staggered_pairs(*, quick: bool = True) -> list[StaggeredPair]:
    """Solve two neighbours exactly. After a gap of one or two rounds, both act as founders."""
    cases: list[tuple[str, int | None]] = [("wakeup-degree", None)]
    if not quick:
        cases += [("wakeup-counter", _HORIZON), ("wakeup", _HORIZON), ("wakeup", None)]
    return [_pair(name, gap, within) for name, within in cases for gap in (1, 2, 3)]


def _pair(name: str, gap: int, within: int | None) -> StaggeredPair:
    stable, conflict = (
        exact(name, graph="path:2", schedule=[0, gap], event=event, within=within)
        for event in ("stable", "conflict")
    )
    return StaggeredPair(
        algorithm=stable.title,
        gap=gap,
        within=within,
        stable=stable.probability,
        conflict=conflict.probability,
    )
