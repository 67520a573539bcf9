"""Telling whether a transition table pays for itself in a simulation.

A row costs several calls of the algorithm and stays in memory, which is waste if it is used only
once. Costs here are counted in steps: one step is what it takes to move the nodes in one state
without a table.
"""

from simulate.run.experiment import Experiment

_ROW_STEPS = 8
"""What it costs to build a row."""
_ROUND_STEPS = 50
"""What a round without a table costs, apart from its steps."""
_FREE_ROWS = 1_500
"""A table may waste this many rows, which takes less than a tenth of a second."""
_MOST_CREDIT = 20_000 * _ROW_STEPS
"""What a table has saved may be wasted again later, but only this much of it."""
_MOST_STATES = 1_000_000
_MOST_REPEATED_ROWS = 100_000
"""A larger table is not taken up again, however often its rows would be used."""


class WastedTableError(Exception):
    """The algorithm's states seldom repeat, so the job is better played without a table."""


class WasteCheck:
    """Follows how much more a table has lately cost than playing without one would have."""

    def __init__(self, experiment: Experiment) -> None:
        self._table, self._rows, self._states = experiment.table, 0, 0
        self._debt = -experiment.graph.nodes  # the first round's rows come before its steps

    def note(self, rows: int, rounds: int, steps: int) -> None:
        """Take in the rows built so far, and the rounds and steps played since the last note."""
        table, states = self._table, len(self._table.states)
        new = max(rows - self._rows, states - (self._states or states))  # start states are free
        self._rows, self._states = max(rows, self._rows), states
        saved = _ROUND_STEPS * rounds + steps
        self._debt = max(-_MOST_CREDIT, self._debt + _ROW_STEPS * new - saved)
        # Under any start the table exists already, and only a table can refuse endless growth.
        is_needed = table.any_start or table.keeps_growing
        if not is_needed and (self._debt > _ROW_STEPS * _FREE_ROWS or states > _MOST_STATES):
            raise WastedTableError


class RepetitionCheck:
    """Notices, from a sample of the rows that a table would have, that they do repeat after all."""

    ONE_IN = 16

    def __init__(self) -> None:
        self._rows: set[int] = set()
        self._uses = 0

    @property
    def has_given_up(self) -> bool:
        return len(self._rows) * self.ONE_IN > _MOST_REPEATED_ROWS

    def table_would_pay(self, sample: list[int]) -> bool:
        self._rows.update(sample)
        self._uses += len(sample)
        return self._uses > 2 * _ROW_STEPS * len(self._rows) + _FREE_ROWS
