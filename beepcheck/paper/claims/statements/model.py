"""The abstract, and Sections 1 and 2."""

from beepcheck.paper.claims.checks.algebra import stable_is_mis
from beepcheck.paper.claims.checks.covering import crashing_leaves
from beepcheck.paper.claims.checks.engines import almost_surely
from beepcheck.paper.claims.evidence import Check, Control, Variant
from beepcheck.paper.claims.statements.fastmis import IN_STEP, TIME_BOUND
from beepcheck.paper.claims.verdicts import Claim, Repair
from models.algorithms import weakened


def _ties_end(name: str, nodes: tuple[int, int], without: type) -> Check:
    control = Control("MIS nodes that do not send the Competing-Bit", {name: without})
    return Check(almost_surely, Variant(name), nodes, controls=[control])


CLAIMS = (
    Claim(
        id="abstract-time",
        section="Abstract",
        cited_as="Abstract, first and second paragraphs",
        kind="text",
        title="Stable $O(log³ n)$ rounds after waking, under crashes too",
        statement="Nodes may wake and crash arbitrarily. Given a polynomial bound on n, every node "
        "becomes stable within O(log³ n) rounds of its own waking, with high probability.",
        reading="We read the two paragraphs together, and the algorithm as FastMIS. The body of "
        "the paper promises less: Section 2 and Theorem 4.1 count from a node's own waking only "
        "if nothing crashes.",
        asymptotic=True,
        checks=(Check(crashing_leaves, Variant("fastmis", c=18)),),
        erratum="In FastMIS, crashing neighbours can keep a node uncovered for about n log² n "
        "rounds. The O(log³ n) must count from the last crash of a neighbour, as it does in the "
        "appendix.",
        repair=Repair(
            statement="The statement holds if the time counts from the node's waking or from the "
            "last crash of a neighbour, whichever is later.",
            checks=(TIME_BOUND,),
            asymptotic=True,
        ),
        serves="fastmis-fast-converging",
        sums_up=True,
    ),
    Claim(
        id="stable-is-mis",
        section="2",
        cited_as="Section 2, after the definition of stable",
        kind="text",
        title="All stable means an MIS",
        statement="If every node is stable, none is competing, and the MIS nodes form a maximal "
        "independent set.",
        reading="The definition of stable refers to itself. We take the least solution, which "
        "Theorem 5.2 spells out. Otherwise two adjacent MIS nodes would make each other stable.",
        checks=(
            Check(
                stable_is_mis,
                controls=[
                    Control("a definition under which every MIS node is stable", least=False)
                ],
            ),
        ),
    ),
    Claim(
        id="las-vegas",
        section="2",
        cited_as="Section 2, on Las Vegas algorithms",
        kind="text",
        title="The algorithms settle with probability 1",
        statement="Once wake-ups and crashes stop, each algorithm reaches a true MIS with "
        "probability 1, and keeps it.",
        reading="It is the set of MIS nodes that settles. There may be conflicts first, and no "
        "node knows that the last is over. We leave out wakeup-counter, which has endless states, "
        "and the sketch of Luby's algorithm, in which nothing undoes a tie.",
        checks=(
            Check(almost_surely, Variant("fastmis", N=4, c=1), (2, 3), controls=[IN_STEP]),
            _ties_end("synch", (3, 3), weakened.MisNeverTosses),
            _ties_end("wakeup-degree", (2, 2), weakened.DegreeWhoseMisNeverTosses),
            _ties_end("wakeup", (2, 2), weakened.WakeupWhoseMisNeverTosses),
        ),
    ),
)
