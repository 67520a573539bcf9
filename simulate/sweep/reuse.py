"""Which stored cells may stand for the cells of today's sweep."""

import ast
import hashlib
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from models.algorithms import SHIPPED
from models.base.budget import poll
from models.base.errors import InputError
from models.base.progress import Progress
from models.core.adversaries import choose_adversary
from models.core.automaton import Setting
from models.core.table import Table
from models.loading.files import USER_MODULE_PREFIX, load_from_file
from models.loading.model import Model
from simulate.run.scope import has_own_goal
from simulate.sweep.behaviour import behaves_as
from simulate.sweep.cells import Cell, Record

_PLACE = "label", "family", "size", "schedule", "repeat", "sweep_seed", "trials"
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

    def find_all(self, cells: Sequence[Cell], *, progress: bool) -> dict[str, Record]:
        """The records that can be reused, by the keys of their cells."""
        found = {}
        with Progress(shown=progress) as bar:
            for done, cell in enumerate(cells):
                poll()
                bar.update("checking the stored cells", done, len(cells))
                if record := self._find(cell):
                    found[cell.key()] = record
        return found

    def _find(self, cell: Cell) -> Record | None:
        """The newest record that a new run of the cell would only repeat."""
        records = self._stored[repr([getattr(cell, name) for name in _PLACE])]
        for record in reversed(records):
            if self.still_holds(cell, record):
                return record
        if any(record["key"] == cell.key() for record in records):
            self.refusals[f"{cell.label} no longer behaves as it did in them"] += 1
        elif records and "behaviour" not in records[-1] and cell.model.name not in SHIPPED:
            self.refusals[f"format version 1 does not record how {cell.label} behaved"] += 1
        elif records:
            self.refusals[f"{cell.label} had other parameters or options in them"] += 1
        return None

    def still_holds(self, cell: Cell, record: Record) -> bool:
        """Whether the cell has the record's settings, and its algorithm behaves as it did."""
        try:
            if "behaviour" not in record:
                return self._holds_from_version_1(cell, record)
            if record["key"] != cell.key() or not isinstance(record.get("max_degree"), int):
                return False
            table = self._table(cell, record)
            rule = choose_adversary(table.algorithm, *map(cell.options.get, ("adversary", "delta")))
            return behaves_as(record["behaviour"], table, rule)
        except InputError:  # running the cell will report it, if it matters
            return False

    def _holds_from_version_1(self, cell: Cell, record: Record) -> bool:
        """A shipped algorithm keeps its trials. A user's does if its one file decides them."""
        if cell.model.name in SHIPPED:
            return bool(record["key"] == cell.key())
        source = _closed_source(cell.model)
        parts = source or b"", repr(getattr(cell.model.algorithm, "__dict__", "")).encode()
        if not source or record["key"] != cell.key(hashlib.sha256(p).hexdigest() for p in parts):
            return False
        table = cell.prepare().table
        if table.inputs or has_own_goal(table):  # these meant nothing to the first release
            return False
        table.require_finite()
        return not table.reordered

    def _table(self, cell: Cell, record: Record) -> Table:
        """Repeats follow each other, and often share a table. The inputs are in the record."""
        wanted = cell.label, Setting(nodes=record["nodes"], max_degree=record["max_degree"])
        if self._latest is None or self._latest[0] != wanted:
            self._latest = wanted, cell.model.table(wanted[1])
        return self._latest[1]


def _closed_source(model: Model) -> bytes | None:
    """The file that the algorithm was loaded from, if it is unchanged and reads nothing else."""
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
