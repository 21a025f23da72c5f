"""The decorators that compile kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from routelab_algorithms.compiler.dispatchers import Entry, Inner

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts that type checkers read as plain numbers. An unsigned index spares numba's test for a
# negative one.
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
single: Callable[[Any], float] = np.float32  # type: ignore[assignment]
double: Callable[[Any], float] = np.float64


def with_rules(variant: Any) -> Callable[[Function], Function]:
    """Name the kernel that takes this one's place on a problem with rules.

    It is then that kernel which runs, and not the body below this decorator. The choice is made
    when it is compiled, so plain problems pay nothing for it.
    """

    def mark(function: Function) -> Function:
        vars(function)["with_rules"] = getattr(variant, "py_func", variant)
        return function

    return mark


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, on its first call."""
    return cast(Function, Entry(function, Inner(function, forceinline=False)))


def entry(function: Function) -> Function:
    """Compile a large kernel once for all of its callers, which then cannot merge it in."""
    return cast(Function, Entry(function))


def inline(function: Function) -> Function:
    """Compile a small kernel that is always merged into its callers."""
    return cast(Function, Entry(function, Inner(function, forceinline=True)))


def view(function: Function) -> Function:
    """Compile a kernel that returns part of an array, which only merged code may do here."""
    return cast(Function, Inner(function, inline="always"))


def _true(problem: Any) -> bool:
    return True


@inline
@with_rules(_true)
def has_rules(problem: Any) -> bool:
    """The answer is known when a kernel is compiled, so a branch on it costs no time."""
    return False
