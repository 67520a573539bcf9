"""Certificates of `risk` as versioned JSON. docs/risk.md describes the format.

A file names a state by the way it arises, so it outlives a change in how states are written.
"""

import hashlib
import json
import re
from fractions import Fraction
from pathlib import Path
from typing import Any

from beepcheck.store.documents import field, located, read_document
from beepcheck.store.files import write_atomically
from models.base.budget import Budget
from models.base.errors import DefinitionError, InputError
from models.base.text import PathLike
from models.core.automaton import Setting
from models.core.network import ASLEEP
from models.core.table import Table
from models.loading.model import ModelLike, model
from models.logic.properties import PropertyLike
from verify.risk.certificate import SOURCE_ASLEEP, RiskCertificate
from verify.risk.checker import RejectedError, confirm
from verify.risk.edge import Violations
from verify.risk.engine import chosen_property
from verify.risk.rounding import text_above
from verify.risk.timeline import Timeline

FORMAT, VERSION = "beepcheck-risk-certificate", 1
MAX_EXPONENT = 10**7

_SLEEPING = {ASLEEP: ASLEEP, SOURCE_ASLEEP: SOURCE_ASLEEP}
_DECIMAL = re.compile(r"[0-9](\.[0-9]{1,40})?(e-[0-9]{1,6})?")


def save_certificate(
    proof: RiskCertificate, path: PathLike, *, property_file: str | None = None
) -> None:
    """`property_file` is the `file.py:Name` of a property that the algorithm does not list."""
    table = proof.table
    place = _SLEEPING | {state: i for i, state in enumerate(proof.origins)}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "algorithm": table.name,
        "params": table.params,
        **table.conditions,
        "wake": "any" if proof.late else "simultaneous",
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
    """The certificate in a file, confirmed in exact arithmetic, and the number of its obligations.

    It raises RejectedError if the file does not prove its claim or was changed, and InputError if
    it is no certificate. A certificate for `file.py:Name` runs that file. `algorithm` and
    `property` stand in for the recorded ones, if these have moved or never had a file.
    """
    document = read_document(path, FORMAT, VERSION, "certificate", "certificate of risk")
    with Budget(timeout, plain_interrupt=True) as budget:
        try:
            proof = _certificate(document, Path(path).parent, algorithm, property)
        except DefinitionError:
            raise
        except InputError as error:
            raise InputError(f"{path} is a damaged or outdated certificate: {error}") from error
        obligations = confirm(proof)
        # The checker speaks of one edge. The step to a network needs a property that shows on one.
        if proof.cyclic:
            line = Timeline.cycle(proof.table, proof.late, budget)
        else:
            line = Timeline.unrolled(proof.table, proof.late, proof.within, budget)
        Violations(proof.rule, proof.table, line.changes, budget)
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
    prepared = model(
        algorithm or located(field(document, "algorithm", str), folders, "certificate"),
        params,
        channel=field(document, "channel", str),
        start=field(document, "start", str),
        noise="0,0" if document.get("noise", "") is None else field(document, "noise", str),
    )
    within, cyclic = field(document, "within", int), field(document, "cyclic", bool)
    upper, wake = field(document, "upper", str), field(document, "wake", str)
    if within < 1 or not _DECIMAL.fullmatch(upper) or wake not in ("any", "simultaneous"):
        raise InputError('"within", "upper" or "wake" is out of range')
    table = prepared.table(Setting(depth=None if cyclic else within, lazy=True, finite=cyclic))
    if table.params | {"inner": None} != params | {"inner": None}:  # a file may have moved
        raise RejectedError(f"its parameters are not all those of {table}")
    rule = rule or located(field(document, "property", str), folders, "certificate", "--property")
    chosen = chosen_property(table, rule)
    origins = _origins(field(document, "states", list), table)
    states = dict(enumerate(origins)) | _SLEEPING
    layers: list[dict[tuple[int, int], Fraction]] = []
    for layer in field(document, "values", list):
        layers.append({})
        for entry in layer if isinstance(layer, list) else [layer]:
            a, b, *number = _numbers(entry, 4)
            if a not in states or b not in states:
                raise InputError(f"the value {entry} is for a state that is not listed")
            layers[-1][min(states[a], states[b]), max(states[a], states[b])] = _fraction(*number)
    return RiskCertificate(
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
    """m and e, for the number m / 2^e."""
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
