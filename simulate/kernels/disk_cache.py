"""Numba's cache of compiled code, changed so that a fault in it only costs a compilation.

Numba's own cache raises on a damaged file or a full disk, and would run damaged machine code. Numba
0.60 also discards it when a source file's time changes, which every installation does. The classes
extended here are private to Numba, so `jit` uses no cache if Numba renames them.
"""

import hashlib
import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps


class DiskCache(FunctionCache):  # type: ignore[misc]
    """The compiled forms of one function, valid while its source file has the same content."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source = _digest(Path(inspect.getfile(function)).read_bytes())
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, source)

    def load_overload(self, *arguments: Any) -> Any:
        """Give the stored code, or None if it must be compiled."""
        with suppress(Exception):  # damaged pickles raise errors of every kind
            return super().load_overload(*arguments)
        return None

    def save_overload(self, *arguments: Any) -> None:
        """Store the code if the disk allows it."""
        with suppress(Exception):
            super().save_overload(*arguments)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Each data file carries a checksum, and says what it was compiled for.

    The index is written first, so after a failed write it can point to an older file.
    """

    def save(self, key: Any, data: Any) -> None:
        content = dumps((self._purpose(key), data))
        super().save(key, (_digest(content), content))

    def load(self, key: Any) -> Any:
        digest, content = super().load(key) or (None, b"")
        if digest != _digest(content):
            return None
        purpose, data = pickle.loads(content)
        return data if purpose == self._purpose(key) else None

    def _purpose(self, key: Any) -> Any:
        return numba.__version__, self._source_stamp, key

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):
            return dict(super()._load_index())
        return {}  # so that the next save replaces a damaged index


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()
