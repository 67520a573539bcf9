"""One given start state for each node: the text of `--start-states`, written and read.

The text lists the nodes' states in order, parted by semicolons, as in `('idle', 0); ('busy', 3)`.
It is never evaluated. Each entry is compared with the way that the node's possible start states
print. A state that does not print plainly and uniquely is written `#N`, for its position N.

An engine that takes `start_states=` needs two calls:

    table = with_start_states(model(algorithm), start_states).table(setting, [graph])
    positions = read_start_states(table, graph, start_states)

Node u then wakes in `table.starts_at(graph, u)[positions[u]]`, with no draw. The positions are
those of `Choices.starts`, so a trace stores and replays them as it does any other start.
"""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import TypeAlias

from models.base.errors import FaultError, InputError
from models.base.options import option
from models.base.values import fingerprint, quote
from models.core.automaton import State
from models.core.table import Table
from models.graphs.graph import Graph
from models.loading.model import Model

StartStatesLike: TypeAlias = str | Sequence[State] | None
"""The text, or the states themselves in the order of the nodes."""

_UNFIT = re.compile(r"[;#]| at 0x|^\W?$")
_MOST_COMPARED = 2_000


def with_start_states(prepared: Model, given: StartStatesLike) -> Model:
    """To give start states is to allow any, so `--start any` may be left out."""
    return prepared if given is None else replace(prepared, any_start=True)


def start_states_text(table: Table, graph: Graph, positions: Sequence[int]) -> str:
    """The text that `read_start_states` turns back into these positions."""
    menus = _menus(table, graph)
    return "; ".join(menu.names[at] for menu, at in zip(menus, positions, strict=True))


def read_start_states(table: Table, graph: Graph, given: str | Sequence[State]) -> tuple[int, ...]:
    """For each node, the position of its given state in `table.starts_at`."""
    if not isinstance(given, str | Sequence):
        raise InputError(
            f"{option('start_states')} takes text or a list of states, not {quote(given)}"
        )
    entries = given.split(";") if isinstance(given, str) else given
    if len(entries) != graph.nodes:
        raise InputError(
            f"{option('start_states')} gives {len(entries):,} states, but the graph has "
            f"{graph.nodes:,} nodes; put a semicolon between two states"
        )
    positions = []
    for label, entry, menu in zip(graph.labels, entries, _menus(table, graph), strict=True):
        position = menu.named(entry) if isinstance(given, str) else menu.holding(entry)
        if position is None:
            shown = entry.strip()[:80] if isinstance(given, str) else quote(entry)
            like = get_close_matches(shown, menu.names[:_MOST_COMPARED], 2, 0)
            others = ", among others" if len(menu.names) > 2 else ""
            raise InputError(
                f"{option('start_states')}: node {label} cannot start in {shown or 'a blank'} "
                f"with {table}; it can start in {' or '.join(like)}{others}"
            )
        positions.append(position)
    return tuple(positions)


class _Menu:
    """The states in which a node may wake, with their names."""

    def __init__(self, states: Sequence[State]) -> None:
        texts = [" ".join(repr(state).split()) for state in states]
        uses = Counter(map(_squeezed, texts))
        self.names = [
            text
            if uses[_squeezed(text)] == 1 and text.isprintable() and not _UNFIT.search(text)
            else f"#{position}"
            for position, text in enumerate(texts)
        ]
        # Later ones win, so a string without its quotation marks never hides a printed name.
        bare = {s: at for at, s in enumerate(states) if type(s) is str}
        self._by_name = {_squeezed(s): at for s, at in bare.items() if s == _squeezed(s)}
        self._by_name |= {f"#{at}": at for at in range(len(states))}
        self._by_name |= {_squeezed(name): at for at, name in enumerate(self.names)}
        self._by_identity: dict[Hashable, int] = {fingerprint(s): at for at, s in enumerate(states)}

    def named(self, text: str) -> int | None:
        return self._by_name.get(_squeezed(text))

    def holding(self, state: State) -> int | None:
        try:
            return self._by_identity.get(fingerprint(state))
        except FaultError:
            return None


def _menus(table: Table, graph: Graph) -> list[_Menu]:
    """Nodes with the same inputs share one."""
    known: dict[int, _Menu] = {}
    menus = []
    for u in range(graph.nodes):
        starts = table.starts_at(graph, u)  # the table keeps it, so its id stays valid
        if id(starts) not in known:
            known[id(starts)] = _Menu([table.states[state] for state in starts])
        menus.append(known[id(starts)])
    return menus


def _squeezed(text: str) -> str:
    return "".join(text.split())
