"""A run's result as text, HTML and JSON."""

from collections import Counter
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from beepcheck.show.signs import output_text
from beepcheck.show.tables import printable, render_table
from models.base.numbers import counted
from models.core.schedule import MAX_ROUND
from models.loading.start_states import start_states_text
from simulate.run.experiment import Experiment
from simulate.run.result import NodeTimes, RunResult, per_trial
from simulate.run.scope import has_own_goal
from simulate.schedules import UNNAMED
from simulate.statistics import Sample, mean_interval, number_text, quantile_interval
from verify.pasting import shell_line

QUANTILES = (0.5, 0.9, 0.99)
_HEADERS = ("per trial", "mean", "median", "99%", "max")
_MOST_LISTED = 100
"""The nodes up to which a schedule that has no name is printed."""
_MOST_OUTPUTS = 8
_MOST_REPLAYED = 20_000_000
"""Nodes times rounds. The first trial may have to be played again for its outputs."""


def describe(result: RunResult, experiment: Experiment) -> str:
    table = render_table(_HEADERS, _rows(result, experiment))
    parts = _scope(result, experiment), [table], _findings(result, experiment)
    return "\n\n".join("\n".join(lines) for lines in parts)


def describe_in_html(result: RunResult, experiment: Experiment) -> str:
    above, below = (
        "<br>".join(map(escape, lines(result, experiment))) for lines in (_scope, _findings)
    )
    table = render_table(_HEADERS, _rows(result, experiment), "html")
    return f"<p>{above}</p>{table}<p>{below}</p>"


def document(result: RunResult, experiment: Experiment) -> dict[str, Any]:
    return {
        "algorithm": result.algorithm,
        "params": result.params,
        **experiment.table.conditions,
        "graph": result.graph.name,
        "nodes": result.graph.nodes,
        "edges": result.graph.edge_count,
        "source": result.source,
        "start_states": _start_states(experiment),
        "schedule": experiment.schedule_name,
        "last_event": result.schedule.last_event,
        "seed": result.seed,
        "trials": result.trials,
        "max_rounds": result.max_rounds,
        "keep_running": experiment.keep_running,
        "crash_mis": experiment.crash_mis,
        "seconds": result.seconds,
        "unfinished": result.unfinished,
        "mean": result.mean()._asdict(),
        "quantiles": {str(share): result.quantile(share)._asdict() for share in QUANTILES},
        "conflict_rate": result.conflict_rate()._asdict() if experiment.table.has_status else None,
        **per_trial(result),
        "time_to_stable": _times_document(result.time_to_stable),
        "mis": result.mis,
        "outputs": _outputs(result, experiment),
        "notes": result.notes,
    }


def _start_states(experiment: Experiment) -> str | None:
    given = experiment.start_positions
    return None if given is None else start_states_text(experiment.table, experiment.graph, given)


def _outputs(result: RunResult, experiment: Experiment) -> dict[str, str] | None:
    """The first trial's, as text, unless they would only repeat its MIS."""
    table, work = experiment.table, (result.rounds[0] or 0) * result.graph.nodes
    if not (table.has_output or has_own_goal(table)) or not 0 < work <= _MOST_REPLAYED:
        return None
    states = result._first_states or {}
    texts = {state: output_text(table, state) for state in set(states.values())}
    return {str(label): texts[state] for label, state in states.items()}


def _times_document(times: NodeTimes) -> dict[str, Any]:
    return {
        "count_by_trial": times.count_by_trial.tolist(),
        "mean_by_trial": _where(times.count_by_trial, times.mean_by_trial),
        "max_by_trial": _where(times.count_by_trial, times.max_by_trial),
        "watched": {str(label): column for label, column in times.watched.items()},
    }


def node_table(result: RunResult) -> str:
    """CSV, with a row for each node."""
    times = result.time_to_stable
    wake, crash = (_where(r <= MAX_ROUND, r) for r in (result.schedule.wake, result.schedule.crash))
    mean, longest = (
        _where(times.count_by_node, x) for x in (times.mean_by_node, times.max_by_node)
    )
    columns = result.graph.labels, wake, crash, times.count_by_node.tolist(), mean, longest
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
        f"Schedule: {_schedule(experiment)}" + (f" (last event in round {last:,})" * bool(last)),
        f"Trials: {result.trials:,}, with seed {result.seed}, in {result.seconds:.2f} s",
    ]
    if starts := _start_states(experiment):
        shown = shell_line(["--start-states", starts]) if graph.nodes <= _MOST_LISTED else UNNAMED
        lines.insert(2, f"Start: {shown}")
    return list(map(printable, lines))


