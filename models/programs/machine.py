"""A program as a state machine, with the `start`, `beep` and `step` that a table asks for."""

import inspect
import warnings
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from functools import cached_property, partial, update_wrapper
from types import FunctionType
from typing import Any, NamedTuple

from models.base.budget import poll
from models.base.errors import DefinitionError
from models.base.values import fingerprint, place_of
from models.core.automaton import Observation, Status
from models.core.declarations import declared
from models.programs.chances import EndlessError, Web, ends_of
from models.programs.constants import PLAIN
from models.programs.interpreter import Choosing, Interpreter, plain_call
from models.programs.runtime import call
from models.programs.source import refusal, remember, text_of
from models.programs.states import DENOMINATOR, LAYOUT, NUMERATOR, ProgramState, read_layout
from models.programs.translation import Routine, routine_of

MAX_CHOICES = 100_000
"""The most different situations in which a node may choose between two rounds."""
MAX_CHOICES_IN_A_ROW = 2_000


def is_program(algorithm: Any) -> bool:
    """Whether an algorithm, or its class, has a `program` in place of a `step`."""
    kind = algorithm if isinstance(algorithm, type) else type(algorithm)
    return callable(getattr(kind, "program", None)) and not callable(getattr(kind, "step", None))


def machine_of(algorithm: Any) -> Any:
    """The object that has the algorithm's `start`, `beep` and `step`: itself, or a `Machine`."""
    return Machine(algorithm) if is_program(algorithm) else algorithm


class Way(NamedTuple):
    """One way in which a node's choices can lead to a situation."""

    reached: ProgramState | Choosing
    before: "Way | None" = None
    position: int = 0
    """Of the option that was chosen in the situation `before`."""


