"""An algorithm's parameters are its dataclass fields. This reads and sets them.

A field named `inner` holds a wrapped algorithm, whose parameters count as the wrapper's too.
"""

import ast
import dataclasses
import types
import typing
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum
from fractions import Fraction
from typing import Any, Literal

from models.base.errors import DefinitionError, InputError, LimitError, unknown_name
from models.base.faults import blame
from models.base.numbers import fraction, plain_digits, real_number, whole_number
from models.base.purity import Watch
from models.base.values import quote
from models.base.watchdog import Overdue, calls_user
from models.core.declarations import declared
from models.loading.files import find_algorithm, name_of
from models.loading.guard import DRAWS
from models.logic.formulas import Formula

_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_READERS: dict[type, Any] = {int: whole_number, float: real_number, Fraction: fraction, str: str}


@calls_user
def configure(definition: Any, params: Mapping[str, Any]) -> Any:
    """An algorithm object from a name, class or object, with these parameters set."""
    if isinstance(definition, str):
        definition = find_algorithm(definition)
    kind = definition if isinstance(definition, type) else type(definition)
    missing = [m for m in ("start", "beep", "step") if not callable(getattr(kind, m, 0))]
    if missing:
        raise DefinitionError(f"{kind.__name__} is no algorithm: it lacks {', '.join(missing)}")
    own = _field_types(kind)
    values = {k: _convert(k, v, own[k]) for k, v in params.items() if k in own and k != "inner"}
    others = {key: value for key, value in params.items() if key not in own}
    if "inner" in own:
        inner = params.get("inner") or declared(definition).inner
        known = {**own, **read_parameters(configure(inner, {}))}
        for key in others.keys() - known.keys():
            raise unknown_name("parameter", key, known)
        values["inner"] = configure(inner, others)
    elif others:
        raise unknown_name("parameter", next(iter(others)), own)
    try:
        if isinstance(definition, type):
            watch = Watch()
            created = watch.call(definition, **values)
            if watch.drew_at:
                raise DefinitionError(f"{watch.drew_at}: creating {kind.__name__}: {DRAWS}")
            return created
        return dataclasses.replace(definition, **values) if values else definition
    except (InputError, LimitError):
        raise
    except (Exception, SystemExit, Overdue) as error:
        raise blame(error, f"creating {kind.__name__}", kind.__name__) from error


def read_parameters(algorithm: Any) -> dict[str, Any]:
    """The parameters as JSON values, which `configure` takes back."""
    found: dict[str, Any] = {}
    for key in _field_types(type(algorithm)):
        value = getattr(algorithm, key)
        if key == "inner":
            found = read_parameters(value) | found | {key: name_of(value)}
        elif isinstance(value, Enum):
            found[key] = value.name
        else:
            found[key] = value if isinstance(value, int | float | str | None) else str(value)
    return found


def _field_types(kind: type) -> dict[str, Any]:
    if not dataclasses.is_dataclass(kind):
        return {}
    try:
        hints = typing.get_type_hints(kind)
    except (NameError, TypeError):
        hints = {}
    return {
        field.name: hints.get(field.name, type(field.default))
        for field in dataclasses.fields(kind)
        if field.init and field.name not in _DECLARATIONS and not isinstance(field.default, Formula)
    }


_DECLARATIONS = frozenset({"claims", "properties", "remarks", "measures", "channel", "adversary"})


def _convert(key: str, value: Any, kind: Any) -> Any:
    is_union = typing.get_origin(kind) in (typing.Union, types.UnionType)
    options = typing.get_args(kind) if is_union else (kind,)
    text = str(value).strip()
    if type(None) in options and text.lower() == "none":
        return None
    first = next((option for option in options if option is not type(None)), kind)
    if "/" in text and (float in options or Fraction in options):
        first = Fraction
    if typing.get_origin(first) is Literal:
        choices = {str(choice): choice for choice in typing.get_args(first)}
    elif isinstance(first, type) and issubclass(first, Enum):
        choices = {str(member): member for member in first} | dict(first.__members__)
    elif first in (bool, int, float, Fraction, str):
        for option in (first, *(wider for wider in options if wider in (float, Fraction))):
            with suppress(KeyError, ValueError):
                return _WORDS[text.lower()] if option is bool else _READERS[option](text)
        wanted = {bool: "true or false", int: "a whole number"}.get(option, "a number")
        raise InputError(f"parameter {key} must be {wanted}, not {quote(value)}")
    elif isinstance(value, str):
        try:
            return ast.literal_eval(text if {"'", '"'} & set(text) else plain_digits(text))
        except (ValueError, SyntaxError):
            raise InputError(f"parameter {key} must be a Python literal, not {text!r}") from None
    else:
        return value
    if text not in choices:
        with suppress(ValueError, KeyError):
            return choices[str(whole_number(text))]
        raise unknown_name(f"value of {key}:", text, choices)
    return choices[text]
