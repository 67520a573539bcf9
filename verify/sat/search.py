"""Asking Z3 for runs, and turning its answers into the simplest traces."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from models.base.budget import Budget
from models.base.errors import LimitError
from models.core.declarations import declared
from models.core.inputs import ID
from models.core.network import Choices, IllegalRoundError, all_asleep, move, observe, play_round
from models.core.trace import Trace
from models.logic.formulas import Formula
from verify.sat.circuit import FALSE, Literal
from verify.sat.solver import Assignment, Solver
from verify.sat.unrolling import Unrolling
from verify.scope import Scope


class Search:
    """The circuit of all runs within a scope, and a solver that answers questions about it."""

    def __init__(self, scope: Scope, budget: Budget) -> None:
        self.scope = scope
        self.runs = Unrolling(scope, budget)
        self.circuit = self.runs.circuit
        self.solver = Solver(self.circuit, budget)
        self._rounds_made_legal = 0

    def somewhere(self, formula: Formula, t: int) -> Literal:
        """Give a goal that is satisfiable exactly if the formula can hold at a node in round t."""
        return self.runs.somewhere(formula, t)

    def run_showing(self, formula: Formula, t: int, **about: Any) -> Trace | None:
        """Find a simplest run in whose last round, t, the formula holds at some node."""
        goal = self.somewhere(formula, t)
        solution = None if goal == FALSE else self.find(goal)
        return self.simplest(goal, solution, t + 1, **about) if solution else None

    def find(self, *goals: Literal) -> Assignment | None:
        """Find a legal run that meets all the goals."""
        # Making no move is always legal, so the rules of later rounds exclude no shorter run.
        for rule in self.runs.legal[self._rounds_made_legal :]:
            self.solver.require(rule)
        self._rounds_made_legal = len(self.runs.legal)
        return self.solver.solve(*goals)

    def simplest(self, goal: Literal, solution: Assignment, length: int, **about: Any) -> Trace:
        """Give a confirmed trace that meets the goal with no needless node, edge, crash or delay.

        When time runs out, it is the simplest one so far. `about` sets fields of the trace.
        """
        kept = [goal]
        with suppress(LimitError):
            for preference in self._preferences(length - 1):
                if solution[preference]:
                    kept.append(preference)
                elif better := self.find(*kept, preference):
                    kept.append(preference)
                    solution = better
        trace = replace(self.trace(solution, length), **about).confirmed()
        return without_needless_nodes(trace) if self.scope.is_symmetric else trace

    def with_fewer_nodes(self, last: int) -> list[Literal]:
        """List the conditions that up to this round only one node takes part, only two, and so on.

        The list is empty if the nodes are not interchangeable.
        """
        absent = self._absent(last) if self.scope.is_symmetric else []
        return [self.circuit.all(absent[count:]) for count in range(1, len(absent))]

    def _absent(self, last: int) -> list[Literal]:
        """Say for each node that it sleeps up to this round or, if all must wake, is isolated."""
        if self.scope.adversary.wakes_late:
            return [-self.runs.woken(u, last) for u in self.runs.nodes]
        if self.scope.connected:
            return []
        return [-self.circuit.any(links.values()) for links in self.runs.links]

    def _preferences(self, last: int) -> Iterator[Literal]:
        """List what makes a trace simple, the most important condition first."""
        runs, circuit = self.runs, self.circuit
        # Nodes are interchangeable, so the first of these that can be had has the fewest that
        # take part. The others may still matter, to a count or a degree.
        yield from self.with_fewer_nodes(last)
        yield from () if self.scope.is_symmetric else reversed(self._absent(last))
        yield circuit.all(  # all at once, since there may be hundreds
            circuit.either(runs.woken(u, last), -edge)
            for u in runs.nodes
            for edge in runs.links[u].values()
        )
        yield from (-e for u in runs.nodes for v, e in runs.links[u].items() if u < v)
        spared = [-runs.crashed(u, last) for u in runs.nodes]
        prompt = [circuit.either(runs.woken(u, 0), -runs.woken(u, last)) for u in runs.nodes]
        quiet = [-coin for world in runs.rounds[: last + 1] for coin in world.coins]
        yield circuit.all(spared + prompt + quiet)  # all at once, if possible, saves questions
        yield from (*spared, *prompt)

    def trace(self, solution: Assignment, length: int) -> Trace:
        """Play the solution's first rounds on the reference round."""
        runs, table, nodes = self.runs, self.scope.table, self.runs.nodes
        graph = runs.networks.chosen(solution)

        def taken(options: list[Literal]) -> int:
            return next(i for i, option in enumerate(options) if solution[option])

        def start_of(node: int) -> int:
            return taken([runs.networks.starts[node][s] for s in table.starts_at(graph, node)])

        configuration, rounds = all_asleep(len(nodes)), []
        for t, symbolic in enumerate(runs.rounds[:length]):
            wake = tuple(u for u in nodes if solution[runs.wakes(u, t)])
            crash = tuple(u for u in nodes if solution[runs.crashes(u, t)])
            beep = tuple(u for u in nodes if solution[symbolic.beeps[u]])
            choices = Choices(wake, crash, beep, {u: start_of(u) for u in wake})
            before, picks = move(table, graph, configuration, t, choices), {}
            for u, observation in enumerate(observe(table, graph.adjacency, before, beep)):
                if observation is not None:
                    options = len(table.row(before[u], t).outcomes[observation])
                    if options > 1:
                        picks[u] = taken(symbolic.picks(u, options))
            rounds.append(replace(choices, picks=picks))
            try:
                configuration = play_round(table, graph, t, configuration, rounds[-1]).after
            except IllegalRoundError as error:  # a bug of ours, and not a user's bad input
                raise AssertionError(f"the solver's run is illegal: {error}") from error
        trace = Trace(table, graph, tuple(rounds))
        if objection := self.scope.adversary.objection(graph, trace.schedule):
            raise AssertionError(f"the solver's run is illegal: {objection}")
        return trace


def without_needless_nodes(trace: Trace) -> Trace:
    """Drop nodes that never wake, and isolated ones, where the trace's point does not need them."""
    while True:
        given = trace
        for u in reversed(range(trace.graph.nodes)):
            trace = _without(trace, u) or trace
        if trace is given:
            return trace.confirmed()


def _without(trace: Trace, node: int) -> Trace | None:
    """Give the trace without this node, or None if it needs the node.

    Even a sleeping node may be the source, add to a degree, or hold the graph together.
    """
    table, graph = trace.table, trace.graph
    woken = {u for choices in trace.rounds for u in choices.wake}
    if graph.nodes == 1 or (node in woken and graph.neighbours(node)):
        return None
    if "source" in table.inputs and node == graph.source:
        return None
    if "degree" in table.inputs and woken.intersection(graph.neighbours(node)):
        return None
    has_default_ids = ID in table.domains and ID not in (declared(table.algorithm).inputs or {})
    if has_default_ids and graph.inputs[ID][node] != graph.nodes - 1:
        return None  # the others' identifiers must stay below their number
    smaller = trace.restricted_to([u for u in range(graph.nodes) if u != node])
    if table.connected and not smaller.graph.is_connected:
        return None
    if node not in woken:
        return smaller
    same_moves = smaller.schedule.last_event == trace.schedule.last_event
    return smaller if same_moves and smaller.shows_its_point() else None
