"""Section 5."""

from beepcheck.paper.claims.checks import synch_proofs
from beepcheck.paper.claims.checks.engines import almost_surely, for_every_graph, smallest_violation
from beepcheck.paper.claims.checks.eviction import far_eviction
from beepcheck.paper.claims.checks.pairs import k_catches_up
from beepcheck.paper.claims.checks.ties import priorities, runaway_k, tie_chance
from beepcheck.paper.claims.checks.time_bounds import luby_time, synch_time
from beepcheck.paper.claims.evidence import Check, Control, Variant
from beepcheck.paper.claims.verdicts import Claim, Repair, Severity, Standing
from models.algorithms import weakened
from models.algorithms.synch import Synch

SYNCH = Variant("synch")
EVICT, PRINTED = SYNCH.but(evict=True), SYNCH.but(restart="printed")
_THEOREM, _DEPTH = "synch-time", 30
_LISTED_K = 96  # a rule that compares the k of two nodes needs every round of the period listed

_EVICTING = Control("a Restart-Bit that puts MIS nodes out", {"synch": Synch(evict=True)})
_INVERTED = Control("the Restart-Bit as printed", {"synch": Synch(restart="printed")})
_FADING_MIS_BIT = Control("no MIS-Bit once k has doubled", {"synch": weakened.MisBitOnlyAtFirstK})
_FEW_RESTARTS = Control("a Restart-Bit from MIS nodes only", {"synch": weakened.OnlyMisRestarts})
_SPREADS_FASTER = Control("k rounds in place of 2k", factor=1)
_NO_LATE_JOIN = Check(for_every_graph, SYNCH, "no-late-join", controls=[_FADING_MIS_BIT])
_LONE_MIS_STAYS = Check(for_every_graph, SYNCH, "lone-mis-stays", controls=[_EVICTING])
_K_NEEDS_CONFLICT = Check(for_every_graph, SYNCH, "k-needs-conflict", controls=[_INVERTED])
_TIME_BOUND = Check(synch_time, controls=[_EVICTING, _INVERTED])
_LUBY_BOUND = Check(luby_time, controls=[Control("priorities of only log N bits", c=1)])

