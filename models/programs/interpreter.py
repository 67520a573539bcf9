"""Running a translated program from one state to its next round or choice."""

import inspect
import sys
from collections import Counter
from collections.abc import Callable, Container, Hashable
from fractions import Fraction
from functools import partial
from threading import get_ident
from types import CellType, FunctionType, GeneratorType, MethodType
from typing import Any, NamedTuple

from models.base.errors import DefinitionError, FaultError
from models.base.values import fingerprint, place_of, quote
from models.core.answers import probability
from models.core.automaton import Status
from models.programs import runtime
from models.programs.actions import Choice, Me, Round, beep, listen
from models.programs.constants import Constants
from models.programs.freezing import Freezer, Frozen, Thawer
from models.programs.runtime import INTERRUPTS, UNSET, Call
from models.programs.sets import RAISED, Order
from models.programs.source import refusal
from models.programs.states import LAYOUT, MADE, VALUES, ProgramState, read_layout
from models.programs.syntax import RESERVED
from models.programs.translation import MAX_TURNS, RETURNED, STUCK, Place, routine_of

MAX_CALLS = 100_000
"""The most subroutines that may be called between two yields of a round or a choice."""
MAX_DEPTH = 1_000
"""The most subroutines that may run inside each other, which is about Python's own limit."""


class Subroutine:
    """A function together with its translation."""

    def __init__(self, function: FunctionType, name: str) -> None:
        self.function, self.routine = function, routine_of(function)
        self.name = name
        """Its name among the constants, or `MADE` if the program has made it."""
        self.bind = FunctionType(self.routine.binder, {}, None, function.__defaults__)
        self.bind.__kwdefaults__ = function.__kwdefaults__
        self.resume = None if self.routine.shared else self.with_cells([])

    def with_cells(self, cells: list[CellType]) -> Callable[..., Any]:
        """The translation as a function, with these cells for the routine's `shared` variables."""
        function, code = self.function, self.routine.code
        names = (*function.__code__.co_freevars, *self.routine.shared)
        known = dict(zip(names, (*(function.__closure__ or ()), *cells), strict=True))
        closure = tuple(known[name] for name in code.co_freevars)
        return FunctionType(code, function.__globals__, closure=closure)


Frame = tuple[Subroutine, Place, list[Any], list[CellType]]
"""A subroutine that waits at a place, with the values of the place's `names` and with its cells."""


class Choosing(NamedTuple):
    """A node that waits for a random value. This is no state of the table."""

    state: ProgramState
    options: Any
    """Frozen after the state, as they may share objects with it."""
    chances: tuple[Fraction, ...] | None

    def count_options(self) -> int:
        return len(self.options) - 1 if type(self.options) is Frozen else len(self.options)


