"""One run of a sweep. It has all that it needs, so it gives the same result anywhere."""

import re
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from math import isqrt
from typing import Any

from models.base.errors import InputError, unknown_name
from models.graphs import Graph, load_graph
from models.graphs.families import FAMILIES
from models.loading.model import Model
from models.loading.parameters import read_parameters
from simulate.run.experiment import Experiment
from simulate.run.players import play
from simulate.run.result import RunResult, per_trial
from simulate.run.scope import has_own_goal
from simulate.run.simulator import prepare
from simulate.sweep.behaviour import Behaviour, digest

Record = dict[str, Any]
"""A finished cell, as it is stored."""


@dataclass(frozen=True, kw_only=True)
class Cell:
    model: Model
    label: str
    family: str
    size: int
    schedule: str
    repeat: int
    sweep_seed: int
    trials: int
    options: dict[str, Any]

    def key(self, sources: Iterable[str] = (), *, with_params: bool = True) -> str:
        """Digest the settings. Version 1 added the digests of a user's source files."""
        model, place = self.model, (self.family, self.size, self.schedule, self.repeat)
        params = read_parameters(model.algorithm) if with_params else {}
        settings = model.name, params, model.channel, model.any_start
        definition = digest(settings, sorted(sources))
        # A default is left out, so that the keys of version 1 still match.
        options = self.options | {"noise": str(model.noise)} if model.noise else self.options
        return digest(self.label, definition, place, self.sweep_seed, self.trials, options)

    @property
    def seed(self) -> int:
        """Every algorithm has the same, so that they meet the same graphs and schedules."""
        return int(digest(self.sweep_seed, self.family, self.size, self.repeat)[:12], 16)

    def __str__(self) -> str:
        return f"{self.label} on {graph_spec(self.family, self.size)}, {self.schedule}"

    def draw_graph(self) -> Graph:
        return load_graph(graph_spec(self.family, self.size), seed=self.seed)

    def prepare(self) -> Experiment:
        try:
            graph = self.draw_graph()
            return prepare(
                self.model, graph=graph, schedule=self.schedule, seed=self.seed, **self.options
            )
        except InputError as error:
            raise type(error)(f"{self}: {error}") from None

    def play(self, jobs: int = 1, stop: threading.Event | None = None) -> Record:
        experiment = self.prepare()
        tally = play(experiment, self.trials, jobs=jobs, stop=stop)
        result = RunResult(experiment, tally)
        behaviour = Behaviour(experiment.table, experiment.adversary, self.options)
        return {
            "key": self.key(),
            "beepcheck": _version(),
            "label": self.label,
            "algorithm": result.algorithm,
            "title": experiment.table.title,
            "params": result.params,
            **experiment.table.conditions,
            "goal": "own" if has_own_goal(experiment.table) else "mis",
            "event": self.options.get("event", "stable"),
            "inputs": self.options.get("inputs"),
            "family": self.family,
            "size": self.size,
            "schedule": self.schedule,
            "repeat": self.repeat,
            "graph": result.graph.name,
            "nodes": result.graph.nodes,
            "edges": result.graph.edge_count,
            "max_degree": result.graph.max_degree,
            "source": result.source,
            "notes": result.notes,
            "adversary": experiment.adversary.name,
            "delta": experiment.adversary.delta,
            "crash_mis": experiment.crash_mis,
            "last_event": result.schedule.last_event,
            "max_rounds": result.max_rounds,
            "sweep_seed": self.sweep_seed,
            "seed": self.seed,
            "trials": self.trials,
            "seconds": result.seconds,
            **per_trial(result),
            "behaviour": behaviour.recorded(result.graph, in_table=tally.in_table),
        }


def family_template(family: str) -> str:
    """Write a family in full, as `gnp:N:d=10`. It may also be given as `gnp:d=10`."""
    name, *fields = (field.strip() for field in family.lower().split(":"))
    sized = [known for known in FAMILIES if known != "edges"]
    if name not in sized:
        raise unknown_name("graph family", name, sized)
    if fields and re.fullmatch(r"n|nxn|axb|\{n\}", fields[0]):
        fields = fields[1:]
    if len(fields) != FAMILIES[name].count(":") - 1:
        form = FAMILIES[name].replace("AxB", "N")
        raise InputError(f"family {family}: expected {form}, with the letter N for the size")
    return ":".join([name, "N", *fields])


def graph_spec(template: str, size: int) -> str:
    """A grid is the most nearly square one of at most this size."""
    sides = f"{isqrt(size)}x{size // isqrt(size)}" if template.startswith("grid") else size
    return template.replace(":N", f":{sides}", 1)


@cache
def _version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("beepcheck")
    except PackageNotFoundError:  # a copy of the source that was never installed
        return "unknown"
