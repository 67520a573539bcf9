"""A run, kept as the choices that make it, so that it can always be played again."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import log10, prod
from typing import Literal

from models.base.portable import Portable
from models.base.text import PathLike
from models.core.network import Choices, Step, all_asleep, play_round
from models.core.schedule import Schedule
from models.core.table import Table
from models.graphs.graph import Graph
from models.logic.properties import Property
from models.programs.replay import replay_on_generator

Kind = Literal["run", "violation", "witness", "slowest", "loop", "trap"]
"""What a trace is meant to show.

- `violation`, `witness`: in the last round, the property fails or its premise is met.
- `slowest`: with no conflict, the last round is the first stable one since the last move.
- `loop`: with no conflict and no stable round since the last move, the rounds from `loop_start`
  on can repeat for ever.
- `trap`: it ends in a configuration from which the goal never comes to hold for good.
- `run`: nothing in particular.
"""


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Portable):
    table: Table
    graph: Graph
    rounds: tuple[Choices, ...]
    kind: Kind = "run"
    subject: str = ""
    """The name of the property that it is about."""
    rule: Property | None = None
    """That property, if it is about single rounds and its definition is at hand."""
    loop_start: int | None = None

    def steps(self) -> Iterator[Step]:
        """Play the run on the reference semantics."""
        configuration = all_asleep(self.graph.nodes)
        for t, choices in enumerate(self.rounds):
            step = play_round(self.table, self.graph, t, configuration, choices)
            configuration = step.after
            yield step

    @cached_property
    def last_step(self) -> Step:
        for step in self.steps():
            last = step
        return last

    @cached_property
    def schedule(self) -> Schedule:
        wake = {u: t for t, choices in enumerate(self.rounds) for u in choices.wake}
        crash = {u: t for t, choices in enumerate(self.rounds) for u in choices.crash}
        nodes = range(self.graph.nodes)
        return Schedule.of([wake.get(u) for u in nodes], [crash.get(u) for u in nodes])

    @cached_property
    def _coins(self) -> Counter[Fraction]:
        coins = Counter(coin for step in self.steps() for coin in step.coins())
        for choices in self.rounds:
            for u in choices.wake:
                if chances := self.table.start_chances(self.graph, u):
                    coins[chances[choices.starts.get(u, 0)]] += 1
        return coins

    @property
    def probability(self) -> Fraction:
        """Of exactly these coin tosses, given the graph, the inputs and the adversary's moves."""
        return prod((coin**count for coin, count in self._coins.items()), start=Fraction(1))

    @property
    def probability_text(self) -> str:
        exponent = sum(
            count * (log10(coin.numerator) - log10(coin.denominator))
            for coin, count in self._coins.items()
        )
        if exponent > -300 and self.probability.denominator < 10**9:
            return str(self.probability)
        whole, rest = divmod(exponent, 1)
        return f"about {10**rest:.2f}e{int(whole)}"

    def marked_nodes(self) -> list[int]:
        """The nodes at which the last round shows the violation or the premise."""
        if self.rule is None or self.kind not in ("violation", "witness"):
            return []
        rule = self.rule
        return self.last_step.where(rule.violation if self.kind == "violation" else rule.premise)

    def shows_its_point(self) -> bool:
        """Whether a replay bears out `kind`, as far as one run can."""
        if self.kind in ("run", "trap"):
            return bool(self.last_step)
        if self.kind in ("violation", "witness"):
            return bool(self.marked_nodes())
        steps = list(self.steps())
        last_move = self.schedule.last_event
        stable = [step.t for step in steps[last_move:] if step.shows(self.table.problem.reached)]
        if any(step.shows(self.table.problem.conflict) for step in steps):
            return False
        if self.kind == "slowest":
            return stable == [len(steps) - 1]
        if stable or self.loop_start is None or not last_move <= self.loop_start < len(steps):
            return False
        loop = steps[self.loop_start :]
        periods = {self.table.periods[s] for step in loop for s in step.before if s >= 0}
        in_phase = all(period and len(loop) % period == 0 for period in periods)
        return in_phase and loop[0].before == loop[-1].after

    def confirmed(self) -> "Trace":
        """An engine calls this before it shows a run. A failure is a bug in that engine."""
        if not self.shows_its_point():
            raise AssertionError(f"the reference semantics does not confirm {self!r}")
        replay_on_generator(self.table, self.graph, self.steps())
        return self

    def restricted_to(self, nodes: Sequence[int]) -> "Trace":
        """The same choices for these nodes alone, which are numbered anew in this order.

        That may change their degrees. If the source is left out, the first node takes its place.
        """
        new = {old: number for number, old in enumerate(nodes)}
        edges = [(new[u], new[v]) for u, v in self.graph.edges() if u in new and v in new]

        def kept(listed: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(new[u] for u in listed if u in new)

        def moved(by_node: Mapping[int, int]) -> dict[int, int]:
            return {new[u]: position for u, position in by_node.items() if u in new}

        rounds = tuple(
            Choices(kept(c.wake), kept(c.crash), kept(c.beep), moved(c.starts), moved(c.picks))
            for c in self.rounds
        )
        graph = replace(
            Graph.from_edges(len(nodes), edges),
            source=new.get(self.graph.source, 0),
            inputs={name: [values[u] for u in nodes] for name, values in self.graph.inputs.items()},
        )
        return replace(self, graph=graph, rounds=rounds)

    def save(self, path: PathLike) -> None:
        from beepcheck.store.traces import save_trace

        save_trace(self, path)

    def __repr__(self) -> str:
        about = f" of {self.subject}" if self.subject else ""
        return f"<Trace: {self.kind}{about}, {self.table}, {len(self.rounds)} rounds>"

    def __str__(self) -> str:
        from beepcheck.show.timeline import timeline

        return timeline(self)

    def _repr_html_(self) -> str:
        from beepcheck.show.page import notebook_html

        return notebook_html(self)
