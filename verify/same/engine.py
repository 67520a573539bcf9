"""The function `same`: it prepares two algorithms, lists the ways to wake, and states the scope."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import lcm, prod
from typing import Any

from models.base.budget import Budget
from models.base.errors import InputError, LimitError, require_range, unknown_name
from models.base.numbers import counted
from models.base.options import option
from models.base.values import canonical_key
from models.core.adversaries import choose_adversary
from models.core.automaton import Setting
from models.core.inputs import MAX_LISTED
from models.core.table import Table
from models.loading.model import Model, ModelLike, model
from models.loading.parameters import read_parameters
from verify.same.result import Sameness
from verify.same.search import Search, Start

MAX_NODES = 1_000


def same(
    first: ModelLike,
    second: ModelLike,
    params: Mapping[str, Any] | None = None,
    *,
    nodes: int = 3,
    channel: str | None = None,
    timeout: float | None = None,
) -> Sameness:
    """Decide whether two algorithms beep with the same chances, and show the same outputs and
    statuses, after every sequence of observations. If not, find a shortest one that parts them.

    Each algorithm gets those of the `params` that it has. `nodes` is the size of the network for
    which open parameters are chosen, and which bounds the inputs `degree` and `id`.
    """
    nodes = require_range(option("nodes"), nodes, 1, MAX_NODES)
    setting = Setting(nodes=nodes, max_degree=nodes - 1, exhaustive=True, finite=True)
    one, other = _prepared([first, second], params or {}, channel)
    first_table, second_table = (replace(m, any_start=False).table(setting) for m in (one, other))
    tables = first_table, second_table
    cases = _inputs(tables, nodes)
    scope = ["every sequence of observations of one node"]
    scope += [f"every {name} ({counted(len(cases[name]), 'value')})" for name in cases]
    search = None
    try:
        with Budget(timeout, plain_interrupt=True):
            period = lcm(*(table.period for table in tables if table.clocked))
            wakes_late = any(choose_adversary(t.algorithm, None).wakes_late for t in tables)
            search = Search(tables, period)
            difference = search.difference(_starts(tables, cases, period if wakes_late else 1))
    except LimitError as error:
        reason = str(error)
        if search and search.agreed:
            reason += f"; they agree for {counted(search.agreed - 1, 'round')}"
        return Sameness("unknown", tables, ", ".join(scope), reason=reason)
    if period > 1:
        scope.append("waking in any round" if wakes_late else "waking in round 0")
    if one.any_start or other.any_start:
        scope.append("from the usual start only")
    if any(table.trusts_period for table in tables):
        scope.append("trusting the declared period")
    return Sameness("different" if difference else "same", tables, ", ".join(scope), difference)


def _prepared(
    algorithms: list[ModelLike], params: Mapping[str, Any], channel: str | None
) -> list[Model]:
    """A node's rules do not depend on whether a bound such as N is true, so any is accepted."""
    plain = [model(a, channel=channel, allow_small_bound=True) for a in algorithms]
    if plain[0].channel != plain[1].channel:
        raise InputError(
            f"one algorithm has the channel {plain[0].channel}, and the other {plain[1].channel}; "
            f"choose one for both with {option('channel')}"
        )
    known = [read_parameters(prepared.algorithm) for prepared in plain]
    for key in params.keys() - known[0].keys() - known[1].keys():
        raise unknown_name("parameter", key, known[0] | known[1])
    return [
        model(prepared, {key: value for key, value in params.items() if key in own})
        for prepared, own in zip(plain, known, strict=True)
    ]


def _inputs(tables: tuple[Table, Table], nodes: int) -> dict[str, Sequence[Any]]:
    """The possible values of each input that either algorithm asks for."""
    first, second = (table.domains for table in tables)
    if prod(map(len, {**first, **second}.values())) > MAX_LISTED:
        raise LimitError(f"one node has over {MAX_LISTED:,} possible inputs")
    for name in first.keys() & second.keys():
        if set(map(canonical_key, first[name])) != set(map(canonical_key, second[name])):
            raise InputError(f"the two algorithms give the input {name} different possible values")
    offered = {"degree": range(nodes), "source": (False, True), **second, **first}
    return {name: offered[name] for name in sorted(tables[0].inputs | tables[1].inputs)}


def _starts(
    tables: tuple[Table, Table], cases: dict[str, Sequence[Any]], rounds: int
) -> Iterator[Start]:
    own = [
        {name: {canonical_key(v): v for v in values} for name, values in table.domains.items()}
        for table in tables
    ]
    for t, *values in product(range(rounds), *cases.values()):
        inputs = dict(zip(cases, values, strict=True))
        given = [
            inputs | {name: domain[canonical_key(inputs[name])] for name, domain in domains.items()}
            for domains in own
        ]
        vector = {
            (state, side): chance
            for side, table in enumerate(tables)
            for states, chances in [table.start_for(given[side])]
            for state, chance in zip(states, chances or (), strict=True)
        }
        yield Start((given[0], given[1]), t, vector)
