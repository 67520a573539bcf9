"""Finding members of an algorithm that look like a slip for an optional one, which is ignored."""

import dataclasses
import inspect
from collections.abc import Iterator
from types import CodeType
from typing import Any

from models.core.declarations import Declarations

_MEMBERS = sorted(Declarations.__annotations__)
_METHODS = {"states": 1, "fit": 2, "time_bound": 2, "output": 2, "status": 2}  # with their arities
_WORDS = """stages stats stakes statuses death fix fin fist flit goat connects
    input event evens cost casts consts"""
"""Ordinary names that are one letter away from a member."""


class SpellingWarning(UserWarning):
    """An algorithm has a member that is nearly, but not quite, one that beepcheck reads."""


def misspellings(algorithm: Any) -> Iterator[tuple[str, str]]:
    """Each such name, with the right spelling."""
    spaces = [getattr(algorithm, "__dict__", {})]
    spaces += [vars(k) for k in type(algorithm).__mro__[:-1] if not is_shipped_class(k)]
    spaces = [dict(space) for space in spaces]
    functions = (
        getattr(value, "fget", None) or getattr(value, "__func__", value)
        for space in spaces
        for value in space.values()
    )
    used = {name for f in functions if inspect.isfunction(f) for name in _reads(f)}
    if dataclasses.is_dataclass(algorithm):
        used |= {field.name for field in dataclasses.fields(algorithm)}
    spelt: set[str] = set()
    for space in spaces:
        spelt.update(space)
        for name, value in space.items():
            if name.startswith("_") or name in _MEMBERS or name.lower() in _WORDS.split():
                continue
            for member in (member for member in _MEMBERS if member not in spelt):
                given, right = (text.lower().replace("_", "") for text in (name, member))
                if _stem(given) == _stem(right):
                    # A real word, such as `measure` or `PERIOD`, may well name a helper.
                    if _could_be(member, value) and (name not in used or "_" in member):
                        yield name, member
                elif _is_typo(given, right) and given not in _MEMBERS:
                    yield name, member


def is_shipped_class(kind: type) -> bool:
    return kind.__module__.startswith("models.algorithms.")


def _reads(function: Any) -> Iterator[str]:
    codes = [] if function.__name__ == "__init__" else [function.__code__]
    for code in codes:
        yield from code.co_names
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]


def _stem(word: str) -> str:
    word = word.removeprefix("is").removeprefix("get").replace("ies", "y").removesuffix("s")
    return "selfstab" if word.startswith("selfstab") else word


def _could_be(member: str, value: Any) -> bool:
    if inspect.isfunction(value):
        return member == "period" or value.__code__.co_argcount == _METHODS.get(member)
    if member in _METHODS:
        return isinstance(value, staticmethod | classmethod)
    return not isinstance(value, type)


def _is_typo(given: str, right: str) -> bool:
    """One letter is wrong, missing, extra or swapped; in a long name, two may be."""
    if len(right) < 7 and given[:1] != right[:1] and sorted(given) != sorted(right):
        return False  # bit, winner
    return _within(given, right, 1 + (len(right) > 9))


def _within(a: str, b: str, edits: int) -> bool:
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    rests = [(a[1:], b), (a, b[1:]), (a[1:], b[1:]), (a[1::-1] + a[2:], b)]
    return a == b or (edits > 0 and any(_within(*rest, edits - 1) for rest in rests))
