"""Sampled: how often a whole network gets stable under noise, and then keeps its MIS."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product, takewhile
from typing import Literal

from models.core.noise import NO_NOISE, Noise
from models.loading.model import model
from simulate.run import run
from simulate.statistics import Estimate, mean_interval, proportion_interval, quantile_interval

HORIZONS = {"synch": 4_000, "fastmis": 20_000}
"""By algorithm, the rounds that a trial has to get stable in."""
KEPT_ROUNDS = 1_000
MOST = 0.9
"""A rate is borne if at least this share of the trials succeed."""

Outcome = Literal["stable", "kept"]


@dataclass(frozen=True)
class NoiseStudy:
    graphs: tuple[str, ...] = ("grid:4x4", "grid:16x16")
    misses: tuple[str, ...] = ("1e-4", "0.001", "0.01", "0.03", "0.1", "0.3", "0.9", "0.99", "1")
    phantoms: tuple[str, ...] = ("1e-6", "1e-5", "1e-4", "0.001", "0.003", "0.01", "0.1")
    trials: int = 64
    seed: int = 1

    @property
    def noises(self) -> list[Noise]:
        """No noise, then misses alone, then phantoms alone."""
        misses = [Noise(miss=Fraction(rate)) for rate in self.misses]
        return [NO_NOISE, *misses, *(Noise(phantom=Fraction(rate)) for rate in self.phantoms)]


@dataclass(frozen=True)
class NoisyTrials:
    algorithm: str
    title: str
    """The algorithm with the parameters that it was given for the graph."""
    graph: str
    noise: Noise
    stable: Estimate
    """The share of trials that had all nodes stable within the horizon."""
    kept: Estimate
    """The share that did, and then kept the same MIS for `KEPT_ROUNDS` rounds."""
    median_rounds: Estimate
    conflicts: Estimate
    """The mean number in a trial, over all the rounds that it played."""
    largest_k: float | None


def sample(plan: NoiseStudy) -> Iterator[NoisyTrials]:
    for algorithm, graph, noise in product(HORIZONS, plan.graphs, plan.noises):
        result = run(
            model(algorithm, noise=noise),
            graph=graph,
            trials=plan.trials,
            seed=plan.seed,
            max_rounds=HORIZONS[algorithm] + KEPT_ROUNDS,
            keep_running=KEPT_ROUNDS,
        )
        # A trial that got stable later has been watched for too few rounds after that.
        times = [r if r is not None and r <= HORIZONS[algorithm] else None for r in result.rounds]
        pairs = zip(times, result.mis_changes, strict=True)
        changes = [count for rounds, count in pairs if rounds is not None]
        conflicts = mean_interval(result.conflicts)
        sizes = [f"{key}={result.params[key]}" for key in ("N", "c") if key in result.params]
        yield NoisyTrials(
            algorithm,
            f"{algorithm} ({', '.join(sizes)})" if sizes else algorithm,
            graph,
            noise,
            stable=proportion_interval(len(changes), plan.trials),
            kept=proportion_interval(changes.count(0), plan.trials),
            median_rounds=quantile_interval(times, 0.5),
            conflicts=conflicts._replace(lower=conflicts.lower and max(conflicts.lower, 0)),
            largest_k=max(filter(None, result.measures.get("k", [])), default=None),
        )


def series(cells: Sequence[NoisyTrials], kind: str) -> list[tuple[Fraction, NoisyTrials]]:
    """The cells with noise of one kind, `miss` or `phantom`, each with its rate, lowest first."""
    rated = [(getattr(cell.noise, kind), cell) for cell in cells]
    return sorted((pair for pair in rated if pair[0]), key=lambda pair: pair[0])


def borne(
    cells: Sequence[NoisyTrials], kind: str, outcome: Outcome
) -> tuple[Fraction | None, Fraction | None]:
    """The last rate before the first that fails, and that one. None stands for no such rate."""
    rated = series(cells, kind)
    passed = list(takewhile(lambda pair: getattr(pair[1], outcome).value >= MOST, rated))
    failed = rated[len(passed) :]
    return passed[-1][0] if passed else None, failed[0][0] if failed else None
