"""Bound the chance of a violation, or the time to an MIS, for every graph at once."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from typing import Any

from beepcheck.cli.options import (
    add_model_options,
    add_shortcuts_option,
    add_timeout_option,
    keywords,
    model_from,
    parse_params,
)
from beepcheck.cli.output import add_table_options, save, save_tex
from beepcheck.cli.shell import Parser, note, print_json, run_command
from beepcheck.show.risk import (
    confirmation_json,
    confirmation_text,
    exact_command,
    least_conclusion,
    least_heading,
)
from beepcheck.show.tables import printable
from beepcheck.store.certificates import check_certificate, save_certificate
from beepcheck.store.files import require_writable, write_atomically
from models.base.errors import Exit, InputError, require_range
from models.base.numbers import whole_number
from models.core.adversaries import ADVERSARIES
from models.loading.files import names_a_file
from models.logic.properties import STABILIZES
from verify.risk import ConditionError
from verify.risk.checker import RejectedError
from verify.risk.engine import MAX_EDGES, risk
from verify.risk.least import VALUES, least_parameter

_TIME = "property stabilizes"
_MODEL = ("algo", "param", "channel", "noise", "start", "allow_small_bound")
_BOUND = (*_MODEL, "within", "edges", "shortcuts", "format", "tex")
# For each thing that the command does: the options that it needs, and those that it takes.
_MODES = {
    "check": ((), ("algo", "property", "edges")),
    "lemma_on_k": (("algo", "within", "edges"), (*_BOUND, "up_to")),
    "least": (
        ("algo", "within", "edges", "tolerate"),
        (*_BOUND, "property", "adversary", "tolerate", "values", "plot"),
    ),
    _TIME: (("algo", "edges"), (*_BOUND, "property", "adversary", "tolerate")),
    "": (("algo", "within"), (*_BOUND, "property", "adversary", "certificate", "out")),
}
_MOST_VALUES = 10_000


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser("risk", __doc__)
    add = parser.add_argument
    add_model_options(parser, required=False)
    add(
        "--property",
        action="append",
        help="a name or file.py:Name (default: the first, independence for an MIS); "
        "stabilizes bounds the time",
    )
    add("--within", type=whole_number, metavar="R", help="the number of rounds, such as 1e6")
    add("--edges", type=whole_number, metavar="M", help="also bound a network of so many edges")
    add("--adversary", help=f"{', '.join(ADVERSARIES)} (default: the algorithm's own)")
    add("--certificate", metavar="FILE", help="save a proof of the bound")
    add("--check", metavar="FILE", help="confirm a saved proof, in exact arithmetic")
    add("--out", metavar="FILE", help="export a small game in the PRISM language, for Storm")
    add("--least", metavar="KEY", help="find the least value of this parameter that is safe enough")
    add("--tolerate", metavar="CHANCE", help="for --least or stabilizes: a risk, such as 1e-9")
    add("--values", metavar="A..B", help=f"for --least (default: {VALUES[0]}..{VALUES[-1]})")
    add("--plot", metavar="FILE", help="for --least: save a picture, as .png, .pdf or .svg")
    add("--lemma-on-k", action="store_true", help="for synch and wakeup: how large can k get?")
    add("--up-to", type=whole_number, metavar="K", help="for --lemma-on-k: the largest k to list")
    add_table_options(parser, "print only the table, as")
    add_timeout_option(parser)
    add_shortcuts_option(parser)
    return run_command(parser, lambda options: _act(parser, options), arguments)


def _act(parser: Parser, options: Namespace) -> int:
    given = [name for name, value in vars(options).items() if value != parser.get_default(name)]
    if options.property == [STABILIZES.name]:
        given.append(_TIME)
    mode = next(name for name in _MODES if not name or name in given)
    needed, taken = _MODES[mode]
    for name in given:
        if name not in (mode, "json", "timeout", *taken):
            owners = " or ".join(_flag(m) for m, (_, names) in _MODES.items() if name in names)
            relation = f"does not go with {_flag(mode)}" if mode else f"needs {owners}"
            raise InputError(f"{_flag(name)} {relation}")
    if missing := [_flag(name) for name in needed if name not in given]:
        raise InputError(f"{_flag(mode) if mode else 'risk'} needs {' and '.join(missing)}")
    if options.format and options.json:
        raise InputError("give either --format or --json")
    options.property, *others = options.property or [None]
    if others:
        raise InputError("risk takes one --property at a time")
    actions = {"check": _check, "lemma_on_k": _lemma, "least": _least, _TIME: _time, "": _bound}
    return actions[mode](options)


def _flag(name: str) -> str:
    return "--no-shortcuts" if name == "shortcuts" else "--" + name.replace("_", "-")


def _keywords(options: Namespace, more: str) -> dict[str, Any]:
    return keywords(options, f"within edges timeout shortcuts {more}") | {"progress": True}


def _show(options: Namespace, result: Any, notes: list[str], **more_json: Any) -> None:
    """The `notes` say what a bare table leaves out."""
    if options.json:
        print_json(result.to_json() | more_json)
    elif options.format:
        note(notes)
        print(result.table(options.format))
    else:
        print(result)
    save_tex(options.tex, result.table)


def _bound(options: Namespace) -> int:
    prepared = model_from(options)
    if options.out is not None:
        from verify.export.game import game_to_prism

        require_writable(options.out)
        game = game_to_prism(prepared, **keywords(options, "within property adversary timeout"))
        save(options.out, lambda path: write_atomically(path, game))
    certificate = options.certificate is not None
    result = risk(prepared, certificate=certificate, **_keywords(options, "property adversary"))
    _show(options, result, [f"{result.title}: {result.scope}"], exact_command=exact_command(result))
    if result.certificate:
        file = options.property if names_a_file(options.property or "") else None
        save(options.certificate, partial(save_certificate, result.certificate, property_file=file))
    return Exit.OK


def _time(options: Namespace) -> int:
    try:
        found = risk(model_from(options), **_keywords(options, "property adversary tolerate"))
    except ConditionError as refusal:  # it shows a run, which needs several lines
        print("error:", "\n".join(map(printable, str(refusal).splitlines())), file=sys.stderr)
        return Exit.BAD_INPUT
    _show(options, found, [f"{found.title}: {found.scope}; {found.within:,} rounds"])
    return Exit.OK


def _check(options: Namespace) -> int:
    if options.edges is not None:
        require_range("--edges", options.edges, 1, MAX_EDGES)
    try:
        proof, obligations = check_certificate(
            options.check, algorithm=options.algo, **keywords(options, "property timeout")
        )
    except RejectedError as error:
        if options.json:
            print_json({"confirmed": False, "reason": str(error)})
        else:
            print(printable(f"rejected: {options.check}: {error}"))
        return Exit.VIOLATED
    if options.json:
        print_json(confirmation_json(proof, obligations, options.edges))
    else:
        print(confirmation_text(proof, obligations, options.edges))
    return Exit.OK


def _least(options: Namespace) -> int:
    if options.least in parse_params(options.param):
        raise InputError(f"--least varies {options.least}, so leave it out of --param")
    values = VALUES if options.values is None else _values(options.values)
    asked = _keywords(options, "property adversary tolerate")
    found = least_parameter(model_from(options), options.least, values=values, **asked)
    _show(options, found, [least_heading(found), least_conclusion(found)])
    save(options.plot, found.plot)
    return Exit.UNKNOWN if found.least is None else Exit.OK


def _values(text: str) -> range:
    try:
        first, last = map(whole_number, text.split(".."))
    except ValueError:
        raise InputError(f"--values takes a range such as 1..20, not {text!r}") from None
    require_range("the number of --values", last - first + 1, 1, _MOST_VALUES)
    return range(first, last + 1)


def _lemma(options: Namespace) -> int:
    from beepcheck.paper.lemma_on_k import lemma_on_k

    lemma = lemma_on_k(model_from(options), **_keywords(options, "up_to"))
    _show(options, lemma, [lemma.heading])
    return Exit.OK
