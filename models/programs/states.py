"""The state of a node that runs a program, and how to read it."""

import re
from collections.abc import Iterator
from enum import Enum
from fractions import Fraction
from operator import length_hint
from types import CellType, FunctionType, MethodType
from typing import Any, NamedTuple

from models.base.values import fingerprint, quote
from models.core.automaton import Status
from models.programs.constants import Constant
from models.programs.freezing import Frozen, Thawer
from models.programs.runtime import UNSET, Known
from models.programs.syntax import RESERVED

NUMERATOR, DENOMINATOR, HAS_OBJECTS, ME, FRAMES = range(5)
"""The positions of a state's parts."""


class Waiting(NamedTuple):
    """One running subroutine, as a picture shows it."""

    line: int
    variables: dict[str, str]
    """Its live variables as text. `for@12` is what is left of the loop in line 12."""


class ProgramState(tuple[Any, ...]):
    """A node that waits for a round. Its attributes are those of `me`.

    Its parts are the chance of beeping, as two numbers; whether it holds mutable objects; the names
    and values of `me`; and a frame for each running subroutine, the outermost first. A frame is a
    function, the label of a place in it, and the live variables. A halted node has no frame.
    """

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        me = self[ME]
        if name not in me[::2]:
            if name in ("output", "status"):
                return None
            raise AttributeError(
                f"me.{name} is not set in the state {self!r}; set it before the first `yield`"
            )
        value = me[2 * me[::2].index(name) + 1]
        return _thawed_me(self, _reader())[name] if isinstance(value, _THAWED) else value

    # A tuple's own methods would hide `me.count` and `me.index`.
    count = property(lambda self: self.__getattr__("count"))  # type: ignore[assignment]
    index = property(lambda self: self.__getattr__("index"))  # type: ignore[assignment]

    def __eq__(self, other: object) -> bool:
        return type(other) is ProgramState and fingerprint(self) == fingerprint(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={text}" for name, text in variables_of(self).items())
        return f"{place_text(self)} ({listed})" if listed else place_text(self)


_THAWED = (Frozen, Constant, Known)


def line_of(state: ProgramState) -> str:
    """The number of the line whose `yield` the node waits at, or "end" if it has halted."""
    return str(state[-1][1].split()[1]) if state[FRAMES:] else "end"


def place_text(state: ProgramState) -> str:
    return f"line {line_of(state)}" if state[FRAMES:] else "halted"


def read_state(state: ProgramState) -> tuple[dict[str, str], list[Waiting]]:
    """The attributes of `me` as text, and the running subroutines, the outermost first."""
    thawer = _reader()
    me = {name: _text(value) for name, value in _thawed_me(state, thawer).items()}
    stack = []
    for function, label, *values in state[FRAMES:]:
        thawer.thaw(function)
        _, line, *names = label.split()
        thawed = zip(names, map(thawer.thaw, values), strict=True)
        stack.append(Waiting(int(line), dict(_shown_variables(thawed))))
    return me, stack


def variables_of(state: ProgramState) -> dict[str, str]:
    """All live variables as text. Of two with one name, the inner one gets a prime."""
    me, stack = read_state(state)
    found = {f"me.{name}": text for name, text in me.items()}
    for frame in stack:
        for name, text in frame.variables.items():
            while found.setdefault(name, text) != text:
                name += "′"
    return found


def _reader() -> Thawer:
    return Thawer(UNSET, UNSET, set)  # type: ignore[arg-type]


def _thawed_me(state: ProgramState, thawer: Thawer) -> dict[str, Any]:
    return dict(zip(state[ME][::2], map(thawer.thaw, state[ME][1::2]), strict=True))


def _shown_variables(variables: Iterator[tuple[str, Any]]) -> Iterator[tuple[str, str]]:
    for name, value in variables:
        if isinstance(value, CellType):
            value = UNSET if value == CellType() else value.cell_contents
        if name.startswith("for@"):
            yield name, _rest_of_loop(value)
        elif value is not UNSET and not name.startswith(RESERVED):
            yield name, _text(value)


def _rest_of_loop(rest: Any) -> str:
    try:
        turns = rest if type(rest) is int else len(rest) if hasattr(rest, "__len__") else None
        return f"{length_hint(rest, -1) if turns is None else turns} more".replace("-1 ", "some ")
    except OverflowError:
        return "many more"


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
