"""The schedule of a search by parts: which annealing is under way, and how far it has cooled.

As in a search of the whole, there are three. The long one takes most of the budget. A short one
before it and the quench in its middle are there for runs that are stopped early.
"""

from typing import NamedTuple

from routelab_algorithms.hybrid import quench

SHORT_SHARE = 0.07  # of the budget, so that the short annealing mostly ends within the first tenth


class Annealing(NamedTuple):
    budget_share: float  # about so much of the budget goes into it
    parts_per_stop: int  # that hold a stop in it. With fewer, the heat falls too far between two


# The parts per stop of LONG and QUENCH are tuned, on cuts from Brussels1, Brussels2, Ghent2 and
# Flanders1. SHORT is about as brief as QUENCH, and takes its value.
SHORT = Annealing(SHORT_SHARE, parts_per_stop=4)
LONG = Annealing(1.0, parts_per_stop=14)
QUENCH = Annealing(quench.SHARE, parts_per_stop=4)


def annealing_at(progress: float, began: float) -> Annealing:
    """`began` is the progress at which the first of them began."""
    if progress < began + SHORT_SHARE:
        return SHORT
    return QUENCH if quench.quenching(progress) else LONG


def stage_at(progress: float, began: float) -> float:
    """Return how far the temperature has fallen, from 0 to 1."""
    if progress >= 1:
        return 1.0
    if annealing_at(progress, began) is SHORT:
        return (progress - began) / SHORT_SHARE
    long_began = began + SHORT_SHARE
    return quench.cooling_stage((progress - long_began) / (1 - long_began), progress)
