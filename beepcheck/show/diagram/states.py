"""An algorithm's state diagram as data: boxes, and labelled arrows between them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from beepcheck.show.diagram.conditions import clock_condition, complexity
from beepcheck.show.diagram.starts import start_lines
from beepcheck.show.page_listing import Listing
from beepcheck.show.signs import (
    ACTIONS,
    Action,
    action_for,
    output_texts,
    shortened,
    shows_outputs,
    state_texts,
    state_values,
)
from beepcheck.show.tables import printable
from beepcheck.store.files import require_writable, write_atomically
from models.base.errors import InputError, unknown_name
from models.base.numbers import counted
from models.base.text import PathLike
from models.core.automaton import Observation, Status
from models.core.table import Table

FORMATS = ("dot", "svg", "png", "pdf")
MAX_PHASES = 1_024
"""A state with a longer period, or none, is examined in this many rounds only."""
MAX_GROUPED_ROWS = 50_000
_LONGEST_LINE = 80

Move = tuple[Observation, Action, int, Fraction]


@dataclass(frozen=True)
class Box:
    name: str
    details: tuple[str, ...]
    status: Status | None
    """None if the algorithm has none, or the box stands for states of several statuses."""
    start: bool = False
    output: str | None = None
    """The output that the box's states share, if it says more than the status."""

    @property
    def look(self) -> Status | None:
        """The status whose shape it takes. None is for a box whose states have no likeness."""
        return Status.INACTIVE if self.status is None and self.output is not None else self.status


@dataclass(frozen=True)
class Arrow:
    source: int
    target: int
    labels: tuple[str, ...]
    """A line for each way to take the arrow."""


@dataclass(frozen=True, repr=False)
class Diagram:
    algorithm: str
    params: dict[str, object]
    title: str
    notes: tuple[str, ...]
    boxes: tuple[Box, ...]
    arrows: tuple[Arrow, ...]
    complete: bool
    """False if states or rounds were left out; the notes say which."""

    def dot(self) -> str:
        """Text for Graphviz."""
        looks = {
            Status.INACTIVE: 'style="rounded"',
            Status.COMPETING: 'style="rounded,filled", fillcolor="#fbe9b7"',
            Status.MIS: 'style="filled", fillcolor="#17497a", fontcolor="white"',
            None: 'style="dashed"',
        }
        lines = [f"label={_quoted([self.title, *self.notes])}", "node [shape=box]"]
        for number, box in enumerate(self.boxes):
            lines.append(
                f"s{number} [label={_quoted([box.name, *box.details])}, {looks[box.look]}]"
            )
            if box.start:
                lines += [f"start{number} [shape=point]", f"start{number} -> s{number}"]
        lines += [f"s{a.source} -> s{a.target} [label={_quoted(a.labels)}]" for a in self.arrows]
        return "digraph states {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"

    def save(self, path: PathLike) -> None:
        """As DOT, SVG, PNG or PDF, by the file's ending."""
        format = format_of(path)
        write_atomically(path, self.dot() if format == "dot" else self._figure(format))

    def _figure(self, format: str) -> bytes:
        from beepcheck.show.diagram.figure import draw_figure

        return draw_figure(self, format)

    def _repr_html_(self) -> str:
        from base64 import b64encode
        from html import escape

        source = f"data:image/svg+xml;base64,{b64encode(self._figure('svg')).decode()}"
        return f'<img alt="The state diagram of {escape(self.title)}" src="{source}">'

    def __repr__(self) -> str:
        return f"<Diagram of {self.title}: {len(self.boxes)} boxes, {len(self.arrows)} arrows>"


def format_of(path: PathLike) -> str:
    require_writable(path)
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in (*FORMATS, "gv"):
        raise InputError(f"cannot tell the format of {path}: end it in .{', .'.join(FORMATS)}")
    return "dot" if ending == "gv" else ending