class Interpreter:
    """Runs the program of one algorithm."""

    def __init__(self, algorithm: Any) -> None:
        self.algorithm, self.constants = algorithm, Constants(algorithm)
        self._subroutines: dict[FunctionType | str, Subroutine] = {}
        """Those of the constant functions, each under the function and under its name."""

    def begin(self, inputs: dict[str, Any]) -> ProgramState | Choosing:
        me = Me()
        return self._run(me, [self._enter(Call((self.algorithm.program, (me,), inputs)))], None)

    def observe(self, state: ProgramState, observation: Any) -> ProgramState | Choosing:
        return self._step(state, lambda _: observation)

    def pick(self, choosing: Choosing, position: int) -> ProgramState | Choosing:
        return self._step(choosing.state, lambda thawer: thawer.thaw(choosing.options)[position])

    def options(self, choosing: Choosing) -> Any:
        return self._thaw(choosing.state)[2].thaw(choosing.options)

    def _step(self, state: ProgramState, sent: Callable[[Thawer], Any]) -> ProgramState | Choosing:
        """Run on from a state, which must give one result in whatever order its sets are listed."""
        me, stack, thawer = self._thaw(state, order := Order())
        reached = self._run(me, stack, sent(thawer))
        for number in range(1, order.to_try):
            me, stack, thawer = self._thaw(state, Order(number))
            if _meaning(self._run(me, stack, sent(thawer))) != _meaning(reached):
                raise self.refuse(
                    self.frames(state),
                    "what follows this `yield` depends on the order of a set, which Python leaves "
                    "open; use sorted(…) or min(…)",
                )
        return reached

    def halted(self, me: Me) -> Any:
        """The state of a node that has reached the end of its program with this `me`."""
        return self._freeze(me, [], listen())

    def subroutine(self, function: FunctionType | str) -> Subroutine:
        """The subroutine of a function, or of its name in a layout."""
        if not isinstance(function, str):
            if not (constant := self.constants.find(function)):
                return Subroutine(function, MADE)
            function = constant.name
        if function not in self._subroutines:
            made = Subroutine(self.constants.named(function), function)
            self._subroutines[function] = self._subroutines[made.function] = made
        return self._subroutines[function]

    def _run(self, me: Me, stack: list[Frame], sent: Any) -> ProgramState | Choosing:
        """Go on until a round, a choice or the end."""
        thrown: BaseException | None = None
        calls = 0
        while stack:
            subroutine, place, values, cells = stack.pop()
            resume = subroutine.resume or subroutine.with_cells(cells)
            try:
                number, sent, values = resume(place.number, values, sent, thrown, runtime)
            except BaseException as error:
                thrown = _as_raised_by_a_generator(error)
                if stack and not isinstance(error, INTERRUPTS):
                    continue
                raise _uncaught(thrown) from None
            finally:
                if RAISED and (arbitrary := RAISED.pop(get_ident(), None)):
                    raise ValueError(arbitrary).with_traceback(arbitrary.__traceback__) from None
            thrown = None
            if number == RETURNED:
                continue
            if number == STUCK:
                raise refusal(subroutine.routine.file, sent, _never_reaches(f"{MAX_TURNS:,} turns"))
            stack.append((subroutine, subroutine.routine.places[number], values, cells))
            if type(sent) is not Call:
                return self._freeze(me, stack, sent)
            if (calls := calls + 1) > MAX_CALLS:
                raise self.refuse(stack, _never_reaches(f"{MAX_CALLS:,} calls"))
            if len(stack) > MAX_DEPTH:
                advice = f"subroutines nest over {MAX_DEPTH:,} deep; restart with a loop"
                raise self.refuse(stack, advice)
            try:
                stack.append(self._enter(sent))
            except TypeError as error:
                thrown = error
            sent = None
        return self._freeze(me, stack, listen())

    def _enter(self, call: Call) -> Frame:
        function, arguments, keywords = plain_call(call)
        subroutine = self._subroutines.get(function) or self.subroutine(function)
        given = subroutine.bind(*arguments, **keywords)
        entry, shared = subroutine.routine.places[0], subroutine.routine.shared
        cells = [CellType(given[name]) if name in given else CellType() for name in shared]
        return subroutine, entry, [given.get(name, UNSET) for name in entry.names], cells

    def _thaw(
        self, state: ProgramState, order: Order | None = None
    ) -> tuple[Me, list[Frame], Thawer]:
        me, stack, layout = Me(), [], read_layout(state[LAYOUT])
        thawer = Thawer(self.algorithm, me, self.constants.by_name, order)
        values = thawer.thaw_all(state[VALUES:])
        for position, name in enumerate(layout.me):
            setattr(me, name, values[position])
        end = len(layout.me)
        for function, number, _, names in layout.frames:
            first, end = end, end + len(names)
            if function == MADE:
                function, first = values[first], first + 1
            subroutine = self._subroutines.get(function) or self.subroutine(function)
            place = subroutine.routine.places[number]
            middle = first + len(place.names)
            cells = values[middle:end]
            if cells:
                cells = [CellType() if cell is UNSET else cell for cell in cells]
            stack.append((subroutine, place, values[first:middle], cells))
        return me, stack, thawer

    def _freeze(
        self, me: Me, stack: list[Frame], request: Any, reached: Container[int] = ()
    ) -> ProgramState | Choosing:
        """The state in which the node waits. `reached` holds the `id` of each cell in use."""
        if me.status is not None and type(me.status) is not Status:
            raise self.refuse(
                stack,
                f"me.status is {quote(me.status)}, which is not a Status (INACTIVE, COMPETING or "
                "MIS); for another problem, use me.output or an attribute of your own",
            )
        names, values, idle = [], [], []
        for name, value in sorted(me.__dict__.items()):
            if value is not None or name not in ("output", "status"):
                names.append(name)
                values.append(value)
        layout = "\t".join(names)
        for subroutine, place, variables, cells in stack:
            layout += f"\n{subroutine.name}\t{place.label}"
            if subroutine.name == MADE:
                values.append(subroutine.function)
            values += variables
            for name, cell in zip(subroutine.routine.shared, cells, strict=True) if cells else ():
                is_used = name in place.live or id(cell) in reached
                values.append(cell if is_used else UNSET)
                idle += [] if is_used else [id(cell)]
        freezer = Freezer(self.constants, self.algorithm, me)
        try:
            frozen = freezer.freeze_all(values)
        except FaultError as fault:
            culprit = self._culprit(me, layout, values)
            raise self.refuse(stack, f"{culprit}: {fault}") from None
        try:
            chance, choice = _NEVER, None
            if type(request) is Round:
                chance = probability(request.chance)
            elif type(request) is Choice:
                options, chances = request.weighted()
                choice = freezer.freeze(options), chances
            else:
                raise FaultError(_not_a_request(request))
        except FaultError as fault:
            raise self.refuse(stack, str(fault).replace("; return a", "; use a")) from None
        if idle and not freezer.seen.keys().isdisjoint(idle):  # an inner function still has one
            return self._freeze(me, stack, request, freezer.seen)
        state = ProgramState((sys.intern(layout), *chance.as_integer_ratio(), *frozen))
        return Choosing(state, *choice) if choice else state

    def _culprit(self, me: Me, layout: str, values: list[Any]) -> str:
        """Words for the first of the values that cannot be frozen."""
        freezer, (own, frames) = Freezer(self.constants, self.algorithm, me), read_layout(layout)
        names = [f"me.{name}" for name in own] + [name for f in frames for name in f.names]
        for name, value in zip(names, values, strict=True):
            try:
                freezer.freeze(value)
            except FaultError:
                if name.startswith("for@"):
                    return f"what the loop in line {name.removeprefix('for@')} runs over"
                if not name.startswith((RESERVED, MADE)):
                    return f"`{name}`"
        return "a part of this statement"

    def refuse(self, stack: list[Frame], advice: str) -> DefinitionError:
        """An error at the line where the innermost subroutine waits."""
        if stack:
            subroutine, place, *_ = stack[-1]
            return refusal(subroutine.routine.file, place.line, advice)
        return DefinitionError(f"{place_of(self.algorithm.program)}: {advice}")

    def frames(self, state: ProgramState) -> list[Frame]:
        """The subroutines that run in a state, the outermost first."""
        return self._thaw(state)[1]