class Machine:
    """The state machine of one program. Making it refuses a program that cannot be translated."""

    states = None

    def __init__(self, algorithm: Any) -> None:
        self.algorithm = algorithm
        self.interpreter = Interpreter(algorithm)
        self._where = place_of(algorithm.program)
        self.routines = self._translate()
        """The program itself, and then the subroutines that it names."""
        constants = self.interpreter.constants
        has_goal, sets_status = hasattr(type(algorithm), "goal"), constants.may_set("status")
        has_goal = has_goal or "goal" in getattr(algorithm, "__dict__", ())
        if not has_goal and not sets_status:
            warnings.warn(
                f"{self._where}: a program with no `goal` is an MIS algorithm, but this one never "
                "sets me.status",
                stacklevel=1,
            )
        self.status = self._status if sets_status or not has_goal else None
        self.output = self._output if constants.may_set("output") or not self.status else None
        self._unread = [name for name in ("status", "output") if getattr(self, name) is None]
        self.start = self._as_program(self._start, self._inputs())
        self.step = self._as_program(self._step, inspect.signature(self._step))

    def __reduce__(self) -> tuple[Any, ...]:
        """The text goes along, as another process may lack a notebook's cell."""
        codes = [function.__code__ for function in self.interpreter.constants.functions]
        texts = {text_of(code): code.co_filename for code in codes}
        texts |= {routine.definition.text: routine.file for routine in self.routines}
        return _restored, (self.algorithm, texts)

    def beep(self, state: ProgramState) -> Fraction | int:
        numerator: int = state[NUMERATOR]
        return numerator if state[DENOMINATOR] == 1 else Fraction(numerator, state[DENOMINATOR])

    def own_inputs(self, inputs: dict[str, Any]) -> dict[str, Any]:
        """The objects that the algorithm lists, in place of copies, which `is` would tell apart."""
        return {
            name: v if type(v) in PLAIN else self._offered.get((name, fingerprint(v)), v)
            for name, v in inputs.items()
        }

    @cached_property
    def _offered(self) -> dict[Hashable, Any]:
        offered = declared(self.algorithm).inputs
        if not isinstance(offered, Mapping):
            return {}
        asked = offered.keys() & self.start.__signature__.parameters.keys()
        listed = (name for name in asked if not isinstance(offered[name], range))
        return {(name, fingerprint(v)): v for name in listed for v in offered[name]}

    def _start(self, **inputs: Any) -> Any:
        return self._settled(self.interpreter.begin(self.own_inputs(inputs)))

    def _step(self, state: ProgramState, observation: Observation) -> Any:
        return self._settled(self.interpreter.observe(state, observation))

    def _status(self, state: ProgramState) -> Status | None:
        status: Status | None = state.__getattr__("status")  # spares the failing look-up
        return status

    def _output(self, state: ProgramState) -> Any:
        return state.output

    def _settled(self, first: ProgramState | Choosing) -> Any:
        """The next state, or a dict from states to probabilities if choices lie before it."""
        if isinstance(first, ProgramState):
            return self._checked(first)
        web, ways = self.explore(first)
        try:
            ends = ends_of(web, fingerprint(first))
        except EndlessError as error:
            stuck: Any = ways[error.args[0]].reached
            advice = "this loop can go on choosing for ever, and never reach a round"
            raise self.interpreter.refuse(self.interpreter.frames(stuck.state), advice) from None
        return {self._checked(ways[end].reached): chance for end, chance in ends.items()}

    def explore(self, first: ProgramState | Choosing) -> tuple[Web, dict[Hashable, Way]]:
        """All choices up to the next round, and a shortest way to each, by their fingerprints."""
        web: Web = {}
        ways = {fingerprint(first): Way(first)}
        queue = [(key, way, 0) for key, way in ways.items() if isinstance(first, Choosing)]
        for key, way, depth in queue:
            choosing: Any = way.reached
            if len(queue) > MAX_CHOICES or depth > MAX_CHOICES_IN_A_ROW:
                raise self.interpreter.refuse(
                    self.interpreter.frames(choosing.state),
                    f"the choices before the next round lead to over {MAX_CHOICES:,} cases, or "
                    f"number over {MAX_CHOICES_IN_A_ROW:,}; cap what they count, or draw each "
                    "value in the round that uses it",
                )
            options = choosing.count_options()
            following = web[key] = {}
            for position, chance in enumerate(choosing.chances or [Fraction(1, options)] * options):
                poll()
                reached = self.interpreter.pick(choosing, position)
                if (target := fingerprint(reached)) not in ways:
                    ways[target] = Way(reached, way, position)
                    if isinstance(reached, Choosing):
                        queue.append((target, ways[target], depth + 1))
                following[target] = following[target] + chance if target in following else chance
        return web, ways

    def _checked(self, state: Any) -> Any:
        """Refuse an attribute that the survey has missed, as predicates would not see it."""
        for name in self._unread:
            if name in read_layout(state[LAYOUT]).me:
                raise DefinitionError(
                    f"{self._where}: write `me.{name} = None` in the program, which shows that it "
                    f"has a node's {name}"
                )
        return state

    def _translate(self) -> list[Routine]:
        functions = self.interpreter.constants.functions
        generators = [f for f in functions if inspect.isgeneratorfunction(f)]
        try:
            routines = [routine_of(plain_call(call(self.algorithm.program))[0])]
        except TypeError:
            raise DefinitionError(f"{self._where}: `program` must be a method") from None
        for routine in routines:
            for function in generators:
                if function.__name__ in routine.calls and routine_of(function) not in routines:
                    routines.append(routine_of(function))
            _refuse_misused_calls(routine, functions)
        return routines

    def _inputs(self) -> inspect.Signature:
        signature = inspect.signature(self.algorithm.program)
        parameters = list(signature.parameters.values())
        if not parameters:
            raise DefinitionError(f"{self._where}: write `def program(self, me)`")
        return signature.replace(parameters=parameters[1:])

    def _as_program(self, method: Callable[..., Any], signature: inspect.Signature) -> Any:
        """The method, made to look like the program, whose line errors should name."""
        function: Any = partial(method)
        update_wrapper(function, self.algorithm.program, ("__code__", "__globals__"), ())
        function.__signature__ = signature
        return function


def _restored(algorithm: Any, texts: dict[str, str]) -> Machine:
    for text, filename in texts.items():
        remember(filename, text)
    return Machine(algorithm)


def _refuse_misused_calls(routine: Routine, functions: list[FunctionType]) -> None:
    """Refuse a round or a subroutine that is not yielded, and a loop that keeps a generator."""
    plain = {f.__name__ for f in functions if not inspect.isgeneratorfunction(f)}
    generators = {f.__name__ for f in functions} - plain
    for name, line in routine.dropped:
        if name in generators:
            advice = f"this call of {name} does nothing; write `yield from` before it"
            raise refusal(routine.file, line, advice)
        if name in ("listen", "beep") and name not in plain:
            raise refusal(routine.file, line, f"this does nothing; write `yield {name}(…)`")
    for name, line in routine.looped:
        if name in generators:
            advice = f"a loop with a `yield` cannot run over a generator; write list({name}(…))"
            raise refusal(routine.file, line, advice)
