"""A run's result as text, HTML, a table and JSON."""

import sys
from collections import Counter
from collections.abc import Mapping
from html import escape
from itertools import compress
from typing import Any

import numpy as np

from beepcheck.show.signs import output_texts
from beepcheck.show.tables import LATEX_FORMATS, printable, render_table
from beepcheck.show.words import graph_words, table_words
from models.base.numbers import counted
from models.base.options import option
from models.core.inputs import input_texts
from models.core.schedule import MAX_ROUND
from models.graphs.graph import plain_label
from models.loading.start_states import start_states_text
from simulate.run.experiment import GOAL, HALTED, Experiment
from simulate.run.result import NodeTimes, RunResult, per_trial
from simulate.run.scope import has_own_goal
from simulate.schedules import UNNAMED
from simulate.statistics import Sample, mean_interval, number_text, quantile_interval
from verify.pasting import SEEDED, shell_line

QUANTILES = (0.5, 0.9, 0.99)
_HEADERS = ("per trial", "mean", "median", "99%", "max")
_ENDS = ("", "_lower", "_upper")
_MOST_LISTED = 100
"""Up to this many nodes, their inputs, start states and unnamed schedule are printed."""
_MOST_OUTPUTS = 8
_MOST_REPLAYED = 20_000_000
"""Nodes times rounds. The first trial may have to be played again for its outputs."""


def describe(result: RunResult, experiment: Experiment) -> str:
    table = summary_table(result, experiment, "text")
    parts = _scope(result, experiment), [table], _findings(result, experiment)
    return "\n\n".join("\n".join(lines) for lines in parts)


def describe_in_html(result: RunResult, experiment: Experiment) -> str:
    above, below = (
        "<br>".join(map(escape, lines(result, experiment))) for lines in (_scope, _findings)
    )
    table = summary_table(result, experiment, "html")
    return f"<p>{above}</p>{table}<p>{below}</p>"


def document(result: RunResult, experiment: Experiment) -> dict[str, Any]:
    return {
        "algorithm": result.algorithm,
        "params": result.params,
        **experiment.table.conditions,
        "graph": result.graph.name,
        "nodes": result.graph.nodes,
        "edges": result.graph.edge_count,
        "source": None if result.source is None else plain_label(result.source),
        "inputs": _inputs(result, experiment),
        "start_states": _start_states(experiment),
        "schedule": experiment.schedule_name,
        "last_event": result.schedule.last_event,
        "seed": result.seed,
        "trials": result.trials,
        "max_rounds": result.max_rounds,
        "event": result.event,
        "keep_running": experiment.keep_running,
        "crash_mis": experiment.crash_mis,
        "seconds": result.seconds,
        "unfinished": result.unfinished,
        "failed": result.failed,
        "failure_rate": result.failure_rate()._asdict(),
        "mean": result.mean()._asdict(),
        "quantiles": {str(share): result.quantile(share)._asdict() for share in QUANTILES},
        "conflict_rate": result.conflict_rate()._asdict() if experiment.table.has_status else None,
        **per_trial(result),
        "time_to_stable": _times_document(result.time_to_stable),
        "mis": result.mis and list(map(plain_label, result.mis)),
        "outputs": _outputs(result, experiment),
        "notes": result.notes,
    }


def _inputs(result: RunResult, experiment: Experiment) -> dict[str, str]:
    """Give the first trial's further inputs, as text that the command takes back."""
    return input_texts(result._graph_of(0), experiment.table.domains)


def _start_states(experiment: Experiment) -> str | None:
    given = experiment.start_positions
    return None if given is None else start_states_text(experiment.table, experiment.graph, given)


def _outputs(result: RunResult, experiment: Experiment) -> dict[str, str] | None:
    """Give the first trial's outputs as text, unless they would only repeat its MIS."""
    table, work = experiment.table, (result.rounds[0] or 0) * result.graph.nodes
    if not (table.has_output or has_own_goal(table)) or not 0 < work <= _MOST_REPLAYED:
        return None
    states = result._first_states or {}
    texts = output_texts(table, set(states.values()))
    return {str(label): texts[state] for label, state in states.items()}


