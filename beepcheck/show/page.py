"""A trace as one HTML page that needs no network: the graph and the timeline, round by round."""

import base64
import hashlib
import json
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from beepcheck.show.page_listing import Listing
from beepcheck.show.placement import place_nodes
from beepcheck.show.signs import (
    ACTIONS,
    STATUS_SIGNS,
    action_of,
    goal_words,
    input_words,
    output_key,
    output_signs,
    output_texts,
    state_text,
    state_texts,
    state_values,
)
from beepcheck.show.tables import printable
from beepcheck.show.timeline import headline, scenario_line
from beepcheck.store.files import write_atomically
from models.base.numbers import counted
from models.base.text import PathLike
from models.core.automaton import State, Status
from models.core.network import Step
from models.core.trace import Trace

__all__ = ["notebook_html", "page_html", "save_page"]

MAX_NODES, MAX_ROUNDS = 100, 2_000
"""A larger trace is cut to its last rounds, and to the nodes nearest to its point."""


def save_page(trace: Trace, path: PathLike) -> None:
    write_atomically(path, page_html(trace))


def page_html(trace: Trace) -> str:
    nodes = _shown_nodes(trace)
    first = max(0, len(trace.rounds) - MAX_ROUNDS)
    script = _asset("page.js")
    graph = trace.graph
    tosses = "coin tosses and noise" if trace.table.noise else "coin tosses"
    facts = [
        str(trace.table),
        f"{counted(graph.nodes, 'node')}, {counted(graph.edge_count, 'edge')}",
        *([f"source: node {graph.labels[graph.source]}"] if "source" in trace.table.inputs else []),
        f"probability of exactly these {tosses}: {trace.probability_text}",
    ]
    texts = {
        "headline": headline(trace),
        "facts": " · ".join(facts),
        "meaning": f"{trace.subject}: {trace.rule.description}"
        if trace.rule and trace.rule.description
        else "",
        "options": scenario_line(trace) if trace.kind != "run" or trace.subject else "",
        "cut": _what_is_cut(trace, nodes, first),
    }
    return Template(_asset("page.html")).substitute(
        {key: escape(printable(text)) for key, text in texts.items()},
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # Without a "<", no label can end the element that holds the data.
        data=json.dumps(_data(trace, nodes, first), separators=(",", ":")).replace("<", r"\u003c"),
    )


def notebook_html(trace: Trace) -> str:
    """The page in a frame of its own, so that it shares no style, name or key with another."""
    summary = escape(headline(trace))
    return (
        f'<iframe title="{summary}" srcdoc="{escape(page_html(trace))}" '
        'style="width:100%;height:720px;border:0"></iframe>'
        # Some viewers of notebooks remove frames.
        f"<details><summary>As text</summary><pre>{escape(str(trace))}</pre></details>"
    )


def _asset(name: str) -> str:
    return files("beepcheck.show").joinpath(name).read_text(encoding="utf-8")


def _focus(trace: Trace) -> tuple[list[int], str]:
    """The nodes that the trace is about, and what to call them."""
    if marked := trace.marked_nodes():
        return marked, "the marked nodes"
    if unstable := trace.last_step.where(~trace.table.problem.goal):
        return unstable, goal_words(trace.table).failing_nodes
    step = trace.last_step
    changed = [u for u, _ in step.nodes() if step.before[u] != step.after[u]]
    return (changed, "the nodes that change last") if changed else ([0], "the first node")


def _shown_nodes(trace: Trace) -> list[int]:
    graph = trace.graph
    if graph.nodes <= MAX_NODES:
        return list(range(graph.nodes))
    # Few centres, so that there is room for the neighbours that explain them.
    queue = _focus(trace)[0][: MAX_NODES // 10]
    found = dict.fromkeys(queue)
    for u in queue:
        if len(found) >= MAX_NODES:
            break
        fresh = [v for v in graph.neighbours(u) if v not in found]
        found.update(dict.fromkeys(fresh))
        queue += fresh
    return sorted(list(found)[:MAX_NODES])


def _what_is_cut(trace: Trace, nodes: list[int], first: int) -> str:
    parts = []
    if len(nodes) < trace.graph.nodes:
        parts.append(
            f"Shown: {len(nodes)} of {trace.graph.nodes:,} nodes, around {_focus(trace)[1]}. "
            "A node with + after its label has neighbours that are not shown."
        )
    if first:
        parts.append(f"Shown: the last {MAX_ROUNDS:,} of {len(trace.rounds):,} rounds.")
    return " ".join(parts)


def _data(trace: Trace, nodes: list[int], first: int) -> dict[str, Any]:
    graph, table = trace.graph, trace.table
    place = {u: position for position, u in enumerate(nodes)}
    edges = [(place[u], place[v]) for u in nodes for v in graph.neighbours(u) if u < v in place]
    numbers: dict[int, int] = {}
    rounds = [_round(step, place, numbers) for step in trace.steps() if step.t >= first]
    signs = output_signs(table, numbers)
    key = output_key(signs)
    places = {sign: position for position, sign in enumerate(key)}
    statuses = [{"sign": STATUS_SIGNS[status], "words": str(status)} for status in Status]
    outputs = output_texts(table, numbers) if signs else {}
    texts, listing = state_texts(table, numbers), Listing(table, numbers)
    return {
        "kind": trace.kind,
        "subject": printable(trace.subject),
        "first": first,
        "loopStart": trace.loop_start if trace.kind == "loop" else None,
        "marked": [place[u] for u in trace.marked_nodes() if u in place],
        "labels": [printable(graph.labels[u]) for u in nodes],
        "inputs": list(input_words(table, graph, nodes).values()),
        "program": [[Path(file).name, number, text] for file, number, text in listing.lines],
        "open": [place[u] for u in nodes if any(v not in place for v in graph.neighbours(u))],
        "points": place_nodes(len(nodes), edges),
        "edges": edges,
        "source": place.get(graph.source) if "source" in table.inputs else None,
        "words": goal_words(table)._asdict(),
        "actions": [action._asdict() for action in ACTIONS],
        "statuses": statuses if table.has_status else [],
        "outputs": [{"sign": sign, "words": words} for sign, words in key.items()],
        "hasOutput": table.has_output,
        "states": [
            {
                "status": table.statuses[state],
                "output": places[signs[outputs[state]]] if signs else None,
                "outputText": outputs.get(state),
                "values": _values(table.states[state], texts[state]),
                "lines": listing.stacks.get(state),
            }
            for state in numbers
        ],
        "rounds": rounds,
    }


def _values(state: State, text: str) -> list[list[str]]:
    """A state's parts, or its longer text if another state has the same parts."""
    values = state_values(state) if text == state_text(state) else {"state": text}
    return [[name, printable(value)] for name, value in values.items()]


def _round(step: Step, place: dict[int, int], numbers: dict[int, int]) -> dict[str, Any]:
    """`numbers` gathers the states that the page needs."""

    def number(state: int) -> int:
        return state if state < 0 else numbers.setdefault(state, len(numbers))

    return {
        "before": [number(step.before[u]) for u in place],
        "after": [number(step.after[u]) for u in place],
        "seen": "".join(str(ACTIONS.index(a)) if (a := action_of(step, u)) else "-" for u in place),
        "stable": "".join(
            "1" if step.before[u] >= 0 and step.value(step.table.problem.goal, u) else "0"
            for u in place
        ),
        "allStable": step.shows(step.table.problem.reached),
        "wake": [place[u] for u in step.choices.wake if u in place],
        "crash": [place[u] for u in step.choices.crash if u in place],
    }
