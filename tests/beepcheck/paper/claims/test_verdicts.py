"""Verdicts follow from the checks, and a pass stands only beside a control that was caught."""

from dataclasses import dataclass, replace

import pytest

from beepcheck.paper.claims.audit import audit, select
from beepcheck.paper.claims.checks import algebra, small_c, ties, wakeup
from beepcheck.paper.claims.evidence import Check, Control, Evidence, Outcome, Plan, Reach
from beepcheck.paper.claims.ledger import Ledger
from beepcheck.paper.claims.statements import CLAIMS
from beepcheck.paper.claims.verdicts import ClaimVerdict, Severity, Standing, judge
from beepcheck.paper.claims.workers import workers
from models.algorithms import weakened
from models.algorithms.fastmis import FastMIS
from models.algorithms.wakeup.carry import Time
from models.algorithms.wakeup.uniform import Framed, Wakeup
from models.core.automaton import Setting
from models.loading.model import model
from tests import broken

PROVED, ARGUED, HOLDS, SUPPORTED, REFUTED, UNDECIDED = ClaimVerdict
BY_ID = {claim.id: claim for claim in CLAIMS}


def evidence(reach, outcome="passed", **more):
    return Evidence(
        check="", reach=Reach(reach), outcome=Outcome(outcome), scope="", finding="", **more
    )


@pytest.mark.parametrize(
    ("found", "plain", "asymptotic"),
    [
        ([], UNDECIDED, UNDECIDED),
        ([evidence("proof")], PROVED, ARGUED),
        ([evidence("proof"), evidence("argued")], ARGUED, ARGUED),
        ([evidence("argued"), evidence("bounded")], HOLDS, SUPPORTED),
        ([evidence("proof"), evidence("bounded")], HOLDS, SUPPORTED),
        ([evidence("sampled"), evidence("proof")], SUPPORTED, SUPPORTED),
        ([evidence("proof"), evidence("proof", "inconclusive")], UNDECIDED, UNDECIDED),
        ([evidence("proof"), evidence("bounded", "failed")], REFUTED, UNDECIDED),
        ([evidence("sampled", "failed", across_sizes=True)], REFUTED, REFUTED),
    ],
)
def test_the_rule(found, plain, asymptotic):
    assert judge(found, asymptotic=False) is plain
    assert judge(found, asymptotic=True) is asymptotic


@pytest.mark.parametrize(
    ("weaker", "outcome", "caught"),
    [
        ([7], Outcome.PASSED, [True]),
        ([], Outcome.INCONCLUSIVE, []),
        ([9], Outcome.INCONCLUSIVE, [False]),
        ([7, 9], Outcome.INCONCLUSIVE, [True, False]),
    ],
)
def test_a_pass_needs_controls_and_must_catch_them_all(weaker, outcome, caught):
    controls = [Control(f"c = {c}", c=c) for c in weaker]
    found = Check(algebra.tie_constant, c=8, controls=controls).run(Plan())
    assert found.outcome is outcome
    assert [control.caught for control in found.controls] == caught


def test_the_control_of_the_constant_18_is_the_first_that_is_false():
    outcomes = [algebra.hearing_constant(Plan(), chance="0.058", c=c).outcome for c in (17, 16)]
    assert outcomes == [Outcome.PASSED, Outcome.FAILED]


def test_a_failure_needs_no_control():
    assert Check(algebra.tie_constant, c=7).run(Plan()).outcome is Outcome.FAILED


def test_a_control_meets_the_same_sizes_and_seed():
    seen = []

    def check(plan):
        seen.append((plan.full, plan.seed, dict(plan.substitutes)))
        return evidence("proof")

    Check(check, controls=[Control("other", {"synch": "luby"})]).run(Plan(full=True, seed=5))
    assert seen == [(True, 5, {}), (True, 5, {"synch": "luby"})]


