"""Finding the source text of a function, and making sure that it is the one that Python runs."""

import __future__

import ast
import linecache
import tokenize
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from models.base.errors import DefinitionError

FunctionNode = ast.FunctionDef | ast.Lambda


class Definition(NamedTuple):
    """A function as it is written."""

    node: FunctionNode
    owner: str
    """The class that it is written in, if any, which decides what a name like `__x` means."""
    text: str
    """The whole file or notebook cell."""
    file: str


_DEFINITIONS: dict[tuple[CodeType, str], Definition] = {}
_REMEMBERED: dict[str, str] = {}
"""Texts from other processes, each with its file's name."""


def refusal(file: str, line: int, advice: str) -> DefinitionError:
    return DefinitionError(f"{file}, line {line}: {advice}")


def text_of(code: CodeType) -> str:
    """The file or notebook cell that the code comes from, or "" if that is not at hand."""
    known = _DEFINITIONS.get((code, code.co_filename))
    texts = (text for text, file in _texts(code, {}) if file == code.co_filename)
    return known.text if known else next(texts, "")


def remember(filename: str, text: str) -> None:
    """Keep a text that came from another process, such as a notebook's cell on a worker."""
    if text:
        _REMEMBERED[text] = filename


def definition_of(function: FunctionType) -> Definition:
    """Raises a DefinitionError unless some text at hand compiles to this very function."""
    code = function.__code__
    key = code, code.co_filename
    if key not in _DEFINITIONS:
        texts = list(_texts(code, function.__globals__))
        found = next((d for text, file in texts for d in _matches(function, text, file)), None)
        if found is None:
            raise refusal(
                code.co_filename,
                code.co_firstlineno,
                f"the file has changed since {code.co_name} was defined; load it again"
                if any(file == code.co_filename for _, file in texts)
                else f"the source text of {code.co_name} is not available; write a program in a "
                "file or in a notebook's cell",
            )
        _DEFINITIONS[key] = found
    return _DEFINITIONS[key]


def adopt_inner_functions(translated: CodeType, original: Definition) -> None:
    """Let the functions that a translation defines be found, as they are in no file's code."""
    for code in codes_in(translated)[1:]:
        nodes = [node for node, _ in _functions(original.node, "") if _starts_like(node, code)]
        if len(nodes) == 1:
            _DEFINITIONS[code, code.co_filename] = original._replace(node=nodes[0])


def codes_in(code: CodeType) -> list[CodeType]:
    """The code itself, then that of every function and comprehension inside it."""
    inner = (part for part in code.co_consts if isinstance(part, CodeType))
    return [code, *(found for part in inner for found in codes_in(part))]


def _texts(code: CodeType, namespace: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The texts that the code may come from, each with the name to show for it."""
    for name in filter(None, (code.co_filename, namespace.get("__file__"))):
        if lines := linecache.getlines(name, dict(namespace)):
            yield "".join(lines), code.co_filename
            with suppress(OSError, SyntaxError, UnicodeError), tokenize.open(name) as file:
                yield file.read(), code.co_filename  # linecache may hold an earlier version
    yield from reversed(list(_REMEMBERED.items()))  # cloudpickle drops the names of files


def _matches(function: FunctionType, text: str, file: str) -> Iterator[Definition]:
    code = function.__code__
    try:
        tree, compiled = _compiled(text, code.co_flags & __future__.annotations.compiler_flag)
    except (SyntaxError, ValueError):
        return
    nodes = [pair for pair in _functions(tree, "") if _starts_like(pair[0], code)]
    if len(nodes) > 1 and code in compiled:
        raise refusal(code.co_filename, code.co_firstlineno, "give each lambda a line of its own")
    for node, owner in nodes:
        # pytest compiles its own version of each `assert` in a test module.
        is_rewritten = "@pytest_ar" in function.__globals__ and file == code.co_filename
        is_rewritten &= any(isinstance(part, ast.Assert) for part in ast.walk(node))
        if code in compiled or is_rewritten:
            yield Definition(node, owner, text, file)


@lru_cache(maxsize=32)
def _compiled(text: str, flags: int) -> tuple[ast.Module, list[CodeType]]:
    """A notebook compiles a cell statement by statement, which can give slightly other code."""
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    with warnings.catch_warnings(action="ignore"):  # Python has shown them once
        tree = ast.parse(text)
        units = [tree, *(ast.Module([statement], []) for statement in tree.body)]
        modules = [compile(unit, "", "exec", flags, dont_inherit=True) for unit in units]
    return tree, [code for module in modules for code in codes_in(module)]


def _functions(node: ast.AST, owner: str) -> Iterator[tuple[FunctionNode, str]]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, FunctionNode):
            yield child, owner
        yield from _functions(child, child.name if isinstance(child, ast.ClassDef) else owner)


def _starts_like(node: FunctionNode, code: CodeType) -> bool:
    first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
    return first == code.co_firstlineno and getattr(node, "name", "<lambda>") == code.co_name
