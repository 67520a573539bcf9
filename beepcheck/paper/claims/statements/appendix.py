"""Appendix B, which proves Section 4. Its lemmas are cited by their order."""

from beepcheck.paper.claims.checks import algebra, fastmis_proofs, potentials
from beepcheck.paper.claims.checks.pairs import conflicts_end
from beepcheck.paper.claims.checks.risks import conflicts_are_rare
from beepcheck.paper.claims.evidence import Check, Control, Variant
from beepcheck.paper.claims.statements.fastmis import (
    BEEPS_OFTEN,
    HEARD_MIS_STAYS,
    IN_STEP,
    LEAST_N,
    THEOREM,
    TIME_BOUND,
)
from beepcheck.paper.claims.verdicts import Claim, Repair, Standing
from models.algorithms import weakened

_FASTMIS = Variant("fastmis")
_UNION = (
    "We ask for a probability of at most 1/N³, which leaves 1/N after a union bound over N² cases."
)
_TOO_LIKELY = [Control("the probability exp(−0.69), just above 1/2", exponent="0.69")]


def _slow_change(variant: Variant, share: str, slack: str, less: str, **more: str) -> Check:
    controls = [Control(f"{less} in place of {slack}", slack=less)]
    return Check(
        potentials.slow_change, variant, controls=controls, share=share, slack=slack, **more
    )


