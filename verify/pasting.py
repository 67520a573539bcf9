"""A reported case as options that can be pasted into `exact` or `run`."""

import shlex
from collections.abc import Sequence
from contextlib import suppress

from models.base.errors import InputError
from models.core.inputs import input_texts
from models.core.schedule import Schedule
from models.core.table import Table
from models.core.trace import Trace
from models.graphs import Graph, load_graph
from models.graphs.families import FAMILIES, edges_spec
from models.loading.start_states import start_states_text

SEEDED = " --graph-seed "
"""In a graph's name, it parts the spec of a random family from the seed."""
_FEW_NODES = 16


def case_options(
    table: Table,
    graph: Graph,
    schedule: Schedule,
    starts: Sequence[int] | None = None,
) -> tuple[str, ...]:
    """The words that go beside the user's own options for the algorithm.

    `starts` are positions in `table.starts_at`. Parameters that were left open are given too, as
    another engine or graph might choose other values.
    """
    words = graph_options(graph)
    if graph.nodes <= _FEW_NODES or schedule.last_event or schedule.wake.any():
        words += schedule.options
    if "source" in table.inputs:
        words += ["--source", str(graph.source)]
    for name, values in input_texts(graph, table.domains).items():
        words += ["--input", f"{name}={values}"]
    if starts is not None:
        text = start_states_text(table, graph, starts)
        # A separate word that begins with a minus sign would be taken for an option.
        words += [f"--start-states={text}"] if text[0] == "-" else ["--start-states", text]
    for key, value in table.chosen.items():
        words += ["--param", f"{key}={value}"]
    return tuple(words)


def scenario_options(trace: Trace) -> tuple[str, ...]:
    """The words that give `run` or `exact` the trace's graph, schedule, source and start states."""
    table, graph = trace.table, trace.graph
    given = {u: c.starts.get(u, 0) for c in trace.rounds for u in c.wake}
    starts = [given.get(u, 0) for u in range(graph.nodes)] if table.any_start else None
    return case_options(table, graph, trace.schedule, starts)


def graph_options(graph: Graph) -> list[str]:
    """Its name if that surely gives the graph again, or else its edges. Nodes become 0…n−1."""
    spec, _, seed = graph.name.partition(SEEDED)
    family, colon, _ = spec.partition(":")
    if colon and family in FAMILIES:
        with suppress(InputError, ValueError):
            again = load_graph(spec, seed=int(seed or 0), max_nodes=graph.nodes)
            if again.adjacency == graph.adjacency:
                return ["--graph", spec, *([SEEDED.strip(), seed] if seed else [])]
    return ["--graph", edges_spec(graph.nodes, graph.edges())]


def shell_line(words: Sequence[str]) -> str:
    """As `shlex.join`, but a word with apostrophes stays readable where that is safe."""
    return " ".join(
        f'"{word}"' if "'" in word and set(word).isdisjoint('"$`\\!') else shlex.quote(word)
        for word in words
    )
