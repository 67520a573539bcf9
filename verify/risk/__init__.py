"""Bounds that hold on every graph: on the chance of a violation, and on the time to an MIS."""

from collections.abc import Sequence

from verify.risk.engine import risk
from verify.risk.least import least_parameter
from verify.risk.result import RiskResult
from verify.risk.time_bounds.argument import ConditionError
from verify.risk.time_bounds.result import TimeBound

__all__ = ["ConditionError", "RiskResult", "TimeBound", "least_parameter", "main", "risk"]


def main(arguments: Sequence[str] | None = None) -> int:
    from beepcheck.cli.risk import main

    return main(arguments)
