"""Turning a generator into an ordinary function that can be entered at any of its yields.

A generator cannot be copied, so a table could not try each observation on it. Its translation,
`resume(at, values, sent, thrown)`, restores the live variables, skips ahead to the yield number
`at`, and runs on as the generator would. At the next yield it returns that yield's number, what is
yielded, and its live variables. All other code is the user's own, with its file and line numbers.
"""

import __future__

import ast
import copy
import inspect
import warnings
from functools import cached_property
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from models.programs.liveness import Liveness, Names, captured_by
from models.programs.lowering import Block, Lowering
from models.programs.source import adopt_inner_functions, codes_in, definition_of, refusal
from models.programs.syntax import (
    FUNCTIONS,
    RESERVED,
    body_of,
    expression,
    has_yield,
    own_nodes,
    parameters_of,
    statements,
)

RETURNED, STUCK = 0, -1
"""What `resume` returns in place of a yield's number, with the value or with the loop's line."""
MAX_TURNS = 1_000_000
"""The most turns that the loops of one function may take between two yields."""

_REFUSED: dict[type, str] = {
    ast.Global: "a program cannot use `global`; keep the value in a local variable or in `me`",
    ast.ClassDef: "a program cannot define a class; move the class to the top of the file",
    ast.AsyncFunctionDef: "a program cannot use `async`; write a generator",
    ast.TryStar: "a program cannot use `except*`; write `except`",
}
_UNKEPT = dict.fromkeys(
    ("__context__", "__traceback__", "exc_info"),
    "a program keeps no history of exceptions; write `except … as error` and `raise … from error`",
)


class Place(NamedTuple):
    """A yield at which a function can wait, or its entry."""

    number: int
    line: int
    names: tuple[str, ...]
    """The live variables, apart from the routine's `shared` ones."""
    live: Names
    label: str
    """Stands for the place in a state's layout."""