def _times_document(times: NodeTimes) -> dict[str, Any]:
    return {
        "count_by_trial": times.count_by_trial.tolist(),
        "mean_by_trial": _where(times.count_by_trial, times.mean_by_trial),
        "max_by_trial": _where(times.count_by_trial, times.max_by_trial),
        "watched": {str(label): column for label, column in times.watched.items()},
    }


def node_table(result: RunResult) -> str:
    """Give each node's times as CSV."""
    times = result.time_to_stable
    wake, crash = (_where(r <= MAX_ROUND, r) for r in (result.schedule.wake, result.schedule.crash))
    mean, longest = (
        _where(times.count_by_node, x) for x in (times.mean_by_node, times.max_by_node)
    )
    labels = list(map(plain_label, result.graph.labels))
    columns = labels, wake, crash, times.count_by_node.tolist(), mean, longest
    headers = "node", "wake", "crash", "trials_stable", "mean_time_to_stable", "max_time_to_stable"
    return render_table(headers, list(zip(*columns, strict=True)), "csv") + "\n"


def _where(known: Any, values: Any) -> list[Any]:
    return [v if k else None for k, v in zip(known.tolist(), values.tolist(), strict=True)]


def _scope(result: RunResult, experiment: Experiment) -> list[str]:
    graph, last = result.graph, result.schedule.last_event
    source = "" if result.source is None else f", with source {result.source}"
    lines = [
        f"{experiment.table} on {graph.name} ({graph.nodes:,} nodes, {graph.edge_count:,} edges)"
        + source,
        f"Schedule: {_schedule(experiment)}" + (f" (last event in round {last:,})" if last else ""),
        f"Trials: {result.trials:,}, with seed {result.seed}, in {result.seconds:.2f} s",
    ]
    if starts := _start_states(experiment):
        shown = shell_line(["--start-states", starts]) if graph.nodes <= _MOST_LISTED else UNNAMED
        lines.insert(2, f"Start: {shown}")
    elif experiment.table.any_start:
        lines.insert(2, f"Start: drawn uniformly from {experiment.table.start_scope}")
    elif experiment.table.has_random_start:
        lines.insert(2, "Start: drawn with the chances that start() gives")
    for name, values in reversed(_inputs(result, experiment).items()):
        is_short = graph.nodes <= _MOST_LISTED
        shown = shell_line(["--input", f"{name}={values}"]) if is_short else UNNAMED
        if name not in graph.inputs:
            shown = "drawn uniformly for each trial" + (f"; first {shown}" if is_short else "")
        lines.insert(2, f"Input {name}: {shown}")
    return list(map(printable, lines))


def _schedule(experiment: Experiment) -> str:
    """Name the schedule in a form that the command takes back."""
    name, schedule, adversary = experiment.schedule_name, experiment.schedule, experiment.adversary
    if name == UNNAMED and len(schedule.wake) <= _MOST_LISTED:
        name = " ".join(schedule.options)
    if adversary.delta is not None:  # some families are drawn to fit it
        name += f" --adversary {adversary.name} --delta {adversary.delta}"
    return name


