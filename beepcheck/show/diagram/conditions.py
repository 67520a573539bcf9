"""Short words for a set of clock values, such as `t%3=0 and t%12≠0`."""

from collections.abc import Collection, Iterable
from itertools import groupby

MAX_LISTED = 6


def clock_condition(yes: Collection[int], no: Collection[int], period: int | None) -> str:
    """A test that the rounds `yes` pass and the rounds `no` fail; empty if none is needed.

    Rounds in neither may go either way. Without a period, the rounds are listed as they are.
    """
    if not no:
        return ""
    if period is None:
        return f"t={_listed(yes)}"
    moduli = [m for m in range(1, period + 1) if period % m == 0]
    tests = []
    for modulus in moduli:
        residues = {t % modulus for t in yes}
        parts = [f"t%{modulus}={_listed(residues)}"] if modulus > 1 else []
        if exceptions := [t for t in no if t % modulus in residues]:
            finer = next(m for m in moduli if m % modulus == 0 and _apart(exceptions, yes, m))
            parts.append(f"t%{finer}≠{_listed({t % finer for t in exceptions})}")
        tests.append(" and ".join(parts))
    return min(tests, key=complexity)


def complexity(test: str) -> tuple[int, ...]:
    """Less is easier to read."""
    return "…" in test, sum(map(test.count, "=≠,––")), "," in test, "≠" in test


def _apart(some: Iterable[int], others: Iterable[int], modulus: int) -> bool:
    return {t % modulus for t in some}.isdisjoint(t % modulus for t in others)


def _listed(values: Iterable[int]) -> str:
    words = []
    for _, pairs in groupby(enumerate(sorted(values)), key=lambda pair: pair[1] - pair[0]):
        run = [str(value) for _, value in pairs]
        words += [f"{run[0]}–{run[-1]}"] if len(run) > 2 else run
    return ",".join([*words[:MAX_LISTED], "…"] if words[MAX_LISTED:] else words)
