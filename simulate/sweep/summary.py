"""A sweep's records, pooled into a curve for each algorithm, family and schedule."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev
from typing import Any

from simulate.statistics import (
    Estimate,
    Sample,
    mean_interval,
    proportion_interval,
    quantile_interval,
)
from simulate.sweep.cells import Record
from simulate.sweep.growth import Growth, fit_growth


@dataclass(frozen=True, kw_only=True)
class Point:
    """Times are rounds after the schedule's last event. A failed trial has none, unless the event
    is `halted`."""

    nodes: int
    params: dict[str, Any]
    """All parameters, fitted ones too. One that differs between repeats is a list of its values."""
    trials: int
    unfinished: int
    """The trials that were cut off, of which it is not known whether they would fail."""
    failed: int
    failure_rate: Estimate
    mean: Estimate
    standard_error: float
    samples: int
    """The independent values behind the mean: the trials, or the graphs if there are several."""
    median: float | None
    quantile_99: float | None
    conflict_rate: float | None
    """None for an algorithm without `status`, as is `mis_size`."""
    beeps_per_node: float
    mis_size: float | None
    recovery: Estimate | None
    costs: dict[str, dict[str, Estimate]]
    """By name, the means over all trials of the nodes' `mean` cost and of their `largest`."""
    measures: dict[str, float | None]
    """By name, the largest value that any node had in any trial."""


@dataclass(frozen=True)
class Curve:
    algorithm: str
    """The label, which tells it from the other algorithms of the sweep."""
    family: str
    schedule: str
    points: tuple[Point, ...]
    growth: Growth
    title: str = ""
    """What tables and figures call the algorithm."""


def curves_of(records: Sequence[Record]) -> list[Curve]:
    groups: dict[tuple[str, str, str], dict[int, list[Record]]] = {}
    titles = {record["label"]: str(record.get("title", record["label"])) for record in records}
    for record in records:
        name = record["label"], record["family"], record["schedule"]
        groups.setdefault(name, defaultdict(list))[record["nodes"]].append(record)
    curves = []
    for name, by_size in groups.items():
        points = tuple(_point(by_size[nodes]) for nodes in sorted(by_size))
        curves.append(Curve(*name, points, _growth(points), titles[name[0]]))
    return curves


def _point(records: list[Record]) -> Point:
    def pooled(field: str) -> list[Any]:
        return [value for record in records for value in record[field]]

    def unfailed(record: Record, field: str) -> list[Any]:
        """Leave out the failed trials that have no such figure."""
        pairs = zip(record[field], _failures(record), strict=True)
        return [value for value, failed in pairs if value is not None or not failed]

    def cost(name: str, kind: str) -> Estimate:
        paid = [record["costs"][name][kind] for record in records]
        return mean_interval([None] if None in every_time else _independent(paid))

    def largest(name: str) -> float | None:
        peaks = (peak for record in records for peak in record["measures"][name])
        return max((peak for peak in peaks if peak is not None), default=None)

    first = records[0]
    times = [[r and r - each["last_event"] for r in unfailed(each, "rounds")] for each in records]
    every_time, units = [t for part in times for t in part], _independent(times)
    known = [unit for unit in units if unit is not None]
    recoveries = [unfailed(record, "recovery") for record in records if record.get("recovery")]
    sizes = [size for each in records if each["mis_sizes"] for size in unfailed(each, "mis_sizes")]
    failures = [_failures(record) for record in records]
    has_mis = first["conflicts"] is not None
    return Point(
        nodes=first["nodes"],
        params={key: _pooled_parameter(records, key) for key in first.get("params", {})},
        trials=sum(map(len, failures)),
        unfinished=sum(part.count(None) for part in recoveries or times),
        failed=sum(map(sum, failures)),
        failure_rate=_rate(failures),
        mean=mean_interval(units),
        standard_error=stdev(known) / len(known) ** 0.5 if len(known) > 1 else 0,
        samples=len(known),
        median=quantile_interval(every_time, 0.5).value,
        quantile_99=quantile_interval(every_time, 0.99).value,
        conflict_rate=fmean(map(bool, pooled("conflicts"))) if has_mis else None,
        beeps_per_node=fmean(pooled("beeps_per_node")),
        mis_size=mean_interval(sizes).value if has_mis else None,
        recovery=mean_interval(_independent(recoveries)) if recoveries else None,
        costs={
            name: {kind: cost(name, kind) for kind in ("mean", "largest")}
            for name in first.get("costs", {})
        },
        measures={name: largest(name) for name in first.get("measures", {})},
    )


def _failures(record: Record) -> list[bool]:
    """A record from before version 3 is reused only if none of its trials can have failed."""
    return record.get("failures") or [False for _ in record["rounds"]]


def _pooled_parameter(records: list[Record], key: str) -> Any:
    values = list({repr(r["params"].get(key)): r["params"].get(key) for r in records}.values())
    return values[0] if len(values) == 1 else values


def _independent(samples: Sequence[Sample]) -> Sample:
    """Trials on one graph resemble each other, so of several graphs each counts once."""
    return samples[0] if len(samples) == 1 else [mean_interval(s).value for s in samples if s]


def _rate(hits: list[list[bool]]) -> Estimate:
    """Give the exact binomial interval, widened where the graphs differ by more than chance."""
    rate = proportion_interval(sum(map(sum, hits)), sum(map(len, hits)))
    if len(hits) == 1:
        return rate
    by_graph = mean_interval([fmean(each) for each in hits])
    lower, upper = (
        min(rate.lower or 0, by_graph.lower or 0),
        max(rate.upper or 0, by_graph.upper or 0),
    )
    return Estimate(rate.value, max(0.0, lower), min(1.0, upper))


def _growth(points: Sequence[Point]) -> Growth:
    usable = [point for point in points if point.mean.value is not None and point.nodes > 1]
    growth = fit_growth(
        [point.nodes for point in usable],
        [point.mean.value or 0 for point in usable],
        [point.standard_error for point in usable],
        min((point.samples for point in usable), default=0),
    )
    if not (unknown := [point for point in points if point.mean.value is None]):
        return growth
    # The sizes left out are the worst, so the rest would flatter the algorithm.
    fate = "trials were cut off" if any(p.unfinished for p in unknown) else "every trial failed"
    sizes = ", ".join(f"{point.nodes:,}" for point in unknown)
    return replace(growth, verdict="undecided", reason=f"{fate} at n = {sizes}")
