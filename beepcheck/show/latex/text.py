"""Text for LaTeX. Mathematics is marked in `Prose`; all other text stays as it was typed."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, Self

_FORMULA = re.compile(r"\$([^$]+)\$")


class Prose(str):
    """Words of our own, with each formula between dollar signs: `Prose("at most $2^(−k/3)$")`.

    A formula is written as a terminal should show it, such as `log² n`, `√(n / log n)`, `d_max` or
    `1.2e-28`. As a string, the text has no dollar signs. Never put a user's text in it.
    """

    marked: str

    def __new__(cls, marked: object) -> Self:
        prose = super().__new__(cls, _FORMULA.sub(r"\1", str(marked)))
        prose.marked = marked.marked if isinstance(marked, Prose) else str(marked)
        return prose


def _commands(characters: Iterable[str], names: str) -> dict[str, str]:
    return {c: rf"\{name} " for c, name in zip(characters, names.split(), strict=True)}


_RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿⁱᵏʲˡ", "0123456789+-nikjl", strict=True))
_LOWERED = dict(zip("₀₁₂₃₄₅₆₇₈₉₊₋ᵢⱼₖₗₘₙₜᵤᵥ", "0123456789+-ijklmntuv", strict=True))
_OPERATORS = _commands(
    "·×±≤≥≠≈≡→←↔⇒⇔≪≫∈∉⊂⊆∪∩∧∨∼",
    "cdot times pm le ge ne approx equiv to gets leftrightarrow Rightarrow Leftrightarrow ll gg "
    "in notin subset subseteq cup cap wedge vee sim",
)
_SYMBOLS = {
    "−": "-",
    "′": "'",
    "½": r"\frac12 ",
    "¼": r"\frac14 ",
    **_OPERATORS,
    **_commands("∞√⌈⌉⌊⌋ℓ", "infty surd lceil rceil lfloor rfloor ell"),
    **_commands("∑∏∀∃¬∅µ", "sum prod forall exists neg emptyset mu"),
    **_commands(
        "αβγδεζηθικλμνξπρσςτυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "
        "varsigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon "
        "Phi Psi Omega",
    ),
}
_TEXT = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},  # these would be read as arguments of the \\ before them
    **{c: f"${math.strip()}$" for c, math in _SYMBOLS.items()},
    **{c: f"$^{{{plain}}}$" for c, plain in _RAISED.items()},
    **{c: f"$_{{{plain}}}$" for c, plain in _LOWERED.items()},
    **dict(zip("–—“”‘’", ("--", "---", "``", "''", "`", "'"), strict=True)),
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": "{`}",
    "§": r"$\mathsection$",
    "…": r"\ldots{}",
}
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvc", strict=True))

NUMBER = r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?(?:[eE][-+]?\d+)?"
_FUNCTIONS = _commands(["log", "ln", "exp", "max", "min", "Pr"], "log ln exp max min Pr")
_TOKEN = re.compile(rf"{NUMBER}|[A-Za-z]+|[{''.join(_RAISED)}]+|[{''.join(_LOWERED)}]+|\S", re.A)
_LONGEST_WORD = 16


def printable(text: Any) -> str:
    """Return one line, with control characters spelt out so that a terminal does not obey them."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def latex_text(text: Any) -> str:
    """Escape a text. A character that pdfLaTeX lacks, such as a Chinese one, is its code point."""
    pieces = _FORMULA.split(text.marked) if isinstance(text, Prose) else [text]
    pieces = [unicodedata.normalize("NFC", printable(piece)) for piece in pieces]
    return "".join(f"${_math(s)}$" if at % 2 else _text(s) for at, s in enumerate(pieces))


def words_of(text: str) -> list[str]:
    """Split a text at the spaces that are not inside a formula."""
    if isinstance(text, Prose):
        return [Prose(word) for word in re.findall(r"(?:\$[^$]+\$|\S)+", text.marked)]
    return text.split()


def latex_paragraph(text: str) -> str:
    """Escape a text that TeX will wrap. A long word, such as a path, may break in the middle."""

    def breakable(word: str) -> str:
        if len(word) <= _LONGEST_WORD or (isinstance(word, Prose) and "$" in word.marked):
            return latex_text(word)
        return r"\allowbreak{}".join(map(latex_text, re.findall(r"[^\W_]{1,12}[\W_]?|.", word)))

    before, after = (" " if end == " " else "" for end in (text[:1], text[-1:]))
    return before + " ".join(map(breakable, words_of(text))).replace(" = ", "~=~") + after


def _text(text: str) -> str:
    return "".join(
        "-{}" if text.startswith("--", at) else _letter(c)  # or TeX would join them to a dash
        for at, c in enumerate(text)
    )


def _letter(c: str) -> str:
    if c in _TEXT or c.isascii() or c.lower() in "àáâãäåæçèéêëìíîïłñòóôõöøœùúûüß":
        return _TEXT.get(c, c)
    base, *marks = list(unicodedata.normalize("NFD", c))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(c):04X})"


def _math(formula: str) -> str:
    tokens = _TOKEN.findall(formula)[::-1]

    def argument() -> str:
        """Read what a power, an index or a root applies to. Its parentheses are dropped."""
        sign = item() if tokens[-1:] in (["-"], ["−"]) else ""
        whole = item() if tokens else ""
        return sign + (whole[1:-1] if whole.startswith("(") and whole.endswith(")") else whole)

    def item() -> str:
        token: str = tokens.pop()
        if token == "(":
            while tokens and tokens[-1] != ")":
                token += item()
            return token + (tokens.pop() if tokens else "")
        if token in "^_√":
            return (r"\sqrt" if token == "√" else token) + f"{{{argument().strip()}}}"
        for mark, plain in (("^", _RAISED), ("_", _LOWERED)):
            if token[0] in plain:
                return f"{mark}{{{''.join(plain[c] for c in token)}}}"
        if token[0] in "0123456789":
            return number_math(token)
        if token.isascii() and token.isalpha() and len(token) > 1:
            # Two letters, as in cL, are a product, and more are a name.
            name = token if len(token) == 2 else rf"\mathrm{{{token}}}"
            return r"\bmod " if token == "mod" else _FUNCTIONS.get(token, name)
        if token in _SYMBOLS or (token.isascii() and token not in "\\&%$#{}~"):
            return _SYMBOLS.get(token, token)
        return rf"\mbox{{{_letter(token)}}}"

    math = ""
    while tokens:
        math += item()
    return math.strip()


def number_math(number: str) -> str:
    """Typeset a number with the digits that it has: 1.2e-28 is 1.2 times a power of ten."""
    digits, _, exponent = number.lower().replace(",", "{,}").partition("e")
    if not exponent:
        return digits
    power = f"10^{{{int(exponent)}}}"
    return power if digits == "1" else rf"{digits}\times {power}"
