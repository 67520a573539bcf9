"""Options that say what is studied, and that several commands share, each with its reader."""

from argparse import ArgumentParser, Namespace
from typing import Any

from beepcheck.cli.output import add_json_option
from beepcheck.cli.shell import note
from models.algorithms import SHIPPED
from models.base.errors import InputError
from models.base.numbers import whole_number
from models.core.adversaries import ADVERSARIES
from models.core.automaton import Channel
from models.core.schedule import Schedule
from models.graphs import Graph, load_graph, load_graphs
from models.loading.model import Model, model
from simulate.schedules import FAMILIES, ScheduleLike

ALGORITHM_HELP = f"{', '.join(SHIPPED)}, or file.py:Name"
NOISE_HELP = "the chances that a listener misses a beep, and that it hears one in silence"
SCHEDULE_FAMILIES = ", ".join(FAMILIES.values())


def keywords(options: Namespace, names: str) -> dict[str, Any]:
    """The named options, for an engine whose keywords have the same names."""
    return {name: getattr(options, name) for name in names.split()}


def parse_sizes(flag: str, text: str) -> list[int]:
    try:
        return [whole_number(word) for word in text.split(",")]
    except ValueError as error:
        raise InputError(f"{flag} takes sizes such as 8,16,32 or 100,1e4: {error}") from None


def add_model_options(parser: ArgumentParser, *, required: bool = True) -> None:
    """And `--json`, which every command with one algorithm has."""
    add = parser.add_argument
    add("--algo", required=required, help=ALGORITHM_HELP)
    add("--param", action="append", default=[], metavar="KEY=VALUE", help="set a parameter")
    add("--noise", metavar="MISS,PHANTOM", help=NOISE_HELP)
    add_condition_options(parser)
    add_json_option(parser)


def add_condition_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--channel", help=f"who detects collisions: {', '.join(Channel)}")
    add("--start", help="fixed, or any: nodes wake in arbitrary states")
    add("--allow-small-bound", action="store_true", help="accept a false bound, such as N <= nodes")


def conditions_from(options: Namespace) -> dict[str, Any]:
    return keywords(options, "channel start allow_small_bound")


def parse_params(pairs: list[str], flag: str = "--param") -> dict[str, str]:
    params: dict[str, str] = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals or not key:
            raise InputError(f"{flag} takes KEY=VALUE, not {pair!r}")
        if params.setdefault(key, value) != value:
            raise InputError(f"{flag} {key} is given twice, as {params[key]} and {value}")
    return params


def model_from(options: Namespace) -> Model:
    params = parse_params(options.param)
    return model(options.algo, params, noise=options.noise, **conditions_from(options))


def add_graph_options(parser: ArgumentParser, *, required: bool = False) -> None:
    add = parser.add_argument
    add("--graph", required=required, help="a family such as path:5 or gnp:100:0.1, or a file")
    add("--graph-seed", type=int, default=0, metavar="S", help="for random families (default 0)")
    add("--graph-format", metavar="F", help="the file's format, where it cannot be told")
    add("--columns", metavar="A,B", help="the two columns of an edge list that hold an edge's ends")
    add("--range", type=float, metavar="R", help="the radio range, for a file of positions")


def _graph_keywords(options: Namespace) -> dict[str, Any]:
    return {
        "seed": options.graph_seed,
        "format": options.graph_format,
        "radio_range": options.range,
        "columns": options.columns,
    }


def graph_from(options: Namespace, **limits: Any) -> Graph:
    graph = load_graph(options.graph, **_graph_keywords(options), **limits)
    note(graph.notes)
    return graph


def graphs_from(options: Namespace, max_nodes: int) -> list[Graph]:
    """For a command that takes a file of many."""
    graphs = load_graphs(options.graph, **_graph_keywords(options), max_nodes=max_nodes)
    note(dict.fromkeys(line for graph in graphs for line in graph.notes))
    return graphs


def add_schedule_options(parser: ArgumentParser) -> None:
    """With these, a case that one command prints can be given to another."""
    add = parser.add_argument
    add("--wake", metavar="R,R,…", help="each node's wake-up round, or never (default: all 0)")
    add("--crash", metavar="R,R,…", help="each node's crash round, or never (the default)")
    add("--schedule", help=f"a CSV file of node, wake, crash, or one of {SCHEDULE_FAMILIES}")
    add("--start-states", metavar="S;S;…", help="each node's start state, as a result prints them")


def schedule_from(options: Namespace, graph: Graph) -> ScheduleLike:
    named: str | None = options.schedule
    if options.wake is None and options.crash is None:
        return named
    if named is not None:
        raise InputError(f"give either {'--wake' if options.wake else '--crash'} or --schedule")
    return Schedule.parse_wake(options.wake, graph.nodes, options.crash)


def add_adversary_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--adversary", help=f"{', '.join(ADVERSARIES)} (default: the algorithm's own)")
    add("--delta", type=int, help="for simple: the rounds after which a node is old")


def add_property_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--property", action="append", help="a name or file.py:Name; repeat it for more"
    )


def add_source_option(parser: ArgumentParser) -> None:
    parser.add_argument("--source", metavar="LABEL", help="the source node (default: the first)")


def add_input_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--input",
        action="append",
        default=[],
        metavar="NAME=V,V,…",
        help="each node's value of an input, in the order of the nodes; repeat it for more",
    )


def inputs_from(options: Namespace) -> dict[str, str] | None:
    return parse_params(options.input, "--input") or None


def add_timeout_option(parser: ArgumentParser) -> None:
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="give up after this long")


def add_shortcuts_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-shortcuts",
        dest="shortcuts",
        action="store_false",
        help="use the plain method alone, which is slower and must give the same answer",
    )
