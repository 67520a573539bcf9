"""Tables as text, Markdown, LaTeX, CSV and HTML. In each, a cell's text stays text."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

from beepcheck.show.latex.text import Prose as Prose
from beepcheck.show.latex.text import latex_text as latex_text
from beepcheck.show.latex.text import printable as printable
from models.base.errors import unknown_name

FLOAT = "latex-float"
LATEX_FORMATS = ("latex", FLOAT)
TABLE_FORMATS = ("text", "markdown", *LATEX_FORMATS, "csv", "html")
NOT_APPLICABLE = "n/a"

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]|$~]")


def markdown_text(text: Any) -> str:
    escaped = _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;")


def csv_text(text: Any) -> str:
    """A leading apostrophe keeps a spreadsheet from running a cell as a formula."""
    cell = str(text)
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell)
    return "'" + cell if is_formula else cell


def render_table(
    headers: Sequence[str],
    rows: Sequence[Sequence[Any]],
    format: str = "text",
    *,
    widths: Sequence[int | None] | None = None,
    caption: str | Sequence[str] = "",
    label: str = "",
    groups: int = 0,
) -> str:
    """Cells are shown as given, None as empty. `widths` wraps the columns of a text table.

    The rest is for LaTeX, where `latex` is a bare tabular and `latex-float` has the caption and
    the label `tab:LABEL`. A header, cell or part of the caption that is `Prose` has its marked
    formulas typeset. Give a bound as a string, which is never rounded. The first `groups` columns
    become headings above the rows that share them.
    """
    if format not in TABLE_FORMATS:
        raise unknown_name("table format", format, TABLE_FORMATS)
    if format in LATEX_FORMATS:
        from beepcheck.show.latex.layout import TypesetTable

        table = TypesetTable(headers, rows, caption, label, groups)
        return table.floats() if format == FLOAT else table.tabular()
    escape = {"markdown": markdown_text, "csv": csv_text}.get(format, printable)
    head, *body = [["" if c is None else escape(c) for c in row] for row in [headers, *rows]]
    if format == "csv":
        output = io.StringIO()
        csv.writer(output, lineterminator="\n").writerows([head, *body])
        return output.getvalue().removesuffix("\n")
    from tabulate import tabulate

    numeric = [
        all(not row[i] or _NUMBER.fullmatch(row[i].replace(",", "")) for row in body)
        for i in range(len(head))
    ]
    style = {"text": "simple", "markdown": "pipe", "html": "html"}[format]
    text = tabulate(
        body,
        head,
        tablefmt=style,
        disable_numparse=True,
        colalign=["right" if right else "left" for right in numeric] if body else None,
        maxcolwidths=list(widths) if widths and body and format == "text" else None,
    )
    return str(text)
