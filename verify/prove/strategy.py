"""How properties are decided: by an invariant, by a real counterexample, or else as `unknown`.

The methods stand in one list, the cheapest first. Each is tried on all open properties before the
next is tried on any.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from models.base.budget import StoppedError
from models.base.errors import DefinitionError, LimitError, NotFiniteError
from models.base.numbers import counted
from models.base.options import option
from models.core.adversaries import Adversary
from models.core.table import Table
from models.core.trace import Kind, Trace
from models.graphs import Graph
from models.loading.model import Model
from models.logic.properties import AnyProperty, Property
from verify.explicit.isomorphism import every_assignment
from verify.explicit.stepping import Stepper
from verify.job import Job
from verify.prove.almost_surely import find_trap
from verify.prove.caps import caps_text, distance_to_cap
from verify.prove.clock_classes import ClockClasses
from verify.prove.connected_graphs import graphs_needed
from verify.prove.coverage import Coverage, network_name
from verify.prove.every_size import PairInduction
from verify.prove.listed_runs import run_through, trace_into
from verify.prove.obligations import Obligation, first_unmet
from verify.prove.one_size import MAX_CHECKED, ReachableInduction
from verify.prove.pair_proofs import PairSearch
from verify.prove.reachable import Reachable, explore
from verify.prove.small_runs import SmallRuns
from verify.results import Findings, Verdict
from verify.sat.search import without_needless_nodes

SHORT_LIST, LONG_LIST = 5_000, 200_000
"""Limits on the configurations of all graphs together.

