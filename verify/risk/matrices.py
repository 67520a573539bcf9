"""The shortcut `floats`: backward induction on whole matrices of floats.

Every term is a product of numbers that are not negative, so without underflow n roundings err by
a factor below 1 + n·2^−52, and each round's values are raised by more than that. Positive values
are also raised to a floor, so that no product underflows. If the answer comes near that floor, the
shortcut gives up.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from models.base.budget import poll
from verify.risk.game import MIRRORED, Game, Layers, Side, Solution

_FLOOR, _LEAST_WEIGHT, _LEAST_ANSWER = 1e-220, 1e-40, 1e-195
_KEPT_ROUNDS = 200

Floats = NDArray[np.float64]


class _RoundMatrices(NamedTuple):
    """A row is a state with a move, and a column is a next state with the kind of the change."""

    by_beeps: list[Any]
    first_rows: list[int]
    targets: NDArray[np.intp]
    """For each column, the place of its state in the next round, or −1 if it has no value."""
    violated: NDArray[np.bool_]
    least_weight: float
    margin: float


def solve_matrices(game: Game, live: list[list[int]], *, keep: bool = False) -> Solution | None:
    """Solve the game on matrices, or give None if the values get too small for floats."""
    violating = np.array(
        [[k in kinds for k in range(len(game.partners))] for kinds in game.partners]
    )
    known: dict[object, _RoundMatrices] = {}
    values, following = np.zeros((1, 1)), list[int]()  # the last row and column stay 0
    kept: list[Floats] = []
    for t in reversed(range(len(live))):
        poll()
        sides = [game.side(state, t) for state in live[t]]
        later, values = values, np.zeros((len(sides) + 1,) * 2)
        if sides:
            key = tuple(map(id, sides)), tuple(following)
            if key not in known:
                if len(known) == _KEPT_ROUNDS:
                    known.clear()
                known[key] = _compile(sides, following, violating)
            step = known[key]
            if step.least_weight < _LEAST_WEIGHT:
                return None
            values[:-1, :-1] = _values(step, later)
        following = live[t]
        if keep:
            kept.append(values)
    place = {state: i for i, state in enumerate(live[0])}
    bound = max(values[place.get(a, -1), place.get(b, -1)] for a, b in game.openings)
    if 0 < bound < _LEAST_ANSWER:
        return None
    return Solution(game=game, bound=Fraction(bound), layers=lambda: _listed(live, kept[::-1]))


def _values(step: _RoundMatrices, later: Floats) -> Floats:
    worth = later[step.targets][:, step.targets]
    worth[step.violated] = 1
    total = sum(
        step.by_beeps[mirrored] @ (step.by_beeps[beeps] @ worth).T
        for beeps, mirrored in enumerate(MIRRORED)
    )
    best = np.maximum.reduceat(np.maximum.reduceat(total, step.first_rows), step.first_rows, 1)
    raised: Floats = np.maximum(best, best.T) * step.margin
    np.clip(raised, _FLOOR, 1, out=raised, where=raised > 0)
    return raised


def _compile(
    sides: list[Side], following: list[int], violating: NDArray[np.bool_]
) -> _RoundMatrices:
    columns: dict[tuple[int, int], int] = {}
    parts: list[tuple[list[float], list[int], list[int]]] = [([], [], [0]) for _ in MIRRORED]
    first_rows, rows, widest = [], 0, 1
    for side in sides:
        first_rows.append(rows)
        rows += len(side.moves)
        for move in side.moves:
            for (weights, places, ends), branches in zip(parts, move, strict=True):
                for target, weight, kind in branches:
                    weights.append(weight / side.denominator)
                    places.append(columns.setdefault((target, kind), len(columns)))
                ends.append(len(places))
                widest = max(widest, len(branches))
    place = {state: i for i, state in enumerate(following)}
    kinds = [kind for _, kind in columns]
    return _RoundMatrices(
        [csr_array(part, shape=(rows, len(columns)), dtype=float) for part in parts],
        first_rows,
        np.array([place.get(target, -1) for target, _ in columns]),
        violating[kinds][:, kinds],
        min(weight for weights, _, _ in parts for weight in weights),
        1 + (2 * widest + 8) * 2.0**-52,
    )


def _listed(live: list[list[int]], kept: list[Floats]) -> Layers:
    return [
        {(states[i], states[j]): Fraction(values[i, j]) for i, j in np.argwhere(np.triu(values))}
        for states, values in zip(live, kept, strict=True)
    ]
