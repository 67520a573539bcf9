"""A table as a bare tabular, as floats for a two-column article, or as a longtable.

In a float, siunitx aligns the numbers and tabularx wraps long text. Characters are counted here
only to choose between a column and the whole page, and to pick the columns that wrap.
"""

import math
import re
from collections.abc import Sequence
from typing import Any

from beepcheck.show.latex.cells import Cell, cells_of
from beepcheck.show.latex.text import NUMBER, Prose, latex_paragraph, latex_text, words_of

# A two-column article in \footnotesize. Widths are in digits, of half an em, and heights in lines.
_COLUMN, _PAGE, _GAP, _NARROWEST, _HEIGHT = 52, 105, 2, 12, 48
_FLOATS_AT_ONCE = 12  # LaTeX stops with an error if too many are waiting
_SIGNED = re.compile(rf"[-−]?{NUMBER}", re.ASCII)
_SETUP = (
    "group-separator={,},group-digits=integer,group-minimum-digits=4,table-align-exponent=false"
)

Caption = str | Sequence[str]
"""Several parts are joined as they are, so that `Prose` can stand beside a user's text."""


def latex_caption(caption: Caption) -> str:
    return "".join(map(latex_paragraph, [caption] if isinstance(caption, str) else caption))


def label_of(name: str, kind: str = "tab") -> str:
    return f"{kind}:{re.sub(r'[^A-Za-z0-9_]+', '-', name).strip('-') or 'unnamed'}"