Checking a short list takes about a second, and checking a long list about a minute.
"""
SHALLOW = 24
"""The rounds that are searched for a violation before a long list is tried."""

Induction = PairInduction | ReachableInduction
"""An invariant of all runs. It gives the obligations that it is one, and that it implies a rule."""
Method = Callable[[Any], Findings]
"""It takes a property, and returns nothing if it leaves the property open."""


class Strategy:
    def __init__(
        self,
        prepared: Model,
        table: Table,
        clock: ClockClasses | None,
        coverage: Coverage,
        adversary: Adversary,
        job: Job,
    ) -> None:
        self._prepared, self._table, self._clock = prepared, table, clock
        self._coverage, self._adversary, self._job = coverage, adversary, job
        self._is_listable = coverage.is_listable(table)
        fitted = replace(prepared, algorithm=table.algorithm)
        self._runs = SmallRuns(fitted, table, coverage, adversary, job)
        self._caps = caps_text(prepared, coverage, table)
        self._list: ReachableInduction | None = None
        self._list_failures: dict[int | None, LimitError | NotFiniteError] = {}
        self._established: list[Induction] = []
        self.pairs = PairSearch(table, clock, coverage, adversary, job)
        self.met: list[Obligation] = []

    def _methods(self) -> list[tuple[bool, Method]]:
        """Each method in turn, with whether it is for properties of single rounds."""
        pairs, listable = self.pairs, self._is_listable
        schedule: list[tuple[bool, bool, Method]] = [
            (pairs.is_cheap, True, lambda rule: self._by_pairs(rule, pairs.first)),
            (listable, True, partial(self._by_list, SHORT_LIST)),
            (listable, False, partial(self._almost_surely, SHORT_LIST)),
            (not pairs.is_cheap, True, lambda rule: self._by_pairs(rule, pairs.first)),
            (True, True, lambda rule: self._by_search(rule, min(SHALLOW, self._runs.depth))),
            (bool(self._clock), True, lambda rule: self._by_pairs(rule, pairs.by_rounds)),
            (listable, True, partial(self._by_list, LONG_LIST)),
            (True, True, lambda rule: self._by_search(rule, self._runs.depth)),
            (listable, True, partial(self._by_list, None)),
            (listable, False, partial(self._almost_surely, None)),
        ]
        return [(is_safety, method) for applies, is_safety, method in schedule if applies]

    def decide(self, rules: Sequence[AnyProperty]) -> list[Findings]:
        """Try each method in turn on each open rule, and return the findings for each rule.

        While several rules are open, an attempt may use only half of the remaining time. If it
        needs more, it is stopped, and tried again after all the other attempts.
        """
        found: list[Findings] = [{} for _ in rules]
        limits: dict[int, Exception] = {}
        attempts = [
            (at, method, True)
            for is_safety, method in self._methods()
            for at, rule in enumerate(rules)
            if isinstance(rule, Property) == is_safety
        ]
        for at, method, must_share in attempts:
            try:
                with self._job.budget.share(2 if must_share and found.count({}) > 1 else 1):
                    if not found[at]:
                        found[at] = self._with_witness(rules[at], method(rules[at]), SHALLOW)
            except StoppedError as error:
                if self._job.budget.spent:
                    limits = dict.fromkeys(range(len(rules)), error)
                    break
                self._runs.start_afresh()
                attempts.append((at, method, False))
            except (LimitError, NotFiniteError) as error:
                limits[at] = error
        if not any(found) and isinstance(endless := limits.get(0), NotFiniteError):
            raise endless
        return [
            self._with_witness(rule, found[at], None) or self._unknown(rule, limits.get(at))
            for at, rule in enumerate(rules)
        ]

    def retry_with_lower_cap(
        self, rules: Sequence[AnyProperty], higher: Sequence[Findings]
    ) -> list[Findings] | None:
        """Decide the rules under this lower cap, after a higher one has left some of them open.

        That is allowed only if classes of rounds fail to prove each open rule here too, while the
        list of rounds proves it. A rule that fails only at the higher cap may be false there, and
        must stay open. Every other rule must keep its verdict. Otherwise the result is None.
        """
        verdicts = [findings["verdict"] for findings in higher]
        undecided = [r for r, v in zip(rules, verdicts, strict=True) if v is Verdict.UNKNOWN]

        def implied(rule: AnyProperty, pairs: PairInduction | None) -> bool:
            if not (isinstance(rule, Property) and pairs and not pairs.obstacle(rule)):
                return False
            return first_unmet(pairs.of_property(rule), self._job) is None

        pairs = self.pairs
        if any(implied(r, pairs.by_classes) or not implied(r, pairs.by_rounds) for r in undecided):
            return None
        found = self.decide(rules)
        self._job.budget.check()
        for verdict, findings in zip(verdicts, found, strict=True):
            if verdict not in (Verdict.UNKNOWN, findings["verdict"]):
                return None
            if verdict is Verdict.UNKNOWN and findings["verdict"] is Verdict.PROVED:
                why = "Its proof needs the list of rounds, so this whole report has a lower cap."
                findings["remark"] = f"{why} {findings['remark']}".strip()
        return found

    def _by_pairs(self, rule: Property, pairs: PairInduction | None) -> Findings:
        try:
            if pairs is None or pairs.obstacle(rule):
                return {}
            own = list(pairs.of_property(rule))
            if first_unmet(own, self._job):
                return {}
        except DefinitionError:  # in a state that the networks in question may never reach
            if self._is_listable:
                return {}
            raise
        distance, details = self._distance_to_cap
        proof = self._proof(pairs, own, self.pairs.reach)
        return proof | {"scope": proof["scope"] + distance, "details": proof["details"] | details}

    @cached_property
    def _distance_to_cap(self) -> tuple[str, dict[str, int]]:
        clock = self._clock
        return distance_to_cap(self._prepared, clock, self._job.budget) if clock else ("", {})

    def _by_search(self, rule: Property, depth: int) -> Findings:
        trace = self._runs.counterexample(rule, depth)
        return self._violation(trace) if trace else {}

    def _by_list(self, most: int | None, rule: Property) -> Findings:
        listed = self._list_up_to(most)
        if trace := self._listed_run(listed, rule, "violation"):
            return self._violation(trace)
        own = list(listed.of_property(rule))
        if unmet := first_unmet(own, self._job):
            raise AssertionError(f"Z3 finds a violation that the search did not: {unmet.name}")
        return self._proof(listed, own, self._coverage.reach)

    def _listed_run(self, listed: ReachableInduction, rule: Property, kind: Kind) -> Trace | None:
        """Find a shortest run to a violation or to the premise, with the fewest nodes."""
        formula = rule.violation if kind == "violation" else rule.premise
        seen = (sighting for graph in listed.graphs for sighting in graph.sightings(formula))
        if (first := min(seen, key=lambda each: (each.t, each.woken), default=None)) is None:
            return None
        run = run_through(first.reachable, first.t, first.begins, [first.ends])
        trace = replace(run, kind=kind, subject=rule.name, rule=rule).confirmed()
        return trace if self._coverage.graph else without_needless_nodes(trace)

    def _list_up_to(self, most: int | None) -> ReachableInduction:
        """List the configurations of all networks. A failure is kept, and not repeated."""
        if most in self._list_failures:
            raise self._list_failures[most]
        if self._list is None:
            graphs, size = [], 0
            try:
                networks = self._coverage.networks(self._table, self._job.shortcuts)
                for reachable in self._explore(networks, most):
                    graphs.append(reachable)
                    if (size := size + reachable.size) > MAX_CHECKED:
                        raise LimitError(f"over {MAX_CHECKED:,} configurations")
            except (LimitError, NotFiniteError) as error:
                self._job.budget.check()
                same = (
                    (SHORT_LIST, LONG_LIST, None) if isinstance(error, NotFiniteError) else [most]
                )
                self._list_failures |= dict.fromkeys(same, error)
                raise
            self._list = ReachableInduction(graphs)
        return self._list

    def _explore(self, graphs: list[Graph], most: int | None) -> Iterator[Reachable]:
        self.pairs.list_rounds()
        for done, graph in enumerate(graphs):
            self._job.progress.update("listing the configurations of each graph", done, len(graphs))
            for case in every_assignment(self._table, graph, self._job.shortcuts):
                reachable = explore(Stepper(self._table, case, self._adversary), self._job, most)
                most = None if most is None else most - reachable.size
                yield reachable

    def _almost_surely(self, most: int | None, rule: AnyProperty) -> Findings:
        table, shortcuts = self._table, self._job.shortcuts
        graphs = self._coverage.networks(table, shortcuts)
        if self._coverage.graph is None:
            graphs = graphs_needed(graphs, table.problem, table.inputs, self._adversary, shortcuts)
        for reachable in self._list.graphs if self._list else self._explore(graphs, most):
            if trap := find_trap(reachable, self._job.budget):
                trace = trace_into(trap, self._job.budget)
                return {
                    "verdict": Verdict.VIOLATED,
                    "scope": f"on {network_name(table, trace.graph)}",
                    "remark": f"From round {trap.entered} on, the run shown can never leave a set "
                    f"of configurations ({trap.size:,} in all) in which {trap.fate}.",
                    "trace": trace,
                }
        reach = f"{self._coverage.reach}{self._caps}; from every reachable configuration"
        return {"verdict": Verdict.PROVED, "scope": reach}

    def _proof(self, induction: Induction, own: list[Obligation], reach: str) -> Findings:
        """Check the invariant itself, once Z3 has shown that it implies a rule."""
        shared = list(induction.of_invariant())
        if not any(induction is known for known in self._established):
            if unmet := first_unmet(shared, self._job):
                raise AssertionError(f"Z3 rejects the invariant: {unmet.name}")
            self._established.append(induction)
            self.met += shared
        self.met += own
        return {
            "verdict": Verdict.PROVED,
            "scope": f"{reach}{self._caps}; by {induction.summary}",
            "details": {"obligations": len(shared) + len(own)},
        }

    def _with_witness(self, rule: AnyProperty, found: Findings, most: int | None) -> Findings:
        """Add to a proof a run that meets the rule's premise. Without one the proof is vacuous."""
        needs_one = found.get("verdict") is Verdict.PROVED and not found.get("trace")
        if not (needs_one and isinstance(rule, Property)):
            return found
        runs, trace = self._runs, None
        try:
            if self._list is None:
                trace = runs.witness(rule, min(most or runs.depth, runs.depth))
                why = f"Its premise was not met on {runs.where} within {runs.depth} rounds."
            else:
                trace = self._listed_run(self._list, rule, "witness")
                why = f"Its premise is never met on {runs.where}."
        except LimitError as error:
            runs.start_afresh()
            why = f"The search for a run that meets its premise ended early: {error}."
        return found | {"vacuous": trace is None, "remark": "" if trace else why, "trace": trace}

    def _violation(self, trace: Trace) -> Findings:
        shortest = "" if self._coverage.nodes else f" (the fewest on up to {self._runs.where})"
        return {
            "verdict": Verdict.VIOLATED,
            "scope": f"after {counted(len(trace.rounds), 'round')}{shortest}",
            "rounds": len(trace.rounds),
            "trace": trace,
        }

    def _unknown(self, rule: AnyProperty, limit: Exception | None) -> Findings:
        depth = self._runs.cleared(rule.name)
        cleared = f"no violation on {self._runs.where} to depth {depth}"
        if limit or not isinstance(rule, Property):
            scope = f"{limit}; {cleared}" if depth else str(limit)
            return {"verdict": Verdict.UNKNOWN, "scope": scope}
        advice = f"With {option('nodes', 'N')} and a small N, it is decided for that size."
        return {
            "verdict": Verdict.UNKNOWN,
            "scope": f"no proof, and {cleared}",
            "remark": f"{self.pairs.why_no_proof(rule)} {advice}",
        }
