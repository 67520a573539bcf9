"""Audit "Computing a Maximal Independent Set Using Beeps", claim by claim."""

from argparse import Namespace
from collections.abc import Sequence

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.shell import Parser, note, print_json, run_command
from beepcheck.paper.claims.audit import claims
from beepcheck.paper.claims.markup import as_text
from beepcheck.paper.claims.pages import entry_pages
from beepcheck.show.tables import TABLE_FORMATS
from models.base.errors import Exit, InputError


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("claims", __doc__)
    add = parser.add_argument
    add("--out", metavar="DIR", help="write the report here, and resume from what is there")
    output.add_table_options(parser, "print the result as", (*TABLE_FORMATS, "json"))
    add("--json", action="store_true", help="the same as --format json")
    add("--full", action="store_true", help="larger networks and more runs")
    add("--only", metavar="ID", action="append", default=[], help="one claim in detail; repeatable")
    add("--jobs", type=int, help="checks to run at once (default: one for each core)")
    return run_command(parser, _act, arguments)


def _act(options: Namespace) -> int:
    if options.json and options.format not in (None, "json"):
        raise InputError(f"--json and --format {options.format} exclude each other")
    if options.out == "":
        raise InputError("--out needs the name of a folder")
    ledger = claims(progress=True, **shared.keywords(options, "only full out jobs"))
    if options.json or options.format == "json":
        print_json(ledger.to_json())
    elif options.format not in (None, "text"):
        print(ledger.table(options.format))
    elif options.only:
        print(as_text(entry_pages(ledger)))
    else:
        print(ledger)
        note(["--only ID shows a claim's checks and their scope, and --out DIR writes them all"])
    output.save_tex(options.tex, ledger.table)
    return Exit.OK
