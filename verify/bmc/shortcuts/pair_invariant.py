"""The shortcut `pair-invariant`: for `stabilizes`, drop the states that only a conflict leads to.

`stabilizes` asks nothing of a run once it has had a conflict. Following two neighbours through all
rounds without a conflict (`verify/explicit/pairs.py`) gives every state that a node of such a run
can be in, in each phase of the clock. Leaving the other states out of the circuit changes no run up
to its first conflict. Unlike the prover, this trusts the search over pairs.

The pairs start from the states of all the inputs that the scope allows, on any graph, and noise is
in the table. So they cover every real run. They do not read the goal. Without a status nothing is a
conflict, and only states that no run reaches are dropped.
"""

from collections.abc import Sequence

from models.base.errors import LimitError
from models.core.table import Table
from verify.bmc.scope import Scope
from verify.bmc.unrolling import Unrolling
from verify.explicit.pairs import Beside, PairInvariant, find_pair_invariant
from verify.job import Job
from verify.sat.symbolic import States

NAME = "pair-invariant"
_MAX_PAIRS = 2_000


def conflict_free_invariant(scope: Scope, job: Job) -> PairInvariant | None:
    """None if it is too large to be of use."""
    try:
        return find_pair_invariant(
            scope.table,
            wakes_late=True,
            conflict_free=True,
            max_pairs=_MAX_PAIRS,
            budget=job.budget,
        )
    except LimitError:
        job.budget.check()
        return None


def confirm_period(table: Table, phases: Sequence[Beside], rounds: range) -> None:
    """An argument by phases skips these rounds, in which the plain method would test the period."""
    for t in rounds if table.trusts_period else ():
        for state in phases[t % len(phases)]:
            table.row(state, t)


def restrict_states(runs: Unrolling, invariant: PairInvariant | None, job: Job) -> None:
    if invariant is None or not job.shortcuts.allows(NAME):
        return

    def restrict(t: int, states: States) -> States:
        kept = invariant.restrict(t, states)
        if len(kept) < len(states):
            job.shortcuts.record(NAME)
        return kept

    runs.restrict = restrict
