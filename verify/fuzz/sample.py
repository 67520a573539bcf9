"""Trials on one network, as evidence about a time bound."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from models.core.schedule import NEVER
from verify.pasting import SEEDED

if TYPE_CHECKING:
    from simulate.run.result import RunResult

_LONGEST_NAME = 80


@dataclass(frozen=True)
class Sample:
    """Trials on one graph and schedule, each cut off at the bound."""

    outcome: "RunResult"
    bound: int

    @property
    def late(self) -> int:
        return self.outcome.unfinished

    @property
    def times(self) -> list[int]:
        last = self.outcome.schedule.last_event
        return [self.bound + 1 if r is None else r - last for r in self.outcome.rounds]

    @property
    def slowness(self) -> float:
        return sum(self.times) / (self.outcome.trials * self.bound)

    @property
    def p_value(self) -> float:
        return chance_of_at_least(self.late, self.outcome.trials, 1 / self.outcome.graph.nodes)

    @property
    def network(self) -> str:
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
            "slowest": None if self.late else max(self.times),
            "p_value": self.p_value,
        }


def chance_of_at_least(hits: int, trials: int, chance: float) -> float:
    """The exact binomial tail."""
    from scipy.special import bdtrc

    return float(bdtrc(hits - 1, trials, chance)) if hits else 1.0
