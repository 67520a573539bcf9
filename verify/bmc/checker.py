"""The bounded model checker: all runs up to a depth as one circuit, and questions to Z3 about it.

`scope.py` settles what is checked, `unrolling.py` builds the circuit, and `search.py` asks Z3 and
turns its answers into traces. `safety.py` and `stabilization.py` put the questions.
"""

import math
from collections.abc import Iterable

from models.base.errors import LimitError
from models.graphs import GraphLike
from models.loading.files import select_properties
from models.loading.model import ModelLike
from models.logic.properties import STABILIZES, Property, PropertyLike
from verify.bmc.safety import SafetyCheck
from verify.bmc.scope import Scope, make_scope
from verify.bmc.search import SEARCH_SHORTCUTS, Search
from verify.bmc.shortcuts import ordered_rows, pair_invariant, quiet_runs, wait_bound, wait_filter
from verify.bmc.shortcuts.enumeration import Enumeration
from verify.bmc.stabilization import HOW_TO_GO_ON, StabilizationCheck
from verify.job import Job, start_job
from verify.results import Findings, Report, make_report, make_result
from verify.shortcuts import ShortcutsLike

SHORTCUTS = (
    *SEARCH_SHORTCUTS,
    *(
        module.NAME
        for module in (quiet_runs, ordered_rows, pair_invariant, wait_filter, wait_bound)
    ),
)

_DEFAULT_HORIZON_FACTOR = 3
_UNASKED_STABILIZATION_SECONDS = 60


def bmc(
    algorithm: ModelLike,
    *,
    nodes: int | None = None,
    graph: GraphLike | None = None,
    depth: int | None = None,
    adversary: str | None = None,
    delta: int | None = None,
    properties: PropertyLike | Iterable[PropertyLike] | None = None,
    timeout: float | None = None,
    shortcuts: ShortcutsLike = True,
    progress: bool = False,
) -> Report:
    """Check every run up to a depth: every toss of the coins, and every move of the adversary.

    Args:
        algorithm: A shipped algorithm's name, `file.py:Name`, a class, an object or a `model(...)`.
        nodes: Check every graph on this many nodes, or every connected one if the algorithm says
            `connected`. Here and on a given graph, every node is tried as the source.
        graph: In place of `nodes`: a spec such as `cycle:5`, a file or a NetworkX graph.
        depth: The number of rounds. By default it is long enough for all the algorithm's phases.
        adversary: `simultaneous`, `wake`, `wake-crash` or `simple`; by default the algorithm's own.
        delta: For `simple`, the number of rounds after which a node is old.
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
            algorithm, nodes=nodes, graph=graph, depth=depth, adversary=adversary, delta=delta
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
    chosen = select_properties(scope.table.algorithm, properties, [STABILIZES])
    checks = {rule: SafetyCheck(rule) for rule in chosen if isinstance(rule, Property)}
    horizon = scope.depth * (1 if depth_is_given else _DEFAULT_HORIZON_FACTOR)
    patient = bool(properties) or job.has_timeout
    stabilization, stopped = StabilizationCheck(scope, job, horizon, patient=patient), ""

    def tell(name: str, findings: Findings) -> None:
        if announce:
            vacuous = " (vacuous)" * findings.get("vacuous", False)
            job.progress.announce(f"{name}: {findings['verdict']}{vacuous}, {findings['scope']}")

    try:
        search, enumeration = Search(scope, job), Enumeration(scope, job)
        search.drop_dead_states(enumeration)
        quiet = quiet_runs.QuietRuns(search.runs, job.shortcuts)
        # Round by round across the properties, so that a time-out leaves each its share.
        for t in range(scope.depth):
            for check in checks.values():
                if check.counterexample is None:
                    job.progress.update(f"{check.rule.name}: rounds cleared", t, scope.depth)
                    check.check_next_round(search, quiet)
                    if check.counterexample or check.cleared == scope.depth:
                        tell(check.rule.name, check.findings(scope.depth, stopped))
        if STABILIZES in chosen:
            patience = math.inf if properties else _UNASKED_STABILIZATION_SECONDS
            with job.budget.by_default(patience, HOW_TO_GO_ON):
                stabilization.run(enumeration)
            tell(STABILIZES.name, stabilization.findings(stopped))
    except LimitError as error:
        stopped = str(error)
    results = []
    for rule in chosen:
        if isinstance(rule, Property):
            findings = checks[rule].findings(scope.depth, stopped)
        else:
            findings = stabilization.findings(stopped)
        results.append(make_result(scope.table, rule, named=bool(properties), **findings))
    details = {
        "nodes": scope.nodes,
        "graph": scope.graph.name if scope.graph else None,
        "connected": scope.connected,
        "every_source": "source" in scope.table.inputs,
        "adversary": scope.adversary.name,
        "delta": scope.adversary.delta,
        "depth": scope.depth,
    }
    interrupted, acted = job.budget.interrupted, job.shortcuts.acted
    return make_report(scope.table, str(scope), results, interrupted, details, acted)