def _schedule(experiment: Experiment) -> str:
    """In a form that the command takes back."""
    name, schedule, adversary = experiment.schedule_name, experiment.schedule, experiment.adversary
    if name == UNNAMED and len(schedule.wake) <= _MOST_LISTED:
        name = " ".join(schedule.options)
    if adversary.delta is not None:  # some families are drawn to fit it
        name += f" --adversary {adversary.name} --delta {adversary.delta}"
    return name


def _rows(result: RunResult, experiment: Experiment) -> list[Sequence[str]]:
    last, has_mis = result.schedule.last_event, experiment.table.has_status
    reached, met, lost = (
        ("the goal is reached", "the goal", "the goal")
        if has_own_goal(experiment.table)
        else ("all are stable", "stable", "stability")
    )
    samples: dict[str, Sample] = {f"rounds until {reached}": result.rounds}
    if last:
        samples["rounds after the last event"] = [r and r - last for r in result.rounds]
    if result.recovery is not None:
        samples["rounds to recover"] = result.recovery
    finished = np.array([rounds is not None for rounds in result.rounds])
    for what, times, ended in (
        (met, result.time_to_stable, finished),
        ("the predicate", result.time_until, np.array(result.played) < result.max_rounds),
    ):
        if times is not None:
            # A trial that is cut off leaves out exactly the nodes that take longest.
            whole = ended & (times.count_by_trial > 0)
            samples[f"waking to {what}, mean node"] = _where(whole, times.mean_by_trial)
            samples[f"waking to {what}, slowest node"] = _where(whole, times.max_by_trial)
            for label, column in times.watched.items():
                samples[f"waking to {what}, node {label}"] = column
    if has_mis:
        samples["conflicts"] = result.conflicts
    samples[f"nodes that lost {lost}"] = result.relapses
    if has_mis and experiment.keep_running:
        samples["MIS changes once stable"] = result.mis_changes
    samples |= {f"largest {name}": peaks for name, peaks in result.measures.items()}
    samples["beeps per node"] = result.beeps_per_node
    if has_mis:
        samples["MIS size"] = result.mis_sizes
    rows: list[Sequence[str]] = []
    for name, sample in samples.items():
        largest = None if None in sample else max(v for v in sample if v is not None)
        estimates = mean_interval(sample), *(quantile_interval(sample, q) for q in (0.5, 0.99))
        rows.append([name, *map(str, estimates), number_text(largest)])
    return rows


def _findings(result: RunResult, experiment: Experiment) -> list[str]:
    finished, own_goal = result.trials - result.unfinished, has_own_goal(experiment.table)
    lines = ["Brackets are 95% confidence intervals; ? is what these trials cannot tell."]
    if experiment.table.has_status:
        lines.append(
            f"Trials with a conflict at some time: {np.count_nonzero(result.conflicts):,}, "
            f"a share of {result.conflict_rate()}."
        )
    if finished:
        checked = "" if own_goal else ", each with a checked MIS"
        lines.append(f"Finished trials: {finished:,}{checked}.")
    if result.unfinished:
        short = "short of the goal" if own_goal else "not stable"
        lines.append(
            f"Unfinished trials: {result.unfinished:,}, {short} after {result.max_rounds:,} "
            f"rounds; the first is trial {result.rounds.index(None)}."
        )
    if finished and result.unfinished:
        mean = mean_interval([r for r in result.rounds if r is not None]).value
        lines.append(f"The finished ones alone took {number_text(mean)} rounds on average.")
    if result.recovery is not None and None in result.recovery:
        lines.append(f"Trials that did not recover in time: {result.recovery.count(None):,}.")
    if counts := Counter((_outputs(result, experiment) or {}).values()):
        listed = [
            f"{text} at {counted(n, 'node')}" for text, n in counts.most_common(_MOST_OUTPUTS)
        ]
        rest = f", and {len(counts) - len(listed):,} more" * (len(counts) > len(listed))
        lines.append(printable(f"Outputs of the first trial: {', '.join(listed)}{rest}."))
    return lines + [printable(f"Note: {note}.") for note in result.notes]
