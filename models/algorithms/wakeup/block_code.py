"""The block code of §6.1: a header, the block's number, and as many data bits.

Each data bit is one round of a wrapped algorithm, whose clock counts data bits. A late node listens
to one whole block, since only its length tells where the number ends, and joins in the next.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, wraps
from typing import Any, ClassVar, NamedTuple

from models.algorithms.wakeup.agreement import FRAMES_AGREE, TIME_AGREES, BlockNumber, agreement
from models.algorithms.wakeup.framing import (
    HEADER,
    Found,
    Searching,
    Waiting,
    Waking,
    block_length,
    is_separator,
    longest_search,
    search,
    slot_at,
)
from models.algorithms.wakeup.lifting import Lifting
from models.core.automaton import Channel, Measure, Node, Observation, State, Status
from models.core.declarations import declared
from models.core.goals import claims_of
from models.core.table import has_output, is_clocked
from models.logic.mis import STABLE_STAYS
from models.logic.properties import Property


class Reading(NamedTuple):
    """It has heard a header, and listens to the block."""

    heard_rounds: int = HEADER
    digits: str = ""
    just_silent: bool = True


class Running(NamedTuple):
    block: int
    place: int
    inner: State


BlockState = Searching | Reading | Running


def _place(node: Node) -> int | None:
    return node.state.place if isinstance(node.state, Running) else None


def _number(node: Node) -> BlockNumber | None:
    return BlockNumber(None, node.state.block) if isinstance(node.state, Running) else None


_AGREEMENT = agreement(_place, _number)


def longest_synchronization(digits: int) -> int:
    """The most rounds from waking to running, among blocks whose numbers are this wide."""
    length = block_length(2 * digits)
    return longest_search(length) + length


class BlockCode(ABC):
    """The algorithm, but for how blocks are numbered."""

    adversary: ClassVar = "simple"

    @property
    @abstractmethod
    def wrapped(self) -> Any: ...

    @property
    @abstractmethod
    def widest(self) -> int | None:
        """A listener gives up on a block whose number has more digits than this."""

    @property
    @abstractmethod
    def delta(self) -> int: ...

    @abstractmethod
    def digits(self, block: int) -> str: ...

    @abstractmethod
    def next_block(self, block: int) -> int: ...

    @abstractmethod
    def data_before(self, block: int) -> int:
        """The wrapped algorithm's clock at the block's first data bit."""

    def is_number(self, digits: str) -> bool:
        return self.digits(int(digits, 2)) == digits

    def start(self) -> BlockState:
        return Waking()

    def status(self, state: BlockState) -> Status:
        if not isinstance(state, Running):
            return Status.INACTIVE
        status: Status = self.wrapped.status(state.inner)
        return status

    def beep(self, state: BlockState) -> Fraction | int:
        if not isinstance(state, Running):
            return 0
        slot = slot_at(state.place)
        if slot is None:
            return is_separator(state.place)
        t = self.clock(state)
        if t is None:
            return int(self.digits(state.block)[slot])
        chance: Fraction | int = self.wrapped.beep(state.inner, *self._clock_argument(t))
        return chance

    def step(self, state: BlockState, observation: Observation) -> State:
        if isinstance(state, Running):
            return self._run(state, observation)
        if isinstance(state, Reading):
            return self._read(state, observation.heard)
        found = search(state, observation.heard)
        if found is Found.NOBODY:
            return Running(0, 0, self.wrapped.start())
        return Reading() if found is Found.HEADER else found

    def clock(self, state: Running) -> int | None:
        """The wrapped algorithm's round, if this round carries a data bit."""
        slot, width = slot_at(state.place), len(self.digits(state.block))
        if slot is None or slot < width:
            return None
        return self.data_before(state.block) + slot - width

    def _run(self, state: Running, observation: Observation) -> State:
        block, place, inner = state
        t = self.clock(state)
        if t is None:
            if place + 1 == block_length(2 * len(self.digits(block))):
                return Running(self.next_block(block), 0, inner)
            return Running(block, place + 1, inner)
        answer = self.wrapped.step(inner, observation, *self._clock_argument(t))
        if isinstance(answer, dict):
            return {Running(block, place + 1, new): chance for new, chance in answer.items()}
        # None is passed on bare, so that the table reports the missing `return`.
        return None if answer is None else Running(block, place + 1, answer)

    def _read(self, state: Reading, heard: bool) -> BlockState:
        place, digits, just_silent = state
        widest = self.widest
        if not is_separator(place):
            kept = (digits + str(int(heard)))[:widest]
            return Reading(place + 1, kept, not heard)
        if heard:
            too_long = widest is not None and place > block_length(2 * widest)
            return Waiting() if too_long else Reading(place + 1, digits, False)
        if not just_silent:
            return Waiting(just_silent=True)
        # A header has ended. The round before this one was its first, and no slot.
        width, odd = divmod((place - HEADER) // 2 - 1, 2)
        if width < 1 or odd or not self.is_number(digits[:width]):
            return Reading()
        return Running(self.next_block(int(digits[:width], 2)), HEADER, self.wrapped.start())

    def _clock_argument(self, t: int) -> tuple[int, ...]:
        return (t,) if self._wraps_a_clock else ()

    @cached_property
    def _wraps_a_clock(self) -> bool:
        return is_clocked(self.wrapped)

    @property
    def channel(self) -> Channel:
        return declared(self.wrapped).channel

    @cached_property
    def properties(self) -> tuple[Property, ...]:
        theirs = declared(self.wrapped).properties
        kept = [p for p in theirs if p.name not in (FRAMES_AGREE, TIME_AGREES)]
        return (*_AGREEMENT, *map(self._lifting.property, kept))

    @property
    def claims(self) -> tuple[str, ...]:
        """The wrapped algorithm's claims carry over only if they allow for wake-ups and crashes.

        `stable-stays` does not, since a listener counts as inactive here and as asleep there.
        """
        theirs = claims_of(self.wrapped) - {STABLE_STAYS.name}
        robust = declared(self.wrapped).adversary == "wake-crash"
        return (FRAMES_AGREE, TIME_AGREES, *sorted(theirs if robust else ()))

    @property
    def time_bound(self) -> Callable[..., float] | None:
        """None if the wrapped algorithm states none. A data bit takes the most rounds in the
        shortest block, and a late node first has to be synchronized."""
        if (theirs := declared(self.wrapped).time_bound) is None:
            return None

        @wraps(theirs)  # the fuzzer reads its parameters
        def bound(*given: int, **named: int) -> float:
            return block_length(2) * theirs(*given, **named) + self.delta

        return bound

    @property
    def remarks(self) -> dict[str, str]:
        return dict(declared(self.wrapped).remarks)

    @cached_property
    def measures(self) -> dict[str, Measure]:
        theirs = declared(self.wrapped).measures
        return {name: self._lifting.measure(measure) for name, measure in theirs.items()}

    @property
    def _lifting(self) -> Lifting:
        return Lifting(self._inner_node, self._carries_data)

    def _inner_node(self, node: Node) -> Node:
        inner = node.state.inner if isinstance(node.state, Running) else self.wrapped.start()
        status = self.wrapped.status(inner)
        return Node(
            inner, status, self.wrapped.output(inner) if has_output(self.wrapped) else status
        )

    def _carries_data(self, node: Node) -> bool:
        return isinstance(node.state, Running) and self.clock(node.state) is not None