class _Column:
    """A header and its cells. If they have intervals, it takes two of LaTeX's columns."""

    def __init__(self, header: str, values: list[Any], *, has_names: bool) -> None:
        self.cells = cells_of(values)
        texts = [cell.text for cell in self.cells if cell.text not in ("", "?")]
        # Among names, a user's "1e5" is no number.
        self.numbers = {
            text
            for text in texts
            if _SIGNED.fullmatch(text) and (not has_names or type(text) is Prose or text.isdigit())
        }
        words = [text for text in texts if text not in self.numbers]
        # An interval's brackets, commas and points are narrower than digits.
        interval = math.ceil(0.85 * _longest([cell.interval for cell in self.cells]))
        self.span = 2 if interval else 1
        is_text = len(words) > (0 if has_names else len(texts) / 2)
        if not interval and (is_text or _longest(words) > 2 * _NARROWEST):
            self.numbers = set()
        self.width = max(_longest(texts), self._digits()[1] + interval)
        self.header = _wrapped(header, max(self.width, _NARROWEST - 2, (len(header) + 4) // 2))
        self.width = max(self.width, *(math.ceil(0.9 * len(" ".join(w))) for w in self.header))
        self.wraps = False

    def _digits(self) -> tuple[str, int]:
        """Return siunitx's `table-format` for the numbers, and the width that they then take."""
        parts = [re.split("[eE]", _plain(number)) for number in self.numbers]
        wholes = [part[0].partition(".")[0] for part in parts]
        whole = _longest([each.lstrip("-") for each in wholes])
        decimals = _longest([part[0].partition(".")[2] for part in parts])
        power = _longest([str(abs(int(part[1]))) for part in parts if part[1:]])
        sign = "-" if any(each.startswith("-") for each in wholes) else ""
        format = f"{sign}{whole}.{decimals}" + (f"e-{power}" if power else "")
        return format, len(sign) + whole * 4 // 3 + decimals + 1 + (6 + power if power else 0)

    def specifier(self, *, bare: bool) -> str:
        if self.wraps:
            return f"p{{{0.48 * self.width:.1f}em}}" if bare else "X"
        numeric = "r" if bare else f"S[table-format={self._digits()[0]}]"
        return (numeric if self.numbers else "l") + (r"@{\ }l" if self.span == 2 else "")

    def head(self, *, bare: bool, first: bool, last: bool) -> str:
        lines = [" ".join(map(latex_text, words)) for words in self.header]
        is_centred = self.span == 2 or (self.numbers and not bare)
        side = "c" if is_centred else "r" if self.numbers else "l"
        text = r"\\".join(lines)
        if len(lines) > 1:
            text = rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
        if not is_centred:
            return text
        edges = f"{'@{}' if first else ''}c{'@{}' if last else ''}"
        return rf"\multicolumn{{{self.span}}}{{{edges}}}{{{text}}}"

    def source(self, cell: Cell, *, bare: bool) -> str:
        if self.wraps:
            return r"\raggedright " + latex_paragraph(cell.text)
        if self.span == 2 and cell.text not in self.numbers:
            return rf"\multicolumn{{2}}{{c}}{{{latex_text(cell.text)} {_interval(cell)}}}"
        if cell.text not in self.numbers:
            text = f"{{{latex_text(cell.text)}}}" if self.numbers else latex_text(cell.text)
        elif bare and not re.fullmatch(r"[\d.,]+", cell.text):
            text = latex_text(Prose(f"${cell.text}$"))
        else:
            text = cell.text if bare else _plain(cell.text)
        return text if self.span == 1 else f"{text} & {_interval(cell)}"


class TypesetTable:
    """The first `groups` columns become a heading above each run of rows that share them."""

    def __init__(
        self,
        headers: Sequence[str],
        rows: Sequence[Sequence[Any]],
        caption: Caption = "",
        label: str = "",
        groups: int = 0,
    ) -> None:
        self._columns = [
            _Column(header, [row[at] for row in rows], has_names=at == 0)
            for at, header in enumerate(headers)
            if at >= groups
        ]
        self._headings = [[cell.text for cell in cells_of(row[:groups])] for row in rows]
        self._label = label_of(label or "-".join(headers))
        caption = latex_caption(caption or ", ".join(headers))
        self._title = rf"\caption{{{caption}}}\label{{{self._label}}}"
        # Short columns get what they need, and long texts share the rest equally.
        texts = [c for c in self._columns if not c.numbers and c.span == 1]
        for most in range(_PAGE, _NARROWEST - 1, -1):
            if self._width <= _PAGE:
                break
            for column in texts:
                if column.width > most >= _longest([" ".join(line) for line in column.header]):
                    column.width, column.wraps = most, True
        self._wraps = any(column.wraps for column in self._columns)

    def tabular(self) -> str:
        """Give a tabular for a float or a box of the user's own. Its caption is only a comment."""
        opening, *rest = self._tabular(range(len(self._headings)), bare=True)
        needs = r"% Needs \usepackage{booktabs}. The format latex-float gives a whole float."
        return "\n".join([opening, needs, f"% {self._title}", *rest])

    def floats(self) -> str:
        """A longtable cannot stand in two columns, so a long table becomes several floats."""
        kind, places = ("table", "tbp") if self._width <= _COLUMN else ("table*", "tp")
        too_wide = self._width > _PAGE
        lines = [
            rf"% Needs \usepackage{{booktabs,tabularx,siunitx{',graphicx' if too_wide else ''}}}."
        ]
        for number, part in enumerate(self._parts()):
            if number > 0 and number % _FLOATS_AT_ONCE == 0:
                lines.append(r"\clearpage")
            table = "\n".join(self._tabular(part, bare=too_wide and self._wraps))
            lines += [
                rf"\begin{{{kind}}}[{places}]\centering",
                rf"\tablename~\ref{{{self._label}}}, continued.\par" if number else self._title,
                r"\medskip\footnotesize\setlength{\tabcolsep}{0.5em}",
                rf"\sisetup{{{_SETUP}}}",
                f"\\resizebox{{\\linewidth}}{{!}}{{%\n{table}}}" if too_wide else table,
                rf"\end{{{kind}}}",
            ]
        return "\n".join(lines)

    def longtable(self) -> str:
        """Give a table that breaks across the pages of a one-column document, without siunitx."""
        opening, *head = self._tabular(range(0), bare=True)[:4]
        lines = [
            r"{\footnotesize\setlength{\tabcolsep}{0.5em}\setlength{\LTcapwidth}{\linewidth}",
            opening.replace("tabular", "longtable"),
            *[rf"{self._title}\\*", *head, r"\endfirsthead", r"\caption[]{continued.}\\"],
            *[*head, r"\endhead", r"\bottomrule", r"\endfoot"],
        ]
        body = self._body(range(len(self._headings)), bare=True)
        return "\n".join([*lines, *body, r"\end{longtable}}"])

    @property
    def _width(self) -> int:
        return sum(column.width + _GAP for column in self._columns) - _GAP

    def _parts(self) -> list[range]:
        """Split the rows into parts of about equal height, each of which fits on a page."""
        heights = []
        for at, heading in enumerate(self._headings):
            lines = [len(_wrapped(c.cells[at].text, c.width)) for c in self._columns if c.wraps]
            is_new = heading and (at == 0 or heading != self._headings[at - 1])
            heights.append(max(lines, default=1) + 0.5 * self._wraps + (2 if is_new else 0))
        most = sum(heights) / max(1, math.ceil(sum(heights) / _HEIGHT))
        starts, used = [0], 0.0
        for at, height in enumerate(heights):
            if used >= most:
                starts, used = [*starts, at], 0
            used += height
        return list(map(range, starts, [*starts[1:], len(heights)]))

    def _tabular(self, rows: range, *, bare: bool) -> list[str]:
        columns = self._columns
        name, width = ("tabularx", r"{\linewidth}") if self._wraps and not bare else ("tabular", "")
        specifiers = "".join(column.specifier(bare=bare) for column in columns)
        head = [c.head(bare=bare, first=c is columns[0], last=c is columns[-1]) for c in columns]
        opening = [rf"\begin{{{name}}}{width}{{@{{}}{specifiers}@{{}}}}", r"\toprule"]
        opening += [" & ".join(head) + r" \\", r"\midrule"]
        return [*opening, *self._body(rows, bare=bare), r"\bottomrule", rf"\end{{{name}}}"]

    def _body(self, rows: range, *, bare: bool) -> list[str]:
        # \raggedright gives \\ another meaning in the cell that it is in.
        end = r" \tabularnewline" if self._columns[-1].wraps else r" \\"
        lines = []
        for at in rows:
            heading = self._headings[at]
            if heading and (at == rows[0] or heading != self._headings[at - 1]):
                lines += [] if at == rows[0] else [r"\midrule"]
                lines.append(
                    rf"\multicolumn{{{sum(column.span for column in self._columns)}}}"
                    rf"{{@{{}}p{{{0.42 * self._width:.1f}em}}@{{}}}}{{\raggedright\itshape "
                    rf"{', '.join(map(latex_paragraph, filter(None, heading)))}}} \\*"
                )
            elif self._wraps and at != rows[0]:
                lines.append(r"\addlinespace")
            lines.append(" & ".join(c.source(c.cells[at], bare=bare) for c in self._columns) + end)
        return lines


def _longest(texts: Sequence[str]) -> int:
    return max(map(len, texts), default=0)


def _interval(cell: Cell) -> str:
    """Only an end with a sign or a power of ten needs to be set as mathematics."""
    return latex_text(Prose(re.sub(r"-[\d.,]*\d(e\S\d+)?|[\d.]+e\S\d+", r"$\g<0>$", cell.interval)))


def _plain(number: str) -> str:
    return number.replace(",", "").replace("−", "-")


def _wrapped(text: str, width: int) -> list[list[str]]:
    """Break a text into lines, each a list of words. The first ends at a comma if it can."""
    lines: list[list[str]] = [[]]
    for word in words_of(text):
        line = " ".join(lines[-1])
        is_natural = (
            len(lines) == 1 and line.endswith(",") and 0 < len(text) - width <= len(line) + 1
        )
        if line and (is_natural or len(f"{line} {word}") > width):
            lines.append([])
        lines[-1].append(word)
    return lines
