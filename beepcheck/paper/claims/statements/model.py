"""Sections 1 and 2."""

from beepcheck.paper.claims.checks.algebra import stable_is_mis
from beepcheck.paper.claims.checks.engines import almost_surely
from beepcheck.paper.claims.evidence import Check, Control, Variant
from beepcheck.paper.claims.statements.sweeps import MUTE_IN_MIS
from beepcheck.paper.claims.verdicts import Claim
from models.algorithms import weakened


def _needs_competing_bit(name: str, nodes: tuple[int, int], without: type) -> Check:
    control = Control("no Competing-Bit", {name: without})
    return Check(almost_surely, Variant(name), nodes, controls=[control])


CLAIMS = (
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
            Check(almost_surely, Variant("fastmis", N=4, c=1), (2, 3), controls=[MUTE_IN_MIS]),
            _needs_competing_bit("synch", (3, 3), weakened.WithoutCompetingBit),
            _needs_competing_bit("wakeup-degree", (2, 2), weakened.DegreeWithoutCompetingBit),
            _needs_competing_bit("wakeup", (2, 2), weakened.WakeupWithoutCompetingBit),
        ),
    ),
)
