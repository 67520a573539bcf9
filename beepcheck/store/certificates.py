"""Certificates of `risk` as versioned JSON. docs/risk.md describes the format.

A file names a state by the way it arises, so it outlives a change in how states are written.
"""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from beepcheck.store.documents import field, located, read_document
from beepcheck.store.files import write_atomically
from models.base.budget import Budget
from models.base.errors import DefinitionError, InputError, LimitError
from models.base.text import PathLike
from models.base.values import identity, quote
from models.core.adversaries import choose_adversary
from models.core.automaton import Setting
from models.core.table import Table
from models.loading.model import STARTS, Model, ModelLike, model
from models.loading.parameters import configure
from models.logic.properties import PropertyLike
from verify.risk.certificate import RiskCertificate
from verify.risk.checker import RejectedError, confirm
from verify.risk.edge import Violations
from verify.risk.engine import chosen_property, table_for_every_graph
from verify.risk.rounding import text_above
from verify.risk.starts import Starts
from verify.risk.timeline import Timeline

FORMAT, VERSION = "beepcheck-risk-certificate", 2
MAX_EXPONENT = 10**7

_WAKE = {True: "any", False: "simultaneous"}
_DECIMAL = re.compile(r"[0-9](\.[0-9]{1,40})?(e-[0-9]{1,6})?")


def save_certificate(
    proof: RiskCertificate, path: PathLike, *, property_file: str | None = None
) -> None:
    """`property_file` is the `file.py:Name` of a property that the algorithm does not list."""
    table = proof.table
    place = _sleepers(table) | {state: i for i, state in enumerate(proof.origins)}
    used, own = _conditions_used(proof), _own_conditions(proof)
    document = {
        "format": FORMAT,
        "version": VERSION,
        "algorithm": table.name,
        "params": table.params,
        **table.conditions,
        "wake": _WAKE[proof.late],
        "inputs": _inputs(table),
        "defaults": [
            key for key in used if key in own and identity(own[key]) == identity(used[key])
        ],
        "property": property_file or proof.rule.name,
        "within": proof.within,
        "upper": text_above(proof.upper),
        "drift": _dyadic(proof.drift),
        "cyclic": proof.cyclic,
        "elsewhere": proof.elsewhere,
        "states": [
            [place[origin[0]], *origin[1:]] if origin else [table.starts.index(state)]
            for state, origin in proof.origins.items()
        ],
        "values": [
            sorted([place[a], place[b], *_dyadic(value)] for (a, b), value in layer.items())
            for layer in proof.layers
        ],
    }
    document["sha256"] = digest(document)
    lines = (
        f" {json.dumps(k)}: {json.dumps(v, separators=(',', ':'))}" for k, v in document.items()
    )
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def check_certificate(
    path: PathLike,
    *,
    algorithm: ModelLike | None = None,
    property: PropertyLike | None = None,
    timeout: float | None = None,
) -> tuple[RiskCertificate, int]:
    """Confirm a file's certificate in exact arithmetic. Return it and the number of obligations.

    It raises RejectedError if the file does not prove its claim or was changed, or if the algorithm
    has since changed a default that the claim rests on. It raises InputError if the file is no
    certificate. A certificate for `file.py:Name` runs that file. `algorithm` and `property` stand
    in for the recorded ones, if these have moved or never had a file.
    """
    document = read_document(path, FORMAT, VERSION, "certificate", "certificate of risk")
    with Budget(timeout, plain_interrupt=True):
        try:
            proof = _certificate(document, Path(path).parent, algorithm, property)
        except DefinitionError:
            raise
        except InputError as error:
            raise InputError(f"{path} is a damaged or outdated certificate: {error}") from error
        obligations = confirm(proof)
        # The checker speaks of one edge. The step to a network needs a property that shows on one.
        if proof.cyclic:
            line = Timeline.cycle(proof.table, proof.late)
        else:
            line = Timeline.unrolled(proof.table, proof.late, proof.within)
        Violations(proof.rule, proof.table, line.changes)
    # An edit that leaves the claim true, such as a higher bound, passes all of the above.
    if document.get("sha256") != digest(document):
        raise RejectedError("it was changed after it was written (its sha256 does not match)")
    return proof, obligations


