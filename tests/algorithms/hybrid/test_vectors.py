"""Each operation on vectors, against numpy."""

import numba
import numpy as np
import pytest

from routelab_algorithms.hybrid.layout import vectors
from routelab_algorithms.hybrid.layout.vectors import LANES, read, write

pytestmark = pytest.mark.xdist_group("hybrid")

SPECIAL = [0.0, 1.0, -1.0, 1e30, -1e30, 1e-40, np.inf, -np.inf]


def samples(shape, special=SPECIAL):
    """Yield random numbers. A third of them are special, so that they also tie."""
    rng = np.random.default_rng(1)
    for _ in range(100):
        usual = rng.normal(0, 50, shape)
        yield np.where(rng.random(shape) < 1 / 3, rng.choice(special, shape), usual).astype("f4")


def blank(*shape):
    return np.zeros(shape, np.float32)


def test_a_vector_is_read_and_written_at_any_place_and_touches_nothing_else():
    @numba.njit
    def copy(source, start, target, at):
        write(target, at, read(source, start))

    source = np.arange(1, 3 * LANES, dtype=np.float32)
    for start, at in np.ndindex(2 * LANES, 2 * LANES):
        found, known = blank(2, len(source))
        copy(source, start, found, at)
        known[at : at + LANES] = source[start : start + LANES]
        np.testing.assert_array_equal(found, known)


def test_arithmetic_is_exactly_that_of_single_precision():
    @numba.njit
    def compute(one, other, out):
        a, b = read(one, 0), read(other, 0)
        write(out[0], 0, a + b)
        write(out[1], 0, a - b)
        write(out[2], 0, a * b + a)  # if fused, it would round otherwise on some processors
        write(out[3], 0, vectors.higher(a, b))
        write(out[4], 0, vectors.lower(a, b))
        write(out[5], 0, vectors.repeat(one[3]))

    for a, b in samples((2, LANES), [*SPECIAL, np.nan]):
        compute(a, b, found := blank(6, LANES))
        with np.errstate(all="ignore"):
            sums = [a + b, a - b, a * b + a]
        choices = [np.where(a > b, a, b), np.where(a < b, a, b), np.full(LANES, a[3])]
        np.testing.assert_array_equal(found, sums + choices)


def test_both_columns_are_gathered():
    @numba.njit
    def gather(pairs, indices, at, out):
        left, right = vectors.gather_both(pairs, indices, at)
        write(out[0], 0, left)
        write(out[1], 0, right)

    rng = np.random.default_rng(1)
    for pairs in samples((40, 2), [*SPECIAL, np.nan]):
        indices, at = rng.integers(0, 40, 2 * LANES, np.uint32), rng.integers(LANES + 1)
        gather(pairs, indices, at, found := blank(2, LANES))
        np.testing.assert_array_equal(found, pairs[indices[at : at + LANES]].T)


def test_lanes_slide_and_are_spliced():
    @numba.njit
    def mix(one, count, other, out):
        write(out[0], 0, vectors.slide(read(one, 0), read(other, 0)))
        write(out[1], 0, vectors.splice(read(one, 0), count, read(other, 0)))

    one, other = np.arange(2 * LANES, dtype=np.float32).reshape(2, LANES)
    for count in range(-2, LANES + 3):
        mix(one, count, other, found := blank(2, LANES))
        spliced = np.where(np.arange(LANES) < count, one, other)
        np.testing.assert_array_equal(found, [[one[-1], *other[:-1]], spliced])


@pytest.mark.parametrize("seen", [0, 1000, -1, 2**31 - 2, -(2**31)])
def test_later_stamps_are_told_also_where_the_clock_wraps_round(seen):
    stamps = (seen + (leads := np.array([9, 0, 1, -1, 5, -5, 2**30, -(2**30), 2]))).astype(np.int32)
    one, other = np.arange(2 * LANES, dtype=np.float32).reshape(2, LANES)
    _unless_later(one, stamps, np.int32(seen), other, found := blank(LANES))
    np.testing.assert_array_equal(found, np.where(leads[1:] > 0, other, one))


@numba.njit
def _unless_later(one, stamps, seen, other, out):
    write(out, 0, vectors.unless_later(read(one, 0), stamps, 1, seen, read(other, 0)))


def test_the_lanes_below_a_bound_are_found_and_counted():
    @numba.njit
    def below(row, bound):
        bits = vectors.lanes_below(read(row, 0), bound)
        return bits, vectors.count_lanes(bits), vectors.first_lane(bits) if bits else -1

    for row in samples(LANES, [*SPECIAL, np.nan]):
        for bound in row:
            lanes = np.flatnonzero(row < bound).tolist()
            known = sum(1 << lane for lane in lanes), len(lanes), min(lanes, default=-1)
            assert below(row, bound) == known


def test_the_lowest_number_is_found_in_any_lane():
    lowest = numba.njit(lambda row: vectors.lowest(read(row, 0)))
    for row in samples(LANES):
        assert lowest(row) == row.min()


def test_a_tag_holds_the_index_and_blanks_what_lies_past_the_last():
    @numba.njit
    def tagged(row, first, last, mask, out):
        own = vectors.indices(first)
        for at in range(0, len(row), LANES):
            write(out, at, vectors.tag(read(row, at), own, last, mask))
            own = vectors.onwards(own)

    first, mask, indices = 5, 63, np.arange(5, 5 + 3 * LANES)
    for last, row in zip(range(first - 1, indices[-1] + 2), samples(3 * LANES), strict=False):
        tagged(row, first, last, mask, found := blank(3 * LANES))
        known, within = row.view(np.int32) & ~mask | indices, indices <= last
        np.testing.assert_array_equal(found.view(np.int32)[within], known[within])
        assert np.isnan(found[~within]).all()
