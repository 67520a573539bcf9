"""Algorithms and graphs as a caption names them: in words, with no paths and no options."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from models.base.values import shortened
from models.core.table import Table

# `s` stands for a plural or a size, and `x` for the parameter of the family.
_GRAPHS = {
    "path": "path{s}",
    "cycle": "cycle{s}",
    "complete": "complete graph{s}",
    "star": "star{s}",
    "grid": "grid{s}",
    "tree": "random tree{s}",
    "gnp": "random graph{s} with edge probability {x}",
    "regular": "random {x}-regular graph{s}",
    "disk": "random disk graph{s} with radius {x}",
    "edges": "graph{s} with the edges {x}",
}
_SCHEDULES = {
    "simultaneous": "a common start",
    "uniform": "wake-ups spread over {0} rounds",
    "wave": "a layer of nodes waking every {0} rounds",
    "crashes": "a share {0} of the nodes crashing within {1} rounds",
    "churn": "a share {0} waking late and as many crashing, within {1} rounds",
    "growing": "a network that grows layer by layer",
    "drifting": "a network that grows while its oldest layers crash",
}


def algorithm_words(
    title: str, params: Mapping[str, Any], conditions: Mapping[str, Any] | None = None
) -> str:
    """Give, for example, "Levels (N = 8, from any state)". `conditions` are a table's."""
    parts = [f"{key} = {value_words(value)}" for key, value in params.items() if value is not None]
    given = conditions or {}
    if given.get("channel", "plain") != "plain":
        parts.append(f"{given['channel']} channel")
    if given.get("start") == "any":
        parts.append("from any state")
    if given.get("noise"):
        rates = zip(("miss", "phantom"), given["noise"].split(","), strict=True)
        parts += [f"{kind} rate {rate}" for kind, rate in rates if rate != "0"]
    return f"{title} ({', '.join(parts)})" if parts else title


def table_words(table: Table) -> str:
    """Name the algorithm of a table, with every parameter, fitted or given."""
    return algorithm_words(table.title, table.params, table.conditions)


def value_words(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"({', '.join(map(value_words, value))})"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return shortened(text.rpartition(".py:")[2])  # a wrapped algorithm is named without its file


def graph_words(spec: str) -> str:
    """Give "a path of 3 nodes" for `path:3`, "paths" for `path:N`, and a file's name for a file."""
    family, size, value = [*spec.split(":", 2), "", ""][:3]
    if family not in _GRAPHS:
        return f"the graph {PurePath(spec).name}"
    is_one = bool(re.fullmatch(r"\d+(x\d+)?", size))
    words = _GRAPHS[family] if value or family != "edges" else "graph{s} with no edges"
    if value.startswith("d="):
        words = re.sub("edge probability|radius", "mean degree", words)
    value = value.removeprefix("d=").replace("N", "n")
    if not is_one:
        return words.format(s="s", x=value)
    nodes = f"{int(size):,}" if size.isdigit() else size.replace("x", " × ")
    return "a " + words.format(s=f" of {nodes} {'node' if nodes == '1' else 'nodes'}", x=value)


def schedule_words(spec: str) -> str:
    """Give "a common start" for `simultaneous`, and so on: words that can follow "with"."""
    family, *fields = spec.split(":")
    return (
        _SCHEDULES.get(family, "a given schedule").format(*fields).replace(" 1 rounds", " 1 round")
    )
