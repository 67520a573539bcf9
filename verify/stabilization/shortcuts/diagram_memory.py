"""Starting OxiDD so that a lack of memory is an exception, and not the end of the process."""

import mmap
import os
import threading

from oxidd.bcdd import BCDDManager

from verify import tuning

_STACK_VARIABLE, _STACK_BYTES = "OXIDD_STACK_SIZE", 2**23
"""OxiDD reads the stack size of its thread only from this variable. Its default is a gigabyte."""
_BYTES_PER_VERTEX = 48
"""A vertex takes 16 bytes at once, and the rest in hash tables that grow later."""
_BYTES_FOR_THREADS = _STACK_BYTES + 2**27
"""A manager starts two threads, for each of which the C library may reserve a heap of 64 MiB."""

_ENVIRONMENT = threading.Lock()


def new_manager(vertices: int) -> BCDDManager:
    """Make a manager with room for so many vertices, or raise MemoryError.

    OxiDD aborts the process if it cannot have its memory, so that much is first asked for here,
    and given back untouched.
    """
    try:
        mmap.mmap(-1, vertices * _BYTES_PER_VERTEX + _BYTES_FOR_THREADS).close()
    except OSError as error:
        raise MemoryError("there is no room for decision diagrams") from error
    with _ENVIRONMENT:
        was_set = _STACK_VARIABLE in os.environ
        os.environ.setdefault(_STACK_VARIABLE, str(_STACK_BYTES))
        try:
            return BCDDManager(vertices, min(1 + vertices // 4, tuning.MOST_CACHED), 1)
        finally:
            if not was_set:
                del os.environ[_STACK_VARIABLE]
