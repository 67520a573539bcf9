"""A parameter's value as text, written and read back. The text is parsed, and never run."""

import ast
import inspect
import sys
from enum import Enum
from fractions import Fraction
from typing import Any

import numpy as np

from models.base.numbers import plain_digits
from models.base.values import with_sorted_sets

_MAKERS = {"Fraction": Fraction, "frozenset": frozenset, "set": set, "range": range}


def written(value: Any) -> Any:
    """The value in JSON's terms, and the same in every process."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, int | float | str | None):
        return value
    if isinstance(value, np.ndarray):
        return np.array2string(value, separator=", ", threshold=sys.maxsize, floatmode="unique")
    if inspect.isroutine(value):
        return f"<function {value.__qualname__}>"
    if " object at 0x" in repr(value) and hasattr(value, "__dict__"):
        held = ", ".join(f"{k}={v}" for k, v in vars(value).items() if _is_plain(v))
        return f"<{type(value).__name__}({held})>"
    if type(value) is set and value:
        return str(with_sorted_sets(frozenset(value))).removeprefix("frozenset(")[:-1]
    return str(with_sorted_sets(value))


def _is_plain(value: Any) -> bool:
    return isinstance(value, int | float | str | Fraction | tuple)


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
