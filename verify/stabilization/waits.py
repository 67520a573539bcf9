"""How long the runs of an unrolling wait for the goal, as literals."""

from verify.sat.circuit import TRUE, Literal
from verify.sat.unrolling import Unrolling


class Waits:
    def __init__(self, runs: Unrolling) -> None:
        self.runs, self._circuit = runs, runs.circuit
        self.last_moves = range(runs.scope.depth if runs.scope.adversary.wakes_late else 1)
        """The rounds in which the adversary may move."""
        self._moved: list[Literal] = []
        self._conflict_free: list[Literal] = []
        self._stable: list[Literal] = []
        self._waits: list[list[Literal]] = [[] for _ in self.last_moves]

    def moved(self, t: int) -> Literal:
        self._reach(t)
        return self._moved[t]

    def no_conflict_before(self, t: int) -> Literal:
        self._reach(t - 1)
        return self._conflict_free[t - 1] if t else TRUE

    def at_least(self, last_move: int, rounds: int) -> Literal:
        """Say that the adversary's last move is in this round, and the wait is at least so long."""
        self._reach(last_move + max(0, rounds - 1))
        waits = self._waits[last_move]
        if not waits:
            waits.append(self._moved[last_move])
        while len(waits) <= rounds:
            t = last_move + len(waits) - 1
            quiet = TRUE if t == last_move else -self._moved[t]
            waits.append(
                self._circuit.both(waits[-1], quiet, self._conflict_free[t], -self._stable[t])
            )
        return waits[rounds]

    def then_stable(self, last_move: int, rounds: int) -> Literal:
        """Say that the wait is exactly so many rounds, and that the goal is then reached."""
        end = last_move + rounds
        self._reach(end)
        quiet = -self._moved[end] if rounds else TRUE
        waited = self.at_least(last_move, rounds)
        return self._circuit.both(waited, quiet, self._conflict_free[end], self._stable[end])

    def _reach(self, last: int) -> None:
        runs, circuit, problem = self.runs, self._circuit, self.runs.scope.table.problem
        for t in range(len(self._stable), last + 1):
            world = runs.round(t)
            moves = (move(u, t) for move in (runs.wakes, runs.crashes) for u in runs.nodes)
            so_far = self.no_conflict_before(t)
            self._conflict_free.append(circuit.both(so_far, -world.value(problem.conflict, 0)))
            self._stable.append(world.value(problem.reached, 0))
            self._moved.append(circuit.any(moves))
