"""The objects that stand for kernels, and compile them at their first call."""

import importlib
from collections.abc import Callable
from typing import Any, NamedTuple

from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from routelab_algorithms.compiler.libraries import EntryPipeline, InnerPipeline
from routelab_algorithms.compiler.references import passed_as
from routelab_algorithms.compiler.storage import KernelStorage

# Without numba's runtime a kernel cannot allocate, and passing arrays costs no atomic reference
# counts, which would otherwise take most of an insertion's time.
_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], pipeline: type, **options: object) -> None:
        super().__init__(function, targetoptions=_OPTIONS | options, pipeline_class=pipeline)
        if variant := getattr(function, "with_rules", None):
            # A kernel's first argument is the problem.
            self._compiler._get_implementation = lambda arguments, _: (
                function if arguments[0].field_type("rules") == types.none else variant
            )

    def get_call_template(self, arguments: Any, named: Any) -> Any:
        return super().get_call_template(tuple(map(_widened, arguments)), named)


class Inner(_Dispatcher):
    """A kernel as other kernels call it: its code is copied into theirs."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        super().__init__(function, InnerPipeline, no_cpython_wrapper=True, **options)

    def add_overload(self, result: Any) -> None:
        """There is no machine code for Python to call, so the result is only noted for callers."""
        key = object()
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=key)
        self.targetctx.insert_user_function(key, result.fndesc, [result.library])

    def _make_finalizer(self) -> Callable[[], None]:
        return lambda: None


class Entry(_Dispatcher):
    """A kernel as Python calls it. Other kernels call `inner` in its place, if it has one."""

    def __init__(self, function: Callable[..., Any], inner: Inner | None = None) -> None:
        self._inner = inner
        super().__init__(function, EntryPipeline, nogil=True, forceinline=False)
        self._cache = KernelStorage(function)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._inner or self)

    def compile(self, given: tuple[Any, ...]) -> Any:
        return self.compiled_for(given).entry_point

    @global_compiler_lock  # type: ignore[untyped-decorator]
    def compiled_for(self, given: tuple[Any, ...]) -> Any:
        """Compile for arguments of these types, or load the result of that from the cache."""
        declared = _annotations(self.py_func)
        signature = tuple(map(_as_declared, given, declared))
        super().compile(signature)
        result = self.overloads[signature]
        if given != signature:
            self._insert([kind._code for kind in given], result.entry_point, False)
        # A caller that comes from the cache must load this kernel before itself.
        loader = _Loader(self.py_func.__module__, self.py_func.__name__, signature)
        result.library._reload_init.add(loader)
        return result


def is_kernel(dispatcher: object) -> bool:
    return isinstance(dispatcher, _Dispatcher)


class _Loader(NamedTuple):
    module: str
    name: str
    signature: tuple[Any, ...]

    def __call__(self) -> None:
        getattr(importlib.import_module(self.module), self.name).compile(self.signature)


def _annotations(function: Callable[..., Any]) -> list[Any]:
    code = function.__code__
    return [function.__annotations__.get(name) for name in code.co_varnames[: code.co_argcount]]


def _as_declared(kind: Any, annotation: Any) -> Any:
    """Return the one type that serves every value which Python may pass for an annotation.

    Else a numpy integer, or a 0 in place of 0.0, would compile the kernel again in mid-search.
    """
    if isinstance(kind, types.Number) and annotation is float:
        return types.float64
    kind = passed_as(_widened(kind))
    if isinstance(kind, types.BaseNamedTuple):
        declared = kind.instance_class.__annotations__.values()
        return types.BaseTuple.from_types(
            list(map(_as_declared, kind, declared)), kind.instance_class
        )
    return kind


def _widened(kind: Any) -> Any:
    """One compilation serves constants, and integers of every width."""
    kind = types.unliteral(kind)
    return types.int64 if kind in (types.int32, types.uint32) else kind
