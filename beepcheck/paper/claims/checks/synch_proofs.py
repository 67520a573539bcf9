"""Proofs about `synch` for every k, with no cap, on the algorithm's own `beep` and `step`."""

from collections.abc import Callable, Iterator
from typing import Any

from beepcheck.paper.claims.checks.lemmas import BY_READING, by_lemmas
from beepcheck.paper.claims.evidence import Evidence, Plan, Variant
from models.algorithms.synch import COMPETING_BIT, FIRST_K, RESTART_BIT, SynchState
from models.core.automaton import HALF, Observation, Status

_NEVER_FALLS = "A round leaves a node's k as it is, or doubles it."


def _successors(algorithm: Any, state: SynchState, t: Any) -> Iterator[SynchState]:
    chance = algorithm.beep(state, t)
    possible = [Observation.SENT] * (chance > 0)
    possible += [Observation.SILENCE, Observation.BEEP] * (chance < 1)
    return (algorithm.step(state, observation, t) for observation in possible)


def _never_falls(algorithm: Any) -> Callable[[Any, Any], bool]:
    return lambda k, t: (
        k < FIRST_K
        or all(
            new.k in (k, 2 * k)
            for status in Status
            for new in _successors(algorithm, SynchState(status, k), t)
        )
    )


def k_never_falls(plan: Plan) -> Evidence:
    return by_lemmas(
        "one round of a node, in Z3",
        {_NEVER_FALLS: _never_falls(plan.model(Variant("synch")).algorithm)},
        covered="every k, round, graph and run",
        trusted="that Z3's whole numbers act as Python's do",
    )


def k_spreads(plan: Plan, *, factor: int = 2) -> Evidence:
    """Does a neighbour reach a node's k within `factor` times that many rounds?"""
    algorithm = plan.model(Variant("synch")).algorithm

    def doubles(k: Any, larger: Any, t: Any) -> bool:
        if not (0 < k < larger and t % 3 == RESTART_BIT and t % k == 0 and t % larger != 0):
            return True
        return all(
            algorithm.beep(SynchState(status, larger), t) == 1
            and algorithm.beep(SynchState(status, k), t) == 0
            and algorithm.step(SynchState(status, k), Observation.BEEP, t).k == 2 * k
            for status in Status
        )

    def one_of_two(k: Any, larger: Any, times: Any) -> bool:
        return not (0 < k < larger and k == times * larger)

    def wait(k: Any) -> Any:
        return 2 * (k - FIRST_K)

    def adds_up(k: Any) -> bool:
        return k < FIRST_K or all((wait(k) + 2 * k <= wait(2 * k), 0 <= wait(k) <= factor * k))

    return by_lemmas(
        "a written proof, by induction over the doublings",
        {
            _NEVER_FALLS: _never_falls(algorithm),
            "So each k is 6 times a power of two, and a multiple of every smaller k.": BY_READING,
            "A node doubles k in each round that is a multiple of its own k, but not of a "
            "neighbour's.": doubles,
            "Two rounds that are k apart are not both multiples of a larger number.": one_of_two,
            "Any 2k rounds in a row hold two multiples of k. So a node beside a larger k doubles "
            "its own within 2k rounds.": BY_READING,
            f"These waits add up to at most {factor} times the final k.": adds_up,
        },
        covered="every k, round, graph and run",
    )


def conflict_doubles_k(plan: Plan) -> Evidence:
    algorithm = plan.model(Variant("synch")).algorithm

    def tosses(k: Any, t: Any) -> bool:
        if k < FIRST_K or t % 3 != COMPETING_BIT:
            return True
        member = SynchState(Status.MIS, k)
        leaves = algorithm.step(member, Observation.BEEP, t).status is not Status.MIS
        return leaves and algorithm.beep(member, t) == HALF

    def leaver_doubles(k: Any, t: Any) -> bool:
        return k < FIRST_K or all(
            new.status is Status.MIS or new.k == 2 * k
            for new in _successors(algorithm, SynchState(Status.MIS, k), t)
        )

    return by_lemmas(
        "a written proof, from one round of an MIS node",
        {
            "In every third round an MIS node beeps with probability 1/2, and leaves the MIS if it "
            "hears a beep.": tosses,
            "Two fair coins differ with probability 1/2, and then one of the two nodes hears the "
            "other.": BY_READING,
            "A node that leaves the MIS doubles its k.": leaver_doubles,
        },
        covered="every k, round, graph and run",
    )
