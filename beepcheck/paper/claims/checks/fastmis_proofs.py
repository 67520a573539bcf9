"""Proofs about FastMIS for every N and c, on the algorithm's own `beep` and `step`.

N and c enter only through the number of phases and their length, which are unknowns here.
"""

from collections.abc import Callable
from copy import copy
from itertools import product
from typing import Any

from beepcheck.paper.claims.checks.lemmas import BY_READING, by_lemmas, for_all_integers
from beepcheck.paper.claims.evidence import Evidence, Plan, Variant
from models.algorithms.fastmis import THEN_BEEP, THEN_LISTEN, TOSS, FastState
from models.core.automaton import Observation, Status

_INACTIVE, _COMPETING, _MIS = Status
_SILENCE, _BEEP, _SENT = Observation.SILENCE, Observation.BEEP, Observation.SENT

# By an MIS node's place in its pair: the most rounds until it has beeped, and since it last did.
_UNTIL_BEEP = {THEN_BEEP: 1, TOSS: 2, THEN_LISTEN: 3}
_SINCE_BEEP = {THEN_LISTEN: 0, TOSS: 1, THEN_BEEP: 2}
_LEAD = 2
"""A node that is so many rounds ahead when it joins the MIS beeps before a neighbour competes."""
_RESTARTS = "A node that hears a beep, or wakes, starts to listen afresh."


def _fastmis(plan: Plan, phases: Any, length: Any) -> Any:
    return _resized(plan.model(Variant("fastmis")).algorithm, phases, length)


def _resized(algorithm: Any, phases: Any, length: Any) -> Any:
    twin = copy(algorithm)
    vars(twin).update(phases=phases, phase_length=length)
    return twin


def _states(tick: Any) -> list[FastState]:
    in_mis = (FastState(_MIS, place) for place in _UNTIL_BEEP)
    return [FastState(_INACTIVE, tick), FastState(_COMPETING, tick), *in_mis]


def loop_is_fixed(algorithm: Any) -> bool:
    """Whether MIS nodes act as in this algorithm, whatever its N and c are."""

    def loop(subject: Any) -> list[Any]:
        members = (FastState(_MIS, place) for place in _UNTIL_BEEP)
        return [(subject.beep(s), [subject.step(s, o) for o in Observation]) for s in members]

    return for_all_integers(
        lambda phases, length: (
            not (phases > 0 and length > 0)
            or loop(_resized(algorithm, phases, length)) == loop(algorithm)
        )
    )


def beeps_in_time(plan: Plan, *, extra: int = 2) -> Evidence:
    """Does a node that hears nothing beep within `extra` rounds more than it takes to join?"""

    def countdown(state: FastState, stage: Any) -> Any:
        if state.status is _MIS:
            return _UNTIL_BEEP[state.tick]
        return (_MIS - state.status) * stage - state.tick + _UNTIL_BEEP[TOSS]

    def falls(phases: Any, length: Any, tick: Any) -> bool:
        algorithm, stage = _fastmis(plan, phases, length), phases * length
        if not (phases > 0 and length > 0 and 0 <= tick < stage):
            return True
        quiet = (s for s in _states(tick) if s.status is not _MIS or algorithm.beep(s) != 1)
        return all(
            0 < countdown(new, stage) < countdown(old, stage)
            and (new.status is _MIS or 0 <= new.tick < stage)
            for old in quiet
            for new in [algorithm.step(old, _SILENCE)]
        )

    def is_bounded(stage: Any, tick: Any) -> bool:
        return not 0 <= tick < stage or all(
            countdown(state, stage) <= 2 * stage + extra for state in _states(tick)
        )

    return by_lemmas(
        "a written proof, by a countdown",
        {
            "Count the rounds that a node still has to listen and compete, and then those until "
            "its loop in the MIS surely beeps. A round in which the node neither beeps nor hears "
            "lowers this count, and leaves it positive.": falls,
            f"The count is never above 2c log² N + {extra}.": is_bounded,
            "So there cannot be that many such rounds in a row.": BY_READING,
        },
        covered="every N, c, graph and run",
    )


def _restarts(plan: Plan) -> Callable[[Any, Any, Any], bool]:
    def restarts(phases: Any, length: Any, tick: Any) -> bool:
        if not (phases > 0 and length > 0):
            return True
        algorithm = _fastmis(plan, phases, length)
        heard = (algorithm.step(state, _BEEP) for state in _states(tick))
        return all(state == FastState(_INACTIVE, 0) for state in (algorithm.start(), *heard))

    return restarts


