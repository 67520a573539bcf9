"""Shortcuts: ways of getting the plain method's answer sooner. Each can be seen and turned off."""

from collections.abc import Collection, Mapping

from models.base.errors import InputError, unknown_name

ShortcutsLike = bool | Mapping[str, bool]
"""True for all of an engine's shortcuts, False for none, or switches such as {"twins": False}.

A shortcut that a mapping does not name stays on.
"""


class Shortcuts:
    """Which shortcuts one call of an engine may use, and which of them have acted."""

    def __init__(self, offered: Collection[str], chosen: ShortcutsLike = True) -> None:
        if not isinstance(chosen, bool | Mapping):
            raise InputError(f"shortcuts is True, False or a dict of switches, not {chosen!r}")
        switches = dict.fromkeys(offered, chosen) if isinstance(chosen, bool) else chosen
        for name in switches.keys() - set(offered):
            raise unknown_name("shortcut", str(name), offered)
        self._allowed = {name: bool(switches.get(name, True)) for name in offered}
        self._acted: set[str] = set()

    def allows(self, name: str) -> bool:
        return self._allowed[name]

    def record(self, name: str) -> None:
        """Call it when the shortcut has really left work out, not when it was merely tried."""
        assert self.allows(name), f"the shortcut {name} acted although it is turned off"
        self._acted.add(name)

    def use(self, name: str) -> bool:
        """Say whether the shortcut is allowed, and if so record that it has acted."""
        if self.allows(name):
            self.record(name)
        return self.allows(name)

    @property
    def acted(self) -> tuple[str, ...]:
        return tuple(name for name in self._allowed if name in self._acted)