@pytest.mark.parametrize(
    ("name", "substitutes", "verdict"),
    [
        ("joined-together", {"synch": broken.DeafToMisBit()}, REFUTED),
        ("k-needs-conflict", {"synch": broken.LosersDoubleK()}, REFUTED),
        ("conflict-raises-k", {"synch": broken.MisExpires()}, UNDECIDED),
        ("fastmis-mis-beeps", {"fastmis": FastMIS(mis_loop="prose")}, REFUTED),
        ("fastmis-events", {"fastmis": FastMIS(mis_loop="prose")}, UNDECIDED),
        ("time-is-learnt", {"wakeup": weakened.TeachesOneBitLess()}, UNDECIDED),
    ],
)
def test_a_broken_algorithm_loses_its_verdict(name, substitutes, verdict):
    claim = replace(BY_ID[name], asides=())
    assert audit([claim], Plan(substitutes=substitutes))[name].verdict is verdict


@dataclass(frozen=True)
class GuessesTime(Wakeup):
    """A late node claims eight bits of time at once."""

    def step(self, state, observation):
        new = super().step(state, observation)
        ignorant = isinstance(new, Framed) and new.time.bits == 0
        return new._replace(time=Time(8, 0)) if ignorant else new


def test_false_bits_of_time_do_not_count_as_learnt():
    found = wakeup.chain_of_learners(Plan(substitutes={"wakeup": GuessesTime}))
    assert found.outcome is Outcome.INCONCLUSIVE
    assert "node 1 gets old without 2 true bits" in found.finding


WEAKENED = [k for k in vars(weakened).values() if getattr(k, "__module__", "") == weakened.__name__]


@pytest.mark.parametrize("kind", WEAKENED)
def test_the_weakened_algorithms_pass_the_guard(kind):
    table = model(kind).table(Setting(nodes=2, max_degree=1, exhaustive=True))
    live = set(table.starts)
    for t in range(12):
        live = {target for state in live for target in table.successors(state, t)}
    assert len(table.states) > 2


def test_the_least_c_is_least():
    c, tie = small_c.least_c(100, 50, 1e-4), small_c.pair_ties(7, 1)
    assert 1 - (1 - tie**c) ** 50 <= 1e-4 < 1 - (1 - tie ** (c - 1)) ** 50


def test_a_tie_is_likelier_than_printed():
    found = ties.tie_chance(Plan(), rounds_per_coin=1)
    assert found.counterexample.probability == "1/4, not 1/64"


def test_eviction_is_refuted_by_a_construction():
    found = BY_ID["synch-evict"].checks[0].run(Plan())
    assert judge([found], asymptotic=True) is REFUTED
    assert found.counterexample.probability.startswith("1/4 ")


def ledger_of(names, outcome_of):
    chosen = select(CLAIMS, names)
    found = {
        check.key: evidence("sampled", outcome_of(claim), across_sizes=True)
        for claim in chosen
        for check in claim.all_checks
    }
    return Ledger.of(chosen, found, full=False)


@pytest.mark.parametrize(
    ("outcome", "survives"), [("passed", True), ("inconclusive", None), ("failed", False)]
)
def test_a_theorem_survives_by_its_own_checks(outcome, survives):
    ledger = ledger_of(["slow-change"], lambda c: outcome if c.kind == "theorem" else "failed")
    assert ledger.survives(ledger["slow-change"]) is survives


def test_another_reading_is_not_charged_to_the_paper():
    ledger = ledger_of(
        ["fastmis-prose-loop", "fastmis-small-c"],
        lambda claim: "passed" if claim.standing is Standing.PAPER else "failed",
    )
    assert ledger.headline[REFUTED] == 0
    assert ledger.headline[SUPPORTED] == 1
    assert not ledger.refuted_steps(ledger["fastmis-time"])
    assert ledger["fastmis-prose-loop"].severity is Severity.AMBIGUITY
    assert ledger["fastmis-time"].severity is None


def test_a_step_that_fails_only_in_our_reading_and_arithmetic_are_counted_apart():
    ledger = ledger_of(["equal-k", "constant-8"], lambda c: "failed" if c.repair else "passed")
    assert sum(ledger.headline.values()) == 1
    assert ledger["equal-k"].verdict_text == "fails in our reading"
    assert "1 claim of arithmetic" in ledger.tally


def test_claims_have_distinct_ids_and_serve_theorems():
    assert len(BY_ID) == len(CLAIMS)
    assert {BY_ID[claim.serves].kind for claim in CLAIMS if claim.serves} == {"theorem"}


def test_windows_gets_no_more_than_61_workers():
    assert [workers(100, 90, platform) for platform in ("win32", "linux")] == [61, 90]
    assert workers(2, 90, "win32") == 2
