"""How the two nodes of the game begin: their inputs, and the states in which they may wake."""

from fractions import Fraction
from itertools import combinations_with_replacement, product
from typing import Any

from models.base.budget import poll
from models.base.errors import InputError, LimitError
from models.core.inputs import ID, require_enough_ids
from models.core.table import Outcomes, Table

MAX_IDS = 1_000


class Starts:
    """A node that has not woken yet is a *sleeper*, which has a negative number for a state.

    Two nodes cannot both be the source, or have the same id, so a sleeper's number tells these
    inputs: it is −1 − 2i for the i-th id, and one less for the source. The adversary chooses any
    further input when the node wakes.
    """

    def __init__(self, table: Table, late: bool) -> None:
        self._table, self._has_ids = table, ID in table.domains
        ids = table.domains.get(ID, [None])
        require_enough_ids(table.domains, 2)
        if len(ids) > MAX_IDS:
            raise LimitError(f"risk tries every two ids, and takes at most {MAX_IDS:,} of them")
        states = table.starts
        sources = (False, True) if "source" in table.inputs else (False,)
        self.ways = {
            -1 - 2 * position - source: self._ways(own_id, source)
            for (position, own_id), source in product(enumerate(ids), sources)
        }
        """For each sleeper, the distributions of start states among which the adversary chooses."""
        sleepers = list(filter(self._can_meet, combinations_with_replacement(sorted(self.ways), 2)))
        if late or self._has_ids or table.has_random_start:
            self.first, self.openings = tuple(self.ways), set(sleepers)
        else:  # both must wake at once, in states that the adversary chooses
            cases = (product(self.states(a), self.states(b)) for a, b in sleepers)
            self.first, self.openings = states, {(min(p), max(p)) for case in cases for p in case}

    def states(self, sleeper: int) -> list[int]:
        return list(dict.fromkeys(state for way in self.ways[sleeper] for state, _ in way))

    def _can_meet(self, sleepers: tuple[int, int]) -> bool:
        (own_id, is_source), (other_id, other_is_source) = (divmod(-1 - s, 2) for s in sleepers)
        return not (is_source and other_is_source) and not (self._has_ids and own_id == other_id)

    def _ways(self, own_id: Any, source: bool) -> list[Outcomes]:
        table, ways = self._table, list[Outcomes]()
        domains = {name: [own_id] if name == ID else all_ for name, all_ in table.domains.items()}
        for values in product(*domains.values()):
            poll()
            ways += ways_for(table, source, dict(zip(domains, values, strict=True)))
        return list(dict.fromkeys(ways))


def ways_for(table: Table, source: bool, further: dict[str, Any]) -> list[Outcomes]:
    """List the distributions of a node's start state, among which the adversary chooses."""
    states, chances = table.start_for({"degree": 1, "source": source, **further})
    if chances is None:
        return [((state, Fraction(1)),) for state in states]
    return [tuple(zip(states, chances, strict=True))]


def refuse_degree(table: Table) -> None:
    if "degree" in table.inputs:
        raise InputError(
            f"risk speaks of every graph, but {table.name} reads its degree, which gives it "
            "endlessly many starts there; use exact on given graphs, or on all graphs of one size"
        )
