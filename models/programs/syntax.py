"""Small tools for reading and building Python's syntax trees."""

import ast
from collections.abc import Iterator, Sequence
from typing import Any

RESERVED = "_bc_"
"""The prefix of the variables that the translation adds."""

FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
YIELDS = (ast.Yield, ast.YieldFrom)


def own_nodes(*roots: ast.AST) -> Iterator[ast.AST]:
    """The roots and all below them, in the order of the text, but not inner functions' bodies."""
    pending = list(reversed(roots))
    while pending:
        yield (node := pending.pop())
        if isinstance(node, FUNCTIONS):
            pending += [node.args, *getattr(node, "decorator_list", ())]
        else:
            pending += reversed(list(ast.iter_child_nodes(node)))


def has_yield(*roots: ast.AST) -> bool:
    return any(isinstance(node, YIELDS) for node in own_nodes(*roots))


def body_of(function: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda) -> list[ast.stmt]:
    if isinstance(function, ast.Lambda):
        return [ast.copy_location(ast.Return(function.body), function.body)]
    return function.body


def parameters_of(arguments: ast.arguments) -> list[ast.arg]:
    rest = [part for part in (arguments.vararg, arguments.kwarg) if part]
    return [*arguments.posonlyargs, *arguments.args, *arguments.kwonlyargs, *rest]


def statements(template: str, at: Any, **parts: ast.expr | Sequence[ast.stmt]) -> list[ast.stmt]:
    """Parse a template and fill in its named parts. Errors in it will point at the line of `at`."""

    class Filler(ast.NodeTransformer):
        def visit_Expr(self, node: ast.Expr) -> Any:
            part = parts.get(getattr(node.value, "id", ""))
            if isinstance(part, Sequence):
                return list(part) or ast.copy_location(ast.Pass(), at)
            return self.generic_visit(node)

        def visit_Name(self, node: ast.Name) -> Any:
            return parts.get(node.id, node)

    tree = ast.parse(template)
    line = ast.Pass(lineno=at.lineno, end_lineno=at.lineno, col_offset=0, end_col_offset=0)
    for node in ast.walk(tree):
        ast.copy_location(node, line)
    Filler().visit(tree)
    return tree.body


def expression(template: str, at: Any, **parts: ast.expr) -> ast.expr:
    """As `statements`, for one expression."""
    (statement,) = statements(template, at, **parts)
    assert isinstance(statement, ast.Expr)
    return statement.value
