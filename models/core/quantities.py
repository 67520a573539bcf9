"""What a theorem measures beside the goal: halting, an algorithm's own events, and its costs.

`events` and `costs` are read only when one is asked for, since a released algorithm may use those
names for something else.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, wraps
from typing import Any

from models.base.errors import DefinitionError, unknown_name
from models.base.faults import guarded
from models.base.values import exact_number, quote
from models.core.automaton import Node, Observation
from models.core.declarations import declared
from models.core.table import Table
from models.logic.formulas import Formula, after, every_node, only_after

Cost = Callable[[int, Observation], Fraction]
"""What a node pays for a round, from the number of its state *before* and its observation."""


def event_of(table: Table, name: str) -> Formula:
    """The formula about the whole network for `stable`, `conflict`, `halted` or an own event."""
    built_in = {
        "stable": table.problem.reached,
        "conflict": table.problem.conflict,
        "halted": every_node(after(lambda node: table.halts_in(node.state))),
    }
    if name in built_in:
        return built_in[name]
    formula = _member(table, "events", name, list(built_in))
    if not isinstance(formula, Formula):
        raise DefinitionError(f"the event {name} must be a formula, such as after(predicate)")
    return every_node(only_after(formula, f"the event {name}"))


def cost_of(table: Table, name: str) -> Cost:
    """The cost `beeps`, or one of the algorithm's own. Each value is computed once.

    Under noise, it is the mean over what the node may perceive, given the true observation.
    """
    if name == "beeps":
        return lambda state, observation: Fraction(Observation(observation).beeped)
    function = _member(table, "costs", name, ["beeps"])
    if not callable(function):
        raise DefinitionError(f"the cost {name} must be a function of a node and an observation")

    @wraps(function)
    def checked(node: Node, observation: Observation) -> Fraction:
        if (value := exact_number(function(node, observation))) < 0:
            raise ValueError(f"a cost must not be negative, as {value} is")
        return value

    @cache
    def cost(state: int, observation: Observation) -> Fraction:
        doing = f"the cost {name}, on the state {quote(table.states[state])},"
        paid = (
            chance * guarded(doing, checked, table.node(state), perceived)
            for perceived, chance in table.noise.perceived(Observation(observation))
        )
        return sum(paid, Fraction(0))

    return cost


def _member(table: Table, kind: str, name: str, built_in: list[str]) -> Any:
    listed = getattr(declared(table.algorithm), kind)
    own = listed if isinstance(listed, Mapping) else {}
    if name not in own:
        raise unknown_name(kind.removesuffix("s"), name, [*built_in, *map(str, own)])
    return own[name]
