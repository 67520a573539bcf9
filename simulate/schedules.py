"""Named families of schedules, and the way from whatever names a schedule to a legal one."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from models.base.errors import InputError, require_range, unknown_name
from models.base.numbers import fraction, whole_number
from models.base.options import option
from models.base.text import PathLike
from models.core.adversaries import DEFAULT_DELTA, Adversary
from models.core.schedule import NEVER, Schedule
from models.graphs import Graph

__all__ = ["FAMILIES", "ScheduleLike", "make_schedule"]

ScheduleLike: TypeAlias = PathLike | Schedule | Sequence[int | None] | None

FAMILIES = {
    "simultaneous": "simultaneous",
    "uniform": "uniform:W",
    "wave": "wave:D",
    "crashes": "crashes:F:W",
    "churn": "churn:F:W",
    "growing": "growing",
    "drifting": "drifting",
}
MAX_WINDOW = 10**9
UNNAMED = "as given"

_Rounds = NDArray[np.int64]


def make_schedule(
    source: ScheduleLike, graph: Graph, *, seed: int = 0, delta: int | None = None
) -> Schedule:
    """From a family, a CSV file, a list of wake rounds, a `Schedule`, or None for simultaneous."""
    if source is None:
        return Schedule.simultaneous(graph.nodes)
    if isinstance(source, str) and is_family(source):
        rng = np.random.default_rng([seed, 1])  # apart from a graph with the same seed
        return _generate(source, graph, rng, DEFAULT_DELTA if delta is None else delta)
    if isinstance(source, str | os.PathLike):
        from beepcheck.store.schedules import read_schedule

        return read_schedule(source, graph)
    if not isinstance(source, Schedule | Sequence | np.ndarray):
        raise InputError(f"a schedule is a family, a file or a list of rounds, not {source!r}")
    schedule = source if isinstance(source, Schedule) else Schedule.of(list[Any](source))
    if len(schedule.wake) != graph.nodes:
        raise InputError(f"the schedule has {len(schedule.wake)} nodes, the graph {graph.nodes}")
    if schedule.wake.min() < 0:
        raise InputError("a wake round must be at least 0")
    return schedule


def schedule_name(source: ScheduleLike) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    return "simultaneous" if source is None else UNNAMED


def is_family(name: str) -> bool:
    family, colon, _ = name.strip().lower().partition(":")
    if family in FAMILIES:
        return True
    if not os.path.exists(name) and re.fullmatch(r"[\w-]{2,}" if colon else r"[\w-]*", family):
        raise unknown_name("schedule (and no file)", family, FAMILIES)
    return False


def require_legal(
    source: ScheduleLike, schedule: Schedule, graph: Graph, adversary: Adversary
) -> None:
    # Asking the adversary takes seconds on a large graph, so settled cases are passed over.
    crashes = bool((schedule.crash != NEVER).any())
    common_start = not schedule.wake.any() and not crashes
    unrestricted = adversary.wakes_late and adversary.delta is None
    family = source if isinstance(source, str) else None
    made_for_it = adversary.delta is not None and family in ("growing", "drifting")
    if common_start or made_for_it or (unrestricted and (adversary.crashes or not crashes)):
        return
    if objection := adversary.objection(graph, schedule):
        raise InputError(
            f"{objection}; pass {option('allow_illegal_schedule', True)} to run it anyway"
        )


def _generate(spec: str, graph: Graph, rng: np.random.Generator, delta: int) -> Schedule:
    family, *fields = (field.strip() for field in spec.lower().split(":"))
    if len(fields) != FAMILIES[family].count(":"):
        raise InputError(f"schedule {spec}: expected {FAMILIES[family]}")
    nodes = graph.nodes
    wake, crash = np.zeros(nodes, np.int64), np.full(nodes, NEVER, np.int64)
    if family == "uniform":
        wake = rng.integers(_window(spec, fields[0]), size=nodes)
    elif family == "wave":
        wake = _window(spec, fields[0]) * _layers(graph)[0]
    elif family in ("crashes", "churn"):
        most = Fraction(1, 2) if family == "churn" else Fraction(1)
        count, window = int(_share(spec, fields[0], most) * nodes), _window(spec, fields[1])
        order = rng.permutation(nodes)
        crash[order[:count]] = 1 + rng.integers(window, size=count)
        if family == "churn":
            wake[order[count : 2 * count]] = 1 + rng.integers(window, size=count)
    elif family in ("growing", "drifting"):
        # A layer wakes within one span of rounds and has the next to grow old in.
        span = max(delta, 1)
        layer, last_layer = _layers(graph)
        wake = np.where(layer, 2 * span * layer + rng.integers(span + 1, size=nodes), 0)
        if family == "drifting":
            left_behind = 2 * span * (layer + 2) + rng.integers(span + 1, size=nodes)
            crash = np.where((layer == 0) | (2 * layer < last_layer), left_behind, NEVER)
    return Schedule(wake, crash)


def _layers(graph: Graph) -> tuple[_Rounds, _Rounds]:
    """Each node's distance from the first node of its component, and the largest such there."""
    from scipy.sparse import csgraph, csr_array

    shape = graph.nodes, graph.nodes
    offsets = graph.offsets.astype(np.int32)  # SciPy 1.13 takes no wider ones
    matrix = csr_array((np.ones(len(graph.targets)), graph.targets, offsets), shape=shape)
    count, component = csgraph.connected_components(matrix, connection="strong")
    founders = np.unique(component, return_index=True)[1]
    layer = csgraph.dijkstra(matrix, indices=founders, min_only=True).astype(np.int64)
    last = np.zeros(count, np.int64)
    np.maximum.at(last, component, layer)
    return layer, last[component]


def _window(spec: str, text: str) -> int:
    try:
        rounds = whole_number(text)
    except ValueError:
        raise InputError(f"schedule {spec}: {text!r} is not a whole number of rounds") from None
    return require_range(f"schedule {spec}: the number of rounds", rounds, 1, MAX_WINDOW)


def _share(spec: str, text: str, most: Fraction) -> Fraction:
    with suppress(ValueError):
        if 0 <= (share := fraction(text)) <= most:
            return share
    raise InputError(f"schedule {spec}: F is a share from 0 to {float(most):g}, not {text!r}")
