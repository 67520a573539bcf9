"""Decide whether two algorithms beep with the same chances, and show the same outputs and
statuses, after every sequence of observations."""

from argparse import Namespace
from collections.abc import Sequence

from beepcheck.cli import options as shared
from beepcheck.cli.output import add_json_option
from beepcheck.cli.shell import Parser, print_json, run_command
from beepcheck.show.same import sameness_json
from models.base.errors import Exit, InputError
from models.core.automaton import Channel
from models.loading.model import model
from verify.same.engine import same

_EXITS = {"same": Exit.OK, "different": Exit.VIOLATED, "unknown": Exit.UNKNOWN}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("same", __doc__)
    add = parser.add_argument
    add("algo", nargs=2, metavar="ALGORITHM", help=f"A, then B: {shared.ALGORITHM_HELP}")
    whose = {"--param": "each algorithm that has it", "--param-a": "A", "--param-b": "B"}
    for flag, who in whose.items():
        add(flag, action="append", default=[], metavar="KEY=VALUE", help=f"a parameter of {who}")
    add(
        "--nodes",
        type=int,
        default=3,
        metavar="N",
        help="the size that open parameters, degrees and identifiers are chosen for (default 3)",
    )
    add("--channel", help=f"who detects collisions: {', '.join(Channel)}")
    shared.add_timeout_option(parser)
    add_json_option(parser)
    return run_command(parser, _compare, arguments)


def _compare(options: Namespace) -> int:
    both = shared.parse_params(options.param)
    own = [
        shared.parse_params(options.param_a, "--param-a"),
        shared.parse_params(options.param_b, "--param-b"),
    ]
    for key in both.keys() & (own[0] | own[1]):
        raise InputError(f"the parameter {key} is given for both algorithms and for one")
    first, second = map(model, options.algo, own)
    result = same(first, second, both, **shared.keywords(options, "nodes channel timeout"))
    if options.json:
        print_json(sameness_json(result))
    else:
        print(result)
    return _EXITS[result.verdict]
