"""Truth values in the abstract, so that one rule serves concrete runs and solver formulas."""

from collections.abc import Iterable
from typing import Protocol, TypeVar

Truth = TypeVar("Truth")


class Logic(Protocol[Truth]):
    def all(self, parts: Iterable[Truth], /) -> Truth: ...

    def any(self, parts: Iterable[Truth], /) -> Truth: ...

    def negate(self, part: Truth, /) -> Truth: ...


class Booleans:
    def all(self, parts: Iterable[bool], /) -> bool:
        return all(parts)

    def any(self, parts: Iterable[bool], /) -> bool:
        return any(parts)

    def negate(self, part: bool, /) -> bool:
        return not part


BOOLEANS = Booleans()


def at_least(logic: Logic[Truth], count: int, parts: Iterable[Truth]) -> Truth:
    """Whether at least `count` of the parts are true, by a sequential counter."""
    if isinstance(logic, Booleans):
        return logic.all([sum(map(bool, parts)) >= count])
    reached = [logic.all(())]  # at place i: at least i of the parts so far
    for part in parts:
        raised = [logic.all((below, part)) for below in reached[:count]]
        kept = [logic.any(pair) for pair in zip(reached[1:], raised, strict=False)]
        reached[1:] = kept + raised[len(kept) :]
    return reached[count] if count < len(reached) else logic.any(())
