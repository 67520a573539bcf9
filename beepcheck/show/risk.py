"""Bounds on risk as text, tables and a plot. Upper bounds are rounded up, and lower ones down."""

import re
from fractions import Fraction
from typing import Any

from beepcheck.show.plots import new_figure, plain_label, save_figure
from beepcheck.show.tables import printable, render_table
from models.base.errors import InputError
from models.base.numbers import counted
from models.base.text import PathLike
from models.core.automaton import Setting
from models.core.declarations import declared
from models.loading.model import STARTS, model
from models.logic.mis import INDEPENDENCE
from verify.exact.limits import MAX_ROUNDS
from verify.pasting import shell_line
from verify.risk.certificate import RiskCertificate
from verify.risk.engine import scope_text
from verify.risk.least import LeastParameter
from verify.risk.result import RiskResult
from verify.risk.rounding import for_network, log10, text_above, text_below, upper_json

SHOWN_DIGITS = 6
_LONG_RUN = 3_000

_METHODS = {
    "rounds": "the value of the game on two neighbours, rounded up",
    "drift": "a drift, which bounds the game on two neighbours from above",
}


def above(chance: Fraction) -> str:
    return text_above(chance, SHOWN_DIGITS)


def _bound_lines(rule: str, within: int, bound: Fraction, edges: int | None) -> list[str]:
    lines = [
        f"The chance that {rule} is violated within {counted(within, 'round')} is",
        f"  at most   {above(bound)} on any one edge",
    ]
    if edges:
        lines.append(f"  at most   {above(for_network(bound, edges))} in {_network_text(edges)}")
    return lines


def _network_text(edges: int) -> str:
    return f"a network of {counted(edges, 'edge')}"


def confirmation_text(proof: RiskCertificate, obligations: int, edges: int | None) -> str:
    scope = scope_text(proof.table, proof.late)
    lines = [f"confirmed, by {obligations:,} obligations: {proof.table}: {scope}"]
    lines += _bound_lines(proof.rule.name, proof.within, proof.upper, edges)
    return "\n".join(map(printable, lines))


def confirmation_json(
    proof: RiskCertificate, obligations: int, edges: int | None
) -> dict[str, Any]:
    table = proof.table
    return {
        "confirmed": True,
        "algorithm": table.name,
        "params": table.params,
        "property": proof.rule.name,
        "within": proof.within,
        "scope": scope_text(table, proof.late),
        **table.conditions,
        **upper_json("upper", proof.upper),
        **(upper_json("network_upper", for_network(proof.upper, edges)) if edges else {}),
        "obligations": obligations,
    }


def risk_text(result: RiskResult) -> str:
    lines = [f"{result.title}: {result.scope}"]
    lines += _bound_lines(result.rule, result.within, result.bound, result.edges)
    if run := result.run:
        starts = f" in the states {' and '.join(run.starts)}" if run.starts else ""
        starts += f", and node {run.source} is the source" * (run.source is not None)
        lines.append(
            f"  at least  {text_below(run.chance, SHOWN_DIGITS)} on {run.graph}, within "
            f"{counted(run.within, 'round')}, if the nodes wake in rounds 0 and {run.wake[1]}"
            + starts
        )
        if command := exact_command(result):
            far = ", which may need a larger --max-states" * (run.within > _LONG_RUN)
            lines += [f"To confirm the lower bound{far}:", f"  {command}"]
        else:
            lines.append(f"That case is: {shell_line(run.options)}")
    elif result.bound:
        lines.append("  at least  0: no violation was found with two nodes alone")
    lines.append(f"The upper bound is {_METHODS[result.method]}.")
    if result.shortcuts:
        lines.append(f"Shortcuts used: {', '.join(result.shortcuts)}")
    return "\n".join(map(printable, lines))


def exact_command(result: RiskResult) -> str | None:
    """The lower bound as a question for `exact`, whose only violation is a conflict."""
    run = result.run
    if run is None or result.rule != INDEPENDENCE.name or run.within > MAX_ROUNDS:
        return None
    if declared(result.model.algorithm).status is None:  # the name is then the user's own
        return None
    words = ["beepcheck", "exact", "--algo", result.algorithm]
    for key, value in result.params.items():
        words += ["--param", f"{key}={value}"] * (value is not None)
    usual, used = model(result.model.algorithm), result.model
    words += ["--channel", used.channel] * (used.channel != usual.channel)
    words += ["--start", STARTS[used.any_start]] * (used.any_start != usual.any_start)
    words += ["--noise", str(used.noise)] * bool(used.noise)
    try:
        usual.table(Setting(nodes=2, max_degree=1))
    except InputError:
        words.append("--allow-small-bound")
    words += [*run.options, "--event", "conflict"]
    return shell_line([*words, "--within", str(run.within), *["--float"] * (run.within > 100)])


