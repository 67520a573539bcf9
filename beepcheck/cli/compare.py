"""Compare algorithms on the same graphs, and give their differences from the first."""

from argparse import Namespace
from collections.abc import Sequence

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.shell import Parser, note, print_json, run_command
from beepcheck.cli.sweep import models_from
from beepcheck.show.compare import describe, heading
from models.algorithms import SHIPPED
from models.base.errors import Exit, InputError
from simulate.compare.measurements import FAMILY, MAX_ROUNDS, SIZES, TRIALS, compare


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("compare", __doc__)
    add = parser.add_argument
    add("--algo", action="append", help="a name or file.py:Name (default: all shipped)")
    add("--param", action="append", default=[], metavar="KEY=V,V,…", help="the values to try")
    add("--noise", action="append", metavar="MISS,PHANTOM", help=shared.NOISE_HELP)
    shared.add_condition_options(parser)
    shared.add_source_option(parser)
    shared.add_input_option(parser)
    add("--family", action="append", help=f"such as path or tree (default {FAMILY})")
    add("--sizes", default=",".join(map(str, SIZES)), metavar="N,N,…")
    add("--event", default="stable", help="time this event: halted, or one of the algorithm's own")
    add("--cost", action="append", default=[], metavar="NAME", help="beeps, or an algorithm's own")
    add("--trials", type=int, default=TRIALS)
    add("--seed", type=int)
    add("--max-rounds", type=int, default=MAX_ROUNDS, metavar="R", help="default %(default)s")
    add("--jobs", type=int)
    shared.add_timeout_option(parser)
    output.add_table_options(parser)
    output.add_plot_option(parser, "a picture of every size")
    add("--json", action="store_true", help="print every size as JSON")
    parser.epilog = "--algo, --param, --noise, --family and --cost can be repeated."
    return run_command(parser, _compare, arguments)


def _compare(options: Namespace) -> int:
    names = options.algo or list(SHIPPED)
    try:  # a value with a comma, such as a text, stays whole if its parameter takes it so
        models = models_from(options, names, split=False)
    except InputError:
        models = models_from(options, names)
    comparison = compare(
        models,
        families=options.family,
        sizes=shared.parse_sizes("--sizes", options.sizes),
        inputs=shared.inputs_from(options),
        progress=True,
        **shared.keywords(options, "source event cost trials seed max_rounds jobs timeout"),
    )
    note(comparison.notes)
    more = {"differences": comparison.difference_table} if comparison.differences else {}
    if options.json:
        print_json(comparison.as_json())
    elif options.format in (None, "text", "markdown"):
        print(describe(comparison, options.format or "text"))
    else:
        note([heading(comparison)])
        print(comparison.table(options.format))
        if more and options.format != "csv":  # a second table would spoil the file
            print(f"\n{comparison.difference_table(options.format)}")
    output.save_tex(options.tex, comparison.table, **more)
    output.save(options.plot, comparison.plot)
    return Exit.OK
