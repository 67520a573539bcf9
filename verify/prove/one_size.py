"""Obligations for a given number of nodes: on each graph, the reachable set is the invariant.

With the shortcut `automorphisms`, rounds start from one configuration of each orbit only. Their
successors are still checked against the list of all reachable configurations.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from models.core.network import ASLEEP, CRASHED
from models.logic.properties import Property
from verify.explicit.configurations import Configurations
from verify.explicit.recent import RecentMoves
from verify.prove.obligations import Obligation
from verify.prove.reachable import Reachable
from verify.sat.circuit import FALSE, TRUE, Circuit, Literal
from verify.sat.symbolic import States, SymbolicRound, links_of

MAX_CHECKED = 1_000_000
"""The most configurations, over all graphs, that Z3 is asked to check. Its time grows with them."""

_PER_OBLIGATION = 256  # each case costs the solver a pass over the whole obligation


@dataclass(frozen=True)
class _SymbolicConfiguration:
    """For each node, a literal for each state, ASLEEP and CRASHED included, and for each age."""

    states: Sequence[States]
    ages: Sequence[dict[int, Literal]]


@dataclass(frozen=True)
class ReachableInduction:
    graphs: Sequence[Reachable]

    @property
    def summary(self) -> str:
        return f"the {sum(graph.size for graph in self.graphs):,} reachable configurations"

    def of_invariant(self) -> Iterator[Obligation]:
        for reachable in self.graphs:
            name = reachable.name
            yield Obligation(f"the start is listed, {name}", partial(_start, reachable))
        for name, part in self._parts():
            yield Obligation(f"a round stays in the list, {name}", partial(_step, *part))

    def of_property(self, rule: Property) -> Iterator[Obligation]:
        for name, part in self._parts():
            violation = partial(_violation, rule, *part)
            yield Obligation(f"the list implies {rule.name}, {name}", violation)

    def _parts(self) -> Iterator[tuple[str, tuple[Reachable, int, Configurations]]]:
        for reachable in self.graphs:
            for t, batch in enumerate(reachable.up_to_symmetry):
                order = np.lexsort(batch.states[::-1])  # as the levels of `_listed`
                for first in range(0, len(batch), _PER_OBLIGATION):
                    name = f"{reachable.name}, phase {t}, from entry {first}"
                    yield name, (reachable, t, batch.take(order[first : first + _PER_OBLIGATION]))


def _start(reachable: Reachable, circuit: Circuit, prefix: str) -> Literal:
    """Describe a legal first move that leads to no listed configuration."""
    count = reachable.stepper.graph.nodes
    asleep = _SymbolicConfiguration([{ASLEEP: TRUE}] * count, [{0: TRUE}] * count)
    legal, moved = _move(reachable, asleep, True, circuit, prefix)
    return circuit.both(legal, -_listed(circuit, reachable.oldest[0], moved))


def _step(
    reachable: Reachable, t: int, batch: Configurations, circuit: Circuit, prefix: str
) -> Literal:
    """Describe a round and a legal move that lead from the batch out of the list."""
    listed, before, world = _any_round(reachable, t, batch, circuit, prefix)
    states, ages = [], []
    for u, awake in enumerate(world.awake):
        absent = {key: x for key, x in before.states[u].items() if key < 0}
        states.append(world.after[u] | absent)
        ages.append({0: -awake})
        for age, x in before.ages[u].items():
            older = min(age + 1, reachable.stepper.oldest)
            ages[u][older] = circuit.either(ages[u].get(older, FALSE), circuit.both(awake, x))
    legal, moved = _move(reachable, _SymbolicConfiguration(states, ages), False, circuit, prefix)
    following = reachable.oldest[(t + 1) % len(reachable.oldest)]
    return circuit.both(listed, legal, -_listed(circuit, following, moved))


def _violation(
    rule: Property,
    reachable: Reachable,
    t: int,
    batch: Configurations,
    circuit: Circuit,
    prefix: str,
) -> Literal:
    ageless = Configurations.ageless(batch.states)  # no formula reads an age
    listed, _, world = _any_round(reachable, t, ageless, circuit, prefix)
    return circuit.both(listed, world.quantify(True, rule.violation, world.nodes()))


def _any_round(
    reachable: Reachable, t: int, batch: Configurations, circuit: Circuit, prefix: str
) -> tuple[Literal, _SymbolicConfiguration, SymbolicRound]:
    """Make a symbolic configuration, and play round t from it.

    Return a literal that says that it is in the batch, the configuration itself, and the round.
    """
    stepper = reachable.stepper

    def free(name: str, values: ArrayLike) -> dict[int, Literal]:
        options = np.unique(values).tolist()
        return dict(zip(options, circuit.choice(prefix + name, len(options)), strict=True))

    nodes = _SymbolicConfiguration(
        [free(f"state_{u}", values) for u, values in enumerate(batch.states)],
        [free(f"age_{u}", range(ages.max() + 1)) for u, ages in enumerate(batch.ages)],
    )
    present = [{s: x for s, x in states.items() if s >= 0} for states in nodes.states]
    awake = [circuit.any(states.values()) for states in present]
    links = links_of(circuit, stepper.graph.nodes, stepper.graph)
    world = SymbolicRound(circuit, stepper.table, t, links, awake, present, prefix=prefix)
    return _listed(circuit, batch, nodes), nodes, world


def _move(
    reachable: Reachable,
    nodes: _SymbolicConfiguration,
    first_round: bool,
    circuit: Circuit,
    prefix: str,
) -> tuple[Literal, _SymbolicConfiguration]:
    """Let the adversary make any move. Return whether it is legal, and what it leads to."""
    stepper, states, ages = reachable.stepper, [], []
    for u, old in enumerate(nodes.states):
        moves, asleep = circuit.input(f"{prefix}move_{u}"), old.get(ASLEEP, FALSE)
        new = {state: circuit.both(x, -moves) for state, x in old.items()}
        new[CRASHED] = circuit.either(old.get(CRASHED, FALSE), circuit.both(moves, -asleep))
        starts = stepper.table.starts_at(stepper.graph, u)
        chosen = circuit.choice(f"{prefix}start_{u}", len(starts))
        for start, x in zip(starts, chosen, strict=True):
            new[start] = circuit.either(new.get(start, FALSE), circuit.both(moves, asleep, x))
        states.append(new)
        ages.append({age: circuit.both(x, -moves) for age, x in nodes.ages[u].items()})
        ages[u][0] = circuit.either(ages[u].get(0, FALSE), moves)
    crashed_earlier = [old.get(CRASHED, FALSE) for old in nodes.states]

    def woke_ago(node: int, rounds: int) -> Literal:
        if rounds == 0:
            return -states[node].get(ASLEEP, FALSE)
        old_enough = (x for age, x in nodes.ages[node].items() if age >= rounds)
        return circuit.either(crashed_earlier[node], *old_enough)

    links = links_of(circuit, stepper.graph.nodes, stepper.graph)
    crashed = [new[CRASHED] for new in states]
    rules = RecentMoves(
        circuit, stepper.adversary, first_round, links, woke_ago, crashed_earlier, crashed
    )
    return rules.legal(), _SymbolicConfiguration(states, ages)


def _listed(circuit: Circuit, batch: Configurations, nodes: _SymbolicConfiguration) -> Literal:
    """Whether the batch has a configuration with these states, at ages that are no lower.

    The circuit is a decision diagram with a level for each node's state and age, built bottom up.
    """
    at_most = [
        {top: circuit.any(x for age, x in ages.items() if age <= top) for top in set(tops.tolist())}
        for ages, tops in zip(nodes.ages, batch.ages, strict=True)
    ]
    levels, digits = [*nodes.states, *at_most], [*batch.states, *batch.ages]
    possible = np.all([np.isin(d, list(level)) for d, level in zip(digits, levels, strict=True)], 0)
    columns = [row[possible].tolist() for row in digits]
    rest: dict[tuple[int, ...], Literal] = dict.fromkeys(zip(*columns, strict=True), TRUE)
    for level in reversed(levels):
        branches: dict[tuple[int, ...], list[Literal]] = {}
        for path, below in rest.items():
            branch = circuit.both(level[path[-1]], below)
            branches.setdefault(path[:-1], []).append(branch)
        rest = {path: circuit.any(options) for path, options in branches.items()}
    return rest.get((), FALSE)
