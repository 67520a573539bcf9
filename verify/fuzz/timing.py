"""Testing a time bound: hunt for the slowest networks, then test them on fresh coins.

The claim is that on every graph of n nodes, with any inputs and any legal schedule, a run with fair
coins misses the bound with probability at most 1/n. It may be *slow*, or it may have *failed*,
which means that every node has halted and the goal was never reached. The hunt's runs choose the
suspects and so are biased; they never count as evidence.
"""

import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import log
from typing import Any

import hypothesis
from hypothesis import strategies as st

from models.base.errors import LimitError
from models.core.schedule import Schedule
from models.logic.properties import Liveness
from simulate.run.players import play
from simulate.run.result import RunResult
from simulate.run.simulator import choose_jobs, prepare
from simulate.statistics import proportion_interval
from verify.fuzz.bound import Bound, Extent
from verify.fuzz.inputs import kept_positions, with_positions
from verify.fuzz.legal import legal_schedule
from verify.fuzz.networks import Networks
from verify.fuzz.profiles import Profile
from verify.fuzz.sample import Network, Sample
from verify.fuzz.search import search
from verify.fuzz.strategies import FAMILIES, nearest_first
from verify.pasting import case_options
from verify.results import Appendix, Verdict

TIME_BOUND = Liveness(
    "time-bound", "With probability 1 − 1/n, the goal is reached within the stated time"
)
FALSE_ALARM = 1e-6
"""The chance of `violated` for a true bound is at most this, over all re-tests together."""
_FALSE_ALARM_TEXT = f"A true bound is called violated with probability at most {FALSE_ALARM:g}."

_HUNT_TRIALS, _FIRST_LOOK = 4, 16
_LOOKS = 2
_MAX_TRACE_NODE_ROUNDS = 1_000_000


