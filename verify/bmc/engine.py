"""The function `bmc`, which is the plain checker of `checker.py` with its shortcuts added."""

import math
from collections.abc import Iterable

from models.core.inputs import InputsLike
from models.graphs import GraphLike
from models.loading.model import ModelLike
from models.logic.properties import PropertyLike
from verify import tuning
from verify.bmc.checker import Checker
from verify.bmc.shortcuts import dead_states, pinned_nodes, quiet_runs
from verify.explicit import enumeration, isomorphism, subsumption, symmetry
from verify.job import Job, start_job
from verify.results import Report
from verify.sat.search import Search
from verify.scope import Scope, make_scope
from verify.shortcuts import ShortcutsLike
from verify.stabilization import strategies
from verify.stabilization.check import StabilizationCheck

SEARCH_SHORTCUTS = tuple(
    module.NAME
    for module in (pinned_nodes, dead_states, enumeration, isomorphism, symmetry, subsumption)
)
"""Those of the search for runs, which `prove` offers too."""
SHORTCUTS = (*SEARCH_SHORTCUTS, quiet_runs.NAME, *strategies.SHORTCUTS)


def bmc(
    algorithm: ModelLike,
    *,
    nodes: int | None = None,
    graph: GraphLike | None = None,
    depth: int | None = None,
    adversary: str | None = None,
    delta: int | None = None,
    inputs: InputsLike = None,
    properties: PropertyLike | Iterable[PropertyLike] | None = None,
    timeout: float | None = None,
    shortcuts: ShortcutsLike = True,
    progress: bool = False,
) -> Report:
    """Check every run up to a depth: every toss of the coins, and every move of the adversary.

    Args:
        algorithm: A shipped algorithm's name, `file.py:Name`, a class, an object or a `model(...)`.
        nodes: Check every graph on this many nodes, or only the connected or complete ones if the
            algorithm says `connected` or `single_hop`. Here and on a given graph, every node is
            tried as the source.
        graph: In place of `nodes`: a spec such as `cycle:5`, a file or a NetworkX graph.
        depth: The number of rounds. By default it is long enough for all the algorithm's phases.
        adversary: `simultaneous`, `wake`, `wake-crash` or `simple`; by default the algorithm's own.
        delta: For `simple`, the number of rounds after which a node is old.
        inputs: By name, each node's value of an input, as in `{"id": [2, 0, 1]}`. For an input
            that is not given, every assignment is tried.
        properties: Names or `Property` objects. By default all are checked, and only a violation
            of a claimed one is a failure.
        timeout: Seconds for the whole check. What is undecided by then is `unknown`. Without it,
            `stabilizes` gives up unless it is named: after 60 seconds, or as soon as its least
            bound proves to be out of reach.
        shortcuts: False for the plain method, or switches such as `{"dead-states": False}`. The
            names are in `SHORTCUTS`.
        progress: Show progress, and each verdict as it is found, on standard error.

    Returns:
        A report whose verdicts are `holds`, `violated` or `unknown`. A violation has a shortest
        counterexample as its `trace`, and `stabilizes` has its least `bound`. If that is `unknown`,
        its `trace` is the slowest run found, and `details["lower_bound"]` what that run needs.

    Raises:
        InputError: An argument or the algorithm is faulty.
    """
    with start_job(SHORTCUTS, shortcuts, timeout, progress) as job:
        scope = make_scope(
            algorithm,
            nodes=nodes,
            graph=graph,
            depth=depth,
            adversary=adversary,
            delta=delta,
            inputs=inputs,
        )
        return check_scope(scope, properties, job, depth_is_given=depth is not None)


def check_scope(
    scope: Scope,
    properties: PropertyLike | Iterable[PropertyLike] | None,
    job: Job,
    *,
    depth_is_given: bool,
    announce: bool = True,
) -> Report:
    """With `announce`, the job's progress is told of each verdict as soon as it is known."""
    horizon = scope.depth * (1 if depth_is_given else tuning.HORIZON_FACTOR)
    checker = _QuickChecker(scope, job, horizon, is_optional=not (properties or job.has_timeout))
    return checker.check(properties, announce=announce)


class _QuickChecker(Checker):
    """The checker with its shortcuts.

    `is_optional` means that the user named no property and set no time limit. The search for the
    bound of `stabilizes` then has a default time limit.
    """

    def __init__(self, scope: Scope, job: Job, horizon: int, *, is_optional: bool) -> None:
        super().__init__(scope, job, horizon)
        self._enumeration, self._is_optional = enumeration.Enumeration(scope, job), is_optional

    def new_search(self) -> Search:
        search = quiet_runs.QuietSearch(self.scope, self.job)
        dead_states.drop_dead_states(search, self._enumeration, self.job.shortcuts)
        return search

    def find_bound(self, check: StabilizationCheck) -> None:
        job, listed = self.job, self._enumeration
        seconds = tuning.UNASKED_STABILIZATION_SECONDS if self._is_optional else math.inf
        with job.budget.by_default(seconds, strategies.how_to_go_on()):
            question = strategies.QuickQuestion(
                self.scope, job, self.horizon, listed, is_optional=self._is_optional
            )
            covered = question.waits.no_conflict_before
            dead_states.drop_dead_states(question.search, listed, job.shortcuts, covered)
            check.run(question, strategies.STRATEGIES)
