"""The caps under which a proof holds, and how long a run takes to meet one."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from models.base.budget import Budget, StoppedError
from models.base.errors import InputError, LimitError
from models.base.numbers import counted
from models.base.values import Value, identity, parts_of
from models.core.automaton import Setting
from models.core.table import Row, Table
from models.loading.model import Model, model
from verify.prove.clock_classes import ClockClasses, behaviour_of
from verify.prove.congruences import representatives
from verify.prove.coverage import Coverage


def caps_text(prepared: Model, coverage: Coverage, table: Table) -> str:
    """List each integer or fitted parameter for a verdict's scope, since any may be a cap.

    A value is marked as a cap if `fit` chose it only because the proof needs finitely many states.
    """
    free = table
    with suppress(InputError):
        setting = replace(coverage.setting(), finite=False)
        free = prepared.table(setting, coverage.graphs) if table.nodes == setting.nodes else table
    parts = []
    for key, value in table.params.items():
        if value is not None and identity(value) != identity(free.params.get(key)):
            parts.append(f", {key}={value} (a cap that fit chose)")
        elif type(value) is int or key in table.chosen:
            parts.append(f", {key}={value}")
    if type(table.algorithm).__qualname__ != type(free.algorithm).__qualname__:
        parts.append(f", as {type(table.algorithm).__name__} (a capped form that fit chose)")
    return "".join(parts)


def distance_to_cap(
    prepared: Model, clock: ClockClasses, budget: Budget
) -> tuple[str, dict[str, int]]:
    """Give a lower bound on the rounds before a node meets the cap, as text and as JSON fields.

    The cap is the one parameter that equals the longest period. A state meets the cap if it has
    that period, contains that number, or would act differently if the cap were twice as large. If
    there is no such parameter, only the state's period is tested.
    """
    table, period = clock.table, clock.longest_period
    caps = [key for key, value in table.params.items() if type(value) is int and value == period]
    rounds = clock.rounds_to_longest_period
    target, key = f"reach a state with the longest period, {period:,}", "rounds_to_longest_period"
    if rounds and len(caps) == 1:
        with suppress(InputError):  # a parameter that cannot be set
            doubled = model(replace(prepared, algorithm=table.algorithm), {caps[0]: 2 * period})
            wider = doubled.table(Setting(nodes=table.nodes, exhaustive=True, long_periods=True))
            wider.degrees = table.degrees
            starts = [{Value(each.states[s]) for s in each.starts} for each in (table, wider)]
            meets = partial(_meets_cap, clock, wider, budget)
            rounds = clock.rounds_until(meets) if starts[0] == starts[1] else 0
            target, key = f"meet the cap {caps[0]}", "rounds_to_cap"
    if not rounds:
        return "", {}
    return f"; a run needs at least {counted(rounds, 'round')} to {target}", {key: rounds}


def _meets_cap(clock: ClockClasses, wider: Table, budget: Budget, state: int) -> bool:
    table, own = clock.table, clock.behaviours[state]
    if own.period == clock.longest_period or _contains(table.states[state], clock.longest_period):
        return True
    twin = wider.number_of(table.states[state])
    if identity(table.node(state)) != identity(wider.node(twin)):
        return True
    try:
        other = behaviour_of(wider, twin, budget)
        rounds = representatives(own.questions | other.questions).values()
    except StoppedError:
        raise
    except LimitError:
        return True
    return any(_by_value(table, own.row(t)) != _by_value(wider, other.row(t)) for t in rounds)


def _contains(value: Any, number: int) -> bool:
    parts = parts_of(value)
    return any(_contains(part, number) for part in parts) if parts else bool(value == number)


def _by_value(table: Table, row: Row) -> object:
    """A row with states in the place of their numbers, which differ from table to table."""
    return row.beep, [{Value(table.states[s]): p for s, p in each} for each in row.outcomes]
