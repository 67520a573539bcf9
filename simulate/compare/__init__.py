"""Several algorithms side by side."""

from collections.abc import Sequence

from simulate.compare.measurements import compare
from simulate.compare.result import Comparison

__all__ = ["Comparison", "compare", "main"]


def main(arguments: Sequence[str] | None = None) -> int:
    from beepcheck.cli.compare import main

    return main(arguments)
