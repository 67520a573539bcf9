"""Traces as versioned JSON.

A file holds choices, statuses and outputs, so it outlives a change in how other parts of a state
are written.
"""

import json
import sys
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from beepcheck.store.documents import field, located, optional_field, read_document
from beepcheck.store.files import write_atomically
from beepcheck.store.trace_order import fitted_to, in_order_of
from models.algorithms import SHIPPED
from models.base.budget import Budget
from models.base.errors import DefinitionError, FaultError, InputError
from models.base.options import option
from models.base.text import PathLike
from models.base.values import fingerprint, identity, quote
from models.core.automaton import Setting, Status
from models.core.goals import safety_properties
from models.core.inputs import input_texts, with_inputs
from models.core.network import ASLEEP, CRASHED, Choices, Step
from models.core.trace import Kind, Trace
from models.graphs.graph import Graph, plain_label
from models.loading.files import names_a_file
from models.loading.model import ModelLike, model
from models.loading.parameters import configure, restore
from models.logic.properties import Property

FORMAT, VERSION = "beepcheck-trace", 3

_LEFT_OUT = {1: {"order": "given"}, 2: {}, 3: {}}
"""By version, the keys that its files may lack, with the values that they then imply."""

_STATUS_LETTERS = "icM"
_OTHER_LETTERS = {0: "a", CRASHED: "x", ASLEEP: "-"}  # the first is for a node with no status


def save_trace(trace: Trace, path: PathLike) -> None:
    table, graph = trace.table, trace.graph
    labels = list(map(plain_label, graph.labels))
    head = {
        "format": FORMAT,
        "version": VERSION,
        "algorithm": table.name,
        "params": table.params,
        "folder": str(Path.cwd()) if _files_named(table.name, table.params) else None,
        **table.conditions,
        "source": graph.source if "source" in table.inputs else None,
        "inputs": input_texts(graph, table.domains),
        "order": "canonical" if table.sorts else "given",
        "kind": trace.kind,
        "property": trace.subject,
        "loop_start": trace.loop_start,
        "graph": {"name": graph.name, "labels": labels, "edges": graph.edges()},
        "probability": trace.probability_text,
        "length": len(trace.rounds),
    }
    fields = "".join(f" {json.dumps(key)}: {json.dumps(value)},\n" for key, value in head.items())
    rounds = ",\n".join(f"  {json.dumps(_round_to_json(step))}" for step in trace.steps())
    write_atomically(path, f'{{\n{fields} "rounds": [\n{rounds}\n ]\n}}\n')


def load_trace(
    path: PathLike,
    *,
    algorithm: ModelLike | None = None,
    rule: Property | None = None,
    timeout: float | None = None,
) -> Trace:
    """Read a trace and check it by playing it.

    A trace of `file.py:Name` runs that file. `algorithm` replaces the recorded one, and `rule`
    supplies a property that the algorithm does not list. After `timeout` seconds it
    raises LimitError.
    """
    document = read_document(path, FORMAT, VERSION, "trace")
    document = _LEFT_OUT[document["version"]] | document
    try:
        with Budget(timeout, plain_interrupt=True):
            return _trace_from_json(document, Path(path).parent, algorithm, rule)
    except DefinitionError:
        raise
    except InputError as error:
        raise InputError(f"{path} is a damaged or outdated trace: {error}") from error


def _round_to_json(step: Step) -> dict[str, Any]:
    choices = step.choices
    fields = {
        "wake": choices.wake,
        "crash": choices.crash,
        "starts": [pair for pair in sorted(choices.starts.items()) if pair[1]],
        "beep": choices.beep,
        "picks": [pair for pair in sorted(choices.picks.items()) if pair[1]],
        "after": _statuses(step),
        "outputs": _new_outputs(step),
    }
    return {key: value for key, value in fields.items() if value}


def _statuses(step: Step) -> str:
    statuses = (step.table.statuses[s] if s >= 0 else None for s in step.after)
    return "".join(
        _OTHER_LETTERS[min(state, 0)] if status is None else _STATUS_LETTERS[status]
        for state, status in zip(step.after, statuses, strict=True)
    )


