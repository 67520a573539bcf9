"""The searches for the longest wait, in the order in which they are tried.

Each starts from the bounds that the earlier ones have found, and the check ends as soon as the
bounds meet. With all shortcuts switched off, only the last one does anything.
"""

from collections.abc import Iterator
from functools import cached_property, partial

from models.base.errors import LimitError
from models.base.numbers import counted
from models.base.options import option
from verify import tuning
from verify.explicit.enumeration import Enumeration
from verify.job import Job
from verify.sat.circuit import Literal
from verify.sat.solver import GaveUpError
from verify.scope import Scope
from verify.stabilization.plain import ask_the_solver
from verify.stabilization.question import Bounds, Question
from verify.stabilization.shortcuts import ordered_rows, pair_invariant, wait_bound, wait_filter

SHORTCUTS = (ordered_rows.NAME, pair_invariant.NAME, wait_filter.NAME, wait_bound.NAME)


class QuickQuestion(Question):
    """The question, together with the shortcuts' work that several strategies share."""

    def __init__(
        self, scope: Scope, job: Job, horizon: int, enumeration: Enumeration, *, is_optional: bool
    ) -> None:
        super().__init__(scope, job, horizon)
        self.enumeration = enumeration
        self.is_optional = is_optional
        """The user has neither named the property nor set a time limit."""
        wanted = any(map(job.shortcuts.allows, (pair_invariant.NAME, wait_filter.NAME)))
        invariant = pair_invariant.conflict_free_invariant(scope, job) if wanted else None
        pair_invariant.restrict_states(self.search.runs, invariant, job)
        self.filter = wait_filter.WaitFilter(scope, job, invariant)
        self._invariant = invariant

    @cached_property
    def wait_bound(self) -> wait_bound.WaitBound:
        return wait_bound.WaitBound(self, self._invariant)

    @cached_property
    def numbering(self) -> Literal:
        runs = self.search.runs
        return ordered_rows.in_order(runs.circuit, runs.links, self.scope, self.job.shortcuts)


def list_every_run(question: QuickQuestion, known: Bounds) -> Iterator[Bounds]:
    """Use `enumeration`, which follows all runs of a tiny network under the `simple` adversary."""
    if listed := question.enumeration.longest_wait(question.horizon):
        wait, last_move = listed
        yield Bounds(wait, wait if wait < question.horizon else None, last_move)


def search_every_graph(question: QuickQuestion, known: Bounds) -> Iterator[Bounds]:
    """Use `wait-bound`, which follows the runs from all configurations, graph by graph."""
    return question.wait_bound.bounds()


def ask_easy_questions(question: QuickQuestion, known: Bounds) -> Iterator[Bounds]:
    """If the graphs were too many to search, ask Z3 until a question is hard, and then warn.

    An optional check gives up instead if there are many nodes and they may wake late, because Z3
    would then face such a question for every round in which the last move can fall.
    """
    if not question.wait_bound.has_too_many_graphs:
        return
    scope, progress = question.scope, question.job.progress
    nodes = counted(scope.nodes, "node")
    if known.run:
        progress.announce(
            f"stabilizes: no bound is below {known.lower + 1}, and the graphs on {nodes} are too "
            "many to search; asking the solver"
        )
    conflicts = tuning.CONFLICTS_OF_A_HARD_QUESTION
    if question.wait_bound.has_many_states and scope.adversary.wakes_late:
        conflicts = tuning.CONFLICTS_WITH_MANY_STATES
    is_ruled_out = partial(question.filter.rules_out, conflicts=conflicts)
    try:
        for better in ask_the_solver(question, known, is_ruled_out, conflicts):
            yield (known := better)
    except GaveUpError:
        subject = f"the least bound on {nodes}"
        is_hopeless = scope.adversary.wakes_late and scope.nodes >= tuning.HOPELESS_NODES
        if is_hopeless and question.is_optional:
            raise LimitError(f"{subject} is out of reach ({how_to_go_on()})") from None
        news = f", but is at least {known.lower + 1}; Ctrl-C shows that run" if known.run else ""
        progress.announce(f"stabilizes: {subject} may be out of reach{news}")


def ask_all_questions(question: QuickQuestion, known: Bounds) -> Iterator[Bounds]:
    """Use the plain method, but skip the questions that `wait-filter` rules out."""
    return ask_the_solver(question, known, question.filter.rules_out)


STRATEGIES = (list_every_run, search_every_graph, ask_easy_questions, ask_all_questions)


def how_to_go_on() -> str:
    return f"name it with {option('properties', 'stabilizes')} to go on"
