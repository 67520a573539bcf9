"""A trace as text: a row per node, a column per round."""

import textwrap
from collections.abc import Iterator

from beepcheck.show.signs import (
    ACTIONS,
    STATUS_SIGNS,
    action_of,
    goal_words,
    output_key,
    output_signs,
    output_text,
    shows_outputs,
    state_text,
)
from beepcheck.show.tables import printable
from models.base.numbers import counted
from models.core.network import CRASHED, Step
from models.core.table import Table
from models.core.trace import Trace
from verify.pasting import scenario_options, shell_line

WIDTH = 100
MAX_NODES, MAX_ROUNDS, MAX_EDGES = 40, 400, 60
MAX_PASTED = 5_000
"""The most nodes and edges, together, that are written out as options."""


def headline(trace: Trace) -> str:
    """What the trace shows, in one sentence."""
    length, name = len(trace.rounds), trace.subject
    problem, words = trace.table.problem, goal_words(trace.table)
    marked = [printable(trace.graph.labels[u]) for u in trace.marked_nodes()]
    at = f" at node{'s' * (len(marked) > 1)} {', '.join(marked[:MAX_NODES])}" if marked else ""
    last_move = trace.schedule.last_event
    if trace.kind == "violation":
        return f"{name} is violated in round {length - 1}{at}, after {counted(length, 'round')}."
    if trace.kind == "witness":
        return f"The premise of {name} is met in round {length - 1}{at}."
    if trace.kind == "slowest":
        return (
            f"A slowest run: the last change is in round {last_move}, and {words.first_reached} "
            f"{length - last_move} rounds later."
        )
    if trace.kind == "loop":
        return (
            f"{name} is violated: rounds {trace.loop_start} to {length - 1} can repeat for ever, "
            f"{'with no conflict and ' * (problem.member is not None)}{words.never_reached}."
        )
    if trace.kind == "trap":
        return f"{name} is violated: from the end of this run, {words.never_settles}."
    ending = words.reached if trace.last_step.shows(problem.reached) else words.not_reached
    return f"A run of {counted(length, 'round')}, after which {ending}."


def scenario_line(trace: Trace) -> str:
    """One line, however long, so that it can be pasted."""
    graph = trace.graph
    if graph.nodes + graph.edge_count > MAX_PASTED:
        return "The graph is too large to write out as options; --trace FILE saves it."
    numbered = all(str(label) == str(u) for u, label in enumerate(graph.labels))
    renamed = "" if numbered else ", with the nodes numbered from 0 in the graph's order"
    return f"As options for run and exact{renamed}: {shell_line(scenario_options(trace))}"


def timeline(trace: Trace) -> str:
    table, graph = trace.table, trace.graph
    marked = trace.marked_nodes()
    woken = sorted(u for choices in trace.rounds for u in choices.wake)
    if "degree" in table.inputs:  # a sleeper counts in its neighbours' degrees
        woken = list(dict.fromkeys([*woken, *range(graph.nodes)]))
    near_marked = [v for u in marked[:MAX_NODES] for v in graph.neighbours(u)]
    ranked = dict.fromkeys([*marked, *sorted(set(near_marked).intersection(woken)), *woken])
    nodes = sorted(list(ranked)[:MAX_NODES])
    first = max(0, len(trace.rounds) - MAX_ROUNDS)
    cells = [{u: _cell(s, u, s.t == first) for u in nodes} for s in trace.steps() if s.t >= first]
    news = [state for column in cells for _, state in column.values() if state is not None]
    signs = output_signs(table, news)
    sign_of = {state: signs[output_text(table, state)] for state in set(news)} if signs else {}
    columns = [
        {u: text + ("" if state is None else sign_of[state]) for u, (text, state) in column.items()}
        for column in cells
    ]
    names = {u: printable(graph.labels[u]) for u in nodes}
    edges = [f"{names[u]}-{names[v]}" for u in nodes for v in graph.neighbours(u) if u < v in names]
    more = " ..." * (len(edges) > MAX_EDGES)
    lines = [
        *textwrap.wrap(headline(trace), WIDTH),
        *textwrap.wrap(f"Edges: {', '.join(edges[:MAX_EDGES]) or 'none'}{more}", WIDTH),
    ]
    if "source" in table.inputs:
        lines.append(f"Source: node {printable(graph.labels[graph.source])}")
    if len(nodes) < len(woken) or first:
        lines.append(f"Shown: {len(nodes)} of {len(woken)} nodes, from round {first}.")
    lines += _grid(trace, names, columns, first)
    lines += ["", *_legend(table, columns, signs), f"Round {trace.last_step.t}:"]
    lines += _last_round(trace.last_step, names, marked)
    tosses = "coin tosses and noise" if table.noise else "coin tosses"
    lines.append(f"Probability of exactly these {tosses}: {trace.probability_text}")
    if trace.kind != "run" or trace.subject:
        lines.append(scenario_line(trace))
    return "\n".join(lines)


