"""A lower bound: the chance of a violation in a real network, two nodes with nothing around."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, product
from typing import Any, NamedTuple

from models.core.network import ASLEEP
from models.graphs import load_graph
from models.loading.start_states import start_states_text
from verify.risk.game import Game, Pair

_WORK = 12_000
_LATE_ROUNDS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_START_PAIRS = 30
_GRAPH = "complete:2"


@dataclass(frozen=True, kw_only=True)
class RealRun:
    """On `graph`, with these wake-ups, a violation comes within `within` rounds by this chance."""

    chance: Fraction
    """Rounded down."""
    within: int
    wake: tuple[int, int]
    starts: tuple[str, str] | None
    """The start states, if the algorithm leaves them open."""
    source: int | None
    """The node that is the source, if the algorithm has one."""
    graph: str = _GRAPH

    @property
    def options(self) -> list[str]:
        """The words that give this case to `exact` or `run`."""
        words = ["--graph", self.graph, "--wake", ",".join(map(str, self.wake))]
        words += ["--source", str(self.source)] * (self.source is not None)
        return words + (["--start-states", "; ".join(self.starts)] if self.starts else [])

    def to_json(self) -> dict[str, Any]:
        names = "graph", "wake", "within", "starts", "source"
        return {name: getattr(self, name) for name in names}


def find_run(
    game: Game, rounds: int, upper: Fraction, quickest: Sequence[Sequence[int]]
) -> RealRun | None:
    """The likeliest of a few schedules, each followed for as long as that is cheap.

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
        mine, theirs = (table.starts_for(1, source=u == source)[:_START_PAIRS] for u in (0, 1))
        usual, found = (mine[0], theirs[0]), []
        distinct = ((a, b) for a, b in product(mine, theirs) if a <= b or mine != theirs)
        for pair in islice(sorted(distinct), _START_PAIRS):
            found.append(_follow(game, pair, 0, rounds, _WORK // min(len(mine), 10), one))
        for late in range(4 if wakes_late else 1) if 0 < len(quickest) <= rounds else ():
            found.append(_follow(game, usual, late, len(quickest), 50 * _WORK, one, quickest))
            if found[-1].chance:
                break
        for late in _LATE_ROUNDS if wakes_late else ():
            found.append(_follow(game, usual, late, rounds, _WORK // 10, one))
        runs += [(run, source) for run in found]
    best, source = max(runs, key=lambda entry: entry[0].chance)
    if not best.chance:
        return None
    graph = replace(load_graph(_GRAPH), source=source)
    positions = [table.starts_at(graph, u).index(state) for u, state in enumerate(best.starts)]
    first, second = start_states_text(table, graph, positions).split("; ")
    return RealRun(
        chance=best.chance,
        within=best.within,
        wake=(0, best.late),
        starts=(first, second) if table.any_start else None,
        source=source if "source" in table.inputs else None,
    )


class _Followed(NamedTuple):
    starts: Pair
    late: int
    chance: Fraction
    within: int


def _follow(
    game: Game,
    starts: Pair,
    late: int,
    rounds: int,
    work: int,
    one: int,
    live: Sequence[Sequence[int]] | None = None,
) -> _Followed:
    chances = {(ASLEEP, starts[0]): one}
    violated = within = 0
    for t in range(rounds):
        game.budget.check()
        if t == late:
            chances = {(starts[1], b): units for (_, b), units in chances.items()}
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
    return _Followed(starts, late, Fraction(violated, one), within)
