"""An algorithm's parameters are what its object holds. This reads and sets them.

For a dataclass they are its fields, and for any other class its attributes, which the arguments of
`__init__` set. A field named `inner` holds a wrapped algorithm, whose parameters count too.
"""

import dataclasses
import inspect
import random
import types
import typing
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum
from fractions import Fraction
from functools import cached_property, partial, update_wrapper
from typing import Any, Literal

from models.base.errors import DefinitionError, InputError, unknown_name
from models.base.faults import guarded
from models.base.numbers import fraction, real_number, whole_number
from models.base.values import place_of, quote
from models.core.declarations import Declarations, declared
from models.loading.files import find_algorithm, name_of
from models.loading.guard import DRAWS
from models.loading.literals import literal, written
from models.logic.formulas import Formula
from models.programs.machine import is_program

_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_READERS: dict[type, Any] = {int: whole_number, float: real_number, Fraction: fraction, str: str}
_NO_FIELDS = frozenset({"claims", "properties", "remarks", "measures", "channel", "adversary"})
_SCALARS = int | float | str | Fraction
_ABSENT = object()


def configure(definition: Any, params: Mapping[str, Any], *, stored: bool = False) -> Any:
    """An algorithm object from a name, class or object, with these parameters set.

    `stored` parameters come from `read_parameters`, so numbers keep their types, and attributes
    that no argument sets are passed over.
    """
    if isinstance(definition, str):
        definition = find_algorithm(definition)
    kind = definition if isinstance(definition, type) else type(definition)
    missing = [m for m in ("start", "beep", "step") if not callable(getattr(kind, m, 0))]
    if missing and not is_program(kind):
        raise DefinitionError(
            f"{kind.__name__} is no algorithm: it lacks {', '.join(missing)} (or give it a "
            "`program`, and no method named `step`)"
        )
    own, held = _argument_types(kind), _defaults(kind)
    if not isinstance(definition, type):
        held |= {name: value for name, value in _holdings(definition).items() if name in own}
    wraps = "inner" in own and dataclasses.is_dataclass(kind)
    values = {
        key: value if stored and not isinstance(value, str) else _convert(key, value, own[key])
        for key, value in params.items()
        if key in own
        and not (key == "inner" and wraps)
        and not _is_written(held.get(key, _ABSENT), value)
    }
    others = {key: value for key, value in params.items() if key not in own}
    if wraps:
        inner = params.get("inner") or declared(definition).inner
        known = {**own, **read_parameters(configure(inner, {}))}
        for key in () if stored else others.keys() - known.keys():
            raise unknown_name("parameter", key, known)
        values["inner"] = configure(inner, others, stored=stored)
    elif others and not stored:
        raise unknown_name("parameter", next(iter(others)), own)
    if isinstance(definition, type):
        return _create(kind, values)
    if values and dataclasses.is_dataclass(kind):
        return guarded(
            f"creating {kind.__name__}", lambda: dataclasses.replace(definition, **values)
        )
    if values and (lost := own.keys() - values.keys() - _holdings(definition).keys()):
        raise InputError(
            f"{kind.__name__} does not keep {min(lost)}: give the class, not an object"
        )
    kept = {key: value for key, value in held.items() if value is not _ABSENT}
    return _create(kind, kept | values) if values else definition


def _is_written(held: Any, given: Any) -> bool:
    """Whether text only repeats a value, which then need not be one that text can make."""
    return held is not _ABSENT and isinstance(given, str) and written(held) == given


def _create(kind: type, values: Mapping[str, Any]) -> Any:
    create = update_wrapper(partial(kind, **values), kind.__init__)  # type: ignore[misc]
    for _ in range(3):  # another thread may draw too, but hardly each time
        before = random.getstate()
        created = guarded(f"creating {kind.__name__}", create)
        if random.getstate() == before:
            return created
    raise DefinitionError(f"{place_of(kind)}: creating {kind.__name__}: {DRAWS}")


def restore(definition: Any, params: Mapping[str, Any]) -> Any:
    """The algorithm with stored parameters. It is refused if it would hold anything else."""
    algorithm = configure(definition, params, stored=True)
    held = read_parameters(algorithm)
    for key, value in params.items():
        now = held[key] if key in held else written(getattr(algorithm, key, None))
        is_wrapped = key == "inner" and dataclasses.is_dataclass(algorithm)
        if not is_wrapped and _in_order(now) != _in_order(value):
            raise DefinitionError(
                f"{type(algorithm).__name__} had {key}={value}, but by its name it has "
                f"{key}={now}: pass the object itself in Python, or let __init__ take `{key}`"
            )
    return algorithm


