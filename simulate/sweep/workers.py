"""Where cells run: on this machine's cores, or on a Dask cluster. Records come as they finish."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any
from weakref import WeakSet

from models.base.budget import Budget, StoppedError, poll, under_budget
from models.base.errors import InputError, LimitError
from simulate.sweep.cells import Cell, Record
from simulate.sweep.reuse import Reuse

_TRIALS_PER_CORE = 64
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.1
_FAREWELL_SECONDS = 3

_ended: set[str] = set()
_budgets: "WeakSet[_CellBudget]" = WeakSet()
"""On a worker: the clients whose sweeps have ended early, and the cells in progress."""
_stopped: dict[str, str] = {}
"""On a worker, by client: why a cell ran out of time before the client came to ask."""


def play_locally(cells: Sequence[Cell], jobs: int) -> Generator[Record, None, None]:
    """Cores share a cell where it has trials for them all, which keeps few graphs in memory."""
    per_cell = max(min(jobs, cells[0].trials // _TRIALS_PER_CORE), jobs // len(cells), 1)
    waiting, stop = deque(cells), threading.Event()
    outcomes: queue.SimpleQueue[Record | BaseException] = queue.SimpleQueue()

    def work() -> None:
        with suppress(IndexError):  # no cell is left
            while not stop.is_set():
                cell = waiting.popleft()
                try:
                    outcomes.put(cell.play(per_cell, stop))
                except BaseException as error:
                    outcomes.put(error)

    try:
        # Daemons, and so no executor: Ctrl-C must not wait for the compiler.
        for _ in range(min(-(-jobs // per_cell), len(cells))):
            threading.Thread(target=under_budget(work), name="beepcheck cell", daemon=True).start()
        for _ in cells:
            outcome = _next(outcomes)
            if isinstance(outcome, BaseException):
                raise outcome
            yield outcome
    finally:
        stop.set()


def play_on_cluster(
    cells: Sequence[Cell], address: str, timeout: float | None, report: Callable[[str], None]
) -> Generator[Record, None, None]:
    """Connect at once, so that a bad address is refused before any progress is shown."""
    distributed = _import_distributed()
    from simulate.sweep.parcels import pack

    parcel = pack({cell.label: cell.model for cell in cells})
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    return _gather(client, address, cells, parcel, timeout, report)


def _gather(
    client: Any,
    address: str,
    cells: Sequence[Cell],
    parcel: bytes,
    timeout: float | None,
    report: Callable[[str], None],
) -> Generator[Record, None, None]:
    """The scheduler hands a lost worker's cells to the others."""
    distributed = _import_distributed()
    with client, _stopping_workers(client):
        if not client.nthreads():
            report(f"waiting for a worker to join {address}")
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        shared, cell_of, reuse = client.submit(bytes, parcel, pure=False), {}, Reuse([])
        for cell in cells:
            poll()
            settings = {name: value for name, value in vars(cell).items() if name != "model"}
            job = shared, partial(Cell, **settings), client.id, timeout
            future = client.submit(_play_remotely, *job, pure=False)
            future.add_done_callback(finished.put)
            cell_of[future] = cell
        for _ in cells:
            cell = cell_of[future := _next(finished)]
            try:
                record = future.result()
            except ImportError as error:
                raise InputError(f"a worker lacks what the sweep needs: {error}") from None
            except distributed.KilledWorker:
                raise LimitError(f"workers died again and again on {cell}") from None
            except (CancelledError, OSError):
                raise LimitError(f"the scheduler at {address} was lost; run again") from None
            if record["key"] != cell.key() or not reuse.still_holds(cell, record):
                raise InputError(
                    f"{cell}: the algorithm behaves differently on a worker than here; does it "
                    "read a file or an environment variable that differs there?"
                )
            yield record


def _next(arrivals: "queue.SimpleQueue[Any]") -> Any:
    """Wait a little at a time, since on Windows Ctrl-C cannot interrupt a wait on a lock."""
    while True:
        poll()
        with suppress(queue.Empty):
            return arrivals.get(timeout=_POLL_SECONDS)


def _import_distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("a cluster needs Dask: install the extra beepcheck[cluster]") from None
    return distributed


@contextmanager
def _stopping_workers(client: Any) -> Iterator[None]:
    """A sweep that ends early frees its workers, and learns from them what took the time."""
    causes: list[str] = []

    def ask() -> None:
        with suppress(Exception):  # the cluster may be gone
            causes.extend(client.run(_end_sweep, client.id, on_error="ignore").values())

    try:
        yield
    except BaseException as error:
        (asking := threading.Thread(target=ask, name="beepcheck farewell", daemon=True)).start()
        asking.join(_FAREWELL_SECONDS)
        if isinstance(error, StoppedError) and str(error).startswith("timed out"):
            raise StoppedError(max(str(error), *causes, "", key=len)) from None
        raise


class _CellBudget(Budget):
    client_id = ""

    @property
    def spent(self) -> bool:
        return self.client_id in _ended or super().spent


def _end_sweep(client_id: str) -> str:
    _ended.add(client_id)
    causes = [_stopped.pop(client_id, "")]
    for budget in [budget for budget in _budgets if budget.client_id == client_id]:
        try:
            budget.check()
        except StoppedError as error:
            causes.append(str(error))
    return max(causes, key=len)


def _play_remotely(
    parcel: bytes, cell: "partial[Cell]", client_id: str, timeout: float | None
) -> Record:
    from simulate.sweep.parcels import unpack

    with _CellBudget(timeout, plain_interrupt=True) as budget:
        budget.client_id = client_id
        _budgets.add(budget)
        budget.check()
        try:
            return cell(model=unpack(parcel)[cell.keywords["label"]]).play()
        except StoppedError as error:
            _stopped[client_id] = str(error)
            raise
