"""Rewriting a generator so that it can stop in simple places only.

Afterwards every `yield` is a statement of its own, `variable = yield …`, and is surrounded by
nothing but `if`, `while True` and the body of a `try`. What Python would keep hidden at a `yield`,
such as half of a sum or the rest of a `for` loop, is then in a variable. Python's order of
evaluation is kept.
"""

import ast
import copy
from collections.abc import Iterator, Sequence
from itertools import count, pairwise

from models.base.errors import DefinitionError
from models.programs.liveness import reads
from models.programs.source import refusal
from models.programs.syntax import (
    COMPREHENSIONS,
    RESERVED,
    expression,
    has_yield,
    own_nodes,
    statements,
)

Block = list[ast.stmt]
Slot = tuple[ast.AST, str, int | None]
"""Where an operand stands: a node, one of its fields, and the position if that is a list."""
_LAZY = ("enumerate", "zip", "reversed", "pairwise", "chain", "cycle", "islice", "zip_longest")
"""These run over their arguments while the loop runs, and so keep them from round to round."""


class Lowering:
    """Lowers the body of one function, whose tree it changes."""

    def __init__(self, file: str, body: Block, outer: Sequence[str]) -> None:
        """`outer` names the variables of enclosing functions, which those may read."""
        self._file = file
        self._numbers = count()
        self._read = set(outer).union(*map(reads, body))
        self.titles: dict[str, str] = {}
        """What a state calls the variables that hold the rest of a loop, or an operand."""
        self.body = self._block(body)

    def _block(self, block: Sequence[ast.stmt]) -> Block:
        out: Block = []
        for statement in block:
            if has_yield(statement):
                self._statement(statement, out)
            else:
                out.append(statement)
        return out

    def _statement(self, node: ast.stmt, out: Block) -> None:
        match node:
            case ast.If():
                node.test = self._value(node.test, out)
                node.body, node.orelse = self._block(node.body), self._block(node.orelse)
                out.append(node)
            case ast.While() | ast.For():
                self._loop(node, out)
            case ast.Try():
                self._try(node, out)
            case ast.Match():
                self._match(node, out)
            case ast.Assign():
                self._assign(node, out)
            case ast.AugAssign():
                self._update(node, out)
            case ast.Assert():
                failure: Block = []
                message = node.msg and self._value(node.msg, failure)
                failure.append(ast.copy_location(ast.Assert(expression("0", node), message), node))
                test = self._value(node.test, out)
                out += statements("if not TEST: FAILURE", node, TEST=test, FAILURE=failure)
            case ast.Expr() | ast.Return() | ast.Raise():
                self._operands(node, out)
                if not isinstance(node, ast.Expr) or not isinstance(node.value, ast.Name):
                    out.append(node)
            case ast.With():
                raise self._refuse(node, "inside `with`; write `try` and `except` or `finally`")
            case _:
                raise self._refuse(node, "in this statement; assign its value to a variable first")

    def _loop(self, node: ast.While | ast.For, out: Block) -> None:
        head: Block = []
        ended = self._variable()
        leave = statements(f"{ended} = True\nbreak" if node.orelse else "break", node)
        if isinstance(node, ast.For):
            if has_yield(node.target):
                raise self._refuse(node, "between `for` and `in`; move it into the loop")
            rest, turn, item = self._variable(), self._variable(), self._variable()
            self.titles |= {rest: f"for@{node.lineno}", turn: f"turn@{node.lineno}"}
            only_counts = isinstance(node.target, ast.Name) and node.target.id not in self._read
            if only_counts and ast.unparse(node.iter) in ("count()", "itertools.count()"):
                node.iter = expression("_bc_run.uncounted(ITEMS)", node, ITEMS=node.iter)
            items = self._value(self._copyable(node.iter), out)
            template = f"{rest}, {turn} = _bc_run.begin(ITEMS, {only_counts})"
            out += statements(template, node, ITEMS=items)
            head += statements(
                f"{item}, {rest}, {turn} = _bc_run.advance({rest}, {turn})\n"
                f"if {rest} is None: LEAVE\nTARGET = {item}",
                node,
                LEAVE=leave,
                TARGET=node.target,
            )
        elif not (isinstance(node.test, ast.Constant) and node.test.value):
            test = self._value(node.test, head)
            head += statements("if not TEST: LEAVE", node, TEST=test, LEAVE=leave)
        loop = statements("while True: BODY", node, BODY=head + self._block(node.body))
        if node.orelse:
            template = f"{ended} = False\nLOOP\nif {ended}: ELSE"
            loop = statements(template, node, LOOP=loop, ELSE=self._block(node.orelse))
        out += loop

    def _copyable(self, items: ast.expr) -> ast.expr:
        """What a loop runs over, with stand-ins for the iterators that cannot be in a state."""
        match items:
            case ast.GeneratorExp():
                raise refusal(
                    self._file,
                    items.lineno,
                    "a loop with a `yield` cannot run over a generator expression; write a list, "
                    "with [ ] in place of ( )",
                )
            case ast.Call(ast.Attribute(holder, "items" | "values" as part), [], []):
                return expression(f"_bc_run.view(HOLDER, {part!r})", items, HOLDER=holder)
            case ast.Call(function) if ast.unparse(function).removeprefix("itertools.") in _LAZY:
                items.func = expression("_bc_run.copyable(F)", items, F=function)
                items.args = [
                    given
                    if isinstance(given, ast.Starred)
                    else expression("_bc_run.members(X)", given, X=self._copyable(given))
                    for given in items.args
                ]
        return items

    def _try(self, node: ast.Try, out: Block) -> None:
        if has_yield(*node.finalbody):
            raise self._refuse(node.finalbody[0], "under `finally`; move it below the `try`")
        if has_yield(*(handler.type for handler in node.handlers if handler.type)):
            raise self._refuse(node, "between `except` and its colon; move it above the `try`")
        node.body = self._block(node.body)
        if not has_yield(*node.handlers, *node.orelse):
            out.append(node)
            return
        # The `try` only notes which clause applies, and the clauses follow it.
        taken, error = self._variable(), self._variable()
        clauses = [node.orelse]
        for handler in node.handlers:
            for statement in _bare_raises(handler.body):
                statement.exc = expression(error, statement)
            if name := handler.name:  # Python unsets it at the end of the clause
                template = f"E = {error}\ntry: BODY\nfinally: E = None; del D"
                ends = {"E": ast.Store(), "D": ast.Del()}
                parts = {k: ast.copy_location(ast.Name(name, ends[k]), handler) for k in ends}
                handler.body = statements(template, handler, BODY=handler.body, **parts)
            note = f"{taken} = {len(clauses)}\n{error} = _bc_caught"
            clauses.append(handler.body)
            handler.name, handler.body = "_bc_caught", statements(note, handler)
        final, node.finalbody, node.orelse = node.finalbody, [], statements(f"{taken} = 0", node)
        whole = [node, *self._branches(taken, clauses, node)]
        if final:
            whole = statements("try: BODY\nfinally: FINAL", node, BODY=whole, FINAL=final)
        out += whole

    def _match(self, node: ast.Match, out: Block) -> None:
        node.subject = self._value(node.subject, out)
        taken = self._variable()
        clauses: list[Block] = [[]]
        for case in node.cases:
            if case.guard and has_yield(case.guard):
                raise self._refuse(case.guard, "in the condition of a `case`; move it below")
            clauses.append(case.body)
            case.body = statements(f"{taken} = {len(clauses) - 1}", node)
        out += [*statements(f"{taken} = 0", node), node, *self._branches(taken, clauses, node)]

    def _branches(self, taken: str, clauses: list[Block], at: ast.AST) -> Block:
        """Run the clause whose position is in the variable `taken`."""
        chain = self._block(clauses[0])
        for number, clause in reversed(list(enumerate(clauses))[1:]):
            template = f"if {taken} == {number}: BODY\nelse: OTHERS"
            chain = statements(template, at, BODY=self._block(clause), OTHERS=chain)
        return chain

    def _assign(self, node: ast.Assign, out: Block) -> None:
        node.value = self._value(node.value, out)
        if not has_yield(*node.targets):
            out.append(node)
            return
        value = self._kept(node.value, out)
        for target in node.targets:
            if isinstance(target, ast.Tuple | ast.List) and has_yield(target):
                raise self._refuse(node, "among unpacked targets; assign it to a variable first")
            self._operands(target, out)
            out += statements("TARGET = VALUE", node, TARGET=target, VALUE=value)

    def _update(self, node: ast.AugAssign, out: Block) -> None:
        """In `x += (yield …)`, Python reads `x` before the round."""
        target, result = node.target, self._variable(node.target)
        for slot in _slots(target):
            _put(slot, self._kept(self._value(_get(slot), out), out))
        old = copy.copy(target)
        old.ctx = ast.Load()
        out += statements(f"{result} = OLD", node, OLD=old)
        node.value = self._value(node.value, out)
        node.target = ast.copy_location(ast.Name(result, ast.Store()), node)
        out += [node, *statements(f"TARGET = {result}", node, TARGET=target)]

    def _value(self, node: ast.expr, out: Block) -> ast.expr:
        """An expression with no `yield`, which has the node's value after `out` has run."""
        if not has_yield(node):
            return node
        result = self._variable()

        def storing(value: ast.expr) -> Block:
            block: Block = []
            value = self._value(value, block)
            return block + statements(f"{result} = VALUE", node, VALUE=value)

        match node:
            case ast.YieldFrom(ast.IfExp(test, first, second)):
                either = (ast.copy_location(ast.YieldFrom(call), node) for call in (first, second))
                return self._value(ast.copy_location(ast.IfExp(test, *either), node), out)
            case ast.YieldFrom(ast.Call() as call):
                call.func, call.args = expression("_bc_run.call", node), [call.func, *call.args]
                self._operands(call, out)
                out += statements(f"{result} = VALUE", node, VALUE=node)
            case ast.YieldFrom():
                raise refusal(
                    self._file,
                    node.lineno,
                    "`yield from` must call a subroutine, as in `yield from self.phase(me)`; for "
                    "several rounds, write a `for` loop with a `yield` in it",
                )
            case ast.Yield(request):
                if request is None:
                    raise self._refuse(node, "alone; write `yield listen()` to let a round pass")
                node.value = self._value(request, out)
                out += statements(f"{result} = VALUE", node, VALUE=node)
            case ast.IfExp(test, first, second):
                test, template = self._value(test, out), "if TEST: A\nelse: B"
                out += statements(template, node, TEST=test, A=storing(first), B=storing(second))
            case ast.BoolOp(operator, [first, *rest]):
                later = ast.copy_location(ast.BoolOp(operator, rest), node) if rest[1:] else rest[0]
                goes_on = result if isinstance(operator, ast.And) else f"not {result}"
                out += storing(first)
                out += statements(f"if {goes_on}: LATER", node, LATER=storing(later))
            case ast.Compare(_, [_, _, *_]):
                return self._value(self._unchained(node), out)
            case ast.NamedExpr(target, value):
                out += storing(value)
                out += statements(f"TARGET = {result}", node, TARGET=target)
            case ast.Lambda():
                raise self._refuse(node, "in a default value; assign it to a variable first")
            case _:
                self._operands(node, out)
                return node
        return expression(result, node)

    def _unchained(self, node: ast.Compare) -> ast.expr:
        """`a < b < c` as `a < (m := b) and m < c`."""
        sides = [(node.left, node.left)]
        for operand in node.comparators:
            name = self._variable()
            sides.append((expression(f"({name} := X)", node, X=operand), expression(name, node)))
        links: list[ast.expr] = [
            ast.copy_location(ast.Compare(left, [operator], [right]), node)
            for ((_, left), (right, _)), operator in zip(pairwise(sides), node.ops, strict=True)
        ]
        return ast.copy_location(ast.BoolOp(ast.And(), links), node)

    def _operands(self, node: ast.AST, out: Block) -> None:
        """Take the yields out of the operands, and keep what is evaluated before one of them."""
        slots = list(_slots(node))
        while has_yield(*map(_get, slots)):
            slot = slots.pop(0)
            operand = self._value(_get(slot), out)
            if has_yield(*map(_get, slots)):
                operand = self._kept(operand, out, is_spread=_is_spread(slot))
            _put(slot, operand)

    def _kept(self, node: ast.expr, out: Block, *, is_spread: bool = False) -> ast.expr:
        """Evaluate the node now, and return an expression that has this value later."""
        match node:
            case ast.Constant() | ast.Attribute(ast.Name("_bc_run")):
                return node
        if isinstance(node, ast.Starred):
            node.value = self._kept(expression("(*X,)", node, X=node.value), out)
            return node
        if isinstance(node, ast.FormattedValue):
            text = self._kept(ast.copy_location(ast.JoinedStr([node]), node), out)
            return ast.copy_location(ast.FormattedValue(text, -1, None), node)
        name = self._variable(node)
        out += statements(f"{name} = {'{**X}' if is_spread else 'X'}", node, X=node)
        return expression(name, node)

    def _variable(self, holding: ast.expr | None = None) -> str:
        name = f"{RESERVED}{next(self._numbers)}"
        if holding and RESERVED not in (text := ast.unparse(holding)) and text.isprintable():
            self.titles[name] = f"({text})"
        return name

    def _refuse(self, node: ast.stmt | ast.expr, where: str) -> DefinitionError:
        return refusal(self._file, node.lineno, f"a program cannot have a `yield` {where}")