def _in_order(stored: Any) -> str:
    """A stored value as text that does not depend on the order in which a set was written."""
    with suppress(ValueError):
        return str(written(literal(str(stored))))
    return str(stored)


def read_parameters(algorithm: Any) -> dict[str, Any]:
    """The parameters as JSON values, which `restore` takes back."""
    found: dict[str, Any] = {}
    for key, value in _holdings(algorithm).items():
        if key == "inner" and dataclasses.is_dataclass(algorithm):
            found = read_parameters(value) | found | {key: name_of(value)}
        else:
            found[key] = written(value)
    return found


def changed_constants(algorithm: Any, fitted: Any) -> dict[str, Any]:
    """If `fit` has returned an object of another class, the constants in which that differs."""
    return {
        name: written(value)
        for kind in type(fitted).__mro__
        if not isinstance(algorithm, kind)
        for name, value in vars(kind).items()
        if isinstance(value, _SCALARS | tuple)
        and _may_be_parameter(fitted, name, value)
        and getattr(fitted, name) is value
        and written(getattr(algorithm, name, None)) != written(value)
    }


def _holdings(algorithm: Any) -> dict[str, Any]:
    """The fields of a dataclass, and each attribute that does not follow from those."""
    attributes = _attributes(algorithm)
    if not dataclasses.is_dataclass(type(algorithm)):
        return attributes
    fields = {name: getattr(algorithm, name) for name in _argument_types(type(algorithm))}
    others = {name: value for name, value in attributes.items() if name not in fields}
    derived = {}
    with suppress(DefinitionError):  # as for an InitVar that has no default
        derived = _attributes(guarded("copying", dataclasses.replace, algorithm)) if others else {}
    return fields | {k: v for k, v in others.items() if written(v) != written(derived.get(k))}


def _attributes(algorithm: Any) -> dict[str, Any]:
    """By name, where `_p` counts as `p` if `__init__` has such an argument."""
    kind, arguments = type(algorithm), _defaults(type(algorithm))
    members = (item for base in kind.__mro__ for item in vars(base).items())
    slots = [name for name, member in members if inspect.ismemberdescriptor(member)]
    found = {}
    for name in (*getattr(algorithm, "__dict__", ()), *slots):
        value, public = getattr(algorithm, name, _ABSENT), name.lstrip("_")
        is_argument = public in arguments and (name == public or public not in found)
        if value is not _ABSENT and (is_argument or _may_be_parameter(algorithm, name, value)):
            found[public if is_argument else name] = value
    return found


def _may_be_parameter(algorithm: Any, name: str, value: Any) -> bool:
    if name in _NO_FIELDS or name.startswith(("__", "_abc_")) or isinstance(value, Formula):
        return False
    if name in Declarations.__annotations__ and name != "inner":
        return isinstance(value, _SCALARS)
    return not isinstance(getattr(type(algorithm), name, None), cached_property)


def _fields(kind: type) -> tuple[dataclasses.Field[Any], ...]:
    return dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()


def _defaults(kind: type) -> dict[str, Any]:
    """Of the arguments that make an object of this class, with _ABSENT for one that has none."""
    if dataclasses.is_dataclass(kind):
        found = {field.name: field.default for field in _fields(kind) if field.init}
    else:
        parameters = list(inspect.signature(kind.__init__).parameters.values())[1:]  # type: ignore[misc]
        named = (p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY))
        found = {p.name: p.default for p in named}
    return {
        name: _ABSENT if value is dataclasses.MISSING or value is inspect.Parameter.empty else value
        for name, value in found.items()
        if name not in _NO_FIELDS and not isinstance(value, Formula)
    }


def _argument_types(kind: type) -> dict[str, Any]:
    try:
        hints = typing.get_type_hints(kind if dataclasses.is_dataclass(kind) else kind.__init__)  # type: ignore[misc]
    except (NameError, TypeError):
        hints = {}
    return {name: hints.get(name, type(default)) for name, default in _defaults(kind).items()}


def _convert(key: str, value: Any, kind: Any) -> Any:
    is_union = typing.get_origin(kind) in (typing.Union, types.UnionType)
    options = typing.get_args(kind) if is_union else (kind,)
    if type(value) in options and not isinstance(value, str):
        return value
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
            return literal(text)
        except ValueError:
            if text.isidentifier() and first in (object, Any, type(None)):
                return text
            raise InputError(f"parameter {key} must be a Python literal, not {text!r}") from None
    else:
        return value
    if text not in choices:
        with suppress(ValueError, KeyError):
            return choices[str(whole_number(text))]
        raise unknown_name(f"value of {key}:", text, choices)
    return choices[text]
