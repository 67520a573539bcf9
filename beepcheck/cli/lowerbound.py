"""Run the lower bound's adversary against an algorithm that knows nothing of the network."""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.shell import Parser, note, print_json, run_command
from beepcheck.paper.lowerbound.constructions import CaseTwoReading, ProofCase
from beepcheck.paper.lowerbound.experiment import DEFAULT_STATE_LIMIT, DEFAULT_TRIALS, lower_bound
from beepcheck.paper.lowerbound.explicit import save_graph, save_schedule
from models.base.errors import Exit


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("lowerbound", __doc__)
    shared.add_model_options(parser)
    add = parser.add_argument
    add("--k", metavar="K,K,…", help="sizes of the construction (default: four, from 8 or 4m up)")
    add("--trials", type=int, default=DEFAULT_TRIALS, help="for each k (default %(default)s)")
    add("--seed", type=int, default=0, help="(default %(default)s)")
    add(
        "--deadline",
        type=int,
        metavar="R",
        help="a node must decide R rounds after it wakes (default: the promised streak)",
    )
    add("--max-streak", type=int, metavar="R", help="follow a streak this far (default 4k or 100)")
    add(
        "--size-factor",
        type=float,
        default=1.0,
        metavar="F",
        help="a (sub-)clique has F · log₂ n / p nodes (default 1)",
    )
    add("--reading", default="mended", help=f"of Case 2: {', '.join(CaseTwoReading)}")
    controls = parser.add_mutually_exclusive_group()
    controls.add_argument(
        "--control",
        action="append",
        metavar="KEY=VALUE",
        help="run each graph again with this parameter (default: true bounds, if it takes any)",
    )
    controls.add_argument("--no-control", action="store_true", help="leave that second run out")
    add(
        "--state-limit",
        type=int,
        default=DEFAULT_STATE_LIMIT,
        metavar="S",
        help="states to search for a first beep (default %(default)s)",
    )
    output.add_plot_option(parser, "the streak against √(n / log n) and n / log n")
    add("--save-graph", metavar="FILE", help="save the graph of the least k as a CSV edge list")
    add("--save-schedule", metavar="FILE", help="save its wake-up schedule, for run --schedule")
    shared.add_timeout_option(parser)
    output.add_trace_options(parser)
    return run_command(parser, _run, arguments)


def _run(options: Namespace) -> int:
    is_given = options.control or options.no_control
    control = shared.parse_params(options.control or []) if is_given else None
    result = lower_bound(
        shared.model_from(options),
        k=None if options.k is None else shared.parse_sizes("--k", options.k),
        control=control,
        trace=output.wants_trace(options) or bool(options.save_graph or options.save_schedule),
        progress=True,
        **shared.keywords(options, "trials seed deadline max_streak size_factor"),
        **shared.keywords(options, "reading state_limit timeout"),
    )
    note(result.notes)
    if options.json:
        print_json(result.to_json())
    else:
        print(result)
    output.save(options.plot, result.plot)
    for path, write in (options.save_graph, save_graph), (options.save_schedule, save_schedule):
        if path is not None:
            output.save(path, partial(write, result.measurements[0].construction.network))
    output.save_trace(options, result.trace)
    return Exit.UNKNOWN if result.case is ProofCase.UNKNOWN else Exit.OK
