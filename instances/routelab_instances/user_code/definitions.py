"""Find the text of a function or class, in a file or a notebook's cell, and the names it uses."""

import ast
import inspect
import linecache
import symtable
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any

from routelab_instances.errors import InputError


def is_jitted(value: object) -> bool:
    """Whether numba has decorated it, which it cannot have done unless it is imported."""
    dispatchers = sys.modules.get("numba.core.dispatcher")
    return dispatchers is not None and isinstance(value, dispatchers.Dispatcher)


def plain_function(function: Any) -> Any:
    """Return a function without numba's decorator, if it has that."""
    return function.py_func if is_jitted(function) else function


def function_node(function: FunctionType) -> ast.FunctionDef:
    """Return a function's definition without its decorators; a lambda's as a `def`."""
    code = function.__code__
    nodes = [each for each in _nodes(_text_of(code)) if _defines(each, code)]
    if not nodes:
        raise _no_source(function.__name__)
    node = nodes[-1]  # of nested lambdas, the innermost
    if isinstance(node, ast.Lambda):
        made: Any = ast.parse("def anonymous(): return 0").body[0]
        made.args, made.body[0].value = node.args, node.body
        return made
    assert isinstance(node, ast.FunctionDef)
    node.decorator_list = []
    return node


def class_node(kind: type) -> ast.ClassDef:
    """A class does not know its cell. A method does; without one, it is the last of its name."""

    def named(text: str) -> list[ast.ClassDef]:
        return [n for n in _nodes(text) if isinstance(n, ast.ClassDef) and n.name == kind.__name__]

    for method in methods_of(kind):
        line = method.__code__.co_firstlineno
        for node in named(_text_of(method.__code__)):
            if node.lineno <= line <= (node.end_lineno or line):
                return node
    module = vars(sys.modules[kind.__module__])
    texts = module.get("In") or ["".join(linecache.getlines(module.get("__file__") or ""))]
    for text in texts[::-1]:
        for node in named(text)[::-1]:
            fields = [each.target for each in node.body if isinstance(each, ast.AnnAssign)]
            if list(map(ast.unparse, fields)) == list(inspect.get_annotations(kind)):
                return node
    raise _no_source(kind.__name__)


def methods_of(kind: type) -> list[FunctionType]:
    found = (getattr(each, "__func__", each) for each in vars(kind).values())
    own = f"{kind.__qualname__}."
    return [f for f in found if inspect.isfunction(f) and f.__code__.co_qualname.startswith(own)]


def closure_of(function: FunctionType) -> dict[str, object]:
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            found[name] = cell.cell_contents
    return found


def outer_names(text: str) -> list[str]:
    """Return the names that a definition reads from outside itself."""

    def read_in(table: symtable.SymbolTable) -> Iterator[str]:
        yield from (
            s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()
        )
        for child in table.get_children():
            yield from read_in(child)

    return sorted(set(read_in(symtable.symtable(text, "cell", "exec"))))


def _text_of(code: CodeType) -> str:
    return "".join(linecache.getlines(code.co_filename))


def _nodes(text: str) -> list[ast.AST]:
    try:
        return list(ast.walk(ast.parse(text)))
    except SyntaxError:  # a cell that failed
        return []


def _defines(node: ast.AST, code: CodeType) -> bool:
    if isinstance(node, ast.FunctionDef):
        first = min([node.lineno, *(each.lineno for each in node.decorator_list)])
        return (node.name, first) == (code.co_name, code.co_firstlineno)
    if not (isinstance(node, ast.Lambda) and code.co_name == "<lambda>"):
        return False
    body = node.body
    starts = [(line, at) for line, _, at, end in code.co_positions() if line and end]
    inside = ((body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset))
    return node.lineno == code.co_firstlineno and inside[0] <= max(starts) < inside[1]


def _no_source(name: str) -> InputError:
    return InputError(
        f"cannot find the source of {name}; define it in a notebook's cell or in a file"
    )
