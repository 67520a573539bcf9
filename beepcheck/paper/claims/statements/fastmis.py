"""Section 4."""

from beepcheck.paper.claims.checks.covering import lone_beep_forgotten
from beepcheck.paper.claims.checks.engines import almost_surely
from beepcheck.paper.claims.checks.fastmis_proofs import heard_mis_stays, lone_beep_lasts
from beepcheck.paper.claims.checks.potentials import mis_beeps_within
from beepcheck.paper.claims.checks.risks import enough_c
from beepcheck.paper.claims.checks.small_c import tie_formula
from beepcheck.paper.claims.checks.time_bounds import fastmis_time
from beepcheck.paper.claims.evidence import Check, Control, Variant
from beepcheck.paper.claims.verdicts import Claim, Repair, Severity, Standing
from models.algorithms import weakened

THEOREM = "fastmis-time"
LEAST_N = Variant("fastmis", N=4, c=18)
BEEPS_OFTEN = Check(
    mis_beeps_within, LEAST_N, rounds=3, controls=[Control("a beep in any two rounds", rounds=2)]
)
IN_STEP = Control(
    "MIS nodes that always beep first in a pair", {"fastmis": weakened.BeepsFirstInMis}
)
HEARD_MIS_STAYS = Check(heard_mis_stays, controls=[Control("c log² N = 2", listening=2)])
TIME_BOUND = Check(fastmis_time, controls=[Control("a bound N of only √n", knows_n=False)])
_QUIET = [Control("a last phase that beeps half as often", {"fastmis": weakened.QuietLastPhase})]

CLAIMS = (
    Claim(
        id=THEOREM,
        section="4",
        cited_as="Theorem 4.1, first sentence",
        kind="theorem",
        title="FastMIS takes $O(log² N log n)$ rounds",
        statement="Given a bound N > n, FastMIS has all nodes stable within O(log² N log n) rounds "
        "of the last wake-up or crash, with high probability.",
        reading="MIS nodes follow the pseudocode. Our proof is in time-bounds-restarts.md.",
        asymptotic=True,
        checks=(TIME_BOUND,),
    ),
    Claim(
        id="fastmis-fast-converging",
        section="4",
        cited_as="Theorem 4.1, second sentence",
        kind="theorem",
        title="FastMIS is fast-converging",
        statement="Without crashes, every node has decided for good within O(log² N log n) rounds "
        "of its own waking, whatever wakes meanwhile.",
        reading="We take this to hold with high probability. It is not so in every run, since a "
        "tie puts a node in the MIS that later leaves it. Our proof is in time-bounds-restarts.md. "
        "Its step 10, which makes the decision last, is checked by reading, and the last two "
        "checks below are the lemmas that such a step needs.",
        asymptotic=True,
        checks=(TIME_BOUND, BEEPS_OFTEN, HEARD_MIS_STAYS),
        slips=(
            "The appendix draws this conclusion in its last line. The step from “in or beside the "
            "MIS” to an irrevocable decision is left out, and holds only with high probability.",
        ),
    ),
    Claim(
        id="lone-beep-stabilizes",
        section="4",
        cited_as="Section 4, “Proof Outline”",
        kind="text",
        title="A lone beep makes a node stable",
        statement="If a competing node beeps and no neighbour beeps in that round, then it and the "
        "nodes that hear it become stable.",
        reading="We take “stable” to be for good, as Section 2 promises and the theorem needs, "
        "and so take this to hold with high probability. For a single round it holds in every run "
        "(lone-beep-wins).",
        asymptotic=True,
        checks=(
            Check(lone_beep_lasts, controls=[Control("a lead of one round, not two", lead=1)]),
        ),
        asides=(Check(lone_beep_forgotten, LEAST_N),),
        serves=THEOREM,
        slips=(
            "The word “thus” holds only with high probability. A node that has beeped alone, and "
            "then by chance stays silent, can be put out of the MIS again.",
        ),
    ),
    Claim(
        id="fastmis-prose-loop",
        section="4",
        cited_as="Section 4, “Algorithm”",
        kind="text",
        title="The prose and the pseudocode differ on the MIS loop",
        statement="The appendix's step that an MIS node beeps in any three rounds in a row carries "
        "over to the prose's loop, which beeps with probability 1/8 in each round.",
        reading="The paper does not claim this. Its prose and its pseudocode give different loops, "
        "and its proof is written for the pseudocode. With the prose's loop (mis_loop=prose), a "
        "silence can last long enough for a neighbour to compete.",
        standing=Standing.OTHER_READING,
        checks=(Check(mis_beeps_within, LEAST_N.but(mis_loop="prose"), rounds=3),),
        asides=(Check(almost_surely, LEAST_N.but(c=1, mis_loop="prose"), (2, 2)),),
        severity=Severity.AMBIGUITY,
        erratum="The prose and the pseudocode give MIS nodes different loops. The step that an MIS "
        "node beeps every third round needs the pseudocode's.",
        repair=Repair(
            statement="The step holds for the pseudocode's loop, which has one beep in each pair "
            "of rounds.",
            checks=(BEEPS_OFTEN,),
        ),
        serves=THEOREM,
    ),
    Claim(
        id="fastmis-small-c",
        section="4",
        cited_as="Our addition to Section 4",
        kind="our addition",
        title="How small $c$ may be",
        statement="Let L = log N. Two neighbours that wake together tie at their first attempt "
        "with probability q, which is the product over the phases of $(p² + (1 − p)²)^(cL)$, where "
        "p is the phase's beep probability. On any graph and under any schedule, an edge has a "
        "conflict within R rounds with probability at most qR / (cL²).",
        reading="This statement is ours. The paper asks for c ≥ 18, and a smaller c shortens every "
        "run in proportion.",
        standing=Standing.OURS,
        checks=(Check(tie_formula, controls=_QUIET), Check(enough_c, controls=_QUIET)),
    ),
)
