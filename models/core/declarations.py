"""The optional members of an algorithm: their names, types and defaults."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, wraps
from types import MappingProxyType
from typing import Any, Protocol, cast

from models.base.errors import DefinitionError
from models.base.faults import guarded
from models.core.automaton import (
    Algorithm,
    Channel,
    Measure,
    Node,
    Observation,
    Setting,
    State,
    Status,
)
from models.logic.formulas import Formula
from models.logic.properties import Property, PropertyLike


class Declarations(Protocol):
    """What an algorithm may state about itself, beside the methods of `Algorithm`."""

    goal: Formula | None = None
    """What every awake node should come to meet. With a `status`, it defaults to the MIS goal."""
    status: Callable[[State], Status] | None = None
    """For an algorithm that computes an MIS."""
    output: Callable[[State], Any] | None = None
    """What a node has decided. By default it is the status, or else the state."""
    connected: bool = False
    """It is meant for connected graphs only."""
    single_hop: bool = False
    """It is meant for complete graphs only."""
    inputs: Mapping[str, Sequence[Any]] | None = None
    """By name, the possible values of each further input that `start` asks for."""
    events: Mapping[str, Formula] = MappingProxyType({})
    """By name, formulas. An event happens when every awake node meets its formula."""
    costs: Mapping[str, Callable[[Node, Observation], Any]] = MappingProxyType({})
    """By name, what a node pays for a round, given the node *before* it and its observation."""
    display_name: str | None = None
    """What tables and figures call it."""
    period: int | Callable[[State], int | None] | None = None
    """A clocked node acts on `t % period` alone. It may depend on the state."""
    channel: Channel = Channel.PLAIN
    adversary: str = "wake-crash"
    delta: int | None = None
    depth: int | None = None
    """These four are the defaults for the options of the same names."""
    self_stabilizing: bool = False
    """Nodes wake in any state."""
    states: Callable[[], Iterable[State]] | None = None
    """Those states. By default they are all that follow from the start."""
    keeps_order: bool = False
    """No order in `states` or in a step's dict comes from a set, so draws may follow it."""
    endless: str = ""
    """Why its states never end, as in "counts for ever". It spares engines the search."""
    properties: Sequence[Property] = ()
    claims: Iterable[PropertyLike] = ()
    """The properties that it promises."""
    remarks: Mapping[str, str] = MappingProxyType({})
    """By the name of a property, why a violation is expected."""
    measures: Mapping[str, Measure] = MappingProxyType({})
    """By name, numbers of a node whose maximum the simulator reports."""
    time_bound: Callable[..., float] | None = None
    """For n nodes, the rounds after the last move within which the goal is reached, with
    probability at least 1 − 1/n. It may also ask for `diameter` and `max_degree` by name. The
    fuzzer tests it."""
    fit: Callable[[Setting], Algorithm] | None = None
    """A copy with the open parameters chosen for a setting."""
    inner: Algorithm | None = None
    """A wrapped algorithm, whose parameters count as this one's too."""


def declared(algorithm: Algorithm | None) -> Declarations:
    """The algorithm's optional members, with the defaults for those that it lacks."""
    return cast(Declarations, _WithDefaults(algorithm))


def is_single_hop(algorithm: Algorithm) -> bool:
    """Whether it declares `single_hop = True`. A parameter of that name is no declaration."""
    return not _is_parameter(algorithm, "single_hop") and declared(algorithm).single_hop is True


def display_name_of(algorithm: Algorithm) -> str | None:
    with suppress(DefinitionError):  # a released algorithm may use the name for something else
        name = declared(algorithm).display_name
        if isinstance(name, str) and not _is_parameter(algorithm, "display_name"):
            return name
    return None


def _is_parameter(algorithm: Any, name: str) -> bool:
    if dataclasses.is_dataclass(algorithm):
        return any(field.name == name for field in dataclasses.fields(algorithm))
    return name in getattr(algorithm, "__dict__", {})


class _WithDefaults:
    """Members are read when asked for, since some can be computed only after `fit`."""

    def __init__(self, algorithm: Algorithm | None) -> None:
        self._algorithm = algorithm

    def __getattr__(self, name: str) -> Any:
        member = getattr(type(self._algorithm), name, None)
        compute = getattr(member, "fget", None) or getattr(member, "func", None)
        if compute and isinstance(member, property | cached_property):
            return guarded(name, wraps(compute)(lambda: getattr(self._algorithm, name)))
        return getattr(self._algorithm, name, getattr(Declarations, name))
