"""Sending algorithms to workers that cannot import a user's files."""

import dis
import io
import marshal
import pickle
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from importlib import import_module
from importlib.util import find_spec, resolve_name
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from models.base.errors import InputError
from models.base.faults import guarded
from models.base.purity import LIBRARY_FOLDERS
from models.loading.model import Model

_OURS = "models", "simulate", "verify", "beepcheck"
_CACHED = type(lru_cache(len))
_opened: dict[bytes, tuple[Mapping[str, Model], dict[str, ModuleType]]] = {}
_lock = threading.Lock()


def pack(models: Mapping[str, Model]) -> bytes:
    """The models, and then each module that their code imports only when it runs."""
    homes = {type(model.algorithm).__module__.partition(".")[0] for model in models.values()}
    packer = _Packer(file := io.BytesIO(), homes)
    try:
        packer.dump(models)
        for module in packer.late:
            packer.dump(module)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(f"the algorithm cannot be sent to a cluster: {error}") from None
    finally:
        for module in packer.registered:
            cloudpickle.unregister_pickle_by_value(module)
    _opened[file.getvalue()] = models, {}  # for workers that are threads of this process
    return file.getvalue()


def unpack(parcel: bytes) -> Mapping[str, Model]:
    """Once in each process: a second time would rewrite the classes under the other threads."""
    with _lock:
        if parcel not in _opened:
            reader, late = pickle.Unpickler(file := io.BytesIO(parcel)), {}
            models = reader.load()
            while file.tell() < len(parcel):
                module = reader.load()
                late[module.__name__] = module
            _opened[parcel] = models, late
        sys.modules.update(_opened[parcel][1])
        return _opened[parcel][0]


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Copies what a user's modules hold now, where cloudpickle would only name them."""

    def __init__(self, file: io.BytesIO, homes: set[str]) -> None:
        super().__init__(file)
        self._is_users = partial(_is_users, homes)
        self.registered: list[ModuleType] = []
        self.late: list[ModuleType] = []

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
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, cached_property):  # it holds a lock
            return cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, _CACHED) and self._is_users(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        home = value.__module__ if isinstance(value, type | FunctionType) else None
        if home and (home == "__main__" or self._is_users(home)):
            if home in sys.modules and home not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(sys.modules[home])
                self.registered.append(sys.modules[home])
            if isinstance(value, FunctionType):
                self._note_imports(value)
        return super().reducer_override(value)

    def _note_imports(self, function: FunctionType) -> None:
        for written in _imports(function.__code__):
            with suppress(Exception):  # it may be no module, or one that is never needed
                parts = resolve_name(written, function.__globals__.get("__package__")).split(".")
                for end in range(1, len(parts) + 1):
                    if not self._is_users(name := ".".join(parts[:end])):
                        break
                    if (module := guarded("importing", import_module, name)) not in self.late:
                        self.late.append(module)


def _cached(function: Any, parameters: Any) -> Any:
    return lru_cache(**parameters)(function)


def _imports(code: CodeType) -> Iterator[str]:
    """The names of all that this code may import."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            yield (name := "." * level.argval + step.argval)
            yield from (name + "." * bool(step.argval) + member for member in members.argval or ())
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _imports(constant)
        elif isinstance(constant, str) and {"import_module", "__import__"} & {*code.co_names}:
            yield constant


def _is_users(homes: set[str], name: str) -> bool:
    """Python source that is in an algorithm's own package, or else is not installed."""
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
