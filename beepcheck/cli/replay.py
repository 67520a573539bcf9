"""Play a saved trace again on the reference semantics."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.shell import Parser, print_json, run_command, warn
from beepcheck.show.signs import output_texts
from beepcheck.store.traces import load_trace
from models.base.errors import Exit, InputError
from models.loading.files import load_from_file
from models.logic.properties import Property


def add_trace_file_options(parser: ArgumentParser) -> None:
    parser.add_argument("file", help="a trace, as --trace saves it")
    parser.add_argument("--algo", help="where the trace's file.py:Name is now")
    output.add_json_option(parser)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("replay", __doc__)
    add_trace_file_options(parser)
    parser.add_argument("--property", help="file.py:Name, for a property of your own")
    shared.add_timeout_option(parser)
    output.add_trace_options(parser)
    return run_command(parser, _replay, arguments)


def _replay(options: Namespace) -> int:
    rule = load_from_file(options.property) if options.property else None
    if rule is not None and not isinstance(rule, Property):
        raise InputError(f"{options.property} is not a Property")
    trace = load_trace(options.file, algorithm=options.algo, rule=rule, timeout=options.timeout)
    confirmed = trace.kind != "trap" and trace.shows_its_point()
    if not confirmed:
        way = "prove decides it" if trace.kind == "trap" else "give it with --property"
        warn(f"the run is legal, but {trace.subject} was not checked again: {way}")
    if options.json:
        table, graph = trace.table, trace.graph
        texts = output_texts(table, {state for state in trace.last_step.after if state >= 0})
        print_json(
            {
                "algorithm": table.name,
                "params": table.params,
                "kind": trace.kind,
                "property": trace.subject or None,
                "confirmed": confirmed,
                "rounds": len(trace.rounds),
                "all_stable": trace.last_step.shows(table.problem.reached),
                "probability": trace.probability_text,
                "noise": table.conditions["noise"],
                "source": graph.labels[graph.source] if "source" in table.inputs else None,
                "outputs": [texts.get(state) for state in trace.last_step.after],
            }
        )
    else:
        print(f"{trace.table}\n{trace}")
    output.save_trace(options, trace)
    return Exit.OK
