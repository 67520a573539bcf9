"""The state of a node that runs a program, and how to read it."""

import re
from collections.abc import Iterator
from enum import Enum
from fractions import Fraction
from functools import cache
from operator import length_hint
from types import CellType, FunctionType, MethodType
from typing import Any, NamedTuple

from models.base.values import fingerprint, quote
from models.core.automaton import Status
from models.programs.constants import Constant
from models.programs.freezing import Frozen, Thawer
from models.programs.runtime import UNSET, Known
from models.programs.syntax import RESERVED

LAYOUT, NUMERATOR, DENOMINATOR, VALUES = range(4)
"""The positions of a state's parts."""
MADE = "?"
"""Stands for the name of a function that the program has made. It is its frame's first value."""


class FrameLayout(NamedTuple):
    """Which values belong to one running subroutine, and where that waits."""

    function: str
    number: int
    """Of the yield in its function."""
    line: int
    names: list[str]
    """`for@12` and `turn@12` together hold what is left of the loop in line 12."""


class Layout(NamedTuple):
    """What the values of a state stand for."""

    me: list[str]
    frames: list[FrameLayout]
    """The outermost comes first. A halted node has none."""


@cache
def read_layout(text: str) -> Layout:
    """A layout is written as lines: the attributes of `me`, and then one for each frame."""
    me, *frames = text.split("\n")
    layout = Layout(me.split("\t") if me else [], [])
    for function, number, line, *names in (frame.split("\t") for frame in frames):
        names = [MADE, *names] if function == MADE else names
        layout.frames.append(FrameLayout(function, int(number), int(line), names))
    return layout


class ProgramState(tuple[Any, ...]):
    """A node that waits for a round. Its attributes are those of `me`.

    Its parts are its layout as text, its chance of beeping as two numbers, and the frozen values of
    `me` and of the live variables. It is one flat tuple, as a table handles those fastest.
    """

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        names = read_layout(self[LAYOUT]).me
        if name not in names:
            if name in ("output", "status"):
                return None
            raise AttributeError(
                f"me.{name} is not set in the state {self!r}; set it before the first `yield`"
            )
        value = self[VALUES + names.index(name)]
        if type(value) in (Frozen, Constant, Known):
            return dict(zip(names, _thawed(self), strict=False))[name]
        return value

    # A tuple's own methods would hide `me.count` and `me.index`.
    count = property(lambda self: self.__getattr__("count"))
    index = property(lambda self: self.__getattr__("index"))

    def __eq__(self, other: object) -> bool:
        return type(other) is ProgramState and fingerprint(self) == fingerprint(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={text}" for name, text in variables_of(self).items())
        return f"{place_text(self)} ({listed})" if listed else place_text(self)


def line_of(state: ProgramState) -> str:
    """The number of the line whose `yield` the node waits at, or "end" if it has halted."""
    frames = read_layout(state[LAYOUT]).frames
    return str(frames[-1].line) if frames else "end"


def place_text(state: ProgramState) -> str:
    return "halted" if (line := line_of(state)) == "end" else f"line {line}"


def variables_of(state: ProgramState) -> dict[str, str]:
    """`me` and the live variables as text. Of two with one name, the inner one gets a prime."""
    layout, values = read_layout(state[LAYOUT]), _thawed(state)
    found = {f"me.{name}": _text(next(values)) for name in layout.me}
    for frame in layout.frames:
        for name, text in _shown({name: next(values) for name in frame.names}):
            while found.setdefault(name, text) != text:
                name += "′"
    return found


def _thawed(state: ProgramState) -> Iterator[Any]:
    return map(Thawer(UNSET, UNSET, {}).thaw, state[VALUES:])


def _shown(variables: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in variables.items():
        if isinstance(value, CellType):
            value = UNSET if value == CellType() else value.cell_contents
        if name.startswith("for@"):
            yield name, _rest_of_loop(value, variables[name.replace("for", "turn")])
        elif value is UNSET or name.startswith((RESERVED, MADE, "turn@")):
            continue
        elif not (name.startswith("(") and callable(value)):  # a function that waits for arguments
            yield name, _text(value)


def _rest_of_loop(rest: Any, turn: int | None) -> str:
    turns = length_hint(rest, -1) if turn is None else rest - turn
    return "some more" if turns < 0 else f"{turns} more"


def _text(value: Any) -> str:
    if isinstance(value, Status | Fraction):
        return str(value)
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, FunctionType | MethodType):
        return value.__name__
    if type(value) is set and value:
        return quote(frozenset(value))[len("frozenset(") :].removesuffix(")")
    return re.sub(r"<(?:\S*\.)?(\w+) object at 0x\w+>", r"\1(…)", quote(value))
