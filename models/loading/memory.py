"""A snapshot of what an algorithm could remember outside its state, or draw numbers from."""

import random
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from types import FunctionType, ModuleType
from typing import Any

from models.base.faults import LIBRARY_FOLDERS

Snapshot = dict[tuple[str, str], list[Any]]
"""Each key is one of the three places below, and the name of a variable."""

OWN, SHARED, GENERATOR = "attribute of the object", "variable", "random generator"
_LARGEST_COPIED = 256


class Memory:
    """An algorithm's attributes, its class's, the variables around its methods, and generators."""

    def __init__(self, algorithm: Any) -> None:
        self._layers = [algorithm]
        while hasattr(inner := getattr(self._layers[-1], "inner", None), "start"):
            self._layers.append(inner)
        self._classes = [kind for layer in self._layers for kind in type(layer).__mro__[:-1]]
        members = (member for kind in self._classes for member in vars(kind).values())
        self._methods = [f for f in members if isinstance(f, FunctionType) and f.__name__[0] != "_"]
        near = [(name, value) for _, name, value in self._variables()]
        further = [(name, part) for name, value in near for part in _parts_of(value)]
        self._generators = [item for item in near + further if _is_generator(item[1])]

    def snapshot(self) -> Snapshot:
        found: Snapshot = {(GENERATOR, "random"): [random.getstate()]}
        if numpy_random := sys.modules.get("numpy.random"):
            found[GENERATOR, "numpy.random"] = [_state_of(numpy_random)]
        for name, generator in self._generators:
            found.setdefault((GENERATOR, name), []).append(_state_of(generator))
        for place, name, value in self._variables():
            found.setdefault((place, name), []).append(_copy(value))
        return found

    def _variables(self) -> Iterator[tuple[str, str, Any]]:
        for layer in self._layers:
            for name, value in list(getattr(layer, "__dict__", {}).items()):
                if not isinstance(getattr(type(layer), name, None), cached_property):
                    yield OWN, name, value
        modules = {id(method.__globals__): method.__globals__ for method in self._methods}
        for space in (*map(vars, self._classes), *modules.values()):
            yield from ((SHARED, n, value) for n, value in list(space.items()) if n[:2] != "__")
        for method in self._methods:
            for name, cell in zip(
                method.__code__.co_freevars, method.__closure__ or (), strict=True
            ):
                with suppress(ValueError):  # a variable that has no value yet
                    yield SHARED, name, cell.cell_contents


def changes(old: Snapshot, new: Snapshot) -> set[tuple[str, str]]:
    """The keys whose values differ. A generator that has only been imported has not changed."""
    keys = (key for key in old | new if key in old or key[0] != GENERATOR)
    return set() if old == new else {key for key in keys if old.get(key) != new.get(key)}


def _parts_of(value: Any) -> list[Any]:
    """What an object holds, or a module of the user's, or the module around such a function."""
    if isinstance(value, FunctionType | ModuleType):
        space = value.__globals__ if isinstance(value, FunctionType) else vars(value)
        is_users = not str(space.get("__file__") or "<frozen").startswith(LIBRARY_FOLDERS)
        return list(space.values()) if is_users else []
    return [getattr(value, "__self__", None), *getattr(value, "__dict__", {}).values()]


def _is_generator(value: Any) -> bool:
    kind = type(value)
    if kind.__module__.startswith("numpy.random"):
        return kind.__name__ in ("Generator", "RandomState")
    return issubclass(kind, random.Random)


def _state_of(generator: Any) -> Any:
    if isinstance(generator, random.Random):
        return None if isinstance(generator, random.SystemRandom) else generator.getstate()
    if hasattr(generator, "bit_generator") and not isinstance(generator, ModuleType):
        return repr(generator.bit_generator.state)
    _, key, position, *_ = generator.get_state()
    return int(key[0]), position


def _copy(value: Any, depth: int = 2) -> Any:
    kind = type(value)
    if kind in (int, float, str):
        return value
    if not depth or not issubclass(kind, list | set | dict):
        return id(value)
    if len(value) > _LARGEST_COPIED:
        return [len(value)]
    return [_copy(item, depth - 1) for item in (*value, *getattr(value, "values", tuple)())]
