"""A claim, and the one rule that turns its evidence into a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from beepcheck.paper.claims.evidence import Check, Evidence, Outcome, Reach


class ClaimVerdict(StrEnum):
    PROVED = "proved"
    ARGUED = "argued"
    HOLDS = "holds-to-a-bound"
    SUPPORTED = "supported-by-samples"
    REFUTED = "refuted-as-stated"
    UNDECIDED = "undecided"

    @property
    def words(self) -> str:
        return self.replace("-", " ")


class Severity(StrEnum):
    """How much a fault matters, from the mildest to the gravest."""

    AMBIGUITY = "ambiguity"
    SLIP = "slip"
    NEW_IDEA = "needs-new-idea"
    BREAKS = "breaks-the-algorithm"

    @property
    def words(self) -> str:
        return "needs a new idea" if self is Severity.NEW_IDEA else self.replace("-", " ")


class Standing(StrEnum):
    """Whose statement a claim is. The headline counts only the paper's, in our one reading."""

    PAPER = "paper"
    ARITHMETIC = "arithmetic"
    """The paper says it, but it is only about numbers."""
    OUR_READING = "our-reading"
    """It fails in our reading, and holds in one under which another step fails."""
    OTHER_READING = "other-reading"
    OURS = "ours"


MEANINGS = {
    ClaimVerdict.PROVED: "A machine checked the whole statement, for every graph, run and depth. "
    "Each scope names what that check trusts. Where a cap on k is printed, the proof is for the "
    "algorithm with that cap.",
    ClaimVerdict.ARGUED: "There is a written proof, and a machine checked its lemmas. The steps "
    "that join the lemmas were checked only by reading. A language model wrote and read them, and "
    "each is printed so that you can check it too.",
    ClaimVerdict.HOLDS: "It was checked in every case up to the printed sizes, and in none beyond.",
    ClaimVerdict.SUPPORTED: "Seeded experiments, or exact bounds at the printed sizes, agree with "
    "it. A statement with a hidden constant gets more only from a written proof.",
    ClaimVerdict.REFUTED: "A check contradicts it, in the reading given. For an asymptotic "
    "statement, that takes a construction that has every size, and of which we run the first few.",
    ClaimVerdict.UNDECIDED: "There is no check, or one was inconclusive.",
}
SEVERITIES = {
    Severity.BREAKS: "Whoever implements the text to the letter gets an algorithm that fails, "
    "however small the repair is.",
    Severity.NEW_IDEA: "The printed argument does not reach its conclusion, and we see no local "
    "repair. The statement may well be true.",
    Severity.SLIP: "A sentence, an index or a constant is wrong, and a local repair mends it.",
    Severity.AMBIGUITY: "The text can be read in two ways, and the argument works in one of them.",
}
_BY_REACH = {
    Reach.SAMPLED: ClaimVerdict.SUPPORTED,
    Reach.BOUNDED: ClaimVerdict.HOLDS,
    Reach.ARGUED: ClaimVerdict.ARGUED,
    Reach.PROOF: ClaimVerdict.PROVED,
}


@dataclass(frozen=True, kw_only=True)
class Repair:
    statement: str
    checks: tuple[Check, ...]
    asymptotic: bool = False


@dataclass(frozen=True, kw_only=True)
class Claim:
    id: str
    section: str
    cited_as: str
    """Where a reader finds it: the paper's own number, or else the section and paragraph."""
    kind: str
    """Theorem, lemma and so on, or where in the text it stands."""
    title: str
    statement: str
    reading: str = ""
    """How we take it, where the paper leaves room."""
    standing: Standing = Standing.PAPER
    asymptotic: bool = False
    """It has a hidden constant, or holds with high probability."""
    checks: tuple[Check, ...] = ()
    asides: tuple[Check, ...] = ()
    """Checks of something nearby. They are shown, and have no part in the verdict."""
    repair: Repair | None = None
    severity: Severity = Severity.SLIP
    """How much it matters if the checks refute it."""
    erratum: str = ""
    """For that case: the fault and its repair, in the paper's own terms."""
    serves: str | None = None
    """The theorem whose printed proof leans on it, or which it sums up."""
    sums_up: bool = False
    """It only restates that theorem, whose proof is thus not at fault if it is false."""
    gaps: tuple[str, ...] = ()
    """Faults of the printed proof that need a new idea. They have no part in the verdict."""
    slips: tuple[str, ...] = ()
    """Faults of the printed text that have a local repair."""
    ambiguities: tuple[str, ...] = ()

    @property
    def remarks(self) -> list[tuple[Severity, str]]:
        """All that we found by reading, the gravest first."""
        return [
            *((Severity.NEW_IDEA, text) for text in self.gaps),
            *((Severity.SLIP, text) for text in self.slips),
            *((Severity.AMBIGUITY, text) for text in self.ambiguities),
        ]

    @property
    def all_checks(self) -> tuple[Check, ...]:
        return self.checks + self.asides + (self.repair.checks if self.repair else ())


def judge(evidence: Sequence[Evidence], *, asymptotic: bool) -> ClaimVerdict:
    """One contradiction refutes. Otherwise a claim is as good as its weakest check."""
    failures = [e for e in evidence if e.outcome is Outcome.FAILED]
    if any(e.across_sizes or not asymptotic for e in failures):
        return ClaimVerdict.REFUTED
    if not evidence or any(e.outcome is not Outcome.PASSED for e in evidence):
        return ClaimVerdict.UNDECIDED
    weakest = min((e.reach for e in evidence), key=list(Reach).index)
    if asymptotic:  # no engine decides a hidden constant, and no finite range of sizes shows one
        is_argued = weakest in (Reach.ARGUED, Reach.PROOF)
        return ClaimVerdict.ARGUED if is_argued else ClaimVerdict.SUPPORTED
    return _BY_REACH[weakest]
