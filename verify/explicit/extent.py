"""Checks on finiteness and periods, for searches that visit only the reachable states.

The rules may allow endlessly many states where one network meets only a few, as when nodes count
one another. So such a search builds the whole table only when it seems not to terminate.
"""

from collections.abc import Iterable
from math import lcm

from models.base.errors import DefinitionError
from models.core.declarations import declared
from models.core.table import MAX_FINITE_ROWS, MAX_PERIOD, Table

ROUNDS_BEFORE_DOUBT = 2_000
"""If runs still meet new configurations after so many rounds, the table itself must be finite."""
_SPOT_CHECKS = 10_000
"""The number of (round, state) pairs on which `spot_check_period` tests the declared period."""
_FEW_ROWS = 3_000


def few_states(table: Table, roots: Iterable[int], most: int) -> list[int] | None:
    """Return all states that follow from the roots, unless they or their rows are many.

    It also gives None if the algorithm fails in some state, since no run may ever get there.
    """
    found, rows = list(dict.fromkeys(roots)), 0
    seen = set(found)
    for state in found:
        period = table.periods[state]
        if period is None or len(found) > most or (rows := rows + period) > _FEW_ROWS:
            return None
        try:
            targets = [target for t in range(period) for target in table.successors(state, t)]
        except DefinitionError:
            return None
        found += [target for target in dict.fromkeys(targets) if target not in seen]
        seen.update(targets)
    return found


def common_period(table: Table, states: Iterable[int]) -> int:
    """Return the least period that fits all these states, or refuse one that has none."""
    periods = {table.periods[state] for state in states}
    if None in periods:
        table.require_finite()
    return lcm(*filter(None, periods))


class LongerPeriodError(Exception):
    """A search has met a state that its assumed period does not fit. It carries one that does."""


def require_an_end(table: Table, t: int, period: int) -> None:
    """Call it in each round t of a search. It raises NotFiniteError if the search seems endless."""
    is_long = t == ROUNDS_BEFORE_DOUBT or period > MAX_PERIOD or len(table.states) > MAX_FINITE_ROWS
    if is_long or declared(table.algorithm).endless:
        table.require_finite()


def spot_check_period(table: Table, rounds: int = 0) -> None:
    """Test the declared period on the first `rounds` rounds, or on more if the states are few."""
    table.check_period(max(rounds, _SPOT_CHECKS // max(1, len(table.states))))
