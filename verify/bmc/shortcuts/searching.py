"""A search for runs with the shortcuts that both `bmc` and `prove` offer."""

from verify.bmc.shortcuts import dead_states, pinned_nodes
from verify.explicit import enumeration, isomorphism, subsumption, symmetry
from verify.job import Job
from verify.sat.search import Search
from verify.scope import Scope

SEARCH_SHORTCUTS = tuple(
    module.NAME
    for module in (pinned_nodes, dead_states, enumeration, isomorphism, symmetry, subsumption)
)


def quick_search(scope: Scope, job: Job) -> Search:
    """Make a search that pins nodes and drops dead states, as far as the job allows."""
    search = pinned_nodes.PinnedSearch(scope, job)
    dead_states.drop_dead_states(search, enumeration.Enumeration(scope, job), job.shortcuts)
    return search
