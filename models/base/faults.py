"""Calls into an algorithm, with every fault turned into a message that names the user's line."""

import dataclasses
import inspect
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from models.base.budget import poll
from models.base.errors import DefinitionError, InputError, LimitError
from models.base.purity import (
    LIBRARY_FOLDERS,
)
from models.base.values import quote
from models.base.watchdog import Overdue, calls_user

T = TypeVar("T")


def place_of(function: Any) -> str:
    code = getattr(inspect.unwrap(function), "__code__", None)
    return f"{code.co_filename}, line {code.co_firstlineno}" if code else quote(function)


def blame(error: BaseException, doing: str, fallback: str) -> DefinitionError:
    """The error to show for an exception in a user's code, at the deepest line of theirs."""
    if isinstance(error, Overdue):
        poll()  # raises the time-out
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(LIBRARY_FOLDERS)]
    place = f"{theirs[-1].filename}, line {theirs[-1].lineno}" if theirs else fallback
    cause = f"{type(error).__name__}: {' '.join(str(error).split())}"
    if isinstance(error, dataclasses.FrozenInstanceError):
        cause += " (a state or algorithm must not be mutated; return a new state)"
    return DefinitionError(f"{place}: {doing} raised {cause}")


@calls_user
def guarded(doing: str, function: Callable[..., T], *arguments: Any) -> T:
    """Call a user's function, within the budget, and blame it for what it raises."""
    try:
        return function(*arguments)
    except (InputError, LimitError):
        raise
    except (Exception, SystemExit, Overdue) as error:
        raise blame(error, doing, place_of(function)) from error
