"""How each phase of the search makes its moves. All values are tuned, in trial runs."""

from typing import NamedTuple

from routelab_algorithms.fleet_rules import allows_reloads, names_in_use
from routelab_algorithms.problem import Problem


class MoveSettings(NamedTuple):
    """A *heat* is a temperature in mean arcs. A *repair* is a move that is centred on an infeasible
    route, or on an unassigned request."""

    removed_stops: float  # by a move, on average
    longest_string: float  # in stops
    tail_swap_share: float  # of the moves begin with a swap of two routes' tails
    repair_share: float  # of the moves are repairs, while there is something to repair
    first_heat: float  # at the start of an annealing
    last_heat: float = 0.0  # at its end
    feasible_share: float = 0.0  # of the moves should end with a penalised constraint kept
    adaptation_step: float = 0.0  # share by which a move may change the penalty weights for that
    route_weight_step: float = 0.0  # share by which a repair raises its route's weight
    fewest_strings: int = 1  # that a move removes, each from another route
    unassigned_penalty: float = 0.0  # in mean arcs, for an unassigned request of weight 1
    request_weight_step: float = 0.0  # share by which a repair raises its request's weight
    request_weight_decay: float = 0.0  # share by which any other move centred on it lowers that
    max_incomplete_steps: float = 0.0  # in a row without a solution that serves every request


# An initial individual starts hot, to forget its random start.
INITIAL = MoveSettings(
    removed_stops=9.0,
    longest_string=10.0,
    tail_swap_share=0.25,
    repair_share=0.7,
    first_heat=2.0,
    last_heat=0.05,
    feasible_share=0.4,
    adaptation_step=0.005,
    route_weight_step=0.01,
)
# One that is made from a member starts cool, to keep what it inherits. So does a child.
REHEATED = INITIAL._replace(first_heat=0.5)
CHILD = MoveSettings(
    removed_stops=9.5,
    longest_string=10.0,
    tail_swap_share=0.03,
    repair_share=0.7,
    first_heat=0.3,
    last_heat=0.05,
    feasible_share=0.55,
    adaptation_step=0.01,
    route_weight_step=0.01,
)

# The two stages of the long annealing. In the first the penalty weights rise on a schedule.
RISING_WEIGHTS = MoveSettings(
    removed_stops=12.0,
    longest_string=10.0,
    tail_swap_share=0.2,
    repair_share=0.15,
    first_heat=3.0,
    last_heat=0.03,
    route_weight_step=0.01,
)
REPAIR = RISING_WEIGHTS._replace(
    repair_share=0.7, feasible_share=0.9, adaptation_step=0.001, route_weight_step=0.005
)

# For the parts of a large problem. Penalties gained nothing there, so constraints are hard.
PART = MoveSettings(
    removed_stops=11.0,
    longest_string=14.0,
    tail_swap_share=0.1,
    repair_share=0.0,
    first_heat=3.0,
    last_heat=0.03,
)

# The next three keep to the constraints, and penalise unassigned requests instead.
MINIMISATION = MoveSettings(
    removed_stops=11.0,
    longest_string=10.0,
    tail_swap_share=0.15,
    repair_share=0.35,
    first_heat=0.7,
    unassigned_penalty=30.0,
    request_weight_step=0.004,
    request_weight_decay=0.0013,
)
# Takes over once MINIMISATION has had its moves without serving every request.
COLD_MINIMISATION = MoveSettings(
    removed_stops=8.0,
    longest_string=6.0,
    tail_swap_share=0.15,
    repair_share=0.2,
    first_heat=0.08,
    unassigned_penalty=15.0,
    request_weight_step=0.0008,
)
# Lowers the cost of a solution with pairs, by ejecting requests from their routes for a while.
EJECTION = MINIMISATION._replace(
    first_heat=2.0,
    last_heat=0.4,
    unassigned_penalty=8.0,
    request_weight_decay=0.0015,
    max_incomplete_steps=3.0,
)

# With ejection, heats are multiplied by (stops a route / _SHORT_ROUTE) ** _SCALE_EXPONENT.
_SHORT_ROUTE = 20  # stops; up to here the factor is 1
_SCALE_EXPONENT = 0.7
_MAX_SCALE = 3.0
_INCOMPLETE_SHARE = 0.1  # of the steps may pass with unassigned requests, for each 1 of scale added


def is_cvrp(problem: Problem) -> bool:
    """Whether it has no windows, pairs or rules, or none but strict backhauls.

    Those only forbid some arcs, and a CVRP's settings did best on a few instances of `vrpb`.
    """
    if problem.has_windows or problem.nodes["partner"].any():
        return False
    if not problem.rules:
        return True
    further = names_in_use(problem.rules) - {"loads", "windows", "limits"}  # any problem has these
    return further == {"backhauls"} and not len(problem.rules.users.calls)


def with_fewest_strings(problem: Problem, settings: MoveSettings) -> MoveSettings:
    """In a CVRP a route by itself is soon as short as it gets, so a move ruins at least two."""
    return settings._replace(fewest_strings=2) if is_cvrp(problem) else settings


def for_ejection(route_stops: float, steps: float) -> MoveSettings:
    """Return the settings for an annealing of so many steps, on routes with so many stops.

    Long routes change their course only at a higher heat, and with requests unassigned for longer.
    """
    scale = min(max(route_stops / _SHORT_ROUTE, 1.0) ** _SCALE_EXPONENT, _MAX_SCALE)
    incomplete_steps = _INCOMPLETE_SHARE * (scale - 1) * steps
    return EJECTION._replace(
        first_heat=scale * EJECTION.first_heat,
        last_heat=scale * EJECTION.last_heat,
        max_incomplete_steps=max(EJECTION.max_incomplete_steps, incomplete_steps),
    )


def for_long_annealing(problem: Problem, settings: MoveSettings) -> MoveSettings:
    """Adapt to the problem. With rules the search froze too soon with windows, else too late."""
    if is_cvrp(problem):
        return settings._replace(first_heat=settings.first_heat / 2)
    if not problem.rules:
        return settings
    if allows_reloads(problem.rules):  # trips are short, and a mean arc holds many of the depot's
        return settings._replace(removed_stops=13.0, first_heat=2.0, last_heat=0.015)
    if problem.has_windows:
        return settings._replace(removed_stops=13.0, last_heat=0.06)
    return settings._replace(first_heat=settings.first_heat / 2, last_heat=0.01)
