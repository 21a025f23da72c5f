"""Wrap a user's numba function in a hook, so that no Python runs between it and the loop."""

from collections.abc import Callable, Mapping
from typing import Any

import numba
import numpy as np
from numba._dispatcher import compute_fingerprint
from numba.core import cgutils
from numba.core.errors import NumbaError
from numba.extending import intrinsic, register_jitable

from routelab_algorithms.arrays import Ints, Records
from routelab_algorithms.compiler.calls import first_error
from routelab_algorithms.compiler.jit import entry
from routelab_algorithms.compiler.references import reader_as
from routelab_algorithms.kernels.population import member, survive
from routelab_algorithms.kernels.rings import Plan
from routelab_algorithms.operators.declaration import Operator
from routelab_algorithms.operators.hooks import Workshop
from routelab_algorithms.operators.members import (
    Members,
    members_of,
    take_parents,
    take_survivors,
)
from routelab_algorithms.problem import Problem
from routelab_algorithms.toolkit import load_stops
from routelab_instances.errors import RoutelabError

types = numba.types

_POINTERS = ("state", "next_uint64", "next_uint32", "next_double")  # of numpy's `bitgen_t`
_GENERATOR = types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")
_ROUTE = types.int32[::1]
_ROUTES = types.List(_ROUTE)
_MEMBERS = types.NamedTuple(
    (_ROUTE, _ROUTE, types.float64[::1], _ROUTE, types.int32[:, ::1]), Members
)

_hooks: dict[tuple[Operator, bytes], Callable[..., None]] = {}


def new_frame(generator: np.random.Generator, chance: float, further: Mapping[str, Any]) -> Records:
    """Lay out, as a C struct, what a hook needs besides the loop's arguments."""
    numbers = np.dtype([(name, type(value)) for name, value in further.items()], align=True)
    layout = np.dtype([("source", "u8"), ("chance", "f8"), ("further", numbers)], align=True)
    source = generator.bit_generator.ctypes.bit_generator.value
    return np.array([(source, chance, tuple(further.values()))], layout)


def hook_for(operator: Operator, problem: Problem, frame: Records) -> Callable[..., None]:
    if (key := (operator, compute_fingerprint(problem))) not in _hooks:
        numbers = frame.dtype["further"]
        further = tuple(numba.from_dtype(numbers[name]) for name in numbers.names or ())
        _hooks[key] = _hook(operator, numba.typeof(problem), further)
    return _hooks[key]


