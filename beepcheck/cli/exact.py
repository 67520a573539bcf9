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
from models.loading.literals import split_values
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
    add(
        "--vary", metavar="KEY=A,B,…", help="solve for each value of a parameter, and find the best"
    )
    add("--float", action="store_true", help="guaranteed bounds, faster than fractions")
    add("--distribution", action="store_true", help="list the distribution and its quantiles")
    add("--quantile", action="append", metavar="Q", help=f"default: {', '.join(QUANTILES)}")
    output.add_table_options(parser, "print only the curve or distribution, as")
    output.add_plot_option(parser, "a picture of the curve or distribution")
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
    vary = _vary_from(options)
    wanted = [options.distribution, options.quantile]
    if vary is None:
        wanted += [options.format, options.plot, options.tex]
    result = exact(
        prepared,
        graph=graphs,
        schedule=schedule,
        inputs=shared.inputs_from(options),
        vary=vary,
        floats=options.float,
        distribution=any(wanted),
        quantiles=options.quantile or QUANTILES,
        progress=True,
        **chain_keywords(options),
        **shared.keywords(options, "nodes window event cost max_states timeout shortcuts"),
    )
    note(result.notes)
    tables: dict[str, output.TableMaker] = {}
    if result.distribution:
        tables["distribution"] = partial(distribution_table, result.distribution, of=result)
        tables["quantiles"] = partial(quantile_table, result.distribution, of=result)
    if result.curve or result.cost or (result.failure and result.failure.most):
        tables["figures"] = result.table
    main_table = tables.pop("figures" if result.curve else "distribution", None)
    if options.json:
        print_json(result.to_json())
    elif options.format and main_table:
        note([f"{result.title}: {result.scope}"])
        print(main_table(options.format))
    else:
        print(result)
    output.save_tex(options.tex, main_table, **tables)
    output.save(options.plot, result.plot)
    return Exit.OK


def _vary_from(options: Namespace) -> dict[str, list[str]] | None:
    if options.vary is None:
        return None
    ((key, values),) = shared.parse_params([options.vary], "--vary").items()
    if key in shared.parse_params(options.param):
        raise InputError(f"give {key} either with --param or with --vary")
    return {key: split_values(values)}
