"""Bounds on risk as text, tables and a plot. Upper bounds are rounded up, and lower ones down."""

import re
import textwrap
from fractions import Fraction
from typing import Any

from beepcheck.show.plots import legend_below, new_figure, plain_label, save_figure, tick_at
from beepcheck.show.tables import LATEX_FORMATS, Prose, printable, render_table
from beepcheck.show.words import algorithm_words, graph_words
from models.base.errors import InputError
from models.base.numbers import counted
from models.base.text import PathLike
from models.core.automaton import Setting
from models.core.declarations import declared
from models.loading.model import STARTS, model
from models.loading.parameters import configure
from models.logic.mis import INDEPENDENCE
from verify.exact.limits import MAX_ROUNDS
from verify.pasting import shell_line
from verify.risk.certificate import RiskCertificate
from verify.risk.least import LeastParameter
from verify.risk.result import RiskResult
from verify.risk.rounding import for_network, log10, text_above, text_below, upper_json
from verify.risk.scope import scope_text
from verify.risk.time_bounds.result import SimulatedTime, TimeBound
from verify.risk.witness import RealRun

SHOWN_DIGITS = 6
_COLUMN_DIGITS = 2  # with more, three bounds do not fit one column of an article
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
    scope = scope_text(proof.table, proof.late, rounds=proof.within)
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
        "scope": scope_text(table, proof.late, rounds=proof.within),
        **table.conditions,
        **upper_json("upper", proof.upper),
        **(upper_json("network_upper", for_network(proof.upper, edges)) if edges else {}),
        "obligations": obligations,
    }


def risk_text(result: RiskResult) -> str:
    lines = [f"{result.title}: {result.scope}"]
    lines += _bound_lines(result.rule, result.within, result.bound, result.edges)
    if run := result.run:
        lines.append(
            f"  at least  {text_below(run.chance, SHOWN_DIGITS)} on {run.graph}, within "
            f"{counted(run.within, 'round')}, if {_case_words(run)}"
        )
        if command := exact_command(result):
            far = ", which may need a larger --max-states" if run.within > _LONG_RUN else ""
            lines += [f"To confirm the lower bound{far}:", f"  {command}"]
        else:
            lines.append(f"That case is: {shell_line(run.options)}")
    elif result.bound:
        lines.append("  at least  0: no violation was found with two nodes alone")
    lines.append(f"The upper bound is {_METHODS[result.method]}.")
    if result.shortcuts:
        lines.append(f"Shortcuts used: {', '.join(result.shortcuts)}")
    return "\n".join(map(printable, lines))


def _case_words(run: RealRun) -> str:
    late = run.wake[1]
    words = f"the nodes wake in rounds 0 and {late}" if late else "both nodes wake in round 0"
    if run.starts:
        words += f" in the states {' and '.join(run.starts)}"
    for name, values in run.inputs.items():
        words += f", with {name} {values.replace(',', ' and ')}"
    return words if run.source is None else f"{words}, and node {run.source} is the source"


def exact_command(result: RiskResult) -> str | None:
    """Write the lower bound as a question for `exact`, whose only violation is a conflict."""
    run = result.run
    if run is None or result.rule != INDEPENDENCE.name or run.within > MAX_ROUNDS:
        return None
    if declared(result.model.algorithm).status is None:  # the name is then the user's own
        return None
    words = ["beepcheck", "exact", "--algo", result.algorithm]
    usual, used = model(result.model.algorithm), result.model
    for key, value in result.params.items():
        if value is not None and _is_settable(usual.algorithm, key, value):
            words += ["--param", f"{key}={value}"]
    if used.channel != usual.channel:
        words += ["--channel", used.channel]
    if used.any_start != usual.any_start:
        words += ["--start", STARTS[used.any_start]]
    if used.noise:
        words += ["--noise", str(used.noise)]
    try:
        usual.table(Setting(nodes=2, max_degree=1))
    except InputError:
        words.append("--allow-small-bound")
    words += [*run.options, "--event", "conflict", "--within", str(run.within)]
    return shell_line([*words, "--float"] if run.within > 100 else words)


def _is_settable(algorithm: Any, key: str, value: Any) -> bool:
    """A plain class may hold attributes that no argument sets."""
    try:
        configure(algorithm, {key: value})
    except InputError:
        return False
    return True


def least_table(found: LeastParameter, format: str = "text") -> str:
    digits = _COLUMN_DIGITS if format in LATEX_FORMATS else SHOWN_DIGITS
    rows = [
        (
            value,
            text_below(result.run.chance, digits) if result.run else 0,
            text_above(result.bound, digits),
            text_above(_network(result), digits),
            "yes" if value == found.least else "no",
        )
        for value, result in found.tried.items()
    ]
    headers = found.parameter, "two nodes, at least", "one edge, at most", "network, at most", "met"
    caption = (
        f"{_least_caption(found)} The last column says whether the network's bound is at most "
    )
    caption += f"{text_below(found.tolerated)}."
    return render_table(headers, rows, format, caption=caption, label="risk-least")


