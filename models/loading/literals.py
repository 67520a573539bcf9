"""A parameter's value as text, written and read back. The text is parsed, and never run."""

import ast
import inspect
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum
from fractions import Fraction
from typing import Any

import numpy as np

from models.base.numbers import plain_digits
from models.base.values import with_sorted_sets

_MAKERS = {"Fraction": Fraction, "frozenset": frozenset, "set": set, "range": range}


def written(value: Any, depth: int = 3) -> Any:
    """The value in JSON's terms, and the same in every process."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, int | float | str | None):
        return value
    if isinstance(value, np.ndarray):
        return np.array2string(value, separator=", ", threshold=sys.maxsize, floatmode="unique")
    if inspect.isroutine(value) or (" at 0x" in repr(value) and hasattr(value, "__dict__")):
        parts = _parts_of(value).items() if depth else ()
        held = ", ".join(f"{name}={written(part, depth - 1)}" for name, part in parts)
        return f"<{getattr(value, '__qualname__', type(value).__name__)}({held})>"
    if type(value) is set and value:
        return str(with_sorted_sets(frozenset(value))).removeprefix("frozenset(")[:-1]
    return re.sub(" at 0x[0-9a-f]+", "", str(with_sorted_sets(value)))


def _parts_of(value: Any) -> Mapping[str, Any]:
    """What an object holds, or what a function has kept from the place where it was made."""
    if not inspect.isfunction(value):
        return getattr(value, "__dict__", {})
    parameters = inspect.signature(value).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
    with suppress(ValueError):  # a variable that has no value yet
        defaults |= inspect.getclosurevars(value).nonlocals
    return defaults


def literal(text: str) -> Any:
    """As `ast.literal_eval`, with `1/3`, `Fraction`, `frozenset` and `range`. Raises ValueError."""
    try:
        is_quoted = {"'", '"'} & set(text)
        return _value(ast.parse(text if is_quoted else plain_digits(text), mode="eval").body)
    except (SyntaxError, TypeError, ZeroDivisionError, RecursionError, MemoryError) as error:
        raise ValueError(text) from error


def _value(node: ast.expr | None) -> Any:
    match node:
        case ast.Tuple(parts) | ast.List(parts) | ast.Set(parts):
            kind = {ast.Tuple: tuple, ast.List: list, ast.Set: set}[type(node)]
            return kind(map(_value, parts))
        case ast.Dict(keys, values):
            return dict(zip(map(_value, keys), map(_value, values), strict=True))
        case ast.BinOp(above, ast.Div(), below):
            return Fraction(_value(above), _value(below))
        case ast.Call(ast.Name(name), arguments, []) if name in _MAKERS:
            return _MAKERS[name](*map(_value, arguments))
    return ast.literal_eval(node or "")


def split_values(text: str) -> list[str]:
    """The parts between commas, where a comma inside brackets or quotation marks does not count."""
    parts, depth, quotation = [""], 0, ""
    for char in text:
        if char == "," and depth <= 0 and not quotation:
            parts.append("")
            continue
        if quotation:
            quotation = "" if char == quotation else quotation
        elif char in "'\"" and not parts[-1][-1:].isalnum():
            quotation = char
        else:
            depth += (char in "([{") - (char in ")]}")
        parts[-1] += char
    return parts
