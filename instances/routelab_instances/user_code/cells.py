"""Turn a function, a class or an instance into a plug-in file, with all that it refers to.

The file is source text and not a pickle: the same code gives the same text after the kernel has
restarted, and so the same trial keys; and a user can read it before `replay` runs it.
"""

import __future__

import ast
import enum
import functools
import inspect
import math
import sys
import sysconfig
import types
from collections.abc import Mapping
from typing import Any

import numpy as np

from routelab_instances.errors import InputError
from routelab_instances.user_code import definitions, plugins
from routelab_instances.user_code.definitions import is_jitted, plain_function

_DECLARATIONS = ("handles_fleets", "handles_rules")  # set on an operator, outside its source

_RESTORE = """def _restored(kind, attributes):
    made = object.__new__(kind)
    vars(made).update(attributes)
    return made"""


def as_name(value: Any) -> object:
    """Return `file.py:name` for what can be called, and anything else as it is."""
    if not callable(value):
        return value
    inner = value.func if isinstance(value, functools.partial) else value
    name = getattr(inner, "__name__", type(inner).__name__.lower()).replace("<lambda>", "anonymous")
    script = _Script()
    try:
        name = script.hold(value, name)
    except RecursionError:
        raise InputError(f"{name} uses a value that contains itself") from None
    return plugins.adopt(script.text(), name)


class _Script:
    def __init__(self) -> None:
        self._future: set[str] = set()
        self._imports: set[str] = set()
        self._parts: list[str] = []  # each after those that it needs
        self._values: dict[str, object] = {}
        self._user = ""  # the global that is being written, for a message

    def text(self) -> str:
        head = "\n".join([*self._future, *sorted(self._imports)])
        return "\n\n\n".join(filter(None, [head, *self._parts])) + "\n"

    def hold(self, value: object, name: str) -> str:
        """Bind a value under this name or, if that is taken, one like it."""
        while self._values.get(name, value) is not value:
            name += "_"
        self._bind(name, value)
        return name

    def _bind(self, name: str, value: Any) -> None:
        if name in self._values:
            if self._values[name] is not value:
                raise InputError(f"the code uses two different values named {name}; rename one")
            return
        self._values[name], outer, self._user = value, self._user, name
        function = value.func if isinstance(value, functools.partial) and not value.args else value
        if inspect.ismodule(value):
            self._imports.add(f"import {value.__name__}" + f" as {name}" * (name != value.__name__))
        elif place := _installed_place(value):
            self._imports.add(
                "from {} import {}".format(*place) + f" as {name}" * (name != place[1])
            )
        elif _is_own_function(function) and _takes(function, getattr(value, "keywords", {})):
            self._define_function(name, function, getattr(value, "keywords", {}))
            for attribute in _DECLARATIONS:
                if declared := getattr(value, attribute, getattr(function, attribute, None)):
                    self._parts.append(f"{name}.{attribute} = {self._expression(declared)}")
        elif isinstance(value, type) and name == value.__name__:
            self._define_class(value)
        else:
            self._parts.append(f"{name} = {self._expression(value)}")
        self._user = outer

    def _define_function(self, name: str, given: Any, keywords: Mapping[str, object]) -> None:
        function = plain_function(given)
        node = definitions.function_node(function)
        node.name, arguments = name, node.args
        # Defaults are written as the values that they got, since their names may have moved on.
        last = [*arguments.posonlyargs, *arguments.args][::-1]
        values = dict(zip((a.arg for a in last), (function.__defaults__ or ())[::-1], strict=False))
        values |= (function.__kwdefaults__ or {}) | dict(keywords)
        nodes = {key: ast.parse(self._expression(v), mode="eval").body for key, v in values.items()}
        arguments.defaults = [nodes[each.arg] for each in last[::-1] if each.arg in nodes]
        arguments.kw_defaults = [nodes.get(each.arg) for each in arguments.kwonlyargs]
        self._use(node, function.__globals__ | definitions.closure_of(function), [function])
        decorator = ""
        if is_jitted(given):
            self._bind("numba", sys.modules["numba"])
            options = sorted(given.targetoptions.items())
            chosen = ", ".join(f"{k}={self._expression(v)}" for k, v in options if v is not None)
            decorator = f"@numba.jit({chosen})\n"
        elif wrapped := getattr(function, "__wrapped__", None):
            decorator = f"@{self.hold(functools.wraps, 'wraps')}({self._expression(wrapped)})\n"
        self._parts.append(decorator + ast.unparse(node))

    def _define_class(self, kind: type) -> None:
        node, methods = definitions.class_node(kind), definitions.methods_of(kind)
        scope = vars(sys.modules[kind.__module__]) | {
            base.__name__: base for base in kind.__bases__
        }
        for method in methods:
            scope |= definitions.closure_of(method)
        self._use(node, scope | {kind.__name__: kind}, methods)
        self._parts.append(ast.unparse(node))

    def _use(self, node: ast.AST, scope: Mapping[str, object], functions: list[Any]) -> None:
        if any(f.__code__.co_flags & __future__.annotations.compiler_flag for f in functions):
            self._future.add("from __future__ import annotations")
        names = [name for name in definitions.outer_names(ast.unparse(node)) if name in scope]
        for name in names:
            if not name.startswith("__"):
                self._bind(name, scope[name])
        for each in ast.walk(node):  # `import scipy` alone need not bring `scipy.spatial`
            if isinstance(each, ast.Attribute):
                first, _, rest = ast.unparse(each).partition(".")
                module = scope[first] if first in names else None
                if inspect.ismodule(module) and f"{module.__name__}.{rest}" in sys.modules:
                    self._imports.add(f"__import__('{module.__name__}.{rest}')")

    def _expression(self, value: Any) -> str:
        kind, text = type(value), self._expression
        if value is None or value is ... or kind in (bool, int, str, bytes, range):
            return repr(value)
        if kind is float:
            return repr(value) if math.isfinite(value) else f"float('{value}')"
        if kind in (list, tuple):
            items = "".join(f"{text(each)}, " for each in value)
            return f"[{items}]" if kind is list else f"({items})"
        if kind in (set, frozenset):
            return f"{kind.__name__}([{', '.join(sorted(map(text, value)))}])"
        if kind is dict:
            return "{" + ", ".join(f"{text(k)}: {text(v)}" for k, v in value.items()) + "}"
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf":
            if value.size > plugins.MAX_SOURCE_BYTES // 3:
                raise InputError(f"{self._user} is too large to be part of a plug-in")
            array = f"{text(np.array)}({text(value.ravel().tolist())}, '{value.dtype}')"
            return f"{array}.reshape({value.shape})" if kind is np.ndarray else f"{array}[0]"
        if kind is types.GenericAlias:
            return f"{text(value.__origin__)}[{text(value.__args__)}]"
        if kind is types.UnionType:
            return " | ".join("None" if a is type(None) else text(a) for a in value.__args__)
        if kind is functools.partial:
            return (
                f"{text(kind)}({text(value.func)}, *{text(value.args)}, **{text(value.keywords)})"
            )
        if _installed_place(value) or _is_own_function(value) or isinstance(value, type):
            return self.hold(value, value.__name__.replace("<lambda>", "anonymous"))
        if hasattr(value, "cache_info"):
            cached = f"{text(functools.lru_cache)}(**{text(value.cache_parameters())})"
            return f"{cached}({text(value.__wrapped__)})"
        if inspect.ismethod(value):
            return f"{text(value.__self__)}.{value.__name__}"
        return self._instance(value)

    def _instance(self, value: Any) -> str:
        kind, text = type(value), self._expression
        if isinstance(value, enum.Enum):
            return f"{text(kind)}({text(value.value)})"
        if not _is_installed(kind.__module__):
            if isinstance(value, tuple) and hasattr(kind, "_make"):
                return f"{text(kind)}._make({text(tuple(value))})"
            allocator: object = kind.__new__
            if allocator is object.__new__ and hasattr(value, "__dict__"):
                self._parts += [_RESTORE] * (_RESTORE not in self._parts)
                return f"_restored({text(kind)}, {text(vars(value))})"
        raise InputError(
            f"{self._user} holds a {kind.__name__}, which cannot be sent to the workers; "
            "make it inside the function, or use the arguments that the function gets"
        )


