"""Seeing whether a user's function has effects: random draws, or writes outside the state."""

import dis
import os
import random
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any

import numpy as np

LIBRARY_FOLDERS = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    str(Path(__file__).parent.parent) + os.sep,
    "<frozen",
    "<string>",
)
_LARGEST_COPIED = 256
_BY_TEXT = frozenset({"setattr", "__setattr__", "delattr", "__dict__", "vars", "globals", "exec"})


class Watch:
    """Runs one call under a profiler, and notes the user's lines that drew or returned."""

    def __init__(self) -> None:
        self.returned_at: str | None = None
        self.drew_at: str | None = None
        self._ran: list[CodeType] = []

    def call(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        profiler = sys.getprofile()
        sys.setprofile(self._see)
        try:
            return function(*arguments, **keywords)
        finally:
            sys.setprofile(profiler if callable(profiler) else None)
            if resume := getattr(profiler, "enable", None):  # cProfile's hook is no function
                resume()

    def may_have_changed(self, name: str, old: Any, new: Any) -> bool:
        """Whether a change between two snapshots can be this call's, and not another thread's.

        A Dask worker, for one, sets all members of a class anew whenever it unpickles that.
        """
        if isinstance(old, _Contents) and isinstance(new, _Contents) and old.owner == new.owner:
            return _is_alone() or self._mentions({name, "getattr", *_BY_TEXT})
        writes = (
            step.argval == name and not step.opname.endswith("_FAST")
            for code in set(self._ran)
            for step in dis.get_instructions(code)
            if step.opname.startswith(("STORE_", "DELETE_"))
        )
        return _is_alone() or self._mentions(_BY_TEXT) or any(writes)

    def may_have_drawn(self) -> bool:
        """Likewise, for a NumPy generator that has moved on."""
        draws = {*dir(np.random.Generator), *dir(np.random.RandomState)}
        return _is_alone() or self._mentions({name for name in draws if name[0] != "_"})

    def _mentions(self, names: Set[str]) -> bool:
        return any(not names.isdisjoint(code.co_names + code.co_freevars) for code in self._ran)

    def _see(self, frame: FrameType, event: str, callee: Any) -> None:
        if event == "call":
            self._ran.append(frame.f_code)
        elif event == "return" and not frame.f_code.co_filename.startswith(LIBRARY_FOLDERS):
            self.returned_at = f"{frame.f_code.co_filename}, line {frame.f_lineno}"
        elif event == "c_call" and (
            callee is os.urandom or isinstance(getattr(callee, "__self__", None), random.Random)
        ):
            while frame.f_back and frame.f_code.co_filename.startswith(LIBRARY_FOLDERS):
                if frame.f_code.co_filename.startswith("<frozen importlib"):
                    return  # a library that seeds itself as it is imported
                frame = frame.f_back
            self.drew_at = f"{frame.f_code.co_filename}, line {frame.f_lineno}"


def _is_alone() -> bool:
    return sum(not thread.name.startswith("beepcheck") for thread in threading.enumerate()) == 1


def numpy_generators(algorithm: Any) -> list[Any]:
    """Those within the algorithm's reach. They are compiled code, which the profiler misses."""
    if "numpy.random" not in sys.modules:
        return []
    near = [value for space in _namespaces(algorithm) for value in list(space.values())]
    near += [value for space in _spaces_of(algorithm.step) for value in list(space.values())]
    further = [
        value
        for owner in near
        if not isinstance(owner, ModuleType)
        for value in list(getattr(owner, "__dict__", {}).values())
    ]
    kinds = (np.random.Generator, np.random.RandomState)
    return [np.random, *(value for value in near + further if isinstance(value, kinds))]


def generator_states(generators: list[Any]) -> list[Any]:
    states = []
    for generator in generators:
        if isinstance(generator, np.random.Generator):
            states.append(repr(generator.bit_generator.state))
        else:
            _, key, position, *_ = generator.get_state()
            states.append(f"{key[0]} {position}")
    return states


def own_memory(algorithm: Any) -> dict[str, Any]:
    """What the algorithm and its classes hold, in a form that changes when they do."""
    kind = type(algorithm)
    return {
        f"{depth}.{name}": _snapshot(value)
        for depth, space in enumerate(_namespaces(algorithm))
        for name, value in list(space.items())
        if not name.startswith("__") and not isinstance(getattr(kind, name, 0), cached_property)
    } | {
        f"inner.{name}": value
        for name, value in (own_memory(algorithm.inner) if _wraps(algorithm) else {}).items()
    }


def outer_memory(function: Any) -> dict[str, Any]:
    """Likewise, the variables around a function."""
    return {
        name: _snapshot(value)
        for space in _spaces_of(function)
        for name, value in list(space.items())
        if not name.startswith("__")
    }


def _wraps(algorithm: Any) -> bool:
    return hasattr(getattr(algorithm, "inner", None), "beep")


def _namespaces(algorithm: Any) -> Iterator[Mapping[str, Any]]:
    yield getattr(algorithm, "__dict__", {})
    yield from (vars(kind) for kind in type(algorithm).__mro__[:-1])


def _spaces_of(function: Any) -> Iterator[Mapping[str, Any]]:
    yield getattr(function, "__globals__", {})
    if cells := getattr(function, "__closure__", None):
        names = function.__code__.co_freevars
        yield {name: cell.cell_contents for name, cell in zip(names, cells, strict=True)}


@dataclass
class _Contents:
    items: int | list[int]
    owner: int = field(compare=False)


def _snapshot(value: Any) -> Any:
    if not isinstance(value, list | set | dict):
        return id(value)
    if len(value) > _LARGEST_COPIED:
        return _Contents(len(value), id(value))
    items = (*value, *(value.values() if isinstance(value, dict) else ()))
    return _Contents(list(map(id, items)), id(value))