def digest(document: dict[str, Any]) -> str:
    content = {key: value for key, value in document.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _certificate(
    document: dict[str, Any], beside: Path, algorithm: ModelLike | None, rule: PropertyLike | None
) -> RiskCertificate:
    folders = [Path(), beside]
    params = {
        k: located(v, folders, "certificate") for k, v in field(document, "params", dict).items()
    }
    named = algorithm or located(field(document, "algorithm", str), folders, "certificate")
    prepared = model(
        configure(named.algorithm if isinstance(named, Model) else named, params, stored=True),
        channel=field(document, "channel", str),
        start=field(document, "start", str),
        noise="0,0" if document.get("noise", "") is None else field(document, "noise", str),
    )
    if isinstance(named, str | Model):
        prepared = replace(prepared, name=named if isinstance(named, str) else named.name)
    within, cyclic = field(document, "within", int), field(document, "cyclic", bool)
    upper, wake = field(document, "upper", str), field(document, "wake", str)
    if within < 1 or not _DECIMAL.fullmatch(upper) or wake not in _WAKE.values():
        raise InputError('"within", "upper" or "wake" is out of range')
    table = table_for_every_graph(prepared, _setting(cyclic, within))
    is_first_version = document["version"] == 1  # it recorded no parameters of a plain class
    held, stored = (identity(p | {"inner": None}) for p in (table.params, params))  # files may move
    if held != stored and (params or not is_first_version):
        raise RejectedError(f"its parameters are not those of {table}")
    if not is_first_version and field(document, "inputs", dict) != _inputs(table):
        raise RejectedError(f"{table.name} has changed its inputs since it was written")
    rule = rule or located(field(document, "property", str), folders, "certificate", "--property")
    chosen = chosen_property(table, rule)
    origins = _origins(field(document, "states", list), table)
    states = dict(enumerate(origins)) | _sleepers(table)
    layers: list[dict[tuple[int, int], Fraction]] = []
    for layer in field(document, "values", list):
        layers.append({})
        for entry in layer if isinstance(layer, list) else [layer]:
            a, b, *number = _numbers(entry, 4)
            if a not in states or b not in states:
                raise InputError(f"the value {entry} is for a state that is not listed")
            layers[-1][min(states[a], states[b]), max(states[a], states[b])] = _fraction(*number)
    proof = RiskCertificate(
        table=table,
        rule=chosen,
        late=wake == "any",
        within=within,
        upper=Fraction(upper),
        drift=_fraction(*_numbers(document.get("drift"), 2)),
        cyclic=cyclic,
        elsewhere=field(document, "elsewhere", int),
        layers=layers,
        origins=origins,
    )
    if not is_first_version:
        _require_same_defaults(proof, field(document, "defaults", list))
    return proof


def _require_same_defaults(proof: RiskCertificate, defaults: list[Any]) -> None:
    """What the user left to the algorithm must still be the algorithm's choice."""
    used, own = _conditions_used(proof), _own_conditions(proof)
    for key in map(str, defaults):
        if key in used and key in own and identity(used[key]) != identity(own[key]):
            name = key.removeprefix("params.")
            raise RejectedError(
                f"it was written when {proof.table.name} had {name}={used[key]}, but the "
                f"algorithm now has {name}={own[key]}; make a new certificate"
            )


def _conditions_used(proof: RiskCertificate) -> dict[str, Any]:
    table = proof.table
    conditions = {"channel": str(table.channel), "start": STARTS[table.any_start]}
    return conditions | {"wake": _WAKE[proof.late]} | _parameters(table)


def _own_conditions(proof: RiskCertificate) -> dict[str, Any]:
    """Give the conditions that the algorithm has if no option is given."""
    algorithm = proof.table.algorithm
    usual, late = model(algorithm), choose_adversary(algorithm, None).wakes_late
    own = {"channel": str(usual.channel), "start": STARTS[usual.any_start], "wake": _WAKE[late]}
    with suppress(InputError, LimitError):  # a class may need its arguments
        own |= _parameters(model(type(algorithm)).table(_setting(proof.cyclic, proof.within)))
    return own


def _parameters(table: Table) -> dict[str, Any]:
    return {f"params.{key}": value for key, value in table.params.items() if key != "inner"}


def _inputs(table: Table) -> dict[str, str | None]:
    domains = table.domains
    return {
        name: quote(domains[name]) if name in domains else None for name in sorted(table.inputs)
    }


def _setting(cyclic: bool, within: int) -> Setting:
    return Setting(depth=None if cyclic else within, lazy=True, finite=cyclic)


def _sleepers(table: Table) -> dict[int, int]:
    """A file gives a sleeping node the same negative number as the game does."""
    return {sleeper: sleeper for sleeper in Starts(table, late=True).ways}


def _origins(listed: list[Any], table: Table) -> dict[int, tuple[int, int, int, int] | None]:
    states: list[int] = []
    origins: dict[int, tuple[int, int, int, int] | None] = {}
    for entry in listed:
        numbers = _numbers(entry, 1 if isinstance(entry, list) and len(entry) == 1 else 4)
        try:
            if min(numbers) < 0:
                raise IndexError
            if len(numbers) == 1:
                state, origin = table.starts[numbers[0]], None
            else:
                parent, t, observation, position = states[numbers[0]], *numbers[1:]
                origin = parent, t, observation, position
                state = table.row(parent, t).outcomes[observation][position][0]
        except IndexError:
            raise RejectedError(f"{table} has no state that arises as {entry}") from None
        if state in origins:
            raise RejectedError(f"it lists a state of {table} twice")
        states.append(state)
        origins[state] = origin
    return origins


def _dyadic(value: Fraction) -> list[int]:
    """Write the number as m and e, which stand for m / 2^e."""
    exponent = value.denominator.bit_length() - 1
    assert value.denominator == 1 << exponent
    return [value.numerator, exponent]


def _fraction(mantissa: int, exponent: int) -> Fraction:
    if not 0 <= exponent <= MAX_EXPONENT:
        raise InputError(f"the exponent {exponent} is not from 0 to {MAX_EXPONENT:,}")
    return Fraction(mantissa, 1 << exponent)


def _numbers(entry: Any, count: int) -> list[int]:
    if not isinstance(entry, list) or [type(n) for n in entry] != [int] * count:
        raise InputError(f"{str(entry)[:60]} is no list of {count} whole numbers")
    return entry
