"""What the audit returns: an entry for each claim, with verdicts worked out from the evidence."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

from beepcheck.paper.claims.evidence import (
    SEED,
    Counterexample,
    Evidence,
    Listing,
    Outcome,
    cap_text,
    in_words,
    unmarked,
)
from beepcheck.paper.claims.markup import typeset
from beepcheck.paper.claims.verdicts import Claim, ClaimVerdict, Severity, Standing, judge
from beepcheck.show.tables import FLOAT, LATEX_FORMATS, Prose, render_table
from models.base.errors import unknown_name
from models.base.numbers import counted

VERSION = 1
PAPER = "“Computing a Maximal Independent Set Using Beeps”"

_IN_TALLY = {
    ClaimVerdict.ARGUED: "argued from machine-checked lemmas",
    ClaimVerdict.HOLDS: "checked to a bound",
}
_APART = {
    Standing.ARITHMETIC: "of arithmetic",
    Standing.OUR_READING: "that we refute in our reading only",
    Standing.OTHER_READING: "about a reading that we reject",
    Standing.OURS: "that we added",
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Entry:
    claim: Claim
    evidence: tuple[Evidence, ...]
    asides: tuple[Evidence, ...]
    repair_evidence: tuple[Evidence, ...]

    @property
    def id(self) -> str:
        return self.claim.id

    @property
    def verdict(self) -> ClaimVerdict:
        return judge(self.evidence, asymptotic=self.claim.asymptotic)

    @property
    def refuted(self) -> bool:
        return self.verdict is ClaimVerdict.REFUTED

    @property
    def in_headline(self) -> bool:
        return self.claim.standing is Standing.PAPER

    @property
    def findings(self) -> list[tuple[Severity, str]]:
        """The refutation, if there is one, and what we found by reading."""
        return [(self.claim.severity, self.claim.erratum)] * self.refuted + self.claim.remarks

    @property
    def severity(self) -> Severity | None:
        """The severity of the gravest finding."""
        return max((s for s, _ in self.findings), key=list(Severity).index, default=None)

    @property
    def repair_verdict(self) -> ClaimVerdict | None:
        repair = self.claim.repair
        return judge(self.repair_evidence, asymptotic=repair.asymptotic) if repair else None

    @property
    def verdict_text(self) -> str:
        if self.refuted and self.claim.standing is Standing.OTHER_READING:
            return "fails in another reading"
        if self.refuted and self.claim.standing is Standing.OUR_READING:
            return "fails in our reading"
        return _with_caps(self.verdict, self.evidence)

    @property
    def repair_text(self) -> str | None:
        return self.repair_verdict and _with_caps(self.repair_verdict, self.repair_evidence)

    @property
    def counterexamples(self) -> list[tuple[Counterexample, str | None]]:
        """The counterexamples, smallest first, each with the name of its trace file if any."""
        failed = (e for e in self.evidence + self.asides if e.outcome is Outcome.FAILED)
        found = [e.counterexample for e in failed if e.counterexample]
        stems = [self.id, *(f"{self.id}-{number}" for number in range(2, len(found) + 1))]
        return [(e, e.trace and f"{stem}.json") for e, stem in zip(found, stems, strict=False)]

    def __repr__(self) -> str:
        return f"<Entry {self.id}: {self.verdict_text}>"


@dataclass(frozen=True, repr=False)
class Ledger:
    entries: tuple[Entry, ...]
    full: bool
    only: tuple[str, ...] = ()
    """The ids that were asked for, if this is not the whole audit."""

    @classmethod
    def of(cls, claims: Sequence[Claim], found: Mapping[str, Evidence], *, full: bool) -> Self:
        entries = (
            Entry(
                claim=claim,
                evidence=tuple(found[check.key] for check in claim.checks),
                asides=tuple(found[check.key] for check in claim.asides),
                repair_evidence=tuple(
                    found[check.key] for check in (claim.repair.checks if claim.repair else ())
                ),
            )
            for claim in claims
        )
        return cls(tuple(entries), full)

    def __getitem__(self, id: str) -> Entry:
        for entry in self.entries:
            if entry.id == id:
                return entry
        raise unknown_name("claim", id, [entry.id for entry in self.entries])

    @property
    def command(self) -> str:
        """The command that writes this ledger's files."""
        options = [*(["--full"] if self.full else []), *(f"--only {name}" for name in self.only)]
        return " ".join(["beepcheck claims", *options, "--out DIR"])

    def theorem_of(self, entry: Entry) -> Entry | None:
        return next((other for other in self.entries if other.id == entry.claim.serves), None)

    def survives(self, entry: Entry) -> bool | None:
        """Whether the theorem that the entry serves passed its own checks. None if undecided."""
        theorem = self.theorem_of(entry)
        if theorem is None or theorem.verdict is ClaimVerdict.UNDECIDED:
            return None
        return not theorem.refuted

    def refuted_steps(self, theorem: Entry) -> list[str]:
        steps = (e for e in self.entries if e.in_headline and e.claim.serves == theorem.id)
        return [step.id for step in steps if step.refuted and not step.claim.sums_up]

    def has_gap(self, entry: Entry) -> bool:
        """Whether its printed proof is at fault, which does not make the statement false."""
        return bool(entry.claim.gaps or self.refuted_steps(entry))

    @property
    def headline(self) -> dict[ClaimVerdict, int]:
        """The verdicts of the paper's own statements, all in one reading."""
        counts = Counter(entry.verdict for entry in self.entries if entry.in_headline)
        return {verdict: counts[verdict] for verdict in ClaimVerdict}

    @property
    def tally(self) -> str:
        """The headline in words, with the claims that it leaves out."""
        counts = [f"{n} {_IN_TALLY.get(v, v.words)}" for v, n in self.headline.items() if n]
        standings = Counter(entry.claim.standing for entry in self.entries)
        apart = [f"{counted(standings[s], 'claim')} {_APART[s]}" for s in _APART if standings[s]]
        sentences = []
        if counts:
            statements = counted(standings[Standing.PAPER], "statement")
            sentences.append(f"Of {statements} of the paper, we find {in_words(counts)}")
        if apart:
            sentences.append(f"The count leaves out {in_words(apart)}")
        return ". ".join(sentences)

    def summary(self) -> tuple[list[str], list[list[str]]]:
        """The headers and rows of the one-page table."""
        rows = [
            [e.id, e.claim.cited_as, e.claim.title, e.verdict_text, _words(e.severity)]
            for e in self.entries
        ]
        return ["id", "cited as", "statement", "verdict", "gravest finding"], rows

    def verdicts(self) -> Listing:
        headers, rows = self.summary()
        title = f"The claims of {PAPER}, each with its verdict and the gravest fault found in it"
        return Listing(name="verdicts", title=title, headers=headers, rows=rows)

    def table(self, format: str = "text") -> str:
        """Give the table of verdicts as text, markdown, latex, latex-float, csv or html."""
        if format in LATEX_FORMATS:
            table = typeset(self.verdicts())
            return table.floats() if format == FLOAT else table.tabular()
        if format != "csv":
            headers, rows = unmarked(self.summary())
            return render_table(headers, rows, format, widths=(None, 24, 32, 20, None))
        headers = ["id", "§", "kind", "statement", "verdict", "proof gap", "cited as", "severity"]
        rows = [
            [
                *(e.id, e.claim.section, e.claim.kind, e.claim.title, e.verdict_text),
                *("yes" if self.has_gap(e) else "", e.claim.cited_as, e.severity),
            ]
            for e in self.entries
        ]
        return render_table(headers, unmarked(rows), format)

    def to_json(self) -> dict[str, Any]:
        head = {"version": VERSION, "full": self.full, "seed": SEED, "headline": self.headline}
        return head | {"claims": [unmarked(self._entry_json(entry)) for entry in self.entries]}

    def _entry_json(self, entry: Entry) -> dict[str, Any]:
        claim = entry.claim
        keys = ("section", "kind", "title", "statement", "reading", "asymptotic", "serves")
        repair = claim.repair and {
            "statement": claim.repair.statement,
            "verdict": entry.repair_verdict,
            "evidence": [_evidence_json(e) for e in entry.repair_evidence],
        }
        return {
            "id": claim.id,
            "verdict": entry.verdict,
            "evidence": [_evidence_json(e) for e in entry.evidence],
            "cited_as": claim.cited_as,
            "severity": entry.severity,
            "standing": claim.standing,
            "findings": [{"severity": s, "text": text} for s, text in entry.findings],
            **{key: getattr(claim, key) for key in keys},
            "asides": [_evidence_json(e) for e in entry.asides],
            "gaps": list(claim.gaps),
            "slips": list(claim.slips),
            "refuted_steps": self.refuted_steps(entry),
            "counterexamples": [
                {"text": example.text, "probability": example.probability, "trace": name}
                for example, name in entry.counterexamples
            ],
            "theorem_survives": self.survives(entry) if entry.refuted else None,
            "repair": repair,
        }

    def __repr__(self) -> str:
        return f"{self.table()}\n\n{self.tally}."

    def _repr_html_(self) -> str:
        return f"{self.table('html')}<p>{self.tally}.</p>"


def _words(severity: Severity | None) -> str:
    return severity.words if severity else ""


def _with_caps(verdict: ClaimVerdict, evidence: Sequence[Evidence]) -> str:
    """Proofs under several caps hold together only under the least."""
    is_proof = verdict in (ClaimVerdict.PROVED, ClaimVerdict.ARGUED)
    caps = [e.k_max for e in evidence if e.k_max and is_proof]
    return Prose(f"{verdict.words} for {cap_text(min(caps))}") if caps else verdict.words


def _evidence_json(evidence: Evidence) -> dict[str, Any]:
    keys = ("check", "reach", "outcome", "scope", "cap", "finding")
    return {key: getattr(evidence, key) for key in keys} | {
        "steps": [asdict(step) for step in evidence.steps],
        "controls": [asdict(control) for control in evidence.controls],
        "tables": [asdict(listing) for listing in evidence.listings if listing.shown],
    }
