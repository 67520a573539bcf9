"""Signs that rows which parse as edges are really something else.

Each message names the readings that are possible, and the option that leads to each.
"""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from models.base.text import NUMBER, Text, TextRow
from models.graphs.readers.common import INTEGER, as_integer, quote
from models.graphs.readers.edge_header import FORCE, PICK, Layout

_DIGITS = re.compile("-?[0-9]+")
_DIGITS_OR_TUPLE = re.compile(r"-?[0-9]+|\(.*,.*\)")
_HALF_A_TUPLE = re.compile(r"[(\[][^)\]]*")
ROUNDED = re.compile(r"[0-9][.,][0-9]{1,9}[eE]\+(1[1-9]|[2-9][0-9])")
_SPACES = "If names contain spaces, put them in double quotes"
_UNEVEN = (
    "If a row lists a node and its neighbours, give --graph-format adjlist, or for METIS "
    f"--graph-format metis. {_SPACES}. Put # before a title. "
    f"If no row holds more than one edge, give {FORCE}"
)


def doubt_columns(text: Text, layout: Layout) -> None:
    """Positions, matrices, adjacency lists and logs, as far as the first rows show."""
    if layout.named:
        return
    rows = [list(map(as_integer, row.cells)) for row in layout.sample]
    width = len(rows[0])
    regular = width > 2 and all(len(cells) == width for cells in rows)
    unheaded = regular and layout.header is None
    if regular and _is_matrix(rows):
        cause = "an adjacency matrix, which needs --graph-format matrix"
    elif _are_coordinates([row.cells[:2] for row in layout.sample]):
        cause = "positions, which need --range"
    elif regular and _has_row_per_node(rows):
        cause = (
            "a row per node: positions need --range, METIS needs --graph-format metis, "
            "and an adjacency list --graph-format adjlist"
        )
    elif unheaded and not any(map(NUMBER.fullmatch, rows[0][:3:2])):
        cause = "three or more names a row: an adjacency list needs --graph-format adjlist"
        cause += f". {_SPACES}" * (text.delimiter is None)
    elif unheaded and (width > 4 or _has_later_ends(rows)):
        cause = "a table with more than edges and weights"
    else:
        return
    advice = f"this looks like {cause}. If each row is an edge, give {PICK if regular else FORCE}"
    raise text.error(layout.sample[0].line, advice)


def _are_coordinates(pairs: list[list[str]]) -> bool:
    """Whole numbers count too if all are written as `3.0`, or if a point is on the diagonal."""
    cells = [cell for pair in pairs for cell in pair]
    decimals = [c for c in cells if NUMBER.fullmatch(c) and re.search("[.,]|[eE][+-]", c)]
    if any(as_integer(cell) == cell for cell in decimals):
        return True
    scientific = any("e" in cell.lower() for cell in decimals)
    return decimals == cells and (not scientific or any(len(set(pair)) == 1 for pair in pairs))


def _has_later_ends(rows: list[list[str]]) -> bool:
    """Whether the first two columns share no node, as in `time,u,v`, while two later ones do."""
    first, *rest = map(set, zip(*rows, strict=True))
    return len(first & rest[0]) <= len(rest[0]) // 4 and any(
        len(one & other) > max(2, len(one | other) // 2, 2 * len(first & other))
        for one, other in pairwise(rest)
    )


def _is_matrix(rows: list[list[str]]) -> bool:
    if len(rows) >= 3 and all(cell in ("0", "1") for cells in rows for cell in cells[:2]):
        return True
    size = len(rows)
    if size < 3 or len(rows[0]) not in (size, size + 1):
        return False
    square = np.array([cells[-size:] for cells in rows])
    return bool((square == square.T).all()) or set(square.diagonal()) <= {"0", "0.0"}


def _has_row_per_node(rows: list[list[str]]) -> bool:
    """Whether the first column could be ids, and the rest whole coordinates or neighbours."""
    first, second, third = ([cells[column] for cells in rows] for column in range(3))
    if len(rows) < 3 or len(set(first)) < len(first):
        return False
    if not all(map(INTEGER.fullmatch, second + third)) or set(third) == {"1"}:
        return False
    arcs = {(cells[0], other) for cells in rows for other in cells[1:]}
    if all((v, u) in arcs for u, v in arcs):
        return True
    # A weighted path or cycle has distinct first cells too, but its rows form a chain.
    chain = len(set(second)) == len(second) and len(set(second) - set(first)) <= 1
    return not chain or any(u == v for u, v in zip(first, second, strict=True))


