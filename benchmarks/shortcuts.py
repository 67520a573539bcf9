"""What each shortcut saves: the CPU time of one call with it, and with it switched off."""

import multiprocessing
import resource
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import verify.bmc
import verify.exact
import verify.prove
from benchmarks.checkers import users_copy
from benchmarks.measure import Comparison, measure_module
from models.loading.model import Model, model
from verify.exact.quantity import Quantity
from verify.exact.result import ExactResult
from verify.results import Report, Verdict

_PATIENCE = 4
"""A run without the shortcut is stopped once it has taken this many times as long."""


class _Work(NamedTuple):
    shortcut: str
    text: str
    call: Callable[..., Report | ExactResult]


class _Run(NamedTuple):
    seconds: float
    megabytes: float
    answers: list[Any]
    acted: tuple[str, ...]


# Each of these takes an engine's arguments, and gives a call that still lacks `shortcuts`.
_bmc, _prove = partial(partial, verify.bmc.bmc), partial(partial, verify.prove.prove)
_stabilizes = partial(_bmc, properties="stabilizes")
_settles = partial(_prove, properties="stabilizes-almost-surely")
_exact = partial(partial, verify.exact.exact, floats=True)


_COPIES = tempfile.TemporaryDirectory()


def _copy(name: str, **params: int) -> Model:
    """Load a copy of a shipped algorithm's file, as a user's own algorithm is loaded."""
    return model(users_copy(name, _COPIES.name), params)


def _synch(k_max: int) -> Model:
    return _copy("synch", k_max=k_max)


_WORK = (
    _Work(
        "pinned-nodes",
        "bmc: no-late-join of synch, 20 nodes, depth 96",
        _bmc(_copy("synch"), nodes=20, depth=96, properties="no-late-join"),
    ),
    _Work(
        "quiet-runs",
        "bmc: independence of fastmis, N = 8, c = 18, 5 nodes",
        _bmc(_copy("fastmis", N=8, c=18), nodes=5, properties="independence"),
    ),
    _Work("dead-states", "bmc: wakeup, 2 nodes", _bmc(_copy("wakeup"), nodes=2)),
    _Work("enumeration", "bmc: wakeup, 3 nodes", _bmc(_copy("wakeup"), nodes=3)),
    _Work("ordered-rows", "bmc: stabilizes of luby, 7 nodes", _stabilizes(_copy("luby"), nodes=7)),
    _Work(
        "pair-invariant", "bmc: stabilizes of synch, 7 nodes", _stabilizes(_copy("synch"), nodes=7)
    ),
    _Work(
        "wait-filter",
        "bmc: stabilizes of synch, cycle:10",
        _stabilizes(_copy("synch"), graph="cycle:10"),
    ),
    _Work(
        "wait-bound", "bmc: stabilizes of fastmis, 4 nodes", _stabilizes(_copy("fastmis"), nodes=4)
    ),
    _Work("isomorphism", "prove: synch settles, k_max = 6, 5 nodes", _settles(_synch(6), nodes=5)),
    _Work(
        "subsumption",
        "prove: wakeup-degree settles, path:4",
        _settles(_copy("wakeup-degree"), graph="path:4"),
    ),
    _Work(
        "single-moves",
        "prove: synch settles, k_max = 6, cycle:7",
        _settles(_synch(6), graph="cycle:7"),
    ),
    _Work(
        "connected-graphs", "prove: fastmis settles, 4 nodes", _settles(_copy("fastmis"), nodes=4)
    ),
    _Work(
        "clock-classes",
        "prove: no-late-join of synch, k_max = 384, every size",
        _prove(_synch(384), properties="no-late-join"),
    ),
    _Work(
        "automorphisms",
        "exact: synch, k_max = 24, cycle:6, within 400 rounds",
        _exact(_synch(24), graph="cycle:6", within=400),
    ),
    _Work("twins", "exact: synch, k_max = 24, complete:9", _exact(_synch(24), graph="complete:9")),
    _Work(
        "periodic-clock",
        "exact: fastmis, path:3, within 2,000 rounds",
        _exact(_copy("fastmis"), graph="path:3", within=2000),
    ),
    _Work(
        "periodic-clock",
        "exact: synch without a cap, cycle:6, within 400 rounds",
        _exact(_copy("synch"), graph="cycle:6", within=400),
    ),
)


def comparisons() -> Iterator[Comparison]:
    offered = {*verify.bmc.SHORTCUTS, *verify.prove.SHORTCUTS, *verify.exact.SHORTCUTS}
    if missing := offered - {work.shortcut for work in _WORK}:
        raise RuntimeError(f"nothing measures {', '.join(sorted(missing))}")
    # Imports and compiling are not the engines' work, so they are done before the clock starts.
    for library in ("networkx", "scipy.sparse.csgraph", "scipy.sparse.linalg", "z3"):
        import_module(library)
    measure_module("verify.bmc --algo synch --nodes 7 --property stabilizes")
    return map(_compare, _WORK)


def _compare(work: _Work) -> Comparison:
    quick = _timed(work, on=True)
    if quick is None or work.shortcut not in quick.acted:
        raise RuntimeError(f"{work.shortcut} did not act in {work.text}")
    limit = _PATIENCE * quick.seconds
    plain = _timed(work, on=False, most_seconds=limit)
    if plain and not all(map(_agree, quick.answers, plain.answers)):
        raise RuntimeError(f"{work.shortcut} changes {plain.answers} to {quick.answers}")
    return Comparison(
        work=f"{work.shortcut} in {work.text}",
        ours=f"{quick.seconds:.2f} s",
        peer="without it: " + (f"{plain.seconds:.2f} s" if plain else f"stopped at {limit:.2f} s"),
        ratio=plain.seconds / quick.seconds if plain else _PATIENCE,
        target="",
        met=None,
        megabytes=quick.megabytes,
    )


def _agree(one: Any, other: Any) -> bool:
    if isinstance(one, Quantity):  # floats give bounds, which must overlap
        return bool(one.lower <= other.upper and other.lower <= one.upper)
    return bool(one == other)


def _timed(work: _Work, *, on: bool, most_seconds: float = 0) -> _Run | None:
    """None if it was stopped. A process of its own finds nothing cached, and can be ended."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_run, args=(work, on, most_seconds, sender))
    child.start()
    child.join()
    if child.exitcode == -signal.SIGPROF:
        return None
    if child.exitcode:
        raise RuntimeError(f"{work.text} failed with {work.shortcut} {'on' if on else 'off'}")
    run: _Run = receiver.recv()
    return run


def _run(work: _Work, on: bool, most_seconds: float, sender: Connection) -> None:
    signal.setitimer(signal.ITIMER_PROF, most_seconds)  # it counts CPU time, and 0 means never
    started = time.process_time()
    found = work.call(shortcuts={work.shortcut: on})
    seconds = time.process_time() - started
    signal.setitimer(signal.ITIMER_PROF, 0)
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte
    sender.send(_Run(seconds, megabytes, _answers(found), found.shortcuts or ()))


def _answers(found: Report | ExactResult) -> list[Any]:
    if isinstance(found, ExactResult):
        return [found.probability, found.expected_rounds]
    if any(result.verdict is Verdict.UNKNOWN for result in found.results):
        raise RuntimeError("a verdict is unknown, so there is nothing to compare")
    return [(result.verdict, result.rounds, result.bound) for result in found.results]