def _hook(operator: Operator, problem_type: Any, further_types: tuple[Any, ...]) -> Any:
    function, opened = operator.function, _opener(further_types)
    as_tuple = reader_as(problem_type)  # a user's function sees the problem as numba would pass it
    _compile(operator, problem_type, further_types)
    taker = take_parents if operator.kind == "selection" else take_survivors

    def cross(problem: Problem, shop: Workshop, one: int, other: int, frame: int) -> None:
        (rng, chance, further), spare = opened(frame), shop.copies[2]
        mother = _routes(member(shop.population, one), shop.copies[0], spare)
        if rng.random() < chance:
            father = _routes(member(shop.population, other), shop.copies[1], spare)
            stops = _joined(function(as_tuple(problem), mother, father, rng, *further), spare)
        else:
            stops = _joined(mother, spare)
        _load(problem, shop.plan, stops)

    def change(problem: Problem, shop: Workshop, child: int, other: int, frame: int) -> None:
        (rng, _, further), spare = opened(frame), shop.copies[2]
        routes = _routes(member(shop.population, child), shop.copies[0], spare)
        _load(
            problem, shop.plan, _joined(function(as_tuple(problem), routes, rng, *further), spare)
        )

    def choose(problem: Problem, shop: Workshop, count: int, other: int, frame: int) -> None:
        rng, _, further = opened(frame)
        survive(problem, shop.population, shop.population.size[0])
        members = members_of(problem, shop)
        ranks = np.asarray(function(as_tuple(problem), members, count, rng, *further))
        taker(shop, ranks.astype(np.int64), count)

    hook = {"crossover": cross, "selection": choose, "survival": choose}.get(operator.kind, change)
    return numba.njit(hook, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def _compile(operator: Operator, problem_type: Any, further_types: tuple[Any, ...]) -> None:
    """Compile the function alone first, so that its faults are reported in its own terms."""
    kind, function = operator.kind, operator.function
    chooses = kind in ("selection", "survival")
    given = (_MEMBERS, types.int64) if chooses else (_ROUTES,) * (1 + (kind == "crossover"))
    arguments = problem_type, *given, _GENERATOR, *further_types
    dispatcher: Any = function
    try:
        dispatcher.compile(arguments)
    except (NumbaError, RuntimeError) as error:
        raise RoutelabError(f"numba cannot compile the {kind}: {first_error(error)}") from None
    item = returned = dispatcher.overloads[arguments].signature.return_type
    for _ in range(1 if chooses else 2):
        flat = isinstance(item, types.List) or (isinstance(item, types.Array) and item.ndim == 1)
        item = item.dtype if flat else None
    if not isinstance(item, types.Integer):
        wanted = "whole numbers" if chooses else "a list of routes, each of whole numbers"
        raise RoutelabError(f"a {kind} must return {wanted}, not {returned}")


def _opener(further_types: tuple[Any, ...]) -> Any:
    """Return code that reads a frame. numba's own way to a Generator takes 10 µs in Python."""
    further = types.Tuple(further_types)
    result = types.Tuple((_GENERATOR, types.float64, further))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def read(kind: Any, address: Any) -> Any:
            pointer = builder.inttoptr(address, context.get_data_type(kind).as_pointer())
            return cgutils.unpack_tuple(builder, context.unpack_value(builder, kind, pointer))

        source, chance, numbers = read(
            types.Tuple((types.uintp, types.float64, further)), values[0]
        )
        pointers = read(types.UniTuple(types.uintp, len(_POINTERS)), source)
        generator = context.make_helper(builder, _GENERATOR)
        bits = context.make_helper(builder, types.NumPyRandomBitGeneratorType("bit_generator"))
        for name, pointer in zip(_POINTERS, pointers, strict=True):
            setattr(bits, name if name == "state" else f"fnptr_{name}", pointer)
        generator.bit_generator = bits._getvalue()
        return context.make_tuple(builder, result, (generator._getvalue(), chance, numbers))

    return intrinsic(lambda typing, frame: (result(frame), generate))


@register_jitable  # type: ignore[untyped-decorator]
def _routes(tour: Ints, copy: Ints, ends: Ints) -> list[Ints]:
    """Return parts of a copy, which the function may change. `ends` is working space."""
    count = _copy_noting_ends(tour, copy, ends)
    routes = [copy] * count
    for number in range(count):
        routes[number] = copy[ends[number] + 1 : ends[number + 1]]
    return routes


@entry
def _copy_noting_ends(tour: Ints, copy: Ints, ends: Ints) -> int:
    """Return the number of routes. A branch at each depot would cost more than all the rest."""
    count = ends[0] = 0
    for at in range(1, tour[0]):
        copy[at], ends[count + 1] = tour[at], at
        count += tour[at] == 0
    return count


@register_jitable  # type: ignore[untyped-decorator]
def _joined(routes: Any, buffer: Ints) -> Ints:
    """Return the routes in a row, each followed by a 0."""
    length = len(routes)
    for route in routes:
        length += len(route)
    stops, at = buffer if length <= len(buffer) else np.empty(length, np.int32), 0
    for route in routes:
        for place in range(len(route)):
            stops[at + place] = route[place]
        at += len(route) + 1
        stops[at - 1] = 0
    return stops[:length]


@entry
def _load(problem: Problem, plan: Plan, stops: Ints) -> None:
    for stop in stops:
        if not 0 <= stop < len(problem.nodes):
            raise ValueError("the routes hold a number that is not a stop")
    load_stops(problem, plan, stops)
