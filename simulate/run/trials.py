"""Playing trials on the kernels, in batches, with one thread for each job."""

import threading
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Literal

import numpy as np
from numba.core import event

from models.base.budget import poll, under_budget
from models.core.automaton import Observation
from models.core.schedule import NEVER
from simulate.kernels.keys import LANES, seed_key
from simulate.kernels.member_check import faulty_lanes
from simulate.kernels.plan import RULES, Batch, Network, TrialPlan
from simulate.kernels.records import NOT_YET, Array
from simulate.kernels.rows import GrowingRows
from simulate.kernels.sliced import CrowdedError, Sliced
from simulate.kernels.walk import Walk
from simulate.run.experiment import GOAL, Experiment
from simulate.run.starts import Starts
from simulate.run.tally import Tally
from simulate.run.waste import WasteCheck

Kernel = Literal["auto", "walk", "sliced"]
Report = Callable[[str, int, int], None]

_REPORT_SECONDS = 0.1
_FEWEST_LANES = 12
"""With fewer trials to a word, the table walk is quicker."""
_LEAST_SLICED_WORK = 50_000
"""Nodes times trials. Less is not worth compiling a second kernel for."""
_USUAL_ROUNDS = 50
"""A trial that keeps running counts as one more for every so many rounds."""
_MOST_STARTS = 1 << 24
"""The table walk is given at most this many drawn start states at a time."""


def plan_of(experiment: Experiment) -> TrialPlan:
    graph, schedule, channel = experiment.graph, experiment.schedule, experiment.table.channel
    waking, crashing = (np.flatnonzero(r != NEVER) for r in (schedule.wake, schedule.crash))
    rounds = np.concatenate([schedule.wake[waking], schedule.crash[crashing], [NEVER]])
    order = np.argsort(rounds, kind="stable")
    rules = {
        "seed": seed_key(experiment.seed),
        "last_event": schedule.last_event,
        "max_rounds": experiment.max_rounds,
        "keep_running": experiment.keep_running,
        "earliest_crash": experiment.earliest_crash,
        "crash_share": experiment.crash_mis,
        "has_until": experiment.until is not None,
        "beepers_detect": channel.observe(True, 1) is Observation.SENT_AND_HEARD,
        "listeners_detect": channel.observe(False, 2) is Observation.COLLISION,
    }
    offsets, targets = map(np.ascontiguousarray, (graph.offsets, graph.targets))
    return TrialPlan(
        rules=np.array([tuple(rules[name] for name in RULES.names or ())], RULES),
        network=Network(offsets.view(np.uint64), targets.view(np.uint32)),
        wake=np.ascontiguousarray(schedule.wake, np.int64),
        events=np.column_stack([rounds, np.concatenate([waking, ~crashing, [0]])])[order],
        watched=np.array(experiment.watch, np.int64),
    )


def play_trials(
    experiment: Experiment,
    trials: int,
    *,
    jobs: int,
    kernel: Kernel = "auto",
    report: Report | None = None,
    stop: threading.Event | None = None,
    waste: WasteCheck | None = None,
) -> Tally:
    """Play the trials. Setting `stop` from another thread raises KeyboardInterrupt here."""
    crew = _Crew(experiment, trials, jobs, kernel, waste)
    # Daemons, so that Ctrl-C need not wait for the compiler.
    workers = [
        threading.Thread(target=under_budget(crew.work), name="beepcheck trials", daemon=True)
        for _ in range(crew.size)
    ]
    started = time.perf_counter()
    try:
        compiling = _CompilerTime()
        with event.install_listener("numba:compiler_lock", compiling):
            for worker in workers:
                worker.start()
            for worker in workers:
                while worker.is_alive():
                    if stop is not None and stop.is_set():
                        raise KeyboardInterrupt
                    poll()
                    if report is not None:
                        doing = "waiting for the compiler" if compiling.depth else crew.doing
                        report(doing, crew.tally.done, trials)
                    worker.join(_REPORT_SECONDS)
    finally:
        crew.stop.set()
    if crew.errors:
        raise crew.errors[0]
    crew.tally.seconds = time.perf_counter() - started - compiling.seconds
    return crew.tally


def states_at_the_end(experiment: Experiment) -> Array:
    """Play trial 0, and give the table's number of each node's last state, or -1 if it has none."""
    crew = _Crew(experiment, 1, 1, "walk", None)
    rows = crew.new_rows()
    batch = crew.ready(crew.new_batch(), range(1), rows)
    walk = Walk(crew.plan, rows)
    for _ in walk.play(range(1), batch):
        poll()
    return np.array([state - 1 for state in walk.states(0)])


class _CompilerTime(event.Listener):  # type: ignore[misc]
    """The time during which some thread compiled a kernel or loaded it from the cache."""

    def __init__(self) -> None:
        self.seconds = self._since = 0.0
        self.depth = 0
        self._lock = threading.RLock()  # Numba calls from every thread, outside its own lock

    def on_start(self, _: object) -> None:
        with self._lock:
            self._since = self._since if self.depth else time.perf_counter()
            self.depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            if self.depth == 1:
                self.seconds += time.perf_counter() - self._since
            self.depth = max(self.depth - 1, 0)


