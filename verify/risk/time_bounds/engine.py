"""A bound on the time to the goal, from the first argument whose conditions the table meets."""

from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from models.base.budget import StoppedError
from models.base.errors import LimitError
from models.base.options import option
from models.base.progress import Progress
from models.core.adversaries import Adversary
from models.core.table import Table
from models.loading.model import Model
from verify.risk.rounding import text_above, text_below
from verify.risk.scope import scope_text
from verify.risk.time_bounds.argument import Argument, ConditionError, Formula
from verify.risk.time_bounds.doubling import Doubling
from verify.risk.time_bounds.phases import Phases
from verify.risk.time_bounds.restarts import Restarts
from verify.risk.time_bounds.result import SimulatedTime, TimeBound

MOST_ROUNDS = 2**40
"""No formula counts more rounds than these, as tables and MAX_REPEATS are limited."""

_TRIALS, _DEGREE = 20, 6
_SIMULATED_NODES = 10_000
_SIMULATED_WORK = 10**9  # the nodes of a trial times the bound's rounds


def bound_time(
    prepared: Model,
    table: Table,
    adversary: Adversary,
    *,
    edges: int,
    within: int | None,
    tolerated: Fraction | None,
    simulate: bool,
    bar: Progress,
) -> TimeBound:
    """Give `within` for the bound after so many rounds, or `tolerated` for the rounds it takes."""
    bar.update(f"{table}: checking the conditions")
    argument = find_argument(table, adversary)
    if within is None:
        assert tolerated is not None
        within = _rounds_for(argument, edges, tolerated)
    formula = argument.formula(edges, within)
    graphs = "every graph"
    if formula.max_nodes:
        graphs += f" of at most {formula.max_nodes:,} nodes"
    simulated = None
    if simulate:
        bar.update(f"{table}: simulating it, for comparison")
        fitted = replace(prepared, algorithm=table.algorithm)
        with suppress(StoppedError):  # the bound stands without it
            simulated = _simulate(fitted, formula, edges, within)
    return TimeBound(
        algorithm=table.name,
        params=table.params,
        title=str(table),
        display_name=table.title,
        conditions=table.conditions,
        within=within,
        edges=edges,
        scope=scope_text(table, adversary.wakes_late, crashes=adversary.crashes, graphs=graphs),
        argument=argument.name,
        checked=argument.conditions,
        formula=formula,
        tolerated=tolerated,
        simulated=simulated,
    )


def find_argument(table: Table, adversary: Adversary) -> Argument:
    if not table.problem.settles:
        raise ConditionError(
            f"risk bounds the time to a maximal independent set, but {table.name} has a goal of "
            "its own; use exact on given graphs, or sweep"
        )
    failures = []
    kinds: tuple[type[Argument], ...] = (Doubling if table.clocked else Restarts, Phases)
    for kind in kinds if adversary.wakes_late else kinds[::-1]:
        try:
            return kind(table, adversary)
        except ConditionError as failure:
            failures.append(f"The argument by {kind.name} needs {failure}")
    raise ConditionError("\n".join([f"no known bound on the time fits {table}.", *failures]))


def _rounds_for(argument: Argument, edges: int, tolerated: Fraction) -> int:
    """The rounds double first, so that an argument checks little more of the table than it uses."""

    def suffice(rounds: int) -> bool:
        return argument.formula(edges, rounds).bound <= tolerated

    enough = 1
    while not suffice(enough):
        if (enough := 2 * enough) > MOST_ROUNDS:
            least = argument.formula(edges, enough)
            cause = max(least.terms, key=lambda words: least.terms[words])
            raise LimitError(
                f"no number of rounds is shown to meet {option('tolerate', text_below(tolerated))}"
                f": the bound never falls below {text_above(least.bound, 3)}, mostly for the "
                f"chance that {cause}; raise the algorithm's constants or caps"
            )
    return bisect_left(range(enough), True, enough // 2, key=suffice)


def _simulate(fitted: Model, formula: Formula, edges: int, within: int) -> SimulatedTime:
    """Run the algorithm from a common start, on one graph that the bound covers."""
    from simulate.run import run

    most = min(
        _SIMULATED_NODES, formula.max_nodes or edges + 1, max(100, _SIMULATED_WORK // within)
    )
    nodes = min(most, 2 * edges // _DEGREE)
    graph, used = f"regular:{nodes}:{_DEGREE}", nodes * _DEGREE // 2
    if nodes <= _DEGREE:
        used = min(most - 1, edges)
        graph = f"path:{used + 1}"
    unchecked = replace(fitted, allow_small_bound=True)
    times = run(unchecked, graph=graph, trials=_TRIALS, seed=0, max_rounds=within, jobs=1).rounds
    return SimulatedTime(graph=graph, edges=used, rounds=tuple(times))
