"""How a property is decided: by an invariant, else by a real counterexample, else `unknown`."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

from models.base.errors import LimitError
from models.base.numbers import counted
from models.core.adversaries import Adversary
from models.core.table import Table
from models.core.trace import Trace
from models.graphs import Graph
from models.logic.properties import AnyProperty, Property
from verify.explicit.pairs import find_pair_invariant
from verify.explicit.stepping import Stepper
from verify.job import Job
from verify.prove import clock_classes
from verify.prove.almost_surely import find_trap
from verify.prove.class_pairs import find_class_invariant
from verify.prove.clock_classes import ClockClasses
from verify.prove.connected_graphs import graphs_needed
from verify.prove.coverage import Coverage, network_name
from verify.prove.every_size import PairInduction
from verify.prove.obligations import Induction, Obligation, first_unmet
from verify.prove.one_size import MAX_CHECKED, ReachableInduction
from verify.prove.reachable import Reachable, explore
from verify.prove.small_runs import SmallRuns
from verify.prove.traps import trace_into
from verify.results import Findings, Verdict

MAX_PAIRS = 150_000


class Strategy:
    def __init__(
        self,
        table: Table,
        clock: ClockClasses | None,
        coverage: Coverage,
        adversary: Adversary,
        runs: SmallRuns,
        job: Job,
    ) -> None:
        self._table, self._coverage, self._adversary = table, coverage, adversary
        self._clock, self._runs, self._job = clock, runs, job
        # Any cap is among the numeric parameters, and belongs beside the verdict.
        self._caps = "".join(f", {k}={v}" for k, v in table.params.items() if type(v) is int)
        self._established: list[Induction] = []
        self.met: list[Obligation] = []
        self.lists_rounds = clock is None
        """Some verdict may rest on the declared period."""

    def decide(self, rules: Sequence[AnyProperty]) -> list[Findings]:
        """The cheap methods are tried on all rules first, so that a time-out costs the least."""
        early = [_within_limits(self._cheaply, rule) for rule in rules]
        return [
            findings or _within_limits(self._from_list, rule)
            for rule, findings in zip(rules, early, strict=True)
        ]

    def decide_if_classes_are_to_blame(
        self, rules: Sequence[AnyProperty], higher: Sequence[Findings]
    ) -> list[Findings] | None:
        """For a lower cap than one that left some rules undecided: the findings to give instead.

        None unless each of these rules fails with classes here too, and is proved from the list of
        rounds. A rule that fails only at the higher cap may be false there, and must stay open.
        None also if any other rule would get another verdict than it has in `higher`.
        """
        verdicts = [findings["verdict"] for findings in higher]
        undecided = [r for r, v in zip(rules, verdicts, strict=True) if v is Verdict.UNKNOWN]

        def implied(rule: AnyProperty, pairs: PairInduction | None) -> bool:
            if not (isinstance(rule, Property) and pairs and not pairs.obstacle(rule)):
                return False
            return first_unmet(pairs.of_property(rule), self._job) is None

        if any(implied(r, self._class_pairs) or not implied(r, self._pairs) for r in undecided):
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

    def _cheaply(self, rule: AnyProperty) -> Findings:
        """Empty if the rule is still open."""
        if not isinstance(rule, Property):
            return self._almost_surely()
        if proof := self._by_pairs(rule, self._class_pairs if self._clock else self._pairs):
            return proof
        trace = self._runs.counterexample(rule, self._runs.depth)
        return self._violation(trace) if trace else {}

    def _by_pairs(self, rule: Property, pairs: PairInduction | None) -> Findings | None:
        # The pairs know only the start states of the degrees that were asked for.
        reach = self._coverage.reach if "degree" in self._table.inputs else "every size"
        proof = self._proof(rule, pairs, reach) if pairs and not pairs.obstacle(rule) else None
        if proof and self._clock and (rounds := self._clock.rounds_to_longest_period):
            period = self._clock.longest_period
            caps = [key for key, value in self._table.params.items() if value == period]
            cap = f"the cap {caps[0]}" if len(caps) == 1 else f"the longest period, {period:,}"
            proof["scope"] += f"; a run needs at least {counted(rounds, 'round')} to meet {cap}"
            proof["details"]["rounds_to_cap"] = rounds
        return proof

    def _from_list(self, rule: Property) -> Findings:
        if self._clock and (proof := self._by_pairs(rule, self._pairs)):
            return proof
        cleared = f"no violation on {self._runs.where} to depth {self._runs.depth}"
        if not self._coverage.is_listable:
            return {
                "verdict": Verdict.UNKNOWN,
                "scope": f"no proof, and {cleared}",
                "remark": f"{self._why_no_proof(rule)} A small --nodes decides it for that size.",
            }
        if self._listed is None:
            raise LimitError(f"over {MAX_CHECKED:,} configurations; {cleared}")
        if proof := self._proof(rule, self._listed, self._coverage.reach):
            return proof
        trace = self._runs.counterexample(rule, max(g.depth for g in self._listed.graphs))
        if trace is None:
            raise AssertionError("Z3 cannot reach a violation that the search did")
        return self._violation(trace)

    def _why_no_proof(self, rule: Property) -> str:
        if not self._coverage.bounds_inputs(self._table):
            return "The algorithm reads its degree, so its start states cannot all be listed."
        pairs = self._class_pairs if self._clock else self._pairs
        if pairs and (obstacle := pairs.obstacle(rule)):
            return obstacle
        advice = " A short declared period, as from a lower cap, gives a more exact invariant."
        return "No proof was found from the states of two neighbours." + advice * (
            not self.lists_rounds
        )

    def _violation(self, trace: Trace) -> Findings:
        shortest = "" if self._coverage.nodes else f" (the fewest on up to {self._runs.where})"
        return {
            "verdict": Verdict.VIOLATED,
            "scope": f"after {counted(len(trace.rounds), 'round')}{shortest}",
            "rounds": len(trace.rounds),
            "trace": trace,
        }

    def _proof(self, rule: Property, induction: Induction, reach: str) -> Findings | None:
        own = list(induction.of_property(rule))
        if first_unmet(own, self._job):
            return None
        shared = list(induction.of_invariant())
        if not any(induction is known for known in self._established):
            if unmet := first_unmet(shared, self._job):
                raise AssertionError(f"Z3 rejects the invariant: {unmet.name}")
            self._established.append(induction)
            self.met += shared
        witness = self._runs.witness(rule)
        self.met += own
        searched = f"{self._runs.where} within {self._runs.depth} rounds"
        return {
            "verdict": Verdict.PROVED,
            "scope": f"{reach}{self._caps}; by {induction.summary}",
            "vacuous": witness is None,
            "remark": "" if witness else f"Its premise was not met on {searched}.",
            "trace": witness,
            "details": {"obligations": len(shared) + len(own)},
        }

    def _almost_surely(self) -> Findings:
        table, shortcuts = self._table, self._job.shortcuts
        graphs = self._coverage.networks(table, shortcuts)
        if self._coverage.graph is None:
            graphs = graphs_needed(graphs, table.problem, table.inputs, self._adversary, shortcuts)
        for reachable in self._explore(graphs):
            if trap := find_trap(reachable, self._job.budget):
                trace = trace_into(trap, self._job)
                return {
                    "verdict": Verdict.VIOLATED,
                    "scope": f"on {network_name(table, trace.graph)}",
                    "remark": f"From round {trap.entered} on, the run shown can never leave a set "
                    f"of configurations ({trap.size:,} in all) in which {trap.fate}.",
                    "trace": trace,
                }
        reach = f"{self._coverage.reach}{self._caps}; from every reachable configuration"
        return {"verdict": Verdict.PROVED, "scope": reach}

    @cached_property
    def _pairs(self) -> PairInduction | None:
        if not self._coverage.bounds_inputs(self._table):
            return None
        self._job.progress.update("following two neighbours")
        try:
            self._list_rounds()
            invariant = find_pair_invariant(
                self._table,
                wakes_late=self._adversary.wakes_late,
                conflict_free=False,
                max_pairs=MAX_PAIRS,
                budget=self._job.budget,
            )
        except LimitError:
            self._job.budget.check()
            return None
        # The obligations cover one lap of the phases, and cannot tell whether that is a period.
        periods = {self._table.periods[state] for beside in invariant.phases for state in beside}
        if not all(period and len(invariant.phases) % period == 0 for period in periods):
            raise AssertionError("the invariant's phases do not fill the clock's period")
        return PairInduction(self._table, self._adversary, invariant)

    @cached_property
    def _class_pairs(self) -> PairInduction | None:
        assert self._clock
        clock, late = self._clock, self._adversary.wakes_late
        self._job.progress.update("following two neighbours through the classes of rounds")
        try:
            invariant = find_class_invariant(clock, wakes_late=late, budget=self._job.budget)
        except LimitError:
            self._job.budget.check()
            return None
        self._job.shortcuts.record(clock_classes.NAME)
        return PairInduction(clock.by_class, self._adversary, invariant, clock.following)

    def _list_rounds(self) -> None:
        if self._clock:
            self._clock.require_short_period()
        self.lists_rounds = True

    @cached_property
    def _listed(self) -> ReachableInduction | None:
        """None if the list is too long for Z3 to check."""
        graphs: list[Reachable] = []
        for reachable in self._explore(self._coverage.networks(self._table, self._job.shortcuts)):
            graphs.append(reachable)
            if sum(graph.size for graph in graphs) > MAX_CHECKED:
                return None
        return ReachableInduction(graphs)

    def _explore(self, graphs: list[Graph]) -> Iterator[Reachable]:
        self._list_rounds()
        for done, graph in enumerate(graphs):
            self._job.progress.update("listing the configurations of each graph", done, len(graphs))
            yield explore(Stepper(self._table, graph, self._adversary), self._job)


def _within_limits(method: Callable[[Any], Findings], rule: AnyProperty) -> Findings:
    try:
        return method(rule)
    except LimitError as error:
        return {"verdict": Verdict.UNKNOWN, "scope": str(error)}
