"""When each node wakes and crashes."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from models.base.errors import InputError, require_range
from models.base.numbers import whole_number
from models.base.options import option
from models.core.network import Choices

NEVER = 2**62
MAX_ROUND = 10**12


@dataclass(frozen=True, eq=False)
class Schedule:
    """Per node, the round in which it wakes and the later one in which it crashes, or NEVER."""

    wake: NDArray[np.int64]
    crash: NDArray[np.int64]

    def __post_init__(self) -> None:
        if self.wake.shape != self.crash.shape:
            raise InputError("a schedule needs as many crash rounds as wake rounds")
        for u in np.flatnonzero((self.crash != NEVER) & (self.crash <= self.wake))[:1]:
            raise InputError(f"node {u} crashes in round {self.crash[u]}, not after it wakes")

    @classmethod
    def of(
        cls, wake: Sequence[int | None], crash: Sequence[int | None] | None = None
    ) -> "Schedule":
        """From lists with a round for each node, in the order of the nodes, or None for never."""
        woken = _rounds(wake, "wake")
        crashed = _rounds(() if crash is None else crash, "crash")
        return cls(woken, crashed if len(crashed) else np.full_like(woken, NEVER))

    @classmethod
    def simultaneous(cls, nodes: int) -> "Schedule":
        return cls(np.zeros(nodes, np.int64), np.full(nodes, NEVER, np.int64))

    @classmethod
    def parse_wake(cls, text: str | None, nodes: int, crash: str | None = None) -> "Schedule":
        """From the options `--wake` and `--crash`: a round, or `never`, for each node in order.

        Without the first, all nodes wake in round 0. Without the second, none crashes.
        """
        wake = [0] * nodes if text is None else _parsed(option("wake"), text, nodes)
        return cls.of(wake, None if crash is None else _parsed(option("crash"), crash, nodes))

    @property
    def options(self) -> list[str]:
        """The words of a command line that `parse_wake` reads back."""
        crashes = ["--crash", _listed(self.crash)] if (self.crash != NEVER).any() else []
        return ["--wake", _listed(self.wake), *crashes]

    @cached_property
    def last_event(self) -> int:
        rounds = np.concatenate([self.wake, self.crash])
        return int(rounds[rounds != NEVER].max(initial=0))

    def moves(self, t: int) -> Choices:
        wake, crash = (tuple(np.flatnonzero(r == t).tolist()) for r in (self.wake, self.crash))
        return Choices(wake, crash)


def _rounds(rounds: Sequence[int | None], kind: str) -> NDArray[np.int64]:
    if isinstance(rounds, Mapping | Set | str) or not isinstance(rounds, Iterable):
        raise InputError(
            f"the {kind} rounds must be a list in the order of the nodes, not a "
            f"{type(rounds).__name__}; for a dict, pass [rounds[node] for node in graph.labels]"
        )
    name = f"a {kind} round"
    checked = [NEVER if r is None else require_range(name, r, 0, MAX_ROUND) for r in rounds]
    return np.array(checked, np.int64)


def _parsed(name: str, text: str, nodes: int) -> Sequence[int | None]:
    words = [word.strip() for word in text.split(",")]
    if len(words) != nodes:
        raise InputError(f"{name} gives {len(words)} rounds, but the graph has {nodes} nodes")
    try:
        return [None if word == "never" else whole_number(word) for word in words]
    except ValueError:
        raise InputError(f"{name} takes rounds such as 0,3,never, not {text!r}") from None


def _listed(rounds: NDArray[np.int64]) -> str:
    return ",".join("never" if r == NEVER else str(r) for r in rounds.tolist())
