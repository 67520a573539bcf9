"""Section 3. The constructions and their slips are in proofs_notes/lower-bound.md."""

from fractions import Fraction

from beepcheck.paper.claims.checks.lower_bound import case_two, kept_waiting
from beepcheck.paper.claims.checks.lower_bound_proofs import case_one_works, first_beep_exists
from beepcheck.paper.claims.evidence import Check, Control
from beepcheck.paper.claims.verdicts import Claim, Repair
from beepcheck.paper.lowerbound.probes import Mute

_SMALL_CLIQUES = Control("cliques of a quarter of the size", size_factor=1 / 4)
_KNOWS_N = Control("a guesser that is told that n is 16", {"Mute": Mute(join=Fraction(1, 16))})
_SILENT_CASE = Check(kept_waiting, ("Mute",), controls=[_KNOWS_N])
_CASE_1 = Check(kept_waiting, ("Polite", "Hasty", "fastmis"), controls=[_SMALL_CLIQUES])
_CASE_2 = Check(kept_waiting, ("Impatient",), controls=[_SMALL_CLIQUES])

CLAIMS = (
    Claim(
        id="first-beep",
        section="3",
        cited_as="Section 3, the proposition",
        kind="proposition",
        title="A first beep at a fixed round",
        statement="A node that hears a fixed pattern either listens for ever, or listens for "
        "ℓ − 1 rounds and then beeps with probability p, where ℓ and p depend on the algorithm and "
        "the pattern alone.",
        checks=(
            Check(
                first_beep_exists,
                controls=[
                    Control("any round with a chance of a beep for ℓ", takes_first=False),
                    Control("a node that reads a clock", clock=True),
                ],
            ),
        ),
        serves="lower-bound",
        slips=("The proof takes some round with a positive probability. It must be the first.",),
    ),
    Claim(
        id="lower-bound",
        section="3",
        cited_as="Section 3, the theorem",
        kind="theorem",
        title="$Ω(√(n / log n))$ without knowledge of $n$",
        statement="If nodes know nothing of the network, a fast-converging MIS algorithm that "
        "succeeds with constant probability needs Ω(√(n / log n)) rounds, even with collision "
        "detection and without crashes.",
        reading="Nodes have no clock. The theorem speaks of all algorithms, and we can run only "
        "some. They are described in lower-bound.md.",
        asymptotic=True,
        checks=(_SILENT_CASE, _CASE_1, _CASE_2),
        slips=(
            "The proof opens with o(√(n / log n)) where it means Ω.",
            "Both cases carry the heading of Case 1.",
        ),
        gaps=(
            "Nodes that decide alike and independently can still elect exactly one of their number "
            "with probability above 1/e. The last step needs a further argument, which "
            "lower-bound.md sketches.",
        ),
    ),
    Claim(
        id="lower-bound-case-1",
        section="3",
        cited_as="Section 3, Case 1",
        kind="proof step",
        title="Case 1 keeps the U-cliques in collisions",
        statement="If a node stays silent under collisions, the first construction has every "
        "U-node hear collisions for k − 1 rounds, with high probability.",
        reading="We fill in the hidden constants: each part of a clique $C_i$ has "
        "3 log₂ n / p nodes, and the probability is then at least 1 − 1/n.",
        checks=(
            Check(
                case_one_works,
                controls=[
                    Control("U-cliques that wake one round later", late=1),
                    Control("one join left out", unjoined=1),
                    Control("parts of log₂ n / p nodes", size_factor=1),
                ],
            ),
        ),
        asides=(_CASE_1,),
        serves="lower-bound",
        slips=(
            "The clique $C_i$ first beeps in round ℓ + i − 1, not ℓ + i. The schedule itself is "
            "right.",
        ),
    ),
    Claim(
        id="lower-bound-case-2",
        section="3",
        cited_as="Section 3, Case 2",
        kind="proof step",
        title="Case 2 keeps the U-cliques in collisions",
        statement="If a node beeps in round m of collisions, the second construction has all but "
        "the last k/4 U-cliques hear collisions for k/4 rounds, with high probability.",
        reading="The wake rounds and edges are as printed, except for the edges to $S_m$, which "
        "does not exist. The second check mends the wake rounds, and leaves only the edges as "
        "printed.",
        asymptotic=True,
        checks=(Check(case_two, reading="printed"), Check(case_two, reading="printed-joins")),
        erratum="The collisions can stop at once, because two indices are off. $U_j$ should wake "
        "in round ℓ + j − 1, and be joined to $S_j$, …, $S_(m−1)$.",
        repair=Repair(
            statement="The statement holds if $U_j$ wakes in round ℓ + j − 1 and is joined to "
            "$S_j$, …, $S_(m−1)$.",
            checks=(
                Check(
                    case_two,
                    reading="mended",
                    controls=[Control("the printed wake rounds", reading="printed-timing")],
                ),
                _CASE_2,
            ),
            asymptotic=True,
        ),
        serves="lower-bound",
    ),
    Claim(
        id="lower-bound-extends",
        section="3",
        cited_as="Section 3, second paragraph",
        kind="text",
        title="The bound extends to other problems",
        statement="The lower bound carries over to colouring and to minimal dominating sets.",
        reading="This is a remark, for which the paper gives no construction. We have no check.",
        asymptotic=True,
    ),
)
