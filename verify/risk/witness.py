"""A lower bound: the chance of a violation in a real network, two nodes with nothing around."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice, product
from typing import Any, NamedTuple

from models.base.budget import poll
from models.core.inputs import ID, input_texts, with_each_assignment
from models.core.network import ASLEEP
from models.core.table import Outcomes, Table
from models.graphs import Graph, load_graph
from models.loading.start_states import start_states_text
from verify.risk.game import Game, Pair
from verify.risk.starts import ways_for

_WORK = 12_000
_LATE_ROUNDS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_CASES = 30
_INPUTS, _VALUES = 3, 4  # the first few values of the first few inputs are tried
_GRAPH = "complete:2"


@dataclass(frozen=True, kw_only=True)
class RealRun:
    """On `graph`, with these wake-ups, a violation comes within `within` rounds by this chance."""

    chance: Fraction
    """It is rounded down."""
    within: int
    wake: tuple[int, int]
    starts: tuple[str, str] | None
    """The start states, if the algorithm leaves them open."""
    source: int | None
    """The node that is the source, if the algorithm has one."""
    inputs: Mapping[str, str] = field(default_factory=dict)
    """By name, the two nodes' further inputs, as text that `exact` and `run` take."""
    graph: str = _GRAPH

    @property
    def options(self) -> list[str]:
        """The words that give this case to `exact` or `run`."""
        words = ["--graph", self.graph, "--wake", ",".join(map(str, self.wake))]
        if self.source is not None:
            words += ["--source", str(self.source)]
        for name, values in self.inputs.items():
            words += ["--input", f"{name}={values}"]
        return words + (["--start-states", "; ".join(self.starts)] if self.starts else [])

    def to_json(self) -> dict[str, Any]:
        names = "graph", "wake", "within", "starts", "source", "inputs"
        return {name: getattr(self, name) for name in names}


class _Case(NamedTuple):
    """The two nodes with their inputs, and the distributions of their start states."""

    graph: Graph
    ways: tuple[Outcomes, ...]


class _Followed(NamedTuple):
    case: _Case
    late: int
    chance: Fraction
    within: int


def find_run(
    game: Game, rounds: int, upper: Fraction, quickest: Sequence[Sequence[int]]
) -> RealRun | None:
    """Find the likeliest of a few schedules, and follow each for as long as that is cheap.

    `quickest` has the live states of the shortest game that can be won. With so few to follow,
    even a very long first attempt is cheap.
    """
    if not upper:
        return None
    table, wakes_late = game.table, game.timeline.late
    one = 1 << (int(1 / upper).bit_length() * 2 + 256)
    runs = []
    # Node 0 wakes first, so it matters which node is the source only if the other can be late.
    for source in (0, 1) if wakes_late and "source" in table.inputs else (0,):
        cases = list(islice(_cases(table, source), _CASES))
        usual = cases[0]
        runs += [_follow(game, c, 0, rounds, _WORK // min(len(cases), 10), one) for c in cases]
        for late in range(4 if wakes_late else 1) if 0 < len(quickest) <= rounds else ():
            runs.append(_follow(game, usual, late, len(quickest), 50 * _WORK, one, quickest))
            if runs[-1].chance:
                break
        for late in _LATE_ROUNDS if wakes_late else ():
            runs.append(_follow(game, usual, late, rounds, _WORK // 10, one))
    best = max(runs, key=lambda run: run.chance)
    if not best.chance:
        return None
    graph, ways = best.case
    positions = [table.starts_at(graph, u).index(way[0][0]) for u, way in enumerate(ways)]
    first, second = start_states_text(table, graph, positions).split("; ")
    return RealRun(
        chance=best.chance,
        within=best.within,
        wake=(0, best.late),
        starts=(first, second) if table.any_start else None,
        source=graph.source if "source" in table.inputs else None,
        inputs=input_texts(graph, table.domains),
    )


def _cases(table: Table, source: int) -> Iterator[_Case]:
    edge = replace(load_graph(_GRAPH), source=source)
    few = {name: values[:_VALUES] for name, values in list(table.domains.items())[:_INPUTS]}
    fixed = {name: values[: 2 if name == ID else 1] for name, values in table.domains.items()}
    for graph in with_each_assignment(edge, fixed | few):
        told = ({name: own[u] for name, own in graph.inputs.items()} for u in (0, 1))
        mine, theirs = (ways_for(table, u == source, own)[:_CASES] for u, own in enumerate(told))
        for ways in sorted(product(mine, theirs)):
            if ways[0] <= ways[1] or mine != theirs:
                yield _Case(graph, ways)


def _follow(
    game: Game,
    case: _Case,
    late: int,
    rounds: int,
    work: int,
    one: int,
    live: Sequence[Sequence[int]] | None = None,
) -> _Followed:
    """Follow the two nodes with no outside beeps. Node 1 wakes in the round `late`."""
    starts = [state for way in case.ways for state, _ in way]
    chances = {(ASLEEP, state): int(one * p) for state, p in case.ways[0]}
    violated = within = 0
    for t in range(rounds):
        poll()
        if t == late:
            drawn = product(case.ways[1], chances.items())
            chances = {(a, b): int(units * p) for (a, p), ((_, b), units) in drawn}
        if live is not None:
            kept = {*live[t], *starts, ASLEEP}
            chances = {pair: units for pair, units in chances.items() if kept.issuperset(pair)}
        work -= len(chances)
        if work < 0 or not chances:
            break
        following: dict[Pair, int] = defaultdict(int)
        for (a, b), units in chances.items():
            left, right = game.side(a, t), game.side(b, t)
            for pair, weight in game.outcomes(left.moves[0], right.moves[0]).items():
                share = units * weight // (left.denominator * right.denominator)
                if pair is None:
                    violated, within = violated + share, t + 1
                elif share:
                    following[pair] += share
        chances = following
    return _Followed(case, late, Fraction(violated, one), within)
