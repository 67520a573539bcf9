"""Prove properties at every depth: for graphs of every size, of one size, or for one graph."""

from argparse import Namespace
from collections.abc import Sequence

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.shell import Parser, note, run_command
from verify.prove.prover import prove
from verify.scope import MAX_GRAPH_NODES


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("prove", __doc__)
    shared.add_model_options(parser)
    parser.add_argument("--nodes", type=int, metavar="N", help="one size (default: every size)")
    shared.add_graph_options(parser)
    shared.add_input_option(parser)
    shared.add_adversary_options(parser)
    shared.add_property_option(parser)
    shared.add_timeout_option(parser)
    shared.add_shortcuts_option(parser)
    parser.add_argument("--certificate", metavar="FILE", help="save the obligations as SMT-LIB")
    output.add_trace_options(parser)
    return run_command(parser, _prove, arguments)


def _prove(options: Namespace) -> int:
    prepared = shared.model_from(options)
    graph = None if options.graph is None else shared.graph_from(options, max_nodes=MAX_GRAPH_NODES)
    same = shared.keywords(options, "nodes adversary delta timeout certificate shortcuts")
    same["inputs"] = shared.inputs_from(options)
    report = prove(prepared, graph=graph, properties=options.property, progress=True, **same)
    if options.certificate:
        saved = report.details["certificate"]
        note([f"saved {saved}" if saved else "no invariant was proved, so no certificate is saved"])
    return output.show_report(report, options)
