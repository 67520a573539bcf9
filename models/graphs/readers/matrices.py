"""Adjacency matrices: Matrix Market files, and square tables of numbers."""

import re
from itertools import islice

import numpy as np

from models.base.text import NUMBER, TextRow
from models.graphs.graph import Graph
from models.graphs.readers.common import Source, as_labels, fold, quote, read_numbered

BANNER = re.compile(r"^[ \t]*%%?[ \t]*MatrixMarket\b", re.IGNORECASE | re.MULTILINE)
_VALUES = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def read_matrix_market(source: Source) -> Graph:
    text = source.text
    lines = text.lines()
    line, banner = next(((line, s) for line, s in lines if BANNER.match(s)), (1, ""))
    kind = BANNER.sub("", banner).lower().split()
    if len(kind) != 4 or kind[0] != "matrix" or kind[1] not in ("coordinate", "array"):
        raise text.error(line, "expected '%%MatrixMarket matrix coordinate FIELD SYMMETRY'")
    _, layout, field, symmetry = kind
    dense = layout == "array"
    if field not in _VALUES or symmetry not in _SYMMETRIES or (dense and _VALUES[field] != 1):
        raise text.error(line, f"a matrix of kind {quote(kind[1:])} is not supported")
    rows = (TextRow(line, s.split()) for line, s in lines if s and s[0] not in "%#")
    header, words = next(rows, (line, []))
    if len(words) != (2 if dense else 3):
        raise text.error(header, f"expected the matrix's size, found {quote(words)}")
    nodes, columns, entries = [*(source.whole(header, word) for word in words), 0][:3]
    if nodes != columns:
        raise text.error(header, f"a {nodes}×{columns} matrix is not square, so not a graph")
    source.require_size(header, nodes, entries)
    width = 2 + _VALUES[field]

    def ends_of(line: int, words: list[str]) -> list[str]:
        if not width <= len(words) <= max(width, 3):
            raise text.error(line, f"expected {width} numbers, found {quote(words)}")
        return words[:2]

    if dense:
        values = [_is_set(source, line, cell) for line, cells in rows for cell in cells]
        gap = int(symmetry == "skew-symmetric")
        entries = nodes**2 if symmetry == "general" else nodes * (nodes + 1) // 2 - gap * nodes
        if len(values) != entries:
            raise source.miscount(header, "entries", entries, len(values))
        stored = np.ones((nodes, nodes), dtype=bool)
        pairs = np.argwhere(stored if symmetry == "general" else np.triu(stored, gap))[values]
    else:
        plain = r" *[0-9]{1,9} +[0-9]{1,9}" + r" +[-+.0-9eE]+" * (width - 2) + " *"
        pairs = read_numbered(source, header + 1, nodes, ends_of, plain, (0, 1)).astype(np.intp)
        if len(pairs) != entries:
            raise source.miscount(header, "entries", entries, len(pairs))
    return fold(range(1, nodes + 1), pairs, directed=symmetry == "general")


def read_matrix(source: Source) -> Graph:
    """A non-zero entry is an edge. Names may head the columns, or the rows and the columns."""
    text = source.text
    rows = list(text.rows())
    if not rows:
        raise text.error(1, "there is no matrix")
    width = len(rows[-1].cells)
    while len(rows[0].cells) < width - 1 and not NUMBER.fullmatch(rows[0].cells[0]):
        del rows[0]  # a title
    top = rows[0]
    names = None
    if len(top.cells) == width - 1 or not NUMBER.fullmatch(top.cells[0]):
        del rows[0]
        if len(rows) == width - 1 and rows and rows[0].cells[0] in top.cells[1 - width :]:
            names = top.cells[1 - width :]
            for name, (line, cells) in zip(names, rows, strict=False):
                if (found := cells.pop(0)) != name:
                    order = (
                        "; the rows must be in the order of the columns" if found in names else ""
                    )
                    raise text.error(line, f"expected the row of {quote(name)}{order}")
        else:
            names = top.cells
        if len(set(names) - {""}) != len(names) or len(names) != len(rows):
            raise text.error(top.line, f"expected {len(rows):,} different names, one for each row")
    source.require_size(top.line, len(rows))
    for line, cells in rows:
        if len(cells) != len(rows):
            raise text.error(line, f"{len(cells):,} entries in a matrix of {len(rows):,} rows")
    matrix = np.array([[_is_set(source, line, cell) for cell in cells] for line, cells in rows])
    directed = bool((matrix != matrix.T).any())
    labels = as_labels(names) if names else range(len(rows))
    pairs = np.argwhere(matrix if directed else np.triu(matrix))
    return fold(labels, pairs, "read as an adjacency matrix", directed=directed)


def is_binary_matrix(source: Source) -> bool:
    """Rows of three or more zeros and ones, perhaps after a name, make no sense as edges."""
    rows = [cells for _, cells in islice(source.text.rows(), 50)]
    while rows and not NUMBER.fullmatch(rows[0][-1]):
        del rows[0]
    if rows and not rows[0][0]:
        del rows[0]
    if len(rows) < 3 or len(rows) > min(map(len, rows)):
        return False
    named = len(rows[0]) > len(rows)
    bit = re.compile(r"[01]([.,]0*)?([eE]\+0+)?")
    return all(bit.fullmatch(cell) for cells in rows for cell in cells[named:])


def _is_set(source: Source, line: int, cell: str) -> bool:
    if cell in ("0", "1"):
        return cell == "1"
    if not NUMBER.fullmatch(cell):
        raise source.text.error(line, f"expected a number, found {quote(cell)}")
    return float(cell.replace(",", ".")) != 0
