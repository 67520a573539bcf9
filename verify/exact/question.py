"""What `exact` is asked, apart from the graphs."""

from dataclasses import dataclass
from functools import cached_property

from models.base.options import option
from models.core.quantities import Cost, cost_of
from models.core.schedule import Schedule
from models.core.table import Table
from models.loading.start_states import StartStatesLike
from verify.exact.events import AskedEvent
from verify.shortcuts import Shortcuts


@dataclass(frozen=True, kw_only=True)
class Question:
    table: Table
    event: AskedEvent
    cost_name: str | None
    within: int | None
    schedule: Schedule | None
    window: int | None
    start_states: StartStatesLike
    average: bool
    floats: bool
    max_states: int
    shortcuts: Shortcuts

    @cached_property
    def cost(self) -> Cost | None:
        return None if self.cost_name is None else cost_of(self.table, str(self.cost_name))

    @property
    def advice(self) -> str:
        """How to make a chain smaller."""
        steps = {
            f"use {option('floats', True)}": not self.floats,
            "take fewer nodes": True,
            f"choose the inputs with {option('inputs')}": bool(self.table.domains),
            f"narrow {option('window')}": bool(self.window),
            f"{'lower' if self.within else 'give'} {option('within')}": True,
            f"lower the algorithm's caps and constants ({option('params')})": True,
        }
        listed = ", ".join(step for step, helps in steps.items() if helps)
        return f"{listed}, or raise {option('max_states')}"
