"""Played runs on one graph, in all of whose rounds a formula is evaluated at once."""

from dataclasses import dataclass
from typing import NamedTuple

from models.arrays.formulas import ArrayWorld
from models.logic.formulas import Formula


class Hit(NamedTuple):
    t: int
    run: int
    node: int


@dataclass(frozen=True)
class Runs:
    world: ArrayWorld
    """Round t of run r is its column t · count + r."""
    count: int

    def first(self, formula: Formula) -> Hit | None:
        """Find the earliest round in which the formula holds at an awake node of some run."""
        holds = self.world.where(formula)
        column = int(holds.any(axis=0).argmax())
        node = int(holds[:, column].argmax())
        return Hit(*divmod(column, self.count), node) if holds[node, column] else None

    def runs_with(self, formula: Formula) -> int:
        """Count the runs in which the formula ever holds at an awake node."""
        return int(self.world.where(formula).any(axis=0).reshape(-1, self.count).any(axis=0).sum())
