"""The prover's one function."""

from collections.abc import Iterable
from contextlib import suppress

from models.base.budget import StoppedError
from models.base.errors import DefinitionError, InputError, LimitError
from models.base.options import option
from models.base.text import PathLike
from models.core.adversaries import choose_adversary
from models.core.inputs import InputsLike
from models.core.table import Table
from models.graphs import GraphLike
from models.loading.files import select_properties
from models.loading.model import Model, ModelLike, model
from models.logic.properties import STABILIZES, STABILIZES_ALMOST_SURELY, AnyProperty, PropertyLike
from verify.bmc.engine import SEARCH_SHORTCUTS
from verify.explicit import single_moves
from verify.explicit.extent import spot_check_period
from verify.job import Job, start_job
from verify.prove import clock_classes, connected_graphs, obligations
from verify.prove.clock_classes import ClockClasses, find_clock_classes
from verify.prove.coverage import MAX_LISTED_GRAPH_NODES, MAX_LISTED_NODES, Coverage
from verify.prove.strategy import Strategy
from verify.results import Report, Verdict, make_report, make_result
from verify.scope import describe_networks, scope_details
from verify.shortcuts import ShortcutsLike

SHORTCUTS = (*SEARCH_SHORTCUTS, single_moves.NAME, connected_graphs.NAME, clock_classes.NAME)


def prove(
    algorithm: ModelLike,
    *,
    nodes: int | None = None,
    graph: GraphLike | None = None,
    inputs: InputsLike = None,
    adversary: str | None = None,
    delta: int | None = None,
    properties: PropertyLike | Iterable[PropertyLike] | None = None,
    timeout: float | None = None,
    certificate: PathLike | None = None,
    shortcuts: ShortcutsLike = True,
    progress: bool = False,
) -> Report:
    """Prove properties at every depth, on all graphs, on those of one size, or on one graph.

    A proof is an invariant that Z3 has checked. Failing that, the bounded checker looks for a
    counterexample. The networks must reach finitely many states, so caps are set and printed.
    A clock that is read only as in `t % k == 0` may have a period of any length.

    Args:
        algorithm: A shipped algorithm's name, `file.py:Name`, a class, an object or a `model(...)`.
        nodes: Prove for this size only. On up to 7 nodes the reachable configurations are listed
            if need be, which decides every property, and also `stabilizes-almost-surely`.
            Only the graphs that `connected` or `single_hop` allows count, with every source and
            every assignment of inputs. A proof that rests on degrees or identifiers needs a size.
        graph: In place of `nodes`: a spec such as `cycle:5`, a file or a NetworkX graph. Its
            configurations are listed on up to 12 nodes.
        inputs: With `graph`: by name, each node's value of an input, as in `{"id": [0, 3, 1]}`.
        adversary: `simultaneous`, `wake`, `wake-crash` or `simple`; by default the algorithm's own.
        delta: For `simple`, the number of rounds after which a node is old.
        properties: Names or `Property` objects. By default all are tried, and only a violation of
            a claimed one is a failure.
        timeout: Seconds for all the proofs. What is undecided by then is `unknown`.
        certificate: A file for the proofs' obligations, as SMT-LIB that another solver can check.
        shortcuts: False for the plain method, or switches such as `{"subsumption": False}`. The
            names are in `SHORTCUTS`.
        progress: Show progress on standard error.

    Returns:
        A report whose verdicts are `proved`, `violated` (with a `trace`) or `unknown`.

    Raises:
        InputError: An argument or the algorithm is faulty, or its states do not end.
    """
    from beepcheck.store.files import require_writable, write_atomically

    if certificate is not None:
        require_writable(certificate)
    coverage = Coverage.of(nodes, graph)
    with start_job(SHORTCUTS, shortcuts, timeout, progress) as job:
        prepared = model(algorithm)
        table = coverage.table(prepared)
        coverage = coverage.with_inputs(table, inputs)
        chosen = _choose_properties(table, properties, coverage)
        opponent = choose_adversary(table.algorithm, adversary, delta)
        met: list[obligations.Obligation] = []
        lists_rounds = True

        def attempt(table: Table, clock: ClockClasses | None) -> Strategy:
            return Strategy(prepared, table, clock, coverage, opponent, job)

        try:
            short, short_rules = table, chosen
            table, clock = _with_clock(prepared, coverage, short, job)
            chosen = _choose_properties(table, properties, coverage)
            prover = attempt(table, clock)
            found = prover.decide(chosen)
            undecided = any(findings["verdict"] is Verdict.UNKNOWN for findings in found)
            if undecided and table.params != short.params:
                with suppress(LimitError):
                    lower = attempt(short, find_clock_classes(short, job.budget))
                    if again := lower.retry_with_lower_cap(short_rules, found):
                        table, chosen, prover, found = short, short_rules, lower, again
            met, lists_rounds = prover.met, prover.pairs.lists_rounds
            if lists_rounds:
                with suppress(StoppedError):  # the scope says that the period is trusted
                    spot_check_period(table)
        except LimitError as error:
            found = [{"verdict": Verdict.UNKNOWN, "scope": str(error)} for _ in chosen]
    results = [
        make_result(table, rule, named=bool(properties), **findings)
        for rule, findings in zip(chosen, found, strict=True)
    ]
    networks = describe_networks(table, coverage.nodes, coverage.graph)
    scope = f"{networks}, adversary {opponent}, every coin toss, every depth"
    if table.trusts_period and lists_rounds:
        scope += ", given its declared period"
    if certificate is not None and met:
        proved = [r.property for r in results if r.details.get("obligations")]
        comments = (f"{table}: {scope}", f"Proved: {', '.join(proved)}")
        write_atomically(certificate, obligations.certificate(met, comments))
    details = scope_details(table, coverage.nodes, coverage.graph, opponent)
    details["certificate"] = str(certificate) if certificate is not None and met else None
    return make_report(table, scope, results, job.budget.interrupted, details, job.shortcuts.acted)


