"""Playing an experiment's trials in batches, on as many threads as there are jobs."""

import gc
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Literal

import numpy as np
from numba.core import event

from models.base.budget import poll, under_budget
from models.core.automaton import Observation
from models.core.schedule import NEVER
from simulate.kernels.coins import LANES, seed_key
from simulate.kernels.member_check import faulty_lanes
from simulate.kernels.plan import NOT_YET, RULES, Batch, Network, TrialPlan
from simulate.kernels.rows import GrowingRows
from simulate.kernels.sliced import CrowdedError, Sliced
from simulate.kernels.walk import Walk
from simulate.run.experiment import Experiment
from simulate.run.reference import reference_steps
from simulate.run.tally import Tally

Kernel = Literal["auto", "walk", "sliced"]
Report = Callable[[str, int, int], None]

_REPORT_SECONDS = 0.1
_REHEARSED_NODES, _REHEARSED_ROUNDS = 200, 8
_OBJECTS_PER_COLLECTION = 100_000
_FEWEST_LANES = 12
"""With fewer trials to a word, the table walk is quicker."""
_LEAST_SLICED_WORK = 50_000
"""Nodes times trials. Less is not worth compiling a second kernel for."""
_USUAL_ROUNDS = 50
"""A trial that keeps running counts as one more for every so many rounds."""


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
        "has_leaders": experiment.table.problem.yielding is not None,
        "beepers_detect": channel.observe(True, 1) is Observation.SENT_AND_HEARD,
        "listeners_detect": channel.observe(False, 2) is Observation.COLLISION,
    }
    offsets, targets = map(np.ascontiguousarray, (graph.offsets, graph.targets))
    lists, numbers = experiment.start_options()
    lengths = np.array([len(states) for states in lists], np.int64)
    return TrialPlan(
        rules=np.array([tuple(rules[name] for name in RULES.names or ())], RULES),
        network=Network(offsets.view(np.uint64), targets.view(np.uint32)),
        wake=np.ascontiguousarray(schedule.wake, np.int64),
        events=np.column_stack([rounds, np.concatenate([waking, ~crashing, [0]])])[order],
        watched=np.array(experiment.watch, np.int64),
        starts=np.array([state + 1 for states in lists for state in states], np.int64),
        start_spans=np.column_stack([np.cumsum(lengths) - lengths, lengths]),
        start_lists=numbers.astype(np.uint32),
    )


def play_trials(
    experiment: Experiment,
    trials: int,
    *,
    jobs: int,
    kernel: Kernel = "auto",
    report: Report | None = None,
    stop: threading.Event | None = None,
) -> Tally:
    """Setting `stop` from another thread ends the work with KeyboardInterrupt."""
    _rehearse(experiment)
    crew = _Crew(experiment, trials, jobs, kernel)
    # Daemons, so that Ctrl-C need not wait for the compiler.
    workers = [
        threading.Thread(target=under_budget(crew.work), name="beepcheck trials", daemon=True)
        for _ in range(crew.size)
    ]
    started = time.perf_counter()
    try:
        compiling = _CompilerTime()
        with event.install_listener("numba:compiler_lock", compiling), _collecting_seldom():
            for worker in workers:
                worker.start()
            for worker in workers:
                while worker.is_alive():
                    if stop is not None and stop.is_set():
                        raise KeyboardInterrupt
                    poll()
                    if report is not None:
                        report(crew.doing, crew.tally.done, trials)
                    worker.join(_REPORT_SECONDS)
    finally:
        crew.stop.set()
    if crew.errors:
        raise crew.errors[0]
    crew.tally.seconds = time.perf_counter() - started - compiling.seconds
    return crew.tally


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Rows are many small objects that last. Searching them for garbage took 40% of their time."""
    young, *older = gc.get_threshold()
    if not 0 < young < _OBJECTS_PER_COLLECTION:  # as when another thread is playing trials
        yield
        return
    gc.set_threshold(_OBJECTS_PER_COLLECTION, *older)
    try:
        yield
    finally:
        gc.set_threshold(young, *older)


def _rehearse(experiment: Experiment) -> None:
    """Begin trial 0 in plain Python, so that a user's slip need not wait for the compiler."""
    table = experiment.table
    if table.watched and not table.states and experiment.graph.nodes <= _REHEARSED_NODES:
        for step in reference_steps(experiment, 0, min(_REHEARSED_ROUNDS, experiment.max_rounds)):
            if step.shows(table.problem.reached):
                return


