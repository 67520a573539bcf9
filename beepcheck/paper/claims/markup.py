"""The parts of a page, and the page as plain text, Markdown or LaTeX."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from beepcheck.paper.claims.evidence import Listing, unmarked
from beepcheck.show.latex.layout import TypesetTable
from beepcheck.show.tables import Prose, latex_text, markdown_text, render_table

_WIDTH = 100
_NARROWEST = 12
_NOTE = re.compile(r"\b[a-z-]+\.md\b")
_PREAMBLE = r"""% Needs the packages geometry, booktabs, graphicx and longtable.
\documentclass[10pt]{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{booktabs,graphicx,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\raggedright
\begin{document}"""


class Heading(NamedTuple):
    level: int
    text: str


class Paragraph(NamedTuple):
    text: str
    label: str = ""
    command: str = ""


class Numbered(NamedTuple):
    items: Sequence[str]


class Grid(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]


class Picture(NamedTuple):
    name: str
    caption: str


Block = Heading | Paragraph | Numbered | Grid | Picture


def as_text(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            parts.append(f"{Prose(block.text)}\n{'-' * len(Prose(block.text))}")
        elif isinstance(block, Paragraph):
            parts.append(textwrap.fill(Prose(f"{block.label} {block.text}".strip()), _WIDTH))
        elif isinstance(block, Numbered):
            lines = (f"{number}. {Prose(item)}" for number, item in enumerate(block.items, 1))
            parts.append(
                "\n".join(textwrap.fill(s, _WIDTH, subsequent_indent="   ") for s in lines)
            )
        elif isinstance(block, Grid):
            headers, rows = unmarked(block)
            parts.append(render_table(headers, rows, widths=_widths(block)))
    return "\n\n".join(parts)


def as_markdown(blocks: Iterable[Block], pictures: str) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            parts.append(f"{'#' * block.level} {_markdown(block.text)}")
        elif isinstance(block, Paragraph):
            label = f"**{_markdown(block.label)}** " if block.label else ""
            command = f" `{block.command}`" if block.command else ""
            parts.append(label + _markdown(block.text) + command)
        elif isinstance(block, Numbered):
            items = enumerate(map(_markdown, block.items), 1)
            parts.append("\n".join(f"{number}. {item}" for number, item in items))
        elif isinstance(block, Grid):
            # Unpadded, so that one changed figure changes one line.
            rows = [block.headers, ["---"] * len(block.headers), *block.rows]
            parts.append("\n".join(f"| {' | '.join(map(_markdown, row))} |" for row in rows))
        else:
            parts.append(f"![{_markdown(block.caption)}]({pictures}/{block.name}.svg)")
    return "\n\n".join(parts) + "\n"


def as_latex(blocks: Iterable[Block], pictures: str, listings: Iterable[Listing] = ()) -> str:
    """Write the page as LaTeX. A table's caption is its listing's title, or else the heading."""
    parts, heading, listings = [_PREAMBLE], "", list(listings)
    for block in blocks:
        if isinstance(block, Heading):
            heading = block.text
            parts.append(rf"\{'sub' * (block.level - 1)}section*{{{_prose(block.text)}}}")
        elif isinstance(block, Paragraph):
            label = rf"\textbf{{{_prose(block.label)}}} " if block.label else ""
            typed = rf" \texttt{{{latex_text(block.command)}}}" if block.command else ""
            parts.append(label + _prose(block.text) + typed)
        elif isinstance(block, Numbered):
            items = (rf"\item {_prose(item)}" for item in block.items)
            parts.append("\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}"]))
        elif isinstance(block, Grid):
            shown = [t for t in listings if (t.headers, t.rows) == (block.headers, block.rows)]
            announced = [t for t in shown if parts[-1] == _prose(f"{t.title}.")]
            unnamed = Listing(
                name=f"ledger-{len(parts)}",
                title=heading,
                headers=[*block.headers],
                rows=[*map(list, block.rows)],
            )
            if announced:  # by a paragraph that the caption would only repeat
                parts.pop()
            parts.append(typeset([*announced, *shown, unnamed][0]).longtable())
        else:
            graphic = rf"\includegraphics[width=0.8\linewidth]{{{pictures}/{block.name}.pdf}}"
            parts.append(rf"\begin{{center}}{graphic}\end{{center}}")
    return "\n\n".join([*parts, r"\end{document}"]) + "\n"


def typeset(listing: Listing) -> TypesetTable:
    """Prepare a listing for LaTeX. Its numbers keep the digits of the other pages."""
    rows = [
        [cell if cell is None or isinstance(cell, int) else Prose(cell) for cell in row]
        for row in listing.rows
    ]
    caption = Prose(listing.title.removesuffix(".") + ".")
    return TypesetTable([*map(Prose, listing.headers)], rows, caption, listing.name, listing.groups)


def _markdown(text: Any) -> str:
    """Escape a text, and turn the name of each of our notes into a link."""
    return "" if text is None else _NOTE.sub(r"[\g<0>](\g<0>)", markdown_text(Prose(text)))


def _prose(text: str) -> str:
    return latex_text(Prose(text))


def _widths(grid: Grid) -> list[int]:
    """Short columns get what they need, and long ones wrap in the rest of the line."""
    columns = zip(grid.headers, *grid.rows, strict=True)
    wanted = [max(len(str(cell)) for cell in column) for column in columns]
    most = _WIDTH
    while most > _NARROWEST and sum(min(most, width) + 2 for width in wanted) > _WIDTH:
        most -= 1
    return [min(most, width) for width in wanted]
