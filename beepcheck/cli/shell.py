"""The shell of every command: one-line errors and exit codes."""

import argparse
import io
import json
import math
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext, redirect_stdout
from difflib import get_close_matches
from typing import Any, NoReturn, TextIO

from beepcheck import __version__
from beepcheck.cli.paths import check_outputs, users_files
from beepcheck.cli.supervisor import supervise
from beepcheck.startup import is_command, report
from models.base.budget import Budget
from models.base.errors import Exit, InputError, LimitError
from models.base.numbers import real_number, whole_number
from models.base.options import spelt_by
from models.loading.spelling import SpellingWarning


class Parser(argparse.ArgumentParser):
    def __init__(self, name: str, description: str | None) -> None:
        # Without abbreviations, a new option can never break an old command line.
        super().__init__(f"beepcheck {name}", description=description, allow_abbrev=False)
        self.add_argument("--version", action="version", version=f"beepcheck {__version__}")
        self.register("type", int, whole_number)
        self.register("type", float, _real)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # argparse misses -1E-01

    def print_help(self, file: Any = None) -> None:
        print(self.format_help(), end="", file=file, flush=True)  # argparse would hide a full disk

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see --help)")

    def read(self, arguments: Sequence[str] | None) -> argparse.Namespace:
        options, extra = self.parse_known_args(arguments)
        if extra:
            near = get_close_matches(extra[0].split("=")[0], self._option_string_actions, n=1)
            hint = f"; did you mean {near[0]}?" if near else " (see --help)"
            raise InputError(f"unknown argument {extra[0]!r}{hint}")
        check_outputs(options)
        return options


_FLAGS = {
    "algorithm": "--algo",
    "algorithms": "--algo",
    "families": "--family",
    "floats": "--float",
    "format": "--graph-format",
    "inputs": "--input",
    "params": "--param",
    "properties": "--property",
    "radio_range": "--range",
}
"""By keyword, the flags that are spelt otherwise."""


def _flag(keyword: str, value: str) -> str:
    flag = _FLAGS.get(keyword, "--" + keyword.replace("_", "-"))
    if value == "False":
        return "--no-" + flag.removeprefix("--")
    return flag if value in ("", "True") else f"{flag} {value}"


def _real(text: str) -> float:
    return math.inf if text.lower() in ("inf", "infinity") else real_number(text)


class _Chatter(io.StringIO):
    """Standard output under --json: what a user's code prints goes to standard error instead."""

    def __init__(self, results: TextIO) -> None:
        super().__init__()
        self.results = results

    def write(self, text: str) -> int:
        return sys.stderr.write(text)


@spelt_by(_flag)
def run_command(
    parser: Parser, action: Callable[[argparse.Namespace], int], arguments: Sequence[str] | None
) -> int:
    """Parse the arguments, act on them, and turn whatever happens into an exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        options = parser.read(arguments)
        quiet = redirect_stdout(_Chatter(sys.stdout)) if vars(options).get("json") else None
        # Engines keep the time themselves. This covers a user's code outside them, as in an import.
        timeout = vars(options).get("timeout")
        calls = Budget(timeout, plain_interrupt=True, per_call=True)
        if timeout and is_command() and any(users_files(options)):
            supervise(timeout)
        with quiet or nullcontext(), calls, warnings.catch_warnings():
            warnings.simplefilter("default", SpellingWarning)
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            code = action(options)
        sys.stdout.flush()
        return int(code)
    except (InputError, LimitError) as error:
        print(f"error: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.UNKNOWN
    except MemoryError:
        print("error: out of memory; try a smaller size", file=sys.stderr)
        return Exit.UNKNOWN
    except (Exception, KeyboardInterrupt) as error:
        return report(error)


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def note(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"note: {message}", file=sys.stderr)


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False), file=getattr(sys.stdout, "results", sys.stdout))