class Routine:
    """The translation of one generator function."""

    def __init__(self, function: FunctionType) -> None:
        code = self._original = function.__code__
        self.definition = definition_of(function)
        self.file = self.definition.file
        node = self._node = _Normalizer(self.file, self.definition.owner).function(
            copy.deepcopy(self.definition.node)
        )
        if not code.co_flags & inspect.CO_GENERATOR:
            self._hand_over(node)
        own = list(own_nodes(*node.body))
        self.calls = {_callee(part.value) for part in own if isinstance(part, ast.YieldFrom)}
        """The names of the subroutines that it calls."""
        self.dropped = [
            (_callee(part.value), part.lineno)
            for part in own
            if isinstance(part, ast.Expr) and _callee(part.value, holders=("self",))
        ]
        """The name and line of each call whose result it drops, which may lack a `yield from`."""
        self.looped = [
            (_callee(part.iter, holders=("self",)), part.lineno)
            for part in own
            if isinstance(part, ast.For) and has_yield(*part.body)
        ]
        """The name and line of each call whose result a loop with a `yield` runs over."""
        lowering = Lowering(self.file, node.body, code.co_freevars)
        self._body, self._titles = lowering.body, lowering.titles
        inner = [captured_by(part) for part in own if isinstance(part, FUNCTIONS)]
        inner += [
            frozenset(name.id for name in ast.walk(part) if isinstance(name, ast.Name))
            for part in own
            if isinstance(part, ast.GeneratorExp)
        ]
        self.shared = tuple(sorted(set(code.co_cellvars).intersection(set().union(*inner))))
        """The variables that inner functions use. Each lives in a cell, which they share."""
        liveness = Liveness(self._body)
        waits = [part for part in own_nodes(*self._body) if part in liveness.at_yield]
        self._numbers = {part: number for number, part in enumerate(waits, 1)}
        self.places = [self._place(0, node.lineno, liveness.at_entry)]
        for part, number in self._numbers.items():
            self.places.append(self._place(number, part.lineno, liveness.at_yield[part]))
        self.code = self._compile()
        """The code of `resume`."""

    def _hand_over(self, node: ast.FunctionDef) -> None:
        """A function with no yield can be a subroutine by ending in `return other(…)`."""
        returns = [part for part in own_nodes(*node.body) if isinstance(part, ast.Return)]
        if not returns or any(isinstance(p, ast.Try | ast.With) for p in own_nodes(*node.body)):
            raise refusal(
                self.file,
                node.lineno,
                f"{node.name} has no `yield`; a program needs one, and a helper without one is "
                "called without `yield from`",
            )
        for part in returns:
            if not isinstance(part.value, ast.Call | ast.IfExp):
                message = f"{node.name} has no `yield`, so call it without `yield from`"
                raise refusal(self.file, part.lineno, message)
            part.value = ast.copy_location(ast.YieldFrom(part.value), part)

    def _place(self, number: int, line: int, live: Names) -> Place:
        local = {*self._original.co_varnames, *self._original.co_cellvars}
        added = {name for name in live if name.removeprefix(RESERVED).isdigit()}
        names = tuple(sorted((live & local | added).difference(self.shared)))
        shown = (self._titles.get(name, name) for name in names)
        label = "\t".join([f"{number:04}", str(line), *shown, *self.shared])
        return Place(number, line, names, live, label)

    def _compile(self) -> CodeType:
        restore: Block = []
        for place in self.places:
            lines = [f"[{', '.join(place.names)}] = _bc_values"]
            lines += [f"if {name} is _bc_run.UNSET: del {name}" for name in place.names]
            body = statements("\n".join(lines), self._node)
            restore = statements(
                f"if _bc_at == {place.number}: BODY\nelse: REST",
                self._node,
                BODY=body,
                REST=restore,
            )
        for loop in own_nodes(*self._body):
            if isinstance(loop, ast.While | ast.For):
                loop.body[:0] = statements(
                    f"_bc_turns += 1\nif _bc_turns > {MAX_TURNS}:\n"
                    f"    _bc_at = {STUCK}\n    return {loop.lineno}",
                    loop,
                )
        for node in own_nodes(*self._body):
            if isinstance(node, ast.Return):
                value = node.value or expression("None", node)
                node.value = expression("_bc_at, VALUE, None", node, VALUE=value)
        outer = ", ".join((*self._original.co_freevars, *self.shared))
        tree = statements(
            f"def outer({outer}):\n"
            "    def _bc_resume(_bc_at, _bc_values, _bc_sent, _bc_thrown, _bc_run):\n"
            f"        {'nonlocal ' + outer if outer else 'pass'}\n"
            "        _bc_turns = 0\n        RESTORE\n        BODY\n"
            f"        return {RETURNED}, None, None",
            self._node,
            RESTORE=restore,
            BODY=self._resumable(self._body),
        )
        code = self._compiled(tree)[2].replace(co_name=self._original.co_name)
        adopt_inner_functions(code, self.definition)
        return code

    @cached_property
    def binder(self) -> CodeType:
        """The code of a function with the same parameters, which returns them in a dict."""
        arguments = copy.deepcopy(self._node.args)
        for parameter in parameters_of(arguments):
            parameter.annotation = None
        arguments.defaults, arguments.kw_defaults = [], [None] * len(arguments.kwonlyargs)
        listed = ", ".join(f"{p.arg!r}: {p.arg}" for p in parameters_of(arguments))
        tree: Any = statements(f"def bind(): return {{{listed}}}", self._node)
        tree[0].args = arguments
        return self._compiled(tree)[1].replace(co_qualname=self._original.co_name)

    def _compiled(self, tree: Block) -> list[CodeType]:
        flags = self._original.co_flags & __future__.annotations.compiler_flag
        with warnings.catch_warnings(action="ignore"):  # Python has shown them once
            return codes_in(compile(ast.Module(tree, []), self.file, "exec", flags, True))

    def _resumable(self, block: Block) -> Block:
        """While `_bc_at` is a yield's number, every statement that does not hold it is skipped."""
        out: Block = []
        last = max((at for at, node in enumerate(block) if has_yield(node)), default=-1)
        for node in block[: last + 1]:
            inside = self._inside(node)
            if node in self._numbers:
                out += self._wait(node)
                continue
            if isinstance(node, ast.If) and inside:
                template = f"_bc_at in {self._inside(*node.body)} if _bc_at else TEST"
                node.test = expression(template, node, TEST=node.test)
                node.orelse = self._resumable(node.orelse)
            if isinstance(node, ast.Try) and inside and node.finalbody:
                node.finalbody = statements("if not _bc_at: FINAL", node, FINAL=node.finalbody)
            if isinstance(node, ast.If | ast.While | ast.Try) and inside:
                node.body = self._resumable(node.body)
            test = f"_bc_at in {(0, *inside)}" if inside else "not _bc_at"
            out += statements(f"if {test}: NODE", node, NODE=[node])
        return out + block[last + 1 :]

    def _inside(self, *nodes: ast.stmt) -> tuple[int, ...]:
        return tuple(self._numbers[part] for part in own_nodes(*nodes) if part in self._numbers)

    def _wait(self, node: Any) -> Block:
        number = self._numbers[node]
        names = self.places[number].names
        return statements(
            "if not _bc_at:\n"
            f"    _bc_request, _bc_at = REQUEST, {number}\n"
            "    try: return _bc_at, _bc_request, LIVE\n"
            "    except _bc_run.Unbound:\n"
            f"        return _bc_at, _bc_request, _bc_run.values_of({names}, _bc_run.locals())\n"
            f"if _bc_at == {number}:\n"
            "    _bc_at, TARGET = 0, _bc_sent\n"
            "    if _bc_thrown is not None: raise _bc_thrown",
            node,
            REQUEST=node.value.value,
            TARGET=node.targets[0],
            LIVE=expression(f"[{', '.join(names)}]", node),
        )


