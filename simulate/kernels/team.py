"""Threads that play one trial together. The first leads, and posts each pass over the nodes.

A pass is cut into parts, which go to whoever asks first. So the leader never waits for a thread
that has yet to begin, and alone it simply takes them all. A part writes only its own nodes' words
or its thread's own arrays, and so the outcome does not depend on who took it.
"""

from typing import Any, NamedTuple

import numpy as np

from simulate.kernels import vectors
from simulate.kernels.jit import Array, add_atomically, give_way, inlined, replace_atomically
from simulate.kernels.plan import Network

WORDS_PER_PART = 512
PARTS_PER_THREAD, MOST_THREADS = 2, 8
"""With less to do, or more threads, they mostly wait for the leader."""
ROOM = 2048
"""Neighbours are listed about so many at a time."""

BEEP, STEP, PUSH, PULL = range(4)
"""The passes."""
_UNTAKEN, _UNFINISHED, _THREADS, _PARTS, _WORDS, _PART_WORDS = range(6)
CLOSED, PASS, NUMBER, TOTAL = range(6, 10)
"""The places on the board. A pass may be given a NUMBER, and its parts may add to a TOTAL."""
NO_PART = -1


class Team(NamedTuple):
    board: Array
    sources: Array
    asking: Array
    """Rows of bits, for `reach.keep_near`. The other arrays have a row for each thread."""
    reached: Array
    nodes: Array
    neighbours: Array
    ends: Array
    """Some nodes, their neighbours in a row, and where those of each node end."""

    @classmethod
    def of(cls, network: Network, most_threads: int) -> "Team":
        words = -(-(len(network.offsets) - 1) // 64)
        parts, longest = -(-words // WORDS_PER_PART), int(np.diff(network.offsets).max(initial=0))
        threads = max(1, min(most_threads, parts // PARTS_PER_THREAD, MOST_THREADS))
        board = np.zeros(TOTAL + 1, np.int64)
        board[[_THREADS, _PARTS, _WORDS, _PART_WORDS]] = threads, parts, words, WORDS_PER_PART
        lengths = 64 * min(words, WORDS_PER_PART), ROOM + longest + vectors.COPIED, ROOM + 1
        return cls(
            board,
            np.zeros(words, np.int64),
            np.zeros(words, np.int64),
            np.zeros((threads, words), np.int64),
            *(np.zeros((threads, length), np.uint32) for length in lengths),
        )


@inlined
def post(board: Array, which: int) -> Any:
    """Opens a pass, and returns the leader's first part of it."""
    board[PASS], board[TOTAL] = which, 0
    if board[_THREADS] == 1:  # on a small graph, atomic operations would take much of a round
        return 0
    add_atomically(board, _UNFINISHED, board[_PARTS] + 1)
    add_atomically(board, _UNTAKEN, board[_PARTS])
    return next_part(board, NO_PART)


@inlined
def next_part(board: Array, last: Any) -> Any:
    """The leader's next part, or NO_PART once all are finished."""
    if board[_THREADS] == 1:
        return last + 1 if last + 1 < board[_PARTS] else NO_PART
    finish(board)
    while True:
        part = take(board)
        if part != NO_PART or not add_atomically(board, _UNFINISHED, 0):
            return part
        give_way()


@inlined
def take(board: Array) -> Any:
    """A part that nobody else has, or NO_PART."""
    left = add_atomically(board, _UNTAKEN, 0)
    while left:
        found = replace_atomically(board, _UNTAKEN, left, left - 1)
        if found == left:
            return board[_PARTS] - left
        left = found
    return NO_PART


@inlined
def finish(board: Array) -> None:
    add_atomically(board, _UNFINISHED, -1)


@inlined
def words_of(board: Array, part: Any) -> range:
    first = part * board[_PART_WORDS]
    return range(np.uint64(first), np.uint64(min(first + board[_PART_WORDS], board[_WORDS])))
