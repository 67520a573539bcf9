"""From an algorithm to its case, the case's graphs, and trials on them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from beepcheck.paper.lowerbound import constructions
from beepcheck.paper.lowerbound.constructions import MAX_K, CaseTwoReading, Construction, ProofCase
from beepcheck.paper.lowerbound.counts import CountingSimulator
from beepcheck.paper.lowerbound.explicit import as_trace
from beepcheck.paper.lowerbound.knowledge import ANY_NETWORK, size_parameters, true_bounds
from beepcheck.paper.lowerbound.proposition import FirstBeep, first_beep
from beepcheck.paper.lowerbound.results import InformedTrials, LowerBound, SizeTrials
from beepcheck.paper.lowerbound.trials import Trial, run_trial
from models.base.budget import Budget
from models.base.errors import InputError, LimitError, require_range, unknown_name
from models.base.options import option
from models.base.progress import Progress
from models.core.automaton import Observation, Setting
from models.core.declarations import declared, is_single_hop
from models.core.goals import problem_of
from models.core.inputs import inputs_of
from models.core.table import Table
from models.core.trace import Trace
from models.loading.model import Model, ModelLike, model
from models.logic.mis import MIS

DEFAULT_TRIALS, DEFAULT_STATE_LIMIT = 20, 50_000
MAX_TRIALS, MAX_STATE_LIMIT, MAX_ROUNDS = 100_000, 1_000_000, 1_000_000
_STREAK_CAP_PER_K, _LEAST_STREAK_CAP = 4, 100


def lower_bound(
    algorithm: ModelLike,
    *,
    k: int | Iterable[int] | None = None,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
    deadline: int | None = None,
    max_streak: int | None = None,
    size_factor: float = 1.0,
    reading: str = "mended",
    control: Mapping[str, Any] | None = None,
    state_limit: int = DEFAULT_STATE_LIMIT,
    trace: bool = False,
    timeout: float | None = None,
    progress: bool = False,
) -> LowerBound:
    """Run the adversary of §3 against an algorithm that knows nothing of the network.

    `k` is one size of the construction or several. `deadline` is the number of its own rounds
    after which a node must decide: by default, the streak that the proof promises. `control` gives
    the parameters of a second run on each graph: by default true bounds, if the algorithm takes
    any, and `{}` for no such run. `trace` also plays the first trial node by node. After
    `timeout` seconds it raises LimitError. A random start is drawn by each node.
    Noise, inputs, `single_hop` and goals other than the MIS are refused.
    """
    trials = require_range(option("trials"), trials, 1, MAX_TRIALS)
    seed = require_range(option("seed"), seed, 0, 2**128)
    state_limit = require_range(option("state_limit"), state_limit, 1, MAX_STATE_LIMIT)
    if deadline is not None:
        deadline = require_range(option("deadline"), deadline, 1, MAX_ROUNDS)
    if max_streak is not None:
        max_streak = require_range(option("max_streak"), max_streak, 1, MAX_ROUNDS)
    if not (isinstance(size_factor, Real) and 0 < size_factor <= 1000):
        raise InputError(
            f"{option('size_factor')} must be above 0 and at most 1000, not {size_factor!r}"
        )
    size_factor = float(size_factor)
    if reading not in list(CaseTwoReading):
        raise unknown_name("reading", str(reading), CaseTwoReading)

    with Budget(timeout, plain_interrupt=True):
        subject = model(algorithm, allow_small_bound=True)
        _require_the_theorems_model(subject)
        table = subject.table(ANY_NETWORK)
        bounds = size_parameters(subject)
        if control:
            model(subject, control)  # refuses a bad parameter before the work
        silence = first_beep(table, Observation.SILENCE, state_limit)
        collision = table.channel.observe(False, 2)
        collisions = first_beep(table, collision, state_limit) if silence.round else None
        built = [
            _construct(size, silence, collisions, size_factor, CaseTwoReading(reading))
            for size in _sizes_of_k(k, collisions)
        ]
        if max_streak is not None and max_streak < built[-1].promised:
            raise InputError(
                f"{option('max_streak')} is below the promised streak, {built[-1].promised}"
            )
        if trace:
            built[0].network.require_small()

        with Progress(shown=progress) as shown:
            runner = _Runner(trials, seed, max_streak, state_limit, shown)
            measurements = tuple(
                runner.measure(subject, construction, deadline, silence, bounds, control)
                for construction in built
            )
            played = runner.first_trial(subject, measurements[0]) if trace else None
    return LowerBound(
        algorithm=table.name,
        params=table.params,
        channel=table.channel,
        title=str(table),
        display_name=table.title,
        case=ProofCase.UNKNOWN if (collisions or silence).unknown else built[0].case,
        in_silence=silence,
        in_collisions=collisions,
        reading=CaseTwoReading(reading),
        size_factor=size_factor,
        seed=seed,
        measurements=measurements,
        notes=tuple(_notes(table, bounds, built[0].case, CaseTwoReading(reading))),
        trace=played,
    )


def _require_the_theorems_model(subject: Model) -> None:
    if subject.noise:
        raise InputError(
            f"the lower bound does not apply under {option('noise')}: its construction relies on "
            "every listener hearing what was sent"
        )
    if problem_of(subject.algorithm) is not MIS:
        raise InputError(
            f"the lower bound is about computing an MIS, and {subject.name} has a goal of its own"
        )
    if is_single_hop(subject.algorithm):
        raise InputError(
            f"{subject.name} is for complete graphs only (single_hop), and the lower bound's "
            "graphs are not complete"
        )
    if inputs := inputs_of(subject.algorithm):
        raise InputError(
            "the lower bound is about nodes that know nothing and all start by one rule, "
            f"and {subject.name} reads its input {' and '.join(sorted(inputs))}"
        )


def _sizes_of_k(given: int | Iterable[int] | None, collisions: FirstBeep | None) -> list[int]:
    if given is None:
        least = max(8, 4 * (collisions.round or 0) if collisions else 0)
        if least > MAX_K:
            raise LimitError(f"Case 2 needs k of at least 4m = {least:,}; the limit is {MAX_K:,}")
        return [least << doublings for doublings in range(4) if least << doublings <= MAX_K]
    listed = list(given) if isinstance(given, Iterable) else [given]
    if not listed:
        raise InputError(f"{option('k')} needs at least one size")
    return sorted({require_range(option("k"), size, 2, MAX_K) for size in listed})


def _construct(
    k: int,
    silence: FirstBeep,
    collisions: FirstBeep | None,
    size_factor: float,
    reading: CaseTwoReading,
) -> Construction:
    # A node that is known to be silent for k rounds is as good as one that is silent for ever.
    last = collisions or silence
    if last.unknown and (last.silent_rounds or 0) < k:
        raise LimitError(
            f"the case is unknown: the search stopped at {last.states:,} states, with no beep in "
            f"{last.silent_rounds} rounds, too few for k = {k}; raise {option('state_limit')}"
        )
    if not (silence.round and silence.probability):
        return constructions.silent_case(k)
    ell, p = silence.round, silence.probability
    if not (last.round and last.probability):
        return constructions.case_one(k, ell, p, size_factor)
    return constructions.case_two(k, ell, p, last.round, last.probability, size_factor, reading)


@dataclass(frozen=True)
class _Runner:
    trials: int
    seed: int
    max_streak: int | None
    state_limit: int
    progress: Progress

    def measure(
        self,
        subject: Model,
        construction: Construction,
        deadline: int | None,
        silence: FirstBeep,
        bounds: list[str],
        control: Mapping[str, Any] | None,
    ) -> SizeTrials:
        deadline = deadline or construction.promised
        network = construction.network
        if control is None and bounds and construction.case is not ProofCase.SILENT:
            truth = Setting(nodes=network.nodes, max_degree=network.max_degree)
            control = true_bounds(subject, bounds, truth)
        return SizeTrials(
            construction=construction,
            deadline=deadline,
            max_streak=self._cap(construction),
            trials=self._trials(subject, construction, deadline),
            controls=self._controls(subject, control, construction, silence) if control else (),
        )

    def first_trial(self, subject: Model, measurement: SizeTrials) -> Trace:
        simulator, network = _simulator(subject), measurement.construction.network
        rounds = simulator.rounds(network, self._rng(measurement.k, 0))
        return as_trace(simulator.table, network, islice(rounds, measurement.trials[0].rounds))

    def _controls(
        self,
        subject: Model,
        params: Mapping[str, Any],
        construction: Construction,
        silence: FirstBeep,
    ) -> tuple[InformedTrials, ...]:
        informed = model(subject, params)
        table = informed.table(ANY_NETWORK)
        ell = first_beep(table, Observation.SILENCE, self.state_limit).round
        schedules = [construction]
        # A schedule made for another ℓ would fail for that reason alone, which proves little.
        if ell and silence.round and ell != silence.round:
            schedules.append(construction.delayed(ell - silence.round))
        return tuple(
            InformedTrials(
                params={key: table.params[key] for key in params},
                ell=ell,
                retimed=schedule is not construction,
                trials=self._trials(informed, schedule, None),
            )
            for schedule in schedules
        )

    def _trials(
        self, subject: Model, construction: Construction, deadline: int | None
    ) -> tuple[Trial, ...]:
        simulator, cap = _simulator(subject), self._cap(construction)
        done = []
        for trial in range(self.trials):
            self.progress.update(f"k = {construction.k}, {simulator.table}", trial, self.trials)
            rng = self._rng(construction.k, trial)
            done.append(run_trial(construction, simulator, rng, max_streak=cap, deadline=deadline))
        return tuple(done)

    def _cap(self, construction: Construction) -> int:
        if construction.case is ProofCase.SILENT:
            return self.max_streak or construction.promised
        return self.max_streak or max(_LEAST_STREAK_CAP, _STREAK_CAP_PER_K * construction.k)

    def _rng(self, k: int, trial: int) -> np.random.Generator:
        return np.random.default_rng([k, trial, self.seed])


def _simulator(subject: Model) -> CountingSimulator:
    return CountingSimulator(subject.table(ANY_NETWORK))


def _notes(
    table: Table, bounds: list[str], case: ProofCase, reading: CaseTwoReading
) -> Iterable[str]:
    if bounds:
        fixed = ", ".join(f"{key}={table.params[key]}" for key in bounds)
        yield (
            "the theorem is about algorithms that know nothing of the network, so it keeps "
            f"{fixed} however large the graph is ({option('allow_small_bound', True)} is implied)"
        )
    adversary = declared(table.algorithm).adversary
    if adversary in ("simultaneous", "simple") and case is not ProofCase.SILENT:
        yield (
            f"{table.name} is meant for the {adversary} adversary, and this schedule is not bound "
            "by its rules: a failure here breaks none of the algorithm's promises"
        )
    if reading is not CaseTwoReading.MENDED and case is not ProofCase.TWO:
        yield f"the reading {reading} changes Case 2 only, and so nothing here"
