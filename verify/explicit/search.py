"""The breadth-first search over the configurations of one graph, for `bmc`, `prove` and `exact`."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from models.base.budget import poll
from verify.explicit.configurations import Configurations

Reached = TypeVar("Reached")
"""Configurations that a round leads to, with whatever else an engine wants to know of the step."""


def breadth_first(
    frontier: Configurations,
    play: Callable[[int, Configurations], Iterable[Reached]],
    visit: Callable[[int, Reached], Configurations],
) -> Iterator[Configurations]:
    """Yield the frontier after each round in turn, until it is empty.

    `play(t, frontier)` gives every outcome of round t, in one or more parts. `visit(t + 1, part)`
    returns the configurations from which the search goes on, which are those that it has not met.
    """
    t = 0
    while len(frontier):
        poll()
        frontier = Configurations.joined([visit(t + 1, part) for part in play(t, frontier)])
        yield frontier
        t += 1