def _is_own_function(value: Any) -> bool:
    function = plain_function(value)
    return inspect.isfunction(function) and not _is_installed(function.__globals__["__name__"])


def _takes(function: Any, keywords: Mapping[str, object]) -> bool:
    """Whether these keywords only replace defaults."""
    own = inspect.signature(function, follow_wrapped=is_jitted(function)).parameters
    return all(key in own and own[key].default is not inspect.Parameter.empty for key in keywords)


def _is_installed(module: str) -> bool:
    """Whether a worker can be expected to import it."""
    top = module.partition(".")[0]
    if top == "__main__" or top.startswith("routelab_plugin_"):
        return False
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    packaged = "-packages" in file or file.startswith(sysconfig.get_path("platlib"))
    return packaged or top in sys.stdlib_module_names or top.partition("_")[0] == "routelab"


def _installed_place(value: object) -> tuple[str, str] | None:
    """Return where to import it from: the most public place, which a later version will keep."""
    module, name = getattr(value, "__module__", None), getattr(value, "__name__", None)
    if not (isinstance(module, str) and isinstance(name, str) and _is_installed(module)):
        return None
    parts = module.split(".")
    places = [parts[0].partition("_")[0], *(".".join(parts[: n + 1]) for n in range(len(parts)))]
    found = (each for each in places if getattr(sys.modules.get(each), name, None) is value)
    return next(((each, name) for each in found), None)