def state_diagram(table: Table, max_boxes: int, by: Sequence[str] = ()) -> Diagram:
    """A box for each state, or for each value of the states' parts named in `by`."""
    moves = _explore(table, max_states=None if by else max_boxes)
    names = _group_names(table, list(moves), by) if by else {}
    groups: dict[str | int, list[int]] = defaultdict(list)
    for state in moves:
        groups[names.get(state, state)].append(state)
    drawn = list(groups.values())[:max_boxes]
    place = {state: number for number, states in enumerate(drawn) for state in states}
    texts = _Texts(
        state_texts(table, () if by else place),
        output_texts(table, place if shows_outputs(table) else ()),
        Listing(table, () if by else place),
    )
    boxes = [
        _box(table, states, names.get(states[0]), texts, starting)
        for states, starting in zip(drawn, start_lines(table, drawn), strict=True)
    ]
    arrows = [
        arrow
        for number, states in enumerate(drawn)
        for arrow in _arrows(table, number, states, moves, place, len(drawn), timed=not by)
    ]
    notes = ["Where no arrow applies, a node stays in its box."]
    if by:
        notes.append(f"{len(moves):,} states, grouped: an arrow is one that some state has.")
    elif table.clocked:
        notes.append("t is the round, and % the remainder.")
    if table.noise:
        notes.append(f"Arrows marked (noise) need noise.{'' if by else ' Each p includes it.'}")
    if "degree" in table.inputs:
        notes.append(f"The starts are for degrees up to {max(table.degrees or [0])}.")
    cut = []
    leaves = any(arrow.target == len(drawn) for arrow in arrows)
    if leaves:
        boxes.append(Box("other states", (), None))
    if leaves or not all(state in place for state in table.starts):
        cut.append(f"Only {len(place):,} states, those found first from the start, are drawn.")
    if any(_period(table, state) is None for state in place):
        cut.append(f"Only the rounds t < {MAX_PHASES:,} were examined.")
    return Diagram(
        table.name,
        table.params,
        printable(table),
        (*notes, *cut),
        tuple(boxes),
        tuple(arrows),
        complete=not cut,
    )


def _period(table: Table, state: int) -> int | None:
    period = table.periods[state]
    return period if period and period <= MAX_PHASES else None


def _phases(table: Table, state: int) -> range:
    return range(_period(table, state) or MAX_PHASES)


def _explore(table: Table, max_states: int | None) -> dict[int, dict[Move, set[int]]]:
    """For each state, nearest to the start first: its moves, with the rounds that allow them."""
    found: dict[int, dict[Move, set[int]]] = {}
    queue, rows = list(table.starts), 0
    for state in queue:
        if state in found:
            continue
        if len(found) == max_states or (max_states is None and rows >= MAX_GROUPED_ROWS):
            break
        moves = found[state] = defaultdict(set)
        for t in _phases(table, state):
            rows += 1
            row = table.row(state, t)
            for observation, outcomes in zip(Observation, row.outcomes, strict=True):
                for target, chance in outcomes:
                    action = action_for(table, state, t, observation, target)
                    moves[observation, action, target, chance].add(t)
        queue += [target for _, _, target, _ in moves]
    return found


def _group_names(table: Table, states: list[int], by: Sequence[str]) -> dict[int, str]:
    outputs = output_texts(table, states)
    parts = {state: _parts(table, state, outputs[state]) for state in states}
    known = dict.fromkeys(name for values in parts.values() for name in values)
    for name in by:
        if name not in known:
            raise unknown_name("part of the state", name, known)
    return {
        state: printable(" ".join(_part_text(name, values.get(name, "-")) for name in by))
        for state, values in parts.items()
    }


def _part_text(name: str, value: str) -> str:
    return value if name == "status" else f"{name}={value}"


def _parts(table: Table, state: int, output: str) -> dict[str, str]:
    parts = state_values(table.states[state])
    if table.has_status:
        parts["status"] = str(table.statuses[state])
    if table.has_output or "output" not in parts:
        parts["output"] = output
    return parts


