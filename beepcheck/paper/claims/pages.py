"""What the ledger and the errata say."""

from collections.abc import Iterable, Iterator

from beepcheck.paper.claims.evidence import SEED, Evidence, in_words
from beepcheck.paper.claims.ledger import PAPER, Entry, Ledger
from beepcheck.paper.claims.markup import Block, Grid, Heading, Numbered, Paragraph, Picture
from beepcheck.paper.claims.verdicts import MEANINGS, SEVERITIES, Severity, Standing
from beepcheck.show.tables import Prose

TRACES = "ledger/traces"

_ONE_READING = (
    "We read the paper in one way throughout: the Restart-Bit is sent when t is not a multiple of "
    "k, it does not put a node out of the MIS, and FastMIS follows its pseudocode."
)
_GUIDE = {
    "Controls.": "A check that cannot fail supports nothing. So every check that passes is run "
    "again, at the same sizes, on a weakened algorithm, constant or statement for which the claim "
    "is false, and where we know one, only just false. The check catches this control if it does "
    "not pass it. A check that misses a control counts as inconclusive.",
    "Counterexamples.": "A counterexample that is a run can be replayed with the command beside "
    "it. Its probability is that of any such failure by then, on that graph and schedule.",
    "Sweeps.": "A sweep runs an algorithm on networks of growing size. It must pass two tests, "
    "or else it is inconclusive, for a sweep never refutes. The first test divides the 95% "
    "quantile by the claimed growth. In each family of graphs, under its slowest schedule, this "
    "ratio may end at most a quarter above its highest value at the smaller half of the sizes. The "
    "second test counts the runs that exceed an allowance, which is ours because the paper gives "
    "no constants. At no size may their rate be surely above 1/n, by the exact binomial 95% "
    "interval. Logarithms are to base 2.",
    "Controls of a sweep.": "Each sweep must catch an algorithm that is too slow by the next power "
    "of log n, and one that is too slow by a power of n. These are the real algorithm with its "
    "output delayed. At the smallest size the delay is as long as the real time. Each sweep "
    "also prints the largest such delays that it would miss.",
    "Networks.": "In a disk graph, random points are joined if they are close. Late joiners are up "
    "to half the nodes, which wake in round 500. A drifting network wakes layer by layer while "
    "its oldest layers crash.",
    "What samples cannot show.": "Samples cannot show a limit. They also say nothing of rates far "
    "below 1/n, of the worst graph or schedule, or of algorithms that were not run.",
}
_KINDS = {
    "An algorithm that fails as printed": SEVERITIES[Severity.BREAKS],
    "Gaps in the proofs of the theorems": SEVERITIES[Severity.NEW_IDEA],
    "Statements that are false as printed": "Each has a local repair.",
    "No one reading satisfies every step": "The text allows two readings, and each makes some "
    "step false. Neither step is false in both, so we do not count one as refuted.",
    "Passages that must be read with care": "These show why we read the text as we do. Smaller "
    "slips and ambiguities are listed at the end of this page.",
}
_BROKEN, _GAPS, _FALSE, _CLASHES, _READINGS = _KINDS
_SECTIONS = {"Abstract": "Abstract", "B": "Appendix B"}
_MINOR = {Severity.SLIP: "Slips with a local repair", Severity.AMBIGUITY: "Ambiguities"}


def ledger_page(ledger: Ledger) -> Iterator[Block]:
    yield Heading(1, "The paper, claim by claim")
    yield Paragraph(f"This is an audit of {PAPER}, whose statements we give in our own words.")
    yield Paragraph(f"{_ONE_READING} {ledger.tally}.")
    yield _origin(ledger)
    yield Grid(*ledger.summary())
    yield Heading(2, "How to read it")
    yield Paragraph("Each claim has one of these verdicts.")
    for verdict, meaning in MEANINGS.items():
        yield Paragraph(meaning, f"{verdict.words.capitalize()}.")
    yield Paragraph(
        "A finding is a refutation, or a fault that we found by reading. A fault of the second "
        "kind has no part in the verdict. Each finding has one of these severities."
    )
    for severity, meaning in SEVERITIES.items():
        yield Paragraph(meaning, f"{severity.words.capitalize()}.")
    yield Paragraph("The evidence is to be read as follows.")
    yield from (Paragraph(text, label) for label, text in _GUIDE.items())
    yield from entry_pages(ledger)


def entry_pages(ledger: Ledger) -> Iterator[Block]:
    section, shown = None, dict[int, str]()
    for entry in ledger.entries:
        if entry.claim.section != section:
            section = entry.claim.section
            yield Heading(2, _SECTIONS.get(section, f"Section {section}"))
        yield from _entry(ledger, entry, shown)


def errata_page(ledger: Ledger) -> Iterator[Block]:
    """A summary for a reader of the paper, gravest first, and then the evidence for each fault."""
    refuted = [entry for entry in ledger.entries if entry.refuted]
    upshot = (
        "With the repairs below, no theorem falls as far as we can tell: our own proofs or "
        "experiments agree with each theorem that these faults touch."
        if all(map(ledger.survives, refuted))
        else "For some of these faults, our checks do not bear out the theorem that it serves."
    )
    place = f"a part of {PAPER} ({in_words(ledger.only)})" if ledger.only else PAPER
    yield Heading(1, "Errata")
    yield Paragraph(f"These are the faults that we found in {place}, gravest first. {upshot}")
    for title, faults in _faults_by_kind(ledger).items():
        yield Paragraph(_KINDS[title], f"{title} ({len(faults)}).")
        yield Numbered([f"{entry.claim.cited_as}: {text}" for entry, text in faults])
    yield Heading(2, "Counterexamples and repairs")
    yield Paragraph(f"{_ONE_READING} The full evidence is in ledger.md.")
    yield _origin(ledger)
    for entry in sorted(refuted, key=lambda entry: list(_KINDS).index(_kind(entry))):
        yield from _erratum(ledger, entry)
    for severity, title in _MINOR.items():
        rows = [
            [entry.claim.cited_as, text, entry.id]
            for entry in ledger.entries
            for found, text in entry.claim.remarks
            if found is severity
        ]
        if rows:
            yield Heading(2, title)
            yield Paragraph(f"We found these by reading. {SEVERITIES[severity]}")
            yield Grid(["where", "finding", "id in the ledger"], rows)


