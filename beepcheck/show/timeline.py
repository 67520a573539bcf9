"""A trace as text: a row per node, a column per round."""

import textwrap
from collections.abc import Iterator
from pathlib import Path

from beepcheck.show.page_listing import Listing
from beepcheck.show.signs import (
    ACTIONS,
    STATUS_SIGNS,
    action_of,
    goal_words,
    input_words,
    output_key,
    output_signs,
    output_texts,
    shows_outputs,
    state_texts,
)
from beepcheck.show.tables import printable
from models.base.numbers import counted
from models.base.values import identity
from models.core.network import ASLEEP, CRASHED, Step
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
    nodes = "nodes" if len(marked) > 1 else "node"
    at = f" at {nodes} {', '.join(marked[:MAX_NODES])}" if marked else ""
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
            f"{'with no conflict and ' if problem.member else ''}{words.never_reached}."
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
    steps = [step for step in trace.steps() if step.t >= first]
    cells = [{u: _cell(step, u, step.t == first) for u in nodes} for step in steps]
    listing = Listing(table, {step.before[u] for step in steps for u in nodes} - {ASLEEP, CRASHED})
    news = [state for column in cells for _, state in column.values() if state is not None]
    signs = output_signs(table, news)
    sign_of = {s: signs[text] for s, text in output_texts(table, news).items()} if signs else {}
    columns = [
        {u: text + ("" if state is None else sign_of[state]) for u, (text, state) in column.items()}
        for column in cells
    ]
    names = {u: printable(graph.labels[u]) for u in nodes}
    edges = [f"{names[u]}-{names[v]}" for u in nodes for v in graph.neighbours(u) if u < v in names]
    more = " ..." if len(edges) > MAX_EDGES else ""
    lines = [
        *textwrap.wrap(headline(trace), WIDTH),
        *textwrap.wrap(f"Edges: {', '.join(edges[:MAX_EDGES]) or 'none'}{more}", WIDTH),
    ]
    if "source" in table.inputs:
        lines.append(f"Source: node {printable(graph.labels[graph.source])}")
    if table.domains:
        given = (
            f"node {names[u]} has {text}" for u, text in input_words(table, graph, nodes).items()
        )
        lines += textwrap.wrap(f"Inputs: {'; '.join(given)}", WIDTH, subsequent_indent="  ")
    if len(nodes) < len(woken) or first:
        lines.append(f"Shown: {len(nodes)} of {len(woken)} nodes, from round {first}.")
    rows = []
    for u, name in names.items():
        rows.append((f"node {name}", [column[u] for column in columns]))
        if listing.lines:
            rows.append(("  line", [_line_number(listing, step.before[u]) for step in steps]))
    lines += _grid(trace, rows, first)
    lines += ["", *_legend(table, columns, signs), *_source_lines(listing)]
    lines.append(f"Round {trace.last_step.t}:")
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
    differs = old != new and identity(table.outputs[old]) != identity(table.outputs[new])
    return text, new if wakes or is_first or differs else None


def _line_number(listing: Listing, state: int) -> str:
    line = listing.line_at(state)
    return str(line.number) if line else "" if state < 0 else "end"


def _source_lines(listing: Listing) -> list[str]:
    """The lines of the program that the timeline names."""
    named = sorted({line for state in listing.stacks if (line := listing.line_at(state))})
    has_one_file = len({line.file for line in named}) < 2
    return [
        f"  {'' if has_one_file else f'{Path(line.file).name}, '}line {line.number}: "
        + line.text.strip()
        for line in named
    ]


def _grid(trace: Trace, whole: list[tuple[str, list[str]]], first: int) -> Iterator[str]:
    """The rows, each a head and its cells from round `first` on, in blocks that fit the width."""
    last = len(trace.rounds) - 1
    margin = max(len("round"), *(len(head) for head, _ in whole), 0) + 2
    width = max(2, len(str(last)), *(len(cell) for _, cells in whole for cell in cells)) + 1
    per_block = max(10, (WIDTH - margin) // width)
    pointed = {"run": (), "loop": range(trace.loop_start or 0, last + 1)}.get(trace.kind, (last,))
    for start in range(first, last + 1, per_block):
        rounds = range(start, min(start + per_block, last + 1))
        rows = [("round", [str(t) for t in rounds])]
        rows += [(head, [cells[t - first] for t in rounds]) for head, cells in whole]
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
            change = _change(state_texts(table, states), *states)
            if table.has_output:
                change += f"; output {_change(output_texts(table, states), *states)}"
            yield f"  node {name} {action.words}: {change}{'  <--' if u in marked else ''}"


def _change(texts: dict[int, str], before: int, after: int) -> str:
    old, new = texts[before], texts[after]
    return f"stays {old}" if old == new else f"{old} -> {new}"
