"""The family in the bounded checker: with late nodes, and at the least δ."""

from dataclasses import dataclass
from functools import cache

from beepcheck.paper.wakeup.delta import sufficient_delta
from beepcheck.paper.wakeup.listening import FAMILY
from beepcheck.paper.wakeup.scenario import play
from models.algorithms.wakeup.agreement import FRAMES_AGREE
from models.core.automaton import Setting
from models.core.goals import safety_properties
from models.core.schedule import Schedule
from models.graphs import load_graph
from models.loading.model import model
from models.logic.formulas import after
from models.logic.mis import in_mis
from verify.bmc import bmc
from verify.results import Report, Result, Verdict


@dataclass(frozen=True, kw_only=True)
class CheckedDelta:
    """The least δ on every graph of so many nodes. It is None if a check timed out."""

    algorithm: str
    nodes: int
    depth: int
    delta: int | None
    at_delta: Result
    one_less: Result


def late_joins(*, quick: bool = True, timeout: float | None = None) -> list[Report]:
    """Check the properties under `simple`, so deep that a late node gets into the MIS."""
    if quick:
        return [until_late_join("wakeup", 3, timeout=timeout)]
    return [bmc(name, nodes=nodes, timeout=timeout) for nodes in (3, 4) for name in FAMILY]


def until_late_join(name: str, nodes: int, *, timeout: float | None) -> Report:
    """Check the claims about single rounds, until a late node can have replaced its founder."""
    table = model(name).table(Setting(nodes=nodes, max_degree=nodes - 1, exhaustive=True))
    delta, depth = table.algorithm.delta, table.algorithm.depth
    steps = play(table, load_graph("path:2"), Schedule.of([0, delta], [2 * delta, None]), depth, 0)
    joined = next(step.t for step in steps if 1 in step.where(after(in_mis)))
    names = [p.name for p in safety_properties(table.algorithm) if p.name in table.algorithm.claims]
    return bmc(name, nodes=nodes, depth=joined + 2, delta=delta, properties=names, timeout=timeout)


def checked_deltas(*, quick: bool = True, timeout: float | None = None) -> list[CheckedDelta]:
    cases = [("wakeup", 3, 30)]
    if not quick:
        cases = [(name, 3, 100) for name in FAMILY]
    return [checked_delta(*case, timeout=timeout) for case in cases]


def checked_delta(name: str, nodes: int, depth: int, *, timeout: float | None) -> CheckedDelta:
    """Search for the least δ that holds. A larger δ only takes moves from the adversary."""

    @cache
    def check(delta: int) -> Result:
        return bmc(
            name, nodes=nodes, depth=depth, delta=delta, properties=FRAMES_AGREE, timeout=timeout
        )[FRAMES_AGREE]

    # The argument for every size only suggests where to start looking.
    fitted = model(name).table(Setting(nodes=nodes, max_degree=nodes - 1)).algorithm
    delta = sufficient_delta(fitted, depth)
    while check(delta).verdict is Verdict.VIOLATED:
        delta += 1
    while delta > 1 and check(delta - 1).verdict is Verdict.HOLDS:
        delta -= 1
    verdicts = check(delta - 1).verdict, check(delta).verdict
    return CheckedDelta(
        algorithm=name,
        nodes=nodes,
        depth=depth,
        delta=delta if verdicts == (Verdict.VIOLATED, Verdict.HOLDS) else None,
        at_delta=check(delta),
        one_less=check(delta - 1),
    )
