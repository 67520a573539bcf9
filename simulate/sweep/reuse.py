"""Which stored cells may stand for the cells of today's sweep."""

import ast
import hashlib
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from models.algorithms import SHIPPED
from models.base.budget import poll
from models.base.errors import InputError
from models.base.portable import USER_MODULE_PREFIX
from models.base.progress import Progress
from models.core.adversaries import choose_adversary
from models.core.automaton import Setting
from models.core.table import Table
from models.graphs import Graph
from models.loading.files import load_from_file
from models.loading.model import Model
from simulate.run.scope import has_own_goal
from simulate.sweep.behaviour import Behaviour
from simulate.sweep.cells import Cell, Record

_PLACE = "family", "size", "schedule", "repeat", "sweep_seed", "trials"
_CLOSED_MODULES = {"__future__", "beepcheck", "collections", "dataclasses", "enum", "fractions"}
_CLOSED_MODULES |= {"functools", "itertools", "math", "models", "operator", "typing"}
_WAYS_OUT = {"open", "input", "eval", "exec", "__import__", "__builtins__"}
_WAYS_OUT |= {"hash", "id", "set", "frozenset"}


class Reuse:
    def __init__(self, stored: Iterable[Record]) -> None:
        self.refusals: Counter[str] = Counter()
        """By reason, the cells that are stored and yet must be run again."""
        self._stored: dict[str, list[Record]] = defaultdict(list)
        for record in stored:
            self._stored[repr([record.get(name) for name in _PLACE])].append(record)
        self._latest: tuple[tuple[str, Setting], Table] | None = None
        self._sources: dict[str, str | None] = {}

    def find_all(self, cells: Sequence[Cell], *, progress: bool) -> dict[str, Record]:
        """Return the records that can be reused, by the keys of their cells."""
        found = {}
        with Progress(shown=progress) as bar:
            for done, cell in enumerate(cells):
                poll()
                bar.update("checking the stored cells", done, len(cells))
                if record := self._find(cell):
                    found[cell.key()] = record
        return found

    def _find(self, cell: Cell) -> Record | None:
        """Return the newest record that a new run of the cell would only repeat."""
        at_place = self._stored[repr([getattr(cell, name) for name in _PLACE])]
        for record in reversed(at_place):
            if self.still_holds(cell, record) and self._has_same_sources(cell, record):
                if _hides(record) and "behaviour" in record:
                    record = record | {"params": self._table(cell, record).params}
                return record | {"label": cell.label}
        records = [record for record in at_place if record["label"] == cell.label]
        if same := [record for record in records if _has_settings(cell, record)]:
            if "failures" not in same[-1] and None in same[-1]["rounds"]:
                reason = "their format does not tell a failed trial from one that was cut off"
            elif _is_partial(same[-1]):
                reason = f"the source files of {cell.label} are not known to be the same"
            else:
                reason = f"{cell.label} no longer behaves as it did in them"
            self.refusals[reason] += 1
        elif records and "behaviour" not in records[-1] and cell.model.name not in SHIPPED:
            self.refusals[f"format version 1 does not record how {cell.label} behaved"] += 1
        elif records:
            self.refusals[f"{cell.label} had other parameters or options in them"] += 1
        return None

    def with_sources(self, cell: Cell, record: Record) -> Record:
        """Complete a new record whose behaviour is partial. A worker has no files to do it with."""
        if not _is_partial(record):
            return record
        return record | {"behaviour": record["behaviour"] | {"sources": self._sources_of(cell)}}

    def _has_same_sources(self, cell: Cell, record: Record) -> bool:
        if not _is_partial(record):
            return True
        sources = self._sources_of(cell)
        return sources is not None and sources == record["behaviour"].get("sources")

    def _sources_of(self, cell: Cell) -> str | None:
        if cell.label not in self._sources:
            from simulate.sweep.parcels import source_digest  # which loads cloudpickle

            self._sources[cell.label] = source_digest(cell.model)
        return self._sources[cell.label]

    def still_holds(self, cell: Cell, record: Record) -> bool:
        """Say whether the cell has the record's settings, and its algorithm behaves as it did."""
        try:
            if "behaviour" not in record:
                return self._holds_from_version_1(cell, record)
            if not _has_settings(cell, record) or not isinstance(record.get("max_degree"), int):
                return False
            table = self._table(cell, record)
            rule = choose_adversary(table.algorithm, *map(cell.options.get, ("adversary", "delta")))
            behaviour = Behaviour(table, rule, cell.options)
            if not behaviour.matches(record["behaviour"], {} if _hides(record) else table.params):
                return False
            may_hide_failures = "failures" not in record and None in record["rounds"]
            return not (may_hide_failures and any(map(table.is_halted, behaviour.states)))
        except InputError:  # running the cell will report it, if it matters
            return False

    def _holds_from_version_1(self, cell: Cell, record: Record) -> bool:
        """A shipped algorithm keeps its trials. A user's does if its one file decides them."""
        if record["label"] != cell.label or None in record["rounds"]:  # which may have failed
            return False
        if cell.model.name in SHIPPED:
            return bool(record["key"] == cell.key())
        source = _closed_source(cell.model)
        parts = source or b"", repr(getattr(cell.model.algorithm, "__dict__", "")).encode()
        digests = [hashlib.sha256(part).hexdigest() for part in parts]
        if not source or record["key"] != cell.key(digests, with_params=not _hides(record)):
            return False
        table = cell.prepare().table
        if table.inputs or has_own_goal(table):  # these meant nothing to the first release
            return False
        table.require_finite()
        return not table.reordered

    def _table(self, cell: Cell, record: Record) -> Table:
        """Repeats follow each other, and share a table unless it was fitted to their graphs."""
        graphs = _LazyGraph(cell)
        setting = Setting(nodes=record["nodes"], max_degree=record["max_degree"], graphs=graphs)
        if self._latest and self._latest[0] == (cell.label, setting):
            return self._latest[1]
        table = cell.model.table(setting)
        self._latest = None if graphs.was_drawn else ((cell.label, setting), table)
        return table


