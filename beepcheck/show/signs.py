"""The signs and words that every picture uses for actions, states, outputs and the goal."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from enum import Enum
from string import ascii_letters
from typing import Any, NamedTuple

from beepcheck.show.tables import printable
from models.base.values import identity, quote, with_sorted_sets
from models.core.automaton import Observation, State
from models.core.inputs import value_texts
from models.core.network import Step
from models.core.table import Table
from models.graphs.graph import Graph
from models.programs.states import ProgramState, line_of, place_text, variables_of

STATUS_SIGNS = "icM"
OTHER_OUTPUT = "*"
"""The sign that outputs share once the letters have run out."""

_LONGEST_OUTPUT = 80


class Action(NamedTuple):
    """What a node does in a round, as a picture tells it."""

    sign: str
    words: str
    beeps: bool = False
    hears: bool = False
    noisy: bool = False
    """Only noise explains the step that the node takes."""


MISS = Action("m", "misses a beep (noise)", noisy=True)
PHANTOM = Action("p", "hears a phantom beep (noise)", hears=True, noisy=True)
ACTIONS = (
    Action(".", "hears silence"),
    Action("h", "hears a beep", hears=True),
    Action("H", "hears a collision", hears=True),
    Action("B", "beeps", beeps=True),
    Action("X", "beeps and hears a beep", beeps=True, hears=True),
    MISS,
    PHANTOM,
)
"""An `Observation` is the index of its action."""


def action_for(table: Table, state: int, t: int, observation: Observation, target: int) -> Action:
    if table.misheard(state, t, observation, target):
        return MISS if observation.heard else PHANTOM
    return ACTIONS[observation]


def action_of(step: Step, node: int) -> Action | None:
    """None for a node that is asleep or has crashed."""
    if (observation := step.observations[node]) is None:
        return None
    return action_for(step.table, step.before[node], step.t, observation, step.after[node])


class GoalWords(NamedTuple):
    reached: str = "the goal is reached"
    not_reached: str = "the goal is not reached"
    first_reached: str = "the goal is first reached"
    never_reached: str = "never with the goal reached"
    never_settles: str = "the goal never comes to hold for good"
    first_round: str = "This is the first round since the last change that reaches the goal."
    all_meet: str = "The goal is reached after it."
    some_fail: str = "The goal is not reached after it."
    meets: str = "meets the goal"
    fails: str = "does not meet the goal"
    failing_nodes: str = "the nodes that end without meeting the goal"


_MIS_WORDS = GoalWords(
    reached="all nodes are stable",
    not_reached="not all nodes are stable",
    first_reached="all nodes are first stable",
    never_reached="never with all nodes stable",
    never_settles="the MIS never settles on a true one",
    first_round="This is the first stable round since the last change.",
    all_meet="All awake nodes end it stable.",
    some_fail="Not all awake nodes end it stable.",
    meets="stable",
    fails="not stable",
    failing_nodes="the nodes that end unstable",
)


def goal_words(table: Table) -> GoalWords:
    text = table.problem.reached_text
    return _MIS_WORDS if text == _MIS_WORDS.reached else GoalWords(reached=text)


def state_values(state: State) -> dict[str, str]:
    """A state's parts by name, as short text."""
    parts: dict[str, Any]
    if isinstance(state, ProgramState):
        return _program_values(state)
    if hasattr(state, "_asdict"):
        parts = state._asdict()
    elif dataclasses.is_dataclass(state):
        parts = {f.name: getattr(state, f.name) for f in dataclasses.fields(state)}
    else:
        return {"state": value_text(state)}
    values = {}
    for name, value in parts.items():
        nested = hasattr(value, "_asdict") or dataclasses.is_dataclass(value)
        for key, text in (state_values(value) if nested else {name: value_text(value)}).items():
            values[f"{name}.{key}" if nested else key] = text
    return values


def _program_values(state: ProgramState) -> dict[str, str]:
    """The source line, the status and the live variables. The output is shown apart."""
    variables = variables_of(state)
    variables.pop("me.output", None)
    values = {"line": line_of(state)}
    if "me.status" in variables:
        values["status"] = variables.pop("me.status")
    for name, text in variables.items():  # a variable must not pass for one of these
        values[f"{name}′" if name in ("line", "state", "status") else name] = text
    return values


