"""What an algorithm is told about the size of the network, and how to tell it the truth."""

from typing import Any

from models.base.errors import InputError
from models.core.automaton import Setting
from models.core.declarations import declared
from models.loading.model import Model, model

ANY_NETWORK = Setting()

_PROBES = Setting(nodes=2, max_degree=1), Setting(nodes=2**16, max_degree=2**15)


def size_parameters(subject: Model) -> list[str]:
    """The parameters, such as a bound N, that the algorithm fits to the network if left open."""
    if not declared(subject.algorithm).fit:
        return []
    return [key for key in subject.table(ANY_NETWORK).params if _follows_size(subject, key)]


def true_bounds(subject: Model, keys: list[str], setting: Setting) -> dict[str, Any]:
    """The values that the algorithm would itself choose for these parameters."""
    fitted = model(subject, dict.fromkeys(keys)).table(setting).params
    return {key: fitted[key] for key in keys}


def _follows_size(subject: Model, key: str) -> bool:
    try:
        small, large = (true_bounds(subject, [key], setting) for setting in _PROBES)
    except InputError:  # it cannot be left open
        return False
    return small != large
