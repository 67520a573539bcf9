"""What the ledger and the errata say."""

from collections.abc import Iterable, Iterator

from beepcheck.paper.claims.evidence import SEED, Evidence, in_words
from beepcheck.paper.claims.ledger import Entry, Ledger
from beepcheck.paper.claims.markup import Block, Grid, Heading, Paragraph, Picture
from beepcheck.paper.claims.verdicts import MEANINGS, SEVERITIES, Severity
from models.base.numbers import counted

TRACES = "ledger/traces"

_PAPER = "“Computing a Maximal Independent Set Using Beeps”"
_ONE_READING = (
    "We read the paper in one way throughout: the Restart-Bit is sent when t is not a multiple of "
    "k, it does not put a node out of the MIS, and FastMIS follows its pseudocode."
)
_GUIDE = {
    "Controls.": "A check that cannot fail supports nothing. So every check that passes is run "
    "again, at the same sizes, on a weakened algorithm, constant or statement for which the claim "
    "is false. The check catches this control if it does not pass it. A check that misses a "
    "control counts as inconclusive.",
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
    "output delayed. At the smallest size the delay is as long as the real time.",
    "Networks.": "The graphs are paths, random trees, random regular graphs, random points that "
    "are joined if close (disk), and graphs with independent edges (gnp), where d is the mean "
    "degree. Late joiners are up to half the nodes, which wake in round 500. Staggered nodes wake "
    "at random times, and under churn nodes both wake and crash at random. A drifting network "
    "wakes layer by layer while its oldest layers crash.",
    "What samples cannot show.": "Samples cannot show a limit. A term that grows too fast goes "
    "unseen if it is still small at the largest size. Samples also say nothing of rates far below "
    "1/n, of the worst graph or schedule, or of algorithms that were not run.",
}
_REMARKS = {
    Severity.NEW_IDEA: "Steps that need a new idea",
    Severity.SLIP: "Slips with a local repair",
    Severity.AMBIGUITY: "Ambiguities",
}


def ledger_page(ledger: Ledger) -> Iterator[Block]:
    yield Heading(1, "The paper, claim by claim")
    yield Paragraph(f"This is an audit of {_PAPER}, whose statements we give in our own words.")
    yield Paragraph(f"{_ONE_READING} {ledger.tally}.")
    yield _origin(ledger)
    yield Grid(*ledger.summary())
    yield Heading(2, "How to read it")
    yield Paragraph("Each claim has one of five verdicts.")
    for verdict, meaning in MEANINGS.items():
        yield Paragraph(meaning, f"{verdict.words.capitalize()}.")
    yield Paragraph(
        "A finding is a refutation, or a fault that we found by reading. A fault of the second "
        "kind has no part in the verdict. Each finding has one of three severities."
    )
    for severity, meaning in SEVERITIES.items():
        yield Paragraph(meaning, f"{severity.words.capitalize()}.")
    yield Paragraph("The evidence is to be read as follows.")
    yield from (Paragraph(text, label) for label, text in _GUIDE.items())
    yield from entry_pages(ledger)


def entry_pages(ledger: Ledger) -> Iterator[Block]:
    section, shown = None, set[str]()
    for entry in ledger.entries:
        if entry.claim.section != section:
            section = entry.claim.section
            yield Heading(2, f"{'Appendix' if section.isalpha() else 'Section'} {section}")
        yield from _entry(ledger, entry, shown)


def errata_page(ledger: Ledger) -> Iterator[Block]:
    refuted = [entry for entry in ledger.entries if entry.refuted]
    false = [entry for entry in refuted if entry.in_headline]
    reread = [entry for entry in refuted if not entry.in_headline]
    yield Heading(1, "Errata")
    yield from _in_short(ledger, reread, false)
    yield Heading(2, "Statements that are false as printed")
    yield Paragraph(f"{_ONE_READING} The full evidence is in ledger.md.")
    yield _origin(ledger)
    for entry in false:
        yield from _erratum(ledger, entry)
    yield Heading(2, "What happens under the other readings")
    yield Paragraph("These show why we read the text as we do. We do not count them as false.")
    for entry in reread:
        yield from _erratum(ledger, entry)
    for severity, title in _REMARKS.items():
        yield Heading(2, title)
        yield Paragraph(f"We found these by reading. {SEVERITIES[severity]}")
        rows = [
            [entry.claim.cited_as, text, entry.id]
            for entry in ledger.entries
            for found, text in entry.claim.remarks
            if found is severity
        ]
        yield Grid(["where", "finding", "id in the ledger"], rows)


