"""Exact probabilities and expected times, from an algorithm's Markov chain on a graph."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from functools import partial
from typing import Any

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.shell import Parser, note, print_json, run_command
from beepcheck.show.exact import distribution_table, quantile_table
from models.base.errors import Exit, InputError
from verify.exact.distribution import QUANTILES
from verify.exact.engine import exact
from verify.exact.limits import MAX_FLOAT_STATES, MAX_FRACTION_STATES, MAX_NODES


def add_chain_options(parser: ArgumentParser) -> None:
    """Those that, with an algorithm and a graph, fix a Markov chain."""
    shared.add_schedule_options(parser)
    add = parser.add_argument
    add("--seed", type=int, default=0, help="for a random family of schedules (default 0)")
    add("--within", type=int, metavar="R", help="look at R rounds only; then nothing is capped")
    add("--average", action="store_true", help="draw arbitrary start states uniformly")
    shared.add_source_option(parser)


def chain_keywords(options: Namespace) -> dict[str, Any]:
    return shared.keywords(options, "start_states seed within average source")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("exact", __doc__)
    add = parser.add_argument
    shared.add_model_options(parser)
    shared.add_graph_options(parser)
    add_chain_options(parser)
    add("--nodes", type=int, metavar="N", help="find the worst graph on N nodes")
    add("--window", type=int, metavar="W", help="find the worst wake-ups in rounds 0 to W")
    shared.add_input_option(parser)
    events = "stable (the goal is reached; the default), conflict, halted, failed, or an own event"
    add("--event", default="stable", help=events)
    add("--cost", metavar="NAME", help="beeps, or an own cost: its expected total until the event")
    add("--float", action="store_true", help="guaranteed bounds, faster than fractions")
    add("--distribution", action="store_true", help="list the distribution and its quantiles")
    add("--quantile", action="append", metavar="Q", help=f"default: {', '.join(QUANTILES)}")
    output.add_table_options(parser, "print only the distribution, as")
    output.add_plot_option(parser, "a picture of the distribution")
    limit = f"default: {MAX_FRACTION_STATES:,}, or {MAX_FLOAT_STATES:,} with --float"
    add("--max-states", type=int, metavar="N", help=limit)
    shared.add_timeout_option(parser)
    shared.add_shortcuts_option(parser)
    return run_command(parser, _solve, arguments)


def _solve(options: Namespace) -> int:
    if options.format and options.json:
        raise InputError("give either --format or --json")
    prepared, graphs, schedule = shared.model_from(options), None, None
    if options.graph is not None:
        graphs = shared.graphs_from(options, MAX_NODES)
        schedule = shared.schedule_from(options, graphs[0])
    elif (options.wake, options.crash, options.schedule) != (None, None, None):
        raise InputError("a given schedule needs a given --graph; with --nodes, try --window")
    wanted = options.distribution, options.quantile, options.format, options.plot, options.tex
    result = exact(
        prepared,
        graph=graphs,
        schedule=schedule,
        inputs=shared.inputs_from(options),
        floats=options.float,
        distribution=any(wanted),
        quantiles=options.quantile or QUANTILES,
        progress=True,
        **chain_keywords(options),
        **shared.keywords(options, "nodes window event cost max_states timeout shortcuts"),
    )
    note(result.notes)
    if options.json:
        print_json(result.to_json())
    elif options.format and result.distribution:
        note([f"{result.title}: {result.scope}"])
        print(distribution_table(result.distribution, options.format, result))
    else:
        print(result)
    if result.distribution:
        table = partial(distribution_table, result.distribution, of=result)
        quantiles = partial(quantile_table, result.distribution, of=result)
        output.save_tex(options.tex, table, quantiles=quantiles)
    output.save(options.plot, result.plot)
    return Exit.OK
