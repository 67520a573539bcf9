"""The states for which a PRISM model needs commands, and the phases of the clock for each."""

from collections import defaultdict
from itertools import count
from math import lcm
from typing import NamedTuple

import numpy as np

from models.base.budget import poll
from models.base.errors import LimitError
from models.base.options import option
from models.core.adversaries import Adversary
from models.core.network import ASLEEP
from models.core.table import MAX_FINITE_ROWS, Table
from verify.explicit.configurations import Configurations
from verify.explicit.stepping import Stepper
from verify.export.prism_starts import Starts

_MAX_SEARCHED_NODES, _MAX_SEARCHED_STATES, _MAX_CONFIGURATIONS = 12, 2_000, 300_000


class Phases(NamedTuple):
    of_states: dict[int, list[int]]
    """For each state, the phases of its period in which some node might be in it."""
    period: int = 1
    """The period of the whole system, for a model that does not stop."""


def every_phase(table: Table) -> Phases:
    """Take all that the rules allow. It raises NotFiniteError if that is endless."""
    whole = table.period
    return Phases({s: list(range(period or 1)) for s, period in enumerate(table.periods)}, whole)


def phases_within(table: Table, starts: Starts, rounds: int) -> Phases:
    """Take all that a node might do in the first rounds, whatever it hears."""
    phases: dict[int, set[int]] = defaultdict(set)
    woken: dict[int, set[int]] = defaultdict(set)
    for u, t in enumerate(starts.schedule.wake.tolist()):
        woken[t].update(starts.states(u))
    alive, rows = set[int](), 0
    for t in range(rounds):
        alive.update(woken.get(t, ()))
        for state in alive:
            phase = t % (table.periods[state] or t + 1)
            rows += phase not in phases[state]
            phases[state].add(phase)
        if rows > MAX_FINITE_ROWS:
            raise LimitError(
                f"{table} has over {MAX_FINITE_ROWS:,} table rows by round {t}: lower "
                f"{option('within')}, or the algorithm's caps and constants"
            )
        alive = {target for state in sorted(alive) for target in table.successors(state, t)}
    return Phases({state: sorted(phases[state]) for state in sorted(phases)})


def phases_in_network(table: Table, starts: Starts) -> Phases | None:
    """List the configurations of a small network, and take the states that occur in them.

    The result is None if the configurations are too many, or if a state reads all of the clock.
    """
    graph, schedule = starts.graph, starts.schedule
    if graph.nodes > _MAX_SEARCHED_NODES:
        return None
    stepper = Stepper(table, graph, Adversary("wake-crash"))
    states = np.full((graph.nodes, 1), ASLEEP)
    periods: dict[int, int] = {}
    seen: set[tuple[int, int, bytes]] = set()
    for t in count():
        poll()
        moves = schedule.moves(t)
        states[list(moves.crash)] = ASLEEP
        for u in moves.wake:
            own, columns = starts.states(u), states.shape[1]
            if columns * len(own) > _MAX_CONFIGURATIONS:
                return None
            states = np.tile(states, len(own))
            states[u] = np.repeat(own, columns)
        periods |= {s: table.periods[s] or 0 for s in Configurations.ageless(states).present()}
        period = lcm(*periods.values())
        if not period or len(periods) > _MAX_SEARCHED_STATES or len(seen) > _MAX_CONFIGURATIONS:
            return None
        states = np.unique(states, axis=1)
        if t > schedule.last_event:
            # What was seen under a shorter period does not count, so the key holds the period.
            keys = [(period, t % period, column.tobytes()) for column in states.T]
            states = states[:, [key not in seen for key in keys]]
            seen.update(keys)
        if not states.shape[1]:
            break
        states = stepper.rounds(Configurations.ageless(states), t)[0].states
    return Phases({state: list(range(periods[state])) for state in sorted(periods)}, period)
