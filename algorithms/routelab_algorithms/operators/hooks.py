"""How a compiled loop calls an operator that it was not compiled with.

A hook is the address of compiled code, and one number for it, its frame. So the loop is compiled
once, without the operators that a run does not use, and a call costs a few nanoseconds.

Every hook takes `(problem, shop, one, other, frame)`:

    selection     puts the ranks of `one` parents in `shop.chosen`
    crossover     leaves a partial child of the ranks `one` and `other` in the plan
    mutation      changes the plan, which holds the child that is to get the rank `one`
    improvement   does the same
    survival      leaves at most `one` members, sorted
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba._dispatcher import compute_fingerprint
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from routelab_algorithms.compiler.references import passed_as
from routelab_algorithms.kernels.jit import Ints, inline, kernel
from routelab_algorithms.kernels.population import Population
from routelab_algorithms.kernels.removal import Scratch
from routelab_algorithms.kernels.rings import Plan
from routelab_algorithms.kernels.rng import Rng
from routelab_algorithms.problem import Problem

KINDS = ("selection", "crossover", "mutation", "improvement", "survival")
SELECTION, CROSSOVER, MUTATION, IMPROVEMENT, SURVIVAL = range(len(KINDS))


class Workshop(NamedTuple):
    """All that a generation works on."""

    population: Population
    plan: Plan
    scratch: Scratch
    rng: Rng
    ages: Ints  # [slot]: generations survived
    chosen: Ints  # a hook's answer, or its working space
    losers: Ints  # the rank that lost each tournament, or 0
    copies: Ints  # three tours, for a compiled operator's parents and child
    hooks: NDArray[np.int64]  # [kind]: an address, or 0 for the loop's own operator, and a frame


_addresses: dict[tuple[object, bytes], int] = {}


def address_of(function: Callable[..., None], arguments: tuple[Any, ...]) -> int:
    """Compile a hook for such arguments, or load it from the cache, and return where it lies."""
    # The fingerprint stands for the types, which take a millisecond of each run to work out.
    if (key := (function, compute_fingerprint(arguments))) not in _addresses:
        dispatcher: Any = function
        types = tuple(passed_as(numba.typeof(argument)) for argument in arguments)
        dispatcher.compile(types)
        code = dispatcher.overloads[types]
        _addresses[key] = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)
    return _addresses[key]


@intrinsic  # type: ignore[untyped-decorator]
def _call_at(typing: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, types, none = context.call_conv, tuple(arguments), numba.types.none
        code = builder.inttoptr(values[0], convention.get_function_type(none, types).as_pointer())
        unpacked = cgutils.unpack_tuple(builder, values[1])
        status, _ = convention.call_function(builder, code, none, types, unpacked)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return numba.types.none(address, arguments), generate


@inline
def is_hooked(shop: Workshop, kind: int) -> bool:
    return shop.hooks[kind, 0] != 0


@kernel
def call(kind: int, problem: Problem, shop: Workshop, one: int, other: int) -> None:
    _call_at(shop.hooks[kind, 0], (problem, shop, one, other, shop.hooks[kind, 1]))


@intrinsic  # type: ignore[untyped-decorator]
def _call_object(typing: Any, identity: Any, one: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        numbers = [python.long_from_longlong(value) for value in values[1:]]
        result = python.call_function_objargs(builder.inttoptr(values[0], python.pyobj), numbers)
        for each in (*numbers, result):
            python.decref(each)
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return numba.types.none(identity, one, other), generate


@kernel
def in_python(problem: Problem, shop: Workshop, one: int, other: int, frame: int) -> None:
    """The hook whose frame is the `id` of a Python function of `one` and `other`.

    Unlike a ctypes callback, this lets exceptions through.
    """
    _call_object(frame, one, other)
