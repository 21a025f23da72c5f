"""One instance in other units."""

from typing import NamedTuple

import numpy as np

_POWERS = range(-9, 13)


class Units(NamedTuple):
    """What each kind of value is multiplied by. Costs go with distances."""

    load: float = 1.0
    distance: float = 1.0
    time: float = 1.0


def drawn_units(seed):
    """Return three independent powers of ten, each half the time at an end of the range."""
    rng = np.random.default_rng([seed, 2])
    ends = _POWERS[0], _POWERS[-1]
    return Units(*(10.0 ** rng.choice(ends if rng.random() < 0.5 else _POWERS) for _ in range(3)))


def in_units(instance, units):
    """The instance must not round its distances, since rounding has a unit of its own."""
    load, distance, time = units
    factors = dict.fromkeys(("demands", "collect", "capacity"), load)
    factors |= dict.fromkeys(("coordinates", "distances", "max_distance"), distance)
    factors |= dict.fromkeys(("prizes", "fixed_cost"), distance)
    factors |= dict.fromkeys(("durations", "ready", "due", "service", "windows"), time)
    factors |= dict.fromkeys(("max_duration", "max_shift", "shift_start", "shift_end"), time)

    def converted(given):
        return {key: _times(given[key], factors[key]) for key in given.keys() & factors.keys()}

    given = instance.__getstate__()
    fleet = [own | converted(own) for own in instance.fleet]
    return instance.replace(**converted(given), fleet=fleet, speed=instance.speed * distance / time)


def _times(value, factor):
    if isinstance(value, dict):
        return {key: _times(own, factor) for key, own in value.items()}
    if isinstance(value, tuple | list):
        return [_times(own, factor) for own in value]
    return None if value is None else value * factor
