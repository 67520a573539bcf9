"""Section 6. Our readings are argued in proofs_notes/wakeup.md."""

from beepcheck.paper.claims.checks import sequence_proofs, wakeup
from beepcheck.paper.claims.checks.bounds import sweep
from beepcheck.paper.claims.checks.engines import to_a_depth
from beepcheck.paper.claims.evidence import Check, Control, Variant
from beepcheck.paper.claims.verdicts import Claim, Repair
from beepcheck.paper.wakeup.sequences import PRINTED_B_PRIME
from models.algorithms import weakened
from models.algorithms.wakeup.uniform import Wakeup

_THEOREM = "wakeup-time"
_AGREEMENT = ("frames-agree", "time-agrees")
_DEPTH = 120, 160  # the first forgery of the 1010 decoder takes 107 rounds

_NINE_BITS = Control("nine bits in place of eleven", bits=9)
_PATTERN = [Control("the search for 1010", decoder="1010")]
_POOR_TEACHERS = Control(
    "learners that pass on one bit less than they know", {"wakeup": weakened.TeachesOneBitLess}
)
_LESSONS = Check(wakeup.time_is_learnt, controls=[_POOR_TEACHERS])
_COUNTER_WAITS = Check(
    wakeup.counter_waits,
    controls=[Control("a counter of log² t digits", {"wakeup-counter": weakened.LongCounter})],
)

