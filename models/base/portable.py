"""Pickling objects that hold a user's code, so that a process pool can return results."""

import copyreg
import io
import pickle
import sys
from collections.abc import Callable
from functools import cached_property, lru_cache
from types import FunctionType, MappingProxyType, ModuleType
from typing import Any, Self

USER_MODULE_PREFIX = "beepcheck_user_"
"""It begins the name of each module that was loaded from a user's file."""

_CACHED = type(lru_cache(len))


class Portable:
    """A base class that lets `pickle` take lambdas, and classes that the reader cannot import."""

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (_dumps(self),)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin


def _dumps(whole: Portable) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            kind = type(value)
            if issubclass(kind, Portable):
                return copyreg.__newobj__, (kind,), value.__getstate__()  # type: ignore[attr-defined]
            if reduced := reduce_cache(value, _is_copied):
                return reduced
            if kind is MappingProxyType:
                return dict, (dict(value),)
            if isinstance(value, type | FunctionType | ModuleType):
                home = value.__name__ if kind is ModuleType else str(value.__module__)
                if home.startswith(USER_MODULE_PREFIX) and home in sys.modules:
                    cloudpickle.register_pickle_by_value(sys.modules[home])
            return super().reducer_override(value)

    Pickler(file := io.BytesIO()).dump(whole)
    return file.getvalue()


def reduce_cache(value: Any, is_copied: Callable[[str], bool]) -> tuple[Any, ...] | None:
    """How to pickle one of functools' caches, which cloudpickle cannot copy, or else None.

    `is_copied` says whether the module of this name travels in the pickle.
    """
    if issubclass(type(value), cached_property):  # it holds a lock
        return cached_property, (value.func,), {"attrname": value.attrname}
    if type(value) is _CACHED and ("<" in value.__qualname__ or is_copied(value.__module__)):
        return _cached, (value.__wrapped__, value.cache_parameters())
    return None


def _is_copied(module: str) -> bool:
    return module.startswith((USER_MODULE_PREFIX, "__main__"))


def _cached(function: Any, parameters: Any) -> Any:
    return lru_cache(**parameters)(function)