_NEVER = Fraction(0)


def plain_call(call: Call) -> tuple[FunctionType, tuple[Any, ...], dict[str, Any]]:
    """The same call as one of a plain function, with methods and partial functions unwrapped."""
    function, arguments, keywords = call
    while not isinstance(function, FunctionType):
        if isinstance(function, MethodType):
            arguments, function = (function.__self__, *arguments), function.__func__
        elif isinstance(function, partial):
            arguments, keywords = (*function.args, *arguments), function.keywords | keywords
            function = function.func
        elif callable(function) and inspect.ismethod(function.__call__):
            function = function.__call__
        else:
            raise TypeError(f"`yield from` needs a subroutine, and {quote(function)} is none")
    return function, arguments, keywords


def _meaning(reached: ProgramState | Choosing) -> Hashable:
    """The identity of a situation, apart from the order of its options."""
    if isinstance(reached, ProgramState):
        return fingerprint(reached)
    options = reached.options[type(reached.options) is Frozen :]
    weighted = zip(map(fingerprint, options), reached.chances or [None] * len(options), strict=True)
    return fingerprint(reached.state), frozenset(Counter(weighted).items())


def _uncaught(error: BaseException) -> BaseException:
    """An exception that leaves the program, as one that is reported with its line."""
    if isinstance(error, (Exception, *INTERRUPTS)):
        return error
    return RuntimeError(f"nothing catches {error!r}").with_traceback(error.__traceback__)


def _as_raised_by_a_generator(error: BaseException) -> BaseException:
    if not isinstance(error, StopIteration):
        return error
    return RuntimeError("generator raised StopIteration").with_traceback(error.__traceback__)


def _never_reaches(limit: str) -> str:
    return (
        f"this loop does not reach a round within {limit}; let every path through it pass a "
        "`yield listen()` or `yield beep()`"
    )


def _not_a_request(request: Any) -> str:
    if isinstance(request, GeneratorType):
        return f"a subroutine is called with `yield from {request.__name__}(…)`, not with `yield`"
    if request is listen or request is beep:
        return f"write `yield {request.__name__}()`, with the parentheses"
    return f"a program yields listen(), beep(p) or choose(options), not {quote(request)}"
