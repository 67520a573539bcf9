"""A schedule as a CSV file: a row for each node, with its wake round and its crash round."""

import re

import numpy as np

from models.base.text import PathLike, Text, TextRow, read_text, whole_cell
from models.core.schedule import MAX_ROUND, NEVER, Schedule
from models.graphs import Graph
from models.graphs.readers.common import as_integer

VERSION = 1

_MARK = re.compile(r"beepcheck[ -]schedule\W*(?:version|v)?\W*([0-9]{1,9})?", re.IGNORECASE)
_COLUMNS = ("node", "wake", "crash")
_HEADING = re.compile(r"(node|wake|crash)(?:[ _-]?(?:round|id|label|up|time))*")
_BLANK = ("", "-", "na", "nan", "none")
_NEVER = (*_BLANK, "never", "inf")


def read_schedule(path: PathLike, graph: Graph) -> Schedule:
    text = read_text(path).unwrapped
    _check_version(text)
    numbers = {str(label): u for u, label in enumerate(graph.labels)}
    rows = [row for row in text.rows() if not _MARK.match(row.cells[0])]
    columns, width, rows = _find_columns(text, rows, numbers)
    wake, crash = np.full((2, graph.nodes), NEVER, np.int64)
    lines: dict[int, int] = {}
    for line, cells in rows:
        if len(cells) > width:
            raise text.error(line, f"there are {len(cells)} cells, but only {width} columns")
        label, woke, crashed = (cells[c] if c < len(cells) else "" for c in columns)
        label = _label(label, numbers)
        if label not in numbers:
            raise text.error(line, f"the graph has no node {label[:40]!r}")
        u = numbers[label]
        if lines.setdefault(u, line) != line:
            raise text.error(line, f"node {label} is listed in line {lines[u]} already")
        if woke.lower() in _BLANK:
            raise text.error(line, f"node {label} has no wake round; write a round, or never")
        wake[u], crash[u] = _round(text, line, woke), _round(text, line, crashed)
        if crash[u] != NEVER and crash[u] <= wake[u]:
            raise text.error(line, f"node {label} crashes in round {crash[u]}, not after it wakes")
    if len(lines) < graph.nodes:
        first = next(label for label, u in numbers.items() if u not in lines)
        raise text.error(
            rows[-1].line if rows else 1,
            f"the file ends without {graph.nodes - len(lines):,} of the graph's nodes, such as "
            f"{first}; give each a wake round, or never",
        )
    return Schedule(wake, crash)


def _check_version(text: Text) -> None:
    mark = _MARK.search(text.content)
    if mark and mark[1] and int(mark[1]) > VERSION:
        line = text.content.count("\n", 0, mark.start()) + 1
        raise text.error(line, f"this is version {mark[1]} of the format; upgrade beepcheck")


def _find_columns(
    text: Text, rows: list[TextRow], numbers: dict[str, int]
) -> tuple[list[int], int, list[TextRow]]:
    """Where node, wake and crash stand, the number of columns, and the rows of data."""
    start = next((i for i, row in enumerate(rows) if _headings(row)), None)
    header = rows[start] if start is not None else text.commented_header(rows[0]) if rows else None
    if header is None or not (names := _headings(header)):
        # Every node must be listed, so a damaged row cannot pass for a title unnoticed.
        first = next(
            (i for i, row in enumerate(rows) if _label(row.cells[0], numbers) in numbers), 0
        )
        for line, cells in rows[:first][-1:] or ([header] if header else []):
            named = [_name(cell) for cell in cells]
            if any(name and name != usual for name, usual in zip(named, _COLUMNS, strict=False)):
                raise text.error(line, "name the columns node, wake and crash")
        return [0, 1, 2], len(_COLUMNS), rows[first:]
    for name, cell in zip(names, header.cells, strict=True):
        if name in _COLUMNS and names.count(name) > 1:
            raise text.error(header.line, f"there are two columns for {name}")
        if cell and name not in _COLUMNS and "crash" not in names:
            raise text.error(header.line, f"the column {cell[:40]!r} is not node, wake or crash")
    columns = [names.index(name) if name in names else len(names) for name in _COLUMNS]
    return columns, len(names), rows if start is None else rows[start + 1 :]


def _headings(row: TextRow) -> list[str]:
    if len(row.cells) < 2 or row.cells[1].isdigit():
        return []
    names = [_name(cell) for cell in row.cells]
    return names if "node" in names and "wake" in names else []


def _name(cell: str) -> str:
    found = _HEADING.fullmatch(cell.lower())
    return found[1] if found else ""


def _round(text: Text, line: int, cell: str) -> int:
    if cell.lower() in _NEVER:
        return NEVER
    number = whole_cell(cell)  # pandas writes 5.0 in a column with gaps
    if number is None or not 0 <= number <= MAX_ROUND:
        raise text.error(line, f"{cell[:40]!r} is not a round from 0 to {MAX_ROUND:,}, or never")
    return number


def _label(cell: str, numbers: dict[str, int]) -> str:
    """Node 40 may be written `40.0` or `4.0E+01`, as in an edge list."""
    return cell if cell in numbers or as_integer(cell) not in numbers else as_integer(cell)