class TimeBoundCheck:
    def __init__(
        self, networks: Networks, bound: Bound, profile: Profile, max_nodes: int | None, seed: int
    ) -> None:
        self.networks, self.subject = networks, networks.subject
        self.bound, self.profile = bound, profile
        self.limits = networks.choose_sizes(
            max_nodes or profile.hunt_nodes,
            lambda n: bool(max_nodes) or n * self._rounds(n) <= profile.hunt_work,
        )
        self.nodes = self.limits.nodes
        self.trusts_period = False
        self.level = FALSE_ALARM / (profile.retests * _LOOKS)
        self.hunted = 0
        self.retests: list[Sample] = []
        self.failure: Sample | None = None
        self.finished = False
        self._suspects: dict[int, Sample] = {}
        self._seeds = random.Random(seed)
        self._stopped = "it was interrupted"

    def explore(self, tell: Callable[..., None]) -> None:
        if self.nodes < 2:
            self._stopped = "on one node, a bound that may fail with probability 1/n says nothing"
            return
        try:
            self._hunt(tell)
            if not self.hunted:
                self._stopped = "no graph of more than one node was found"
                return
            for suspect in sorted(self._suspects.values(), key=_suspicion, reverse=True):
                tell(f"re-testing {suspect.graph_text}")
                self.retests.append(self._retest(suspect.network))
                if self.retests[-1].p_value <= self.level:
                    self.failure = self.retests[-1]
                    self._shrink(self.failure, tell)
                    break
            self.finished = True
        except LimitError as error:
            self._stopped = str(error)

    def findings(self) -> dict[str, Any]:
        details = {
            "stated_bound": self.bound.text,
            "false_alarm": FALSE_ALARM,
            "max_nodes": self.nodes,
            "hunted": self.hunted,
            "retests": [s.to_json() | {"options": self._options(s)} for s in self.retests],
        }
        if worst := self.failure or max(self.retests, key=lambda s: s.failed, default=None):
            details["failed"] = worst.failed
            details["failure_rate"] = worst.failure_rate._asdict()
        if self.failure:
            details["options"] = self._options(self.failure)
            return {"verdict": Verdict.VIOLATED, "details": details, **self._evidence(self.failure)}
        if not self.finished:
            remark = f"The test was not finished: {self._stopped}."
            return {"verdict": Verdict.UNKNOWN, "scope": "", "remark": remark, "details": details}
        trials = self.profile.retest_trials
        unseen = proportion_interval(0, trials).upper
        return {
            "verdict": Verdict.NOT_FOUND,
            "scope": f"{self.hunted:,} networks of up to {self.nodes:,} nodes hunted, "
            f"{len(self.retests)} re-tested",
            "remark": f"This samples stabilization with fair coins, against {self.bound.text}. "
            f"{_FALSE_ALARM_TEXT} Even with no late run in {trials:,}, up to {unseen:.1%} of runs "
            f"may be late.{_errors(worst) if worst else ''}",
            "details": details,
        }

    def appendix(self) -> Appendix:
        has_failed = any(sample.failed for sample in self.retests)

        def row(sample: Sample) -> tuple[Any, ...]:
            trials, slowest = sample.outcome.trials, sample.slowest
            return (
                sample.graph_text,
                sample.moves,
                sample.bound,
                f"over {sample.bound}" if sample.slow else "none" if slowest is None else slowest,
                f"{sample.slow} of {trials}",
                *([f"{sample.failed} of {trials}"] if has_failed else []),
                f"{sample.p_value:.2g}",
            )

        counts = ("slowest other run", "slow", "failed") if has_failed else ("slowest", "late")
        headers = ("time-bound re-test on", "schedule", "bound", *counts, "p-value")
        widths = (30, 24, *[None] * (len(headers) - 2))
        return Appendix(headers, list(map(row, self.retests)), widths)

    def _options(self, sample: Sample) -> list[str]:
        graph, schedule = sample.outcome.graph, sample.outcome.schedule
        table = self.subject.player(sample.network.graph).table
        return list(case_options(table, graph, schedule))

    def _rounds(self, nodes: int) -> int:
        """Find the largest bound that a graph of this size is likely to have."""
        table = self.subject.table(nodes)
        diameter = min(1, nodes - 1) if table.single_hop else nodes - 1
        return self.bound.rounds(table, Extent(nodes, diameter, nodes - 1))

    def _sample(self, network: Network, trials: int) -> Sample:
        graph, schedule, inputs = network
        table = self.subject.player(graph).table
        bound, adversary = self.bound.rounds(table, graph), self.subject.adversary(table)
        experiment = prepare(
            replace(self.subject.model, algorithm=table.algorithm),
            graph=with_positions(graph, table.domains, inputs),
            schedule=schedule,
            seed=self._seeds.getrandbits(64),
            max_rounds=schedule.last_event + bound,
            adversary=adversary.name,
            delta=adversary.delta,
        )
        # `run` would explore a new table each time, which is slow for a user's algorithm.
        experiment = replace(experiment, table=table)
        jobs = choose_jobs(1 if trials <= _FIRST_LOOK else None)
        tally = play(experiment, trials, jobs=jobs, later_trials=self.profile.retest_trials)
        self.trusts_period |= tally.trusts_period
        return Sample(network, RunResult(experiment, tally), bound)

    def _hunt(self, tell: Callable[..., None]) -> None:
        subject, bands = self.subject, self.profile.retests
        examples = -(-self.profile.examples // self.profile.hunt_share)
        total = examples + len(subject.given or FAMILIES)

        def visit(network: Network) -> tuple[Sample, int]:
            tell("hunting for slow networks", self.hunted, total)
            sample = self._sample(network, _HUNT_TRIALS)
            self.hunted += 1
            # A bound is tighter at some sizes than at others, so each has its own contest.
            band = min(bands - 1, int(bands * log(network.graph.nodes) / log(self.nodes)))
            self._suspects[band] = max(self._suspects.get(band, sample), sample, key=_suspicion)
            return sample, band

        def climb(network: Network) -> bool:
            if network.graph.nodes < 2:
                return True
            sample, band = visit(network)
            hypothesis.target(sample.slowness, label=f"slowness at size {band}")
            return sample.p_value > self.level

        @st.composite
        def networks(draw: st.DrawFn) -> Network:
            band = draw(st.integers(0, bands - 1))
            least, most = (max(2, round(self.nodes ** (b / bands))) for b in (band, band + 1))
            graph = draw(self.networks.drawn(least, most, self.limits))
            return Network(graph, draw(subject.schedules(graph)), subject.draw_inputs(draw, graph))

        # Wrong growth shows first at the largest size, which random draws seldom reach.
        for graph in self.networks.largest(self.limits, self._seeds):
            if graph.nodes < 2:
                continue
            inputs = subject.random_inputs(self._seeds, graph)
            sample, _ = visit(Network(graph, Schedule.simultaneous(graph.nodes), inputs))
            if sample.p_value <= self.level:
                return
        search(networks(), climb, examples=examples, seed=self._seeds.getrandbits(64))

    def _retest(self, network: Network) -> Sample:
        """Late trials are the costly ones, so a few come first. Both looks count in the level."""
        glance = self._sample(network, _FIRST_LOOK)
        if glance.p_value <= self.level:
            return glance
        return self._sample(network, self.profile.retest_trials)

    def _shrink(self, failure: Sample, tell: Callable[..., None]) -> None:
        """The verdict is settled by now, so these further tests add no false alarm."""
        first = failure
        while True:
            tell(f"looking for a slow network below {failure.outcome.graph.nodes:,} nodes")
            smaller = (self._retest(network) for network in self._simpler(failure))
            found = next((sample for sample in smaller if sample.p_value <= self.level), None)
            if found is None:
                break
            failure = self.failure = found
        if failure is not first:
            self.retests.append(failure)

    def _simpler(self, sample: Sample) -> Iterator[Network]:
        graph, schedule, inputs = sample.network
        if schedule.wake.any() or schedule.last_event:
            yield Network(graph, Schedule.simultaneous(graph.nodes), inputs)
        # The nodes nearest to the source keep the source, and keep a connected graph connected.
        order = list(dict.fromkeys([*nearest_first(graph, graph.source), *range(graph.nodes)]))
        for count in sorted({2, graph.nodes // 2, graph.nodes - 1 if graph.nodes <= 8 else 2}):
            kept = sorted(order[:count])
            parts = self.networks.parts(graph, kept, graph.edges())
            for part in parts if 2 <= count < graph.nodes else ():
                table = self.subject.player(part).table
                adversary = self.subject.adversary(table)
                requested = schedule.wake[kept].tolist(), schedule.crash[kept].tolist()
                moves = legal_schedule(part, adversary, *requested, schedule.last_event)
                yield Network(part, moves, kept_positions(inputs, kept, table.domains))

    def _evidence(self, failure: Sample) -> dict[str, Any]:
        outcome = failure.outcome
        graph, trials = outcome.graph, outcome.trials
        least = proportion_interval(failure.late, trials).lower
        remark = (
            f"On {failure.graph_text} ({failure.moves}), {failure.late} of {trials} fresh runs "
            f"with fair coins had not reached the goal within {failure.bound:,} rounds of the last "
            f"move, which is {self.bound.text}. So at least {least:.1%} of runs miss it (95% "
            f"interval), where 1 in {graph.nodes:,} may.{_errors(failure)} {_FALSE_ALARM_TEXT}"
        )
        # The run that is shown is of the more common kind.
        shown = failure.kinds.index("failed" if failure.failed > failure.slow else "slow")
        rounds, missed = outcome.played[shown], f"{failure.late} of {trials} runs late"
        if failure.failed:
            missed = f"{failure.failed} of {trials} runs failed and {failure.slow} were slow"
        trace = None
        if graph.nodes * rounds > _MAX_TRACE_NODE_ROUNDS:
            remark += f" No trace is kept of more than {_MAX_TRACE_NODE_ROUNDS:,} node-rounds."
        else:
            trace = replace(outcome.trace(shown), subject=TIME_BOUND.name)  # which is replayed
        return {
            "scope": f"{missed} on {graph.nodes:,} nodes",
            "remark": remark,
            "rounds": rounds,
            "bound": failure.bound,
            "trace": trace,
        }


def _errors(sample: Sample) -> str:
    """Give the sentence on the error rate, if some run has failed."""
    if not sample.failed:
        return ""
    rate, lower, upper = sample.failure_rate
    return (
        f" On {sample.graph_text}, {sample.failed} of {sample.outcome.trials} runs failed: every "
        "node halted without the goal, so no larger bound would help them. That is an error rate "
        f"of {rate:.1%} (95% interval {lower:.1%} to {upper:.1%})."
    )


def _suspicion(sample: Sample) -> tuple[float, float]:
    return -sample.p_value, sample.slowness
