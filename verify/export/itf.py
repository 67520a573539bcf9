"""A trace in the Informal Trace Format of Apalache and Quint, as Apalache's ADR-015 defines it.

Apalache reads a trace only if every name in a state is in `vars` and has a type in `varTypes`.
The Rust crate `itf` reads it only if all other entries of the trace's `#meta` are strings.
"""

import json
from collections.abc import Iterable
from typing import Any

from models.core.network import ASLEEP, CRASHED, Configuration, Step, all_asleep
from models.core.trace import Trace
from models.graphs.graph import plain_label
from verify.export.itf_values import typed

VERSION = 2

_ABSENT = {ASLEEP: "asleep", CRASHED: "crashed"}


def to_itf(trace: Trace) -> str:
    """State r is the network after r rounds, with what happened in the last of them.

    The variables `conflict`, `output` and `source` are there if the algorithm has these, and
    `input_NAME` for each further input.
    """
    table, graph = trace.table, trace.graph
    steps = list(trace.steps())
    plain = list(map(plain_label, graph.labels))
    same_type = len(set(map(type, plain))) == 1
    node_type, labels = typed(plain if same_type else list(map(str, plain)))
    used = sorted({s for step in steps for s in step.after if s >= 0})
    state_type, written = typed([table.states[s] for s in used])
    values = dict(zip(used, written, strict=True))
    types = {
        "edges": f"Set(<<{node_type}, {node_type}>>)",
        "status": f"{node_type} -> Str",
        "state": f"{node_type} -> {state_type}",
        **dict.fromkeys(("woke", "crashed", "beeped"), f"Set({node_type})"),
        "observed": f"{node_type} -> Str",
        "stable": "Bool",
    }
    output_type, written = typed([table.outputs[s] for s in used] if table.has_output else [])
    outputs = dict(zip(used, written, strict=False))
    types |= {"conflict": "Bool"} if table.problem.member else {}
    types |= {"output": f"{node_type} -> {output_type}"} if table.has_output else {}
    types |= {"source": node_type} if "source" in table.inputs else {}
    inputs = {f"input_{name}": typed(graph.inputs[name]) for name in table.domains}
    types |= {name: f"{node_type} -> {kind}" for name, (kind, _) in inputs.items()}

    def status(state: int) -> str:
        return str(table.statuses[state]) if table.has_status else "awake"

    def nodes(listed: Iterable[int]) -> dict[str, Any]:
        return {"#set": [labels[u] for u in listed]}

    def by_node(pairs: Iterable[tuple[int, Any]]) -> dict[str, Any]:
        return {"#map": [[labels[u], value] for u, value in pairs]}

    def state(index: int, after: Configuration, step: Step | None) -> dict[str, Any]:
        observed = enumerate(step.observations if step else ())
        variables = {
            "edges": {"#set": [{"#tup": [labels[u], labels[v]]} for u, v in graph.edges()]},
            "status": by_node((u, _ABSENT.get(s) or status(s)) for u, s in enumerate(after)),
            "state": by_node((u, values[s]) for u, s in enumerate(after) if s >= 0),
            "woke": nodes(step.choices.wake if step else ()),
            "crashed": nodes(step.choices.crash if step else ()),
            "beeped": nodes(step.choices.beep if step else ()),
            "observed": by_node((u, seen.name) for u, seen in observed if seen is not None),
            "stable": bool(step and step.shows(step.table.problem.reached)),
            "conflict": bool(step and step.shows(step.table.problem.conflict)),
            "output": by_node((u, outputs[s]) for u, s in enumerate(after) if s in outputs),
            "source": labels[graph.source],
            **{name: by_node(enumerate(given)) for name, (_, given) in inputs.items()},
        }
        return {"#meta": {"index": index}} | {name: variables[name] for name in types}

    states = [state(0, all_asleep(graph.nodes), None)]
    states += [state(step.t + 1, step.after, step) for step in steps]
    about = f" of {trace.subject}" if trace.subject else ""
    meta = {
        "format": "ITF",
        "source": "beepcheck",
        "version": str(VERSION),
        "description": f"{trace.kind}{about}: {table} on {graph.name}",
        "algorithm": table.name,
        "params": json.dumps(table.params, default=str),
        **({"noise": str(table.noise)} if table.noise else {}),
    }
    # A file's name can hold bytes that are not Unicode, which strict JSON readers refuse.
    meta = {key: text.encode(errors="backslashreplace").decode() for key, text in meta.items()}
    document = {
        "#meta": {**meta, "varTypes": types},
        "params": [],
        "vars": list(types),
        "states": states,
        **({} if trace.loop_start is None else {"loop": trace.loop_start + 1}),
    }
    return json.dumps(document) + "\n"
