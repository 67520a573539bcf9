"""How often a sweep's fit is right, on synthetic curves: python -m benchmarks.growth."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from simulate.sweep.growth import fit_growth

SIZES = [4.0 ** np.arange(2, 6), 2.0 ** np.arange(4, 11), 4.0 ** np.arange(2, 9)]
SIZES += [10.0 ** np.arange(2, 7)]
NOISES = 0.003, 0.01, 0.03, 0.1
OFFSETS = -0.9, -0.75, -0.5, 0, 1, 10
"""As multiples of the curve's value at the smallest size."""
DRAWS = 20


def shapes(n: Any) -> Iterator[tuple[str, Any]]:
    for b in 1, 2, 3, 4:
        yield "(log₂ n)^b", np.log2(n) ** b
    for b, shift in product((2, 3), (-3, 3)):
        yield "(log₂ n ± 3)^b", (np.log2(n) + shift) ** b
    for c in 0.25, 1 / 3, 0.5, 1:
        yield "n^c, c ≥ ¼", n**c
    for c in 0.1, 0.15, 0.2:
        yield "n^c, c < ¼", n**c


def count_verdicts() -> None:
    random = np.random.default_rng(1)
    counts: dict[tuple[str, str], Counter[str]] = {}
    for n, noise, offset in product(SIZES, NOISES, OFFSETS):
        is_clear = n[-1] / n[0] >= 1000 and noise <= 0.01
        for name, shape in shapes(n):
            truth = shape + offset * shape[0]
            for means in truth * random.normal(1, noise, (DRAWS, len(n))):
                verdict = fit_growth(n.tolist(), means, noise * truth).verdict
                for data in ["all", "good"][: 1 + is_clear]:
                    counts.setdefault((name, data), Counter())[verdict] += 1
    for (name, data), count in sorted(counts.items()):
        shares = (f"{verdict} {count[verdict] / count.total():.2%}" for verdict in sorted(count))
        print(f"{name}, {data} data, {count.total():,} draws:", ", ".join(shares))


def coverage(samples: int, draws: int, kind: str = "log") -> float:
    """Return the share of intervals that hold the true exponent. Times are skewed, as real ones."""
    random, hits = np.random.default_rng(samples), 0
    for _ in range(draws):
        n = SIZES[random.integers(len(SIZES))]
        exponent = random.choice([0.5, 1, 2, 3] if kind == "log" else [0.25, 0.5, 1])
        shape = (np.log2(n) if kind == "log" else n) ** exponent
        truth = shape + random.choice(OFFSETS) * shape[0]
        # The spread of one trial is the same at every size, or grows as the time does.
        spread = random.choice([0.03, 0.1, 0.3]) * truth[0] * (truth / truth[0]) ** random.random()
        times = truth + spread * (random.gamma(4, 0.5, (samples, len(n))) - 2)
        errors = times.std(axis=0, ddof=1) / samples**0.5
        fit = fit_growth(n.tolist(), times.mean(axis=0), errors, samples)
        _, lower, upper = getattr(fit, f"offset_{kind}_exponent")
        hits += (lower is None or lower <= exponent) and (upper is None or exponent <= upper)
    return hits / draws


if __name__ == "__main__":
    for kind, samples in product(("log", "power"), (3, 10, 100, 1000)):
        print(f"offset_{kind}_exponent, {samples} samples: {coverage(samples, 2000, kind):.1%}")
    count_verdicts()
