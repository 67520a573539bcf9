"""Where the edges of an edge list start, and whether the row above them is a header."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice, pairwise, takewhile

from models.base.errors import InputError
from models.base.text import NUMBER, Text, TextRow
from models.graphs.readers import edge_columns
from models.graphs.readers.common import INTEGER, Source, quote
from models.graphs.readers.edge_columns import end_pairs, is_no_end, plain, position
from models.graphs.readers.positions import axis_columns

FORCE = "--graph-format edges"
PICK = "--columns A,B with the headings of the two ends, or their positions counted from 1"


@dataclass(frozen=True)
class Layout:
    sample: list[TextRow]
    """The first rows of edges."""
    columns: tuple[int, int]
    header: TextRow | None
    named: bool
    """The header or the user says which columns are the ends."""
    notes: list[str]


def without_attributes(text: Text, line: int, cells: list[str], start: int = 2) -> list[str]:
    """Drop a trailing comment, or the `{...}` that NetworkX writes."""
    for place in range(start, len(cells)):
        if cells[place].startswith(("{", "#", "%", "//")):
            spaced = text.delimiter is None and cells[place][0] == "{" and place > start
            if spaced and not all(_numbers(cells[:3:2])):  # NetworkX writes it after the two ends
                cause = "holds more than two names; put names with spaces in double quotes"
                raise text.error(line, f"{quote(cells[:place])} {cause}")
            return cells[:place]
    return cells


def find_layout(source: Source) -> Layout:
    text = source.text
    rows = list(islice(text.rows(), 200))
    if not rows:
        raise text.error(1, "there are no edges")
    # A heading such as "# packets" or "% lost" is no comment if the rows have that column.
    width = len(without_attributes(text, *rows[-1])) if text.delimiter else 2
    rows = [TextRow(row.line, without_attributes(text, *row, max(width, 2))) for row in rows]
    notes: list[str] = []
    start, header = _find_header(source, rows, notes)
    if start == len(rows):
        raise text.error(rows[-1].line, "there are no edges after this header")
    sample, width = rows[start:], len(rows[start].cells)
    titles = [f"skipped line {line} as a heading: {quote(cells)}" for line, cells in rows[:start]]
    headed = start > 0 and header == rows[start - 1]  # or else the header is a comment
    if source.columns:
        chosen = _chosen(text, source.columns, header, sample, commented=not headed)
        return Layout(
            sample, chosen, header if headed else None, True, notes + titles[: start - headed]
        )
    if header is None:
        above = _comment_above(text, sample[0])
        if above and width > 2 and edge_columns.hints_at_other_columns(above.cells):
            raise _unclear(text, above, sample)
        return Layout(sample, (0, 1), None, False, notes)
    cells = header.cells
    columns = edge_columns.clear_columns(cells)
    if not headed and not all(map(is_no_end, cells[: min(columns or [0])])):
        columns = None  # a comment in prose
    if text.delimiter is None and len(cells) > max(width, 3):
        columns = None  # a title in prose
    if headed and (columns or len(cells) > 1):
        _require_all_headings(text, header, sample)
    if columns:
        return Layout(sample, columns, header, True, notes + titles[: start - headed])
    if axis_columns(cells) and not source.forced:
        cause = "these are positions; give the radio range with --range. If they are edges, give"
        raise text.error(header.line, f"{cause} {PICK}")
    if headed:
        is_header = len(cells) > 2 if text.delimiter else len(cells) == width
    else:
        is_header = bool(text.delimiter and text.delimiter in _line(text, header.line))
    doubtful = is_header or edge_columns.hints_at_other_columns(cells)
    if width > 2 and doubtful and not edge_columns.starts_with_the_ends(cells):
        raise _unclear(text, header, sample)
    if headed and len(cells) == width and all(map(is_no_end, cells)) and not source.forced:
        raise _unclear(text, header, sample)
    fits = headed and len(cells) >= width - 1
    return Layout(sample, (0, 1), header if fits else None, False, notes + titles)


def _find_header(
    source: Source, rows: list[TextRow], notes: list[str]
) -> tuple[int, TextRow | None]:
    """The place of the first edge, and the row or comment above it that may be its header."""
    text, wanted = source.text, source.columns or ("1", "2")
    if names := [name for name in wanted if not name.isdigit()]:
        for place, row in enumerate(rows[:50]):
            if all(edge_columns.places(name, row.cells) for name in names):
                return place + 1, row
    ends = [position(name) for name in wanted]
    a, b = (0, 1) if None in ends else (end or 0 for end in ends)
    if _is_pandas_header(text, rows):
        start = 1
    else:
        start = _after_named_header(text, rows) or _first_edge(source, rows, (a, b), notes)
    above = rows[start - 1] if start else None
    if start == len(rows) or (above and len(above.cells) == len(rows[start].cells)):
        return start, above
    comment = text.commented_header(rows[start])
    return start, above if above and end_pairs(above.cells, certain=True) else comment or above


def _chosen(
    text: Text,
    wanted: tuple[str, str],
    header: TextRow | None,
    sample: list[TextRow],
    commented: bool,
) -> tuple[int, int]:
    by_name = not all(map(str.isdigit, wanted))
    if header and by_name:
        _require_all_headings(text, header, sample)
    headed = header is not None and (by_name or not commented)
    columns = edge_columns.chosen_columns(text, wanted, header or sample[0], headed)
    if max(columns) >= (width := max(len(row.cells) for row in sample)):
        raise text.error(sample[0].line, f"there is no column {max(columns) + 1}, but only {width}")
    return columns


def _unclear(text: Text, header: TextRow, sample: list[TextRow]) -> InputError:
    cause = f"which two of the columns {edge_columns.listed(header.cells)} hold an edge's ends?"
    width = len(sample[0].cells)
    square = 2 < min(width - 1, 199) <= len(sample) <= width or len(sample) == width == 3
    matrix = ". If this is an adjacency matrix, give --graph-format matrix" * square
    pick = "--columns A,B with their headings" if "1" in header.cells else PICK
    return text.error(header.line, f"{cause} Give {pick}{matrix}")


def _require_all_headings(text: Text, header: TextRow, sample: list[TextRow]) -> None:
    """R and pandas write row numbers without a heading, but a weight may lack one too."""
    first = [row.cells[0] for row in sample]
    short = len(sample[0].cells) == len(header.cells) + 1
    if not (short and len(first) > 1 and all(map(INTEGER.fullmatch, first))):
        return
    # Above rows parted by spaces, a title can pass for a header.
    is_header = text.delimiter or end_pairs(header.cells) or '"' in _line(text, header.line)
    if is_header and all(int(u) < int(v) for u, v in pairwise(first)):
        cause = "the rows have a column more than this header; give --columns with the positions"
        raise text.error(header.line, f"{cause} of the ends, such as 2,3 after a row number")


def _line(text: Text, line: int) -> str:
    return next(text.lines(line))[1]


def _comment_above(text: Text, first: TextRow) -> TextRow | None:
    above = _line(text, first.line - 1) if first.line > 1 else ""
    words = above.lstrip("#%").split()
    return TextRow(first.line - 1, words) if len(words) >= len(first.cells) else None


def _numbers(cells: list[str]) -> list[bool]:
    return [bool(NUMBER.fullmatch(cell)) for cell in cells]


def _ends_first(cells: list[str], ends: tuple[int, int]) -> list[str]:
    if max(ends) >= len(cells):
        return cells
    return [cells[i] for i in ends] + [cell for i, cell in enumerate(cells) if i not in ends]


def _recurs(text: Text, row: TextRow, ends: tuple[int, int] = (0, 1)) -> bool:
    """Whether one of the row's first two cells is a node of a later, different row."""
    names = {cell for cell in row.cells[:2] if cell and text.content.count(cell) > 1}
    later = (_ends_first(cells, ends) for _, cells in (text.rows(row.line + 1) if names else ()))
    return any(cells != row.cells and names.intersection(cells[:2]) for cells in later)


