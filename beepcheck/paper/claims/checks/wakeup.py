"""How late nodes of the simple wake-up family learn the frame and the time."""

from collections.abc import Iterator
from dataclasses import replace
from math import log2
from typing import Any

from beepcheck.paper.claims.checks.growth import DRIFT, rise
from beepcheck.paper.claims.checks.runs import as_counterexample
from beepcheck.paper.claims.evidence import Evidence, Outcome, Plan, Reach, Variant, in_words
from beepcheck.paper.wakeup import decoder_soundness
from beepcheck.paper.wakeup.decoding import forged_run, last_open_block
from beepcheck.paper.wakeup.listening import is_synchronized, rounds_beside
from beepcheck.paper.wakeup.scenario import play
from beepcheck.paper.wakeup.sequences import knows, longest_lesson
from models.algorithms.synch import FIRST_K, SynchState
from models.algorithms.wakeup.block_code import Running
from models.algorithms.wakeup.carry import Time, parity
from models.algorithms.wakeup.counter import first_round
from models.algorithms.wakeup.framing import FIRST_LISTEN, HEADER, block_length
from models.algorithms.wakeup.uniform import BLOCK, Framed, Wakeup
from models.core.adversaries import Adversary
from models.core.automaton import Observation, Status
from models.core.schedule import Schedule
from models.graphs import load_graph

_WAKEUP = Variant("wakeup")
_TIME_PLACE = HEADER + 1
_BLOCKS_PER_K = 5
"""Our constant for the paper's O(k): the two lowest bits, for k = 4, take 16 blocks and a few."""
_CHAIN = 8
_GUARDED_LESSONS, _FORGED_BIT = 2, 3
_NEAR_HEADER = range(-8, 8)


def time_is_learnt(plan: Plan) -> Evidence:
    algorithm, levels = plan.model(_WAKEUP).algorithm, range(2, plan.size(8, 11))
    lessons = {1 << bits: _longest_lesson(algorithm, bits) for bits in levels}
    too_long = [k for k, blocks in lessons.items() if blocks is None]
    return Evidence(
        check="the longest lesson",
        reach=Reach.BOUNDED,
        outcome=Outcome.of(not too_long, Outcome.INCONCLUSIVE),
        scope=f"A node of wakeup starts to listen in any of 8k blocks, for k = 4 to "
        f"{max(lessons)}. Its teacher knows the time modulo k and no more. Any other true beep may "
        "come or not.",
        finding=f"For k = {too_long[0]}, some node has not learnt it in {_BLOCKS_PER_K}k blocks."
        if too_long
        else f"It has learnt the time modulo k after at most {in_words(lessons.values())} blocks, "
        f"which is within {_BLOCKS_PER_K}k.",
    )


def _longest_lesson(algorithm: Any, bits: int) -> int | None:
    k = 1 << bits

    def learn(time: Time, n: int) -> Iterator[Time]:
        pupil, taught = _at_time_bit(time), algorithm.beep(_at_time_bit(Time(bits, n % k)))
        for beep in {bool(taught), bool(parity(n))}:
            heard = Observation.BEEP if beep else Observation.SILENCE
            later = algorithm.step(pupil, Observation.SENT if algorithm.beep(pupil) else heard)
            yield later.time.next_block()

    return longest_lesson(learn, bits, range(1, 8 * k + 1), most=_BLOCKS_PER_K * k)


def _at_time_bit(time: Time) -> Framed:
    return Framed(Status.INACTIVE, 1, _TIME_PLACE, time)


def chain_of_learners(plan: Plan, *, fixed: bool = False) -> Evidence:
    """On a path, each node wakes as soon as the last is old, whose own teacher then crashes.

    With `fixed`, δ stays at the value that is enough for two bits.
    """
    table, graph = plan.table(_WAKEUP), load_graph(f"path:{_CHAIN}")
    levels, deltas, shortfall = range(2, plan.size(6, 8)), [], ""
    for bits in levels:
        blocks = _BLOCKS_PER_K << (levels[0] if fixed else bits)
        deltas.append(delta := Wakeup.delta + BLOCK * blocks)
        crashes = [(u + 2) * delta for u in range(_CHAIN - 1)]
        schedule = Schedule.of([u * delta for u in range(_CHAIN)], [*crashes, None])
        if objection := Adversary("simple", delta).objection(graph, schedule):
            raise AssertionError(objection)
        for step in play(table, graph, schedule, _CHAIN * delta, plan.seed):
            old, rest = divmod(step.t, delta)
            if old and rest == delta - 1 and not shortfall:
                state = table.states[step.after[old]]
                block = 1 + (step.t + 1 - FIRST_LISTEN) // BLOCK
                if not (isinstance(state, Framed) and knows(state.time, bits, block)):
                    shortfall = f"With δ = {delta}, node {old} gets old without {bits} true bits."
        if shortfall:
            break
    return Evidence(
        check="a chain of learners",
        reach=Reach.SAMPLED,
        outcome=Outcome.of(not shortfall, Outcome.INCONCLUSIVE),
        scope=f"Each node of a path of {_CHAIN} wakes as soon as the one before it is old, and the "
        f"teacher of that one crashes at once. We ask for b = 2 to {levels[-1]} bits, and give a δ "
        f"of {_BLOCKS_PER_K} · {4 if fixed else '$2^b$'} blocks beyond the time to find the "
        "frame.",
        finding=shortfall
        or f"With δ = {in_words(deltas)} rounds, every node knows its b bits when it gets old.",
    )


