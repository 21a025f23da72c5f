"""A trip cannot leave the depot before the goods of all its stops are released."""

import math

from routelab_instances.rules.declaration import Column, Rule, Unit

RELEASE = Column(
    "release",
    "When its goods may leave the depot",
    Unit.TIME,
    -math.inf,
    ("release_time",),
    least=-math.inf,
    is_moment=True,
)


class Releases(Rule):
    words = "release times"
    position = 11
    stop_columns = (RELEASE,)
    changes_times = True