def state_text(state: State) -> str:
    values = state_values(state)
    if isinstance(state, ProgramState):
        del values["line"]
        listed = ", ".join(v if k == "status" else f"{k}={v}" for k, v in values.items())
        return printable(f"{place_text(state)} ({listed})" if listed else place_text(state))
    bare = ("status", "state")
    return printable(" ".join(v if k in bare else f"{k}={v}" for k, v in values.items()))


def shows_outputs(table: Table) -> bool:
    """Whether an output says more than the status."""
    return table.has_output or not table.has_status


def output_text(table: Table, state: int) -> str:
    output = table.outputs[state]
    text = state_text(with_sorted_sets(frozenset(output) if type(output) is set else output))
    return text if text.strip() else quote(output)


def output_texts(table: Table, states: Iterable[int]) -> dict[int, str]:
    """The output of each of these states as text, which is the same for equal outputs only."""
    return _distinct_texts(table.outputs, states, lambda state: output_text(table, state))


def state_texts(table: Table, states: Iterable[int]) -> dict[int, str]:
    """Each of these states as text, which differs for different states."""
    if isinstance(table.states[0], ProgramState):  # two may differ in what no variable names
        return {state: state_text(table.states[state]) for state in states}
    return _distinct_texts(table.states, states, lambda state: state_text(table.states[state]))


def _distinct_texts(
    values: Sequence[Any], states: Iterable[int], short: Callable[[int], str]
) -> dict[int, str]:
    """Values such as 1 and "1" have one short text, so they get a longer one."""
    identities = {state: identity(values[state]) for state in dict.fromkeys(states)}
    examples: dict[Hashable, int] = {key: state for state, key in identities.items()}
    texts = {key: short(state) for key, state in examples.items()}
    for longer in (quote, lambda value: f"{quote(value)} ({type(value).__name__})"):
        uses = Counter(texts.values())
        for key in (key for key in texts if uses[texts[key]] > 1):
            texts[key] = printable(longer(values[examples[key]]))
    return {state: texts[key] for state, key in identities.items()}


def input_words(table: Table, graph: Graph, nodes: Iterable[int]) -> dict[int, str]:
    """The further inputs of each of these nodes, as in `id=3, bit=0`."""
    nodes = list(nodes)
    listed = [
        [f"{name}={text}" for text in value_texts(domain, [graph.inputs[name][u] for u in nodes])]
        for name, domain in table.domains.items()
    ]
    return {u: printable(", ".join(texts[at] for texts in listed)) for at, u in enumerate(nodes)}


def output_signs(table: Table, states: Iterable[int]) -> dict[str, str]:
    """A short sign for each output of these states, by its text in `output_texts`.

    An output of one or two letters or digits is its own sign, and None is `-`. Any other gets its
    initial if that is free, or else another letter.
    """
    if not shows_outputs(table):
        return {}
    texts = dict.fromkeys(output_texts(table, states).values())
    taken = set(STATUS_SIGNS if table.has_status else ())
    short = [t for t in texts if len(t) <= 2 and t.isascii() and t.isalnum() and t[0] not in taken]
    signs = {"None": "-"} | {text: text for text in short}
    taken.update(short)
    for text in (text for text in texts if text not in signs):
        letters = (c for c in text[0] + ascii_letters if c in ascii_letters and c not in taken)
        signs[text] = next(letters, OTHER_OUTPUT)
        taken.add(signs[text])
    return {text: signs[text] for text in texts}


def output_key(signs: dict[str, str]) -> dict[str, str]:
    """What each sign stands for."""
    return {
        sign: "any other output" if sign == OTHER_OUTPUT else shortened(text, _LONGEST_OUTPUT)
        for text, sign in signs.items()
    }


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[:length] + "…"


def value_text(value: Any) -> str:
    is_plain_enum = isinstance(value, Enum) and not isinstance(value, int | str)
    try:
        return value.name.lower() if is_plain_enum else str(value)
    except (ValueError, RecursionError):  # a huge number, or a deep nest
        return quote(value)