class _Crew:
    """The threads of a job. Each takes a batch of trials at a time, and plays it on a kernel."""

    def __init__(
        self,
        experiment: Experiment,
        trials: int,
        jobs: int,
        kernel: Kernel,
        waste: WasteCheck | None,
    ) -> None:
        self.experiment, self.plan = experiment, plan_of(experiment)
        self.tally = Tally(experiment, trials)
        self.size = min(jobs, trials)
        self.stop = threading.Event()
        self.doing = "playing trials"
        self.errors: list[BaseException] = []
        self._trials, self._next = trials, 0
        suits_slices = not (experiment.until or experiment.crash_mis or experiment.cost_names)
        extra_rounds = min(experiment.keep_running, experiment.max_rounds)
        work = trials * experiment.graph.nodes * (1 + extra_rounds // _USUAL_ROUNDS)
        enough = trials >= _FEWEST_LANES and work >= _LEAST_SLICED_WORK
        self._slicing = suits_slices and (enough if kernel == "auto" else kernel == "sliced")
        self._returned: list[range] = []
        self._table_lock, self._lock = threading.Lock(), threading.Lock()
        self._present = -experiment.survivors.astype(np.int64)
        self._starts, self._waste = Starts(experiment), waste

    def new_rows(self) -> GrowingRows:
        experiment = self.experiment
        return GrowingRows(
            experiment.table, experiment.graph, experiment.questions, self._table_lock
        )

    def new_batch(self) -> Batch:
        experiment = self.experiment
        return Batch.blank(self.plan, len(experiment.measures), len(experiment.cost_names))

    def ready(self, batch: Batch, trials: range, rows: GrowingRows) -> Batch:
        """Clear the batch, and give it the start states of these trials."""
        with self._table_lock:
            states = self._starts.states(trials)
        rows.catch_up()
        batch.clear()
        first = trials.start % LANES if len(states) > 1 else 0
        starts = np.zeros((first + len(states), states.shape[1]), np.uint32)
        starts[first:] = states + 1
        return batch._replace(starts=starts)

    def work(self) -> None:
        try:
            rows, batch = self.new_rows(), self.new_batch()
            walk = cache(partial(Walk, self.plan, rows))
            sliced = cache(partial(Sliced, self.plan, rows))
            while trials := self._take():
                batch = self.ready(batch, trials, rows)
                try:
                    kernel = sliced() if self._slicing else walk()
                    if not self._finish(kernel.play(trials, batch), batch, rows):
                        return
                except CrowdedError:
                    with self._lock:
                        self._slicing = False
                        self._returned.append(trials)
                    continue
                self._check(trials, batch)
                with self._lock:
                    self.tally.add(trials, batch)
        except BaseException as error:
            self.errors.append(error)
            self.stop.set()

    def _take(self) -> range:
        with self._lock:
            if not self._returned and self._next < self._trials:
                self._returned.append(range(self._next, min(self._next + LANES, self._trials)))
                self._next += LANES
            if not self._returned:
                return range(0)
            trials = self._returned.pop()
            if self._slicing:
                return trials
            left = len(trials) + max(self._trials - self._next, 0)
            share = -(-left // (2 * self.size))  # smaller towards the end, so that all end together
            if self._starts.may_differ:
                share = min(share, 1 + _MOST_STARTS // self.experiment.graph.nodes)
            if trials[share:]:
                self._returned.append(trials[share:])
            return trials[:share]

    def _finish(self, rounds: Iterator[int], batch: Batch, rows: GrowingRows) -> bool:
        """Let a kernel play its batch, and say whether it got to the end."""
        noted = 0
        for t in rounds:
            if self._waste is not None:
                played = int(batch.trials["played"].sum())
                with self._lock:  # at worst, each node takes a step of its own
                    steps = (played - noted) * self.experiment.graph.nodes
                    self._waste.note(rows.count, played - noted, steps)
                noted = played
            self.doing = f"playing trials, now in round {t:,}"
            if self.stop.is_set():
                break
        return not self.stop.is_set()

    def _check(self, trials: range, batch: Batch) -> None:
        """Where the goal implies a maximal independent set, make sure that the members are one."""
        if not self.experiment.table.problem.settles or self.experiment.event != GOAL:
            return
        lanes = range(trials.start % LANES, trials.start % LANES + len(trials))
        claims = [("rounds", self._present, batch.members)]
        if self.experiment.crash_mis:
            claims.append(("recovery", self._present & ~batch.victims, batch.recovered_members))
        for field, present, members in claims:
            for lane in faulty_lanes(self.plan.network, present, members, lanes):
                if batch.trials[field][lane] != NOT_YET:
                    trial = trials[lanes.index(lane)]
                    raise AssertionError(f"trial {trial} was called stable without a true MIS")
