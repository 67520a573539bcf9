"""The Proposition of §3: when a node first beeps, if it hears the same thing in every round."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from models.base.errors import InputError
from models.base.options import option
from models.core.automaton import Observation
from models.core.table import Row, Table
from models.graphs import Graph


@dataclass(frozen=True, kw_only=True)
class FirstBeep:
    round: int | None
    """The paper's ℓ or m: the node's own round, from 1. None if it was not seen to beep."""
    probability: Fraction | None
    """The paper's p or p′."""
    silent_rounds: int | None
    """It surely listens for this many rounds. None for ever: its states have closed a cycle."""
    states: int
    """How many states were explored."""

    @property
    def unknown(self) -> bool:
        return self.round is None and self.silent_rounds is not None


def first_beep(table: Table, heard: Observation, limit: int) -> FirstBeep:
    """Search the states of a listener breadth first, giving up past `limit` of them."""
    layers = [list(start_distribution(table))]
    seen = set(layers[0])
    while layers[-1]:
        rows = [clockless_row(table, state) for state in layers[-1]]
        if any(row.beep for row in rows):
            return FirstBeep(
                round=len(layers),
                probability=_beep_probability(table, heard, layers),
                silent_rounds=len(layers) - 1,
                states=len(seen),
            )
        targets = dict.fromkeys(target for row in rows for target, _ in row.outcomes[heard])
        fresh = [target for target in targets if target not in seen]
        if len(seen) + len(fresh) > limit:
            return FirstBeep(
                round=None, probability=None, silent_rounds=len(layers), states=len(seen)
            )
        seen.update(fresh)
        layers.append(fresh)
    return FirstBeep(round=None, probability=None, silent_rounds=None, states=len(seen))


def start_distribution(table: Table) -> dict[int, Fraction]:
    """The chance of each start state, for an algorithm that reads no input."""
    alone = Graph.from_edges(1, [])
    chances = table.start_chances(alone, 0)
    if chances is None:
        raise InputError(
            f"{table.name} wakes in arbitrary states, so it has no single ℓ and p; pass "
            f"{option('start', 'fixed')}, which is one of the starts that it must cope with"
        )
    return dict(zip(table.starts_at(alone, 0), chances, strict=True))


def clockless_row(table: Table, state: int) -> Row:
    if table.periods[state] != 1:
        raise InputError(
            f"{table.name} reads the global clock, so its first beep depends on when it wakes, and "
            "the lower bound does not apply (Section 5 of the paper escapes it in just this way)"
        )
    return table.row(state, 0)


def _beep_probability(table: Table, heard: Observation, layers: list[list[int]]) -> Fraction:
    # A node that falls back to an earlier layer is too late to beep in the first possible round.
    weights = start_distribution(table)
    for layer in layers[1:]:
        reached: defaultdict[int, Fraction] = defaultdict(Fraction)
        for state, weight in weights.items():
            for target, chance in table.row(state, 0).outcomes[heard]:
                reached[target] += weight * chance
        weights = {state: reached[state] for state in layer}
    return sum((weight * table.row(s, 0).beep for s, weight in weights.items()), Fraction(0))