def least_table(found: LeastParameter, format: str = "text") -> str:
    rows = [
        (
            value,
            text_below(result.run.chance, SHOWN_DIGITS) if result.run else 0,
            above(result.bound),
            above(_network(result)),
            "yes" if value == found.least else "no",
        )
        for value, result in found.tried.items()
    ]
    headers = found.parameter, "two nodes, at least", "one edge, at most", "network, at most", "met"
    caption = f"Bounds on the chance of a violation for {least_heading(found)}. "
    return render_table(
        headers, rows, format, caption=(caption, least_conclusion(found)), label="risk-least"
    )


def risk_table(result: RiskResult, format: str = "text") -> str:
    rows = [("any one edge", f"{result.within:,}", "at most", above(result.bound))]
    if result.edges:
        rows.append((_network_text(result.edges), *rows[0][1:3], above(_network(result))))
    if run := result.run:
        chance = text_below(run.chance, SHOWN_DIGITS)
        rows.append((run.graph, f"{run.within:,}", "at least", chance))
    caption = [f"The chance that {result.rule} is violated, for {result.title}: {result.scope}."]
    caption += [f" The lower bound is for {shell_line(run.options)}."] if run else []
    headers = "where", "within rounds", "bound", "chance"
    return render_table(headers, rows, format, caption=caption, label="risk")


def least_heading(found: LeastParameter) -> str:
    last = found.tried[max(found.tried)]
    return printable(f"{_title(found)}: {last.scope}")


def least_text(found: LeastParameter) -> str:
    return f"{least_heading(found)}\n{least_table(found)}\n{least_conclusion(found)}"


def least_conclusion(found: LeastParameter) -> str:
    name, first, last = found.parameter, min(found.tried), max(found.tried)
    result = found.tried[last]
    goal = (
        f"the chance that {result.rule} is violated within {result.within:,} rounds, in a network "
        f"of {result.edges:,} edges, by {text_below(found.tolerated)}"
    )
    if found.least is None:
        stopped = f" The search stopped: {found.stopped}." * bool(found.stopped)
        return printable(f"No {name} from {first} to {last} is shown to bound {goal}.{stopped}")
    all_between = len(found.tried) > last - first
    tried = "Every smaller one was tried" if all_between else "Only the listed ones were tried"
    return printable(
        f"{name}={last} is the least value from {first} on that is shown to bound {goal}. {tried}. "
        "Larger ones were not, and the bound need not keep falling."
    )


def save_least_plot(found: LeastParameter, path: PathLike) -> None:
    """The exponents are drawn on a linear axis, since a float cannot hold every bound."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    last = found.tried[max(found.tried)]
    series: dict[str, Any] = {
        f"upper bound, {last.edges:,} edges": _network,
        "upper bound, one edge": lambda result: result.bound,
        "a real run of two nodes": lambda result: result.run.chance if result.run else 0,
    }
    with new_figure() as figure:
        axes = figure.subplots()
        for (label, chance), marker in zip(series.items(), "os^", strict=True):
            points = {
                v: log10(chance(result)) for v, result in found.tried.items() if chance(result)
            }
            axes.plot(list(points), list(points.values()), marker=marker, label=label)
        if found.tolerated:
            axes.axhline(log10(found.tolerated), color="black", linestyle="--", label="tolerated")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:g}}}$"))
        axes.set_xlabel(plain_label(found.parameter))
        axes.set_ylabel(plain_label(f"chance of violating {last.rule}"))
        axes.set_title(plain_label(f"{_title(found)}, {last.within:,} rounds\n{last.scope}"))
        axes.legend()
        save_figure(figure, path)


def _network(result: RiskResult) -> Fraction:
    return for_network(result.bound, result.edges or 1)


def _title(found: LeastParameter) -> str:
    name, value = found.parameter, max(found.tried)
    return re.sub(rf"\b{name}={value}\b", f"{name} varies", found.tried[value].title)
