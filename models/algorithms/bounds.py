"""Choosing and checking what an algorithm is told about the network in advance."""

from models.base.errors import InputError, require_range
from models.base.options import option
from models.core.automaton import Setting

MAX_BOUND = 2**64
_ANY_SIZE_BOUND = 4


def _advice() -> str:
    return f"raise it, or pass {option('allow_small_bound', True)} to study a false bound"


def log2_bound(bound: int | None) -> int:
    """The paper's log N: rounded up, and at least 1."""
    return max(1, ((bound or 1) - 1).bit_length())


def size_bound(given: int | None, setting: Setting) -> int:
    """N, by default the least power of two above the number of nodes."""
    nodes = setting.nodes
    if given is None:
        return _ANY_SIZE_BOUND if nodes is None else 1 << nodes.bit_length()
    require_range("N", given, 1, MAX_BOUND)
    if nodes is not None and given <= nodes and not setting.allow_small_bound:
        raise InputError(f"N={given} is not above the number of nodes, {nodes}: {_advice()}")
    return given


def degree_bound(name: str, given: int | None, setting: Setting) -> int:
    """A bound on the largest degree, by default that degree."""
    degree = setting.max_degree
    if given is None:
        return _ANY_SIZE_BOUND if degree is None else max(1, degree)
    require_range(name, given, 1, MAX_BOUND)
    if degree is not None and given < degree and not setting.allow_small_bound:
        raise InputError(f"{name}={given} is below the largest degree, {degree}: {_advice()}")
    return given


def constant(given: int | None, setting: Setting, *, usual: int) -> int:
    """The constant c: 1 for an engine that explores all runs, and otherwise the usual one."""
    if given is None:
        return 1 if setting.exhaustive else usual
    return require_range("c", given, 1, 10_000)
