"""An algorithm's state diagram, from its transition table."""

from collections.abc import Sequence

from beepcheck.show.diagram.states import Diagram, state_diagram
from models.base.budget import Budget
from models.base.errors import require_range
from models.base.options import option
from models.core.automaton import Setting
from models.loading.model import ModelLike, model

__all__ = ["DEFAULT_STATES", "MAX_STATES", "Diagram", "diagram"]

DEFAULT_STATES, MAX_STATES = 24, 200

_SMALL = Setting(nodes=3, max_degree=2, exhaustive=True, finite=True)


def diagram(
    algorithm: ModelLike,
    *,
    max_states: int = DEFAULT_STATES,
    by: str | Sequence[str] = (),
    timeout: float | None = None,
) -> Diagram:
    """The states nearest to the start. Open parameters get small values, which the title shows.

    `by` names parts of the state, `status` or `output`: states that agree on them share a box.
    After `timeout` seconds it raises LimitError.
    """
    max_states = require_range(option("max_states"), max_states, 1, MAX_STATES)
    with Budget(timeout, plain_interrupt=True):
        table = model(algorithm, allow_small_bound=True).table(_SMALL)  # no network to exceed
        return state_diagram(table, max_states, [by] if isinstance(by, str) else by)
