"""Compare algorithms on the same graphs: rounds, beeps, MIS size, conflicts and recovery."""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.shell import Parser, note, print_json, run_command
from beepcheck.show.compare import caption, comparison_table, save_plot
from models.algorithms import SHIPPED
from models.base.errors import Exit
from models.loading.model import model
from simulate.compare.measurements import FAMILY, SIZES, TRIALS, compare
from simulate.statistics import json_of


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("compare", __doc__)
    add = parser.add_argument
    add("--algo", action="append", help="a name or file.py:Name; repeat it (default: all shipped)")
    add("--param", action="append", default=[], metavar="KEY=VALUE", help="set it for every one")
    add("--noise", metavar="MISS,PHANTOM", help=shared.NOISE_HELP)
    shared.add_source_option(parser)
    add("--family", default=FAMILY, help="a graph with {n} for its size (default %(default)s)")
    add("--sizes", default=",".join(map(str, SIZES)), metavar="N,N,…")
    add("--trials", type=int, default=TRIALS)
    add("--seed", type=int)
    add("--jobs", type=int)
    shared.add_timeout_option(parser)
    output.add_table_options(parser)
    output.add_plot_option(parser, "a picture of every size")
    add("--json", action="store_true", help="print every size as JSON")
    return run_command(parser, _compare, arguments)


def _compare(options: Namespace) -> int:
    params = shared.parse_params(options.param)
    comparison = compare(
        [model(name, params, noise=options.noise) for name in options.algo or SHIPPED],
        sizes=shared.parse_sizes("--sizes", options.sizes),
        progress=True,
        **shared.keywords(options, "family source trials seed jobs timeout"),
    )
    note(comparison.notes)
    table = partial(comparison_table, comparison)
    if options.json:
        print_json(json_of(comparison))
    elif options.format in (None, "text", "markdown"):
        print(f"{caption(comparison)}\n\n{table(options.format or 'text')}")
    else:
        note([caption(comparison)])
        print(table(options.format))
    output.save_tex(options.tex, table)
    output.save(options.plot, partial(save_plot, comparison))
    return Exit.OK
