"""What every search for the longest wait is given, and what it gives back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

from models.core.trace import Trace
from models.logic.properties import STABILIZES
from verify.job import Job
from verify.sat.circuit import TRUE, Literal
from verify.sat.search import Search
from verify.scope import Scope
from verify.stabilization.waits import Waits


@dataclass(frozen=True)
class Bounds:
    """What is known of the longest wait."""

    lower: int = 0
    """Some run waits this long."""
    upper: int | None = None
    """No run waits longer than this. None if no such number is known."""
    last_move: int = 0
    """The search for a run that waits `lower` rounds may skip last moves before this round."""
    run: Trace | None = None
    """A run that waits `lower` rounds. Its kind is `slowest` if it then reaches the goal."""

    def closed(self) -> "Bounds":
        """Record that no run waits longer than the slowest one that is known."""
        return replace(self, upper=self.lower)


class Question:
    """How long can a run of the scope wait?

    The adversary's last move falls within the depth, and each run is followed past it until it
    ends. Otherwise a slow run that the depth cuts short would be missed, and the bound be too low.
    A wait of `horizon` rounds ends the search, and runs that are shown are no longer than that.
    """

    def __init__(self, scope: Scope, job: Job, horizon: int) -> None:
        self.scope, self.job, self.horizon = scope, job, horizon
        self.search = Search(scope, job.budget)
        self.waits = Waits(self.search.runs)

    @property
    def numbering(self) -> Literal:
        """A symmetry-breaking constraint on the graph. The plain method has none."""
        return TRUE

    def is_settled_by(self, known: Bounds) -> bool:
        return known.lower == known.upper or known.lower >= self.horizon

    def slowest_run(self, wait: int, last_move: int, guide: Literal = TRUE) -> Trace | None:
        """Find a run that satisfies `guide`, waits exactly `wait` rounds, and reaches the goal."""
        search = self.search
        goal = search.circuit.both(guide, self.waits.then_stable(last_move, wait))
        solution = search.find(goal)
        if solution is None:
            return None
        # Proving that no smaller graph is as slow would cost more than the bound did.
        edges = (edge for links in search.runs.links for edge in links.values())
        goal = search.circuit.all([goal, *(e if solution[e] else -e for e in edges)])
        about = {"kind": "slowest", "subject": STABILIZES.name}
        return search.simplest(goal, solution, last_move + wait + 1, **about)


AnyQuestion = TypeVar("AnyQuestion", bound=Question)
Strategy = Callable[[AnyQuestion, Bounds], Iterator[Bounds]]
"""A search that starts from the known bounds. It yields each improvement as soon as it has one,
so that a time-out loses none. It yields nothing if it does not apply."""
