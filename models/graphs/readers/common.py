"""What the readers share: their options, node numbers, labels, and notes on folding."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.base.errors import InputError
from models.base.numbers import counted
from models.base.text import Text, whole_cell
from models.graphs.graph import Graph, Label, require_size

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
"""An integer that prints as it was written, so that no two labels become one."""

Pending = Callable[[], Graph]
"""One graph of a file of many, built only if it is wanted."""


@dataclass(frozen=True)
class Source:
    text: Text
    max_nodes: int
    radio_range: float | None = None
    forced: bool = False
    """The user insists on an edge list, so a likeness to something else is no reason to stop."""
    columns: tuple[str, str] | None = None

    def require_size(self, line: int, nodes: int, edges: float = 0) -> None:
        try:
            require_size(nodes, edges, self.max_nodes)
        except InputError as error:
            raise self.text.error(line, str(error)) from None

    def whole(self, line: int, word: str) -> int:
        if word.isascii() and word.isdigit() and len(word) <= 18:
            return int(word)
        if (number := whole_cell(word)) is None or not 0 <= number < 10**18:
            raise self.text.error(line, f"expected a whole number, found {quote(word)}")
        return number

    def node(self, line: int, word: str, nodes: int) -> int:
        number = self.whole(line, word)
        if not 1 <= number <= nodes:
            raise self.text.error(line, f"node {number} is outside the declared 1…{nodes}")
        return number

    def miscount(self, line: int, what: str, declared: int, found: int) -> InputError:
        cause = "; is the file cut short?" if found < declared else ""
        return self.text.error(line, f"declares {declared:,} {what}, but has {found:,}{cause}")


def quote(words: str | Sequence[str]) -> str:
    shown = words if isinstance(words, str) else " ".join(words)
    return repr(shown if len(shown) <= 40 else shown[:40] + "…")


def as_labels(names: Sequence[str]) -> Sequence[Label]:
    return list(map(int, names)) if all(map(INTEGER.fullmatch, names)) else names


def as_integer(cell: str) -> str:
    """`40` for `40.0` or `4.0E+01`. Others stay: `007` and `4E1` may well be names."""
    number = whole_cell(cell) if re.search("[.,]|[eE][+-]", cell) else None
    return cell if number is None or abs(number) >= 2**53 else str(number)


def fold(labels: Sequence[Label], edges: ArrayLike, *notes: str, directed: bool = False) -> Graph:
    """The simple graph of these edges, with a note on each thing that was lost."""
    pairs = np.asarray(edges).reshape(-1, 2)
    graph = Graph.from_edges(len(labels), pairs, labels=labels)
    loops = int(np.count_nonzero(pairs[:, 0] == pairs[:, 1]))
    repeats = len(pairs) - loops - graph.edge_count
    if directed:
        notes += ("ignored the directions of edges",)
    if repeats:
        notes += (f"merged {counted(repeats, 'repeated or reversed edge')}",)
    if loops:
        notes += (f"dropped {counted(loops, 'self-loop')}",)
    return replace(graph, notes=notes + _note_lookalikes(labels))


def _note_lookalikes(labels: Sequence[Label]) -> tuple[str, ...]:
    if isinstance(labels, range) or str not in set(map(type, labels)):
        return ()
    written = "\0".join(map(str, labels))
    folded = unicodedata.normalize("NFKC", written).casefold()
    folded = re.sub("[\u00ad\u200b-\u200f\u2060]", "", folded)  # these are invisible
    if "  " in folded or "\n" in folded:
        folded = " ".join(folded.split())
    if folded == written or len(set(keys := folded.split("\0"))) == len(keys):
        return ()
    first: dict[str, Label] = {}
    alike = [
        f"{quote(str(first[key]))} and {quote(str(label))}"
        for key, label in zip(keys, labels, strict=False)
        if first.setdefault(key, label) != label
    ]
    shown = "; ".join(alike[:3]) + f"; and {len(alike) - 3:,} more" * (len(alike) > 3)
    return (f"kept apart labels that differ only in letter case, width or spacing: {shown}",)


def is_all(block: str, row_pattern: str) -> bool:
    return bool(re.fullmatch(f"(?:{row_pattern}(?:\n|\\Z))++\n*+", block))


def plain_pairs(
    block: str, row_pattern: str, columns: tuple[int, int], delimiter: str | None = None
) -> NDArray[np.int64] | None:
    """Two integer columns, at the speed of C, if every line of the block is `row_pattern`."""
    if not is_all(block, row_pattern):
        return None
    lines = block.split("\n")
    return np.loadtxt(lines, np.int64, comments=None, delimiter=delimiter, usecols=columns, ndmin=2)


def read_numbered(
    source: Source,
    first_line: int,
    nodes: int,
    ends_of: Callable[[int, list[str]], list[str]],
    plain_row: str,
    columns: tuple[int, int],
) -> NDArray[np.int32]:
    """Edges on the nodes 1…n, from 0. `ends_of` finds the ends, if any, in an unusual line."""
    parts = [np.empty((0, 2), dtype=np.int32)]
    for start, block in source.text.blocks(first_line):
        pairs = plain_pairs(block, plain_row, columns)
        if pairs is None or pairs.min() < 1 or pairs.max() > nodes:
            ends = [
                source.node(line, end, nodes)
                for line, content in enumerate(block.split("\n"), start)
                if (words := content.split()) and words[0][0] not in "#%"
                for end in ends_of(line, words)
            ]
            pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
        parts.append(pairs.astype(np.int32) - np.int32(1))
    return np.concatenate(parts)


class Declared:
    """A graph whose file declares each node by an id, in any order with the edges."""

    def __init__(self, source: Source, line: int) -> None:
        self.source, self.line = source, line
        self.directed = False
        self.notes: list[str] = []
        self.names: dict[str, str | None] = {}
        self.groups: set[str | None] = set()
        """The ids of the boxes that an editor such as yEd draws around nodes."""
        self.edges: list[tuple[int, str | None, str | None]] = []

    def add_node(self, line: int, key: str | None, name: str | None = None) -> None:
        if key is None:
            raise self.source.text.error(line, "a node has no id")
        if key in self.names:
            raise self.source.text.error(line, f"node {quote(key)} is declared twice")
        self.names[key] = name

    def build(self) -> Graph:
        error = self.source.text.error
        index = {key: u for u, key in enumerate(k for k in self.names if k not in self.groups)}
        self.source.require_size(self.line, len(index), len(self.edges))
        ends = []
        for line, *keys in self.edges:
            for key in keys:
                if key is None:
                    raise error(line, "an edge lacks its source or target")
                if key in self.groups:
                    box = quote(self.names[key] or key)
                    raise error(line, f"an edge ends at the group box {box}; join it to a node")
                if key not in index:
                    raise error(line, f"node {quote(key)} is not declared")
                ends.append(index[key])
        notes = [f"left out {counted(len(self.groups), 'group')}: a box around nodes is not a node"]
        notes = self.notes + notes * bool(self.groups)
        names = [name for key in index if (name := self.names[key])]
        if len(set(names)) < len(index):
            notes += ["some labels are missing or shared: nodes go by their ids"] * bool(names)
            names = list(index)
        return fold(as_labels(names), ends, *notes, directed=self.directed)