def _is_pandas_header(text: Text, rows: list[TextRow]) -> bool:
    """pandas heads unnamed columns 0, 1, …, after an empty cell if it writes the index."""
    cells = rows[0].cells
    numbers = cells[not cells[0] :]
    if not text.delimiter or len(rows) < 2 or numbers != list(map(str, range(len(numbers)))):
        return False
    named = not any(all(_numbers(row.cells[:2])) for row in rows[1:])
    return not cells[0] or (named and not _recurs(text, rows[0]))


def _after_named_header(text: Text, rows: list[TextRow]) -> int:
    """The place of the row below a header that names the ends, or 0 if there is none."""
    top = list(takewhile(lambda row: _numbers(row.cells[:2]) != [True, True], rows[:10]))
    for place, row in enumerate(top):
        width = len(rows[-1].cells)
        # A sentence such as "Links from sensors to sinks" is a title.
        if not end_pairs(row.cells) or (text.delimiter is None and len(row.cells) > width):
            continue
        if not end_pairs(row.cells, certain=True) and (
            _recurs(text, row) or any(_numbers(row.cells))
        ):
            return 0
        titles = [above for above in top[:place] if len(above.cells) == len(row.cells)]
        return 0 if any(_recurs(text, title) for title in titles) else place + 1
    return 0


