"""Simulate a grid of algorithms, graph families, sizes and schedules, and fit the growth."""

from argparse import Namespace
from collections.abc import Sequence
from itertools import product

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.run import add_trial_options, trial_keywords
from beepcheck.cli.shell import Parser, note, print_json, run_command, warn
from models.base.errors import Exit, InputError, unknown_name
from models.loading.model import Model, model
from models.loading.parameters import read_parameters
from simulate.sweep import sweep


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("sweep", __doc__)
    add = parser.add_argument
    add("--algo", action="append", required=True, help=shared.ALGORITHM_HELP)
    add("--param", action="append", default=[], metavar="KEY=V,V,…", help="the values to try")
    add("--noise", action="append", metavar="MISS,PHANTOM", help=shared.NOISE_HELP)
    shared.add_condition_options(parser)
    add("--family", action="append", required=True, help="such as path or gnp:N:d=10")
    add("--sizes", required=True, metavar="N,N,…", help="such as 100,1000,1e4")
    add("--schedule", action="append", help=shared.SCHEDULE_FAMILIES)
    add("--repeats", type=int, default=1, metavar="K", help="graphs and schedules drawn per size")
    add_trial_options(parser)
    shared.add_timeout_option(parser)
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--out", metavar="FILE", help="keep results here as JSON Lines, and resume from it")
    add("--plot", action="append", default=[], metavar="FILE", help="a .png, .svg or .pdf")
    output.add_table_options(parser)
    output.add_json_option(parser)
    parser.epilog = "--algo, --param, --noise, --family, --schedule and --plot can be repeated."
    return run_command(parser, _sweep, arguments)


def _sweep(options: Namespace) -> int:
    format = options.format or "text"
    if options.json and format != "text":
        raise InputError("give either --format or --json")
    result = sweep(
        _models(options),
        families=options.family,
        sizes=shared.parse_sizes("--sizes", options.sizes),
        schedules=options.schedule or "simultaneous",
        progress=True,
        **shared.keywords(options, "repeats out scheduler timeout"),
        **trial_keywords(options),
    )
    if result.reused:
        note([f"{result.reused:,} of {len(result.records):,} cells were in {options.out} already"])
    if options.json or format != "text":
        note(result.notes)
    if options.json:
        print_json(result.as_json())
    elif format == "text":
        print(result)
    else:
        print(result.table(format))
        note([f"the seed is {result.seed}"])
        if format != "csv":  # a second table would spoil the file
            print(f"\n{result.growth_table(format)}")
    output.save_tex(options.tex, result.table, growth=result.growth_table)
    for path in options.plot:
        output.save(path, result.plot)
    if result.unfinished:
        warn(f"{result.unfinished:,} trials were cut off; see --max-rounds")
    return Exit.UNKNOWN if result.unfinished else Exit.OK


def _models(options: Namespace) -> list[Model]:
    """Each algorithm at each noise, with each combination of values for its own parameters."""
    values = {key: text.split(",") for key, text in shared.parse_params(options.param).items()}
    models: list[Model] = []
    known: set[str] = set()
    for name in options.algo:
        own = read_parameters(model(name).algorithm) if len(options.algo) > 1 else values
        known.update(own)
        keys = [key for key in values if key in own]
        for *chosen, noise in product(*(values[key] for key in keys), options.noise or [None]):
            params = dict(zip(keys, chosen, strict=True))
            models.append(model(name, params, noise=noise, **shared.conditions_from(options)))
    for key in values.keys() - known:
        raise unknown_name("parameter", key, sorted(known))
    return models
