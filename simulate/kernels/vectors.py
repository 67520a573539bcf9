"""Operations on 64 nodes at once, which Numba's loops do not express.

They are written in LLVM's portable vectors. An array's length must be a multiple of 64, and
an `index` picks one such group of 64 numbers.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

from simulate.kernels.jit import Array

COPIED = 16
_WORD = ir.IntType(64)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, first: Any, length: int) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(ir.IntType(kind.dtype.bitwidth), length)
    return builder.bitcast(builder.gep(data, [first]), vector.as_pointer())


def _nodes_of(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first = builder.mul(arguments[1], _WORD(64))
    return _pointer(context, builder, signature.args[0], arguments[0], first, 64)


def _repeated(builder: Any, value: Any) -> Any:
    blank, place = ir.VectorType(value.type, 64)(None), ir.IntType(32)
    first = builder.insert_element(blank, value, place(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(place, 64)(None))


def _flagged(typing_context: Any, array: Any, index: Any, flags: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        loaded = builder.load(_nodes_of(context, builder, signature, arguments), align=1)
        wanted = _repeated(builder, builder.trunc(arguments[2], loaded.type.element))
        found = builder.icmp_unsigned("!=", builder.and_(loaded, wanted), loaded.type(None))
        return builder.bitcast(found, _WORD)

    return numba.int64(array, numba.int64, numba.int64), generate


def _add_where(typing_context: Any, array: Any, index: Any, bits: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = _nodes_of(context, builder, signature, arguments)
        loaded = builder.load(pointer, align=1)
        amounts = _repeated(builder, builder.trunc(arguments[3], loaded.type.element))
        chosen = builder.bitcast(arguments[2], ir.VectorType(ir.IntType(1), 64))
        raised = builder.add(loaded, amounts)
        builder.store(builder.select(chosen, raised, loaded), pointer, align=1)

    return numba.void(array, numba.int64, numba.int64, numba.int64), generate


def _among(typing_context: Any, array: Any, index: Any, chosen: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        loaded = builder.load(_nodes_of(context, builder, signature, arguments), align=1)
        half = ir.IntType(32)
        bits = builder.shl(_repeated(builder, half(1)), loaded)
        both = builder.and_(bits, _repeated(builder, builder.trunc(arguments[2], half)))
        return builder.bitcast(builder.icmp_unsigned("!=", both, both.type(None)), _WORD)

    return numba.int64(array, numba.int64, numba.int64), generate


def _copy(typing_context: Any, source: Any, start: Any, target: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        read = _pointer(context, builder, source, arguments[0], arguments[1], COPIED)
        written = _pointer(context, builder, target, arguments[2], arguments[3], COPIED)
        builder.store(builder.load(read, align=1), written, align=1)

    return numba.void(source, numba.int64, target, numba.int64), generate


flagged: Callable[[Array, Any, int], int] = intrinsic(_flagged)
"""`flagged(array, index, flags)` gives a bit for each number of the group that has such a flag."""
add_where: Callable[[Array, Any, int, int], None] = intrinsic(_add_where)
"""`add_where(array, index, bits, amount)` adds to each number of the group whose bit is set."""
among: Callable[[Array, Any, Any], int] = intrinsic(_among)
"""`among(array, index, chosen)` gives a bit for each number of the group that is in `chosen`.

The numbers must be below 32, and `chosen` has a bit for each possible number.
"""
copy: Callable[[Array, Any, Array, Any], None] = intrinsic(_copy)
"""`copy(source, start, target, place)` copies COPIED numbers from one array to another."""
