"""A survey of what a program can reach without computing it: functions, classes and constants.

A state refers to these by name, as all nodes share them.
"""

import ast
import inspect
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice
from types import FunctionType, MethodType, ModuleType
from typing import Any

from models.base.errors import DefinitionError
from models.base.faults import LIBRARY_FOLDERS
from models.programs.source import codes_in, definition_of

PLAIN = {type(None), bool, int, str, bytes, float, Fraction}
"""The types whose values are in a state as they are. Enums and NumPy's numbers join them."""
_MOST_PARTS = 10_000
"""So many parts of one list or dict are surveyed. A state that holds a later one has a copy."""


@dataclass(frozen=True)
class Constant:
    """Stands in a state for a shared object. It is compared by its name alone."""

    name: str

    @cached_property
    def value(self) -> Any:
        """The object. The survey fills this in, as only importable ones can be looked up."""
        return pkgutil.resolve_name(self.name)

    def __repr__(self) -> str:
        return self.name.rpartition(":")[2]


class Constants:
    """The shared objects of one program, under names that are the same in every process."""

    def __init__(self, algorithm: Any) -> None:
        self.functions: list[FunctionType] = []
        """The user's own functions that the program may call."""
        self._packages = {kind.__module__.partition(".")[0] for kind in type(algorithm).__mro__}
        self._packages -= {"builtins", "typing", "abc"}
        self._by_id: dict[int, Constant] = {}
        self.by_name: dict[str, Constant] = {}
        self._prototypes: dict[int, Constant] = {}
        self._mentioned = {"program"}
        self._holders: list[tuple[str, Any]] = []
        self._visit("self", algorithm)
        size = 0
        while size != (size := len(self._by_id)):
            for path, holder in self._holders:
                for name, member in _members(holder):
                    is_special = name.startswith("__") and holder is not algorithm
                    if {name, "getattr"} & self._mentioned or (is_special and callable(member)):
                        self._visit(f"{path}.{name}", member)

    def find(self, value: Any) -> Constant | None:
        """The name of a surveyed object, or of any module, class or function that has one."""
        if id(value) not in self._by_id:
            if isinstance(value, ModuleType):
                return self._add(f"{value.__name__}:", value)
            module = getattr(value, "__module__", None)
            name = getattr(value, "__qualname__", None) or getattr(value, "__name__", "<")
            with suppress(ImportError, AttributeError, ValueError):
                if callable(value) and pkgutil.resolve_name(f"{module}:{name}") is value:
                    return self._add(f"{module}:{name}", value)
        return self._by_id.get(id(value))

    def prototype(self, function: FunctionType) -> Constant:
        """The first function that was met with the code of this inner function."""
        code = function.__code__
        if id(code) not in self._prototypes:
            copy = FunctionType(code, function.__globals__, closure=function.__closure__)
            self._prototypes[id(code)] = self._add(f"{code.co_name}@{code.co_firstlineno}", copy)
        return self._prototypes[id(code)]

    def named(self, name: str) -> Any:
        """The object of a name, which may be that of a state from another process."""
        return self.by_name.get(name, Constant(name)).value

    def may_set(self, attribute: str) -> bool:
        """Whether some function assigns an attribute of this name, other than one of its `self`."""
        for function in self.functions:
            codes = codes_in(function.__code__)
            if "setattr" in self._mentioned and any(attribute in c.co_consts for c in codes):
                return True
            if any(attribute in code.co_names for code in codes):
                try:
                    nodes = ast.walk(definition_of(function).node)
                except DefinitionError:  # with no source, it may
                    return True
                for node in nodes:
                    match node:
                        case ast.Attribute(holder, name, ast.Store()) if name == attribute:
                            if getattr(holder, "id", "") != "self":
                                return True
        return False

    def _add(self, name: str, value: Any) -> Constant:
        while name in self.by_name:
            name += "'"
        constant = self.by_name[name] = Constant(name)
        vars(constant)["value"] = value
        return self._by_id.setdefault(id(value), constant)

    def _visit(self, path: str, value: Any) -> None:
        if id(value) in self._by_id:
            return
        if isinstance(value, FunctionType | type):
            path = value.__qualname__
        if type(value) in PLAIN or isinstance(value, Enum | range):
            return
        if type(value) is not tuple:
            self._add(path, value)
        if isinstance(value, FunctionType):
            if self._is_own(value):
                self._visit_function(value)
        elif isinstance(value, list | tuple | dict):
            parts = value.values() if isinstance(value, dict) else value
            for position, part in enumerate(islice(parts, _MOST_PARTS)):
                self._visit(f"{path}[{position}]", part)
        elif isinstance(value, MethodType | partial | staticmethod | classmethod | property):
            for name in ("__func__", "__self__", "func", "args", "keywords", "fget", "fset"):
                self._visit(f"{path}.{name}", getattr(value, name, None))
        elif self._is_own(value if isinstance(value, type | ModuleType) else type(value)):
            if all(value is not holder for _, holder in self._holders):
                self._holders.append((path, value))
            for kind in value.__mro__ if isinstance(value, type) else [type(value)]:
                self._visit("", kind)

    def _visit_function(self, function: FunctionType) -> None:
        self.functions.append(function)
        codes = codes_in(function.__code__)
        names = sorted({name for code in codes for name in code.co_names})
        self._mentioned.update(names)
        around = {name: function.__globals__.get(name) for name in names}
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        for name, cell in cells:
            with suppress(ValueError):  # an empty cell
                around[name] = cell.cell_contents
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        around |= {f"{function.__name__}.default{at}": value for at, value in enumerate(defaults)}
        for name, value in around.items():
            self._visit(name, value)

    def _is_own(self, value: FunctionType | type | ModuleType) -> bool:
        """Whether it is the user's: outside all libraries, or in the algorithm's own package."""
        name = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
        if name.partition(".")[0] in self._packages:
            return True
        if isinstance(value, FunctionType):
            return not value.__code__.co_filename.startswith(LIBRARY_FOLDERS)
        if name.partition(".")[0] in sys.builtin_module_names:
            return False
        module = value if isinstance(value, ModuleType) else sys.modules.get(name)
        return not (getattr(module, "__file__", None) or "").startswith(LIBRARY_FOLDERS)


def _members(holder: Any) -> Iterator[tuple[str, Any]]:
    """An object's own attributes, apart from cached ones, which it may or may not have yet."""
    slots = [name for name in getattr(type(holder), "__slots__", ()) if hasattr(holder, name)]
    found = {name: getattr(holder, name) for name in slots} | dict(getattr(holder, "__dict__", {}))
    for name in sorted(found):
        if not isinstance(inspect.getattr_static(type(holder), name, None), cached_property):
            yield name, found[name]
