"""A long annealing is worth little until it has cooled. So shortly before half of the budget it
runs ahead to its end, and then goes on from where it was: a run stopped later keeps that result."""

BEGINS, SHARE = 0.445, 0.045  # of the budget


def quenching(progress: float) -> bool:
    return BEGINS <= progress < BEGINS + SHARE


def cooling_stage(cooled: float, progress: float) -> float:
    """Return which stage, from 0 to 1, holds for an annealing that is so far."""
    if not quenching(progress):
        return cooled
    return cooled + (1 - cooled) * (progress - BEGINS) / SHARE
