"""The old form of `verify.bmc.shortcuts.searching`."""

from verify.bmc.shortcuts.dead_states import drop_dead_states
from verify.bmc.shortcuts.pinned_nodes import PinnedSearch
from verify.bmc.shortcuts.searching import SEARCH_SHORTCUTS
from verify.explicit.enumeration import Enumeration

__all__ = ["SEARCH_SHORTCUTS", "Search"]


class Search(PinnedSearch):
    def drop_dead_states(self, listed: Enumeration) -> None:
        drop_dead_states(self, listed, self.shortcuts)
