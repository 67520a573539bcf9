"""Check every run up to a depth with Z3: all graphs, coin tosses, wake-ups and crashes."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.shell import Parser, run_command
from models.graphs import Graph
from verify.bmc.engine import SHORTCUTS, check_scope
from verify.bmc.many import combine
from verify.job import start_job
from verify.scope import MAX_GRAPH_NODES, make_scope
from verify.shortcuts import Shortcuts


def add_scope_options(parser: ArgumentParser) -> None:
    parser.add_argument("--nodes", type=int, metavar="N", help="check every graph on N nodes")
    shared.add_graph_options(parser)
    parser.add_argument("--depth", type=int, help="the number of rounds (default: the algorithm's)")
    shared.add_adversary_options(parser)
    shared.add_input_option(parser)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("bmc", __doc__)
    shared.add_model_options(parser)
    add_scope_options(parser)
    shared.add_property_option(parser)
    shared.add_timeout_option(parser)
    shared.add_shortcuts_option(parser)
    output.add_trace_options(parser)
    return run_command(parser, _check, arguments)


def _check(options: Namespace) -> int:
    prepared = shared.model_from(options)
    graphs: Sequence[Graph | None] = [None]
    if options.graph is not None:
        graphs = shared.graphs_from(options, MAX_GRAPH_NODES)
    limits = shared.keywords(options, "nodes depth adversary delta")
    limits["inputs"] = shared.inputs_from(options)
    reports, given = [], options.depth is not None
    with start_job(SHORTCUTS, options.shortcuts, options.timeout, progress=True) as job:
        for scope in [make_scope(prepared, graph=graph, **limits) for graph in graphs]:
            own = replace(job, shortcuts=Shortcuts(SHORTCUTS, options.shortcuts))
            manner = {"depth_is_given": given, "announce": len(graphs) == 1}
            reports.append(check_scope(scope, options.property, own, **manner))
    return output.show_report(reports[0] if len(reports) == 1 else combine(reports), options)