def doubt_widths(text: Text, layout: Layout, by_width: dict[int, TextRow]) -> None:
    """Rows of different lengths. `by_width` has the first row of each."""
    first = layout.sample[0]
    if 1 in by_width:
        line, cells = by_width[1]
        cause = f"{quote(cells)} is not an edge; if it is an isolated node, give {FORCE}"
        if len(by_width) == 1:
            cause = f"{quote(cells)} is not an edge; part its ends by a space, a tab or a comma"
        elif max(by_width) > 2 and not layout.header:
            cause = f"{quote(cells)} is not an edge. {_UNEVEN}"
        raise text.error(line, cause)
    for width, (line, cells) in by_width.items():
        if width == len(first.cells):
            continue
        longer = max(cells, first.cells, key=len)
        if layout.header and text.delimiter:
            optional = len(longer) <= len(layout.header.cells)
        else:
            optional = len(longer) == 3 and "." in longer[2] and bool(NUMBER.fullmatch(longer[2]))
        cut = width < len(first.cells) and line > text.content.count("\n")
        if cut or not optional:
            cause = f"{width} cells, where line {first.line} has {len(first.cells)}"
            raise text.error(line, f"{cause}. {_UNEVEN}")


def doubt_total(text: Text, layout: Layout) -> None:
    """A last row of sums is not noticed as an odd node if its word stands in another column."""
    last = text.content[-4096:].rstrip().rpartition("\n")[2]
    if 0 not in layout.columns and re.match(
        r"\W*(grand )?(totals?|sum|mean|average)\b", last, re.I
    ):
        line = text.content.rstrip().count("\n") + 1
        raise text.error(line, f"remove this row of totals; if it is an edge, give {FORCE}")


def doubt_counts(text: Text, layout: Layout, pairs: NDArray[np.int64]) -> None:
    """A first row that gives the numbers of nodes and edges."""
    line, cells = layout.sample[0].line, list(map(as_integer, layout.sample[0].cells))
    if (
        (layout.named and (layout.header or len(cells) > 2))
        or len(pairs) < 2
        or not all(map(INTEGER.fullmatch, cells))
    ):
        return
    nodes, second, last = int(cells[0]), int(cells[1]), int(cells[-1])
    if nodes < max(2, pairs[1:].max()):
        return
    if len(pairs) - 1 in (second, last, second * 2) or nodes == second or second > nodes + 1:
        raise text.error(
            line,
            f"is {quote(cells)} an edge, or the counts of nodes and edges? If it is an edge, give "
            f"{FORCE}. If counts of an edge list, write the line as '# Nodes: N Edges: M'. "
            "If counts of a METIS file, give --graph-format metis",
        )


def doubt_names(text: Text, layout: Layout, uses: dict[str, int]) -> None:
    """A few words among numbered nodes are damage, a total or a missing value."""
    numbered = sum(count for name, count in uses.items() if _DIGITS.fullmatch(name))
    mostly_numbered = 2 * numbered >= sum(uses.values()) + bool(layout.header)
    odd = {name for name in uses if mostly_numbered and not _DIGITS_OR_TUPLE.fullmatch(name)}
    odd |= {name for name in uses if name[0] == "0" and (name.lstrip("0") or "0") in uses} - {"0"}
    odd |= {name for name in ("NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null") if name in uses}
    if layout.header:
        headings = layout.header.cells
        repeated = {headings[i] for i in layout.columns if i < len(headings)}
        odd |= repeated if repeated <= uses.keys() else set()
    advice = (
        f"is unlike the other nodes. Correct it or remove its row; if it is a node, give {FORCE}"
    )
    if len(layout.sample[0].cells) > 2 and not layout.named:
        advice += f". If the ends are in other columns, give {PICK}"
    _refuse_any(text, layout, odd, advice)


def refuse_broken_names(text: Text, layout: Layout, names: list[str]) -> None:
    """Names that no option could turn into the right nodes."""
    halves = {name for name in names if name[0] in "([" and _HALF_A_TUPLE.fullmatch(name)}
    if halves and (")" in text.content or "]" in text.content):
        advice = "is half of a bracket. Remove brackets around an edge, and quote those of a name"
        _refuse_any(text, layout, halves, advice)
    if "+" in text.content:
        advice = "is a long id that a spreadsheet has rounded; save the column as text"
        _refuse_any(text, layout, set(filter(ROUNDED.fullmatch, names)), advice)


def _refuse_any(text: Text, layout: Layout, names: set[str], cause: str) -> None:
    for line, cells in text.rows(layout.sample[0].line) if names else ():
        for column in layout.columns:
            if column < len(cells) and cells[column] in names:
                raise text.error(line, f"{quote(cells[column])} {cause}")


def doubt_comments(text: Text, layout: Layout) -> None:
    """Among named nodes, `#python,alice` may be an edge as well as a comment."""
    start = (layout.header or layout.sample[0]).line
    for tag in re.finditer(r"^[#%]\w.*", text.content, re.MULTILINE):
        if len(tag[0].split(text.delimiter)) == len(layout.sample[0].cells):
            line = text.content.count("\n", 0, tag.start()) + 1
            if line > start:
                cause = f"quote a name that starts with {tag[0][0]}, and put a space in a comment"
                raise text.error(line, f"{quote(tag[0])} is ambiguous: {cause}")
