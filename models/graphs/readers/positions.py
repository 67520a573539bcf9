"""Sensor positions: two sensors are neighbours if they are within the radio range."""

import math
import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from models.base.errors import InputError
from models.base.text import NUMBER, Text, TextRow
from models.graphs.graph import Graph
from models.graphs.readers.common import INTEGER, Source, as_integer, as_labels, fold, quote

EARTH_RADIUS = 6_371_008.8  # metres, the mean
_AXES = {
    **{axis: axis for axis in "xyz"},
    **dict.fromkeys(["easting", "east"], "x"),
    **dict.fromkeys(["northing", "north"], "y"),
    **dict.fromkeys(["lat", "latitude"], "lat"),
    **dict.fromkeys(["lon", "long", "lng", "longitude"], "lon"),
}
_EDGE_WORDS = {"source", "src", "from", "u", "node1"}
_ID = re.compile(r"(node|sensor|mote|station|device)?[ _-]?(id|name|label)?", re.IGNORECASE)


def axis_columns(cells: list[str]) -> dict[str, int]:
    """The columns of a header that hold coordinates, as in `x`, `pos_x` or `X (m)`."""
    found: dict[str, int] = {}
    for column, cell in enumerate(cells):
        name = re.sub(r"[(\[].*|_(m|km|deg)$|pos(ition)?|coord(inate)?|[\W_]", "", cell.lower())
        if name in _AXES:
            found.setdefault(_AXES[name], column)
    for axes in (("x", "y", "z"), ("x", "y"), ("lat", "lon")):
        if all(axis in found for axis in axes):
            return {axis: found[axis] for axis in axes}
    return {}


def read_positions(source: Source) -> Graph:
    from scipy.spatial import KDTree

    text, reach = source.text, source.radio_range
    if reach is None:
        raise InputError(f"{text.name}: positions need a radio range; give --range")
    _, header, rows = text.table(_is_position)
    if not rows:
        raise text.error(1, "there are no positions")
    source.require_size(rows[0].line, len(rows))
    # Above rows parted by spaces, a title can have as many words as they have columns.
    misnamed = header and (text.delimiter or _EDGE_WORDS.intersection(map(str.lower, header.cells)))
    header = header or text.commented_header(rows[0])
    axes = axis_columns(header.cells) if header else {}
    if header and axes:
        if len(rows[0].cells) > len(header.cells):
            raise text.error(rows[0].line, "this row has more cells than the header")
        others = [i for i in range(len(header.cells)) if i not in axes.values()]
        named = [i for i in others if header.cells[i] and _ID.fullmatch(header.cells[i])]
        id_column = next(iter(named), 0 if 0 in others else None)
    elif header and misnamed and len(header.cells) == len(rows[0].cells):
        raise text.error(header.line, "--range needs columns named x and y, or lat and lon")
    else:
        id_column, axes = _unnamed_columns(text, rows)
    notes = [f"read the columns as {', '.join(['id'] * (id_column is not None) + list(axes))}"]
    points = _coordinates(text, rows, list(axes.values()))
    if "lat" in axes:
        points = _on_globe(text, rows, points)
        reach = 2 * EARTH_RADIUS * math.sin(min(reach / EARTH_RADIUS, math.pi) / 2)
        notes.append("took --range as metres along the Earth's surface")
    labels = range(len(rows)) if id_column is None else as_labels(_ids(text, rows, id_column))

    # Sensors exactly the range apart are neighbours, however their decimals were rounded.
    reach += 8 * np.finfo(float).eps * max(reach, np.abs(points).max())
    index = KDTree(points)
    degrees = index.query_ball_point(points[:: len(rows) // 500 + 1], reach, return_length=True)
    source.require_size(rows[0].line, len(rows), (float(np.mean(degrees)) - 1) * len(rows) / 2)
    return fold(labels, index.query_pairs(reach, output_type="ndarray"), *notes)


def _is_position(cells: list[str]) -> bool:
    """Generous, so that a damaged first row is refused and not skipped as a title."""
    numbers = [bool(NUMBER.fullmatch(cell)) for cell in cells]
    return numbers[0] or sum(numbers) >= 2 or (len(cells) <= 3 and any(numbers))


def _unnamed_columns(text: Text, rows: list[TextRow]) -> tuple[int | None, dict[str, int]]:
    width = len(rows[0].cells)
    for line, cells in rows:
        if len(cells) != width:
            raise text.error(line, f"{len(cells)} cells, where line {rows[0].line} has {width}")
    first = [as_integer(row.cells[0]) for row in rows]
    if width == 2:
        return None, {"x": 0, "y": 1}
    if width == 3 and all(map(INTEGER.fullmatch, first)):
        ids = sorted(map(int, first))
        if all(0 < b - a <= (1 if ids[0] > 1 else len(ids)) for a, b in pairwise(ids)):
            return 0, {"x": 1, "y": 2}
    elif width == 3 and not any(map(NUMBER.fullmatch, first)):
        return 0, {"x": 1, "y": 2}
    raise text.error(rows[0].line, "the columns are unclear; add a header such as 'id x y z'")


def _coordinates(text: Text, rows: list[TextRow], columns: list[int]) -> NDArray[np.float64]:
    values, marks = [], set[str]()
    for line, cells in rows:
        for column in columns:
            cell = cells[column] if column < len(cells) else ""
            value = float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else math.nan
            if not abs(value) < 1e100:
                raise text.error(line, f"expected a coordinate, found {quote(cell)}")
            if "." in cell:
                marks.add(".")
            elif "," in cell:
                marks.add("thousands" if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) else ",")
            values.append(value)
    if ("thousands" in marks and "," not in marks) or {".", ","} <= marks:
        line, cell = next((r.line, r.cells[c]) for r in rows for c in columns if "," in r.cells[c])
        raise text.error(line, f"the comma in {quote(cell)} is ambiguous; use decimal points only")
    return np.array(values).reshape(len(rows), -1)


def _on_globe(text: Text, rows: list[TextRow], degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    for row in np.flatnonzero((np.abs(degrees) > (90, 360)).any(axis=1))[:1]:
        raise text.error(rows[row].line, "this is not a latitude and a longitude in degrees")
    lat, lon = np.radians(degrees).T
    unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.asarray(EARTH_RADIUS * unit)


def _ids(text: Text, rows: list[TextRow], column: int) -> list[str]:
    seen: dict[str, int] = {}
    for line, cells in rows:
        if column >= len(cells) or not cells[column]:
            raise text.error(line, "a sensor has no id")
        if cells[column].lower() in ("total", "sum", "mean", "average"):
            raise text.error(line, f"{quote(cells[column])} is not a sensor; remove this row")
        if seen.setdefault(cells[column], line) != line:
            raise text.error(line, f"{quote(cells[column])} is also at line {seen[cells[column]]}")
    numbers = list(map(as_integer, seen))
    distinct = all(map(INTEGER.fullmatch, numbers)) and len(set(numbers)) == len(seen)
    return numbers if distinct else list(seen)
