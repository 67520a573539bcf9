"""Looking for a round that breaks a property, on sampled graphs, schedules and loaded coins."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import count
from random import Random
from typing import Any

from hypothesis import strategies as st

from models.base.errors import LimitError
from models.base.numbers import counted
from models.core.goals import safety_properties
from models.core.table import Table
from models.core.trace import Kind, Trace
from models.graphs import Graph
from models.logic.formulas import ALWAYS
from models.logic.properties import Property, PropertyLike
from verify.fuzz.networks import Networks
from verify.fuzz.player import MAX_NODE_ROUNDS, Case
from verify.fuzz.profiles import Profile
from verify.fuzz.search import search
from verify.fuzz.shrink import Finding, shrink
from verify.fuzz.strategies import random_schedule, random_tosses, tosses
from verify.pasting import scenario_options
from verify.results import Verdict

_PACES_AFTER_LAST_MOVE = 2
_MAX_VARIATIONS, _WORK_PER_GRAPH = 63, 150_000


class SafetySearch:
    def __init__(
        self,
        networks: Networks,
        rules: list[Property],
        given: Collection[PropertyLike],
        profile: Profile,
        max_nodes: int | None,
        seed: int,
    ) -> None:
        self.networks, self.rules, self.profile, self.seed = networks, rules, profile, seed
        self.subject = subject = networks.subject
        work = MAX_NODE_ROUNDS if max_nodes else profile.safety_work
        self.limits = networks.choose_sizes(
            max_nodes or profile.safety_nodes, lambda n: n * self._longest(subject.table(n)) <= work
        )
        self.runs = self.most_nodes = self.most_rounds = 0
        self.finished = False
        self._stopped = "it was interrupted"
        self._violations: dict[Property, Finding] = {}
        self._witnesses: dict[Property, Finding] = {}
        self._premise_met = dict.fromkeys(rules, 0)
        self._by_name = {rule for rule in rules if not given or rule.name in given}
        self._own = cache(lambda table: {p.name: p for p in safety_properties(table.algorithm)})

    @property
    def scope(self) -> str:
        return (
            f"{self.runs:,} runs with loaded coins, of up to {self.most_nodes:,} nodes and "
            f"{self.most_rounds:,} rounds"
        )

    def explore(self, tell: Callable[..., None]) -> None:
        rng, counter, given = Random(self.seed), count(), self.subject.given

        def visit(case: Case) -> bool:
            tell("checking networks", next(counter), len(given) + self.profile.examples)
            self._check([case, *self._variations(case, rng)])
            return True

        try:
            for graph in given:
                visit(self._random_case(graph, rng))
            search(self._cases(), visit, examples=self.profile.examples, seed=self.seed)
            self.finished = True
            for rule, finding in self._violations.items():
                tell(f"making the run that breaks {rule.name} small")
                fitted, work = partial(self._as_fitted, rule), self.profile.shrink_work
                self._violations[rule] = shrink(self.networks, finding, fitted, work)
        except LimitError as error:
            self._stopped = str(error)

    def findings(self, rule: Property) -> dict[str, Any]:
        if finding := self._violations.get(rule):
            nodes, trace = finding.case.graph.nodes, self._trace(rule, finding, "violation")
            return {
                "verdict": Verdict.VIOLATED,
                "scope": f"in {counted(finding.rounds, 'round')} on {counted(nodes, 'node')}",
                "rounds": finding.rounds,
                "trace": trace,
                "details": {"nodes": nodes, "options": list(scenario_options(trace))},
            }
        met, witness = self._premise_met[rule], self._witnesses.get(rule)
        return {
            "verdict": Verdict.NOT_FOUND if self.finished else Verdict.UNKNOWN,
            "scope": f"premise met in {met:,} of {self.runs:,} runs",
            "remark": "" if self.finished else f"The search was not finished: {self._stopped}.",
            "vacuous": self.finished and not met,
            "trace": witness and self._trace(rule, witness, "witness"),
            "details": {"premise_met": met},
        }

    def _longest(self, table: Table) -> int:
        return self.subject.last_move(table) + _PACES_AFTER_LAST_MOVE * self.subject.pace(table)

    def _cases(self) -> st.SearchStrategy[Case]:
        subject, most = self.subject, self.limits.nodes
        networks = st.sampled_from([3, 9, 2, 9, 1]).flatmap(  # or a third would be single nodes
            lambda least: self.networks.drawn(min(least, most), most, self.limits)
        )

        @st.composite
        def cases(draw: st.DrawFn) -> Case:
            graph = draw(networks)
            schedule = draw(subject.schedules(graph))
            coins = draw(tosses(rounds=subject.last_move(subject.player(graph).table)))
            return Case(
                graph, schedule, coins, range(graph.nodes), subject.draw_inputs(draw, graph)
            )

        return cases()

    def _variations(self, case: Case, rng: Random) -> Iterator[Case]:
        """Hypothesis keeps coming back to simple choices, so a graph gets some even-handed ones."""
        work = case.graph.nodes * self._longest(self.subject.player(case.graph).table)
        for _ in range(min(_MAX_VARIATIONS, _WORK_PER_GRAPH // work)):
            yield self._random_case(case.graph, rng)

    def _random_case(self, graph: Graph, rng: Random) -> Case:
        subject, table = self.subject, self.subject.player(graph).table
        last = subject.last_move(table)
        schedule = random_schedule(rng, graph, subject.adversary(table), last)
        coins = random_tosses(rng, last)
        return Case(graph, schedule, coins, range(graph.nodes), subject.random_inputs(rng, graph))

    def _as_fitted(self, rule: Property, table: Table) -> Property:
        """An algorithm may build its own properties from parameters that vary with the graph."""
        if rule not in self._by_name:
            return rule
        return self._own(table).get(rule.name) or replace(rule, premise=~ALWAYS)

    def _check(self, cases: list[Case]) -> None:
        graph = cases[0].graph
        player = self.subject.player(graph)
        last_event = max(case.schedule.last_event for case in cases)
        rounds = last_event + _PACES_AFTER_LAST_MOVE * self.subject.pace(player.table)
        runs = player.play(cases, rounds)
        self.runs += len(cases)
        self.most_nodes = max(self.most_nodes, graph.nodes)
        self.most_rounds = max(self.most_rounds, rounds)
        for rule in self.rules:
            known = self._violations.get(rule)
            if known and known.case.graph.nodes < graph.nodes:
                continue
            fitted = self._as_fitted(rule, player.table)
            if met := runs.first(fitted.premise):
                self._premise_met[rule] += runs.runs_with(fitted.premise)
                _keep_smaller(self._witnesses, rule, Finding.at(cases, met))
                if hit := runs.first(fitted.violation):
                    _keep_smaller(self._violations, rule, Finding.at(cases, hit))

    def _trace(self, rule: Property, finding: Finding, kind: Kind) -> Trace:
        player = self.subject.player(finding.case.graph)
        trace = player.trace(finding.case, finding.rounds)
        if objection := self.subject.adversary(player.table).objection(trace.graph, trace.schedule):
            raise AssertionError(f"the fuzzer made an illegal schedule: {objection}")
        fitted = self._as_fitted(rule, player.table)
        return replace(trace, kind=kind, subject=rule.name, rule=fitted).confirmed()


def _keep_smaller(best: dict[Property, Finding], rule: Property, finding: Finding) -> None:
    if rule not in best or finding.size < best[rule].size:
        best[rule] = finding