def _slots(node: ast.AST) -> Iterator[Slot]:
    """The operands that Python evaluates for this node, in its order."""
    if isinstance(node, COMPREHENSIONS):  # Python allows a `yield` in no other part of one
        yield node.generators[0], "iter", None
    elif isinstance(node, ast.Dict):
        for position, key in enumerate(node.keys):
            yield from ((node, field, position) for field in ("keys", "values")[key is None :])
    else:
        for field, value in ast.iter_fields(node):
            if isinstance(value, ast.expr):
                yield node, field, None
            for position, part in enumerate(value if isinstance(value, list) else ()):
                if isinstance(part, ast.keyword):
                    yield part, "value", None
                elif isinstance(part, ast.expr):
                    yield node, field, position


def _get(slot: Slot) -> ast.expr:
    node, field, position = slot
    operand: ast.expr = getattr(node, field) if position is None else getattr(node, field)[position]
    return operand


def _put(slot: Slot, operand: ast.expr) -> None:
    node, field, position = slot
    if position is None:
        setattr(node, field, operand)
    else:
        getattr(node, field)[position] = operand


def _is_spread(slot: Slot) -> bool:
    """Whether the operand stands after `**`."""
    node, _, position = slot
    if isinstance(node, ast.Dict):
        return node.keys[position or 0] is None
    return isinstance(node, ast.keyword) and node.arg is None


def _bare_raises(block: Block) -> list[ast.Raise]:
    """The `raise` statements that raise again what this block's handler has caught."""
    handlers = (node for node in own_nodes(*block) if isinstance(node, ast.ExceptHandler))
    inner = set(own_nodes(*handlers))
    raises = (node for node in own_nodes(*block) if isinstance(node, ast.Raise))
    return [node for node in raises if node.exc is None and node not in inner]