def _new_outputs(step: Step, version: int = VERSION) -> list[list[Any]]:
    """Each node whose output is new in this round, with that output, unless it is the status."""
    table = step.table
    if table.has_status and not table.has_output:
        return []

    def changed(u: int) -> bool:
        old, new = table.outputs[step.before[u]], table.outputs[step.after[u]]
        return bool(old != new) if version == 2 else identity(old) != identity(new)

    return [
        [u, quote(_frozen(table.outputs[step.after[u]]))]
        for u, _ in step.nodes()
        if u in step.choices.wake or changed(u)
    ]


def _frozen(output: Any) -> Any:
    """`quote` lists a frozenset in the same order in every process."""
    return frozenset(output) if type(output) is set else output


def _gives_outputs(step: Step, recorded: Any, version: int) -> bool:
    new = _new_outputs(step, version)
    if not isinstance(recorded, list) or len(recorded) != len(new):
        return False
    for (u, text), pair in zip(new, recorded, strict=True):
        compared = 2 if _prints_alike(step.table.outputs[step.after[u]]) else 1
        if not isinstance(pair, list) or pair[:compared] != [u, text][:compared]:
            return False
    return True


def _prints_alike(output: Any) -> bool:
    """What could be a state does so in every process. A dict, say, may follow a set's order."""
    try:
        fingerprint(_frozen(output))
    except FaultError:
        return False
    return True


def _trace_from_json(
    document: dict[str, Any], beside: Path, algorithm: ModelLike | None, rule: Property | None
) -> Trace:
    graph = _graph_from_json(field(document, "graph", dict))
    (source,) = _nodes([optional_field(document, "source", int) or 0], graph.nodes)
    graph = replace(graph, source=source)
    folders = [Path(str(document.get("folder") or ".")), Path(), beside]
    params = {k: located(v, folders, "trace") for k, v in field(document, "params", dict).items()}
    given = params if algorithm is None or isinstance(algorithm, str | type) else {}
    name = algorithm or located(field(document, "algorithm", str), folders, "trace")
    prepared = model(
        _configured(name, given),
        channel=field(document, "channel", str),
        start=field(document, "start", str),
        allow_small_bound=True,
        noise=optional_field(document, "noise", str) or "0,0",
    )
    prepared = replace(prepared, name=name) if isinstance(name, str) else prepared
    order = field(document, "order", str)
    if order not in ("canonical", "given"):
        raise InputError(f"there is no order {order!r}")
    # The graph may be smaller than the one that the parameters were chosen for, so they win.
    fitted = prepared.table(Setting(nodes=graph.nodes, max_degree=graph.max_degree), [graph])
    restored = restore(fitted.algorithm, given) if given else fitted.algorithm
    table = prepared.table_as_given(restored, graph.nodes, sorts=order == "canonical")
    graph = with_inputs(graph, table.domains, optional_field(document, "inputs", dict))
    for name in table.domains.keys() - graph.inputs.keys():
        raise InputError(f"it does not give the nodes their input {name}")
    recorded = field(document, "rounds", list)
    if not recorded or len(recorded) != field(document, "length", int):
        raise InputError(f"it has {len(recorded)} rounds, not the {document['length']} it states")
    kind: Any = field(document, "kind", str)
    if kind not in get_args(Kind):
        raise InputError(f"there is no kind {kind!r}")
    subject = field(document, "property", str)
    own = {p.name: p for p in safety_properties(table.algorithm)}
    trace = Trace(
        table,
        graph,
        tuple(_choices_from_json(entry, graph.nodes) for entry in recorded),
        kind,
        subject,
        rule or own.get(subject),
        optional_field(document, "loop_start", int),
    )
    today = prepared.table_as_given(table.algorithm, graph.nodes)
    letters = [field(entry, "after", str).ljust(graph.nodes) for entry in recorded]
    try:
        _check(trace, letters)
    except InputError:
        if table.sorts or not today.sorts:
            raise
        meanings = dict(zip(_STATUS_LETTERS, Status, strict=True))
        trace = fitted_to(trace, [[meanings.get(letter) for letter in row] for row in letters])
        _check(trace, letters)
        warnings.warn(
            "the trace was saved with the states in another order, so its random steps were "
            "chosen again to give the recorded beeps and statuses",
            stacklevel=3,
        )
    if document["version"] > 1 and (table.has_output or not table.has_status):
        for step, entry in zip(trace.steps(), recorded, strict=True):
            if not _gives_outputs(step, entry.get("outputs", []), document["version"]):
                raise InputError(f"round {step.t} ends in other outputs than the recorded ones")
    if (saved := document.get("probability")) and saved != trace.probability_text:
        changed = (
            f"the run was saved with probability {saved}, but has {trace.probability_text} now"
        )
        if algorithm is None:
            raise DefinitionError(
                f"{changed}: the algorithm has changed, or held more than its parameters show. "
                f"Give it with {option('algorithm')}"
            )
        warnings.warn(changed, stacklevel=3)
    return trace if today.sorts == table.sorts else in_order_of(today, trace)


