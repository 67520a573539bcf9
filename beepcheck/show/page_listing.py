"""The source lines of a program, for the pictures that show where its nodes are."""

import textwrap
from collections.abc import Iterable
from typing import NamedTuple

from beepcheck.show.tables import printable
from models.core.table import Table
from models.programs.machine import Machine
from models.programs.translation import Routine


class Line(NamedTuple):
    file: str
    number: int
    text: str


class Listing:
    """The program of a table, with the subroutines that some states are in. It may be empty."""

    def __init__(self, table: Table, states: Iterable[int]) -> None:
        self.lines: list[Line] = []
        self.stacks: dict[int, list[int]] = {}
        """By state, the position in `lines` at which each subroutine waits, the outermost first."""
        if not isinstance(table.machine, Machine):
            return
        frames = {state: table.machine.interpreter.frames(table.states[state]) for state in states}
        met = (subroutine.routine for stack in frames.values() for subroutine, *_ in stack)
        positions: dict[tuple[str, int], int] = {}
        for routine in dict.fromkeys([*table.machine.routines, *met]):
            for line in _lines_of(routine):  # those of an inner function are there already
                if positions.setdefault(line[:2], len(self.lines)) == len(self.lines):
                    self.lines.append(line)
        for state, stack in frames.items():
            self.stacks[state] = [
                positions[sub.routine.file, place.line] for sub, place, *_ in stack
            ]

    def line_at(self, state: int) -> Line | None:
        """The line whose `yield` the state waits at. A halted node has none."""
        stack = self.stacks.get(state)
        return self.lines[stack[-1]] if stack else None


def _lines_of(routine: Routine) -> list[Line]:
    node, text = routine.definition.node, routine.definition.text
    own = text.split("\n")[node.lineno - 1 : node.end_lineno]
    texts = textwrap.dedent("\n".join(own).expandtabs(4)).split("\n")
    return [
        Line(routine.file, number, printable(text.rstrip()))
        for number, text in enumerate(texts, node.lineno)
    ]
