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
)
from beepcheck.paper.claims.markup import typeset
from beepcheck.paper.claims.verdicts import Claim, ClaimVerdict, Severity, Standing, judge
from beepcheck.show.tables import FLOAT, LATEX_FORMATS, render_table
from models.base.errors import unknown_name
from models.base.numbers import counted

VERSION = 1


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
        """That of the gravest finding."""
        return max((s for s, _ in self.findings), key=list(Severity).index, default=None)

    @property
    def repair_verdict(self) -> ClaimVerdict | None:
        repair = self.claim.repair
        return judge(self.repair_evidence, asymptotic=repair.asymptotic) if repair else None

    @property
    def verdict_text(self) -> str:
        if self.refuted and self.claim.standing is Standing.OTHER_READING:
            is_misprint = self.claim.severity is Severity.SLIP
            return "fails as misprinted" if is_misprint else "fails in another reading"
        return _with_caps(self.verdict, self.evidence)

    @property
    def repair_text(self) -> str | None:
        return self.repair_verdict and _with_caps(self.repair_verdict, self.repair_evidence)

    @property
    def counterexamples(self) -> list[tuple[Counterexample, str | None]]:
        """The smallest first, each with the name of its trace file, if it has one."""
        failed = (e for e in self.evidence + self.asides if e.outcome is Outcome.FAILED)
        found = [e.counterexample for e in failed if e.counterexample]
        return [
            (example, example.trace and f"{self.id}{f'-{number}' * (number > 1)}.json")
            for number, example in enumerate(found, 1)
        ]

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
        """The one that writes this ledger's files."""
        options = " --full" * self.full + "".join(f" --only {name}" for name in self.only)
        return f"beepcheck claims{options} --out DIR"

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
        return [step.id for step in steps if step.refuted]

    def has_gap(self, entry: Entry) -> bool:
        """Its printed proof is at fault, which does not make the statement false."""
        return bool(entry.claim.gaps or self.refuted_steps(entry))

    @property
    def headline(self) -> dict[ClaimVerdict, int]:
        """The verdicts of the paper's own statements, all in one reading."""
        counts = Counter(entry.verdict for entry in self.entries if entry.in_headline)
        return {verdict: counts[verdict] for verdict in ClaimVerdict}

    @property
    def tally(self) -> str:
        words = {v: v.words for v in ClaimVerdict} | {ClaimVerdict.HOLDS: "checked to a bound"}
        counts = [f"{count} {words[verdict]}" for verdict, count in self.headline.items() if count]
        false = [e.claim.severity for e in self.entries if e.refuted and e.in_headline]
        total, others = sum(self.headline.values()), sum(not e.in_headline for e in self.entries)
        sentences = []
        if total:
            statements = counted(total, "statement")
            sentences.append(f"Of {statements} of the paper, we find {in_words(counts)}")
        if slips := false.count(Severity.SLIP):
            sentences.append(f"A local repair mends {slips} of the {len(false)} refuted")
        if others:
            sentences.append(
                f"The count leaves out {counted(others, 'claim')} that we added or that another "
                "reading of the text gives"
            )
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
        title = "The paper's claims, with the audit's verdicts"
        return Listing(name="verdicts", title=title, headers=headers, rows=rows)

    def table(self, format: str = "text") -> str:
        """As text, markdown, latex, latex-float, csv or html."""
        if format in LATEX_FORMATS:
            table = typeset(self.verdicts())
            return table.floats() if format == FLOAT else table.tabular()
        if format != "csv":
            return render_table(*self.summary(), format, widths=(None, 24, 32, 20, None))
        headers = ["id", "§", "kind", "statement", "verdict", "proof gap", "cited as", "severity"]
        rows = [
            [
                *(e.id, e.claim.section, e.claim.kind, e.claim.title, e.verdict_text),
                *("yes" * self.has_gap(e), e.claim.cited_as, e.severity),
            ]
            for e in self.entries
        ]
        return render_table(headers, rows, format)

    def to_json(self) -> dict[str, Any]:
        head = {"version": VERSION, "full": self.full, "seed": SEED, "headline": self.headline}
        return head | {"claims": [self._entry_json(entry) for entry in self.entries]}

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
    caps = [e.k_max for e in evidence if e.k_max and verdict is ClaimVerdict.PROVED]
    return f"{verdict.words} for {cap_text(min(caps))}" if caps else verdict.words


def _evidence_json(evidence: Evidence) -> dict[str, Any]:
    keys = ("check", "reach", "outcome", "scope", "cap", "finding")
    tables = [asdict(listing) for listing in evidence.listings if listing.shown]
    controls = [asdict(control) for control in evidence.controls]
    return {key: getattr(evidence, key) for key in keys} | {"controls": controls, "tables": tables}
