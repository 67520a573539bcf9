"""Section 4."""

from beepcheck.paper.claims.checks.engines import almost_surely
from beepcheck.paper.claims.checks.potentials import mis_beeps_within
from beepcheck.paper.claims.checks.risks import enough_c
from beepcheck.paper.claims.checks.small_c import small_c_rates, tie_formula
from beepcheck.paper.claims.evidence import Check, Control, Variant
from beepcheck.paper.claims.statements import sweeps
from beepcheck.paper.claims.verdicts import Claim, Repair, Severity, Standing
from models.algorithms import weakened

THEOREM = "fastmis-time"
LEAST_N = Variant("fastmis", N=4, c=18)
BEEPS_OFTEN = Check(
    mis_beeps_within, LEAST_N, rounds=3, controls=[Control("a beep in any two rounds", rounds=2)]
)
_QUIET = [Control("competitors that beep half as often", {"fastmis": weakened.CompetesHalfAsLoud})]

CLAIMS = (
    Claim(
        id=THEOREM,
        section="4",
        cited_as="Theorem 4.1, first sentence",
        kind="theorem",
        title="FastMIS takes O(log² N log n) rounds",
        statement="Given a bound N > n, FastMIS has all nodes stable within O(log² N log n) rounds "
        "of the last wake-up or crash, with high probability.",
        reading="MIS nodes follow the pseudocode. An attempt is the 2c log² N rounds in which a "
        "node listens and then competes. The first sweep takes the least power of two above n for "
        "N. The second holds N far above n, so that only the number of attempts can grow.",
        asymptotic=True,
        checks=(sweeps.FASTMIS_TIME, sweeps.FASTMIS_LOOSE_BOUND),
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
        "tie puts a node in the MIS that later leaves it. A run in which any stable node ceases to "
        "be stable counts as a failure.",
        asymptotic=True,
        checks=(sweeps.FASTMIS_CONVERGES,),
        slips=(
            "The appendix draws this conclusion in its last line. The step from “in or beside the "
            "MIS” to an irrevocable decision is left out, and holds only with high probability.",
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
        erratum="In Section 4, the prose and the pseudocode give MIS nodes different loops, and "
        "the proofs need the pseudocode's.",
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
        title="How small c may be",
        statement="Let L = log N. Two neighbours that wake together tie at their first attempt "
        "with probability q, which is the product over the phases of (p² + (1 − p)²)^(cL), where p "
        "is the phase's beep probability. On any graph and under any schedule, an edge has a "
        "conflict within R rounds with probability at most qR / (cL²).",
        reading="This statement is ours. The paper asks for c ≥ 18, and a smaller c shortens every "
        "run in proportion.",
        standing=Standing.OURS,
        checks=(Check(tie_formula, controls=_QUIET), Check(enough_c, controls=_QUIET)),
        asides=(Check(small_c_rates, controls=_QUIET),),
    ),
)
