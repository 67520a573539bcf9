"""A user's text file, however it was saved, as numbered lines and rows of cells."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import os
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from models.base.errors import InputError
from models.base.numbers import whole_number

PathLike = str | os.PathLike[str]

MAX_BYTES = 1 << 31
NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")

_USUAL_MARKS = {"csv": ",", "tsv": "\t"} | dict.fromkeys(
    ["edgelist", "edges", "snap", "konect"], " "
)
_BLOCK = 1 << 20
_MARKS = {  # UTF-32 first: its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# A spreadsheet's failed formula is no comment.
_COMMENT = re.compile(r"\s*[#%](?!DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_MINUS_SIGNS = "\u2212\u2013\uff0d"
_MINUS = re.compile(  # at the start of a number or of its exponent, and not inside a name
    rf"[{_MINUS_SIGNS}](?:(?<![^\s,;|\"\ufeff].)|(?<=[0-9.][eE].))(?=\.?[0-9])"
)
_CSV_ROW = re.compile(
    r'^(?![#%])(?:(?<![^\n,;|\t]) *"(?:[^"]|"")*+"(?= *(?:[,;|\t]|$))|"[^"\n]*"|.)++', re.MULTILINE
)


class TextRow(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """The header is the last row above the data. The titles are those above the header."""

    titles: list[TextRow]
    header: TextRow | None
    rows: list[TextRow]


def has_number(cells: Sequence[str]) -> bool:
    return any(NUMBER.fullmatch(cell) for cell in cells)


def whole_cell(cell: str) -> int | None:
    """The whole number in a cell such as `40`, `40.0` or `4,0E+01`, if it holds one."""
    try:
        return whole_number(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else None
    except ValueError:
        return None


@dataclass(frozen=True)
class Text:
    """Decoded text, with every line end as a line feed."""

    name: str
    content: str
    notes: tuple[str, ...] = ()
    format: str | None = None
    """The format that the user has named, which counts as the file's suffix."""

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def blocks(self, first_line: int = 1) -> Iterator[tuple[int, str]]:
        """Runs of whole lines, about a megabyte each, with the number of the first."""
        start, line = 0, 1
        while start < len(self.content):
            reach = _BLOCK if line >= first_line else 0
            end = self.content.find("\n", start + reach) + 1 or len(self.content)
            block = self.content[start:end]
            if line >= first_line:
                yield line, block
            start, line = end, line + block.count("\n")

    def lines(self, first_line: int = 1) -> Iterator[tuple[int, str]]:
        """Every line, blank ones too, numbered from 1 and trimmed."""
        for line, block in self.blocks(first_line):
            yield from enumerate(map(str.strip, block.removesuffix("\n").split("\n")), line)

    @cached_property
    def unwrapped(self) -> "Text":
        """The text with each row on one line, though a quoted cell holds a line break.

        Such a break becomes a NUL, which `split` turns back. Blank lines keep the numbering.
        """
        if '"' not in self.content or re.fullmatch(r'(?:[^"]*+"[^"\n]*+")*+[^"]*+', self.content):
            return self
        content = _CSV_ROW.sub(
            lambda row: row[0].replace("\n", "\0") + "\n" * row[0].count("\n"), self.content
        )
        if "\0" not in content:
            return self
        line = content.count("\n", 0, content.index("\0")) + 1
        note = f"a quoted cell in line {line} runs on into the next line"
        return replace(self, content=content, notes=(*self.notes, note))

    @cached_property
    def delimiter(self) -> str | None:
        """What parts the cells; None for spaces.

        If the rows hold several marks, the header decides, then the format or the suffix, and only
        then a guess. Title lines are outvoted by the rows.
        """
        sample = list(islice((s for _, s in self.lines() if s and s[0] not in "#%"), 200))
        if sample and re.fullmatch("sep=.", sample[0]):
            return sample[0][-1]
        if _are_loosely_spaced(sample):
            return None
        rows = list(map(_bare, sample[len(sample) // 2 :]))
        # The comma is last, because it is also a decimal mark.
        marks = [m for m in "\t;|," if rows and 2 * sum(m in row for row in rows) >= len(rows)]
        if not marks:
            return None
        if all(_is_spaced(row.split(marks[0])[0]) for row in rows if marks[0] in row):
            return None
        rows = [re.sub(r"\([^()]*\)|\{[^{}]*\}", "q", row) for row in rows]  # tuples, attributes
        marks[1:] = [mark for mark in marks[1:] if all(mark in row for row in rows)]
        if all(re.match(r"(?:[^\s;|,]+ +){2}[^\s;|,]", row) for row in rows):
            marks.append(" ")
        top = [_bare(s).lstrip("#% ") for _, s in islice(self.lines(), 10)]
        headed = (mark for mark in marks if any(_heads(line, rows, mark, marks) for line in top))
        suffix = re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower()).rpartition(".")[2]
        usual = _USUAL_MARKS.get(self.format or "") or _USUAL_MARKS.get(suffix)
        is_usual = usual in marks and not (usual == "," and _are_commas_in_cells(rows, marks[0]))
        mark = next(headed, usual if is_usual else marks[0])
        return None if mark == " " else mark

    def split(self, line: int, content: str) -> list[str]:
        """The cells of one line: trimmed, unquoted, and without empty ones at the end."""
        if '"' not in content:
            cells = content.split(self.delimiter)
        elif self.delimiter is None:
            cells = [plain or inner.replace('""', '"') for inner, plain in _WORD.findall(content)]
        else:
            try:
                tidy = re.sub(f'" +(?={re.escape(self.delimiter)}|$)', '"', content)
                reader = csv.reader(
                    [tidy], delimiter=self.delimiter, skipinitialspace=True, strict=True
                )
                cells = [cell.replace("\0", "\n") for cell in next(reader)]
            except csv.Error:
                raise self.error(line, "a quotation mark is unclosed or misplaced") from None
        cells = list(map(str.strip, cells))
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def rows(self, first_line: int = 1) -> Iterator[TextRow]:
        """Each row that has a cell. Lines that start with # or % are comments."""
        for start, block in self.blocks(first_line):
            yield from self.rows_of(start, block)

    def rows_of(self, first_line: int, block: str) -> Iterator[TextRow]:
        for line, content in enumerate(block.split("\n"), first_line):
            if _COMMENT.match(content) or (line == 1 and content[:-1] == "sep="):
                continue
            if cells := self.split(line, content):
                yield TextRow(line, cells)

    def commented_header(self, first: TextRow) -> TextRow | None:
        """The comment just above the first row, if it has a word for each column."""
        above = [(line, s) for line, s in islice(self.lines(), first.line - 1) if s]
        if not above or above[-1][1][0] not in "#%":
            return None
        line, content = above[-1]
        cells = re.findall(r"[^\s,;|\"]+", content.lstrip("#%"))
        if self.delimiter and self.delimiter in content and len(cells) != len(first.cells):
            cells = [cell.strip('" ') for cell in content.lstrip("#%").split(self.delimiter)]
        return TextRow(line, cells) if len(cells) == len(first.cells) else None

    def table(self, is_data: Callable[[list[str]], bool] = has_number) -> Sheet:
        """The rows, parted at the first that `is_data` accepts.

        Keep that test generous, or a damaged first row will pass for a title.
        """
        rows = list(self.rows())
        start = next((i for i, row in enumerate(rows) if is_data(row.cells)), len(rows))
        return Sheet(rows[: max(start - 1, 0)], rows[start - 1] if start else None, rows[start:])


def _bare(line: str) -> str:
    return re.sub('"[^"]*"', "q", line)


def _heads(line: str, rows: list[str], mark: str, marks: list[str]) -> bool:
    """Whether a line holds this mark alone, and as often as each row does."""
    if mark not in line or any(other in line for other in marks if other != mark):
        return False
    if mark == "," and ", " in line and _are_commas_in_cells(rows, marks[0]):
        return False  # a title in prose
    return len({len(row.split(mark.strip(" ") or None)) for row in (line, *rows)}) == 1


def _are_commas_in_cells(rows: list[str], mark: str) -> bool:
    """As in `1;2;0,5` or `Lee, Ann;Roe, Bo`, which spreadsheets save as .csv too."""
    cells = (cell.strip() for row in rows for cell in row.split(mark) if "," in cell)
    return all(NUMBER.fullmatch(cell) or (cell.count(",") == 1 and ", " in cell) for cell in cells)


def _is_spaced(cell: str) -> bool:
    """Whether this is really several cells, as in `1 2 0` of `1 2 0,5`, or `a b {'x': 1`."""
    words = re.findall("[^ \t]+", cell)  # a no-break space parts the digits of one number
    return len(words) > 1 and (all(map(NUMBER.fullmatch, words[:2])) or " {'" in cell)


def _are_loosely_spaced(lines: list[str]) -> bool:
    """Rows of equally many numbers, some parted by tabs and some by spaces."""
    rows = [line.split() for line in lines]
    return (
        len(set(map(len, rows))) == 1
        and len(rows[0]) > 1
        and any("\t" not in line for line in lines)
        and all(re.fullmatch(r"[-+.0-9eE]+", cell) for row in rows for cell in row)
    )


def read_text(path: PathLike) -> Text:
    """Read a file that may be compressed, and in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    name = os.fspath(path)
    content, notes = _decode(name, _read_bytes(name))
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    content = unicodedata.normalize("NFC", content)  # one name, however its accents were typed
    if any(sign in content for sign in _MINUS_SIGNS):
        content = _MINUS.sub("-", content)
    text = Text(name, content.replace("\ufeff", "").removesuffix("\x1a"), notes)
    if (place := content.find("\0")) >= 0:
        raise text.error(content.count("\n", 0, place) + 1, "this is binary data, not text")
    return text


def _read_bytes(name: str) -> bytes:
    try:
        with open(name, "rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_BYTES:
                raise _too_large(name)
            data = _drain(name, file)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    try:
        if data.startswith(b"\x1f\x8b"):
            data = _drain(name, gzip.GzipFile(fileobj=io.BytesIO(data)))
        elif re.match(rb"BZh[1-9]1AY&SY", data):
            data = _drain(name, bz2.BZ2File(io.BytesIO(data)))
        elif data.startswith(b"\xfd7zXZ\0"):
            with lzma.LZMAFile(io.BytesIO(data)) as packed:
                data = _drain(name, packed)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name}: the compressed file is damaged or cut short ({error})") from None
    is_tar = data[257:263] in (b"ustar\0", b"ustar ")
    if is_tar or data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name} is an archive or a workbook; unpack it, or save it as CSV")
    return data


def _drain(name: str, file: io.BufferedIOBase) -> bytes:
    data = io.BytesIO()
    while block := file.read(_BLOCK):
        data.write(block)
        if data.tell() > MAX_BYTES:
            raise _too_large(name)
        if not block.strip(b"\0"):
            break  # not text, and perhaps endless
    return data.getvalue()


def _too_large(name: str) -> InputError:
    return InputError(f"{name} is past the limit of {MAX_BYTES:,} bytes of text")


def _decode(name: str, data: bytes) -> tuple[str, tuple[str, ...]]:
    marked = _declared_encoding(data)
    try:
        return data.decode(marked or "utf-8"), ()
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(error.encoding, "replace").count("\n") + 1
    except (LookupError, UnicodeError):
        raise InputError(f"{name}, line 1: unknown encoding {marked!r}") from None
    # Beside sound UTF-8 a stray byte is damage: one name would be read as two.
    if not marked and data.decode("utf-8", "ignore").isascii():
        try:
            return data.decode("cp1252"), (f"line {line} is not UTF-8: read as Windows-1252",)
        except UnicodeDecodeError:
            pass
    encoding = (marked or "utf-8").upper()
    raise InputError(f"{name}, line {line}: this is not {encoding} text; save the file as UTF-8")


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 0 not in letters:
            return encoding
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)", data[:200])
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
