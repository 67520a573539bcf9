"""Playing many runs on one graph side by side, each with its own schedule and loaded coins."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays.compiled import CERTAIN
from models.arrays.formulas import ArrayWorld
from models.arrays.neighbours import Neighbours
from models.arrays.round import ArrayRound, Flat
from models.arrays.states import Grid
from models.base.errors import InputError, LimitError, require_range
from models.core.automaton import Setting
from models.core.inputs import InputsLike, with_drawn_inputs, with_inputs, with_source
from models.core.network import ASLEEP, Choices
from models.core.schedule import Schedule
from models.core.table import Table
from models.core.trace import Trace
from models.graphs import Graph, GraphLike, load_graph
from models.graphs.graph import Label
from models.loading.model import ModelLike, model
from models.logic.formulas import Formula
from verify.fuzz.coins import BEEP, PICK, START, Tosses
from verify.fuzz.inputs import Positions, with_positions

MAX_NODE_ROUNDS = 20_000_000


@dataclass(frozen=True)
class Case:
    graph: Graph
    schedule: Schedule
    tosses: Tosses
    tossers: Sequence[int]
    """Whose coins each node uses, so that it keeps them when other nodes are removed."""
    inputs: Positions = field(default_factory=dict)


class Hit(NamedTuple):
    t: int
    run: int
    node: int


@dataclass(frozen=True)
class Runs:
    """Played runs on one graph, in all of whose rounds a formula is evaluated at once."""

    world: ArrayWorld
    """Round t of run r is its column t · count + r."""
    count: int

    def first(self, formula: Formula) -> Hit | None:
        """Find the earliest round in which the formula holds at an awake node of some run."""
        holds = self.world.where(formula)
        column = int(holds.any(axis=0).argmax())
        node = int(holds[:, column].argmax())
        return Hit(*divmod(column, self.count), node) if holds[node, column] else None

    def runs_with(self, formula: Formula) -> int:
        """Count the runs in which the formula ever holds at an awake node."""
        return int(self.world.where(formula).any(axis=0).reshape(-1, self.count).any(axis=0).sum())


class _History(NamedTuple):
    """Indexed by round, node and run; `starts` by node and run."""

    before: NDArray[np.int32]
    after: NDArray[np.int32]
    beeps: NDArray[np.bool_]
    picks: dict[int, tuple[Flat, Flat]]
    """For each round that has random steps, their places and the positions of their outcomes."""
    starts: NDArray[np.int64]


class Player:
    def __init__(self, table: Table) -> None:
        self.table = table
        self._round = ArrayRound(table)

    def play(self, cases: Sequence[Case], rounds: int) -> Runs:
        """The cases must have the same graph."""
        graph, history = cases[0].graph, self._history(cases, rounds)
        before, after = (
            states.swapaxes(0, 1).reshape(graph.nodes, -1)
            for states in (history.before, history.after)
        )
        return Runs(ArrayWorld(self.table, Neighbours(graph), after, before), len(cases))

    def trace(self, case: Case, rounds: int) -> Trace:
        history = self._history([case], rounds)
        picks: list[dict[int, int]] = [{} for _ in range(rounds)]
        for t, (nodes, positions) in history.picks.items():
            picks[t] = dict(zip(nodes.tolist(), positions.tolist(), strict=True))
        played = []
        for t in range(rounds):
            moves = case.schedule.moves(t)
            beep = tuple(np.flatnonzero(history.beeps[t]).tolist())
            starts = {u: int(history.starts[u, 0]) for u in moves.wake}
            played.append(Choices(moves.wake, moves.crash, beep, starts, picks[t]))
        return Trace(self.table, self._graph_of(case), tuple(played))

    def _history(self, cases: Sequence[Case], rounds: int) -> _History:
        graph = cases[0].graph
        shape = rounds, graph.nodes, len(cases)
        if rounds * graph.nodes > MAX_NODE_ROUNDS:
            raise LimitError(
                f"{graph.nodes:,} nodes for {rounds:,} rounds are past the limit of "
                f"{MAX_NODE_ROUNDS:,} node-rounds in one run"
            )
        wake = np.column_stack([case.schedule.wake for case in cases])
        crash = np.column_stack([case.schedule.crash for case in cases])
        eventful = {*np.unique(wake).tolist(), *np.unique(crash).tolist()}
        starts, woken = self._starts(cases)
        before, after = np.empty(shape, np.int32), np.empty(shape, np.int32)
        history = _History(before, after, np.empty(shape, bool), {}, starts)
        tossed, picked = _draws(cases, BEEP, rounds), cache(lambda: _draws(cases, PICK, rounds))
        # A crashed node is kept as ASLEEP, since no formula tells the two apart.
        states, neighbours = np.full(shape[1:], ASLEEP), Neighbours(graph)

        def toss(rows: Grid) -> Grid:
            chances = self._round.compiled.chances.take(rows)
            return np.asarray(np.less(tossed[t], chances, out=history.beeps[t]))

        def draw(places: Flat) -> Flat:
            draws = picked()[t].take(places)
            # A forced draw of 0 takes the first outcome even if its threshold is rounded to 0.
            return np.where(draws > 0, draws * CERTAIN, -1).astype(np.int64)

        for t in range(rounds):
            if t in eventful:
                states[crash == t] = ASLEEP
                states = np.where(wake == t, woken, states)
            before[t] = states
            states, _, places, picks = self._round.play(neighbours, states, t, toss, draw)
            after[t] = states
            if len(places):
                history.picks[t] = places, picks
        return history

    def _graph_of(self, case: Case) -> Graph:
        return with_positions(case.graph, self.table.domains, case.inputs)

    def _starts(self, cases: Sequence[Case]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Draw, by node and run, the start's position among the node's own, and that state."""
        table, nodes = self.table, range(cases[0].graph.nodes)
        choices_on = cache(lambda graph: [table.starts_at(graph, u) for u in nodes])
        positions, states = np.zeros((2, len(nodes), len(cases)), np.int64)
        for run, case in enumerate(cases):
            choices = choices_on(graph := self._graph_of(case))
            if several := [u for u in nodes if len(choices[u]) > 1]:
                # Among arbitrary start states, loaded coins would favour the first and the last.
                coins = Tosses(seed=case.tosses.seed) if table.any_start else case.tosses
                draws = coins.draws(START, 1, case.tossers)[0].tolist()
                for u in several:
                    if chances := table.start_chances(graph, u):
                        positions[u, run] = bisect_right(list(accumulate(chances[:-1])), draws[u])
                    else:
                        positions[u, run] = int(draws[u] * len(choices[u]))
            states[:, run] = [
                own[at] for own, at in zip(choices, positions[:, run].tolist(), strict=True)
            ]
        return positions, states


