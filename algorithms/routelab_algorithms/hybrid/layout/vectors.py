"""Eight single-precision numbers as one value in a kernel.

numba widens indices to 64 bits, so its own loops compute only four places at once. LLVM maps these
vectors onto whatever the processor has, with the same results everywhere.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

intrinsic: Callable[[Callable[..., Any]], Any] = numba.extending.intrinsic

LANES = 8

Vector = Any  # supports +, - and *

_WORD = ir.IntType(32)
_FLOATS, _WORDS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(_WORD, LANES)
_EACH_LANE = ir.Constant(_WORDS, list(range(LANES)))
# Pairs that are loaded in this order come apart with one shuffle for each column.
_PAIR_ORDER = 0, 1, 4, 5, 2, 3, 6, 7


class _VectorType(numba.types.Type):  # type: ignore[misc]
    pass


_vector = _VectorType("vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    type_callable(operation)(lambda _: lambda a, b: _vector if a == b == _vector else None)
    lower_builtin(operation, _vector, _vector)(lambda _, b, __, x: getattr(b, instruction)(*x))


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")


def _repeat(builder: Any, value: Any) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, LANES), None)
    first = builder.insert_element(blank, value, _WORD(0))
    return builder.shuffle_vector(first, blank, ir.Constant(_WORDS, None))


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any, element: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), element.as_pointer())


def _choose(comparison: str) -> Any:
    def choose(_: Any, one: Any, other: Any) -> Any:
        def emit(_: Any, builder: Any, __: Any, given: Any) -> Any:
            return builder.select(builder.fcmp_ordered(comparison, *given), *given)

        return _vector(_vector, _vector), emit

    return intrinsic(choose)


higher, lower = _choose(">"), _choose("<")  # lane by lane; the second wins against NaN


@intrinsic
def repeat(_: Any, value: Any) -> Any:
    """Return a vector with the value in every lane."""
    return _vector(numba.float32), lambda _, builder, __, given: _repeat(builder, given[0])


@intrinsic
def read(_: Any, row: Any, at: Any) -> Any:
    """Return `row[at : at + LANES]`."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, row, given[0], given[1], _FLOATS), align=4)

    return _vector(row, numba.int64), emit


