"""The errors that users see as one line and an exit code."""

from collections.abc import Iterable
from difflib import get_close_matches
from enum import IntEnum


class Exit(IntEnum):
    OK = 0
    VIOLATED = 1
    BAD_INPUT = 2
    UNKNOWN = 3
    INTERRUPTED = 130


class InputError(ValueError):
    """Bad input. A command prints the message and exits 2."""


class DefinitionError(InputError):
    """A faulty algorithm or property."""


class NotFiniteError(DefinitionError):
    """An engine needs all rows of the table, and they do not end or are too many to list."""

    def __init__(self, cause: str, need: str, too_many_rows: bool = False) -> None:
        super().__init__(cause, need, too_many_rows)
        self.cause, self.need = cause, need
        self.too_many_rows = too_many_rows
        """The only evidence is the limit on rows, so the table may be finite but large."""

    def __str__(self) -> str:
        return f"{self.cause}, but this needs {self.need}"


class FaultError(Exception):
    """A bad answer from an algorithm, before the guard adds where it came from."""


class LimitError(Exception):
    """A stated limit was reached before the answer. A command exits 3."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one for a typo."""
    by_lower_case = {option.lower(): option for option in known}
    near = get_close_matches(name.lower(), by_lower_case, n=1)
    hint = f" did you mean {by_lower_case[near[0]]!r}?" if near else ""
    listed = ", ".join(by_lower_case.values()) or "none"
    return InputError(f"unknown {kind} {name!r};{hint} (known: {listed})")


def require_range(name: str, value: int, least: int, most: int) -> int:
    """The value as a plain `int`, which a caller should use, as NumPy's integers overflow."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if value < least:
        raise InputError(f"{name} must be at least {least:,}, not {value:,}")
    if value > most:
        raise InputError(f"{name} is limited to {most:,}, and {value:,} is past that")
    return int(value)
