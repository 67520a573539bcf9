"""The plain method: the game's value, by backward induction over the rounds."""

from fractions import Fraction

from models.base.budget import poll
from verify.risk.game import Game, Solution, Values, as_fractions, get, pairs, put
from verify.risk.rounding import leading_bits
from verify.risk.timeline import TooLongError

SIGNIFICANT_BITS = 64
FIRST_BITS = 512


def live_states(game: Game, rounds: int, most_pairs: int) -> list[list[int]]:
    """For each round, the states from which a node can still take part in a violation in time.

    A pair with any other state has the value 0.
    """
    line, total = game.timeline, 0
    live: list[list[int]] = [[]]
    for t in reversed(range(rounds)):
        poll()
        sources = line.sources(t)
        states = set().union(*game.suspects(t).values(), *(sources.get(s, ()) for s in live[-1]))
        live.append(sorted(line.among(states, t)))
        total += count_pairs(live[-1:])
        if total > most_pairs:
            raise TooLongError(f"{rounds:,} rounds have over {most_pairs:,} pairs of states")
    return live[:0:-1]


def count_pairs(live: list[list[int]]) -> int:
    return sum(len(states) * (len(states) + 1) // 2 for states in live)


def solve_rounds(game: Game, live: list[list[int]], *, keep: bool = False) -> Solution:
    """Solve the game in whole numbers, whose unit shrinks until it is tiny beside the answer."""
    bits = FIRST_BITS
    while True:
        layers = _induct(game, live, 1 << bits, keep)
        units = max(get(layers[0], a, b) for a, b in game.openings)
        if not units or units.bit_length() > 2 * SIGNIFICANT_BITS:
            break
        bits *= 4
    one = 1 << bits
    return Solution(game=game, bound=Fraction(units, one), layers=lambda: as_fractions(layers, one))


def _induct(game: Game, live: list[list[int]], one: int, keep: bool) -> list[Values]:
    layers: list[Values] = [{}]
    for t in reversed(range(len(live))):
        values: dict[int, dict[int, int]] = {}
        for a, b in pairs(live[t], live[t]):
            poll()
            if value := game.value(a, b, t, layers[-1], one):
                put(values, a, b, leading_bits(value, SIGNIFICANT_BITS))
        if not keep:
            layers[1:] = []
        layers.append(values)
    return layers[:0:-1]
