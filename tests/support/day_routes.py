"""Small generated problems that mix the rules of a driver's day, in whole numbers."""

import math

import numpy as np

from routelab_instances.model.instance import Instance


def road(van=(), **given):
    """Return a depot and three stops, 10 apart in a row."""
    given.setdefault("fleet", [{"id": "van", **dict(van)}])
    return Instance(coordinates=[(10 * x, 0) for x in range(4)], **given)


def any_day(seed, size=4):
    """Return one vehicle type and a few stops, with each rule by chance. Detours may be faster."""
    rng = np.random.default_rng(seed)

    def draw(low, high, *shape):
        return rng.integers(low, high + 1, shape or None)

    def by_chance(share, **given):
        return given if rng.random() < share else {}

    def some(values, blank):
        return [blank] + [own if rng.random() < 0.5 else blank for own in values]

    windows = {}
    for stop in range(1, size + 1):
        bounds = 12 * stop - 12 + np.cumsum(draw(1, 25, 2 * draw(1, 3)))
        if rng.random() < 0.7:
            windows[stop] = bounds.reshape(-1, 2).tolist()
    opens = draw(0, 1) * draw(1, 50)
    van = {
        "id": "van",
        **by_chance(0.5, reloads=draw(1, 2), reload_time=draw(0, 5)),
        **by_chance(0.7, break_time=draw(1, 12), break_window=(opens, opens + draw(0, 25))),
        **by_chance(0.6, time_cost=draw(1, 4)),
        **by_chance(0.4, overtime_after=draw(10, 60), overtime_cost=draw(1, 5)),
        **by_chance(0.3, speed_factor=rng.choice([0.5, 2])),
        **by_chance(0.4, max_shift=draw(25, 90)),
        **by_chance(0.3, end="open"),
    }
    return Instance(
        distances=2 * draw(1, 6, size + 1, size + 1),
        service=[0, *draw(0, 6, size)],
        due=[draw(70, 150), *[math.inf] * size],
        windows=windows,
        columns={
            **by_chance(0.4, release=some(draw(0, 50, size), None)),
            **by_chance(0.7, late_cost=some(draw(0, 5, size), None)),
        },
        fleet=[van],
    )
