"""Finding all of a user's code that an algorithm needs, and sending it to workers that lack it."""

import ast
import hashlib
import io
import marshal
import pickle
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec, resolve_name
from itertools import takewhile
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from beepcheck.packages import lead_import, module_for
from models.base.errors import InputError
from models.base.faults import LIBRARY_FOLDERS, guarded
from models.base.portable import reduce_cache
from models.loading.model import Model
from models.programs.source import remember, text_of

_OURS = "models", "simulate", "verify", "beepcheck"
_IMPORTERS = "import_module", "__import__"
_FUNCTIONS = ast.FunctionDef, ast.Lambda
_opened: dict[bytes, tuple[Mapping[str, Model], dict[str, ModuleType]]] = {}
_lock = threading.Lock()


def pack(models: Mapping[str, Model]) -> bytes:
    """Pickle the models, and then each module that their code imports only when it runs."""
    try:
        parcel = _Packer(models).parcel
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(f"the algorithm cannot be sent to a cluster: {error}") from None
    _opened[parcel] = models, {}  # for workers that are threads of this process
    return parcel


def unpack(parcel: bytes) -> Mapping[str, Model]:
    """Open a parcel once in a process, as a second time would rewrite classes that are in use."""
    with _lock:
        if parcel not in _opened:
            reader, late = pickle.Unpickler(io.BytesIO(parcel)), {}
            models = reader.load()
            while isinstance(item := reader.load(), ModuleType):
                late[item.__name__] = item
            for renaming in item:
                lead_import(*renaming)
            _opened[parcel] = models, late
        sys.modules.update(_opened[parcel][1])
        return _opened[parcel][0]


def source_digest(model: Model) -> str | None:
    """Digest the user's files that define or are imported by a model. None if some has no file."""
    try:
        packer = _Packer({"": model})
        modules, texts = list(dict.fromkeys([*packer.homes, *packer.late])), []
        for module in modules:
            if hasattr(module, "__path__") and not module.__file__:
                continue  # a folder with no __init__.py
            texts.append(text := Path(str(module.__file__)).read_bytes())
            outside = [
                s for s in ast.parse(text).body if not isinstance(s, (*_FUNCTIONS, ast.ClassDef))
            ]
            for name in packer.imported(outside, vars(module)):
                if name in sys.modules and sys.modules[name] not in modules:
                    modules.append(sys.modules[name])
    except (TypeError, pickle.PicklingError, AttributeError, OSError, SyntaxError):
        return None
    return hashlib.sha256(b"\0".join(sorted(texts))).hexdigest()[:24]


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Copies what a user's modules hold now, where cloudpickle would only name them."""

    def __init__(self, models: Mapping[str, Model]) -> None:
        super().__init__(file := io.BytesIO())
        packages = {type(each.algorithm).__module__.partition(".")[0] for each in models.values()}
        self._is_users = partial(_is_users, packages)
        self._parse = cache(ast.parse)
        self._registered: list[ModuleType] = []
        self._renamed: set[tuple[str, str, str]] = set()
        """A file, a name that it imports, and the other name that this module has been given."""
        self.homes: list[ModuleType] = []
        """The modules that define the classes and functions that are copied."""
        self.late: list[ModuleType] = []
        """The modules that those functions import when they run."""
        try:
            self.dump(models)
            for module in self.late:
                self.dump(module)
            self.dump(sorted(self._renamed))
        finally:
            for module in self._registered:
                cloudpickle.unregister_pickle_by_value(module)
        self.parcel = file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and self._is_users(value.__name__):
            # The contents come after the module, so that modules may import each other.
            contents = {
                name: item
                for name, item in vars(value).items()
                if name not in ("__builtins__", "__loader__", "__spec__")
                and not (isinstance(item, io.IOBase) and item.closed)
            }
            return ModuleType, (value.__name__,), contents
        if isinstance(value, CodeType):  # cloudpickle drops the file's name, which errors need
            return _code, (marshal.dumps(value), sys.intern(text_of(value)))
        if reduced := reduce_cache(value, self._is_users):
            return reduced
        home = value.__module__ if isinstance(value, type | FunctionType) else None
        if home and (home == "__main__" or self._is_users(home)):
            if home in sys.modules and home not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(sys.modules[home])
                self._registered.append(sys.modules[home])
            if home in sys.modules:
                self.homes.append(sys.modules[home])
            if isinstance(value, FunctionType):
                self._note_imports(value)
        return super().reducer_override(value)

    def _note_imports(self, function: FunctionType) -> None:
        code = function.__code__
        with suppress(SyntaxError):  # the file has changed since it was loaded
            written = [
                node
                for node in ast.walk(self._parse(text_of(code)))
                if isinstance(node, _FUNCTIONS)
                and code.co_firstlineno
                in (part.lineno for part in (node, *getattr(node, "decorator_list", ())))
            ]
            for name in self.imported(written, function.__globals__):
                with suppress(Exception):  # it may be no module, or one that is never needed
                    if (module := guarded("importing", import_module, name)) not in self.late:
                        self.late.append(module)

    def imported(self, code: Iterable[ast.AST], namespace: Mapping[str, Any]) -> list[str]:
        """Name the user's modules that this code may import, each after its packages."""
        names: list[str] = []
        file = str(namespace.get("__file__"))
        for written in (name for part in code for name in _imports(part)):
            with suppress(Exception):
                if written.startswith("."):
                    parts = resolve_name(written, namespace.get("__package__")).split(".")
                else:
                    parts = module_for(written, file).split(".")
                    if parts[0] != (top := written.partition(".")[0]):
                        self._renamed.add((file, top, parts[0]))
                ancestry = (".".join(parts[: end + 1]) for end in range(len(parts)))
                names += takewhile(self._is_users, ancestry)
        return names


def _code(marshalled: bytes, text: str) -> CodeType:
    """A program is translated from its text, which a worker cannot read from a file."""
    code: CodeType = marshal.loads(marshalled)
    remember(code.co_filename, text)
    return code


def _imports(tree: ast.AST) -> Iterator[str]:
    """Give the names of all that this code may import, with the dots of a relative import."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield (module := "." * node.level + (node.module or ""))
            prefix = f"{module}." if node.module else module
            yield from (prefix + alias.name for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(_IMPORTERS):
            yield from (str(arg.value) for arg in node.args[:1] if isinstance(arg, ast.Constant))


def _is_users(homes: set[str], name: str) -> bool:
    """Say if a module is Python source that is in an algorithm's package, or not installed."""
    if name.partition(".")[0] in (*_OURS, *sys.stdlib_module_names, "__main__"):
        return False
    if module := sys.modules.get(name):
        file = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), "")
    elif "." in name:
        return _is_users(homes, name.rpartition(".")[0])
    elif spec := find_spec(name):
        file = spec.origin or next(iter(spec.submodule_search_locations or ()), "")
    else:
        return False
    is_installed = file.startswith(LIBRARY_FOLDERS) or "site-packages" in file
    is_own = name.partition(".")[0] in homes or not is_installed
    return is_own and not file.endswith((".so", ".pyd"))
