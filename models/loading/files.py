"""Finding an algorithm or property by name: a shipped one, or `file.py:Name`."""

import builtins
import hashlib
import importlib
import inspect
import re
import sys
import threading
import types
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from beepcheck.packages import add_folder
from models.algorithms import SHIPPED
from models.base.errors import DefinitionError, InputError, unknown_name
from models.base.faults import guarded
from models.base.portable import USER_MODULE_PREFIX
from models.core.automaton import Algorithm
from models.core.goals import safety_properties
from models.logic.properties import AnyProperty, Liveness, Property, PropertyLike

_FILE_AND_NAME = re.compile(r"(.*\.py)(?::(.*))?", re.IGNORECASE | re.DOTALL)
_LOADING = threading.RLock()  # or a second thread would find a module that is half run


def names_a_file(spec: str) -> bool:
    return bool(_FILE_AND_NAME.fullmatch(spec))


def find_algorithm(spec: str) -> Any:
    """The class or object that `--algo` names."""
    if names_a_file(spec):
        return load_from_file(spec)
    if spec not in SHIPPED:
        raise unknown_name("algorithm", spec, SHIPPED)
    module, name = SHIPPED[spec].split(":")
    return getattr(importlib.import_module(module), name)


def name_of(algorithm: Any) -> str:
    """The name under which `find_algorithm` finds this object's class again, if there is one."""
    kind = type(algorithm)
    for name, place in SHIPPED.items():
        if place == f"{kind.__module__}:{kind.__qualname__}":
            return name
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    if not file or kind.__name__ != kind.__qualname__:
        return kind.__name__
    path, here = Path(file).resolve(), Path.cwd()
    return f"{path.relative_to(here) if path.is_relative_to(here) else path}:{kind.__name__}"


def file_and_name(spec: str) -> tuple[str, str]:
    """The two parts of `file.py:Name`. The name is empty if it is left out."""
    found = _FILE_AND_NAME.fullmatch(spec)
    if not found:
        raise InputError(f"{spec!r} is not of the form file.py:Name")
    return found[1], found[2] or ""


def load_from_file(spec: str) -> Any:
    file, name = file_and_name(spec)
    with _LOADING:
        module = _run_file(Path(file))
    own = [
        key
        for key, value in vars(module).items()
        if not key.startswith("_")
        and not inspect.ismodule(value)
        and any(hasattr(value, member) for member in ("beep", "program", "premise"))
    ]
    if not name:
        raise InputError(f"give a name too, as in {spec.rstrip(':')}:{own[0] if own else 'Name'}")
    if not hasattr(module, name):
        raise unknown_name(f"name in {file}:", name, own)
    return getattr(module, name)


def _run_file(path: Path) -> types.ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if b"\0" in source[:4] or source.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):
        wide = "UTF-32" if b"\0\0" in source[:4] else "UTF-16"
        raise InputError(f"{path} is saved as {wide}, which Python cannot run: save it as UTF-8")
    # A name of its own, so that a user's models.py never replaces this package.
    digest = hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:12]
    name = USER_MODULE_PREFIX + digest
    if name in sys.modules:
        return sys.modules[name]
    try:
        code = compile(source, str(path), "exec", dont_inherit=True)
    except (SyntaxError, ValueError, RecursionError) as error:
        hint = " (is it UTF-16? save it as UTF-8)" if b"\0" in source else ""
        line = getattr(error, "lineno", None) or 1
        raise DefinitionError(
            f"{path}, line {line}: {getattr(error, 'msg', error)}{hint}"
        ) from error
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(path.resolve())
    vars(module)["__builtins__"] = vars(builtins)
    add_folder(str(path.resolve().parent))
    try:
        guarded("loading the file", types.FunctionType(code, vars(module)))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def select_properties(
    algorithm: Algorithm,
    wanted: PropertyLike | Iterable[PropertyLike] | None,
    liveness: Iterable[Liveness] = (),
) -> list[AnyProperty]:
    """The wanted properties, or all that the algorithm has and the engine's `liveness`."""
    offered: list[AnyProperty] = [*safety_properties(algorithm), *liveness]
    known = {p.name: p for p in offered}
    if not wanted:
        return list(known.values())
    chosen: list[AnyProperty] = []
    for item in [wanted] if isinstance(wanted, str | Property) else wanted:
        found = load_from_file(item) if isinstance(item, str) and names_a_file(item) else item
        if isinstance(found, str) and found not in known:
            raise unknown_name("property", found, known)
        if not isinstance(found, str | Property):
            raise DefinitionError(f"{item} is not a Property")
        if isinstance(found, Property) and known.setdefault(found.name, found) is not found:
            raise DefinitionError(f"there is a property named {found.name!r} already")
        chosen.append(known[found] if isinstance(found, str) else found)
    return list(dict.fromkeys(chosen))
