"""Which two columns of an edge list hold the ends: by the user's word, or by their headings."""

import csv
import re
from collections.abc import Sequence

from models.base.errors import InputError
from models.base.text import Text, TextRow
from models.graphs.readers.common import quote

ColumnsLike = str | Sequence[str | int]

_NOUN = "(?:node|vertex)?(?:id|name|label)?"
_SOURCE = re.compile(f"{_NOUN}(?:source|src|from|origin)(?:n?id|{_NOUN})")
_TARGET = re.compile(f"{_NOUN}(?:target|tgt|dst|dest|destination|to)(?:n?id|{_NOUN})")
_USUAL_PAIRS = [  # these may be a header, or the names of two nodes
    *(pair.split() for pair in ("u v", "i j", "tail head", "parent child", "start end")),
    *(["node", other] for other in ("neighbor", "neighbour", "parent")),
    *([stem + "1", stem + "2"] for stem in ("node", "vertex", "id", "v")),
    *([stem + "a", stem + "b"] for stem in ("node", "vertex")),
]
ROLES = {
    *("person", "user", "friend", "follower", "followee", "author", "coauthor", "name"),
    *("sender", "receiver", "recipient", "sensor", "neighbor", "neighbour", "ego", "alter"),
    *("tx", "rx", "transmitter", "caller", "callee"),
}
_WEIGHT = re.compile("w|weights?|cost|dist(ance)?|length|capacity")
_NOT_AN_END = re.compile(
    r"|no|nr|row|index|unnamed0|(edge|link)?(id)?|t|time(stamp)?|date|year|round|channel"
    rf"|label|name|type|key|layer|{_WEIGHT.pattern}"
)


def parse_columns(columns: ColumnsLike) -> tuple[str, str]:
    if isinstance(columns, str):
        given = next(csv.reader([columns[:1000].replace("\r", " ").replace("\n", " ")]), [])
    else:
        given = list(map(str, columns)) if isinstance(columns, Sequence) else []
    names = [name.strip() for name in given]
    if len(names) != 2 or not all(names):
        raise InputError(f"--columns takes two columns, such as tx,rx or 2,3, not {columns!r}")
    return names[0], names[1]


def plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())


def is_no_end(heading: str) -> bool:
    return bool(_NOT_AN_END.fullmatch(plain(heading)))


def listed(cells: list[str]) -> str:
    return ", ".join(map(quote, cells[:30])) + ", …" * (len(cells) > 30)


def places(name: str, cells: list[str]) -> list[int]:
    """The columns with this heading, or failing that with it in another letter case."""
    exact = [i for i, cell in enumerate(cells) if cell == name]
    return exact or [i for i, cell in enumerate(cells) if cell.casefold() == name.casefold()]


def position(name: str) -> int | None:
    return int(name) - 1 if re.fullmatch("[1-9][0-9]{0,5}", name) else None


def chosen_columns(
    text: Text, wanted: tuple[str, str], top: TextRow, headed: bool
) -> tuple[int, int]:
    """The columns that the user named or counted. `top` is the header, or else the first row."""
    found = []
    numbered = headed and "1" in top.cells  # then a number could mean a heading or a position
    for name in wanted:
        named = places(name, top.cells) if headed else []
        counted = None if numbered else position(name)
        if len(named) > 1:
            raise text.error(top.line, f"two columns are named {quote(name)}; give positions")
        if not named and counted is None:
            cause = f"there is no column {quote(name)}: this row has {listed(top.cells)}"
            takes = "these headings" if numbered else "headings, or positions from 1"
            raise text.error(top.line, f"{cause}. --columns takes {takes}")
        found.append(named[0] if named else counted or 0)
    if found[0] == found[1]:
        raise text.error(top.line, "--columns names one column twice")
    return found[0], found[1]


def end_pairs(cells: list[str], *, certain: bool = False) -> list[tuple[int, int]]:
    """Every pair of headings that could name the ends. With `certain`, none that name nodes."""
    names = list(map(plain, cells))
    sources = [i for i, name in enumerate(names) if _SOURCE.fullmatch(name)]
    pairs = [(i, j) for j, name in enumerate(names) if _TARGET.fullmatch(name) for i in sources]
    for first, second in [] if certain else _USUAL_PAIRS:
        pairs += [(i, j) for i in places(first, names) for j in places(second, names)]
    return pairs


def clear_columns(cells: list[str]) -> tuple[int, int] | None:
    """The ends, if the headings leave no doubt. `from,to` and `start,end` may also be times."""
    names = list(map(plain, cells))
    pairs = end_pairs(cells)
    for best in (["source", "target"], ["src", "dst"]):
        pairs = [(i, j) for i, j in pairs if [names[i], names[j]] == best] or pairs
    pairs = [(i, j) for i, j in pairs if names[i] != "start"] or pairs
    if len(pairs) != 1:
        return None
    first = names[pairs[0][0]]
    others = [name for i, name in enumerate(names) if i not in pairs[0] and not is_no_end(name)]
    if first in ("from", "start") and _hold_a_pair(others):
        return None
    if (first == "start" and len(others) > 1) or (first == "v1" and "v3" in names):  # R's default
        return None
    return pairs[0]


def _hold_a_pair(names: list[str]) -> bool:
    """As in `sender,receiver`, `a,b` or `person1,person2`."""
    twins = any(name[:-1] + {"1": "2", "a": "b"}.get(name[-1:], "?") in names for name in names)
    return twins or sum(name.removesuffix("id") in ROLES for name in names) > 1


def starts_with_the_ends(cells: list[str]) -> bool:
    """As in `a,b,weight` or `sender,receiver,time`: no other two columns could be the ends."""
    names = list(map(plain, cells))
    if any(map(is_no_end, names[:2])):
        return False
    unknown = [name for name in names[2:] if not is_no_end(name)]
    paired = _hold_a_pair(names[:2]) and len(names[0]) > 1 and len(unknown) <= 1
    rival = any(name in ROLES or name[:-1] == names[0][:-1] for name in unknown)
    return (paired and not rival) or all(map(_WEIGHT.fullmatch, names[2:]))


def hints_at_other_columns(words: list[str]) -> bool:
    """Whether a comment or a title reads like a header whose ends are not the first two."""
    names = list(map(plain, words[words[0].endswith(":") :]))  # as in "Format: u v weight"
    if not names or re.fullmatch("|edges?|links?", names[0]):
        return False
    later = _hold_a_pair(names[1:]) or any(j == i + 1 for i, j in end_pairs(names[1:]))
    return is_no_end(names[0]) or (later and not _hold_a_pair(names[:2]))