def _with_clock(
    prepared: Model, coverage: Coverage, table: Table, job: Job
) -> tuple[Table, ClockClasses | None]:
    """The table to prove, and its classes of rounds if they are fewer than its rounds.

    For every size, classes let the algorithm choose caps that a list of rounds could not afford.
    """
    if coverage.unbounded_input(table):
        return table, None
    obstacle = ""
    if table.clocked and job.shortcuts.allows(clock_classes.NAME):
        # Finding the states for an arbitrary start takes a list of rounds.
        long_periods = coverage.nodes is None and not table.any_start
        wide = coverage.table(prepared, long_periods=True) if long_periods else table
        try:
            clock = find_clock_classes(wide, job.budget)
            if clock.saves_rounds:
                return wide, clock
        except StoppedError:
            raise
        except LimitError as error:
            obstacle = f" (its rounds cannot be put in classes, since {error})"
    try:
        if not coverage.is_listable(table):  # a list needs only the states that a network reaches
            table.require_finite()
    except DefinitionError as error:
        raise DefinitionError(f"{error}{obstacle}") from error
    return table, None


def _choose_properties(
    table: Table, wanted: PropertyLike | Iterable[PropertyLike] | None, coverage: Coverage
) -> list[AnyProperty]:
    listable = coverage.is_listable(table)
    liveness = [STABILIZES_ALMOST_SURELY] if listable else []
    liveness = [STABILIZES_ALMOST_SURELY, STABILIZES] if wanted else liveness
    chosen = select_properties(table.algorithm, wanted, liveness)
    if STABILIZES in chosen:
        raise InputError("bmc finds the bound of stabilizes; prove offers stabilizes-almost-surely")
    needs = (
        f"stabilizes-almost-surely needs {option('nodes')}, of at most {MAX_LISTED_NODES}, or a "
        f"{option('graph')} of at most {MAX_LISTED_GRAPH_NODES} nodes"
    )
    if STABILIZES_ALMOST_SURELY in chosen and not listable:
        raise InputError(needs)
    if not chosen:
        raise InputError(f"{table.name} has no property of single rounds, and {needs}")
    return chosen
