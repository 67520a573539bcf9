"""Measure how much noise synch and fastmis bear, and write the tables and the figure."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from beepcheck.cli.shell import Parser, note, run_command
from beepcheck.paper.noise.report import limits_table, save_plot, tables_page
from beepcheck.paper.noise.samples import NoiseStudy, sample
from beepcheck.store.files import require_writable, write_atomically
from models.base.errors import Exit


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("noise", __doc__)
    parser.prog = "python -m beepcheck.cli.noise"
    add = parser.add_argument
    add("--out", metavar="DIR", help="an existing folder, for tables.md and figure.svg")
    add(
        "--graph",
        action="append",
        help=f"repeat it for more (default: {', '.join(NoiseStudy.graphs)})",
    )
    add("--trials", type=int, default=NoiseStudy.trials, help="for each rate (default %(default)s)")
    add("--seed", type=int, default=NoiseStudy.seed, help="(default %(default)s)")
    return run_command(parser, _study, arguments)


def _study(options: Namespace) -> int:
    names = ("tables.md", "figure.svg") if options.out is not None else ()
    paths = [Path(options.out, name) for name in names]
    for path in paths:
        require_writable(path)
    graphs = tuple(dict.fromkeys(options.graph or NoiseStudy.graphs))
    plan = NoiseStudy(graphs=graphs, trials=options.trials, seed=options.seed)
    cells = list(sample(plan))
    print(limits_table(cells))
    if paths:
        write_atomically(paths[0], tables_page(plan, cells))
        save_plot(plan, cells, paths[1])
        note(f"saved {path}" for path in paths)
    return Exit.OK


if __name__ == "__main__":
    sys.exit(main())
