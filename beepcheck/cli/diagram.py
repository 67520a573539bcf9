"""Draw an algorithm's state diagram from its transition table."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.shell import Parser, note, print_json, run_command
from beepcheck.show.diagram import DEFAULT_STATES, MAX_STATES, diagram
from beepcheck.show.diagram.states import format_of
from models.base.errors import Exit


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("diagram", __doc__)
    shared.add_model_options(parser)
    add = parser.add_argument
    add("--out", metavar="FILE", help="a .svg, .png, .pdf or .dot file (default: print DOT)")
    add(
        "--max-states",
        type=int,
        default=DEFAULT_STATES,
        metavar="N",
        help=f"the most boxes to draw (default {DEFAULT_STATES}, at most {MAX_STATES})",
    )
    add(
        "--by",
        action="append",
        default=[],
        metavar="PART",
        help="group the states by status, output or a named part of the state; repeat it for more",
    )
    shared.add_timeout_option(parser)
    return run_command(parser, _draw, arguments)


def _draw(options: Namespace) -> int:
    if options.out is not None:
        format_of(options.out)
    drawn = diagram(shared.model_from(options), **shared.keywords(options, "max_states by timeout"))
    if not drawn.complete:
        part = "status" if any(box.status is not None for box in drawn.boxes) else "output"
        note([f"the diagram is partial, as its caption says; see --max-states and --by {part}"])
    output.save(options.out, drawn.save)
    if options.json:
        document = asdict(drawn)
        for box in document["boxes"]:
            box["status"] = None if box["status"] is None else str(box["status"])
        print_json(document)
    elif options.out is None:
        print(drawn.dot(), end="")
    return Exit.OK