def _in_short(ledger: Ledger, reread: list[Entry], false: list[Entry]) -> Iterator[Block]:
    """Half a page for a reader of the paper, who knows none of our terms."""
    fates = {ledger.survives(entry) for entry in reread + false}
    upshot = (
        "As far as we can tell, none of them overturns a theorem: with the repairs below, our "
        "experiments agree with each theorem that they touch."
        if fates <= {True}
        else "For some of these faults, our experiments do not bear out the theorem that it serves."
    )
    place = f"a part of {_PAPER} ({in_words(ledger.only)})" if ledger.only else _PAPER
    yield Paragraph(f"This page lists the faults that we found in {place}. {upshot}")
    if reread:
        settled = " ".join(entry.claim.erratum for entry in reread)
        yield Paragraph(settled, "The algorithms must be read with care.")
    for entry in false:
        yield Paragraph(entry.claim.erratum, f"{entry.claim.cited_as}.")
    if open_steps := [entry for entry in ledger.entries if entry.claim.gaps]:
        yield Paragraph(
            f"In {counted(len(open_steps), 'proof')} we also miss a step for which we see no "
            "local repair. Such steps are listed further down, as are the misprints."
        )


def _erratum(ledger: Ledger, entry: Entry) -> Iterator[Block]:
    claim = entry.claim
    yield Heading(3, f"{claim.title} ({entry.id})")
    yield Paragraph(claim.statement, f"{claim.cited_as}.")
    if claim.reading:
        yield Paragraph(claim.reading, "Reading.")
    yield from _consequences(ledger, entry, examples=1)


def _origin(ledger: Ledger) -> Paragraph:
    return Paragraph(
        f"The checks ran at their {'full' if ledger.full else 'default'} sizes, with seed {SEED}. "
        "Rounds count from 0, and paths start in this page's folder. The library versions are in "
        "ledger/provenance.json. This page was generated by",
        command=ledger.command,
    )


def _entry(ledger: Ledger, entry: Entry, shown: set[str]) -> Iterator[Block]:
    claim = entry.claim
    yield Heading(3, f"{claim.title} ({claim.id})")
    yield Paragraph(claim.statement, f"{claim.cited_as}.")
    if claim.reading:
        yield Paragraph(claim.reading, "Reading.")
    yield Paragraph(f"{entry.verdict_text.capitalize()}.", "Verdict.")
    yield from _checks(entry.evidence, shown)
    if entry.asides:
        yield Paragraph("These have no part in the verdict.", "Related checks.")
        yield from _checks(entry.asides, shown)
    if entry.refuted:
        yield from _consequences(ledger, entry)
        yield from _checks(entry.repair_evidence, shown)
    if steps := ledger.refuted_steps(entry):
        yield Paragraph(f"The printed proof leans on {in_words(steps)}.", "Refuted steps.")
    for severity, text in claim.remarks:
        yield Paragraph(text, f"{severity.words.capitalize()}.")


def _checks(evidence: Iterable[Evidence], shown: set[str]) -> Iterator[Block]:
    """A table or a figure stands once, at the first claim that uses it."""
    for each in evidence:
        yield Paragraph(f"{each.scope} {each.finding}", f"Check, {each.outcome}: {each.check}.")
        for control in each.controls:
            label = f"Control, {'caught' if control.caught else 'missed'}: {control.name}."
            yield Paragraph(control.finding, label)
        if fresh := [table for table in each.listings if table.shown and table.name not in shown]:
            for table in fresh:
                shown.add(table.name)
                yield Paragraph(f"{table.title}.")
                yield Grid(table.headers, table.rows)
            if each.chart:
                yield Picture(each.chart.name, each.chart.title)


def _consequences(ledger: Ledger, entry: Entry, examples: int | None = None) -> Iterator[Block]:
    for number, (example, name) in enumerate(entry.counterexamples[:examples]):
        algorithm = f" --algo {TRACES}/{example.probe}.py:{example.probe}" * bool(example.probe)
        yield Paragraph(
            f"{example.text} The probability is {example.probability}.",
            "Another counterexample." if number else "Counterexample.",
            f"beepcheck replay {TRACES}/{name}{algorithm}" if name else "",
        )
    severity = entry.claim.severity
    matters = f"{severity.words.capitalize()}."
    if theorem := ledger.theorem_of(entry):
        fate = {True: "survives", False: "falls", None: "is left open"}[ledger.survives(entry)]
        matters += (
            f" The theorem that it serves ({theorem.id}) {fate}: in our reading, its own verdict "
            f"is “{theorem.verdict.words}”."
        )
    yield Paragraph(matters, "Severity.")
    if repair := entry.claim.repair:
        yield Paragraph(f"{repair.statement} Its verdict is “{entry.repair_text}”.", "Repair.")
