"""All runs within a scope as one circuit, grown a round at a time."""

from collections.abc import Callable, Iterable

from models.base.budget import Budget
from models.core.network import Configuration
from models.logic.formulas import Formula
from verify.sat.circuit import FALSE, TRUE, Circuit, Literal
from verify.sat.networks import Networks
from verify.sat.symbolic import States, SymbolicRound
from verify.scope import Scope


class Unrolling:
    """The circuit's inputs are the network, the adversary's moves and the coins.

    All else follows from them. It also serves as the adversary's `History`.
    """

    def __init__(self, scope: Scope, budget: Budget) -> None:
        self.scope, self.budget = scope, budget
        self.circuit = Circuit()
        self.nodes = range(scope.nodes)
        self.networks = Networks(self.circuit, scope, budget)
        self.links = self.networks.links
        self.rounds: list[SymbolicRound] = []
        self.legal: list[Literal] = []
        """Per round, whether the adversary keeps its rules in it, on a network within the scope."""
        self.move_rounds: dict[Literal, int] = {}
        """The round of each input that asks for a wake-up or a crash."""
        self.on_new_round: Callable[[int], None] = lambda t: None
        """It is called when round t has been added. A shortcut may drop states there."""
        self.restrict: Callable[[int, States], States] = lambda t, states: states
        """It gives those of a node's states that go on to round t. A shortcut may replace it."""
        self._woken: list[list[Literal]] = []
        self._crashed: list[list[Literal]] = []

    def round(self, t: int) -> SymbolicRound:
        while len(self.rounds) <= t:
            self.budget.check()
            self._extend()
            self.on_new_round(len(self.rounds) - 1)
        return self.rounds[t]

    def woken(self, node: int, t: int) -> Literal:
        return self._woken[t][node] if t >= 0 else FALSE

    def crashed(self, node: int, t: int) -> Literal:
        return self._crashed[t][node] if t >= 0 else FALSE

    def adjacent(self, node: int) -> Iterable[tuple[int, Literal]]:
        return self.links[node].items()

    def wakes(self, node: int, t: int) -> Literal:
        return self.circuit.both(self.woken(node, t), -self.woken(node, t - 1))

    def crashes(self, node: int, t: int) -> Literal:
        return self.circuit.both(self.crashed(node, t), -self.crashed(node, t - 1))

    def somewhere(self, formula: Formula, t: int) -> Literal:
        """Say that the formula holds at some awake node in round t."""
        world = self.round(t)
        return world.quantify(True, formula, world.nodes())

    def is_in(self, configuration: Configuration, t: int) -> Literal:
        """Say that this is the configuration *before* round t. A crashed node counts as asleep."""
        world, circuit = self.round(t), self.circuit
        return circuit.all(
            -awake if state < 0 else circuit.both(awake, states.get(state, FALSE))
            for state, awake, states in zip(configuration, world.awake, world.before, strict=True)
        )

    def _extend(self) -> None:
        t, circuit, adversary = len(self.rounds), self.circuit, self.scope.adversary
        woken, crashed = [], []
        for u in self.nodes:
            wake = crash = FALSE
            if t < self.scope.depth:  # past the depth, runs are only followed to their end
                wake = circuit.input(f"r{t}_wake_{u}") if adversary.wakes_late else TRUE
                crash = circuit.input(f"r{t}_crash_{u}") if adversary.crashes else FALSE
            self.move_rounds.update((move, t) for move in (wake, crash) if abs(move) != TRUE)
            was_awake = self.woken(u, t - 1)
            woken.append(circuit.either(was_awake, wake))
            crashed.append(circuit.either(self.crashed(u, t - 1), circuit.both(was_awake, crash)))
        self._woken.append(woken)
        self._crashed.append(crashed)
        breaches = (b for u in self.nodes for _, b in adversary.breaches(circuit, self, u, t))
        self.legal.append(circuit.both(self.networks.in_scope, -circuit.any(breaches)))
        # A crashed node runs on unseen, which keeps crashes out of the state gates.
        awake = [circuit.both(up, -down) for up, down in zip(woken, crashed, strict=True)]
        before = [self._before(u, t) for u in self.nodes]
        self.rounds.append(SymbolicRound(circuit, self.scope.table, t, self.links, awake, before))

    def _before(self, node: int, t: int) -> States:
        circuit, wakes = self.circuit, self.wakes(node, t)
        states = self.restrict(t, dict(self.rounds[t - 1].after[node])) if t else {}
        if wakes != FALSE:
            for state, chosen in self.networks.starts[node].items():
                states[state] = circuit.either(
                    states.get(state, FALSE), circuit.both(wakes, chosen)
                )
        return states
