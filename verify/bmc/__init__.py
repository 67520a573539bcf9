"""The bounded model checker."""

from collections.abc import Sequence

from verify.bmc.engine import SHORTCUTS, bmc

__all__ = ["SHORTCUTS", "bmc", "main"]


def main(arguments: Sequence[str] | None = None) -> int:
    from beepcheck.cli.bmc import main

    return main(arguments)
