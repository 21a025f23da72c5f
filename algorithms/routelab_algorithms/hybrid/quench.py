"""A quick cooling in the middle of a long annealing, for runs that are stopped early.

An annealing is worth little until it has cooled. So shortly before half of the budget it runs
through all of its remaining temperatures, and then goes on from the one at which it was.
"""

BEGINS = 0.445  # of the budget, so that it has ended by half time
SHARE = 0.045  # of the budget goes into it; tuned


def quenching(progress: float) -> bool:
    return BEGINS <= progress < BEGINS + SHARE


def cooling_stage(cooled: float, progress: float) -> float:
    """Return how far the temperature has fallen, from 0 to 1. Outside the quench it is `cooled`."""
    if not quenching(progress):
        return cooled
    return cooled + (1 - cooled) * (progress - BEGINS) / SHARE
