"""A late node beside a lone founder of any age, stepped beep by beep."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

from models.algorithms.synch import FIRST_K, SynchState
from models.algorithms.wakeup.block_code import Running
from models.algorithms.wakeup.carry import Time
from models.algorithms.wakeup.counter import WakeupCounter, block_in, first_round
from models.algorithms.wakeup.degree import WakeupDegree
from models.algorithms.wakeup.framing import FIRST_LISTEN, block_length
from models.algorithms.wakeup.uniform import BLOCK, Framed, Wakeup
from models.base.errors import LimitError
from models.core.automaton import Observation, State, Status

Member = WakeupCounter | WakeupDegree | Wakeup

FAMILY = ("wakeup-counter", "wakeup-degree", "wakeup")

_SETTLED_AFTER = 100
_PATIENCE = 100_000


def is_synchronized(state: State) -> bool:
    return isinstance(state, Running | Framed)


def founder_at(algorithm: Member, t: int) -> State:
    """A lone founder's state at the start of round t. Once it is in the MIS, only time moves."""
    if t < _SETTLED_AFTER:
        return _alone(algorithm, algorithm.start(), t)
    if isinstance(algorithm, Wakeup):
        done, place = divmod(t - FIRST_LISTEN, BLOCK)
        return Framed(Status.MIS, 1, place, Time(algorithm.max_bits, done).next_block())
    inner = SynchState(Status.MIS, FIRST_K)
    if isinstance(algorithm, WakeupCounter):
        return Running(block_in(t), t - first_round(block_in(t)), inner)
    done, place = divmod(t - FIRST_LISTEN, block_length(2 * algorithm.widest))
    return Running(done % algorithm.blocks, place, inner)


def confirm_founder(algorithm: Member, ages: Iterable[int]) -> None:
    """Age a founder round by round, and compare it with `founder_at` at these rising ages."""
    state = algorithm.start()
    for earlier, age in pairwise([0, *ages]):
        state = _alone(algorithm, state, age - earlier)
        if state != founder_at(algorithm, age):
            raise AssertionError(f"after {age:,} rounds a real founder is in the state {state}")


def rounds_until(algorithm: Member, wake: int, goal: Callable[[State], bool]) -> int:
    """Count the rounds from a late node's waking until its state meets the goal."""
    return rounds_beside(algorithm, founder_at(algorithm, wake), goal)


def rounds_beside(algorithm: Member, founder: State, goal: Callable[[State], bool]) -> int:
    """Count those rounds for a node that wakes while the founder is in this state."""
    late = algorithm.start()
    for rounds in range(1, _PATIENCE):
        founder, beeped = _step(algorithm, founder, heard=False)
        late, _ = _step(algorithm, late, heard=beeped)
        if goal(late):
            return rounds
    raise LimitError(f"a late node still waits after {_PATIENCE:,} rounds")


def _alone(algorithm: Member, state: State, rounds: int) -> State:
    for _ in range(rounds):
        state = _step(algorithm, state, heard=False)[0]
    return state


def _step(algorithm: Any, state: State, *, heard: bool) -> tuple[State, bool]:
    """Play one node's round, in which every coin says beep. No wait depends on a coin."""
    if algorithm.beep(state):
        return algorithm.step(state, Observation.SENT), True
    return algorithm.step(state, Observation.BEEP if heard else Observation.SILENCE), False