def _keeps_lead(plan: Plan, lead: int) -> Callable[[Any, Any, Any, Any], bool]:
    """A competitor that is `lead` rounds ahead of a listening neighbour stays so until it joins."""

    def keeps_lead(phases: Any, length: Any, ahead: Any, behind: Any) -> bool:
        algorithm, neighbour = _fastmis(plan, phases, length), FastState(_INACTIVE, behind)
        stage = phases * length
        if not (phases > 0 and length > 0 and behind >= 0 and behind + lead <= ahead < stage):
            return True
        for own, heard in product((_SILENCE, _SENT), (_SILENCE, _BEEP)):
            u = algorithm.step(FastState(_COMPETING, ahead), own)
            v = algorithm.step(neighbour, heard)
            goes_on = (
                FastState(_COMPETING, ahead + 1) if ahead + 1 < stage else FastState(_MIS, TOSS)
            )
            if not (u == goes_on and v.status is _INACTIVE and 0 <= v.tick <= ahead + 1 - lead):
                return False
        return not algorithm.beep(neighbour)

    return keeps_lead


def lone_beeper_wins(plan: Plan) -> Evidence:
    return by_lemmas(
        "a written proof, by an invariant of two neighbours",
        {
            _RESTARTS: _restarts(plan),
            "A neighbour that has listened for fewer rounds than a node has competed is silent. "
            "After the next round it is still inactive and still behind, even if the node then "
            "joins the MIS.": _keeps_lead(plan, 1),
            "After the lone beep every neighbour is behind, and so is one that wakes later. By "
            "induction over the rounds, none beeps until the node has joined, and all are "
            "inactive then.": BY_READING,
        },
        covered="every N, c, graph and run in which the node does not crash",
    )


def lone_beep_lasts(plan: Plan, *, lead: int = _LEAD) -> Evidence:
    """Is a node heard in the MIS, if its last beep before it left it `lead` rounds ahead?"""

    def is_heard(phases: Any, length: Any, tick: Any) -> bool:
        algorithm, neighbour = _fastmis(plan, phases, length), FastState(_INACTIVE, tick)
        if not (phases > 0 and length > 0 and tick >= 0 and tick + lead <= phases * length):
            return True
        then = algorithm.step(FastState(_MIS, TOSS), _SILENCE)
        waits = all(algorithm.step(neighbour, o).status is _INACTIVE for o in (_SILENCE, _BEEP))
        return waits and algorithm.beep(then) == 1

    return by_lemmas(
        "a written proof, by the lead of the node that beeps",
        {
            _RESTARTS: _restarts(plan),
            "After the lone beep the node competes undisturbed (lone-beep-wins), so all its "
            "neighbours hear its later beeps. Any beep after its first round of competing puts "
            f"it at least {lead} rounds ahead of them.": BY_READING,
            "It keeps that lead until it joins the MIS.": _keeps_lead(plan, lead),
            "With that lead, it beeps in one of its first two rounds in the MIS, in which all "
            "neighbours are still inactive.": is_heard,
            "From then on it and they stay stable (the repair of fastmis-stable-stays). So it can "
            "fail only by beeping in its first round and never again while it competes. For "
            "N ≥ 4, its last phase alone bounds that chance by $(7/8)^(c log N)$.": BY_READING,
        },
        covered="every N ≥ 4, c, graph and run in which the node does not crash",
    )


def heard_mis_stays(plan: Plan, *, listening: int = 3) -> Evidence:
    """Does a heard MIS node stay, if nodes listen for at least so many rounds?"""

    def is_kept(phases: Any, length: Any, tick: Any) -> bool:
        algorithm, neighbour = _fastmis(plan, phases, length), FastState(_INACTIVE, tick)
        if not (phases > 0 and phases * length >= listening and tick >= 0):
            return True
        for place in (place for place, since in _SINCE_BEEP.items() if tick <= since):
            member = FastState(_MIS, place)
            chance = algorithm.beep(member)
            rounds = [(_SENT, _BEEP)] * (chance > 0)
            rounds += [(_SILENCE, _SILENCE), (_SILENCE, _BEEP)] * (chance < 1)
            for own, heard in rounds:
                u, v = algorithm.step(member, own), algorithm.step(neighbour, heard)
                kept = u.status is _MIS and v.status is _INACTIVE
                if not (kept and 0 <= v.tick <= _SINCE_BEEP[u.tick]):
                    return False
        return not algorithm.beep(neighbour)

    return by_lemmas(
        "a written proof, by an invariant of two neighbours",
        {
            "Call a neighbour of an MIS node covered if it is inactive, and has listened for no "
            "longer than since that node's last beep. A covered neighbour is silent. After the "
            "next round it is still covered, and the node is still in the MIS.": is_kept,
            "After a beep that all neighbours hear, all are covered, and so is one that wakes "
            "later. By induction over the rounds, they stay so.": BY_READING,
        },
        covered=f"every graph and run, for every N and c with c log² N ≥ {listening}",
    )
