"""Runs that return to an earlier configuration, and so can repeat for ever.

The length of the loop must be a multiple of the period of every state that occurs in it.
"""

from collections import defaultdict
from collections.abc import Sequence

from verify.sat.circuit import FALSE, Literal
from verify.sat.symbolic import States, SymbolicRound
from verify.stabilization.waits import Waits


class Loops:
    """The solver picks the round in which the loop starts; that configuration is remembered."""

    def __init__(self, waits: Waits) -> None:
        self._waits, self._runs = waits, waits.runs
        self.starts: list[Literal] = []
        self._closes: list[Literal] = []
        """Per round: the loop has started, and can start again after this round."""
        self._inside = FALSE
        self._moved_inside = FALSE
        self._remembered: dict[tuple[int, int], Literal] = defaultdict(lambda: FALSE)
        self._period_read: dict[int | None, Literal] = defaultdict(lambda: FALSE)

    def ending_in(self, last: int) -> Literal:
        """Say that a loop closes in this round, and that the run is still waiting."""
        waits, circuit = self._waits, self._runs.circuit
        for t in range(len(self._closes), last + 1):
            self._extend(waits.moved(t))
        waiting = (waits.at_least(m, last + 1 - m) for m in waits.last_moves[: last + 1])
        return circuit.both(self._closes[last], circuit.any(waiting))

    def _extend(self, moved: Literal) -> None:
        """Add the next round, given whether the adversary moves in it."""
        t, circuit = len(self.starts), self._runs.circuit
        world = self._runs.round(t)
        starts_now = circuit.both(circuit.input(f"r{t}_loop"), -self._inside)
        self.starts.append(starts_now)
        self._moved_inside = circuit.either(self._moved_inside, circuit.both(self._inside, moved))
        self._inside = circuit.either(self._inside, starts_now)
        for key, bit in self._bits(world, world.before).items():
            now = circuit.both(starts_now, bit)
            self._remembered[key] = circuit.either(self._remembered[key], now)
        for awake, states in zip(world.awake, world.before, strict=True):
            for period in {world.table.periods[state] for state in states} - {1}:
                there = (x for s, x in states.items() if world.table.periods[s] == period)
                now = circuit.both(self._inside, awake, circuit.any(there))
                self._period_read[period] = circuit.either(self._period_read[period], now)
        bits = self._bits(world, world.after)
        same = (circuit.same(self._remembered[k], bits[k]) for k in {*self._remembered, *bits})
        in_step = (
            circuit.either(-read, self._length_is_multiple_of(period))
            for period, read in self._period_read.items()
        )
        self._closes.append(circuit.all([self._inside, -self._moved_inside, *same, *in_step]))

    def _length_is_multiple_of(self, period: int | None) -> Literal:
        if period is None:
            return FALSE
        return self._runs.circuit.any(self.starts[len(self.starts) % period :: period])

    def _bits(
        self, world: SymbolicRound, nodes: Sequence[States]
    ) -> dict[tuple[int, int], Literal]:
        """Give, by node and position, the binary digits of the awake nodes' state numbers."""
        circuit = self._runs.circuit
        bits: dict[tuple[int, int], Literal] = defaultdict(lambda: FALSE)
        for u, states in enumerate(nodes):
            for position in range(max(states, default=0).bit_length()):
                ones = (there for state, there in states.items() if state >> position & 1)
                bits[u, position] = circuit.both(world.awake[u], circuit.any(ones))
        return bits
