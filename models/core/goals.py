"""Goals with their properties, and which of them an algorithm has."""

import warnings
from collections.abc import Iterable, Mapping

from models.base.errors import DefinitionError, unknown_name
from models.core.automaton import Algorithm
from models.core.declarations import declared
from models.logic.formulas import Count, Formula, only_after
from models.logic.mis import MIS
from models.logic.problem import Problem
from models.logic.properties import LIVENESS, Property, PropertyLike
from models.programs.machine import machine_of


def problem_of(algorithm: Algorithm) -> Problem:
    """The algorithm's own goal, or the MIS. A `status` brings the MIS's properties."""
    name, goal = type(algorithm).__name__, declared(algorithm).goal
    has_status = callable(declared(machine_of(algorithm)).status)
    if isinstance(goal, Count):
        raise DefinitionError(
            f"{name}.goal is a count, not a formula: add .exactly(n), .at_most(n) or .at_least(n)"
        )
    if not isinstance(goal, Formula):
        advice = "a formula, such as after(lambda node: node.output == 1)"
        if not has_status:
            raise DefinitionError(f"{name} needs a `goal` that is {advice}, or `status` for an MIS")
        if goal is not None:  # the name was free in the first release
            warnings.warn(f"{name}.goal is ignored, as it is not {advice}", stacklevel=2)
        return MIS
    goal = only_after(goal, f"{name}.goal")
    if has_status:
        return Problem(goal=goal, solution=goal, member=MIS.member, properties=MIS.properties)
    return Problem(goal=goal, solution=goal)


def safety_properties(algorithm: Algorithm) -> list[Property]:
    """The problem's properties, then the algorithm's own."""
    own = declared(algorithm).properties
    if not isinstance(own, tuple | list) or not all(isinstance(p, Property) for p in own):
        raise DefinitionError(f"{type(algorithm).__name__}.properties must list Property objects")
    found = [*problem_of(algorithm).properties, *own]
    names = [p.name for p in found] + [p.name for p in LIVENESS]
    for name in names:
        if names.count(name) > 1:
            raise DefinitionError(f"{type(algorithm).__name__} has two properties named {name!r}")
    return found


def claims_of(algorithm: Algorithm) -> frozenset[str]:
    """A misspelt claim is refused, since its violation would otherwise pass unnoticed."""
    claims = declared(algorithm).claims
    if not isinstance(claims, Iterable) or not isinstance(declared(algorithm).remarks, Mapping):
        raise DefinitionError(f"{type(algorithm).__name__}: claims must be a list, remarks a dict")
    names = frozenset([claims] if isinstance(claims, str) else map(_name, claims))
    known = [p.name for p in safety_properties(algorithm)] + [p.name for p in LIVENESS]
    for name in names.difference(known):
        raise unknown_name("claimed property", name, known)
    return names


def remark_on(algorithm: Algorithm, name: str) -> str:
    """Why a violation of an unclaimed property is expected."""
    return str(declared(algorithm).remarks.get(name, ""))


def _name(item: PropertyLike) -> str:
    return item.name if isinstance(item, Property) else str(item)
