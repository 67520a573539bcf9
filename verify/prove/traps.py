"""A trap as a run that a person can read, confirmed on the reference semantics."""

from dataclasses import replace

from models.base.budget import Budget
from models.core.network import ASLEEP, Choices, Configuration, Step, possible_rounds
from models.core.trace import Trace
from models.logic.formulas import after, before
from models.logic.properties import STABILIZES_ALMOST_SURELY
from verify.bmc.shortcuts.searching import quick_search
from verify.job import Job
from verify.prove.almost_surely import Trap
from verify.scope import Scope


def trace_into(trap: Trap, job: Job) -> Trace:
    stepper, t = trap.reachable.stepper, trap.entered
    table, graph = stepper.table, stepper.graph
    entry, *following = (tuple(column) for column in trap.path.T.tolist())
    scope = Scope(table, graph.nodes, graph, stepper.adversary, t + 1)
    search = quick_search(scope, job)
    goal = search.runs.is_in(entry, t)
    solution = search.find(goal)
    if solution is None:
        raise AssertionError("Z3 cannot reach a configuration that the search did")
    way_in = search.simplest(goal, solution, t + 1)
    graph, steps = way_in.graph, list(way_in.steps())  # Z3 may have chosen another source
    moves = steps.pop().choices
    configuration = steps[-1].after if steps else (ASLEEP,) * graph.nodes
    for now, wanted in enumerate(following, t):
        options = possible_rounds(table, graph, now, configuration, moves)
        steps.append(next(s for s in options if tuple(max(x, ASLEEP) for x in s.after) == wanted))
        configuration, moves = steps[-1].after, Choices()
    trace = Trace(table, graph, tuple(step.choices for step in steps), "trap")
    if can_settle(trace, len(trap.reachable.phases), job.budget):
        raise AssertionError("the reference semantics does not confirm the trap")
    return replace(trace, subject=STABILIZES_ALMOST_SURELY.name)


def can_settle(trace: Trace, period: int, budget: Budget) -> bool:
    """Whether, from the end of the trace, the network has any chance to settle on a solution."""
    import networkx

    table = trace.table
    chain: networkx.DiGraph[tuple[int, Configuration]] = networkx.DiGraph()
    queue = [(len(trace.rounds) % period, trace.last_step.after)]
    unsettled = set()
    for t, configuration in queue:
        budget.check()
        for step in possible_rounds(table, trace.graph, t, configuration, Choices()):
            target = (t + 1) % period, step.after
            if target not in chain:
                queue.append(target)
            chain.add_edge((t, configuration), target)
            if _members_change(step) or not step.shows(table.problem.solved):
                unsettled.add((t, configuration))
    return any(unsettled.isdisjoint(closed) for closed in networkx.attracting_components(chain))


def _members_change(step: Step) -> bool:
    member = step.table.problem.member if step.table.problem.settles else None
    return member is not None and step.where(before(member)) != step.where(after(member))
