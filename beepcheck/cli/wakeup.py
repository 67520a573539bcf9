"""Run the studies of the simple wake-up family, and print their tables."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial
from typing import Any

from beepcheck.cli import output
from beepcheck.cli.shell import Parser, run_command
from beepcheck.paper import wakeup
from beepcheck.show.latex.chances import probability_text
from beepcheck.show.tables import LATEX_FORMATS, Prose, render_table
from models.base.errors import Exit, unknown_name
from models.core.trace import Trace
from verify.exact.quantity import Quantity
from verify.results import Report, Result

STUDIES: dict[str, Callable[..., Sequence[Any]]] = {
    name.replace("_", "-"): getattr(wakeup, name) for name in wakeup.__all__
}

_CAPTIONS = {
    "checked-deltas": "The least $δ$ that keeps frames in agreement on every graph of so many "
    "nodes, up to the depth, with the verdicts at $δ$ and at $δ − 1$.",
    "decoder-soundness": "What a listener may come to believe about the time if any beeps may be "
    "missing. The last column is empty for a decoder that is never misled in so many blocks.",
    "forgeries": "The earliest crash that makes the 1010 decoder err about each bit of time. The "
    "age is in rounds, and the other times are blocks.",
    "growing-networks": "Growing networks under the simple adversary. Times are in rounds, from "
    "the last event until all nodes are stable.",
    "late-joins": "Verdicts under the simple adversary, deep enough for a late node to join the "
    "MIS.",
    "least-deltas": "The least $δ$ that keeps frames in agreement, and the rounds for which it is "
    "good. An empty depth means every depth, and an empty number of rounds means for ever.",
    "sequence-facts": "Facts about the sequences $B$ and $B′$ that carry the time.",
    "staggered-pairs": "Two neighbours that wake a gap of some rounds apart: the probabilities "
    "that they become stable and that they conflict, within so many rounds or, if none, ever.",
    "synchronization-times": "The rounds that a newcomer waits, over a stretch of wake rounds "
    "from the network's age on.",
    "under-wake": "Verdicts on two nodes when the adversary may wake them in any round.",
    "windows": "The most consecutive bits of $B′$ that it takes to place all numbers up to a level "
    "in $B$, and to send $B′$ at that level, for the decoder that looks for 1010 and for the one "
    "that trusts only beeps.",
}
_HEADERS = {
    "delta": "$δ$",
    "at delta": "at $δ$",
    "one less": "at $δ − 1$",
    "per log squared": "mean over $log² n$",
    "good for": "enough for (rounds)",
    "outgrown": "at $δ$, later",
    "listens from": "listens from block",
    "misled in": "misled in block",
    "first misled in": "first misled in block",
    "age at crash": "age at the crash (rounds)",
    "last open block": "safe after (blocks)",
    "trace": "the run",
    "misleads default": "misleads our decoder",
    "any decoder": "best decoder",
    "pattern": "1010 in all bits so far",
    "decoder 1010": "1010, to place",
    "decoder beeps": "beeps, to place",
    "to send 1010": "1010, to send",
    "to send beeps": "beeps, to send",
    "wake rounds": "wake rounds tried",
    "slowest node": "slowest node, from waking",
    "largest k": "largest $k$",
    "gap": "gap (rounds)",
    "within": "within (rounds)",
}
"""For LaTeX, the columns whose field names would not be understood in a paper."""


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("wakeup", __doc__)
    parser.prog = "python -m verify.wakeup"
    parser.add_argument("studies", nargs="+", metavar="STUDY", help=", ".join(STUDIES))
    parser.add_argument("--full", action="store_true", help="the full sizes, which take longer")
    output.add_table_options(parser)
    return run_command(parser, _act, arguments)


def _act(options: argparse.Namespace) -> int:
    for name in options.studies:
        if name not in STUDIES:
            raise unknown_name("study", name, STUDIES)
    for index, name in enumerate(options.studies):
        table = partial(tabulated, STUDIES[name](quick=not options.full), study=name)
        if index:
            print()
        print(table(options.format or "text"))
        if len(options.studies) == 1:
            output.save_tex(options.tex, table)
        else:
            output.save_tex(options.tex, **{name: table})
    return Exit.OK


def tabulated(rows: Sequence[Any], format: str = "text", study: str = "study") -> str:
    """Lay out any study's result as a table. The study's name chooses the caption and the label."""
    if isinstance(rows[0], Report):
        names, groups = ["algorithm", "scope", "property", "verdict"], 2
        body = [[r.title, r.scope, *_findings(result)] for r in rows for result in r.results]
    else:
        names = [field.name for field in fields(rows[0])]
        groups = int(names[0] == "algorithm")
        body = [[_cell(getattr(row, name), format) for name in names] for row in rows]
    headers = [name.replace("_", " ") for name in names]
    if format in LATEX_FORMATS:
        headers = [Prose(_HEADERS.get(header, header)) for header in headers]
    caption = Prose(_CAPTIONS.get(study, "A study of the simple wake-up family."))
    return render_table(
        headers, body, format, caption=caption, label=f"wakeup-{study}", groups=groups
    )


def _findings(result: Result) -> tuple[str, str]:
    return (
        result.property,
        f"{result.verdict}{' (vacuous)' if result.vacuous else ''}: {result.scope}",
    )


def _cell(value: Any, format: str) -> Any:
    if isinstance(value, Trace):
        return f"violated after {len(value.rounds)} rounds"
    if isinstance(value, Result):
        return _findings(value)[1]
    if isinstance(value, bool):
        return "yes" if value else "no"
    if format in LATEX_FORMATS:
        if isinstance(value, Quantity):
            return probability_text(value)
        return Prose(value) if isinstance(value, str) else value
    return f"{value:.4g}" if isinstance(value, float) else value
