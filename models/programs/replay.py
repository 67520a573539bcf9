"""Playing a run on the program's real generator, which is the reference for its translation."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from models.base.errors import DefinitionError
from models.base.faults import guarded
from models.base.values import fingerprint, identity, place_of, quote
from models.core.answers import probability
from models.core.automaton import Observation
from models.graphs.graph import Graph
from models.programs.actions import Choice, Me, Round
from models.programs.constants import Constant
from models.programs.freezing import Frozen
from models.programs.interpreter import Choosing
from models.programs.machine import Machine, Way
from models.programs.states import LAYOUT, VALUES, ProgramState, read_layout

if TYPE_CHECKING:
    from models.core.network import Step
    from models.core.table import Table

Move = tuple[Observation, ProgramState]
"""What a node has perceived in a round, and its state after it."""


def replay_on_generator(table: "Table", graph: Graph, steps: Iterable["Step"]) -> None:
    """Raise a DefinitionError unless each node's generator does what the run says that it does."""
    if not isinstance(table.machine, Machine):
        return
    lives: dict[int, list[tuple[int, Observation, int]]] = {}
    for step in steps:
        for u, observation in enumerate(step.observations):
            if observation is not None:
                lives.setdefault(u, []).append((step.before[u], observation, step.after[u]))
    for u, life in lives.items():
        given = {"degree": int(graph.degrees[u]), "source": u == graph.source}
        given |= {name: graph.inputs[name][u] for name in table.domains}
        replay_node(table, given, life[0][0], life)


def replay_node(
    table: "Table", given: dict[str, Any], start: int, life: Sequence[tuple[int, Observation, int]]
) -> None:
    """As `replay_on_generator`, for one node's rounds: each a state, an observation and a state."""
    machine, inputs = table.machine, {name: given[name] for name in table.inputs}
    if not isinstance(machine, Machine):
        return

    def play() -> None:
        first, moves = _way_to(table, inputs, table.states[start])
        for before, observation, after in life:
            old, new = table.states[before], table.states[after]
            perceived = [heard for heard, _ in table.noise.perceived(observation)]
            fitting = (o for o in perceived if new in _states(machine.step(old, o)))
            moves.append((next(fitting) if table.noise else observation, new))
        RealNode(machine, inputs).follow(first, moves)

    guarded("replaying a run on the generator", play)


class RealNode:
    """One node that runs the real generator."""

    def __init__(self, machine: Machine, inputs: dict[str, Any]) -> None:
        self._machine, self._inputs, self._me = machine, machine.own_inputs(inputs), Me()

    def follow(self, first: ProgramState, moves: Iterable[Move]) -> None:
        """Wake in this state and make these moves, with the choices that lead to each state."""
        interpreter = self._machine.interpreter
        self._generator = self._machine.algorithm.program(self._me, **self._inputs)
        try:
            self._advance(interpreter.begin(self._inputs), None, first)
            for observation, state in moves:
                self._advance(interpreter.observe(first, observation), observation, state)
                first = state
        finally:
            with suppress(Exception):  # a bare `except` may catch the request to stop
                self._generator.close()

    def _advance(self, first: ProgramState | Choosing, sent: Any, state: ProgramState) -> None:
        request = self._send(sent)
        for way in _steps(self._machine.explore(first)[1][fingerprint(state)]):
            if not isinstance(request, Choice):
                raise self._differs(state, f"yields {quote(request)} in place of a choice")
            request = self._send(self._option(request, way))
        if not isinstance(request, Round):
            raise self._differs(state, "has a further choice to make")
        if probability(request.chance) != self._machine.beep(state):
            raise self._differs(state, f"beeps with probability {request.chance}")
        if _me_of(self._machine.interpreter.halted(self._me)) != _me_of(state):
            raise self._differs(state, f"has other attributes of `me`: {quote(vars(self._me))}")

    def _option(self, request: Choice, way: Way) -> Any:
        """The option that the translation chose. A list made from a set may have it elsewhere."""
        options, _ = request.weighted()
        choosing: Any = way.before and way.before.reached
        wanted = identity(self._machine.interpreter.options(choosing)[way.position])
        in_place = options[min(way.position, len(options) - 1)]
        return next((o for o in (in_place, *options) if identity(o) == wanted), in_place)

    def _send(self, value: Any) -> Any:
        try:
            return self._generator.send(value)
        except StopIteration:
            return Round(0)

    def _differs(self, state: ProgramState, how: str) -> DefinitionError:
        return DefinitionError(
            f"{place_of(self._machine.algorithm.program)}: where the table has the state "
            f"{state!r}, Python's own run of the program {how}. The program may depend on the "
            "order of a set, on `id` or `is`, or on memory outside the node; if it does not, this "
            "is a bug in beepcheck"
        )


def _me_of(state: ProgramState) -> Any:
    names = read_layout(state[LAYOUT]).me
    return names, [_likeness(value) for value in state[VALUES : VALUES + len(names)]]


def _likeness(frozen: Any) -> Any:
    """The identity of a frozen value, without what the translation may have differently."""
    match frozen:
        case Frozen(("set" | "frozenset" as word, _, *items)):  # its past
            return word, *map(_likeness, items)
        case Frozen(("function", Constant(name), *parts)):  # it has its own copy of the code
            return name.rstrip("'"), *map(_likeness, parts)
        case Frozen():
            return tuple(map(_likeness, frozen))
    return fingerprint(frozen)


def _steps(way: Way) -> list[Way]:
    steps = []
    while way.before:
        steps.append(way)
        way = way.before
    return steps[::-1]


def _states(answer: Any) -> Iterator[ProgramState]:
    return iter(answer if isinstance(answer, dict) else [answer])


def _way_to(
    table: "Table", inputs: dict[str, Any], goal: ProgramState
) -> tuple[ProgramState, list[Move]]:
    """A start state, and moves from it to a state that a node may wake in under any start."""
    machine = table.machine
    before: dict[ProgramState, Move | None] = dict.fromkeys(_states(machine.start(**inputs)))
    queue = list(before)
    for state in queue:
        if goal in before:
            break
        possible = table.row(table.number_of(state), 0).outcomes
        for observation in (o for o in Observation if possible[o]):
            for following in _states(machine.step(state, observation)):
                if following not in before:
                    before[following] = observation, state
                    queue.append(following)
    moves: list[Move] = []
    while move := before[goal]:
        moves.append((move[0], goal))
        goal = move[1]
    return goal, moves[::-1]