def _cell(step: Step, node: int, is_first: bool) -> tuple[str, int | None]:
    """The signs for the action and a new status, and the state if its output is to be shown."""
    if (action := action_of(step, node)) is None:
        return "x" if step.before[node] == CRASHED else "", None
    table, old, new = step.table, step.before[node], step.after[node]
    wakes, status, text = node in step.choices.wake, table.statuses[new], action.sign
    if status is not None and (wakes or table.statuses[old] != status):
        text += STATUS_SIGNS[status]
    if not shows_outputs(table):
        return text, None
    differs = old != new and output_text(table, old) != output_text(table, new)
    return text, new if wakes or is_first or differs else None


def _grid(
    trace: Trace, names: dict[int, str], columns: list[dict[int, str]], first: int
) -> Iterator[str]:
    last = len(trace.rounds) - 1
    margin = len("node ") + max(map(len, names.values()), default=0) + 2
    width = max(2, len(str(last)), *(len(cell) for c in columns for cell in c.values())) + 1
    per_block = max(10, (WIDTH - margin) // width)
    pointed = {"run": (), "loop": range(trace.loop_start or 0, last + 1)}.get(trace.kind, (last,))
    for start in range(first, last + 1, per_block):
        rounds = range(start, min(start + per_block, last + 1))
        rows = [("round", [str(t) for t in rounds])]
        rows += [(f"node {n}", [columns[t - first][u] for t in rounds]) for u, n in names.items()]
        if any(t in pointed for t in rounds):
            rows.append(("", ["^^" if t in pointed else "" for t in rounds]))
        yield ""
        for head, cells in rows:
            yield (head.ljust(margin) + "".join(cell.ljust(width) for cell in cells)).rstrip()


def _legend(table: Table, columns: list[dict[int, str]], outputs: dict[str, str]) -> list[str]:
    used = {cell[:1] for column in columns for cell in column.values()}
    signs = {action.sign: action.words for action in ACTIONS} | {"x": "crashed", "": "asleep"}
    parts = [", ".join(f"{s or 'blank'} {words}" for s, words in signs.items() if s in used)]
    if table.has_status:
        parts.append("then a new status: i inactive, c competing, M in the MIS")
    if outputs:
        meanings = [f"{s} for {text}" for s, text in output_key(outputs).items() if s != text]
        lead = f"then a new {'output' if table.has_output else 'state'}"
        parts.append(f"{lead}: {', '.join(meanings)}" if meanings else lead)
        if meanings and len(meanings) < len(output_key(outputs)):
            parts[-1] += ", and the others as they are"
    lines = ["Key: " + parts[0]]
    for part in parts[1:]:
        lines[-1] += ";"
        lines += textwrap.wrap(part, WIDTH - 1, initial_indent=" " * 5, subsequent_indent=" " * 5)
    return [*lines[:-1], lines[-1] + "."]


def _last_round(step: Step, names: dict[int, str], marked: list[int]) -> Iterator[str]:
    table = step.table
    for u, name in names.items():
        if (action := action_of(step, u)) is not None:
            states = step.before[u], step.after[u]
            change = _change(*(state_text(table.states[state]) for state in states))
            if table.has_output:
                change += f"; output {_change(*(output_text(table, state) for state in states))}"
            yield f"  node {name} {action.words}: {change}" + "  <--" * (u in marked)


def _change(old: str, new: str) -> str:
    return f"stays {old}" if old == new else f"{old} -> {new}"