def _configured(algorithm: Any, params: Mapping[str, Any]) -> Any:
    try:
        return (
            configure(_defined(algorithm), params, stored=True) if params else _defined(algorithm)
        )
    except DefinitionError:
        raise
    except InputError as error:
        raise DefinitionError(
            f"the trace's algorithm cannot be made again ({error}); in Python, pass the object "
            "as algorithm="
        ) from None


def _defined(algorithm: Any) -> Any:
    """A class with no file, as in a notebook, is looked for where the user is working."""
    if not isinstance(algorithm, str) or names_a_file(algorithm) or algorithm in SHIPPED:
        return algorithm
    if isinstance(found := getattr(sys.modules["__main__"], algorithm, None), type):
        return found
    raise DefinitionError(
        f"the trace is of the unknown algorithm {algorithm!r}. If that is a class with no file, as "
        f"in a notebook, define it first, or give it with {option('algorithm')}"
    )


def _check(trace: Trace, letters: list[str]) -> None:
    for step, recorded in zip(trace.steps(), letters, strict=True):
        if _statuses(step) != recorded:
            raise InputError(f"round {step.t} ends in other statuses than the recorded ones")
    can_judge = trace.rule is not None or trace.kind not in ("violation", "witness")
    if can_judge and not trace.shows_its_point():
        raise InputError(f"played again, it is no {trace.kind} for {trace.subject}")


def _graph_from_json(entry: dict[str, Any]) -> Graph:
    labels, edges = field(entry, "labels", list), field(entry, "edges", list)
    if not labels or not all(type(label) in (int, str) for label in labels):
        raise InputError("the graph needs labels, each a string or a whole number")
    for edge in edges:
        if len(_nodes(edge, len(labels))) != 2:
            raise InputError(f"{edge!r} is no edge")
    return Graph.from_edges(len(labels), edges, labels=labels, name=field(entry, "name", str))


def _choices_from_json(entry: Any, nodes: int) -> Choices:
    if not isinstance(entry, dict) or "after" not in entry:
        raise InputError('a round must be an object with "after"')
    wake, crash, beep = (_nodes(entry.get(key, []), nodes) for key in ("wake", "crash", "beep"))
    starts, picks = (_positions(entry.get(key, []), nodes) for key in ("starts", "picks"))
    return Choices(wake, crash, beep, starts, picks)


def _nodes(listed: Any, nodes: int) -> tuple[int, ...]:
    valid = isinstance(listed, list) and all(type(u) is int and 0 <= u < nodes for u in listed)
    if not valid or len(set(listed)) != len(listed):
        raise InputError(f"{str(listed)[:60]} is no list of distinct nodes below {nodes}")
    return tuple(listed)


def _positions(pairs: Any, nodes: int) -> dict[int, int]:
    if not isinstance(pairs, list) or not all(
        isinstance(pair, list) and len(pair) == 2 and type(pair[1]) is int for pair in pairs
    ):
        raise InputError(f"{str(pairs)[:60]} is no list of [node, position] pairs")
    _nodes([node for node, _ in pairs], nodes)
    return dict(pairs)


def _files_named(name: str, params: Mapping[str, Any]) -> bool:
    return any(isinstance(v, str) and names_a_file(v) for v in (name, *params.values()))