def summary_table(result: RunResult, experiment: Experiment, format: str) -> str:
    """Give a row for each quantity. For a paper, leave out what adds little."""
    rows: list[list[Any]] = []
    for name, sample in _samples(result, experiment).items():
        largest = (
            None if None in sample else max((v for v in sample if v is not None), default=None)
        )
        if largest is not None and any(_float(value) is None for value in sample):
            sample = [None]  # a float cannot hold their mean
        estimates = mean_interval(sample), *(quantile_interval(sample, q) for q in (0.5, 0.99))
        rows.append([name, *estimates, largest])
    if result.failed:
        rows.append(["error rate", result.failure_rate(), None, None, None])
    if format == "csv":
        ends = [f"{name}{end}" for name in ("mean", "median", "q99") for end in _ENDS]
        cells = [[n, *(x for e in row for x in e or [None] * 3), most] for n, *row, most in rows]
        return render_table(["quantity", *ends, "max"], cells, format)
    if format in LATEX_FORMATS:
        cells = [
            [
                _in_full(name),
                mean,
                *([None, None] if median is None else [_text(median.value), _text(most)]),
            ]
            for name, mean, median, _, most in rows
            if not (name.startswith("waking") and (mean, most) == (rows[0][1], rows[0][-1]))
        ]
        headers, caption = ("per trial", "mean", "median", "maximum"), _caption(result, experiment)
        return render_table(headers, cells, format, caption=caption, label="run")
    cells = [[*row[:-1], row[2] and _text(row[-1])] for row in rows]
    return render_table(_HEADERS, cells, format)


def _in_full(name: str) -> str:
    """Spell out the name of a row for a reader who does not have the manual."""
    if not name.startswith("waking"):
        return name
    return "rounds from " + name.replace(", mean node", ", mean of nodes")


def _text(value: float | None) -> str:
    """Show a number briefly, but a whole number with all its digits."""
    return str(value) if isinstance(value, int) and value < 10**40 else number_text(_float(value))


def _float(value: float | None) -> float | None:
    return value if value is None or abs(value) <= sys.float_info.max else None


def _caption(result: RunResult, experiment: Experiment) -> str:
    table, schedule = experiment.table, result.schedule
    graph = graph_words(result.graph.name.partition(SEEDED)[0])
    waking = "All nodes wake together."
    if schedule.last_event or schedule.wake.any():
        waking = f"The last wake-up or crash is in round {schedule.last_event:,}."
    sentences = [
        f"Simulation of {table_words(table)} on {graph}, in "
        f"{counted(result.trials, 'trial')} with seed {result.seed}.",
        waking,
    ]
    if drawn := [name for name in table.domains if name not in result.graph.inputs]:
        sentences.append(f"Each trial draws {' and '.join(drawn)} uniformly.")
    if table.any_start and experiment.start_positions is None:
        sentences.append("Each node wakes in a state that is drawn uniformly.")
    if experiment.keep_running:
        sentences.append(f"Each trial plays {counted(experiment.keep_running, 'more round')}.")
    if experiment.crash_mis:
        sentences.append(f"A share of {experiment.crash_mis:g} of the stable MIS then crashes.")
    if result.failed:
        sentences.append(f"A trial fails if all nodes halt {_without(experiment)}.")
    if result.unfinished:
        sentences.append(
            f"After {result.max_rounds:,} rounds, {result.unfinished:,} of the trials had not "
            "ended, and a question mark is a figure that they leave unknown."
        )
    return " ".join([*sentences, "Brackets are 95% confidence intervals."])


def _words(experiment: Experiment) -> tuple[str, str, str]:
    """Say what ends a trial, what a node comes to meet, and what it may lose again."""
    if experiment.event == HALTED:
        return "all have halted", "halting", "halting"
    if experiment.event != GOAL:
        return f"the event {experiment.event}", "the event", "the event"
    if has_own_goal(experiment.table):
        return "the goal is reached", "the goal", "the goal"
    return "all are stable", "stable", "stability"


def _without(experiment: Experiment) -> str:
    event = experiment.event
    return "without reaching the goal" if event in (GOAL, HALTED) else f"before the event {event}"


