"""GML. NetworkX's reader refuses the repeated edges and the accents that real files have."""

import html
import re
from collections.abc import Iterator

from models.base.text import Text
from models.graphs.readers.common import Declared, Pending, Source, as_integer, quote

OPENING = re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE)
_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_WANTED = {"node": ("id", "label", "isGroup"), "edge": ("source", "target")}


def read_gml(source: Source) -> list[Pending]:
    text = source.text
    graphs: list[Declared] = []
    inside: list[str] = []
    fields: dict[str, str] = {}
    tokens = _tokens(text)
    line = opened = 1
    for line, key in tokens:
        if key == "]" and inside:
            if inside == ["graph", "node"]:
                graphs[-1].add_node(opened, fields.get("id"), fields.get("label"))
                if fields.get("isGroup", "0").lower() not in ("0", "false", ""):
                    graphs[-1].groups.add(fields["id"])
            elif inside == ["graph", "edge"]:
                graphs[-1].edges.append((opened, fields.get("source"), fields.get("target")))
            inside.pop()
            continue
        _, value = next(tokens, (line, "]"))
        if not _KEY.fullmatch(key) or value in ("]", '"'):
            raise text.error(line, f"expected a key and its value at {quote(key)}")
        if value == "[":
            inside.append(key)
            if inside == ["graph"]:
                graphs.append(Declared(source, line))
            elif len(inside) == 2:
                opened, fields = line, {}
            elif inside in (["node"], ["edge"]):
                raise text.error(line, f"this {key} is outside the graph; is a bracket misplaced?")
        elif inside == ["graph"] and key == "directed":
            graphs[-1].directed = as_integer(value) != "0"
        elif len(inside) == 2 and key in _WANTED.get(inside[1], ()):
            if key in fields:
                raise text.error(line, f"{quote(key)} is given twice")
            value = value if key == "label" else as_integer(value)
            fields[key] = re.sub(r"&#?\w{1,8};", lambda m: html.unescape(m[0]), value.strip('"'))
        elif (*inside[2:], key) in (("node", "id"), ("edge", "target")) and graphs:
            graphs[-1].notes = graphs[-1].notes or [
                f"line {line}: read the {inside[2]} inside another entry as an attribute; "
                "if it is none, a bracket is misplaced"
            ]
    if inside:
        raise text.error(line, f"{quote(inside[-1])} is never closed; is the file cut short?")
    return [graph.build for graph in graphs]


def _tokens(text: Text) -> Iterator[tuple[int, str]]:
    """From the first graph on. Above it are only a title, the creator and the version."""
    opening = OPENING.search(text.content)
    line, last = 1, 0
    for token in _TOKEN.finditer(text.content, opening.start() if opening else 0):
        line += text.content.count("\n", last, token.start())
        last = token.start()
        if token[0][0] != "#":
            yield line, token[0]
