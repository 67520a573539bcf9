"""Trials on one network, as evidence about a time bound."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from models.core.schedule import NEVER, Schedule
from models.graphs import Graph
from simulate.run.result import RunResult
from simulate.statistics import Estimate, proportion_interval
from verify.fuzz.inputs import Positions
from verify.pasting import SEEDED

_LONGEST_NAME = 80


class Network(NamedTuple):
    """All that decides a run, apart from its coins."""

    graph: Graph
    schedule: Schedule
    inputs: Positions


@dataclass(frozen=True)
class Sample:
    """Trials on one network. Each ends at the goal, when it has failed, or at the bound."""

    network: Network
    outcome: RunResult
    bound: int

    @cached_property
    def kinds(self) -> list[str]:
        """By trial, "in time", "slow" or "failed"."""
        trials = zip(self.outcome.rounds, self.outcome.failures, strict=True)
        return ["failed" if failed else "slow" if r is None else "in time" for r, failed in trials]

    @property
    def slow(self) -> int:
        return self.kinds.count("slow")

    @property
    def failed(self) -> int:
        return self.kinds.count("failed")

    @property
    def late(self) -> int:
        """The trials that miss the bound in either way."""
        return self.slow + self.failed

    @property
    def failure_rate(self) -> Estimate:
        return proportion_interval(self.failed, self.outcome.trials)

    @property
    def times(self) -> list[int]:
        """The rounds after the last move, for the trials that are in time."""
        last = self.network.schedule.last_event
        return [rounds - last for rounds in self.outcome.rounds if rounds is not None]

    @property
    def slowest(self) -> int | None:
        """The longest time of a trial that has not failed, if it is known."""
        return None if self.slow else max(self.times, default=None)

    @property
    def slowness(self) -> float:
        """The mean share of the bound that a trial uses, which steers the hunt."""
        return (sum(self.times) + self.late * (self.bound + 1)) / (self.outcome.trials * self.bound)

    @property
    def p_value(self) -> float:
        return chance_of_at_least(self.late, self.outcome.trials, 1 / self.outcome.graph.nodes)

    @property
    def graph_text(self) -> str:
        """The graph's name, unless that lists many edges."""
        graph = self.outcome.graph
        size = f"{graph.nodes:,} nodes with {graph.edge_count:,} edges"
        return graph.name if len(graph.name) <= _LONGEST_NAME else size

    @property
    def moves(self) -> str:
        schedule = self.outcome.schedule
        late_wakes = int(((schedule.wake > 0) & (schedule.wake != NEVER)).sum())
        crashes, asleep = int((schedule.crash != NEVER).sum()), int((schedule.wake == NEVER).sum())
        counts = {"wake late": late_wakes, "crash": crashes, "never wake": asleep}
        listed = ", ".join(f"{count} {words}" for words, count in counts.items() if count)
        return listed or "a common start"

    def to_json(self) -> dict[str, Any]:
        outcome = self.outcome
        spec, _, graph_seed = outcome.graph.name.partition(SEEDED)
        return {
            "graph": spec,
            "graph_seed": int(graph_seed or 0),
            "nodes": outcome.graph.nodes,
            "schedule": self.moves,
            "last_event": outcome.schedule.last_event,
            "params": outcome.params,
            "seed": outcome.seed,
            "bound": self.bound,
            "trials": outcome.trials,
            "late": self.late,
            "slow": self.slow,
            "failed": self.failed,
            "failure_rate": self.failure_rate._asdict(),
            "slowest": self.slowest,
            "p_value": self.p_value,
        }


def chance_of_at_least(hits: int, trials: int, chance: float) -> float:
    """The exact binomial tail."""
    from scipy.special import bdtrc

    return float(bdtrc(hits - 1, trials, chance)) if hits else 1.0
