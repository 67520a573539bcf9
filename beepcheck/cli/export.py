"""Write a model, a bounded check or a trace for another tool."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from beepcheck.cli import options as shared
from beepcheck.cli import output
from beepcheck.cli.bmc import add_scope_options
from beepcheck.cli.exact import add_chain_options, chain_keywords
from beepcheck.cli.replay import add_trace_file_options
from beepcheck.cli.shell import Parser, print_json, run_command
from beepcheck.store.files import require_writable, write_atomically
from beepcheck.store.traces import load_trace
from models.base.errors import Exit, InputError, unknown_name
from verify.export.bounded import BoundedProblem, bounded_problem
from verify.export.itf import to_itf
from verify.export.prism import MAX_NODES, to_prism
from verify.scope import MAX_GRAPH_NODES


def _prism_options(parser: ArgumentParser) -> None:
    shared.add_model_options(parser)
    shared.add_graph_options(parser, required=True)
    add_chain_options(parser)
    shared.add_input_option(parser)
    for kind, becomes in (("event", "label"), ("cost", "reward")):
        text = f"one of the algorithm's {kind}s, as a {becomes}; repeat it for more (default: all)"
        parser.add_argument(f"--{kind}", action="append", metavar="NAME", help=text)


def _prism(options: Namespace) -> str:
    prepared, graph = shared.model_from(options), shared.graph_from(options, max_nodes=MAX_NODES)
    schedule, case = shared.schedule_from(options, graph), chain_keywords(options)
    case |= {"inputs": shared.inputs_from(options), "events": options.event, "costs": options.cost}
    return to_prism(prepared, graph=graph, schedule=schedule, timeout=options.timeout, **case)


def _check_options(parser: ArgumentParser) -> None:
    shared.add_model_options(parser)
    add_scope_options(parser)
    parser.add_argument("--property", action="append", required=True, help="a name or file.py:Name")


def _problem(options: Namespace) -> BoundedProblem:
    if len(options.property) > 1:
        raise InputError("a file holds one check, so give --property once")
    graph = None if options.graph is None else shared.graph_from(options, max_nodes=MAX_GRAPH_NODES)
    scope = shared.keywords(options, "nodes depth adversary delta timeout")
    scope["inputs"] = shared.inputs_from(options)
    return bounded_problem(
        shared.model_from(options), graph=graph, property=options.property[0], **scope
    )


class _Format(NamedTuple):
    summary: str
    add_options: Callable[[ArgumentParser], None]
    write: Callable[[Namespace], str]


_FORMATS = {
    "prism": _Format("an algorithm on a graph, for PRISM and Storm", _prism_options, _prism),
    "smtlib": _Format(
        "a bounded check, for SMT solvers", _check_options, lambda o: _problem(o).smtlib()
    ),
    "dimacs": _Format(
        "a bounded check, for SAT solvers", _check_options, lambda o: _problem(o).dimacs()
    ),
    "itf": _Format(
        "a saved trace, in the format of Apalache and Quint",
        add_trace_file_options,
        lambda o: to_itf(load_trace(o.file, algorithm=o.algo, timeout=o.timeout)),
    ),
}


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or words[0] not in _FORMATS:
        parser = Parser("export", f"{__doc__} Each format has its own --help.")
        listed = "; ".join(f"{name}: {format.summary}" for name, format in _FORMATS.items())
        parser.add_argument("format", nargs="?", help=listed)
        wants_help = not {"-h", "--help"}.isdisjoint(words)
        return run_command(parser, partial(_refuse, words), ["--help"] if wants_help else [])
    name, *rest = words
    parser = Parser(f"export {name}", f"Write {_FORMATS[name].summary}.")
    _FORMATS[name].add_options(parser)
    shared.add_timeout_option(parser)
    parser.add_argument("--out", metavar="FILE", help="default: standard output")
    return run_command(parser, partial(_export, name), rest)


def _refuse(words: list[str], _: Namespace) -> int:
    if words and not words[0].startswith("-"):
        raise unknown_name("export format", words[0], _FORMATS)
    raise InputError(f"name the format first: {', '.join(_FORMATS)} (see --help)")


def _export(name: str, options: Namespace) -> int:
    if options.out is not None:
        require_writable(options.out)
    text = _FORMATS[name].write(options)
    output.save(options.out, lambda path: write_atomically(path, text))
    if options.json:
        print_json({"format": name, "out": options.out, "text": None if options.out else text})
    elif options.out is None:
        sys.stdout.write(text)
    return Exit.OK
