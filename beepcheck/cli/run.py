"""Simulate an algorithm on a graph under a schedule, many times."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import suppress
from math import inf
from typing import Any

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.shell import Parser, note, print_json, run_command, warn
from beepcheck.show.run import node_table
from beepcheck.store.files import write_atomically
from models.base.errors import Exit, InputError
from models.base.numbers import whole_number
from models.core.trace import Trace
from simulate.run import run
from simulate.run.result import RunResult
from simulate.run.simulator import DEFAULT_PATIENCE, DEFAULT_TRIALS, choose_seed


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("run", __doc__)
    shared.add_model_options(parser)
    shared.add_graph_options(parser, required=True)
    shared.add_schedule_options(parser)
    add = parser.add_argument
    add_trial_options(parser)
    shared.add_input_option(parser)
    add("--keep-running", type=int, default=0, metavar="R", help="play on for R more rounds")
    add("--watch", action="append", default=[], metavar="NODE", help="show this node's own time")
    add("--node-times", metavar="FILE", help="save every node's time to its goal, as CSV")
    shared.add_timeout_option(parser)
    output.add_table_options(parser, "print only the table, as")
    output.add_trace_options(parser)
    add(
        "--trial",
        metavar="I",
        help="the trial to save: a number from 0 (default), slowest or failed",
    )
    return run_command(parser, _run, arguments)


def add_trial_options(parser: ArgumentParser) -> None:
    """The options that `run` and `sweep` share."""
    shared.add_source_option(parser)
    shared.add_adversary_options(parser)
    add = parser.add_argument
    add("--allow-illegal-schedule", action="store_true", help="run what the adversary forbids")
    add("--trials", type=int, default=DEFAULT_TRIALS, help=f"default {DEFAULT_TRIALS}")
    add("--seed", type=int, help="default: a fresh one, which is printed")
    add(
        "--max-rounds",
        type=int,
        metavar="R",
        help=f"cut a trial off after R rounds (default: {DEFAULT_PATIENCE:,} past the last event)",
    )
    add(
        "--event",
        help="what ends a trial: stable (the goal, and the default), conflict, halted, or your own",
    )
    add("--cost", action="append", metavar="NAME", help="add up beeps, or a cost of your own")
    add("--crash-mis", type=float, default=0, metavar="F", help="crash this share of a stable MIS")
    add("--jobs", type=int, help="the number of cores to use (default: all)")


def trial_keywords(options: Namespace) -> dict[str, Any]:
    names = "source adversary delta allow_illegal_schedule trials seed max_rounds crash_mis jobs"
    given = {
        name: value
        for name, value in shared.keywords(options, "event cost").items()
        if value is not None
    }
    return shared.keywords(options, names) | given


def _run(options: Namespace) -> int:
    trial = _trial_to_save(options)
    algorithm, graph = shared.model_from(options), shared.graph_from(options)
    schedule = shared.schedule_from(options, graph)
    options.seed = choose_seed(options.seed)
    try:
        result = run(
            algorithm,
            graph=graph,
            schedule=schedule,
            inputs=shared.inputs_from(options),
            progress=True,
            **shared.keywords(options, "start_states keep_running watch timeout"),
            **trial_keywords(options),
        )
    except KeyboardInterrupt:
        note([f"the seed was {options.seed}"])
        raise
    if options.json:
        print_json(result.as_json() | {"graph_seed": options.graph_seed})
        note(result.notes)
    elif options.format:
        print(result.table(options.format))
        note([f"the seed was {result.seed}", *result.notes])
    else:
        print(result)
        if options.graph_seed:
            print(f"The graph was drawn with --graph-seed {options.graph_seed}.")
    output.save_tex(options.tex, result.table)
    output.save(options.node_times, lambda path: write_atomically(path, node_table(result)))
    if output.wants_trace(options):
        output.save_trace(options, _trace_of(result, trial))
    cut_off = (
        result.unfinished
        if result.recovery is None
        else result.recovery.count(None) - result.failed
    )
    if cut_off:
        warn(f"{cut_off:,} of {result.trials:,} trials were cut off; see --max-rounds")
    return Exit.UNKNOWN if cut_off else Exit.OK


def _trial_to_save(options: Namespace) -> int | str:
    """Read `--trial` before anything is played."""
    if options.trial is None:
        return 0
    if not output.wants_trace(options):
        raise InputError("--trial picks the trial to save, so it needs --trace or --html")
    if options.trial in ("slowest", "failed"):
        return str(options.trial)
    with suppress(ValueError):
        if 0 <= (trial := whole_number(options.trial)) < options.trials:
            return trial
    raise InputError(
        f"--trial is 0 to {options.trials - 1}, slowest or failed, not {options.trial!r}"
    )


def _trace_of(result: RunResult, trial: int | str) -> Trace | None:
    if trial == "failed":
        return result.trace(result.failures.index(True)) if result.failed else None
    if trial == "slowest":
        pairs = zip(result.rounds, result.failures, strict=True)
        lengths = [rounds or (0 if failed else inf) for rounds, failed in pairs]
        trial = lengths.index(max(lengths))
    return result.trace(int(trial))
