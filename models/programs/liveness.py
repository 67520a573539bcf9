"""Which variables can still be read after each `yield`. Only those belong to a node's state.

A variable is live at a point if some path from there reads it before assigning it. The analysis
goes backwards through the statements. It may call a dead variable live, which only costs states.
"""

import ast
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from models.programs.syntax import (
    COMPREHENSIONS,
    FUNCTIONS,
    YIELDS,
    body_of,
    own_nodes,
    parameters_of,
)

Names = frozenset[str]


class Exits(NamedTuple):
    """What is live where each kind of jump lands."""

    on_break: Names = frozenset()
    on_continue: Names = frozenset()
    on_return: Names = frozenset()
    on_raise: Names = frozenset()


class Liveness:
    """The analysis of one lowered function body."""

    def __init__(self, body: Sequence[ast.stmt]) -> None:
        self.at_yield: dict[ast.stmt, Names] = {}
        """For each statement `variable = yield …`, what is live while the function waits there."""
        self.at_entry = self._block(body, frozenset(), Exits())

    def _block(self, block: Sequence[ast.stmt], live: Names, exits: Exits) -> Names:
        """What is live before the block, given what is live after it."""
        for statement in reversed(block):
            live = self._statement(statement, live, exits) | exits.on_raise  # anything may raise
        return live

    def _statement(self, node: ast.stmt, live: Names, exits: Exits) -> Names:
        match node:
            case ast.Assign(value=value) if isinstance(value, YIELDS):
                self.at_yield[node] = (live - assigns(node)) | exits.on_raise
                return self.at_yield[node] | reads(value)
            case ast.If(test, body, orelse):
                either = self._block(body, live, exits) | self._block(orelse, live, exits)
                return _before(test, either)
            case ast.While() | ast.For():
                return self._loop(node, live, exits)
            case ast.Try():
                return self._try(node, live, exits)
            case ast.Match(subject, cases):
                for_cases = [self._case(case, live, exits) for case in cases]
                return _before(subject, live.union(*for_cases))
            case ast.With(items, body):  # the manager may swallow an exception
                inside = self._block(body, live, exits._replace(on_raise=exits.on_raise | live))
                return inside.union(*map(reads, items))
            case ast.Break():
                return exits.on_break
            case ast.Continue():
                return exits.on_continue
            case ast.Return():
                return _before(node, exits.on_return)
            case ast.Raise():
                return reads(node)
        return _before(node, live)

    def _loop(self, node: ast.While | ast.For, live: Names, exits: Exits) -> Names:
        ended = self._block(node.orelse, live, exits)
        head: Names = frozenset()
        while True:
            body = self._block(node.body, head, exits._replace(on_break=live, on_continue=head))
            if isinstance(node, ast.For):
                found = ended | _before(node.target, body)
            elif isinstance(node.test, ast.Constant) and node.test.value:
                found = body
            else:
                found = _before(node.test, ended | body)
            found |= exits.on_raise
            if found == head:
                return _before(node.iter, head) if isinstance(node, ast.For) else head
            head = found

    def _try(self, node: ast.Try, live: Names, exits: Exits) -> Names:
        live, *jumps = (self._block(node.finalbody, after, exits) for after in (live, *exits))
        exits = Exits(*jumps)
        caught = exits.on_raise
        for handler in node.handlers:
            caught |= self._block(handler.body, live, exits) - {handler.name}
            caught |= reads(handler.type) if handler.type else frozenset()
        finished = self._block(node.orelse, live, exits)
        return self._block(node.body, finished, exits._replace(on_raise=caught))

    def _case(self, case: ast.match_case, live: Names, exits: Exits) -> Names:
        live = self._block(case.body, live, exits)
        live |= reads(case.guard) if case.guard else frozenset()
        captures = {getattr(part, "name", None) for part in ast.walk(case.pattern)}
        return (live - captures) | reads(case.pattern)


def _before(node: ast.AST, live: Names) -> Names:
    return (live - assigns(node)) | reads(node)


def reads(node: ast.AST) -> Names:
    """The variables whose present values the node may need. `del x` needs `x` to have one."""
    if isinstance(node, ast.Name):
        return frozenset() if isinstance(node.ctx, ast.Store) else frozenset([node.id])
    if isinstance(node, FUNCTIONS):
        outside = (node.args, *getattr(node, "decorator_list", ()))
        return captured_by(node).union(*map(reads, outside))
    found = frozenset[str]().union(*map(reads, ast.iter_child_nodes(node)))
    if isinstance(node, COMPREHENSIONS):
        own = frozenset[str]().union(*(assigns(loop.target) for loop in node.generators))
        return (found - own) | reads(node.generators[0].iter)
    if isinstance(node, ast.AugAssign):
        return found | assigns(node.target)
    return found


def captured_by(function: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda) -> Names:
    """The variables around an inner function that it may read or assign."""
    body = body_of(function)
    own = {parameter.arg for parameter in parameters_of(function.args)}
    shared: set[str] = set()
    for node in own_nodes(*body):
        if isinstance(node, ast.Assign | ast.For):
            own.update(*map(assigns, getattr(node, "targets", None) or [node.target]))  # type: ignore[union-attr]
        elif isinstance(node, ast.Nonlocal):
            shared.update(node.names)
    return frozenset[str]().union(*map(reads, body)) - own | shared


def assigns(node: ast.AST) -> Names:
    """The variables that a simple statement or an expression is sure to assign."""
    return frozenset(_assigned(node))


def _assigned(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.Name(name, ast.Store()) | ast.FunctionDef(name):
            yield name
        case ast.BoolOp(_, [first, *_]) | ast.IfExp(first) | ast.Compare(first):
            yield from _assigned(first)
        case _ if not isinstance(node, (*COMPREHENSIONS, *FUNCTIONS, ast.Assert, ast.TryStar)):
            for child in ast.iter_child_nodes(node):
                yield from _assigned(child)
