"""What `run` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.base.errors import InputError, require_range
from models.base.numbers import counted
from models.base.options import option
from models.base.portable import Portable
from models.core.schedule import Schedule
from models.core.trace import Trace
from models.graphs import Graph
from models.graphs.graph import Label
from models.logic.formulas import every_node
from simulate.kernels.records import COUNT, LONGEST, NOT_YET, TOTAL, Times
from simulate.run.experiment import Experiment
from simulate.run.players import first_trial_after
from simulate.run.reference import reference_steps
from simulate.run.scope import scope_notes, source_label
from simulate.run.starts import Starts
from simulate.run.tally import Tally
from simulate.statistics import Estimate, mean_interval, proportion_interval, quantile_interval

MAX_TRACE_NODE_ROUNDS = 20_000_000
_PER_TRIAL = (
    *("rounds", "played", "conflicts", "first_conflict", "relapses", "mis_changes"),
    *("beeps_per_node", "mis_sizes", "measures", "recovery", "failures", "costs"),
)
MIS_FIGURES = ("conflicts", "first_conflict", "mis_changes", "mis_sizes")


@dataclass(frozen=True, eq=False, repr=False)
class NodeTimes:
    """Rounds from a node's waking until something first holds of it. A mean of nothing is NaN."""

    count_by_node: NDArray[np.int64]
    """The trials in which it came to hold. The other figures are over these alone."""
    mean_by_node: NDArray[np.float64]
    max_by_node: NDArray[np.int64]
    count_by_trial: NDArray[np.int64]
    mean_by_trial: NDArray[np.float64]
    max_by_trial: NDArray[np.int64]
    watched: dict[Label, list[int | None]]
    """For each node in `watch`, its time in every trial; None if it never came."""

    def __repr__(self) -> str:
        return f"<NodeTimes: {self.count_by_trial.sum()} times, up to {self.max_by_trial.max()}>"


