"""Measure every engine beside its peer, and print ratios and peak memory.

It needs spin and cc on the PATH, and the extra `storm` for Storm. Run it on an idle machine.
What each shortcut saves is measured only with `--only shortcuts`.
"""

import argparse
import os
import shutil
import sys
from importlib import import_module

from benchmarks.measure import Comparison

_PROGRAMS = {
    "checkers": ("spin", "cc"),
    "simulator": ("cc",),
    "first_run": (),
    "many_states": (),
    "exact": (),
    "lowerbound": (),
    "programs": (),
    "risk": ("spin", "cc"),
    "shortcuts": (),
}
_BY_DEFAULT = _PROGRAMS.keys() - {"shortcuts"}


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--only", action="append", choices=list(_PROGRAMS))
    parser.add_argument("--quick", action="store_true", help="leave out Storm on the 8-cycle")
    parser.add_argument("--tenfold", action="store_true", help="simulate ten times the sizes too")
    options = parser.parse_args()
    engines = [engine for engine in _PROGRAMS if engine in (options.only or _BY_DEFAULT)]
    for program in {program for engine in engines for program in _PROGRAMS[engine]}:
        if shutil.which(program) is None:
            parser.error(f"{program} is not on the PATH")
    # An installed package has its bytecode. Without it, compiling every import would be timed too.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    rows: list[Comparison] = []
    for engine in engines:
        # One at a time, since a child's peak memory counts what this process has imported.
        module = import_module(f"benchmarks.{engine}")
        batches = [module.comparisons(options.quick) if engine == "exact" else module.comparisons()]
        if options.tenfold and engine == "simulator":
            batches.append(module.tenfold_comparisons())
        for row in (row for batch in batches for row in batch):
            print(f"{row.work}: {row.ratio:.2f} times", file=sys.stderr)
            rows.append(row)
    _print(rows)
    return int(any(row.met is False for row in rows))


def _print(rows: list[Comparison]) -> None:
    from beepcheck.show.tables import render_table

    met = {True: "yes", False: "NO", None: ""}
    cells = [
        (r.work, r.ours, r.peer, f"{r.ratio:.1f}", f"{r.megabytes:,.0f}", r.target, met[r.met])
        for r in rows
    ]
    headers = ("Work", "beepcheck", "Peer", "Times as fast", "Peak MB", "Target", "Met")
    print(render_table(headers, cells, "markdown"))


sys.exit(main())