CLAIMS = (
    Claim(
        id="fastmis-independent",
        section="B",
        cited_as="Appendix B, the claim, first sentence",
        kind="claim",
        title="Neighbours rarely both join",
        statement="With c ≥ 8, two neighbours do not both join the MIS, with high probability.",
        reading=_UNION,
        asymptotic=True,
        checks=(Check(conflicts_are_rare, c=8, controls=[Control("c = 4", c=4)]),),
        serves=THEOREM,
        slips=(
            "The printed bound is for one pair and one attempt, and at c = 8 it is too weak for a "
            "union over all pairs. A larger c mends this. In fact c = 8 is enough at the sizes "
            "that we checked, since the earlier phases also tell neighbours apart.",
            "The proof considers only neighbours that are in the last phase together. Our bound "
            "covers the others too.",
        ),
    ),
    Claim(
        id="constant-8",
        section="B",
        cited_as="Appendix B, proof of the claim",
        kind="constant",
        standing=Standing.ARITHMETIC,
        title="$c ≥ 8$",
        statement="Two nodes that beep with probability 1/8 act alike with probability at most "
        "7/8, and for c ≥ 8, $(7/8)^c ≤ exp(−c/8) ≤ 1/e$.",
        checks=(Check(algebra.tie_constant, c=8, controls=[Control("c = 7", c=7)]),),
        serves=THEOREM,
    ),
    Claim(
        id="fastmis-conflict-ends",
        section="B",
        cited_as="Appendix B, the claim, second sentence",
        kind="claim",
        title="A conflict ends with probability 1",
        statement="Of two neighbours in the MIS, one leaves it at some time, with probability 1.",
        checks=(Check(conflicts_end, LEAST_N, controls=[IN_STEP]),),
        serves=THEOREM,
        slips=(
            "The proof has one leave with constant probability in every round. In the second round "
            "of a pair that probability can be 0, but it is constant over any three rounds.",
        ),
    ),
    Claim(
        id="fastmis-mis-beeps",
        section="B",
        cited_as="Appendix B, after the claim",
        kind="text",
        title="An MIS node beeps every third round",
        statement="A node that stays in the MIS beeps in any three rounds in a row.",
        checks=(BEEPS_OFTEN,),
        serves=THEOREM,
    ),
    Claim(
        id="fastmis-stable-stays",
        section="B",
        cited_as="Appendix B, after the claim",
        kind="text",
        title="In FastMIS, stable nodes stay stable",
        statement="By construction, a stable node stays stable until a neighbour crashes.",
        reading="The words “by construction” promise this in every run. It fails only if a node "
        "joins the MIS without a neighbour having heard it, which grows unlikely as c log N "
        "grows. The example has the paper's c = 18.",
        checks=(Check(potentials.unheard_joiner, LEAST_N),),
        erratum="Stable nodes stay stable with high probability, not “by construction”: a node "
        "can join the MIS before a neighbour has heard it.",
        repair=Repair(
            statement="Once an MIS node has beeped while all its neighbours listened, it stays in "
            "the MIS and they stay inactive, until it crashes. This needs c log² N ≥ 3, as any "
            "c ≥ 3 gives.",
            checks=(HEARD_MIS_STAYS,),
        ),
        serves=THEOREM,
    ),
    Claim(
        id="slow-change",
        section="B",
        cited_as="Appendix B, first lemma",
        kind="lemma",
        title="The beep potential changes slowly",
        statement="If a set's beep probabilities add up to λ or more, they added up to at least "
        "λ/2 − 1/8 in each of the last c log N rounds.",
        reading="An MIS node beeps with probability 1/2, as in the pseudocode and in the next "
        "proof. So joining quadruples its probability, where the proof allows for doubling. With "
        "the prose's loop the lemma holds, but see fastmis-prose-loop.",
        standing=Standing.OUR_READING,
        checks=(Check(potentials.slow_change, _FASTMIS, share="1/2", slack="1/8"),),
        asides=(_slow_change(_FASTMIS.but(mis_loop="prose"), "1/2", "1/8", "1/9"),),
        erratum="This lemma needs the prose's MIS loop, and the step that an MIS node beeps every "
        "third round needs the pseudocode's. With the pseudocode, λ/2 − 1/8 should be λ/4 − 1/16, "
        "and the one case that is used later is not affected.",
        repair=Repair(
            statement="They added up to at least λ/4 − 1/16. For λ = 1/2, the only case that is "
            "used, the printed 1/8 stands, since a node now in the MIS gave that much by itself.",
            checks=(
                _slow_change(_FASTMIS, "1/4", "1/16", "1/17"),
                _slow_change(_FASTMIS, "1/2", "1/8", "1/9", enough="1/8"),
            ),
        ),
        serves=THEOREM,
        slips=("The first phase's share is bounded at the earlier round, and used at the later.",),
    ),
    Claim(
        id="low-potential",
        section="B",
        cited_as="Appendix B, second lemma",
        kind="lemma",
        title="Competitors see a low potential",
        statement="With high probability, the beep probabilities of a competing node's neighbours "
        "add up to less than 1/2.",
        reading=_UNION,
        asymptotic=True,
        checks=(Check(potentials.low_potentials, c=18, controls=[Control("c = 8", c=8)]),),
        serves=THEOREM,
        slips=(
            "The proof conditions on the potential at round t, and then treats the earlier rounds "
            "as independent, though they decide that potential. It should bound the chance of "
            "surviving c log N rounds that each have a potential of 1/8 or more.",
        ),
    ),
    Claim(
        id="constant-18",
        section="B",
        cited_as="Appendix B, proof of the second lemma",
        kind="constant",
        standing=Standing.ARITHMETIC,
        title="0.058 and $c ≥ 18$",
        statement="The chance (1 − exp(−1/8))/2 of hearing a beep is at least 0.058, and for "
        "c ≥ 18, $(1 − 0.058)^c ≤ 1/e$.",
        checks=(
            Check(
                algebra.hearing_constant,
                chance="0.058",
                c=18,
                controls=[Control("0.059", chance="0.059"), Control("c = 16", c=16)],
            ),
        ),
        serves=THEOREM,
        reading="The second part holds for c = 17 too. It serves one node and one round, and for a "
        "union over all of them the same argument needs a larger c.",
    ),
    Claim(
        id="lone-beep",
        section="B",
        cited_as="Appendix B, third lemma",
        kind="lemma",
        title="A beep is often alone",
        statement="Let the potential be at most 1/2 at v and at each of its neighbours. If one of "
        "them beeps, then with probability at least 1/e one beeps with no neighbour beeping.",
        checks=(Check(algebra.lone_beep_is_likely, exponent="1", controls=_TOO_LIKELY),),
        asides=(Check(algebra.lone_beeps, exponent="1", controls=_TOO_LIKELY),),
        serves=THEOREM,
        slips=("The first equality of the last line should be ≥, which does no harm.",),
    ),
    Claim(
        id="constant-e",
        section="B",
        cited_as="Appendix B, proof of the third lemma",
        kind="constant",
        standing=Standing.ARITHMETIC,
        title="$1/e$",
        statement="For b up to 1/2, 1 − b ≥ exp(−2b), which is 1/e at b = 1/2.",
        checks=(
            Check(
                algebra.silence_constant,
                rate="2",
                controls=[Control("exp(−1.38b) in place of exp(−2b)", rate="1.38")],
            ),
        ),
        serves=THEOREM,
    ),
    Claim(
        id="lone-beep-wins",
        section="B",
        cited_as="Appendix B, proof of the last lemma",
        kind="proof step",
        title="Who beeps alone joins the MIS",
        statement="A competing node that has beeped while all its neighbours listened reaches the "
        "MIS before any of them can beep.",
        reading="The proof takes this step without spelling it out.",
        checks=(
            Check(
                fastmis_proofs.lone_beeper_wins,
                controls=[
                    Control(
                        "nodes that listen for two rounds less",
                        {"fastmis": weakened.ListensTwoRoundsLess},
                    )
                ],
            ),
        ),
        serves=THEOREM,
    ),
    Claim(
        id="fastmis-events",
        section="B",
        cited_as="Appendix B, proof of the last lemma",
        kind="proof step",
        title="A node beeps or hears every $O(log² N)$ rounds",
        statement="A node that hears no beep for 2c log² N + 2 rounds has beeped in one of them.",
        reading="The paper says O(log² N) rounds, with high probability. It is so in every run.",
        checks=(
            Check(
                fastmis_proofs.beeps_in_time,
                controls=[Control("one round less", extra=1)],
            ),
        ),
        serves=THEOREM,
    ),
    Claim(
        id="fastmis-covered",
        section="B",
        cited_as="Appendix B, last lemma",
        kind="lemma",
        title="A node is soon covered",
        statement="After O(log² N log n) rounds in which no neighbour crashes, a node is in the "
        "MIS or beside it, with high probability.",
        asymptotic=True,
        checks=(TIME_BOUND,),
        serves=THEOREM,
        slips=(
            "The third lemma needs a low potential at each node that may beep, and the second "
            "gives that for competing nodes only. One sentence mends this: if v or a neighbour is "
            "in the MIS, the conclusion already holds.",
            "The proof refers to line 7 of an algorithm of five lines.",
        ),
    ),
)
