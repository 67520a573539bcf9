"""One round of the network in plain Python: the reference for every engine."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from typing import Protocol

from models.base.errors import InputError
from models.core.automaton import Measure, Observation
from models.core.table import Outcomes, Table
from models.graphs.graph import Adjacency, Graph
from models.logic.formulas import Formula, Moment, World
from models.logic.truth import BOOLEANS

ASLEEP, CRASHED = -1, -2

Configuration = tuple[int, ...]
"""Per node: its state's number in the table, ASLEEP or CRASHED."""


class IllegalRoundError(InputError):
    """Choices that the algorithm or the network does not allow."""


@dataclass(frozen=True)
class Choices:
    """All that the adversary and the coins decide in one round."""

    wake: tuple[int, ...] = ()
    crash: tuple[int, ...] = ()
    beep: tuple[int, ...] = ()
    starts: Mapping[int, int] = field(default_factory=dict)
    """For a waking node, the position of its state in `Table.starts_at`; 0 if missing."""
    picks: Mapping[int, int] = field(default_factory=dict)
    """For a node whose step is random, the position of its outcome; 0 if missing."""


class Step(World[bool]):
    """A round that has been played, in which formulas can be evaluated."""

    def __init__(
        self,
        table: Table,
        adjacency: Adjacency,
        t: int,
        choices: Choices,
        before: Configuration,
        observations: tuple[Observation | None, ...],
        after: Configuration,
    ) -> None:
        super().__init__(BOOLEANS)
        self.table = table
        self.adjacency = adjacency
        self.t = t
        self.choices = choices
        self.before = before
        self.observations = observations
        self.after = after
        self._values: dict[Measure, set[Hashable]] = {}

    def where(self, formula: Formula) -> list[int]:
        """The awake nodes at which the formula holds."""
        return [u for u, _ in self.nodes() if self.value(formula, u)]

    def shows(self, formula: Formula) -> bool:
        """The truth of a formula about the whole network, such as `ALL_STABLE`."""
        return self.value(formula, 0)

    def coins(self) -> Iterator[Fraction]:
        """The probability of each random choice that was made."""
        for u, observation in enumerate(self.observations):
            if observation is not None:
                row = self.table.row(self.before[u], self.t)
                if row.beep.denominator > 1:
                    yield row.beep if observation.beeped else 1 - row.beep
                if len(row.outcomes[observation]) > 1:
                    yield row.outcomes[observation][self.choices.picks.get(u, 0)][1]

    def satisfies(self, node: int, moment: Moment, predicate: Measure) -> bool:
        state = (self.before if moment == "before" else self.after)[node]
        return bool(self.table.measure(predicate, state))

    def nodes(self) -> Iterable[tuple[int, bool]]:
        return ((u, True) for u, state in enumerate(self.before) if state >= 0)

    def neighbours(self, node: int) -> Iterable[tuple[int, bool]]:
        return ((v, True) for v in self.adjacency[node] if self.before[v] >= 0)

    def values(self, measure: Measure) -> Iterable[Hashable]:
        if measure not in self._values:
            states = {*self.before, *self.after} - {ASLEEP, CRASHED}
            self._values[measure] = {self.table.measure(measure, state) for state in states}
        return self._values[measure]


def all_asleep(nodes: int) -> Configuration:
    return (ASLEEP,) * nodes


def move(
    table: Table, graph: Graph, configuration: Configuration, t: int, choices: Choices
) -> Configuration:
    """The configuration *before*: the adversary's wake-ups and crashes applied."""
    states = list(configuration)
    for u in choices.crash:
        if states[u] < 0:
            raise IllegalRoundError(f"node {u} crashes in round {t}, but is not awake")
        states[u] = CRASHED
    for u in choices.wake:
        start, starts = choices.starts.get(u, 0), table.starts_at(graph, u)
        if states[u] != ASLEEP or not 0 <= start < len(starts):
            raise IllegalRoundError(f"node {u} cannot wake in round {t} as given")
        states[u] = starts[start]
    return tuple(states)