def _samples(result: RunResult, experiment: Experiment) -> dict[str, Sample]:
    """List each quantity's values. One that a failed trial lacks is given for the others."""
    last, has_mis = result.schedule.last_event, experiment.table.has_status
    reached, met, lost = _words(experiment)
    finished = np.array([rounds is not None for rounds in result.rounds])
    times: dict[str, Sample] = {f"rounds until {reached}": result.rounds}
    if last:
        times["rounds after the last event"] = [r and r - last for r in result.rounds]
    if result.recovery is not None:
        times["rounds to recover"] = result.recovery
    for what, by_node, ended in (
        (met, result.time_to_stable, finished),
        ("the predicate", result.time_until, np.array(result.played) < result.max_rounds),
    ):
        if by_node is not None and experiment.event != "conflict":
            # A trial that is cut off leaves out exactly the nodes that take longest.
            whole = ended & (by_node.count_by_trial > 0)
            times[f"waking to {what}, mean node"] = _where(whole, by_node.mean_by_trial)
            times[f"waking to {what}, slowest node"] = _where(whole, by_node.max_by_trial)
            for label, column in by_node.watched.items():
                times[f"waking to {what}, node {label}"] = column
    counts: dict[str, Sample] = {"conflicts": result.conflicts} if has_mis else {}
    # A zero would say that the goal lasts, which trials that end at the goal cannot show.
    if any(result.relapses) or experiment.keep_running:
        counts[f"nodes that lost {lost}"] = result.relapses
    if has_mis and experiment.keep_running:
        counts["MIS changes once stable"] = result.mis_changes
    counts |= {f"largest {name}": peaks for name, peaks in result.measures.items()}
    if "beeps" not in result.costs:
        counts["beeps per node"] = result.beeps_per_node
    for name, paid in result.costs.items():
        counts[f"{name}, mean of nodes"] = paid["mean"]
        counts[f"{name}, worst node"] = paid["largest"]
    sizes = {"MIS size": result.mis_sizes} if has_mis and experiment.event == GOAL else {}
    kept = finished | ~np.array(result.failures)

    def of_the_others(samples: Mapping[str, Sample]) -> dict[str, Sample]:
        label = "" if kept.all() else " (not failed)"
        return {name + label: list(compress(sample, kept)) for name, sample in samples.items()}

    return of_the_others(times) | counts | of_the_others(sizes)


def _findings(result: RunResult, experiment: Experiment) -> list[str]:
    finished = [rounds for rounds in result.rounds if rounds is not None]
    seeks_mis = experiment.event == GOAL and not has_own_goal(experiment.table)
    lines = ["Brackets are 95% confidence intervals; ? is what these trials cannot tell."]
    if experiment.table.has_status:
        lines.append(
            f"Trials with a conflict at some time: {np.count_nonzero(result.conflicts):,}, "
            f"a share of {result.conflict_rate()}."
        )
    if finished:
        checked = ", each with a checked MIS" if seeks_mis else ""
        lines.append(f"Finished trials: {len(finished):,}{checked}.")
    if result.failed:
        lines.append(
            f"Failed trials: {result.failed:,}, an error rate of {result.failure_rate()}. All "
            f"their nodes halted {_without(experiment)}; the first is trial "
            f"{result.failures.index(True)}."
        )
    if result.unfinished:
        short = "not stable" if seeks_mis else f"short of {_words(experiment)[1]}"
        first = list(zip(result.rounds, result.failures, strict=True)).index((None, False))
        lines.append(
            f"Unfinished trials: {result.unfinished:,}, {short} after {result.max_rounds:,} "
            f"rounds; the first is trial {first}."
        )
    if finished and result.unfinished:
        mean = mean_interval(finished).value
        lines.append(f"The finished ones alone took {number_text(mean)} rounds on average.")
    if finished and experiment.event == GOAL and not experiment.keep_running:
        lines.append(f"Trials end at the goal. To see if it lasts, give {option('keep_running')}.")
    if result.recovery is not None and (late := result.recovery.count(None) - result.failed):
        lines.append(f"Trials that did not recover in time: {late:,}.")
    if counts := Counter((_outputs(result, experiment) or {}).values()):
        listed = [
            f"{text} at {counted(n, 'node')}" for text, n in counts.most_common(_MOST_OUTPUTS)
        ]
        rest = f", and {len(counts) - len(listed):,} more" if len(counts) > len(listed) else ""
        lines.append(printable(f"Outputs of the first trial: {', '.join(listed)}{rest}."))
    return lines + [printable(f"Note: {note}.") for note in result.notes]
