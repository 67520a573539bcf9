"""The shortcut `pair-invariant`: for `stabilizes`, drop the states that only a conflict leads to.

`stabilizes` asks nothing of a run once it has had a conflict. Following two neighbours through all
rounds without a conflict (`verify/explicit/pairs.py`) gives every state that a node of such a run
can be in, in each phase of the clock. Leaving the other states out of the circuit changes no run up
to its first conflict. Unlike the prover, this trusts the search over pairs.

The pairs start from the states of all the inputs that the scope allows, on any graph, and noise is
in the table. Two neighbours may even have the same identifier. So the pairs cover every real run.
They do not read the goal. Without a status nothing is a conflict, and only states that no run
reaches are dropped.
"""

from models.base.errors import LimitError
from verify import tuning
from verify.explicit.pairs import PairInvariant, find_pair_invariant
from verify.job import Job
from verify.sat.symbolic import States
from verify.sat.unrolling import Unrolling
from verify.scope import Scope

NAME = "pair-invariant"


def conflict_free_invariant(scope: Scope, job: Job) -> PairInvariant | None:
    """Find the pairs of runs without a conflict, or None if they are too many to be of use."""
    try:
        return find_pair_invariant(
            scope.table,
            wakes_late=True,
            conflict_free=True,
            max_pairs=tuning.MAX_PAIRS,
            budget=job.budget,
            starts=scope.starts,
        )
    except LimitError:
        job.budget.check()
        return None


def restrict_states(runs: Unrolling, invariant: PairInvariant | None, job: Job) -> None:
    if invariant is None or not job.shortcuts.allows(NAME):
        return

    def restrict(t: int, states: States) -> States:
        kept = invariant.restrict(t, states)
        if len(kept) < len(states):
            job.shortcuts.record(NAME)
        return kept

    runs.restrict = restrict
