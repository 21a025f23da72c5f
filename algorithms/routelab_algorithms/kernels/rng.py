"""An explicit random stream (SplitMix64): one word that a state owns and pickles."""

import numpy as np
from numpy.typing import NDArray

from routelab_algorithms.arrays import Ints
from routelab_algorithms.compiler.jit import inline, kernel

Rng = NDArray[np.uint64]


def new_rng(seed: int) -> Rng:
    return np.array([seed], dtype=np.uint64)


@inline
def scramble(word: np.uint64) -> np.uint64:
    """Return SplitMix64's mix of a word's bits, which also serves as a hash."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def random_word(rng: Rng) -> np.uint64:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return scramble(rng[0])


@inline
def random_unit(rng: Rng) -> float:
    """Return a number in [0, 1)."""
    return np.int64(random_word(rng) >> np.uint64(11)) * 2.0**-53


@inline
def random_below(bound: int, rng: Rng) -> int:
    """Return a whole number from 0 to `bound - 1`."""
    return int(random_unit(rng) * bound)


@inline
def random_other(bound: int, taken: int, rng: Rng) -> int:
    """Return a number below `bound` other than `taken`, if there is one."""
    return (taken + 1 + random_below(bound - 1, rng)) % bound


@kernel
def shuffle(items: Ints, rng: Rng) -> None:
    for last in range(len(items) - 1, 0, -1):
        pick = random_below(last + 1, rng)
        items[pick], items[last] = items[last], items[pick]
