"""How the kernels are compiled."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy.ma  # noqa: F401  Numba would import it in the first kernel call, as time of the trials
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from models.arrays import compiled as layout
from models.base.errors import InputError
from models.base.progress import announce

Array = NDArray[Any]
Record = Any
"""An element of a structured array. Compiled code passes it cheaply, as one pointer."""
_Function = TypeVar("_Function", bound=Callable[..., Any])

_FILES = [*sorted(Path(__file__).parent.glob("*.py")), Path(layout.__file__)]
_SOURCES = zlib.crc32(b"".join(map(Path.read_bytes, _FILES)))
"""A checksum of all that compiled code depends on."""

# The kernels allocate nothing, so they can do without reference counts, and helpers inherit that.
# These options are for speed alone, and Numba does not promise to keep them.
_PRIVATE_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}

if numba.config.DISABLE_JIT:
    raise InputError("the simulator cannot run without Numba's compiler: unset NUMBA_DISABLE_JIT")


class _Announcer(event.Listener):  # type: ignore[misc]
    """Tells the user of a command that it is waiting for the compiler."""

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__qualname__.endswith(f"_{_SOURCES:08x}"):
            announce("waiting for Numba to compile a kernel, which later runs will find on disk")

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _Announcer())


def compiled(function: _Function) -> _Function:
    """Compile a function that Python calls. The function itself must raise no exception.

    Any exception therefore comes from Numba, and makes it compile the function again without the
    private options.
    """
    # Numba's cache would miss a change to a helper in another file, so the name covers them all.
    function.__qualname__ += f"_{_SOURCES:08x}"
    plain = _dispatcher(function)
    try:
        chosen = _dispatcher(function, **_PRIVATE_OPTIONS)
    except Exception:
        chosen = plain

    def call(*arguments: Any) -> Any:
        nonlocal chosen
        if chosen is not plain:
            try:
                return chosen(*arguments)
            except Exception:
                chosen = plain
        return plain(*arguments)

    return cast(_Function, call)


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(Exception):  # no folder can be written to, or Numba's private names have moved
        from simulate.kernels.disk_cache import DiskCache

        dispatcher._cache = DiskCache(function)
    return dispatcher


def helper(function: _Function) -> _Function:
    """Mark a function that only compiled code calls."""
    return cast(_Function, register_jitable(forceinline=False, error_model="numpy")(function))


def inlined(function: _Function) -> _Function:
    """Mark a helper for inner loops, where a call would cost more than the work."""
    return cast(_Function, register_jitable(forceinline=True, error_model="numpy")(function))


def _lowest_bit(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return bits(bits), generate


def _count_ones(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return bits(bits), generate


def _address(context: Any, builder: Any, array: Any, arguments: Any) -> Any:
    data = context.make_array(array)(context, builder, arguments[0]).data
    return builder.gep(data, arguments[1:2])


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        element = _address(context, builder, array, arguments)
        address = builder.bitcast(element, ir.IntType(8).as_pointer())
        options = [ir.IntType(32)(option) for option in (0, 3, 1)]  # to read, to keep, data
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in (address, *options)])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, *options])

    return numba.void(array, index), generate


def _read_singly(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, arguments)
        return builder.load_atomic(address, "unordered", array.dtype.bitwidth // 8)

    return array.dtype(array, index), generate


lowest_bit: Callable[[int], int] = intrinsic(_lowest_bit)
count_ones: Callable[[int], int] = intrinsic(_count_ones)
read_singly: Callable[[Array, Any], Any] = intrinsic(_read_singly)
"""`array[index]`, in a way that keeps the loop around it from being vectorized."""
prefetch: Callable[[Array, Any], None] = intrinsic(_prefetch)
"""Tells the processor that `array[index]` will soon be read."""
