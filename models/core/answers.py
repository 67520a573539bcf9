"""Checking what an algorithm's methods return, and putting it in the table's terms."""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from models.base.errors import FaultError
from models.base.values import exact_number, fingerprint, quote
from models.core.automaton import State, Status

MAX_STATES = 4_000_000

Weighted = list[tuple[tuple[Hashable, State], Fraction]]
"""States, each with its identity and its probability."""

_CERTAIN = Fraction(1)


_CERTAINTIES = (Fraction(0), Fraction(1))


def probability(value: Any) -> Fraction:
    if type(value) in (int, bool) and value in (0, 1):
        return _CERTAINTIES[value]
    if type(value) is Fraction:
        above, below = value.as_integer_ratio()
        if type(above) is int and type(below) is int and 0 <= above <= below:
            return value
    if not isinstance(value, int | float | Fraction | np.integer | np.floating | np.bool_):
        raise FaultError(f"{quote(value)} is not a probability; return a Fraction")
    if not 0 <= value <= 1:
        raise FaultError(f"the probability {value} is outside [0, 1]")
    exact = exact_number(value)
    if isinstance(value, float | np.floating) and exact.denominator > 2**40:
        raise FaultError(f"the float {value} is not an exact probability; return a Fraction")
    return exact


def read_state(state: State) -> tuple[Hashable, State]:
    return fingerprint(state), state


def read_states(states: Iterable[State]) -> dict[Hashable, State]:
    remaining = iter(states)
    listed = dict(map(read_state, islice(remaining, MAX_STATES)))
    for _ in remaining:
        raise FaultError(f"it lists over {MAX_STATES:,} states")
    return listed


def read_distribution(answer: Any) -> Weighted:
    if answer is None:
        raise FaultError("it returned None; is a `return` missing?")
    if not isinstance(answer, dict):
        return [((fingerprint(answer), answer), _CERTAIN)]
    weighted = [(read_state(state), probability(weight)) for state, weight in answer.items()]
    total = sum(weight for _, weight in weighted)
    if total != 1:
        raise FaultError(
            f"the probabilities of the next states add up to {total}, not 1 (a dict keeps only one "
            "of two keys that are ==, such as 1 and True, or named tuples with equal fields)"
        )
    return [(state, weight) for state, weight in weighted if weight]


def read_start(answer: Any) -> Weighted:
    return (
        read_distribution(answer) if isinstance(answer, dict) else [(read_state(answer), _CERTAIN)]
    )


def read_status(answer: Any) -> Status:
    if not isinstance(answer, Status):
        raise FaultError(f"{quote(answer)} is not a Status (INACTIVE, COMPETING or MIS)")
    return answer


def read_period(answer: Any) -> int | None:
    if answer is None:
        return None
    if isinstance(answer, int | np.integer) and answer > 0:
        return int(answer)
    raise FaultError(f"the period must be a positive whole number, not {quote(answer)}")