@intrinsic
def write(_: Any, row: Any, at: Any, vector: Any) -> Any:
    """Set `row[at : at + LANES]`."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        # Without the fence LLVM makes masked stores of some, which are many times slower.
        kind, name = ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.arithmetic.fence.v{LANES}f32"
        own = builder.call(cgutils.get_or_insert_function(builder.module, kind, name), given[2:])
        builder.store(own, _address(context, builder, row, given[0], given[1], _FLOATS), align=4)
        return context.get_dummy_value()

    return numba.void(row, numba.int64, _vector), emit


@intrinsic
def gather_both(_: Any, pairs: Any, indices: Any, at: Any) -> Any:
    """Return the two columns of `pairs[indices[at : at + LANES]]`. One load fetches a pair."""
    both = numba.types.UniTuple(_vector, 2)

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        chosen = _address(context, builder, indices, given[1], given[2], _WORD)
        rows = _address(context, builder, pairs, given[0], _WORD(0), ir.DoubleType())
        found = ir.Constant(ir.VectorType(ir.DoubleType(), LANES), None)
        for lane, slot in enumerate(_PAIR_ORDER):
            index = builder.zext(builder.load(builder.gep(chosen, [_WORD(lane)])), ir.IntType(64))
            pair = builder.load(builder.gep(rows, [index]), align=4)
            found = builder.insert_element(found, pair, _WORD(slot))
        mixed = builder.bitcast(found, ir.VectorType(ir.FloatType(), 2 * LANES))
        orders = (ir.Constant(_WORDS, [2 * slot + side for slot in _PAIR_ORDER]) for side in (0, 1))
        columns = [builder.shuffle_vector(mixed, mixed, order) for order in orders]
        return context.make_tuple(builder, both, columns)

    return both(pairs, indices, numba.int64), emit


@intrinsic
def slide(_: Any, before: Any, vector: Any) -> Any:
    """Move each number up a lane. The first lane gets the last number of `before`."""
    order = ir.Constant(_WORDS, list(range(LANES - 1, 2 * LANES - 1)))
    return _vector(_vector, _vector), lambda _, b, __, given: b.shuffle_vector(*given, order)


@intrinsic
def splice(_: Any, one: Any, count: Any, other: Any) -> Any:
    """Return the first `count` lanes of one vector, and the rest of the other."""

    def emit(_: Any, builder: Any, __: Any, given: Any) -> Any:
        early = builder.icmp_signed("<", _EACH_LANE, _repeat(builder, given[1]))
        return builder.select(early, given[0], given[2])

    return _vector(_vector, numba.int32, _vector), emit


@intrinsic
def unless_later(_: Any, vector: Any, versions: Any, at: Any, known: Any, other: Any) -> Any:
    """Return `vector`, but `other` in the lanes where `versions[at + lane]` is later than `known`.

    Versions may wrap round.
    """

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        own = builder.load(
            _address(context, builder, versions, given[1], given[2], _WORDS), align=4
        )
        lead = builder.sub(own, _repeat(builder, given[3]))
        later = builder.icmp_signed(">", lead, ir.Constant(_WORDS, None))
        return builder.select(later, given[4], given[0])

    return _vector(_vector, versions, numba.int64, numba.int32, _vector), emit


@intrinsic
def lanes_below(_: Any, vector: Any, bound: Any) -> Any:
    """Return an integer with a bit set for each lane that is below `bound`."""

    def emit(_: Any, builder: Any, __: Any, given: Any) -> Any:
        below = builder.fcmp_ordered("<", given[0], _repeat(builder, given[1]))
        return builder.zext(builder.bitcast(below, ir.IntType(LANES)), ir.IntType(64))

    return numba.int64(_vector, numba.float32), emit


@intrinsic
def count_lanes(_: Any, bits: Any) -> Any:
    """Return how many bits are set."""
    return numba.int64(numba.int64), lambda _, builder, __, given: builder.ctpop(given[0])


@intrinsic
def first_lane(_: Any, bits: Any) -> Any:
    """Return the index of the lowest bit that is set. There must be one."""
    return numba.int64(numba.int64), lambda _, b, __, given: b.cttz(given[0], ir.IntType(1)(1))


@intrinsic
def indices(_: Any, first: Any) -> Any:
    """Return the whole numbers from `first` on. Only `onwards` and `tag` can read them."""

    def emit(_: Any, builder: Any, __: Any, given: Any) -> Any:
        return builder.bitcast(builder.add(_repeat(builder, given[0]), _EACH_LANE), _FLOATS)

    return _vector(numba.int32), emit


@intrinsic
def onwards(_: Any, own: Any) -> Any:
    """Return the next indices."""

    def emit(_: Any, builder: Any, __: Any, given: Any) -> Any:
        step = ir.Constant(_WORDS, [LANES] * LANES)
        return builder.bitcast(builder.add(builder.bitcast(given[0], _WORDS), step), _FLOATS)

    return _vector(_vector), emit


@intrinsic
def tag(_: Any, vector: Any, own: Any, last: Any, mask: Any) -> Any:
    """Replace the bits of `mask` in each number by its index. Those past `last` become NaN."""

    def emit(_: Any, builder: Any, __: Any, given: Any) -> Any:
        numbers, index = (builder.bitcast(value, _WORDS) for value in given[:2])
        past = builder.sext(builder.icmp_signed(">", index, _repeat(builder, given[2])), _WORDS)
        kept = builder.and_(numbers, _repeat(builder, builder.not_(given[3])))
        return builder.bitcast(builder.or_(kept, builder.or_(index, past)), _FLOATS)

    return _vector(_vector, _vector, numba.int32, numba.int32), emit


@intrinsic
def lowest(_: Any, vector: Any) -> Any:
    """Return the least number of the vector."""

    def emit(_: Any, builder: Any, __: Any, given: Any) -> Any:
        (least,) = given
        for half in (4, 2, 1):
            order = ir.Constant(_WORDS, [lane ^ half for lane in range(LANES)])
            other = builder.shuffle_vector(least, least, order)
            least = builder.select(builder.fcmp_ordered("<", other, least), other, least)
        return builder.extract_element(least, _WORD(0))

    return numba.float32(_vector), emit
