"""Importing a user's modules whose names are taken.

Our packages hold the names `models`, `simulate` and `verify`, and two algorithms in different
folders may each have a `settings.py`. Python keeps one module for a name. So the user's module gets
another name, and an import in one of the user's files is led there. A script's own `import` can be
reached only by replacing `builtins.__import__`, which is done here alone, and only on such a clash.
"""

import builtins
import os
import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from pkgutil import iter_modules
from types import ModuleType
from typing import Any
from zlib import crc32

NAMES = ("models", "simulate", "verify")
HOME = Path(__file__).resolve().parent.parent
OURS = tuple(f"{HOME / name}{os.sep}" for name in (*NAMES, "beepcheck"))

_plain_import = builtins.__import__
_sent: dict[tuple[str, str], str] = {}
_known: dict[tuple[str, str, tuple[str, ...]], str] = {}
_folders: set[str] = set()
"""Those from which an algorithm or a property has been loaded."""


def import_own_packages() -> None:
    sys.path.insert(0, str(HOME))
    try:
        for name in NAMES:
            theirs = sys.modules.get(name)
            if theirs is None or _is_ours(vars(theirs).get("__file__")):
                import_module(name)
            else:
                _step_aside(name, theirs)
    finally:
        sys.path.remove(str(HOME))
    if any(_theirs(name, sys.path) for name in NAMES):
        _lead_imports()


def add_folder(folder: str) -> None:
    """Let the files in this folder import one another, whatever the working folder holds."""
    _folders.add(folder)
    _known.clear()
    if folder not in sys.path:
        sys.path.append(folder)  # last, so that they hide no installed module
    names = (module.name for module in iter_modules([folder]))
    if any(_theirs(name, [folder]) for name in NAMES) or any(_hidden(n, folder) for n in names):
        _lead_imports()


def module_for(name: str, importer: str, fromlist: Any = ()) -> str:
    """The name in `sys.modules` of what this file means by an absolute import."""
    top, dot, rest = name.partition(".")
    if (importer, top) in _sent:
        return _sent[importer, top] + dot + rest
    place = None
    if top in NAMES and _is_users(importer):
        place = _theirs(top, [os.path.dirname(importer), *sys.path])
        place = None if place and _means_ours(top, rest, fromlist, place) else place
    elif homes := [folder for folder in _folders if importer.startswith(folder + os.sep)]:
        place = _hidden(top, max(homes, key=len)) if _is_users(importer) else None
    return _load(_alias(top, place), place) + dot + rest if place else name


def lead_import(importer: str, name: str, alias: str) -> None:
    """On a worker, let this file's `import name` find the module that was sent as `alias`."""
    _sent[importer, name] = alias
    _known.clear()
    _lead_imports()


def _lead_imports() -> None:
    if builtins.__import__ is _plain_import:
        builtins.__import__ = _import


def _hidden(name: str, folder: str) -> str | None:
    """The folder's module of that name, if a plain import would find another file of the user's."""
    if name in NAMES or name in sys.stdlib_module_names or not (own := _theirs(name, [folder])):
        return None
    if name in sys.modules:
        other = vars(sys.modules[name]).get("__file__") or _theirs(name, sys.path)
    else:
        other = getattr(PathFinder.find_spec(name), "origin", None) or _theirs(name, sys.path)
    is_other = other and _is_users(other) and os.path.realpath(other) != own
    return own if is_other else None


def _is_ours(file: str | None) -> bool:
    return os.path.realpath(file or "").startswith(OURS)


def _is_users(file: str) -> bool:
    is_library = "site-packages" in file or file.startswith(os.path.dirname(os.__file__))
    return not is_library and not _is_ours(file)


def _alias(name: str, place: str) -> str:
    return f"beepcheck_user_{crc32(os.fsencode(place)):08x}_{name}"


def _theirs(name: str, folders: list[str]) -> str | None:
    """The user's file or folder of that name."""
    for folder in folders:
        if os.path.isfile(os.path.join(folder, "beepcheck", "packages.py")):
            continue  # this copy of beepcheck, or another
        place = os.path.realpath(os.path.join(folder, name))
        for path in (os.path.join(place, "__init__.py"), f"{place}.py", place):
            if os.path.exists(path):
                return path
    return None


def _step_aside(name: str, theirs: ModuleType) -> None:
    """Rename a user's module that was imported first, and may be in the middle of that."""
    alias = _alias(name, os.path.realpath(vars(theirs).get("__file__") or theirs.__path__[0]))
    for old in [old for old in sys.modules if old.partition(".")[0] == name]:
        module = sys.modules[alias + old.removeprefix(name)] = sys.modules[old]
        module.__name__ = alias + old.removeprefix(name)
        if old == name or PathFinder.find_spec(old.split(".")[1], [str(HOME / name)]):
            del sys.modules[old]
        for value in vars(module).values():
            if callable(value) and getattr(value, "__module__", None) == old:
                value.__module__ = module.__name__
    # An import that is under way ends by taking whatever has the name then.
    vars(import_module(name))["__getattr__"] = lambda key: getattr(theirs, key)


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> ModuleType:
    if not level and globals and isinstance(importer := globals.get("__file__"), str):
        asked = name, importer, tuple(fromlist or ())
        if _known.get(asked) not in sys.modules:  # an import inside `step` is run in every call
            _known[asked] = module_for(*asked)
        name = _known[asked]
    return _plain_import(name, globals, locals, fromlist, level)


def _means_ours(top: str, rest: str, fromlist: Any, place: str) -> bool:
    """Whether the import asks for what our package has and the user's `place` has not."""
    folder = place.removesuffix("__init__.py")
    wanted = [rest.partition(".")[0]] if rest else fromlist or ()
    if any(PathFinder.find_spec(part, [folder]) for part in wanted):
        return False
    if not rest and os.path.isfile(place):
        return False  # it may define any name
    return not wanted or any(PathFinder.find_spec(part, [str(HOME / top)]) for part in wanted)


def _load(alias: str, place: str) -> str:
    if alias not in sys.modules:
        spec = spec_from_file_location(alias, place)
        module = sys.modules[alias] = module_from_spec(spec) if spec else ModuleType(alias)
        try:
            if spec and spec.loader:
                spec.loader.exec_module(module)
            else:
                module.__path__ = [place]  # a folder with no __init__.py
        except BaseException:
            del sys.modules[alias]
            raise
    return alias
