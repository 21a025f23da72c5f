"""A stop may be tied to some vehicle types. To the others it is barred, as for a missing skill."""

from routelab_algorithms.rules import skills

add_to_totals = skills.add_to_totals
