"""Proofs about FastMIS for every N and c, on the algorithm's own `beep` and `step`.

N and c enter only through the number of phases and their length, which are unknowns here.
"""

from copy import copy
from typing import Any

from beepcheck.paper.claims.checks.lemmas import by_lemmas
from beepcheck.paper.claims.evidence import Evidence, Plan, Variant
from models.algorithms.fastmis import THEN_BEEP, THEN_LISTEN, TOSS, FastState
from models.core.automaton import Observation, Status

_INACTIVE, _COMPETING, _MIS = Status
_SILENCE, _BEEP, _SENT = Observation.SILENCE, Observation.BEEP, Observation.SENT

# By an MIS node's place in its pair: the most rounds until it has beeped, and since it last did.
_UNTIL_BEEP = {THEN_BEEP: 1, TOSS: 2, THEN_LISTEN: 3}
_SINCE_BEEP = {THEN_LISTEN: 0, TOSS: 1, THEN_BEEP: 2}
_LEAST_LISTENING = 3


def _fastmis(plan: Plan, phases: Any, length: Any) -> Any:
    algorithm = copy(plan.model(Variant("fastmis")).algorithm)
    vars(algorithm).update(phases=phases, phase_length=length)
    return algorithm


def _states(tick: Any) -> list[FastState]:
    in_mis = (FastState(_MIS, place) for place in _UNTIL_BEEP)
    return [FastState(_INACTIVE, tick), FastState(_COMPETING, tick), *in_mis]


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
        "a countdown, in Z3",
        {
            "each round in which a node neither beeps nor hears lowers a positive countdown": falls,
            f"this countdown is never above 2c log² N + {extra}": is_bounded,
        },
        covered="every N, c, graph and run",
        unchecked="the step from a countdown that falls in each round to a bound on the rounds",
    )


def lone_beeper_wins(plan: Plan) -> Evidence:
    def restarts(phases: Any, length: Any, tick: Any) -> bool:
        if not (phases > 0 and length > 0):
            return True
        algorithm = _fastmis(plan, phases, length)
        heard = (algorithm.step(state, _BEEP) for state in _states(tick))
        return all(state == FastState(_INACTIVE, 0) for state in (algorithm.start(), *heard))

    def keeps_lead(phases: Any, length: Any, ahead: Any, behind: Any) -> bool:
        algorithm, neighbour = _fastmis(plan, phases, length), FastState(_INACTIVE, behind)
        if not (phases > 0 and length > 0 and 0 <= behind <= ahead < phases * length):
            return True
        return not algorithm.beep(neighbour) and all(
            u.status is _MIS
            or (
                (u.status is _COMPETING and v.status is _INACTIVE and 0 <= v.tick <= u.tick)
                and ahead < u.tick < phases * length
            )
            for own in (_SILENCE, _SENT)
            for u in [algorithm.step(FastState(_COMPETING, ahead), own)]
            for v in (algorithm.step(neighbour, heard) for heard in (_SILENCE, _BEEP))
        )

    return by_lemmas(
        "an invariant of two neighbours, in Z3",
        {
            "a node that hears a beep, or wakes, starts to listen afresh": restarts,
            "a neighbour that has listened for no longer than a node has competed is silent, and "
            "stays behind until that node joins the MIS": keeps_lead,
        },
        covered="every N, c, graph and run in which the node does not crash",
        unchecked="the induction over rounds, nor the step from one neighbour to all of them",
    )


def heard_mis_stays(plan: Plan) -> Evidence:
    def is_kept(phases: Any, length: Any, tick: Any) -> bool:
        algorithm, neighbour = _fastmis(plan, phases, length), FastState(_INACTIVE, tick)
        if not (phases > 0 and phases * length >= _LEAST_LISTENING and tick >= 0):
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
        "an invariant of two neighbours, in Z3",
        {
            "a neighbour that has been restarted since an MIS node's last beep is silent, and is "
            "restarted again within three rounds": is_kept
        },
        covered=f"every graph and run, for every N and c with c log² N ≥ {_LEAST_LISTENING}",
        unchecked="the induction over rounds, which starts from the beep that all neighbours hear",
    )