class _LazyGraph(Sequence[Graph]):
    """A list of the cell's graph, which is drawn only if `fit` asks for its diameter."""

    def __init__(self, cell: Cell) -> None:
        self._draw, self.was_drawn = cache(cell.draw_graph), False

    def __len__(self) -> int:
        return 1

    def __getitem__(self, index: Any) -> Any:
        self.was_drawn = True
        return [self._draw()][index]


def _hides(record: Record) -> bool:
    """Before version 3, which added `failures`, a plain class's parameters were not recorded."""
    return "failures" not in record and not record.get("params")


def _has_settings(cell: Cell, record: Record) -> bool:
    if _hides(record):  # the label may lack them too, and the behaviour decides
        return bool(record["key"] == replace(cell, label=record["label"]).key(with_params=False))
    return bool(record["key"] == cell.key())


def _is_partial(record: Record) -> bool:
    return isinstance(record.get("behaviour"), dict) and "partial" in record["behaviour"]


def _closed_source(model: Model) -> bytes | None:
    """Return the algorithm's file, if it is unchanged since it ran and reads nothing else."""
    kind = type(model.algorithm)
    if not kind.__module__.startswith(USER_MODULE_PREFIX):
        return None
    file = sys.modules[kind.__module__].__file__
    if load_from_file(f"{file}:{kind.__name__}") is not kind:
        return None
    source = Path(str(file)).read_bytes()
    nodes = list(ast.walk(ast.parse(source)))
    tested = {side for node in nodes if isinstance(node, ast.Compare) for side in node.comparators}
    for node in nodes:
        if isinstance(node, ast.Set | ast.SetComp) and node not in tested:
            return None  # its order in the process that ran the cell is not known
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = (
                [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
            )
            if not {str(name).partition(".")[0] for name in names} <= _CLOSED_MODULES:
                return None
        elif isinstance(node, ast.Name) and node.id in _WAYS_OUT:
            return None
    return source