def high_bit_is_forged(plan: Plan, *, decoder: str) -> Evidence:
    """Try to forge a high bit, under a δ so large that the three lowest bits are safe."""
    guarded = [last_open_block(lesson) for lesson in range(_GUARDED_LESSONS)]
    delta = Wakeup.delta + BLOCK * guarded[-1]
    algorithm = plan.model(_WAKEUP.but(decoder=decoder))
    trace, example, finding = forged_run(algorithm, _FORGED_BIT, delta), None, "No node is misled."
    if trace and trace.rule:
        misled, true = (trace.table.states[state] for state in trace.last_step.after[1:])
        error = misled.time.block - true.time.block
        right = (error & -error).bit_length() - 1
        finding = (
            f"The listener is misled about bit {right} of the time, counted from 0, and is right "
            "about all lower bits."
        )
        example = as_counterexample(trace, trace.rule)
        example = replace(
            example, text=f"{example.text} The crash is legal for δ = {delta}. {finding}"
        )
    return Evidence(
        check="a crash beside an old listener",
        reach=Reach.BOUNDED,
        outcome=Outcome.of(trace is None),
        scope="A crash can spoil the search for the two lowest bits only in a listener's first "
        f"{guarded[0]} blocks, and the search for the next bit only in its first {guarded[1]}. So "
        f"we take δ = {delta} rounds, which rules both out, and play one legal schedule against "
        f"decoder={decoder}.",
        finding=finding,
        counterexample=example,
    )


def sound_decoder(plan: Plan, *, decoder: str) -> Evidence:
    (row,) = (r for r in decoder_soundness(quick=not plan.full) if r.decoder == decoder)
    return Evidence(
        check="all beliefs of a listener",
        reach=Reach.BOUNDED,
        outcome=Outcome.of(not row.first_misled_in),
        scope=f"We follow decoder={decoder} through {row.blocks:,} blocks, from any start and "
        "under any loss of beeps.",
        finding=f"Some belief is wrong in block {row.first_misled_in}."
        if row.first_misled_in
        else f"No belief is wrong, and up to {row.bits_learnt} bits are learnt.",
    )


def counter_waits(plan: Plan) -> Evidence:
    algorithm = plan.model(Variant("wakeup-counter")).algorithm
    exponents = plan.size((3, 5, 10, 20), (3, 5, 10, 20, 40))
    waits = [_longest_wait(algorithm, 1 << e) for e in exponents]
    where = f"wakeup-counter, in the blocks {in_words(f'$2^{e}$' for e in exponents)}"
    return _waits(waits, [log2(first_round(1 << e)) for e in exponents], "log t", where)


def degree_waits(plan: Plan) -> Evidence:
    exponents = (4, 8, 16, 32, 64)
    variants = (Variant("wakeup-degree", Delta=2**e - 1) for e in exponents)
    waits = [_longest_wait(plan.model(variant).algorithm, 1) for variant in variants]
    where = f"wakeup-degree, for log Δ = {in_words(exponents)}"
    return _waits(waits, [log2(e) for e in exponents], "log log Δ", where)


def _longest_wait(algorithm: Any, block: int) -> int:
    length = block_length(2 * len(algorithm.digits(block)))
    member = SynchState(Status.MIS, FIRST_K)
    founders = (Running(block, place % length, member) for place in _NEAR_HEADER)
    return max(rounds_beside(algorithm, founder, is_synchronized) for founder in founders)


def _waits(waits: list[int], claimed: list[float], name: str, where: str) -> Evidence:
    risen = rise([wait / figure for wait, figure in zip(waits, claimed, strict=True)])
    return Evidence(
        check="the rounds until a late node is synchronized",
        reach=Reach.SAMPLED,
        outcome=Outcome.of(risen <= DRIFT, Outcome.INCONCLUSIVE),
        scope=f"A node wakes beside a founder of {where}. We try the {len(_NEAR_HEADER)} rounds "
        "around a header, since a node that just misses one waits longest.",
        finding=f"The longest waits are {in_words(waits)} rounds. Over {name}, they end at "
        f"{risen:.2f} times their earlier height; {DRIFT} is allowed.",
    )
