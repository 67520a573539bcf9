import gc
import sys
import threading

from models.base import watchdog


def test_no_garbage_is_collected_while_a_stack_is_read():
    """A finalizer would let the watched thread leave a frame that is half read, and crash."""
    during, threshold = [], gc.get_threshold()

    def note(phase, _):
        during.append(sys._getframe(1).f_code.co_name)

    def deep(levels):
        return deep(levels - 1) if levels else watchdog._call_in(threading.get_ident())

    gc.callbacks.append(note)
    gc.set_threshold(1)
    try:
        deep(50)
    finally:
        gc.set_threshold(*threshold)
        gc.callbacks.remove(note)
    assert during and "walk_stack" not in during
    assert gc.isenabled()
