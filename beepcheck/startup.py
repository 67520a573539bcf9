"""The start of a command, and what can fail then. This needs the standard library alone."""

import errno
import os
import sys
import traceback
from contextlib import suppress

from beepcheck.packages import HOME, NAMES

_OWN = (*NAMES, "beepcheck", "__main__")
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_command() -> bool:
    """Whether this process is one of our commands, and not a program that uses the package."""
    return (
        _MODULE.partition(".")[0] in _OWN or os.path.basename("".join(sys.argv[:1])) == "beepcheck"
    )


def begin_command() -> None:
    """If Python runs one of our modules with -m, see to errors and to the path."""
    if _MODULE.partition(".")[0] in _OWN:
        sys.excepthook = lambda _, error, __: sys.exit(report(error))
        if sys.path[0] == os.getcwd() != str(HOME):
            sys.path.append(sys.path.pop(0))  # or a user's random.py would hide Python's


def _module_being_run() -> str:
    # While Python looks for the module of -m, "-m" stands in its place among the arguments.
    if sys.argv[:1] != ["-m"] or len(sys.orig_argv) <= len(sys.argv):
        return ""
    module = sys.orig_argv[-len(sys.argv)]
    return module.partition("m")[2] if module.startswith("-") else module


_MODULE = _module_being_run()


def report(error: BaseException) -> int:
    """Say what went wrong, for an error that is no fault of the input, and give the exit code."""
    if isinstance(error, KeyboardInterrupt) or isinstance(error.__context__, KeyboardInterrupt):
        code, text = 130, "interrupted"
    elif isinstance(error, BrokenPipeError):
        code, text = 141, ""
    elif isinstance(error, OSError) and error.errno in _FULL:
        code, text = 2, f"error: cannot write the output: {error.strerror}"
    elif package := _broken_package(error):
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        code, text = 70, f"error: cannot import {package}, which beepcheck needs ({cause}); "
        text += "reinstall it, or rename a file of yours that has its name"
    else:
        code, text = 70, "".join(traceback.format_exception(error))
        text += "internal error: this is a bug in beepcheck, and no verdict"
    for stream, words in ((sys.stdout, ""), (sys.stderr, text and text + "\n")):
        try:
            print(words, end="", file=stream, flush=True)
        except OSError:  # or Python would try again as it exits, and change the exit code
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return code


def _broken_package(error: BaseException) -> str | None:
    """The dependency whose import raised the error."""
    names = [
        frame.f_globals.get("__name__")
        for frame, _ in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_name == "<module>"
    ]
    if isinstance(error, ImportError):
        names.append(error.name or "a package")
    packages = [name.partition(".")[0] for name in names if name]
    unreadable = error.filename if isinstance(error, SyntaxError) else None
    return next((package for package in packages if package not in _OWN), unreadable)
