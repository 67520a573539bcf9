"""Options that say how a result is printed and where it is saved, and the acting on them."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path

from beepcheck.cli.shell import note, print_json, warn
from beepcheck.show.latex.layout import label_of
from beepcheck.show.plots import caption_path
from beepcheck.show.report import report_text
from beepcheck.show.tables import FLOAT, TABLE_FORMATS
from beepcheck.store.files import write_atomically
from models.base.errors import Exit, unknown_name
from models.core.trace import Trace
from verify.results import Report

TableMaker = Callable[[str], str]
"""It takes a format, as every result's `table` does."""


def add_json_option(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_plot_option(parser: ArgumentParser, what: str) -> None:
    purpose = f"save {what} as .png, .svg or .pdf; a.pdf gets its caption in a-figure.tex"
    parser.add_argument("--plot", metavar="FILE", help=purpose)


def add_table_options(
    parser: ArgumentParser,
    purpose: str = "print tables as",
    formats: tuple[str, ...] = TABLE_FORMATS,
) -> None:
    """Add `--format`, which is None unless it is given, and `--tex`."""

    def known(format: str) -> str:
        if format not in formats:
            raise ArgumentTypeError(unknown_name("table format", format, formats))
        return format

    parser.add_argument("--format", type=known, help=f"{purpose} {', '.join(formats)}")
    add_tex_option(parser)


def add_tex_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--tex", metavar="FILE.tex", help="save the table for LaTeX, with a caption and a label"
    )


def add_trace_options(parser: ArgumentParser) -> None:
    parser.add_argument("--trace", metavar="FILE", help="save the run as JSON, for replay")
    parser.add_argument("--html", metavar="FILE", help="save the run as a page to step through")


def save(path: str | None, write: Callable[[str], object]) -> None:
    """Write a file if its option was given, and say so."""
    if path is not None:
        write(path)
        beside = caption_path(path)
        note([f"saved {path}", *([f"saved {beside}"] if beside and beside.exists() else [])])


def save_tex(path: str | None, table: TableMaker | None = None, /, **more: TableMaker) -> None:
    """With `a.tex`, a further table `growth=` goes to `a-growth.tex`. Labels follow the names."""
    if path is None:
        return
    first = Path(path)
    files = {first: table} if table else {}
    files |= {first.with_stem(f"{first.stem}-{name}"): make for name, make in more.items()}
    for file, make in files.items():
        # A user's braces are escaped, so this finds only the label and the references to it.
        text = re.sub(r"(?<=\{)tab:[\w-]+(?=\})", label_of(file.stem), make(FLOAT))
        write_atomically(file, text + "\n")
        note([f"saved {file}"])


def wants_trace(options: Namespace) -> bool:
    return bool(options.trace or options.html)


def save_trace(options: Namespace, trace: Trace | None) -> None:
    if not wants_trace(options):
        return
    if trace is None:
        note(["there is no run to save, so no file was written"])
        return
    save(options.trace, trace.save)
    if options.html:
        from beepcheck.show.page import save_page  # which loads NetworkX

        save(options.html, lambda path: save_page(trace, path))


def show_report(report: Report, options: Namespace) -> Exit:
    """Print a report as the options ask, and give the exit code."""
    for result in report.results:
        if result.vacuous:
            warn(f"{result.property} is vacuous: its premise was never reached in this scope")
    if options.json:
        print_json(report.to_json())
    else:
        print(report_text(report))
    save_trace(options, report.trace)
    return report.exit_code
