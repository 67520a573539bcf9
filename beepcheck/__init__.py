"""Model checking, proofs, exact probabilities and simulation for the beeping model.

These names are the public API. Each is imported on first use, so that a command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from beepcheck import startup
from beepcheck.packages import import_own_packages

if TYPE_CHECKING:
    from beepcheck.paper.claims import claims
    from beepcheck.paper.lowerbound import lower_bound
    from models.base.errors import DefinitionError, InputError, LimitError
    from models.core.automaton import Channel, Observation, Setting, Status
    from models.core.schedule import Schedule
    from models.graphs import load_graph
    from models.loading.model import model
    from models.logic.formulas import (
        Formula,
        after,
        before,
        count_neighbours,
        count_nodes,
        every_neighbour,
        every_node,
        some_neighbour,
        some_node,
        with_value,
    )
    from models.logic.properties import Property
    from models.programs.actions import Me, Program, beep, choose, listen
    from simulate.compare import compare
    from simulate.replay import replay
    from simulate.run import run
    from simulate.sweep import sweep
    from verify.bmc import bmc
    from verify.exact import exact
    from verify.fuzz import fuzz
    from verify.prove import prove
    from verify.results import Verdict
    from verify.risk import risk
    from verify.same import same

__version__ = "0.3.0"

_HOMES = {
    "models.core.automaton": ("Channel", "Observation", "Setting", "Status"),
    "models.base.errors": ("DefinitionError", "InputError", "LimitError"),
    "models.logic.formulas": (
        "Formula",
        *("after", "before", "with_value", "count_neighbours", "count_nodes"),
        *("every_neighbour", "every_node", "some_neighbour", "some_node"),
    ),
    "models.graphs": ("load_graph",),
    "models.loading.model": ("model",),
    "models.logic.properties": ("Property",),
    "models.programs.actions": ("Me", "Program", "beep", "choose", "listen"),
    "models.core.schedule": ("Schedule",),
    "beepcheck.paper.lowerbound": ("lower_bound",),
    "simulate.compare": ("compare",),
    "simulate.replay": ("replay",),
    "simulate.run": ("run",),
    "simulate.sweep": ("sweep",),
    "verify.bmc": ("bmc",),
    "beepcheck.paper.claims": ("claims",),
    "verify.exact": ("exact",),
    "verify.fuzz": ("fuzz",),
    "verify.prove": ("prove",),
    "verify.results": ("Verdict",),
    "verify.risk": ("risk",),
    "verify.same": ("same",),
}

__all__ = [
    "Channel",
    "DefinitionError",
    "Formula",
    "InputError",
    "LimitError",
    "Me",
    "Observation",
    "Program",
    "Property",
    "Schedule",
    "Setting",
    "Status",
    "Verdict",
    "after",
    "beep",
    "before",
    "bmc",
    "choose",
    "claims",
    "compare",
    "count_neighbours",
    "count_nodes",
    "every_neighbour",
    "every_node",
    "exact",
    "fuzz",
    "listen",
    "load_graph",
    "lower_bound",
    "model",
    "prove",
    "replay",
    "risk",
    "run",
    "same",
    "some_neighbour",
    "some_node",
    "sweep",
    "with_value",
]

startup.begin_command()


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            import_own_packages()
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'beepcheck' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
