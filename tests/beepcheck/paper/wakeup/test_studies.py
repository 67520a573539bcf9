from dataclasses import dataclass
from math import log2

import pytest

from beepcheck.cli.wakeup import tabulated
from beepcheck.paper.wakeup.listening import founder_at, is_synchronized, rounds_until
from beepcheck.paper.wakeup.sequences import PRINTED_B, PRINTED_B_PRIME, by_definition
from models.algorithms.wakeup.carry import parity
from models.algorithms.wakeup.counter import WakeupCounter
from models.algorithms.wakeup.degree import WakeupDegree
from models.algorithms.wakeup.uniform import Framed, Wakeup
from models.core.adversaries import Adversary
from models.core.automaton import Status
from tests.models.wakeup.runs import play, state
from tests.support import command, refusal
from verify import wakeup
from verify.bmc import bmc

MEMBERS = [WakeupCounter(), WakeupDegree(Delta=2), Wakeup(), Wakeup(max_bits=3)]


def test_the_nodes_formula_is_the_papers_definition():
    assert "".join(str(parity(n)) for n in range(1, 5001)) == by_definition(5000)


def test_the_facts_about_the_sequences():
    assert [f.name for f in wakeup.sequence_facts() if not f.holds] == ["positions-suffice"]


def test_a_misprint_would_be_found():
    facts = wakeup.sequence_facts(printed=("1" + PRINTED_B[1:], PRINTED_B_PRIME[:-1] + "1"))
    assert [(f.holds, f.found) for f in facts[:2]] == [
        (False, "wrong at n = 1"),
        (False, "wrong at n = 70"),
    ]


def test_the_tight_windows():
    rows = wakeup.windows()
    assert [r.pattern for r in rows] == [10 * 2**r.level for r in rows]
    assert [r.any_decoder for r in rows] == [7, 7, 7, 8, 16]
    assert [r.decoder_1010 for r in rows] == [10, 10, 29, 67, 143]
    assert [r.decoder_beeps for r in rows] == [15, 15, 21, 31, 51]
    assert all(r.any_decoder <= min(r.decoder_1010, r.decoder_beeps) for r in rows)


def test_only_the_papers_decoder_is_misled_and_at_every_bit():
    assert {r.decoder: r.first_misled_in for r in wakeup.decoder_soundness()} == {
        "beeps": None,
        "1010": 10,
    }
    rows = wakeup.forgeries()
    assert (rows[0].listens_from, rows[0].misled_in) == (4, 10)
    assert rows[-1].age_at_crash > 5 * rows[0].age_at_crash
    for row in rows:
        assert not row.misleads_default
        wrong, right = (state(row.trace.last_step, node).time.block for node in (1, 2))
        assert (wrong - right) % 2 ** (row.bit + 1) == 2**row.bit


@pytest.mark.parametrize("algorithm", MEMBERS)
def test_a_constructed_founder_is_the_one_reached_by_running(algorithm):
    for step in play(algorithm, "path:1", [0], rounds=1100):
        assert founder_at(algorithm, step.t) == state(step, 0, "before")


def test_a_wrongly_constructed_founder_stops_the_study(monkeypatch):
    monkeypatch.setattr(
        "beepcheck.paper.wakeup.listening.founder_at", lambda a, t: founder_at(a, t + 1)
    )
    with pytest.raises(AssertionError, match="a real founder"):
        wakeup.synchronization_times()


@pytest.mark.parametrize("algorithm", MEMBERS[:3])
def test_the_measured_waits_are_those_of_the_reference_round(algorithm):
    for wake in range(98, 110):
        steps = play(algorithm, "path:2", [0, wake], rounds=200, seed=wake)
        joined = next(step.t for step in steps if is_synchronized(state(step, 1)))
        assert rounds_until(algorithm, wake, is_synchronized) == joined + 1 - wake


def test_only_the_growing_counter_slows_with_age():
    longest = {}
    for row in wakeup.synchronization_times():
        longest.setdefault((row.algorithm, row.until), []).append(row.longest)
    counter = longest.pop(("wakeup-counter", "synchronized"))
    assert counter == sorted(set(counter))
    assert 5 < (counter[-1] - counter[0]) / log2(10**4) <= 8
    assert all(max(waits) - min(waits) < 11 for waits in longest.values())


def test_each_least_delta_has_a_legal_counterexample_below_it():
    rows = wakeup.least_deltas()
    assert [row.delta for row in rows] == [12, 31, 39, 47]
    for row in rows:
        trace = row.one_less
        assert len(trace.rounds) <= (row.depth or 100)
        assert Adversary("simple", row.delta - 1).objection(trace.graph, trace.schedule) is None
        assert Adversary("simple", row.delta).objection(trace.graph, trace.schedule)
        if row.depth:
            assert row.depth <= row.good_for < len(row.outgrown.rounds) <= row.good_for + 4


def test_the_checker_finds_the_same_least_delta():
    (row,) = wakeup.checked_deltas()
    assert (row.algorithm, row.delta) == ("wakeup", 12)
    assert "violated" in tabulated([row])


def test_the_claims_hold_with_late_nodes():
    (report,) = wakeup.late_joins()
    assert [(result.verdict, result.vacuous) for result in report.results] == [("holds", False)] * 5
    *_, last = play("wakeup", "path:2", [0, 14], [28, None], rounds=report.details["depth"])
    assert state(last, 1).status is Status.MIS


@dataclass(frozen=True)
class TrustsSilence(Wakeup):
    """Takes a first silent Time-Bit for a block n ≡ 3."""

    def step(self, now, observation):
        new = super().step(now, observation)
        if isinstance(now, Framed) and (now.place, now.time.bits, observation.heard) == (3, 0, 0):
            return new._replace(time=now.time._replace(bits=2, block=3))
        return new


def test_the_checker_catches_a_rash_decoder():
    result = bmc(TrustsSilence(), nodes=2, depth=66, properties="time-agrees")["time-agrees"]
    assert result.verdict == "violated"


def test_free_wake_ups_break_all_three():
    reports = wakeup.under_wake()
    assert {result.verdict for report in reports for result in report.results} == {"violated"}
    assert "frames-agree" in tabulated(reports)
    chances = [(row.stable.value, row.conflict.value) for row in wakeup.staggered_pairs()]
    assert chances == [(0, 0), (1, 1), (1, 0)]


def test_growing_networks_stabilize():
    rows = wakeup.growing_networks()
    assert len(rows) == 6
    assert all(row.last_event > row.delta and 0 < row.mean <= row.longest for row in rows)


def test_the_command_prints_a_study_and_refuses_a_typo():
    outcome = command("beepcheck.cli.wakeup decoder-soundness --format csv")
    assert (outcome.code, outcome.out.splitlines()[-1]) == (0, "1010,10,2,10")
    assert "did you mean 'windows'" in refusal("beepcheck.cli.wakeup window")
