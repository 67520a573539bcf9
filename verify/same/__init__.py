"""Deciding whether two algorithms behave alike."""

from collections.abc import Sequence

from verify.same.engine import same

__all__ = ["main", "same"]


def main(arguments: Sequence[str] | None = None) -> int:
    from beepcheck.cli.same import main

    return main(arguments)