class _CompilerTime(event.Listener):  # type: ignore[misc]
    """The time during which some thread compiled a kernel or loaded it from the cache."""

    def __init__(self) -> None:
        self.seconds = self._since = 0.0
        self._depth = 0
        self._lock = threading.RLock()  # Numba calls from every thread, outside its own lock

    def on_start(self, _: object) -> None:
        with self._lock:
            self._since = self._since if self._depth else time.perf_counter()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            if self._depth == 1:
                if not self.seconds:  # the first load leaves garbage, which is no work of a trial
                    gc.collect(1)
                self.seconds += time.perf_counter() - self._since
            self._depth = max(self._depth - 1, 0)


class _Crew:
    def __init__(self, experiment: Experiment, trials: int, jobs: int, kernel: Kernel) -> None:
        self.experiment, self.plan = experiment, plan_of(experiment)
        self.tally = Tally(experiment, trials)
        self.size = min(jobs, trials)
        self._threads_per_trial = jobs // self.size
        self.stop = threading.Event()
        self.doing = "starting (the first run compiles the simulator)"
        self.errors: list[BaseException] = []
        self._trials, self._next = trials, 0
        suits_slices = experiment.until is None and not experiment.crash_mis
        extra_rounds = min(experiment.keep_running, experiment.max_rounds)
        work = trials * experiment.graph.nodes * (1 + extra_rounds // _USUAL_ROUNDS)
        enough = trials >= _FEWEST_LANES and work >= _LEAST_SLICED_WORK
        self._slicing = suits_slices and (enough if kernel == "auto" else kernel == "sliced")
        self._returned: list[range] = []
        self._table_lock, self._lock = threading.Lock(), threading.Lock()
        self._present = -experiment.survivors.astype(np.int64)

    def work(self) -> None:
        try:
            experiment = self.experiment
            rows = GrowingRows(
                experiment.table,
                experiment.graph,
                self._table_lock,
                experiment.measures,
                experiment.until,
            )
            batch = Batch.blank(self.plan, len(experiment.measures))
            walk = cache(partial(Walk, self.plan, rows, self._threads_per_trial))
            sliced = cache(partial(Sliced, self.plan, rows))
            while trials := self._take():
                batch.clear()
                try:
                    kernel = sliced() if self._slicing else walk()
                    if not self._finish(kernel.play(trials, batch)):
                        return
                except CrowdedError:
                    with self._lock:
                        self._slicing = False
                        self._returned.append(trials)
                    continue
                self.doing = "playing trials"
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
            if trials[share:]:
                self._returned.append(trials[share:])
            return trials[:share]

    def _finish(self, rounds: Iterator[int]) -> bool:
        for t in rounds:
            self.doing = f"playing trials, now in round {t:,}"
            if self.stop.is_set():
                break
        return not self.stop.is_set()

    def _check(self, trials: range, batch: Batch) -> None:
        if self.experiment.table.problem.yielding is None:
            return  # only that goal implies a maximal independent set
        lanes = range(trials.start % LANES, trials.start % LANES + len(trials))
        claims = [("rounds", self._present, batch.members)]
        if self.experiment.crash_mis:
            claims.append(("recovery", self._present & ~batch.victims, batch.recovered_members))
        for field, present, members in claims:
            for lane in faulty_lanes(self.plan.network, present, members, lanes):
                if batch.trials[field][lane] != NOT_YET:
                    trial = trials[lanes.index(lane)]
                    raise AssertionError(f"trial {trial} was called stable without a true MIS")
