"""The time of compiling, which `seconds` leaves out."""

import threading
from types import SimpleNamespace

from simulate.run import trials


def test_a_load_that_starts_while_another_ends_is_counted_once(monkeypatch):
    clock, compiling = SimpleNamespace(now=0), trials._CompilerTime()
    second = threading.Thread(target=compiling.on_start, args=[None])

    def collect(generation):
        second.start()
        second.join(0.1)

    monkeypatch.setattr(trials, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    monkeypatch.setattr(trials, "gc", SimpleNamespace(collect=collect))
    compiling.on_start(None)
    clock.now = 10
    compiling.on_end(None)
    second.join()
    clock.now = 11
    compiling.on_end(None)
    assert compiling.seconds == 11
