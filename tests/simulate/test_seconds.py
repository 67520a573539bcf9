"""The time of compiling, which `seconds` leaves out."""

from types import SimpleNamespace

from simulate.run import trials


def test_loads_that_overlap_are_counted_once(monkeypatch):
    clock, compiling = SimpleNamespace(now=0), trials._CompilerTime()
    monkeypatch.setattr(trials, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    for clock.now, note in (
        (0, "start"),
        (4, "start"),
        (10, "end"),
        (11, "end"),
        (20, "start"),
        (22, "end"),
    ):
        getattr(compiling, f"on_{note}")(None)
    assert compiling.seconds == 13
