"""The graphs and schedules of §3, mended as proofs_notes/lower-bound.md explains.

The paper counts rounds from 1 and we count from 0, so "wakes in round i" is `wake = i - 1`.
"""

from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from math import ceil, exp, log1p, log2
from typing import Any, Self

import numpy as np

from beepcheck.paper.lowerbound.cliques import CliqueNetwork, Counts
from models.base.errors import InputError, LimitError

MAX_K = 1024
MAX_NODES = 10**15


class ProofCase(StrEnum):
    SILENT = "silent"
    """A node that hears only silence never beeps."""
    ONE = "1"
    """It does, but a node that hears only collisions never beeps."""
    TWO = "2"
    """Both beep."""
    UNKNOWN = "unknown"


class CaseTwoReading(StrEnum):
    """Which of Case 2's slips to leave in."""

    MENDED = "mended"
    PRINTED = "printed"
    PRINTED_TIMING = "printed-timing"
    PRINTED_JOINS = "printed-joins"


@dataclass(frozen=True, eq=False, kw_only=True)
class Construction:
    case: ProofCase
    k: int
    network: CliqueNetwork
    u_cliques: Counts
    """The groups U_1, U_2, …"""
    watched: Counts
    """Those of them that the proof keeps from learning anything."""
    promised: int
    """For how many rounds from waking it does so."""
    miss_bound: float | None
    """At most this is the probability that it fails to. None where a slip is left in."""

    def delayed(self, rounds: int) -> Self:
        """The same graph, with the U-cliques woken so much later."""
        wake = self.network.wake.copy()
        wake[self.u_cliques] += rounds
        return replace(self, network=replace(self.network, wake=wake), miss_bound=None)


def silent_case(k: int) -> Construction:
    """One clique of k nodes, which wake together."""
    only = np.zeros(1, np.int64)
    network = CliqueNetwork(
        names=("U1",), sizes=only + k, wake=only, clique=only, joins=np.empty((0, 2), np.int64)
    )
    return Construction(
        case=ProofCase.SILENT,
        k=k,
        network=network,
        u_cliques=only,
        watched=only,
        promised=k,
        miss_bound=0.0,
    )


def c_wakes(i: Any) -> Any:
    """The round, from 0, in which C_i of Case 1 wakes. The audit's proof calls it on an unknown."""
    return i - 1


def u_wakes(ell: Any) -> Any:
    """The round, from 0, in which the U-cliques of Case 1 wake."""
    return ell - 1


def case_one(k: int, ell: int, p: Fraction, size_factor: float = 1) -> Construction:
    """C_i wakes in round i, and its part C_i(j) sends U_j a collision in round ℓ + i − 1."""
    parts = (k - 1) * k
    part_size, u_size = _sizes([(parts, p), (k, Fraction(1))], size_factor)
    i, j = np.divmod(np.arange(parts), k)
    u_cliques = parts + np.arange(k)
    network = CliqueNetwork(
        names=(
            *(f"C{a}({b})" for a in range(1, k) for b in range(1, k + 1)),
            *(f"U{b}" for b in range(1, k + 1)),
        ),
        sizes=np.repeat([part_size, u_size], [parts, k]),
        wake=np.concatenate([c_wakes(i + 1), np.full(k, u_wakes(ell))]),
        clique=np.concatenate([i, k - 1 + np.arange(k)]),
        joins=np.column_stack([np.arange(parts), u_cliques[j]]),
    )
    return Construction(
        case=ProofCase.ONE,
        k=k,
        network=network,
        u_cliques=u_cliques,
        watched=u_cliques,
        promised=k - 1,
        miss_bound=min(1.0, parts * _no_collision(part_size, p)),
    )


def case_two(
    k: int,
    ell: int,
    p: Fraction,
    m: int,
    p_prime: Fraction,
    size_factor: float = 1,
    reading: CaseTwoReading = CaseTwoReading.MENDED,
) -> Construction:
    """S_1 … S_(m−1) and then U_1 … U_k send a collision each, one round after another."""
    q = k // 4
    if q < m:
        raise InputError(f"Case 2 with m = {m:,} needs k of at least 4m = {4 * m:,}, not {k}")
    s_size, u_size = _sizes([(m - 1, p), (k, p_prime)], size_factor)
    late = reading in (CaseTwoReading.PRINTED, CaseTwoReading.PRINTED_TIMING)
    mirrored = reading in (CaseTwoReading.PRINTED, CaseTwoReading.PRINTED_JOINS)
    s, u = {h: h - 1 for h in range(1, m)}, {j: m - 2 + j for j in range(1, k + 1)}
    joins = [(u[i], u[j]) for j in range(2, k + 1) for i in range(max(1, j - q), j)]
    joins += [(s[h], u[j]) for j in range(1, m) for h in range(m - j if mirrored else j, m)]
    u_cliques = np.array(list(u.values()))
    network = CliqueNetwork(
        names=(*(f"S{h}" for h in range(1, m)), *(f"U{j}" for j in range(1, k + 1))),
        sizes=np.repeat([s_size, u_size], [m - 1, k]),
        wake=np.concatenate([np.arange(m - 1), ell - 1 + late + np.arange(k)]),
        clique=np.arange(m - 1 + k),
        joins=np.array(joins, np.int64),
    )
    misses = (m - 1) * _no_collision(s_size, p) + k * _no_collision(u_size, p_prime)
    return Construction(
        case=ProofCase.TWO,
        k=k,
        network=network,
        u_cliques=u_cliques,
        watched=u_cliques[: k - q],
        promised=q,
        miss_bound=min(1.0, misses) if reading is CaseTwoReading.MENDED else None,
    )


def _sizes(kinds: list[tuple[int, Fraction]], factor: float) -> list[int]:
    """Size each kind of group as factor · log₂ n / p, given how many there are and their p.

    n depends on the sizes in turn, so this rises to the least fixed point.
    """
    nodes = 2
    while True:
        expected_beeps = Fraction(factor) * ceil(log2(nodes))
        sizes = [max(2, ceil(expected_beeps / p)) for _, p in kinds]
        total = sum(groups * size for (groups, _), size in zip(kinds, sizes, strict=True))
        if total > MAX_NODES:
            raise LimitError(
                "the first beep is so unlikely that the graph needs more than the limit of "
                f"{MAX_NODES:.0e} nodes"
            )
        if total == nodes:
            return sizes
        nodes = total


def _no_collision(size: int, p: Fraction) -> float:
    """The probability that fewer than two of `size` nodes beep."""
    chance = float(p)
    if chance == 1:
        return 0.0
    return exp((size - 1) * log1p(-chance)) * (1 + (size - 1) * chance)
