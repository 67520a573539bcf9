"""The simple wake-up algorithm, which knows nothing of the network or its age: §6.2.

Block n = 1, 2, … is `00.T.R.M.C.`: the n-th bit of B′, and then one triple of `synch`. Here k
counts blocks, from 1, and never passes what the node's bits of time can evaluate.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, Self

from models.algorithms.synch import Synch, SynchState
from models.algorithms.wakeup.agreement import FRAMES_AGREE, TIME_AGREES, BlockNumber, agreement
from models.algorithms.wakeup.carry import Time
from models.algorithms.wakeup.decoders import DECODERS
from models.algorithms.wakeup.framing import (
    FIRST_LISTEN,
    HEADER,
    Found,
    Searching,
    Waking,
    block_length,
    is_separator,
    longest_search,
    search,
    slot_at,
)
from models.algorithms.wakeup.lifting import Lifting
from models.base.errors import require_range, unknown_name
from models.core.automaton import Node, Observation, Setting, Status

TIME_SLOT, TRIPLE = 0, 3
BLOCK = block_length(1 + TRIPLE)

# The fewest bits with which a founder still sends every beep that the decoder's rules react to. In
# particular the forged 1010 needs the beep of block 8, and so five bits.
_FINITE_BITS = {"beeps": 4, "1010": 5}


class Framed(NamedTuple):
    status: Status
    k: int
    place: int
    time: Time


WakeupState = Searching | Framed


def _place(node: Node) -> int | None:
    return node.state.place if isinstance(node.state, Framed) else None


def _number(node: Node) -> BlockNumber | None:
    if not isinstance(node.state, Framed) or node.state.time.bits == 0:
        return None
    return BlockNumber(node.state.time.bits, node.state.time.block)


def _as_synch(node: Node) -> Node:
    k = node.state.k if isinstance(node.state, Framed) else 1
    return Node(SynchState(node.status or Status.INACTIVE, k), node.status, node.status)


def _in_triple(node: Node) -> bool:
    return isinstance(node.state, Framed) and slot_at(node.state.place) not in (None, TIME_SLOT)


_LIFTING = Lifting(_as_synch, _in_triple)


@dataclass(frozen=True)
class Wakeup:
    decoder: Literal["beeps", "1010"] = "beeps"
    max_bits: int | None = None
    """No node, not even a founder, keeps more bits of time. This caps k at 2^max_bits."""
    restart: Literal["proof", "printed"] = "proof"
    evict: bool = False

    adversary: ClassVar = "simple"
    delta: ClassVar = longest_search(BLOCK)  # every old node has found the frame
    depth: ClassVar = FIRST_LISTEN + 10 * BLOCK
    properties: ClassVar = (*agreement(_place, _number), *map(_LIFTING.property, Synch.properties))
    claims: ClassVar = (FRAMES_AGREE, TIME_AGREES, *Synch.claims)
    remarks: ClassVar = Synch.remarks | {
        "equal-k": "An MIS node that hears the Restart-Bit doubles k and stays in the MIS, while "
        "a tied neighbour may not hear it, or may know too little of time to double its own."
    }
    measures: ClassVar = {name: _LIFTING.measure(m) for name, m in Synch.measures.items()}

    def __post_init__(self) -> None:
        if self.decoder not in DECODERS:
            raise unknown_name("decoder", str(self.decoder), DECODERS)
        if self.max_bits is not None:
            require_range("max_bits", self.max_bits, 2, 64)

    def fit(self, setting: Setting) -> Self:
        if setting.finite and self.max_bits is None:
            return replace(self, max_bits=_FINITE_BITS[self.decoder])
        return self

    def time_bound(self, nodes: int) -> int:
        """That of `synch`, at a block for each triple, once the frame is found."""
        return BLOCK * self._synch.time_bound(nodes) // TRIPLE + self.delta

    def start(self) -> WakeupState:
        return Waking()

    def status(self, state: WakeupState) -> Status:
        return state.status if isinstance(state, Framed) else Status.INACTIVE

    def beep(self, state: WakeupState) -> Fraction | int:
        if not isinstance(state, Framed):
            return 0
        slot = slot_at(state.place)
        if slot is None:
            return is_separator(state.place)
        if slot == TIME_SLOT:
            return state.time.time_bit() or 0
        return self._synch.beep(*_in_rounds(state, slot))

    def step(self, state: WakeupState, observation: Observation) -> WakeupState:
        if not isinstance(state, Framed):
            found = search(state, observation.heard)
            if found is Found.NOBODY:
                return Framed(Status.INACTIVE, 1, 0, Time(self.max_bits, 1))
            return Framed(Status.INACTIVE, 1, HEADER, Time()) if found is Found.HEADER else found
        status, k, place, time = state
        if place + 1 == BLOCK:
            return Framed(status, k, 0, time.next_block())
        slot = slot_at(place)
        if slot == TIME_SLOT:
            if time.time_bit() is None and time.bits != self.max_bits:
                time = DECODERS[self.decoder](time, observation.heard)
        elif slot is not None:
            inner, t = _in_rounds(state, slot)
            status, rounds = self._synch.step(inner, observation, t)
            k = rounds // TRIPLE if time.bits is None else min(rounds // TRIPLE, 1 << time.bits)
        return Framed(status, k, place + 1, time)

    @cached_property
    def _synch(self) -> Synch:
        return Synch(self.restart, self.evict)


def _in_rounds(state: Framed, slot: int) -> tuple[SynchState, int]:
    """The state and the clock for `synch`, which counts a block as three rounds."""
    return SynchState(state.status, TRIPLE * state.k), TRIPLE * state.time.block + slot - 1
