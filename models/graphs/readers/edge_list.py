"""Edge lists: SNAP, KONECT, CSV and their like. Columns past the two ends are ignored."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, count, islice, takewhile

import numpy as np
from numpy.typing import NDArray

from models.base.numbers import counted
from models.base.text import NUMBER, Text, TextRow, has_number
from models.graphs.graph import Graph, Label
from models.graphs.readers import edge_doubts
from models.graphs.readers.common import (
    INTEGER,
    Source,
    as_integer,
    as_labels,
    fold,
    is_all,
    plain_pairs,
    quote,
)
from models.graphs.readers.edge_header import Layout, find_layout, without_attributes

Ends = NDArray[np.int64]
_COUNT = r"([0-9]{1,18}(?:\.0{1,2}(?![0-9eE])|(?:\.[0-9]+)?[eE]\+?[0-9]+)?)"
_KONECT = re.compile(
    rf"^% *(sym|asym|bip)\b.*(?:\s*% *{_COUNT}[ \t]+{_COUNT}[ \t]+{_COUNT})?", re.MULTILINE
)
_SNAP = re.compile(rf"^[#%].*?\bNodes: *{_COUNT}\W+Edges: *{_COUNT}(?![,.]\d)", re.I | re.M)
_FLOAT = r"-?[0-9]{1,15}+(?:\.[0-9]++)?+(?:[eE][+-][0-9]{1,3})?+"
_TUPLE = r"\((?:[^()\n\"]|\((?:[^()\n\"]|\([^()\n\"]*+\))*+\))*+\)"


def read_adjacency_list(source: Source) -> Graph:
    """Each row is a node and then its neighbours, as NetworkX and Gephi write."""
    place = defaultdict[str, int](count().__next__)
    ends: list[int] = []
    rows = list(_quote_tuples(source.text).rows())
    for _, cells in rows:
        names = cells[:1] + list(takewhile(lambda cell: not cell.startswith("#"), cells[1:]))
        node, *others = (place[as_integer(name)] for name in names if name)
        ends += (end for other in others for end in (node, other))
    source.require_size(1, len(place), len(ends) // 2)
    line, top = rows[0]
    stands_apart = set(top).isdisjoint(cell for row in rows[1:] for cell in row.cells)
    if len(top) > 1 and len(rows) > 1 and stands_apart and not has_number(top):
        cause = f"is {quote(top)} a heading? Put # before it, or else move it below another row"
        raise source.text.error(line, cause)
    return fold(as_labels(list(place)), ends)


def _quote_tuples(text: Text) -> Text:
    """NetworkX writes a label such as (0, 1) bare, though it holds a comma and a space."""
    if "(" not in text.content or text.delimiter not in (None, ","):
        return text
    beside_a_node = rf"^ *(?:{_TUPLE}[ ,]+[^\s,]|[^\s\"#%(]+[ ,]+{_TUPLE})"
    if not re.search(beside_a_node, text.content, re.MULTILINE):
        return text
    cell = rf'"[^"\n]*"|\{{.*|(?<![^\s,])({_TUPLE})(?![^\s,])'
    content = re.sub(cell, lambda m: f'"{m[1]}"' if m[1] and "," in m[1] else m[0], text.content)
    return replace(text, content=content)


def read_edge_list(source: Source) -> Graph:
    text = _quote_tuples(source.text)
    source = replace(source, text=text)
    layout = find_layout(source)
    top = "\n".join(content for _, content in islice(text.lines(), layout.sample[0].line - 1))
    konect, snap = _KONECT.search(top), _SNAP.search(top)
    certain = source.forced or konect or snap
    if not certain:
        edge_doubts.doubt_columns(text, layout)
    ends, names, lone = _read_ends(source, layout)
    if names is None and not certain:
        edge_doubts.doubt_counts(text, layout, ends)
    listed = len(ends) - lone
    notes = layout.notes + [f"read {counted(lone, 'row')} of one cell as nodes"] * bool(lone)

    line, sizes, edges = layout.sample[0].line, [0, 0], 0
    if konect and konect[2]:
        line = top.count("\n", 0, konect.end()) + 1
        edges, *sizes = (source.whole(line, word) for word in konect.groups()[1:])
    elif snap:
        line = top.count("\n", 0, snap.end()) + 1
        edges, sizes = source.whole(line, snap[2]), [source.whole(line, snap[1]), 0]
    if listed < edges:
        raise source.miscount(line, "edges", edges, listed)

    labels: Sequence[Label]
    if konect and konect[1] == "bip" and names is None:
        source.require_size(line, max(sum(sizes), 1))
        left, u = _number(ends[:, 0], sizes[0])
        right, v = _number(ends[:, 1], sizes[1])
        labels = [*(f"L{label}" for label in left), *(f"R{label}" for label in right)]
        pairs = np.column_stack([u, v + len(left)])
        notes.append("bipartite: the first column's nodes are L1, L2, …, the second's R1, R2, …")
    elif konect and konect[1] == "bip":
        raise text.error(line, "the nodes of a bipartite KONECT file must be numbers")
    elif names is None:
        source.require_size(line, max(sizes[0], 1))
        labels, pairs = _number(ends, sizes[0])
    else:
        labels, pairs = names, ends
        if len(names) < sizes[0]:
            raise source.miscount(line, "nodes", sizes[0], len(names))
    source.require_size(line, len(labels), listed)
    directed = bool(konect and konect[1] == "asym") or bool(re.search(r"\bDirected\b", top))
    graph = fold(labels, pairs[:listed], *notes, directed=directed)
    if edges and edges not in (listed, graph.edge_count):
        note = f"line {line} declares {edges:,} edges, but {listed:,} are listed"
        return replace(graph, notes=(*graph.notes, note))
    return graph


def _read_ends(source: Source, layout: Layout) -> tuple[Ends, list[str] | None, int]:
    """The rows as pairs: of the labels if all are integers, or else of places among the names.

    Last comes the number of rows that hold a lone node. Their pairs are at the end.
    """
    text, first = source.text, layout.sample[0]
    a, b = layout.columns
    reach = max(a, b)
    parts: list[Ends | list[str]] = []
    lone: list[str] = []
    by_width: dict[int, TextRow] = {}
    for start, block in text.blocks(first.line):
        if (regular := _read_regular(block, text.delimiter, layout)) is not None:
            parts.append(regular)
            continue
        words: list[str] = []
        for line, cells in text.rows_of(start, block):
            if len(cells) > 2 and not (layout.named and text.delimiter):
                cells = without_attributes(text, line, cells, max(reach + 1, 2))
            if len(cells) not in by_width:
                by_width[len(cells)] = TextRow(line, cells)
            if len(cells) > reach and cells[a] and cells[b]:
                words += cells[a], cells[b]
            elif len(cells) == 1 and 0 in layout.columns:
                lone += cells * 2
            else:
                raise text.error(line, f"{quote(cells)} lacks an end of its edge")
        parts.append(_as_integers(words))
    parts.append(_as_integers(lone))
    if not source.forced:
        edge_doubts.doubt_widths(text, layout, by_width)
        edge_doubts.doubt_total(text, layout)
    arrays = [part for part in parts if not isinstance(part, list)]
    if len(arrays) == len(parts):
        return np.concatenate(arrays), None, len(lone) // 2

    named = (p if isinstance(p, list) else map(str, p.ravel().tolist()) for p in parts)
    place = defaultdict[str, int](count().__next__)
    ends = np.fromiter(map(place.__getitem__, chain.from_iterable(named)), dtype=np.int64)
    edge_doubts.refuse_broken_names(text, layout, list(place))
    if not source.forced:
        uses = dict(zip(place, np.bincount(ends).tolist(), strict=True))
        edge_doubts.doubt_names(text, layout, uses)
    edge_doubts.doubt_comments(text, layout)
    return ends.reshape(-1, 2), list(place), len(lone) // 2


def _read_regular(block: str, delimiter: str | None, layout: Layout) -> Ends | list[str] | None:
    """A whole block at once, if its rows are as wide as the first and hold nothing unusual."""
    a, b = layout.columns
    width = max(len(layout.sample[0].cells), a + 1, b + 1)
    gap = r"[ \t]++" if delimiter is None else re.escape(delimiter)
    word = r"[-+.:\w][-+.:/@\w]*+"
    cell = word if delimiter is None else f"{word}(?: {word})*+"
    if '"' in block:
        if not is_all(block, gap.join([f'(?:"{cell}"|{cell})'] * width)):
            return None
        block = block.replace('"', "")
    cells = [f"(?:{INTEGER.pattern})" if i in (a, b) else cell for i in range(width)]
    if delimiter is None:
        numbered = r"[ \t]*+" + gap.join(cells) + r"(?: \{\})?[ \t]*+"
    else:
        numbered = f"{gap} *+".join(cells) + " *+"
    if (pairs := plain_pairs(block, numbered, layout.columns, delimiter)) is not None:
        return pairs
    if not is_all(block, gap.join([cell] * width)):
        return None
    flat = block.rstrip("\n").replace("\n", delimiter or " ").split(delimiter)
    ends = [""] * (len(flat) // width * 2)
    ends[::2], ends[1::2] = flat[a::width], flat[b::width]
    return _as_integers(ends)


def _as_integers(words: list[str]) -> Ends | list[str]:
    """Whole numbers count as such even when written as floats, as NumPy and pandas do."""
    if all(map(INTEGER.fullmatch, words)):
        return np.array(words, dtype=np.int64).reshape(-1, 2)
    if not NUMBER.fullmatch(words[0]):
        return words
    column = "\n".join(words).replace(",", ".")
    # 007 is a name, and 1.000 beside 999 may be a thousand.
    unsure = r"\n-?0[0-9]" + r"|\n[1-9][0-9]{0,2}\.000\n" * (column.count(".") < len(words))
    if not is_all(column, _FLOAT) or re.search(unsure, f"\n{column}\n"):
        return words
    values = np.array(column.split(), dtype=float)
    largest = np.abs(values).max()
    if len(values) != len(words) or largest >= 2**53 or (values % 1).any():
        return words
    if largest >= 1e11 and any(map(edge_doubts.ROUNDED.fullmatch, words)):
        return words
    return values.astype(np.int64).reshape(-1, 2)


def _number(ends: Ends, declared: int) -> tuple[Sequence[int], Ends]:
    """The labels in rising order, and `ends` as places among them.

    Declared nodes that no edge mentions take the least unused labels.
    """
    low, high = int(ends.min()), int(ends.max())
    compact = high - low < 4 * ends.size
    if compact:
        present = np.zeros(high - low + 1, dtype=bool)
        present[ends - low] = True
        labels = np.flatnonzero(present) + low
    else:
        labels = np.sort(ends, axis=None)
        labels = labels[np.diff(labels, prepend=low - 1) != 0]
    if declared > len(labels):
        spare = np.arange(declared) + (low != 0)
        spare = spare[~np.isin(spare, labels)][: declared - len(labels)]
        labels = np.sort(np.concatenate([labels, spare]))
    if labels[-1] - labels[0] == len(labels) - 1:
        return range(labels[0], labels[-1] + 1), ends - labels[0]
    if compact:
        return labels.tolist(), np.searchsorted(labels, np.arange(low, high + 1))[ends - low]
    return labels.tolist(), np.searchsorted(labels, ends)
