"""Simulate a grid of algorithms, graph families, sizes and schedules, and fit the growth."""

from argparse import Namespace
from collections.abc import Sequence
from itertools import product
from typing import Any

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.run import add_trial_options, trial_keywords
from beepcheck.cli.shell import Parser, note, print_json, run_command, warn
from beepcheck.show.sweep import has_several_sizes
from models.base.errors import Exit, InputError, unknown_name
from models.loading.literals import split_values
from models.loading.model import Model, model
from models.loading.parameters import read_parameters
from simulate.sweep import SweepResult, sweep
from simulate.sweep.result import UnfinishedSweepError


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
    shared.add_input_option(parser)
    shared.add_timeout_option(parser)
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--out", metavar="FILE", help="keep results here as JSON Lines, and resume from it")
    add("--plot", action="append", default=[], metavar="FILE", help="a .png, .svg or .pdf")
    output.add_table_options(parser)
    output.add_json_option(parser)
    parser.epilog = (
        "--algo, --param, --noise, --family, --schedule, --cost and --plot can be repeated."
    )
    return run_command(parser, _sweep, arguments)


def _sweep(options: Namespace) -> int:
    format = options.format or "text"
    if options.json and format != "text":
        raise InputError("give either --format or --json")
    try:
        result = sweep(
            models_from(options, options.algo),
            families=options.family,
            sizes=shared.parse_sizes("--sizes", options.sizes),
            schedules=options.schedule or "simultaneous",
            inputs=shared.inputs_from(options),
            progress=True,
            **shared.keywords(options, "repeats out scheduler timeout"),
            **trial_keywords(options),
        )
    except UnfinishedSweepError as error:
        if error.finished.records:
            _show(error.finished, options, format)
        raise
    _show(result, options, format)
    return Exit.UNKNOWN if result.unfinished else Exit.OK


def _show(result: SweepResult, options: Namespace, format: str) -> None:
    if result.reused:
        cells = len(result.records) + result.missing
        note([f"{result.reused:,} of {cells:,} cells were in {options.out} already"])
    if options.json or format != "text":
        note(result.notes)
    more = {"growth": result.growth_table} if has_several_sizes(result) else {}
    if options.json:
        print_json(result.as_json())
    elif format == "text":
        print(result)
    else:
        print(result.table(format))
        note([f"the seed is {result.seed}"])
        if more and format != "csv":  # a second table would spoil the file
            print(f"\n{result.growth_table(format)}")
    output.save_tex(options.tex, result.table, **more)
    for path in options.plot:
        output.save(path, result.plot)
    if result.unfinished:
        warn(f"{result.unfinished:,} trials were cut off; see --max-rounds")


def models_from(options: Namespace, names: list[str], *, split: bool = True) -> list[Model]:
    """Give each algorithm at each noise, with each combination of values for its parameters."""
    given = shared.parse_params(options.param)
    values = {key: split_values(text) if split else [text] for key, text in given.items()}
    models: list[Model] = []
    known: set[str] = set()
    for name in names:
        own = _parameters_of(name, values) if len(names) > 1 else values
        known.update(own)
        keys = [key for key in values if key in own]
        for *chosen, noise in product(*(values[key] for key in keys), options.noise or [None]):
            params = dict(zip(keys, chosen, strict=True))
            models.append(model(name, params, noise=noise, **shared.conditions_from(options)))
    for key in values.keys() - known:
        raise unknown_name("parameter", key, sorted(known))
    return models


def _parameters_of(name: str, values: dict[str, list[str]]) -> dict[str, Any]:
    try:
        return read_parameters(model(name).algorithm)
    except InputError:  # it has a parameter without a default
        return read_parameters(model(name, {k: v[0] for k, v in values.items()}).algorithm)
