"""Calling a user's code: within the time limit, and with each fault blamed on the user's line."""

import dataclasses
import os
import sysconfig
import traceback
from collections.abc import Callable
from pathlib import Path
from threading import get_ident
from typing import Any, NoReturn, TypeVar

from models.base.budget import poll
from models.base.errors import DefinitionError, FaultError, InputError, LimitError
from models.base.values import place_of
from models.base.watchdog import RUNNING, Overdue

T = TypeVar("T")

LIBRARY_FOLDERS = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    str(Path(__file__).parent.parent) + os.sep,
    "<frozen",
    "<string>",
)
"""A line in one of these is not the user's."""


def unchanged(result: Any) -> Any:
    """The `read` for a result that needs no check."""
    return result


def guarded(
    doing: object,
    function: Callable[..., T],
    *arguments: Any,
    read: Callable[[Any], Any] = unchanged,
) -> T:
    """Call a user's function where the watchdog can stop it, and pass the result through `read`.

    In an error, `doing` is shown as the name of the call.
    """
    thread = get_ident()
    outer = RUNNING.get(thread)
    try:
        try:
            RUNNING[thread] = function, arguments
            result: T = read(function(*arguments))
            return result
        finally:
            RUNNING[thread] = outer
    except (Exception, SystemExit, Overdue) as error:
        raise_blamed(error, doing, function)


def raise_blamed(error: BaseException, doing: object, function: Any) -> NoReturn:
    """Raise the error to show for an exception in a user's code, at the deepest line of theirs."""
    if isinstance(error, InputError | LimitError):
        raise error
    if isinstance(error, Overdue):
        poll()  # raises the time-out
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(LIBRARY_FOLDERS)]
    place = f"{theirs[-1].filename}, line {theirs[-1].lineno}" if theirs else place_of(function)
    if isinstance(error, FaultError):
        raise DefinitionError(f"{place}: {doing}: {error}") from None
    if isinstance(error, SyntaxError) and error.filename:  # in a file that the user's imports
        place = f"{error.filename}, line {error.lineno}"
    cause = f"{type(error).__name__}: {' '.join(str(error).split())}"
    if isinstance(error, dataclasses.FrozenInstanceError):
        cause += " (a state or algorithm must not be mutated; return a new state)"
    raise DefinitionError(f"{place}: {doing} raised {cause}") from error
