"""The noise study's tables and its figure."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, product

from beepcheck.paper.noise.lifetimes import conflict_length, lone_stay
from beepcheck.paper.noise.samples import (
    HORIZONS,
    KEPT_ROUNDS,
    MOST,
    NoiseStudy,
    NoisyTrials,
    Outcome,
    borne,
    series,
)
from beepcheck.show.plots import (
    PAGE,
    draw_estimates,
    legend_below,
    new_figure,
    plain_label,
    plain_log_ticks,
    save_figure,
)
from beepcheck.show.tables import render_table
from beepcheck.show.words import graph_words
from models.base.text import PathLike
from models.core.noise import Noise
from simulate.statistics import Estimate, number_text
from verify.exact.quantity import Quantity

KINDS = {"miss": "misses", "phantom": "phantoms"}
OUTCOMES: dict[Outcome, str] = {"stable": "get stable", "kept": "then keep the MIS"}


def limits_table(cells: Sequence[NoisyTrials], format: str = "text") -> str:
    """Tabulate between which two rates the share of successful trials first falls below `MOST`."""
    columns = list(product(KINDS, OUTCOMES))
    headers = ["algorithm", "graph", *(f"{KINDS[k]}: {OUTCOMES[o]}" for k, o in columns)]
    rows = [
        [group[0].title, group[0].graph, *(_between(*borne(group, *c)) for c in columns)]
        for group in _by_network(cells)
    ]
    return render_table(headers, rows, format)


def exact_table(plan: NoiseStudy, format: str = "text") -> str:
    questions = {"a conflict lasts": conflict_length, "a lone node stays": lone_stay}
    columns = list(product(questions, HORIZONS))
    rows = [
        [_noise_text(noise), *(_rounds_text(questions[q](name, noise)) for q, name in columns)]
        for noise in plan.noises
    ]
    return render_table(["noise", *(f"{name}: {q}" for q, name in columns)], rows, format)


def sampled_table(cells: Sequence[NoisyTrials], format: str = "text") -> str:
    headers = ["algorithm", "graph", "noise", *OUTCOMES.values()]
    rows = [
        [
            *(cell.title, cell.graph, _noise_text(cell.noise)),
            *(_share_text(cell.stable), _share_text(cell.kept), cell.median_rounds, cell.conflicts),
            cell.largest_k,
        ]
        for cell in cells
    ]
    return render_table([*headers, "median rounds", "conflicts", "largest k"], rows, format)


def tables_page(plan: NoiseStudy, cells: Sequence[NoisyTrials]) -> str:
    """All three tables in Markdown, each with what it shows."""
    horizons = " and ".join(f"{rounds:,} rounds for `{name}`" for name, rounds in HORIZONS.items())
    return f"""# The tables of the noise study

`python -m beepcheck.cli.noise` generates this file. [The study](../noise.md) explains it.

## The rates that are borne (sampled)

At least {MOST:.0%} of the trials succeed at the first rate of a cell and at every lower rate that
was tried. Fewer succeed at the second.

{limits_table(cells, "markdown")}

## Expected rounds in the MIS (exact)

The figures are exact fractions, shown to four digits or to the nearest round.

{exact_table(plan, "markdown")}

## Every sample

Each row has {plan.trials} trials with seed {plan.seed}, and 95% intervals. A trial must get stable
within {horizons}, and then keep its MIS for {KEPT_ROUNDS:,}
rounds. Both shares are of all trials. A `?` is a time beyond the horizon. Conflicts are the mean
number in a trial, over all the rounds that it played, and k is the largest in any trial.

{sampled_table(cells, "markdown")}
"""


def save_plot(plan: NoiseStudy, cells: Sequence[NoisyTrials], path: PathLike) -> None:
    caption = (
        f"The share of trials that get stable under noise, and that then keep their MIS for "
        f"{KEPT_ROUNDS:,} rounds. Each point has {plan.trials} trials with seed {plan.seed}, and "
        "bars are exact 95% intervals."
    )
    with new_figure(PAGE, 3.8, caption=caption) as figure:
        panels = figure.subplots(len(OUTCOMES), len(KINDS), sharex="col", sharey=True)
        for axes, (outcome, kind) in zip(panels.flat, product(OUTCOMES, KINDS), strict=True):
            for number, group in enumerate(_by_network(cells)):
                rates = [float(rate) for rate, _ in series(group, kind)]
                shares = [getattr(cell, outcome) for _, cell in series(group, kind)]
                label = plain_label(f"{group[0].algorithm} on {graph_words(group[0].graph)}")
                draw_estimates(axes, rates, shares, number, label=label)
            axes.set(xscale="log", xlabel=f"probability of a {kind}")
            plain_log_ticks(axes.xaxis)
            axes.set_ylabel(f"share that {OUTCOMES[outcome]}")
            axes.label_outer()
        legend_below(figure)
    save_figure(figure, path)


def _by_network(cells: Sequence[NoisyTrials]) -> Iterator[list[NoisyTrials]]:
    return (list(group) for _, group in groupby(cells, lambda cell: (cell.algorithm, cell.graph)))


def _rate_text(rate: Fraction) -> str:
    return f"{float(rate):.9f}".rstrip("0").rstrip(".")


def _between(passed: Fraction | None, failed: Fraction | None) -> str:
    yes = [] if passed is None else [_rate_text(passed)]
    no = [] if failed is None else [f"not {_rate_text(failed)}"]
    return ", ".join(yes + no)


def _noise_text(noise: Noise) -> str:
    rates = [f"{kind} {_rate_text(rate)}" for kind, rate in noise._asdict().items() if rate]
    return ", ".join(rates) or "none"


def _rounds_text(rounds: Quantity) -> str:
    return "for ever" if rounds.infinite else number_text(rounds.value)


def _share_text(share: Estimate) -> str:
    return "{:.2f} [{:.2f}, {:.2f}]".format(*share)
