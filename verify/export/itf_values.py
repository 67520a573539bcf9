"""Python values as ITF expressions, with a type in Apalache's notation."""

import json
import keyword
import re
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from enum import Enum
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from models.core.automaton import Status

Typed = tuple[str, list[Any]]
"""One type, and an expression of that type for each value."""

# Apalache takes the first for a constant of another type. The second is not valid Unicode.
_REFUSED_TEXT = re.compile(r"\A\w+_OF_[A-Z_][A-Z0-9_]*\Z|[\ud800-\udfff]", re.ASCII)
# itf-py refuses a leading underscore, and Apalache splits off a leading name of a type.
_FIELD = re.compile(r"(?!Int|Real|Bool|Str|Set|Seq|Variant)[A-Za-z]\w*", re.ASCII)


def typed(values: Sequence[Any]) -> Typed:
    """Write values that stand in one place, such as one field of all states, in a common type.

    If ITF has no type that fits them all, each becomes the string that `repr` gives.
    """
    classes = {type(value) for value in values}

    def all_are(kind: type) -> bool:
        return all(issubclass(each, kind) for each in classes)

    if not values:
        return "Str", []
    if any(issubclass(each, Enum) for each in classes):
        names = [str(v) if isinstance(v, Status) else getattr(v, "name", None) for v in values]
        return typed(names) if len(classes) == 1 and all(names) else _as_text(values)
    if all_are(frozenset):
        member, sets = _collections(values)
        return f"Set({member})", [{"#set": sorted(each, key=json.dumps)} for each in sets]
    if len(classes) > 1:  # 1 and True, for example, are different states
        return _as_text(values)
    if all_are(str) and not any(map(_REFUSED_TEXT.search, values)):
        return "Str", list(values)
    if all_are(bool) or all_are(np.bool_):
        return "Bool", list(map(bool, values))
    if all_are(Integral):
        return "Int", [{"#bigint": str(int(value))} for value in values]
    if named := _field_names(values[0]):
        return _records(named, [[getattr(value, name) for name in named] for value in values])
    if classes == {tuple}:
        return _tuples(values)
    return _as_text(values)


def _as_text(values: Sequence[Any]) -> Typed:
    return "Str", [repr(value) for value in values]


def _field_names(value: Any) -> Sequence[str]:
    if is_dataclass(value):
        return [field.name for field in fields(value)]
    return getattr(value, "_fields", ()) if isinstance(value, tuple) else ()


def _records(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> Typed:
    """Fields that a reader would refuse, or take for a variant, go into a map."""
    plain = all(_FIELD.fullmatch(name) and not keyword.iskeyword(name) for name in names)
    if not plain or set(names) == {"tag", "value"}:
        member, rows = _collections(rows)
        maps = [{"#map": [list(pair) for pair in zip(names, row, strict=True)]} for row in rows]
        return f"(Str -> {member})", maps
    types, rows = _columns(rows)
    # Apalache's reader of traces takes this notation for records, but not the one with braces.
    listed = ", ".join(f"{name}: {kind}" for name, kind in zip(names, types, strict=True))
    return f"[{listed}]", [dict(zip(names, row, strict=True)) for row in rows]


def _tuples(rows: Sequence[tuple[Any, ...]]) -> Typed:
    """A type of tuples fixes a length above 0, so other tuples become sequences."""
    if len({len(row) for row in rows}) > 1 or not rows[0]:
        member, sequences = _collections(rows)
        return f"Seq({member})", sequences
    types, written = _columns(rows)
    return f"<<{', '.join(types)}>>", [{"#tup": row} for row in written]


def _columns(rows: Sequence[Sequence[Any]]) -> tuple[Sequence[str], list[list[Any]]]:
    """A type for each position in the rows."""
    types, columns = zip(*map(typed, zip(*rows, strict=True)), strict=True)
    return types, [list(row) for row in zip(*columns, strict=True)]


def _collections(groups: Sequence[Any]) -> Typed:
    """One type for the members of all the groups."""
    member, written = typed([value for group in groups for value in group])
    rest = iter(written)
    return member, [list(islice(rest, len(group))) for group in groups]
