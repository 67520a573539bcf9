"""The lower-bound experiment in words and tables."""

from collections.abc import Iterator, Sequence
from html import escape
from math import sqrt
from statistics import fmean, median_low
from textwrap import fill
from typing import Any, NamedTuple

from beepcheck.paper.lowerbound.constructions import CaseTwoReading, ProofCase
from beepcheck.paper.lowerbound.proposition import FirstBeep
from beepcheck.paper.lowerbound.results import InformedTrials, LowerBound, SizeTrials
from beepcheck.show.tables import printable, render_table
from models.base.numbers import counted
from simulate.statistics import proportion_interval

_GRAPHS = {
    ProofCase.SILENT: "one clique of k nodes, which wake together",
    ProofCase.ONE: "k − 1 cliques C_i that take turns to send collisions to k cliques U_j",
    ProofCase.TWO: "m − 1 cliques S_i that start a wave of collisions along k cliques U_j",
}


class _Table(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]


def report(result: LowerBound, format: str) -> str:
    """Write the whole report as `text` or `html`."""

    def shown(part: str | _Table) -> str:
        if isinstance(part, _Table):
            return render_table(*part, format)
        lines = map(printable, part.split("\n"))
        if format == "html":
            return f"<p>{'<br>'.join(map(escape, lines))}</p>"
        return "\n".join(fill(line, 100) for line in lines)

    return "\n\n".join(map(shown, _parts(result)))


def case_name(case: ProofCase) -> str:
    return {ProofCase.SILENT: "the silent case", ProofCase.UNKNOWN: "case unknown"}.get(
        case, f"Case {case}"
    )


def control_name(control: InformedTrials) -> str:
    params = ", ".join(f"{key}={value}" for key, value in control.params.items())
    return f"{params}, {schedule_name(control)}"


def schedule_name(control: InformedTrials) -> str:
    return "U-cliques woken for its own ℓ" if control.retimed else "same schedule"


def _parts(result: LowerBound) -> Iterator[str | _Table]:
    sizes = result.measurements
    built = sizes[0].construction.case
    lines = [result.title, _first_beep("silence", "ℓ", "p", result.in_silence)]
    if result.in_collisions:
        lines.append(_first_beep("collisions", "m", "p′", result.in_collisions))
    if result.case is ProofCase.UNKNOWN:
        lines.append(f"The case is unknown. At these sizes it acts as in {case_name(built)}:")
        lines.append(f"{_GRAPHS[built]}.")
    else:
        lines.append(f"This is {case_name(built)}: {_GRAPHS[built]}.")
    if built is ProofCase.TWO and result.reading is not CaseTwoReading.MENDED:
        lines.append(f"Slips are left in, by the reading {result.reading}.")
    lines.append(
        f"Sampled: {len(sizes[0].trials):,} trials for each k, seed {result.seed}, size factor "
        f"{result.size_factor:g}, {result.channel} channel, no crashes."
    )
    yield "\n".join(lines)

    watched = {
        ProofCase.SILENT: "the clique",
        ProofCase.ONE: "every U_j",
        ProofCase.TWO: "every U_j, j ≤ k − q,",
    }
    yield (
        f"Streak: rounds from waking in which {watched[built]} hears nothing but "
        f"{'silence' if built is ProofCase.SILENT else 'collisions'}. It is kept if it is as "
        "long as the proof promises."
    )
    yield _Table(
        ("k", "nodes", "edges", "√(n/log n)", "n/log n", "promised", "streak", "kept", "P(miss) ≤"),
        [_streak_row(size) for size in sizes],
    )
    yield (
        "Decisions: each node is held to its status once it has been awake until the deadline. The "
        "counts are means over the trials, among those U-cliques; the interval is exact, at 95%."
    )
    yield _Table(
        ("k", "deadline", "U-cliques", "in conflict", "uncovered", "nodes competing", "an MIS"),
        [_decision_row(size) for size in sizes],
    )
    if any(size.controls for size in sizes):
        yield "Control: the same graphs with other parameters. Longest is for any one U-clique."
        yield _Table(
            ("k", "control", "ℓ", "streak", "longest"),
            [
                (size.k, control_name(c), c.ell, _spread(c.streaks, size), _capped(c.longest, size))
                for size in sizes
                for c in size.controls
            ],
        )


def _first_beep(heard: str, round_name: str, chance_name: str, beep: FirstBeep) -> str:
    if beep.round:
        fact = f"first beeps in round {round_name} = {beep.round:,}"
        fact += f", with probability {chance_name} = {beep.probability}"
    elif beep.unknown:
        fact = f"is silent for at least {beep.silent_rounds:,} rounds"
        fact += f" (the search stopped at {beep.states:,} states)"
    else:
        fact = f"never beeps: it stays among {counted(beep.states, 'listening state')}"
    return f"Hearing only {heard}, a node {fact}."


def _streak_row(size: SizeTrials) -> list[Any]:
    miss = size.construction.miss_bound
    return [
        size.k,
        f"{size.nodes:,}",
        f"{size.edges:,}",
        f"{sqrt(size.n_over_log_n):,.1f}",
        f"{size.n_over_log_n:,.0f}",
        size.promised,
        _spread(size.streaks, size),
        f"{size.kept}/{len(size.trials)}",
        None if miss is None else f"{miss:.2g}",
    ]


def _decision_row(size: SizeTrials) -> list[Any]:
    counts = zip(*((d.conflicted, d.uncovered, d.competing) for d in size.decisions), strict=True)
    share = proportion_interval(size.solved, len(size.trials))
    return [
        size.k,
        size.deadline,
        len(size.construction.watched),
        *(f"{fmean(column):,.1f}" for column in counts),
        f"{size.solved}/{len(size.trials)} [{share.lower:.3g}, {share.upper:.3g}]",
    ]


def _spread(streaks: list[int], size: SizeTrials) -> str:
    """The median, with the range if there is one."""
    least, middle, most = (_capped(pick(streaks), size) for pick in (min, median_low, max))
    return middle if least == most else f"{middle} ({least} to {most})"


def _capped(streak: int, size: SizeTrials) -> str:
    return f"≥{streak}" if streak >= size.max_streak else str(streak)