def _least_caption(found: LeastParameter) -> str:
    last = found.tried[max(found.tried)]
    fixed = {key: value for key, value in last.params.items() if key != found.parameter}
    return (
        f"Bounds on the chance that {algorithm_words(last.display_name, fixed, last.conditions)} "
        f"violates {last.rule} within {counted(last.within, 'round')}, for each value of "
        f"{found.parameter}. The network has {counted(last.edges or 1, 'edge')}. The lower bound "
        f"is that of a real network of two nodes. {_holds_for(last)}"
    )


def _holds_for(result: RiskResult | TimeBound) -> str:
    return f"The upper bounds are rounded up, and their scope is: {result.scope}."


def _name(result: RiskResult | TimeBound) -> str:
    return algorithm_words(result.display_name, result.params, result.conditions)


def risk_table(result: RiskResult, format: str = "text") -> str:
    rows = [("any one edge", f"{result.within:,}", "at most", above(result.bound))]
    if result.edges:
        rows.append((_network_text(result.edges), *rows[0][1:3], above(_network(result))))
    caption = f"The chance that {_name(result)} violates {result.rule}. {_holds_for(result)}"
    if run := result.run:
        where = run.graph if format == "csv" else "two nodes alone"
        rows.append((where, f"{run.within:,}", "at least", text_below(run.chance, SHOWN_DIGITS)))
        caption += f" In the lower bound, {_case_words(run)}."
    headers = "where", "within rounds", "bound", "chance"
    return render_table(headers, rows, format, caption=caption, label="risk")


def time_text(found: TimeBound) -> str:
    rounds, network = counted(found.within, "round"), _network_text(found.edges)
    lines = [f"{found.title}: {found.scope}"]
    if found.tolerated is not None:
        lines.append(f"For a chance of at most {text_below(found.tolerated)}, {rounds} suffice.")
    lines += [
        f"The chance that the nodes have not all been stable within {rounds} of the last change is",
        f"  at most   {above(found.bound)} in {network}",
        f"That counts {_constants_words(found)}, and adds up",
        *(f"  {_term(chance):<12} that {words}" for words, chance in found.terms.items()),
    ]
    if found.radius is not None and found.bound < 1:
        lines.append(
            "The same bound holds for any one node, from the last change within "
            f"{counted(found.radius, 'hop')} of it."
        )
    if found.simulated:
        lines += textwrap.wrap(_simulated_words(found.simulated), 100)
    lines.append(f"The proof is {found.proof}. These conditions of it were checked on the table:")
    for condition in found.checked:
        lines += textwrap.wrap(condition, 100, initial_indent="  ", subsequent_indent="      ")
    return "\n".join(map(printable, lines))


def time_table(found: TimeBound, format: str = "text") -> str:
    rows = [(words, text_above(min(c, Fraction(1)), 3)) for words, c in found.terms.items()]
    rows.append(("in all", text_above(found.bound, 3)))
    caption = (
        f"The chance that {_name(found)} has not made all nodes stable within "
        f"{counted(found.within, 'round')} of the last change, in "
        f"{_network_text(found.edges)}. The proof counts {_constants_words(found)}. "
        f"{_holds_for(found)}"
    )
    if found.simulated:
        caption += f" {_simulated_words(found.simulated)}"
    headers = Prose("cause"), Prose("chance, at most")
    return render_table(headers, rows, format, caption=caption, label="time-bound")


def _term(chance: Fraction) -> str:
    return above(min(chance, Fraction(1)))


def _constants_words(found: TimeBound) -> str:
    (repeats, count), (_, length), *others = found.constants.items()
    words = f"{counted(count, repeats.removesuffix('s'))} of {counted(length, 'round')}"
    return words + "".join(f", with {value:,} for the {name}" for name, value in others)


def _simulated_words(sample: SimulatedTime) -> str:
    trials, finished = len(sample.rounds), sample.finished
    words = f"For comparison, {trials} simulated trials from a common start on "
    words += f"{graph_words(sample.graph)} ({counted(sample.edges, 'edge')})"
    if not finished:
        return f"{words} all missed the goal."
    words += f" took {sample.mean:,.0f} rounds on average, and at most {max(finished):,}"
    missed = trials - len(finished)
    return f"{words}, apart from {missed} that missed the goal." if missed else f"{words}."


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
        stopped = f" The search stopped: {found.stopped}." if found.stopped else ""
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

    series: dict[str, Any] = {
        "network, at most": _network,
        "one edge, at most": lambda result: result.bound,
        "two nodes, at least": lambda result: result.run.chance if result.run else 0,
    }
    with new_figure(caption=_least_caption(found)) as figure:
        axes = figure.subplots()
        for (label, chance), marker in zip(series.items(), "os^", strict=True):
            points = {
                v: log10(chance(result)) for v, result in found.tried.items() if chance(result)
            }
            axes.plot(list(points), list(points.values()), marker=marker, label=label)
        if found.tolerated:
            axes.axhline(log10(found.tolerated), color="black", linestyle="--", label="tolerated")
        tick_at(axes, found.tried)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:g}}}$"))
        axes.set_xlabel(plain_label(found.parameter))
        axes.set_ylabel("chance of a violation")
        legend_below(figure)
        save_figure(figure, path)


def _network(result: RiskResult) -> Fraction:
    return for_network(result.bound, result.edges or 1)


def _title(found: LeastParameter) -> str:
    name, value = found.parameter, max(found.tried)
    return re.sub(rf"\b{name}={value}\b", f"{name} varies", found.tried[value].title)