def _draws(cases: Sequence[Case], purpose: int, rounds: int) -> NDArray[np.float64]:
    return np.stack([case.tosses.draws(purpose, rounds, case.tossers) for case in cases], axis=2)


def play(
    algorithm: ModelLike,
    graph: GraphLike,
    schedule: Schedule,
    tosses: Tosses,
    *,
    rounds: int,
    source: Label | None = None,
    inputs: InputsLike = None,
) -> Trace:
    """The run that these coin tosses give, for tests written with the strategies.

    `source` is a node's label. By default the graph keeps its own, which `graphs` can draw.
    Further `inputs` that are not given are drawn uniformly, from the seed of the tosses.
    """
    prepared = model(algorithm)
    network = with_source(load_graph(graph), prepared.algorithm, source)
    if len(schedule.wake) != network.nodes:
        raise InputError(f"the schedule has {len(schedule.wake)} nodes, the graph {network.nodes}")
    rounds = require_range("rounds", rounds, 1, MAX_NODE_ROUNDS)
    setting = Setting(nodes=network.nodes, max_degree=network.max_degree, finite=prepared.any_start)
    table = prepared.table(setting, [network])
    network = with_inputs(network, table.domains, inputs)
    network = with_drawn_inputs(network, table.domains, Random(int(tosses.seed)).randrange)
    return Player(table).trace(Case(network, schedule, tosses, range(network.nodes)), rounds)
