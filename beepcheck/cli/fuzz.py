"""Test an algorithm's properties and time bound on sampled networks."""

from argparse import Namespace
from collections.abc import Sequence

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.shell import Parser, note, run_command, warn
from beepcheck.show.report import trace_texts
from beepcheck.show.tables import printable
from models.logic.properties import STABILIZES
from verify.fuzz.fuzzer import MAX_NODES, fuzz
from verify.fuzz.profiles import PROFILES
from verify.pasting import shell_line
from verify.results import Report

_LONGEST_OPTIONS = 2_000


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("fuzz", __doc__)
    shared.add_model_options(parser)
    shared.add_property_option(parser)
    add = parser.add_argument
    add("--profile", default="quick", help=f"{' or '.join(PROFILES)} (default quick)")
    add("--examples", type=int, metavar="N", help="the graphs to draw (default: the profile's)")
    add("--seed", type=int, help="to repeat a result (default: a new one, which is printed)")
    add("--max-nodes", type=int, metavar="N", help="the largest network (default: the profile's)")
    shared.add_graph_options(parser)
    add(
        "--family",
        action="append",
        default=[],
        help="draw graphs of this family only, such as cycle or gnp:N:d=10; repeat it for more",
    )
    add("--source", metavar="LABEL", help="with --graph: the source node (default: any)")
    shared.add_input_option(parser)
    add(
        "--bound",
        metavar="ROUNDS",
        help="for time-bound, in place of the algorithm's own: 500, 12*log^2, or a sum such as "
        "4*D+3*Delta*log, where D is the diameter and Delta the largest degree",
    )
    shared.add_adversary_options(parser)
    shared.add_timeout_option(parser)
    output.add_trace_options(parser)
    return run_command(parser, _fuzz, arguments)


def _fuzz(options: Namespace) -> int:
    report = fuzz(
        shared.model_from(options),
        properties=options.property,
        graph=None if options.graph is None else list(shared.graphs_from(options, MAX_NODES)),
        families=options.family,
        source=options.source,
        inputs=shared.inputs_from(options),
        progress=True,
        **shared.keywords(options, "examples seed profile max_nodes bound adversary delta timeout"),
    )
    if STABILIZES.name in (options.property or ()):
        note(["samples cannot decide stabilizes, so time-bound was tested in its place"])
    if not report.results:
        warn(f"nothing was tested: give {report.algorithm} a --property or a time --bound")
    code = output.show_report(report, options)
    if not options.json:
        _print_cases(report)
    return code


def _print_cases(report: Report) -> None:
    """Each case has one line, however long, so that it can be pasted. A printed run has its own."""
    printed, lines = trace_texts(report), []
    for result in report.results:
        line = shell_line(result.details.get("options", ()))
        if not line or (result.trace in printed and printed[result.trace].endswith(line)):
            continue
        if len(line) > _LONGEST_OPTIONS:
            line = 'they are too long to print here, and --json has them under "options"'
        lines.append(printable(f"  {result.property}: {line}"))
    if lines:
        print("\nTo give a violation's network and schedule to exact or run, paste its options:")
        print(*lines, sep="\n")