def _faults_by_kind(ledger: Ledger) -> dict[str, list[tuple[Entry, str]]]:
    """The refutations and the gaps under the errata's titles, with the gravest kind first."""
    faults: dict[str, list[tuple[Entry, str]]] = {title: [] for title in _KINDS}
    for entry in ledger.entries:
        if entry.refuted:
            faults[_kind(entry)].append((entry, entry.claim.erratum))
        faults[_GAPS] += [(entry, gap) for gap in entry.claim.gaps]
    return {title: found for title, found in faults.items() if found}


def _kind(refuted: Entry) -> str:
    by_standing = {Standing.OUR_READING: _CLASHES, Standing.OTHER_READING: _READINGS}
    by_severity = {Severity.BREAKS: _BROKEN, Severity.NEW_IDEA: _GAPS}
    return by_standing.get(refuted.claim.standing, by_severity.get(refuted.claim.severity, _FALSE))


def _erratum(ledger: Ledger, entry: Entry) -> Iterator[Block]:
    claim = entry.claim
    yield Heading(3, f"{claim.title} ({entry.id})")
    yield Paragraph(claim.statement, f"{claim.cited_as}.")
    if claim.reading:
        yield Paragraph(claim.reading, "Reading.")
    yield from _counterexamples(entry, most=1)
    yield from _consequences(ledger, entry)


def _origin(ledger: Ledger) -> Paragraph:
    return Paragraph(
        f"The checks ran at their {'full' if ledger.full else 'default'} sizes, with seed {SEED}. "
        "Rounds count from 0, and paths start in this page's folder. The notes that it links to "
        "are in the folder proofs_notes of beepcheck's source. This page was generated, along with "
        "its tables for LaTeX and a record of the library versions, by",
        command=ledger.command,
    )


def _entry(ledger: Ledger, entry: Entry, shown: dict[int, str]) -> Iterator[Block]:
    claim = entry.claim
    yield Heading(3, f"{claim.title} ({claim.id})")
    yield Paragraph(claim.statement, f"{claim.cited_as}.")
    if claim.reading:
        yield Paragraph(claim.reading, "Reading.")
    yield Paragraph(f"{Prose(entry.verdict_text).marked.capitalize()}.", "Verdict.")
    yield from _checks(entry.evidence, entry, shown)
    if entry.asides:
        yield Paragraph("These have no part in the verdict.", "Related checks.")
        yield from _checks(entry.asides, entry, shown)
    yield from _counterexamples(entry)
    if entry.refuted:
        yield from _consequences(ledger, entry)
        yield from _checks(entry.repair_evidence, entry, shown)
    if steps := ledger.refuted_steps(entry):
        yield Paragraph(f"The printed proof leans on {in_words(steps)}.", "Refuted steps.")
    for severity, text in claim.remarks:
        yield Paragraph(text, f"{severity.words.capitalize()}.")


def _checks(evidence: Iterable[Evidence], entry: Entry, shown: dict[int, str]) -> Iterator[Block]:
    """A check that several claims share stands in full at the first, which `shown` records."""
    for each in evidence:
        title = f"Check, {each.outcome}: {each.check}."
        if id(each) in shown:
            yield Paragraph(f"It is printed above, under {shown[id(each)]}.", title)
            continue
        shown[id(each)] = entry.id
        yield Paragraph(f"{each.scope} {each.finding}", title)
        if each.steps:
            yield Numbered([f"{step.text} (Checked by {step.checked_by}.)" for step in each.steps])
        for control in each.controls:
            label = f"Control, {'caught' if control.caught else 'missed'}: {control.name}."
            yield Paragraph(control.finding, label)
        for table in (table for table in each.listings if table.shown):
            yield Paragraph(f"{table.title}.")
            yield Grid(table.headers, table.rows)
        if each.chart:
            yield Picture(each.chart.name, each.chart.caption)


def _counterexamples(entry: Entry, most: int | None = None) -> Iterator[Block]:
    for number, (example, name) in enumerate(entry.counterexamples[:most]):
        algorithm = f" --algo {TRACES}/{example.probe}.py:{example.probe}" if example.probe else ""
        yield Paragraph(
            f"{example.text} The probability is {example.probability}.",
            "Another counterexample." if number else "Counterexample.",
            f"beepcheck replay {TRACES}/{name}{algorithm}" if name else "",
        )


def _consequences(ledger: Ledger, entry: Entry) -> Iterator[Block]:
    matters = f"{entry.claim.severity.words.capitalize()}."
    if theorem := ledger.theorem_of(entry):
        fate = {True: "survives", False: "falls", None: "is left open"}[ledger.survives(entry)]
        matters += (
            f" The theorem that it serves ({theorem.id}) {fate}: in our reading, its own verdict "
            f"is “{theorem.verdict.words}”."
        )
    yield Paragraph(matters, "Severity.")
    if repair := entry.claim.repair:
        verdict = Prose(entry.repair_text).marked
        yield Paragraph(f"{repair.statement} Its verdict is “{verdict}”.", "Repair.")
