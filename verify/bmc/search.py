"""Asking Z3 for runs, and turning its answers into the simplest traces."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from models.base.errors import LimitError
from models.core.network import Choices, IllegalRoundError, all_asleep, move, observe, play_round
from models.core.trace import Trace
from models.logic.formulas import Formula
from verify.bmc.scope import Scope
from verify.bmc.shortcuts import dead_states, enumeration, pinned_nodes
from verify.bmc.unrolling import Unrolling
from verify.explicit import isomorphism, subsumption, symmetry
from verify.job import Job
from verify.sat.circuit import TRUE, Literal
from verify.sat.solver import Assignment, Solver

SEARCH_SHORTCUTS = tuple(
    module.NAME
    for module in (pinned_nodes, dead_states, enumeration, isomorphism, symmetry, subsumption)
)


class Search:
    def __init__(self, scope: Scope, job: Job) -> None:
        self.scope, self._shortcuts = scope, job.shortcuts
        self.runs = Unrolling(scope, job.budget)
        self.circuit = self.runs.circuit
        self.solver = Solver(self.circuit, job.budget)
        self._pinned = pinned_nodes.PinnedNodes(self.runs, job.shortcuts)
        self._rounds_made_legal = 0

    def drop_dead_states(
        self, listed: enumeration.Enumeration, covered: Callable[[int], Literal] = lambda t: TRUE
    ) -> None:
        """From now on, keep only the states that runs reach which are covered in that round."""
        if self._shortcuts.allows(dead_states.NAME):
            dead = dead_states.DeadStates(self.runs, listed, self.find, self._shortcuts)
            self.runs.on_new_round = lambda t: self.solver.require(dead.prune(t, covered(t)))

    def somewhere(self, formula: Formula, t: int) -> Literal:
        """Satisfiable exactly if the formula can hold at some node in round t."""
        if self._pinned.apply():
            return self._pinned.at_node_zero(formula, t)
        return self.runs.somewhere(formula, t)

    def find(self, *goals: Literal) -> Assignment | None:
        # Making no move is always legal, so the rules of later rounds exclude no shorter run.
        for rule in self.runs.legal[self._rounds_made_legal :]:
            self.solver.require(rule)
        self._rounds_made_legal = len(self.runs.legal)
        return self.solver.solve(*goals)

    def simplest(self, goal: Literal, solution: Assignment, length: int, **about: Any) -> Trace:
        """A confirmed trace that meets the goal with no needless node, edge, crash or delay.

        When time runs out, it is the simplest one so far.
        """
        kept = [goal]
        with suppress(LimitError):
            for preference in self._preferences(length - 1):
                if solution[preference]:
                    kept.append(preference)
                elif better := self.find(*kept, preference):
                    kept.append(preference)
                    solution = better
        trace = replace(self.trace(solution, length), **about)
        return trace.confirmed() if self.scope.graph else _without_bystanders(trace.confirmed())

    def with_fewer_nodes(self, last: int) -> list[Literal]:
        """On a free graph: up to this round only one node takes part, only two, and so on."""
        absent = [] if self.scope.graph else self._absent(last)
        return [self.circuit.all(absent[count:]) for count in range(1, len(absent))]

    def _absent(self, last: int) -> list[Literal]:
        """Where all nodes must wake, the nearest thing to an absent node is an isolated one."""
        if self.scope.adversary.wakes_late:
            return [-self.runs.woken(u, last) for u in self.runs.nodes]
        if self.scope.connected:
            return []
        return [-self.circuit.any(links.values()) for links in self.runs.links]

    def _preferences(self, last: int) -> Iterator[Literal]:
        """What makes a trace simple, the most important first."""
        runs, circuit = self.runs, self.circuit
        # Nodes are interchangeable, so the first of these that can be had has the fewest that
        # take part. The others may still matter, to a count or a degree.
        yield from self.with_fewer_nodes(last)
        yield from reversed(self._absent(last)) if self.scope.graph else ()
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
        """The solution's first rounds, played on the reference round."""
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


def _without_bystanders(trace: Trace) -> Trace:
    """Drop nodes that never wake, and isolated ones, where the trace's point does not need them."""
    while True:
        given = trace
        for u in reversed(range(trace.graph.nodes)):
            trace = _without(trace, u) or trace
        if trace is given:
            return trace.confirmed()


def _without(trace: Trace, node: int) -> Trace | None:
    """A sleeping node may yet be the source, add to a degree, or hold the graph together."""
    table, graph = trace.table, trace.graph
    woken = {u for choices in trace.rounds for u in choices.wake}
    if graph.nodes == 1 or (node in woken and graph.neighbours(node)):
        return None
    if "source" in table.inputs and node == graph.source:
        return None
    if "degree" in table.inputs and woken.intersection(graph.neighbours(node)):
        return None
    smaller = trace.restricted_to([u for u in range(graph.nodes) if u != node])
    if table.connected and not smaller.graph.is_connected:
        return None
    if node not in woken:
        return smaller
    same_moves = smaller.schedule.last_event == trace.schedule.last_event
    return smaller if same_moves and smaller.shows_its_point() else None
