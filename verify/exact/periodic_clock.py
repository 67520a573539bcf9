"""The shortcut `periodic-clock`: with `within`, rounds a period apart share their states.

A state acts on the round number modulo its period alone. So if every state that has acted has a
period that divides P, a configuration has the same future in rounds t and t + P, and the chain
needs it once. The states may be endless, so P is a guess from the states met so far. If a later
state does not fit it, the chain is built again. The plain method counts the rounds instead.
"""

from verify.exact.scheduled import ScheduledStates
from verify.shortcuts import Shortcuts

NAME = "periodic-clock"


def guess_period(scheduled: ScheduledStates, within: int, shortcuts: Shortcuts) -> int:
    """A period that is longer than the rounds asked about merges none of them."""
    return scheduled.period if scheduled.period and shortcuts.allows(NAME) else within + 1


def still_fits(scheduled: ScheduledStates, period: int) -> bool:
    return scheduled.period is not None and period % scheduled.period == 0