class RunResult(Portable):
    """The trials of a run. Each list has an entry per trial, and counts cover all its rounds.

    A node is called stable when it meets the algorithm's goal. For an algorithm without `status`
    there is no MIS, and asking for conflicts or for the MIS's size or changes raises InputError.
    """

    def __init__(self, experiment: Experiment, tally: Tally) -> None:
        self._experiment, self._tally = experiment, tally
        self.algorithm: str = experiment.table.name
        self.params: dict[str, Any] = experiment.table.params
        self.graph: Graph = experiment.graph
        self.schedule: Schedule = experiment.schedule
        self.source: Label | None = source_label(experiment.table, experiment.graph)
        self.event: str = experiment.event
        self.seed: int = experiment.seed
        self.max_rounds: int = experiment.max_rounds
        self.trials: int = len(tally.trials)
        self.seconds: float = tally.seconds

    @cached_property
    def notes(self) -> list[str]:
        """Warnings about the scope, such as a graph that the algorithm is not meant for."""
        notes = scope_notes(self._experiment.table, self.graph)
        wanted = self._experiment.keep_running
        pairs = zip(self.rounds, self.played, strict=True) if wanted else ()
        if short := [end - goal for goal, end in pairs if goal and end - goal < wanted]:
            notes.append(
                f"{option('max_rounds', self.max_rounds)} cut {option('keep_running', wanted)} "
                f"short in {len(short):,} of {counted(self.trials, 'trial')}, at worst to "
                f"{counted(min(short), 'round')}; the counts cover only the rounds that were played"
            )
        if self._tally.trusts_period:
            notes.append("these trials trust the declared period, which could not be fully checked")
        return notes

    @cached_property
    def rounds(self) -> list[int | None]:
        """The time of the goal or event, from round 0. None if the trial was cut off or failed."""
        return self._optional("rounds")

    @cached_property
    def failures(self) -> list[bool]:
        """Whether every node halted without the goal, or the chosen event, ever being reached.

        With the event `halted` this is still about the goal, and a failed trial has a time.
        """
        return list(map(bool, self._counts("failed")))

    @property
    def failed(self) -> int:
        return sum(self.failures)

    @cached_property
    def times(self) -> list[int | None]:
        """The `rounds`, without the failed trials that have none. None is a trial cut off."""
        pairs = zip(self.rounds, self.failures, strict=True)
        return [rounds for rounds, failed in pairs if rounds or not failed]

    @property
    def unfinished(self) -> int:
        """The number of trials that `max_rounds` cut off."""
        return self.times.count(None)

    @cached_property
    def played(self) -> list[int]:
        return self._counts("played")

    @cached_property
    def conflicts(self) -> list[int]:
        """How often two neighbours came to be in the MIS together."""
        return self._counts("conflicts")

    @cached_property
    def first_conflict(self) -> list[int | None]:
        """The number of rounds after which there first was a conflict."""
        return self._optional("first_conflict")

    @cached_property
    def relapses(self) -> list[int]:
        """The nodes that were stable after some round, and not after a later one."""
        return self._counts("relapses")

    @cached_property
    def mis_changes(self) -> list[int]:
        """Entries to and exits from the MIS after stabilization, before any `crash_mis`."""
        return self._counts("mis_changes")

    @cached_property
    def beeps_per_node(self) -> list[float]:
        """Over the nodes that ever wake."""
        return [beeps / self._experiment.woken for beeps in self._counts("beeps")]

    @cached_property
    def costs(self) -> dict[str, dict[str, list[float]]]:
        """For each cost asked for, the `mean` over the nodes that wake, and the `largest`."""
        columns = zip(self._experiment.cost_names, self._tally.costs.swapaxes(0, 1), strict=True)
        woken = self._experiment.woken
        return {
            name: {"mean": (paid[:, 0] / woken).tolist(), "largest": paid[:, 1].tolist()}
            for name, paid in columns
        }

    @cached_property
    def mis_sizes(self) -> list[int | None]:
        pairs = zip(self.rounds, self._counts("mis_size"), strict=True)
        return [None if rounds is None else size for rounds, size in pairs]

    @cached_property
    def mis(self) -> list[Label] | None:
        """The first trial's MIS when it stabilized."""
        if not self.rounds[0] or not self._experiment.table.has_status:
            return None
        return [self.graph.labels[u] for u in self._tally.first_mis.tolist()]

    @cached_property
    def outputs(self) -> dict[Label, Any] | None:
        """What each awake node had decided when the first trial reached its goal."""
        outputs = self._experiment.table.outputs
        return self._first_states and {u: outputs[s] for u, s in self._first_states.items()}

    @cached_property
    def _first_states(self) -> dict[Label, int] | None:
        if self.rounds[0] is None:
            return None
        states = self._tally.first_states
        if states is None:
            states = first_trial_after(self._experiment, self.rounds[0])
        pairs = zip(self.graph.labels, states.tolist(), strict=True)
        return {label: state for label, state in pairs if state >= 0}

    @cached_property
    def measures(self) -> dict[str, list[float | None]]:
        """For each of the algorithm's `measures`, the largest value that a node had."""
        columns = zip(self._experiment.measures, self._tally.peaks.T.tolist(), strict=True)
        return {name: [_plain(peak) for peak in peaks] for name, peaks in columns}

    @cached_property
    def recovery(self) -> list[int | None] | None:
        """With `crash_mis`: the rounds from the crash until all nodes were stable again."""
        return self._optional("recovery") if self._experiment.crash_mis else None

    @cached_property
    def time_to_stable(self) -> NodeTimes:
        return self._node_times(self._tally.stable)

    @cached_property
    def time_until(self) -> NodeTimes | None:
        """With `until`: the times until the nodes' states met that predicate."""
        return self._tally.until and self._node_times(self._tally.until)

    def mean(self, *, confidence: float = 0.95) -> Estimate:
        """Estimate the mean of `times`. It is unknown if any trial was cut off."""
        return mean_interval(self.times, confidence=confidence)

    def quantile(self, share: float, *, confidence: float = 0.95) -> Estimate:
        """Estimate a quantile of `times`."""
        return quantile_interval(self.times, share, confidence=confidence)

    def failure_rate(self, *, confidence: float = 0.95) -> Estimate:
        """Estimate the chance of failure. The upper end allows for the trials that were cut off."""
        known, possible = (
            proportion_interval(hits, self.trials, confidence=confidence)
            for hits in (self.failed, self.failed + self.unfinished)
        )
        return known._replace(upper=possible.upper)

    def inputs(self, trial: int = 0) -> dict[str, list[Any]]:
        """Give each node's further inputs in a trial, in the form that `run` takes."""
        return {name: list(values) for name, values in self._graph_of(trial).inputs.items()}

    def _graph_of(self, trial: int) -> Graph:
        trial = require_range("the trial", trial, 0, self.trials - 1)
        return Starts(self._experiment).graph_of(trial)

    def conflict_rate(self, *, confidence: float = 0.95) -> Estimate:
        """The share of trials that had a conflict at some time."""
        hits = self.trials - self.conflicts.count(0)
        return proportion_interval(hits, self.trials, confidence=confidence)

    def trace(self, trial: int = 0) -> Trace:
        """Play a trial again on the reference round, which must bear its outcome out."""
        graph, trial = self._graph_of(trial), int(trial)
        record, experiment = self._tally.trials[trial], self._experiment
        played, crash_round = int(record["played"]), int(record["crash_round"])
        if played * self.graph.nodes > MAX_TRACE_NODE_ROUNDS:
            raise InputError(
                f"trial {trial} has {played:,} rounds of {self.graph.nodes:,} nodes, and a trace "
                f"is limited to {MAX_TRACE_NODE_ROUNDS:,} node-rounds"
            )
        rounds, stable_after, reached = [], None, every_node(experiment.goal)
        for step in reference_steps(experiment, trial, played, crash_round):
            rounds.append(step.choices)
            if not stable_after and step.t >= self.schedule.last_event and step.shows(reached):
                stable_after = step.t + 1
        has_halted = all(experiment.table.is_halted(state) for state in step.after if state >= 0)
        if stable_after != self.rounds[trial] or (self.failures[trial] and not has_halted):
            raise AssertionError(f"the reference round does not confirm trial {trial}")
        return Trace(experiment.table, graph, tuple(rounds))

    def __str__(self) -> str:
        from beepcheck.show.run import describe

        return describe(self, self._experiment)

    def _repr_html_(self) -> str:
        from beepcheck.show.run import describe_in_html

        return describe_in_html(self, self._experiment)

    def table(self, format: str = "text") -> str:
        """Give the summary as text, markdown, latex, latex-float, csv or html."""
        from beepcheck.show.run import summary_table

        return summary_table(self, self._experiment, format)

    def as_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        from beepcheck.show.run import document

        return document(self, self._experiment)

    def __repr__(self) -> str:
        return f"<RunResult {self._experiment.table}: {self.trials} trials, mean {self.mean()}>"

    def _counts(self, field: str) -> list[int]:
        if not self._experiment.table.has_status and field in (*MIS_FIGURES, "mis_size"):
            raise InputError(f"{self.algorithm} has no `status`, so it has no MIS and no conflicts")
        counts: list[int] = self._tally.trials[field].tolist()
        return counts

    def _optional(self, field: str) -> list[int | None]:
        return [None if value == NOT_YET else value for value in self._counts(field)]

    def _node_times(self, times: Times) -> NodeTimes:
        def figures(sums: NDArray[np.int64]) -> Sequence[NDArray[Any]]:
            with np.errstate(invalid="ignore"):
                return sums[:, COUNT], sums[:, TOTAL] / sums[:, COUNT], sums[:, LONGEST]

        columns = zip(self._experiment.watch, times.watched.T.tolist(), strict=True)
        watched = {self.graph.labels[u]: [t or None for t in column] for u, column in columns}
        node, trial = figures(times.by_node), figures(times.by_lane)
        return NodeTimes(node[0], node[1], node[2], trial[0], trial[1], trial[2], watched)


def per_trial(result: RunResult) -> dict[str, Any]:
    """The lists with an entry per trial, and None for those that do not apply."""
    absent = () if result._experiment.table.has_status else MIS_FIGURES
    return {name: None if name in absent else getattr(result, name) for name in _PER_TRIAL}


def _plain(peak: float) -> float | None:
    """A trial that is cut off before any node wakes has no peak."""
    return None if peak == -np.inf else int(peak) if peak == int(peak) else peak
