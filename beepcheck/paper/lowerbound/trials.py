"""One run of a construction: how long the U-cliques learn nothing, and what they decide."""

from dataclasses import dataclass

import numpy as np

from beepcheck.paper.lowerbound.cliques import Counts
from beepcheck.paper.lowerbound.constructions import Construction, ProofCase
from beepcheck.paper.lowerbound.counts import CountingSimulator
from models.base.budget import poll
from models.core.automaton import Status


@dataclass(frozen=True, kw_only=True)
class Decisions:
    """Every node is held to its status at the deadline: in the MIS, or else out of it."""

    is_mis: bool
    """Over the whole graph."""
    conflicted: int
    """Watched U-cliques with a member that is in the MIS beside another."""
    uncovered: int
    """Watched U-cliques with no MIS node in or beside them."""
    competing: int
    """Nodes of watched U-cliques that were still competing, and so count as out."""


@dataclass(frozen=True, kw_only=True)
class Trial:
    streak: int
    """Rounds from waking in which every watched U-clique heard nothing but collisions.

    In the silent case, nothing but silence.
    """
    longest: int
    """The same for the one that heard them longest."""
    rounds: int
    """How many rounds were simulated."""
    decisions: Decisions | None


def run_trial(
    construction: Construction,
    simulator: CountingSimulator,
    rng: np.random.Generator,
    *,
    max_streak: int,
    deadline: int | None,
) -> Trial:
    """Play one trial. A node's answer is its status after `deadline` rounds of its own."""
    network, watched = construction.network, construction.watched
    groups = len(network.sizes)
    streaks = np.zeros(len(watched), np.int64)
    unbroken = np.ones(len(watched), np.bool_)
    in_mis, competing = np.zeros((2, groups), np.int64)
    due_rounds = set((network.wake + deadline - 1).tolist()) if deadline else set()
    last_due = max(due_rounds, default=0)
    for t, beeps_around, moves in simulator.rounds(network, rng):
        poll()
        awake = network.wake[watched] <= t
        beeps = beeps_around[watched]
        unbroken &= ~awake | (beeps == 0 if construction.case is ProofCase.SILENT else beeps >= 2)
        streaks += awake & unbroken
        unbroken &= streaks < max_streak
        if deadline and t in due_rounds:
            due = network.wake + deadline - 1 == t
            in_mis[due] = simulator.count_status(moves, Status.MIS, groups)[due]
            competing[due] = simulator.count_status(moves, Status.COMPETING, groups)[due]
        if t >= last_due and not unbroken.any():
            break
    return Trial(
        streak=int(streaks.min()),
        longest=int(streaks.max()),
        rounds=t + 1,
        decisions=judge(construction, in_mis, competing) if deadline else None,
    )


def judge(construction: Construction, in_mis: Counts, competing: Counts) -> Decisions:
    around = construction.network.around(in_mis)
    conflicted, uncovered = (in_mis > 0) & (around > 1), around == 0
    return Decisions(
        is_mis=not (conflicted | uncovered).any(),
        conflicted=int(conflicted[construction.watched].sum()),
        uncovered=int(uncovered[construction.watched].sum()),
        competing=int(competing[construction.watched].sum()),
    )
