"""How each phase of the search makes its moves."""

from typing import NamedTuple

from routelab_algorithms.problem import Problem


class Style(NamedTuple):
    size: float  # about how many stops a move removes
    longest_string: float
    tail_swaps: float  # share of the moves that begin with one
    repairs: float  # share of the moves made where a constraint is broken or a request absent
    hot: float  # the first temperature, in mean arcs
    cold: float = 0.0  # the last one
    feasible_share: float = 0.0  # of the moves, in which a priced constraint should hold
    price_step: float = 0.0  # how fast the prices follow that aim
    weight_step: float = 0.0  # by how much a broken route's penalty grows with each repair
    fewest_strings: int = 1
    absence: float = 0.0  # the price of a request that waits, in mean arcs
    urging: float = 0.0  # by how much that request's price grows with each repair
    calming: float = 0.0  # and by how much it falls with each other move around it
    leash: float = 0.0  # the most steps in a row in which not all requests are served


# The values come from trial runs. A founder starts hot, to forget its random start; a relative and
# a child start cool, to keep what they inherit. LOOSE and MENDING are the halves of one annealing.
# PART is for large problems. Prices gained nothing there, so its constraints are hard.
# fmt: off
#                size  string swaps  repairs hot  cold  feasible price  weight
FOUNDER =  Style(9.0,  10.0,  0.25,  0.7,    2.0, 0.05, 0.4,     0.005, 0.01)
RELATIVE = Style(9.0,  10.0,  0.25,  0.7,    0.5, 0.05, 0.4,     0.005, 0.01)
CHILD =    Style(9.5,  10.0,  0.03,  0.7,    0.3, 0.05, 0.55,    0.01,  0.01)
LOOSE =    Style(12.0, 10.0,  0.2,   0.15,   3.0, 0.03, 0.0,     0.0,   0.01)
MENDING =  Style(12.0, 10.0,  0.2,   0.7,    3.0, 0.03, 0.9,     0.001, 0.005)
PART =     Style(11.0, 14.0,  0.1,   0.0,    3.0, 0.03)
# fmt: on

# These keep to the constraints, and let requests wait instead.
SHRINK = Style(11.0, 10.0, 0.15, 0.35, 0.7, absence=30.0, urging=0.004, calming=0.0013)
PATIENT = Style(8.0, 6.0, 0.15, 0.2, 0.08, absence=15.0, urging=0.0008)  # once SHRINK has failed
TRADING = SHRINK._replace(hot=2.0, cold=0.4, absence=8.0, calming=0.0015, leash=3.0)


def is_plain(problem: Problem) -> bool:
    """Whether it has no windows, pairs or fleet rules."""
    return not (problem.rules or problem.has_windows or problem.nodes["partner"].any())


def widened(problem: Problem, style: Style) -> Style:
    """On a plain problem a route alone is soon as short as it gets, so a move ruins two."""
    return style._replace(fewest_strings=2) if is_plain(problem) else style


def trading(route_stops: float, steps: float) -> Style:
    """Long routes change their course only if they melt: with more heat, and on a longer leash."""
    scale = min(max(route_stops / 20, 1.0) ** 0.7, 3.0)
    leash = max(TRADING.leash, 0.1 * (scale - 1) * steps)
    return TRADING._replace(hot=scale * TRADING.hot, cold=scale * TRADING.cold, leash=leash)


def suited(problem: Problem, style: Style) -> Style:
    """Adapt a long annealing. Under fleet rules it froze too soon with windows, else too late."""
    if is_plain(problem):
        return style._replace(hot=style.hot / 2)
    if not problem.rules:
        return style
    if problem.has_windows:
        return style._replace(size=13.0, cold=0.06)
    return style._replace(hot=style.hot / 2, cold=0.01)