def observe(
    table: Table, adjacency: Adjacency, before: Configuration, beep: Iterable[int]
) -> tuple[Observation | None, ...]:
    beeping = set(beep)
    return tuple(
        table.channel.observe(u in beeping, len(beeping.intersection(adjacency[u])))
        if state >= 0
        else None
        for u, state in enumerate(before)
    )


def play_round(
    table: Table, graph: Graph, t: int, configuration: Configuration, choices: Choices
) -> Step:
    """Play round t from the configuration that round t − 1 left."""
    before = move(table, graph, configuration, t, choices)
    for u in choices.beep:
        if before[u] < 0:
            raise IllegalRoundError(f"node {u} beeps in round {t}, but is not awake")
    observations = observe(table, graph.adjacency, before, choices.beep)
    after = list(before)
    for u, observation in enumerate(observations):
        if observation is None:
            continue
        outcomes = table.row(before[u], t).outcomes[observation]
        if not outcomes:
            action = "beep" if observation.beeped else "listen"
            raise IllegalRoundError(f"node {u} cannot {action} in round {t}")
        pick = choices.picks.get(u, 0)
        if not 0 <= pick < len(outcomes):
            raise IllegalRoundError(f"node {u} has no outcome {pick} in round {t}")
        after[u] = outcomes[pick][0]
    return Step(table, graph.adjacency, t, choices, before, observations, tuple(after))


def possible_rounds(
    table: Table, graph: Graph, t: int, configuration: Configuration, moves: Choices
) -> Iterator[Step]:
    """Round t under the adversary's `moves`, for every way that the coins can fall."""
    before = move(table, graph, configuration, t, moves)
    chances = {u: table.row(state, t).beep for u, state in enumerate(before) if state >= 0}
    actions = [[False] * (p != 1) + [True] * (p != 0) for p in chances.values()]
    for beeps in product(*actions):
        beep = tuple(u for u, beeped in zip(chances, beeps, strict=True) if beeped)
        random = _random_steps(table, graph.adjacency, t, before, beep)
        for picked in product(*(range(len(outcomes)) for outcomes in random.values())):
            picks = dict(zip(random, picked, strict=True))
            choices = Choices(moves.wake, moves.crash, beep, moves.starts, picks)
            yield play_round(table, graph, t, configuration, choices)


class Coins(Protocol):
    def random(self) -> float:
        """Uniform in [0, 1), as from `random.Random`."""


def random_round(
    table: Table,
    graph: Graph,
    t: int,
    configuration: Configuration,
    moves: Choices,
    coins: Coins,
) -> Step:
    """Round t under the adversary's `moves`, with one draw for each real coin."""
    before = move(table, graph, configuration, t, moves)
    chances = ((u, table.row(state, t).beep) for u, state in enumerate(before) if state >= 0)
    beep = tuple(u for u, p in chances if p and (p == 1 or coins.random() < p))
    random = _random_steps(table, graph.adjacency, t, before, beep)
    picks = {u: _pick(outcomes, coins.random()) for u, outcomes in random.items()}
    choices = Choices(moves.wake, moves.crash, beep, moves.starts, picks)
    return play_round(table, graph, t, configuration, choices)


def _random_steps(
    table: Table, adjacency: Adjacency, t: int, before: Configuration, beep: tuple[int, ...]
) -> dict[int, Outcomes]:
    found = {
        u: table.row(before[u], t).outcomes[observation]
        for u, observation in enumerate(observe(table, adjacency, before, beep))
        if observation is not None
    }
    return {u: outcomes for u, outcomes in found.items() if len(outcomes) > 1}


def _pick(outcomes: Outcomes, draw: float) -> int:
    total = Fraction(0)
    for position, (_, weight) in enumerate(outcomes):
        total += weight
        if draw < total:
            return position
    return len(outcomes) - 1