CLAIMS = (
    Claim(
        id="restart-polarity",
        section="5",
        cited_as="Section 5, “Algorithm”",
        kind="algorithm",
        title="The Restart-Bit is printed inverted",
        statement="If a node sends the Restart-Bit just when t ≡ 0 mod k, a node hears it only "
        "from a neighbour with a larger k, so that the bit never raises the largest k.",
        reading="This takes the description to the letter (restart=printed). The proof of the "
        "lemma, and Section 6, have the bit the other way round. As printed, it is the larger k "
        "that hears the smaller, and doubles again, so that after one tie k grows without end. "
        "All other claims are judged with this misprint corrected.",
        checks=(Check(smallest_violation, PRINTED, "k-needs-conflict", _DEPTH),),
        asides=(Check(runaway_k, PRINTED, 120), Check(almost_surely, PRINTED, (4, 4))),
        severity=Severity.BREAKS,
        erratum="The Restart-Bit is printed inverted. After one tie, k then grows without end, and "
        "a network may never reach an MIS. One word mends it: the bit must be sent when t is not "
        "a multiple of k, as the proofs assume.",
        repair=Repair(
            statement="The statement holds if the Restart-Bit is sent just when t is not 0 mod k.",
            checks=(_K_NEEDS_CONFLICT,),
        ),
        serves=_THEOREM,
    ),
    Claim(
        id="highest-priority",
        section="5",
        cited_as="Section 5, “Idea”, first paragraph",
        kind="text",
        title="Just the highest priorities win",
        statement="When priorities are sent bit by bit and losers fall silent, a node hears no "
        "beep exactly if no neighbour has a higher priority.",
        reading="A neighbour with a higher priority may be silenced by a third node first.",
        checks=(Check(priorities, winners_are_highest=True),),
        erratum="A node can hear no beep although a neighbour has a higher priority. This only "
        "adds winners, and every node with the highest priority still wins.",
        repair=Repair(
            statement="Every node with no higher neighbour wins, others may win too, and two "
            "neighbours both win only if they tie. That is all that Luby's analysis needs.",
            checks=(
                Check(
                    priorities,
                    winners_are_highest=False,
                    controls=[
                        Control("nodes that miss the last bit", {"luby": weakened.DeafInLastBit})
                    ],
                ),
            ),
        ),
        serves=_THEOREM,
    ),
    Claim(
        id="luby-time",
        section="5",
        cited_as="Section 5, “Idea”, second paragraph",
        kind="text",
        title="Luby in beeps takes $O(log² n)$ rounds",
        statement="From a common start and with a bound on n, Luby's algorithm in beeps finds an "
        "MIS in O(log² n) rounds, with high probability.",
        reading="Priorities have 3 log N bits. Nothing undoes a tie, so a run with one counts "
        "as a failure.",
        asymptotic=True,
        checks=(_LUBY_BOUND,),
    ),
    Claim(
        id="restart-is-needed",
        section="5",
        cited_as="Section 5, “Idea”, last paragraph",
        kind="text",
        title="Simpler algorithms stall",
        statement="Algorithms whose neighbours do not agree on k, or do not start their contests "
        "together, can stall for a long time.",
        reading="This is a remark that names neither an algorithm nor a time. We have no check.",
        asymptotic=True,
    ),
    Claim(
        id="small-k",
        section="5",
        cited_as="Lemma 5.1",
        kind="lemma",
        title="$k$ stays $O(log n)$",
        statement="With high probability, no node's k exceeds O(log n).",
        reading="We take the execution to have polynomially many rounds. For k to pass K, two "
        "neighbours must toss the same coin K/6 times in a row. That is step 3 of the proof of "
        "the time bound, and a union over the edges and rounds then gives the lemma.",
        asymptotic=True,
        checks=(_TIME_BOUND,),
        serves=_THEOREM,
        slips=(
            "The union bound is over the polynomially many rounds in which nodes are unstable. "
            "That there are so few is Theorem 5.2, whose proof uses this lemma. Stating the lemma "
            "for any polynomial number of rounds breaks the circle.",
        ),
    ),
    Claim(
        id="joined-together",
        section="5",
        cited_as="Lemma 5.1, second paragraph of the proof",
        kind="proof step",
        title="Adjacent MIS nodes joined together",
        statement="Two neighbours that are both in the MIS entered it in the same round.",
        checks=(_NO_LATE_JOIN,),
        asides=(
            Check(
                for_every_graph, EVICT, "no-late-join", k_max=_LISTED_K, controls=[_FADING_MIS_BIT]
            ),
        ),
        serves=_THEOREM,
    ),
    Claim(
        id="equal-k",
        section="5",
        cited_as="Lemma 5.1, third paragraph of the proof",
        kind="proof step",
        title="Adjacent MIS nodes have the same $k$",
        statement="Two neighbours that are both in the MIS have the same k.",
        reading="An MIS node that hears the Restart-Bit doubles k and stays in the MIS. If it "
        "left the MIS (evict=true) the statement would be true, but see synch-evict.",
        standing=Standing.OUR_READING,
        checks=(Check(smallest_violation, SYNCH, "equal-k", _DEPTH),),
        asides=(
            Check(for_every_graph, EVICT, "equal-k", k_max=_LISTED_K, controls=[_FEW_RESTARTS]),
        ),
        erratum="Adjacent MIS nodes have the same k only if the Restart-Bit puts MIS nodes out, "
        "and Theorem 5.2 holds only if it does not. In the second reading they still had the same "
        "k when they joined.",
        repair=Repair(
            statement="They had the same k in the round in which they joined.",
            checks=(
                Check(
                    for_every_graph,
                    SYNCH,
                    "joiners-share-k",
                    k_max=_LISTED_K,
                    controls=[_FEW_RESTARTS],
                ),
                _NO_LATE_JOIN,
            ),
        ),
        serves=_THEOREM,
    ),
    Claim(
        id="k-needs-conflict",
        section="5",
        cited_as="Lemma 5.1, last paragraph of the proof",
        kind="proof step",
        title="Only a conflict raises the largest $k$",
        statement="No node's k ever falls, and the largest k grows only while two neighbours are "
        "in the MIS.",
        checks=(
            Check(
                synch_proofs.k_never_falls,
                controls=[Control("an MIS-Bit that resets k", {"synch": weakened.ResetsKAtMisBit})],
            ),
            _K_NEEDS_CONFLICT,
        ),
        serves=_THEOREM,
    ),
    Claim(
        id="tie-probability",
        section="5",
        cited_as="Lemma 5.1, last paragraph of the proof",
        kind="proof step",
        title="A tie has probability $2^(−k)$",
        statement="Two neighbours compete for k rounds and neither loses with probability "
        "$2^(−k)$.",
        reading="Here k counts rounds, as it does in t ≡ 0 mod k. Only every third round has a "
        "coin.",
        checks=(Check(tie_chance, rounds_per_coin=1),),
        erratum="A tie of two nodes has probability $2^(−k/3)$, not $2^(−k)$, as only every third "
        "round has a coin. This changes only the hidden constant.",
        repair=Repair(
            statement="For two nodes on their own, the probability is $2^(−k/3)$. The bound for "
            "every graph is under small-k.",
            checks=(
                Check(
                    tie_chance,
                    rounds_per_coin=3,
                    controls=[Control("the probability $2^(−k/2)$", rounds_per_coin=2)],
                ),
            ),
        ),
        serves=_THEOREM,
    ),
    Claim(
        id=_THEOREM,
        section="5",
        cited_as="Theorem 5.2",
        kind="theorem",
        title="With clocks, $O(log² n)$ rounds, locally",
        statement="If nothing wakes or crashes within O(log n) hops of a node for Ω(log² n) "
        "rounds, the node gets stable.",
        reading="We take this to hold with high probability, and in some round of that time. For "
        "why not in every later round, see synch-stable-stays. Our proof is in "
        "time-bounds-doubling.md. Its local form is checked by reading alone.",
        asymptotic=True,
        checks=(_TIME_BOUND,),
        slips=(
            "The statement lacks the words “with high probability”. Ties can go on for any time.",
            "The closing sum counts k twice, as $3 · 2^i$ and as k, which would give log³ n. "
            "Counted once, it gives log² n.",
        ),
        gaps=(
            "The step from a neighbourhood of k log n hops to one of log n hops counts Luby's "
            "rounds. But a beep, and with it a change of k, can travel many hops within one of "
            "those rounds, and the proof does not say why that is harmless. Our own proof of the "
            "theorem, in time-bounds-doubling.md, takes another way.",
        ),
    ),
    Claim(
        id="luby-halving",
        section="5",
        cited_as="Theorem 5.2, first paragraph of the proof",
        kind="proof step",
        title="Each contest halves the edges",
        statement="If all nodes have one k and no neighbours tie, the algorithm acts as Luby's, "
        "and so ends within O(log n) contests with high probability.",
        reading="The paper cites this from Luby. Its reason is that a contest removes half of the "
        "edges between undecided nodes, in expectation. In beeps a contest can have more winners "
        "than Luby's (highest-priority), so the citation does not quite cover it. The first check "
        "proves the halving for contests in beeps, and the second uses it in the full algorithm.",
        asymptotic=True,
        checks=(_LUBY_BOUND, _TIME_BOUND),
        serves=_THEOREM,
    ),
    Claim(
        id="k-spreads",
        section="5",
        cited_as="Theorem 5.2, second paragraph of the proof",
        kind="proof step",
        title="A larger $k$ spreads within $2k$ rounds",
        statement="If a node has the value k and a neighbour has less, the neighbour has k or more "
        "within 2k rounds, unless one of them crashes.",
        checks=(Check(synch_proofs.k_spreads, controls=[_FEW_RESTARTS, _SPREADS_FASTER]),),
        asides=(Check(k_catches_up, SYNCH, factor=2, controls=[_SPREADS_FASTER]),),
        serves=_THEOREM,
    ),
    Claim(
        id="conflict-raises-k",
        section="5",
        cited_as="Theorem 5.2, second paragraph of the proof",
        kind="proof step",
        title="A conflict soon raises a $k$",
        statement="A conflict ends with constant probability in any three rounds, and the node "
        "that leaves the MIS doubles its k.",
        reading="The paper says O(log n) rounds, with high probability, which follows from this.",
        checks=(
            Check(
                synch_proofs.conflict_doubles_k,
                controls=[
                    Control(
                        "MIS nodes that toss in every other triple",
                        {"synch": weakened.MisTossesHalfAsOften},
                    ),
                    Control("a loser that keeps its k", {"synch": weakened.KeepsKAfterTie}),
                ],
            ),
        ),
        serves=_THEOREM,
    ),
    Claim(
        id="synch-stable-stays",
        section="5",
        cited_as="Theorem 5.2, last sentence of the proof",
        kind="proof step",
        title="With clocks, stable nodes stay stable",
        statement="The MIS-Bit keeps a stable node stable for the rest of the run.",
        reading="This fails only by a flicker of one round, in which the MIS does not change. "
        "Whenever t ≡ 0 mod k, the neighbours of an MIS node turn to competing, and the next "
        "round's MIS-Bit sends them back. The flicker occurs under the other readings too.",
        checks=(Check(smallest_violation, SYNCH, "stable-stays", _DEPTH),),
        asides=tuple(
            Check(smallest_violation, other, "stable-stays", _DEPTH) for other in (EVICT, PRINTED)
        ),
        erratum="The neighbours of an MIS node compete for one round in every k, so to the letter "
        "they do not stay stable. This is harmless, because the MIS itself does not change.",
        repair=Repair(
            statement="An MIS node with no MIS neighbour stays in the MIS, and no neighbour joins "
            "it.",
            checks=(_LONE_MIS_STAYS, _NO_LATE_JOIN),
        ),
        serves=_THEOREM,
    ),
    Claim(
        id="synch-evict",
        section="5",
        cited_as="Section 5, “Algorithm”, the word “active”",
        kind="theorem, reread",
        title="If restarts evicted MIS nodes, the time would be linear",
        statement="If the Restart-Bit also puts MIS nodes out, the MIS is still complete and final "
        "within O(log² n) rounds of the last change, with high probability.",
        reading="The paper does not claim this. It is what Theorem 5.2 would say if “active” "
        "included the MIS nodes (evict=true). Then a tie raises a k, which is sure to spread, and "
        "which unseats each MIS node that it reaches. News travels at most one hop in a round, so "
        "on a path of n nodes the far end is unseated after n rounds or more.",
        standing=Standing.OTHER_READING,
        asymptotic=True,
        checks=(Check(far_eviction, EVICT),),
        asides=(Check(smallest_violation, EVICT, "lone-mis-stays", _DEPTH),),
        severity=Severity.AMBIGUITY,
        erratum="The “active” nodes that the Restart-Bit stops must not include MIS nodes, or a "
        "path takes linear time.",
        repair=Repair(
            statement="The statement holds if an MIS node that hears the Restart-Bit only doubles "
            "its k.",
            checks=(_TIME_BOUND, _LONE_MIS_STAYS, _NO_LATE_JOIN),
            asymptotic=True,
        ),
        serves=_THEOREM,
    ),
)