class _Texts(NamedTuple):
    """What the boxes say about the states that are drawn."""

    states: dict[int, str]
    outputs: dict[int, str]
    listing: Listing


def _box(
    table: Table, states: list[int], group: str | None, texts: _Texts, starting: list[str] | None
) -> Box:
    statuses = {table.statuses[state] for state in states}
    status = statuses.pop() if len(statuses) == 1 else None
    outputs = {texts.outputs.get(state) for state in states}
    output = outputs.pop() if len(outputs) == 1 else None
    if group is not None:
        name, details = group, [counted(len(states), "state")]
    else:
        name, line = texts.states[states[0]], texts.listing.line_at(states[0])
        if status is not None and str(status) not in re.split(r"[ (),]", name):
            name = f"{name} ({status})"
        details = [shortened(line.text.strip(), _LONGEST_LINE)] if line else []
        details += [f"output: {output}"] if table.has_output else []
        details += list(_beeping(table, states[0])) or ["listens"]
    return Box(name, (*details, *(starting or ())), status, starting is not None, output)


def _beeping(table: Table, state: int) -> Iterator[str]:
    rounds = defaultdict(set)
    for t in _phases(table, state):
        rounds[table.row(state, t).beep].add(t)
    for chance in sorted(filter(None, rounds), reverse=True):
        others = set(_phases(table, state)) - rounds[chance]
        condition = clock_condition(rounds[chance], others, _period(table, state))
        yield _qualified("beeps", chance, condition)


def _arrows(
    table: Table,
    source: int,
    states: list[int],
    moves: dict[int, dict[Move, set[int]]],
    place: dict[int, int],
    elsewhere: int,
    *,
    timed: bool,
) -> Iterator[Arrow]:
    ways: dict[int, dict[tuple[Fraction, str], set[Action]]] = defaultdict(dict)
    possible: dict[Observation, set[int]] = defaultdict(set)
    for state in states:
        for (observation, *_), rounds in moves[state].items():
            possible[observation] |= rounds
    for state in states:
        by_box = _into_boxes(moves[state], place, elsewhere)
        for (observation, action, box, chance), rounds in by_box.items():
            way = Fraction(1), ""
            if timed:
                # Name the exact rounds, unless that is harder to read than a test which also
                # passes rounds in which this observation cannot be made.
                conditions = [
                    clock_condition(rounds, among - rounds, _period(table, state))
                    for among in (set(_phases(table, state)), possible[observation])
                ]
                way = chance, min(conditions, key=complexity)
            ways[box].setdefault(way, set()).add(action)
    ways.pop(source, None)
    for target, by_way in ways.items():
        labels: list[str] = []
        for (chance, condition), seen in by_way.items():
            if timed and len(seen) > 1 and seen == {ACTIONS[o] for o in possible}:
                labels.append(_qualified("in any case", chance, condition))
            else:
                labels += [_qualified(a.words, chance, condition) for a in ACTIONS if a in seen]
        yield Arrow(source, target, (labels[0], *(f"or {label}" for label in labels[1:])))


def _into_boxes(
    moves: dict[Move, set[int]], place: dict[int, int], elsewhere: int
) -> dict[Move, set[int]]:
    """The moves with boxes as their targets. The chances of states that share a box add up."""
    chances: dict[tuple[Observation, Action, int, int], Fraction] = defaultdict(Fraction)
    for (observation, action, target, chance), rounds in moves.items():
        for t in rounds:
            chances[observation, action, place.get(target, elsewhere), t] += chance
    merged: dict[Move, set[int]] = defaultdict(set)
    for (observation, action, box, t), chance in chances.items():
        merged[observation, action, box, chance].add(t)
    return merged


def _qualified(words: str, chance: Fraction, condition: str) -> str:
    likely = words if chance == 1 else f"{words} (p={chance})"
    return f"{likely} at {condition}" if condition else likely


def _quoted(lines: Sequence[str]) -> str:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(line.translate(escapes) for line in lines) + '"'