def _callee(node: ast.expr, holders: tuple[str, ...] = ()) -> str:
    """The name of the function that is called, or of a method of one of the holders, or of any."""
    match node:
        case ast.Call(ast.Name(name)):
            return name
        case ast.Call(ast.Attribute(holder, name)):
            return name if not holders or getattr(holder, "id", "") in holders else ""
    return ""


def _may_catch_all(handler: ast.ExceptHandler) -> bool:
    return handler.type is None or "BaseException" in ast.unparse(handler.type)


_ROUTINES: dict[tuple[CodeType, str], Routine] = {}


def routine_of(function: FunctionType) -> Routine:
    """The function's translation, which is made once."""
    key = function.__code__, function.__code__.co_filename
    if key not in _ROUTINES:
        _ROUTINES[key] = Routine(function)
    return _ROUTINES[key]


class _Normalizer(ast.NodeTransformer):
    """Refuses what cannot be translated, and spells out what depends on a function's position."""

    def __init__(self, file: str, owner: str) -> None:
        self._file, self._owner = file, owner.lstrip("_")
        self._own: set[ast.AST] = set()
        self._first = ""

    def function(self, node: ast.FunctionDef | ast.Lambda) -> ast.FunctionDef:
        """The function as a `def`, with no decorators."""
        plain: Any = statements("def name(): BODY", node, BODY=body_of(node))[0]
        plain.name, plain.args = getattr(node, "name", "the lambda"), node.args
        self._own = set(own_nodes(*plain.body))
        self._first = next((parameter.arg for parameter in parameters_of(node.args)), "")
        self.generic_visit(plain)
        assert isinstance(plain, ast.FunctionDef)
        return plain

    def visit(self, node: Any) -> Any:
        if node in self._own and type(node) in _REFUSED:
            raise refusal(self._file, node.lineno, _REFUSED[type(node)])
        for field in {ast.Name: ["id"], ast.Attribute: ["attr"], ast.arg: ["arg"]}.get(
            type(node), ["name"] if isinstance(node, ast.FunctionDef) else []
        ):
            name = getattr(node, field)
            if name.startswith(RESERVED) or name in _UNKEPT:
                raise refusal(self._file, node.lineno, _UNKEPT.get(name, f"rename {name}"))
            if self._owner and name.startswith("__") and not name.endswith("__"):
                setattr(node, field, f"_{self._owner}{name}")
        self.generic_visit(node)
        match node if node in self._own else None:
            case ast.Call(ast.Name("super"), [], []) if self._first:
                return expression(f"super(__class__, {self._first})", node)
            case ast.Call(ast.Name("locals" | "vars"), []) | ast.Call(ast.Name("eval" | "exec")):
                message = f"a program cannot call {node.func.id}(); name each variable it reads"
                raise refusal(self._file, node.lineno, message)
            case ast.Name("UnboundLocalError"):  # a shared variable raises only its base class
                raise refusal(self._file, node.lineno, "write NameError for UnboundLocalError")
            case ast.Try(handlers=handlers) if any(map(_may_catch_all, handlers)):
                guard: Any = statements("try: pass\nexcept _bc_run.INTERRUPTS: raise", node)[0]
                node.handlers = guard.handlers + handlers
            case ast.Nonlocal() | ast.AnnAssign(value=None):
                return ast.copy_location(ast.Pass(), node)
            case ast.AnnAssign():
                return ast.copy_location(ast.Assign([node.target], node.value), node)
        return node