def _first_edge(
    source: Source, rows: list[TextRow], ends: tuple[int, int], notes: list[str]
) -> int:
    """The place of the first row that is no title, nor a header in words we do not know."""
    text = source.text
    written, rows = rows, [TextRow(line, _ends_first(cells, ends)) for line, cells in rows]
    body = [row.cells for row in rows[len(rows) // 2 :]]
    width = Counter(map(len, body)).most_common(1)[0][0]
    numeric = [
        2 * sum(any(_numbers(cells[column : column + 1])) for cells in body) > len(body)
        for column in range(width)
    ]
    for place, row in enumerate(rows[:10]):
        cells, numbers = row.cells, _numbers(row.cells)
        fits = len(cells) in (2, width) or numbers[2:3] == [True]
        figures_only = re.fullmatch(r"\W*\d[\W\d]*", "".join(cells))
        if all(numbers[:2]) or figures_only:
            return place
        if place == len(rows) - 1:
            return place + _are_roles(cells, [])
        if all(numeric[:2]) and (not any(numbers[:2]) or not fits):
            if fits and _recurs(text, row, ends):
                return place
            continue
        weighted = len(cells) == width and any(numbers[2:])
        headings = [c for c, n in zip(cells[2:], numeric[2:], strict=False) if n and plain(c)]
        if len(cells) == width and not weighted and any(map(is_no_end, headings)):
            return place + 1  # such as "weight" above numbers
        if weighted or (len(cells) == 1 and source.forced) or _recurs(text, row, ends):
            return place
        if len(cells) > width and _recurs(text, TextRow(row.line, cells[-1:]), ends):
            return place  # a node and its neighbours, or names with spaces
        if len(cells) == width and not any(numbers):
            if any(numeric[2:]) or _are_roles(cells, rows[place + 1 :]):
                return place + 1
            if len({len(cell) for other in [cells, *body] for cell in other[:2]}) == 1:
                return place  # codes of one length, as the rest are
        shown = quote(written[place].cells)
        if fits and source.forced:
            notes.append(f"read line {row.line} as an edge, not a heading: {shown}")
            return place
        if fits:
            cause = f"is {shown} a heading or an edge? If it is a heading, give --columns A,B"
            other = FORCE if width == 2 or source.columns else "--columns with their positions"
            raise text.error(
                row.line,
                f"{cause} with the two of {edge_columns.listed(written[place].cells)} that "
                f"head the ends. If it is a title, put # before it. If it is an edge, give {other}",
            )
    raise text.error(rows[0].line, "this is not an edge list, nor any other known graph format")


def _are_roles(cells: list[str], later: list[TextRow]) -> bool:
    """As in `user,friend` or `protein1,protein2`, above nodes that are named otherwise."""
    names = " ".join(map(plain, cells[:2]))
    twins = re.fullmatch(r"(\D{3,})(?:1 \1(?:2)|a \1b)", names)
    if twins:
        return not any(plain(cell).startswith(twins[1]) for row in later for cell in row.cells)
    return all(name.removesuffix("id") in edge_columns.ROLES for name in names.split(" "))