CLAIMS = (
    Claim(
        id="frames-agree",
        section="6.1",
        cited_as="Section 6.1, third paragraph",
        kind="proof step",
        title="Old nodes keep one frame and time",
        statement="Under simple wake-ups, a node that hears four silent rounds woke at time 0, and "
        "all nodes that have read a block agree on where blocks start and on the time.",
        reading="Every block ends in a beep. We also check the algorithm of Section 6.2, with the "
        "mended decoder.",
        checks=(
            Check(
                to_a_depth,
                Variant("wakeup-counter"),
                _AGREEMENT,
                _DEPTH,
                controls=[Control("δ = 29, which is just too short to read a block", delta=29)],
            ),
            Check(
                to_a_depth,
                Variant("wakeup"),
                _AGREEMENT,
                _DEPTH,
                controls=[
                    Control("δ = 11, which is too short to find a header", delta=11),
                    Control("the search for 1010", {"wakeup": Wakeup("1010")}),
                ],
            ),
        ),
        serves="simulation",
        slips=(
            "The example string ends in a data bit. A 0 there would run into the next header.",
            "Two blocks of listening are not quite enough, as only the next header ends the "
            "second.",
        ),
    ),
    Claim(
        id="simulation",
        section="6.1",
        cited_as="Theorem 6.1",
        kind="theorem",
        title="Simple wake-ups simulate a clock",
        statement="An algorithm that takes O(T) rounds with clocks takes O(T + log t) rounds under "
        "simple wake-ups with δ = O(log t), where t is the age of the network.",
        reading="The theorem speaks of all algorithms, and we run that of Section 5.",
        asymptotic=True,
        checks=(_COUNTER_WAITS, sweep("wakeup-counter")),
        slips=("If a share c of the bits carry data, T of them take T/c rounds, not cT.",),
    ),
    Claim(
        id="counter-time",
        section="6.1",
        cited_as="Corollary 6.2, first sentence",
        kind="corollary",
        title="$O(log² n + log t)$ with a counter",
        statement="Under simple wake-ups with δ = O(log t), an MIS takes O(log² n + log t) rounds.",
        asymptotic=True,
        checks=(sweep("wakeup-counter"), _COUNTER_WAITS),
    ),
    Claim(
        id="degree-time",
        section="6.1",
        cited_as="Corollary 6.2, second sentence",
        kind="corollary",
        title="$O(log² n)$ with a bound on the degree",
        statement="Given a bound Δ on the degree, δ = O(log log Δ) is enough for an MIS in "
        "O(log² n) rounds.",
        asymptotic=True,
        checks=(
            sweep("wakeup-degree"),
            Check(
                wakeup.degree_waits,
                controls=[
                    Control("a counter of log Δ digits", {"wakeup-degree": weakened.WideCounter})
                ],
            ),
        ),
        slips=(
            "The time needs a term log log Δ, since Δ may be far above n.",
            "Time modulo log Δ is not enough. The count of data bits must wrap at a multiple of "
            "every k, which still takes only O(log log Δ) digits.",
        ),
        gaps=(
            "The paper does not show that k = O(log Δ) suffices. With such a cap and a large n, "
            "ties are common, while Section 5 assumes that they end for good.",
        ),
    ),
    Claim(
        id="printed-sequences",
        section="6.2",
        cited_as="Section 6.2, the two displayed sequences",
        kind="text",
        title="The printed $B$ and $B′$",
        statement="The printed digits of the carry sequence B and of its parities B′ follow their "
        "definitions.",
        checks=(
            Check(
                sequence_proofs.printed_digits,
                controls=[Control("a wrong last digit", b_prime=PRINTED_B_PRIME[:-1] + "1")],
            ),
        ),
        serves=_THEOREM,
    ),
    Claim(
        id="odd-and-even",
        section="6.2",
        cited_as="Section 6.2, after the sequence B′",
        kind="text",
        title="1010 tells odd from even",
        statement="The odd places of B′ alternate, the even ones never show 1010, and any eleven "
        "bits in a row thus tell them apart.",
        checks=(Check(sequence_proofs.odd_and_even, controls=[_NINE_BITS]),),
        serves=_THEOREM,
        ambiguities=(
            "The parenthesis can be read as putting the zeros of B at the even places. They are at "
            "the odd ones.",
        ),
    ),
    Claim(
        id="windows",
        section="6.2",
        cited_as="Section 6.2, before and after the sequence B′",
        kind="text",
        title="Short stretches of $B′$ give the time",
        statement="Any $2^(l+2)$ bits of B′ in a row place the numbers below l in B. Looking for "
        "1010 places those up to l within $11 · 2^l$ bits.",
        reading="The bits are received without loss, and the node may look back at all of them.",
        checks=(
            Check(
                sequence_proofs.windows_suffice,
                controls=[Control("$2^(l+1)$ bits in place of $2^(l+2)$", shift=1), _NINE_BITS],
            ),
        ),
        serves=_THEOREM,
        ambiguities=(
            "The text has a node learn places, and leaves open how it learns the bits that it "
            "sends there. Those take one more bit of time, which the same 1010 gives it.",
        ),
    ),
    Claim(
        id="pattern-decoder",
        section="6.2",
        cited_as="Section 6.2, on learning from 1010",
        kind="proof step",
        title="All that a node learns from 1010 is right",
        statement="Under simple wake-ups and crashes, the bits of time that a node keeps learning "
        "by looking for 1010 are right, so that it can send them on.",
        reading="A crashed neighbour sounds like a 0, and so can complete a false 1010 "
        "(decoder=1010). The low bits are safe, since a node learns them before it is old and "
        "δ forbids a crash until then. The fault is in the high bits alone: a node goes on "
        "learning when it is old, so no fixed δ guards them all. In the example, node 2 only keeps "
        "true time.",
        checks=(Check(wakeup.high_bit_is_forged, decoder="1010"),),
        erratum="A crash sounds like a 0, and can forge the pattern 1010, so that an old node "
        "learns a wrong high bit of the time. Such a bit matters only for a large k, and we have "
        "no run in which it harms the MIS. A decoder that trusts only beeps mends it.",
        repair=Repair(
            statement="The statement holds for a decoder that concludes nothing from silence, "
            "which wakeup.md describes.",
            checks=(
                Check(wakeup.sound_decoder, decoder="beeps", controls=_PATTERN),
                Check(wakeup.high_bit_is_forged, decoder="beeps", controls=_PATTERN),
            ),
        ),
        serves=_THEOREM,
    ),
    Claim(
        id="old-nodes-know-time",
        section="6.2",
        cited_as="Theorem 6.3, first sentence of the proof",
        kind="proof step",
        title="By induction, old nodes know the low bits of time",
        statement="If δ is O($2^b$), every old node knows the b lowest bits of the time.",
        reading="The paper has b = log log $d_max$. We use the mended decoder. The first check is "
        "the step of the induction: a teacher that knows just b bits passes all of them on.",
        asymptotic=True,
        checks=(
            _LESSONS,
            Check(
                wakeup.chain_of_learners,
                controls=[_POOR_TEACHERS, Control("the δ of two bits for every b", fixed=True)],
            ),
        ),
        serves=_THEOREM,
    ),
    Claim(
        id="time-is-learnt",
        section="6.2",
        cited_as="Theorem 6.3, middle of the proof",
        kind="proof step",
        title="Time modulo $k$ is learnt in $O(k)$ rounds",
        statement="Beside a node that knows the time modulo k, a node learns it in O(k) rounds.",
        reading="We use the mended decoder.",
        asymptotic=True,
        checks=(_LESSONS,),
        serves=_THEOREM,
    ),
    Claim(
        id=_THEOREM,
        section="6.2",
        cited_as="Theorem 6.3",
        kind="theorem",
        title="$O(log² n)$ under simple wake-ups",
        statement="Under simple wake-ups with δ = O(log $d_max$), some algorithm finds an MIS in "
        "O(log² n) rounds, knowing nothing of the network.",
        reading="The algorithm is the paper's, with the mended decoder. We take the constant "
        "δ = 14, which allows the adversary more than the theorem does.",
        asymptotic=True,
        checks=(sweep("wakeup"),),
        gaps=(
            "The proof rests on Section 5 with k held to O(log $d_max$), which that section does "
            "not cover.",
        ),
    ),
)
