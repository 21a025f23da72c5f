"""The decorators that compile kernels, and the cache behind them."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import UserProvidedCacheLocator
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from routelab_algorithms.kernels.sources import source_hash
from routelab_instances.cache import cache_folder

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]
Record = Any  # one element of `Records`; a kernel reads its fields as attributes

Function = TypeVar("Function", bound=Callable[..., Any])


class ByContent(UserProvidedCacheLocator):  # type: ignore[misc]
    """Keeps a kernel under the hash of every file that it can call into.

    numba's own locator notices a change in the kernel's file alone, and takes an unchanged file
    in another place for a new one.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._cache_path = str(cache_folder() / "kernels" / source_hash(function.__module__))

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "ByContent":
        return cls(function, file)


# Casts that type checkers read as plain numbers. An unsigned index spares numba's test for a
# negative one.
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
single: Callable[[Any], float] = np.float32  # type: ignore[assignment]
double: Callable[[Any], float] = np.float64


def _compile(function: Function, **options: bool | str) -> Function:
    users_own = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{ByContent.__name__}"
    try:
        # Without numba's runtime a kernel cannot allocate, and passing arrays costs no atomic
        # reference counts, which would otherwise take most of an insertion's time.
        compiled = numba.njit(
            function, cache=True, _nrt=False, error_model="numpy", no_cfunc_wrapper=True, **options
        )
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = users_own
    # One compilation serves integers of every width, and constants: this halves compile time.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, named: template(tuple(map(_widened, args)), named)
    if general := getattr(function, "on_fleets", None):
        # A kernel's first argument is the problem, and the problem's last field is its rules.
        compiled._compiler._get_implementation = lambda args, _: (
            function if args[0].types[-1] == numba.types.none else general
        )
    return compiled


def _widened(argument: Any) -> Any:
    plain = numba.types.unliteral(argument)
    return numba.int64 if plain in (numba.int32, numba.uint32) else plain


def on_fleets(general: Any) -> Callable[[Function], Function]:
    """Name the kernel that takes this one's place on a problem with fleet rules.

    The choice is made when it is compiled, so other problems pay nothing for it.
    """

    def mark(function: Function) -> Function:
        vars(function)["on_fleets"] = getattr(general, "py_func", general)
        return function

    return mark


class _Facade(CPUDispatcher):  # type: ignore[misc]
    """Python calls this, and kernels call its twin."""

    twin: Any

    @property
    def _numba_type_(self) -> Any:
        return self.twin._numba_type_


def _with_twin(function: Function, **options: bool | str) -> Function:
    """Unpacking the arguments from Python takes longer to compile than most kernels do.

    So other kernels call a twin that cannot, and this one is compiled only if Python calls it.
    """
    own: Any = function
    copy = FunctionType(own.__code__, own.__globals__, own.__name__)
    copy.__qualname__, copy.__dict__ = f"{own.__name__}_twin", vars(own)  # the cache goes by name
    facade: Any = _compile(function, **options)
    facade.__class__, facade.twin = _Facade, _compile(copy, no_cpython_wrapper=True, **options)
    return facade


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, on its first call."""
    return _with_twin(function, forceinline=False)


def entry(function: Function) -> Function:
    """Compile a large kernel that both Python and other kernels call, once for both."""
    return _compile(function, forceinline=False)


def inline(function: Function) -> Function:
    """Compile a small kernel that is always merged into its callers."""
    return _with_twin(function, forceinline=True)


def view(function: Function) -> Function:
    """Compile a kernel that returns part of an array, which only inlined code may do here."""
    return _compile(function, inline="always")
