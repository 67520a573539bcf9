"""Testing a time bound: hunt for the slowest networks, then test them on fresh coins.

The claim is that on every graph of n nodes and every legal schedule, a run with fair coins is late
with probability at most 1/n. The hunt's runs choose the suspects and so are biased; they never
count as evidence.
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
from models.graphs import Graph
from models.logic.properties import Liveness
from simulate.run.simulator import choose_jobs, prepare
from simulate.statistics import proportion_interval
from verify.fuzz.bound import Bound
from verify.fuzz.legal import legal_schedule
from verify.fuzz.profiles import Profile
from verify.fuzz.sample import Sample
from verify.fuzz.search import search
from verify.fuzz.shrink import part_of
from verify.fuzz.strategies import FAMILIES, member, nearest_first, thinned
from verify.fuzz.subject import Subject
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
        self, subject: Subject, bound: Bound, profile: Profile, max_nodes: int | None, seed: int
    ) -> None:
        self.subject, self.bound, self.profile = subject, bound, profile
        self.nodes = subject.largest_size(
            max_nodes or profile.hunt_nodes,
            lambda n: bool(max_nodes) or n * self._rounds(n) <= profile.hunt_work,
        )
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
            for suspect in sorted(self._suspects.values(), key=_suspicion, reverse=True):
                tell(f"re-testing {suspect.network}")
                self.retests.append(self._retest(suspect.outcome.graph, suspect.outcome.schedule))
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
            "may be late.",
            "details": details,
        }

    def appendix(self) -> Appendix:
        rows = [
            (
                s.network,
                s.moves,
                s.bound,
                f"over {s.bound}" if s.late else max(s.times),
                f"{s.late} of {s.outcome.trials}",
                f"{s.p_value:.2g}",
            )
            for s in self.retests
        ]
        headers = ("time-bound re-test on", "schedule", "bound", "slowest", "late", "p-value")
        return Appendix(headers, rows, (30, 24, *[None] * 4))

    def _options(self, sample: Sample) -> list[str]:
        graph, schedule = sample.outcome.graph, sample.outcome.schedule
        table = self.subject.player(graph).table
        return list(case_options(table, graph, schedule))

    def _rounds(self, nodes: int) -> int:
        return self.bound.rounds(self.subject.table(nodes), nodes)

    def _sample(self, graph: Graph, schedule: Schedule, trials: int) -> Sample:
        from simulate.run.result import RunResult  # Numba is slow to import
        from simulate.run.trials import play_trials

        table = self.subject.player(graph).table
        bound, adversary = self.bound.rounds(table, graph.nodes), self.subject.adversary(table)
        experiment = prepare(
            replace(self.subject.model, algorithm=table.algorithm),
            graph=graph,
            schedule=schedule,
            seed=self._seeds.getrandbits(64),
            max_rounds=schedule.last_event + bound,
            adversary=adversary.name,
            delta=adversary.delta,
        )
        # `run` would explore a new table each time, which is slow for a user's algorithm.
        experiment = replace(experiment, table=table)
        tally = play_trials(
            experiment, trials, jobs=choose_jobs(1 if trials <= _FIRST_LOOK else None)
        )
        return Sample(RunResult(experiment, tally), bound)

    def _hunt(self, tell: Callable[..., None]) -> None:
        subject, bands = self.subject, self.profile.retests
        examples = -(-self.profile.examples // self.profile.hunt_share)
        degree = subject.largest_degree(self.nodes)

        def visit(graph: Graph, schedule: Schedule) -> tuple[Sample, int]:
            tell("hunting for slow networks", self.hunted, examples + len(FAMILIES))
            sample = self._sample(graph, schedule, _HUNT_TRIALS)
            self.hunted += 1
            # A bound is tighter at some sizes than at others, so each has its own contest.
            band = min(bands - 1, int(bands * log(graph.nodes) / log(self.nodes)))
            self._suspects[band] = max(self._suspects.get(band, sample), sample, key=_suspicion)
            return sample, band

        def climb(network: tuple[Graph, Schedule]) -> bool:
            sample, band = visit(*network)
            hypothesis.target(sample.slowness, label=f"slowness at size {band}")
            return sample.p_value > self.level

        @st.composite
        def networks(draw: st.DrawFn) -> tuple[Graph, Schedule]:
            band = draw(st.integers(0, bands - 1))
            least, most = (max(2, round(self.nodes ** (b / bands))) for b in (band, band + 1))
            graph = draw(subject.graphs(least, most, degree))
            return graph, draw(subject.schedules(graph))

        # Wrong growth shows first at the largest size, which random draws seldom reach.
        for family in FAMILIES:
            seed, connected = self._seeds.getrandbits(16), subject.connected
            graph = member(family, self.nodes, seed=seed, connected=connected)
            graph = thinned(graph, degree, connected=connected)
            if visit(graph, Schedule.simultaneous(graph.nodes))[0].p_value <= self.level:
                return
        search(networks(), climb, examples=examples, seed=self._seeds.getrandbits(64))

    def _retest(self, graph: Graph, schedule: Schedule) -> Sample:
        """Late trials are the costly ones, so a few come first. Both looks count in the level."""
        glance = self._sample(graph, schedule, _FIRST_LOOK)
        if glance.p_value <= self.level:
            return glance
        return self._sample(graph, schedule, self.profile.retest_trials)

    def _shrink(self, failure: Sample, tell: Callable[..., None]) -> None:
        """The verdict is settled by now, so these further tests add no false alarm."""
        first = failure
        while True:
            tell(f"looking for a slow network below {failure.outcome.graph.nodes:,} nodes")
            smaller = (self._retest(*network) for network in self._simpler(failure))
            found = next((sample for sample in smaller if sample.p_value <= self.level), None)
            if found is None:
                break
            failure = self.failure = found
        self.retests += [failure] * (failure is not first)

    def _simpler(self, sample: Sample) -> Iterator[tuple[Graph, Schedule]]:
        graph, schedule = sample.outcome.graph, sample.outcome.schedule
        if schedule.wake.any() or schedule.last_event:
            yield graph, Schedule.simultaneous(graph.nodes)
        # The nodes nearest to the source keep the source, and keep a connected graph connected.
        order = list(dict.fromkeys([*nearest_first(graph, graph.source), *range(graph.nodes)]))
        for count in sorted({2, graph.nodes // 2, graph.nodes - 1 if graph.nodes <= 8 else 2}):
            if 2 <= count < graph.nodes:
                kept = sorted(order[:count])
                part = part_of(graph, kept)
                adversary = self.subject.adversary(self.subject.player(part).table)
                requested = schedule.wake[kept].tolist(), schedule.crash[kept].tolist()
                yield part, legal_schedule(part, adversary, *requested, schedule.last_event)

    def _evidence(self, failure: Sample) -> dict[str, Any]:
        outcome = failure.outcome
        graph, trials = outcome.graph, outcome.trials
        least = proportion_interval(failure.late, trials).lower
        remark = (
            f"On {failure.network} ({failure.moves}), {failure.late} of {trials} fresh runs with "
            f"fair coins had not reached the goal within {failure.bound:,} rounds of the last "
            f"move, which is {self.bound.text}. So at least {least:.1%} of runs are late (95% "
            f"interval), where 1 in {graph.nodes:,} may be. {_FALSE_ALARM_TEXT}"
        )
        trace = None
        if graph.nodes * outcome.max_rounds > _MAX_TRACE_NODE_ROUNDS:
            remark += f" No trace is kept of more than {_MAX_TRACE_NODE_ROUNDS:,} node-rounds."
        else:
            late_run = outcome.trace(outcome.rounds.index(None))  # replayed and compared
            trace = replace(late_run, subject=TIME_BOUND.name)
        return {
            "scope": f"{failure.late} of {trials} runs late on {graph.nodes:,} nodes",
            "remark": remark,
            "rounds": outcome.max_rounds,
            "bound": failure.bound,
            "trace": trace,
        }


def _suspicion(sample: Sample) -> tuple[float, float]:
    return -sample.p_value, sample.slowness
