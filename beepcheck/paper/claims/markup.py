"""The parts of a page, and the page as plain text, Markdown or LaTeX."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from beepcheck.paper.claims.evidence import Listing
from beepcheck.show.latex.layout import TypesetTable
from beepcheck.show.tables import Prose, latex_text, markdown_text, render_table

_WIDTH = 100
_NARROWEST = 12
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


class Grid(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]


class Picture(NamedTuple):
    name: str
    caption: str


Block = Heading | Paragraph | Grid | Picture


def as_text(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            parts.append(f"{block.text}\n{'-' * len(block.text)}")
        elif isinstance(block, Paragraph):
            parts.append(textwrap.fill(f"{block.label} {block.text}".strip(), _WIDTH))
        elif isinstance(block, Grid):
            rows = [[str(cell) for cell in row] for row in block.rows]
            parts.append(render_table(block.headers, rows, widths=_widths(block)))
    return "\n\n".join(parts)


def as_markdown(blocks: Iterable[Block], pictures: str) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            parts.append(f"{'#' * block.level} {markdown_text(block.text)}")
        elif isinstance(block, Paragraph):
            label = f"**{markdown_text(block.label)}** " * bool(block.label)
            command = f" `{block.command}`" * bool(block.command)
            parts.append(label + markdown_text(block.text) + command)
        elif isinstance(block, Grid):
            # Unpadded, so that one changed figure changes one line.
            rows = [block.headers, ["---"] * len(block.headers), *block.rows]
            parts.append("\n".join(f"| {' | '.join(map(markdown_text, row))} |" for row in rows))
        else:
            parts.append(f"![{markdown_text(block.caption)}]({pictures}/{block.name}.svg)")
    return "\n\n".join(parts) + "\n"


def as_latex(blocks: Iterable[Block], pictures: str, listings: Iterable[Listing] = ()) -> str:
    """A grid has the title of the listing that it shows as its caption, or else its heading."""
    parts, heading, listings = [_PREAMBLE], "", list(listings)
    for block in blocks:
        if isinstance(block, Heading):
            heading = block.text
            parts.append(rf"\{'sub' * (block.level - 1)}section*{{{_prose(block.text)}}}")
        elif isinstance(block, Paragraph):
            label = rf"\textbf{{{_prose(block.label)}}} " * bool(block.label)
            typed = latex_text(block.command)
            parts.append(label + _prose(block.text) + rf" \texttt{{{typed}}}" * bool(typed))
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
    """All its words are ours. A float keeps the digits that it has on the other pages."""
    rows = [
        [cell if cell is None or isinstance(cell, int) else Prose(cell) for cell in row]
        for row in listing.rows
    ]
    caption = Prose(listing.title.removesuffix(".") + ".")
    return TypesetTable([*map(Prose, listing.headers)], rows, caption, listing.name)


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
