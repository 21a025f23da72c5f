"""Say what keeps an unserved request out of the routes that were found."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from routelab_instances.checking.diagnosis.reasons import (
    Reason,
    Request,
    eligibility,
    required_requests,
)
from routelab_instances.checking.driving import schedule
from routelab_instances.checking.rules import route_faults
from routelab_instances.checking.vehicles import DrivenRoute, driven_routes
from routelab_instances.errors import InputError
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.geometry import Floats
from routelab_instances.model.instance import Instance, lazy_matrices
from routelab_instances.model.solution import Solution
from routelab_instances.rules.reloads import RELOADS, Reloads
from routelab_instances.rules.ties import Ties

# Trying a request on a route drives that route in plain Python, so the work is bounded.
_MOST_REQUESTS = 20  # whose blockers are looked for
_MOST_ROUTES = 50  # for each of them: the nearest
_MOST_STOPS = 40_000  # on all the routes tried; no further request is begun after that


def explain(instance: Instance, solution: Solution, proven: list[Reason]) -> list[Reason]:
    """Return the proven reasons, and one for each further request that the solution leaves out."""
    driven = [each for each in driven_routes(instance, solution, call_user_rules=True) if each[1]]
    open_stops = set(solution.unserved).difference(*(reason.stops for reason in proven))
    fleet_too_small, reasons = any(not reason.stops for reason in proven), list(proven)
    requests = [each for each in required_requests(instance) if instance.ids[each[0]] in open_stops]
    stops_tried = 0
    for number, request in enumerate(requests):
        if number < _MOST_REQUESTS and stops_tried < _MOST_STOPS:
            tried = _nearest_routes(instance, driven, request)
            stops_tried += sum(len(route) for _, route in tried)
            cause = _blockers(instance, driven, tried, request)
        else:
            cause = "what blocks it was not examined"
        stops = tuple(instance.ids[index] for index in request)
        message = f"stop {' with its delivery '.join(map(str, stops))} is unserved; {cause}"
        reasons.append(Reason(stops, fleet_too_small, message))
    return reasons


def _nearest_routes(
    instance: Instance, driven: list[DrivenRoute], request: Request
) -> list[DrivenRoute]:
    """A route is as near as the nearest of its stops."""
    if len(driven) <= _MOST_ROUTES:
        return driven
    away = lazy_matrices(instance)[0].transposed()[request[0]]
    nearness = [away[route].min() for _, route in driven]
    return [driven[at] for at in np.argsort(nearness, kind="stable")[:_MOST_ROUTES]]


def _blockers(
    instance: Instance, driven: list[DrivenRoute], tried: list[DrivenRoute], request: Request
) -> str:
    blocked = Counter(_blocker(instance, *each, request) for each in tried)
    parts = [f"{rule} on {n} route{'s' * (n > 1)}" for rule, n in blocked.most_common() if rule]
    message = _spare(instance, driven, request)
    if parts:
        message += f", and it is blocked by {', '.join(parts)}"
    if len(tried) < len(driven):
        message += f" (only the nearest {len(tried)} of {len(driven)} routes were examined)"
    return message


def _spare(instance: Instance, driven: list[DrivenRoute], request: Request) -> str:
    used, who = Counter(vehicle for vehicle, _ in driven), eligibility(instance, request)
    free = [own for own in instance.vehicle_types if used[own] < own.count]
    if len(driven) == instance.vehicles or not free:
        return f"all {len(driven)} vehicles are in use" if driven[1:] else "the vehicle is in use"
    if not (able := list(filter(who.admits, free))):
        return f"no vehicle{who.words} is free"
    rules = dict.fromkeys(_blocker(instance, own, [], request) for own in able)
    if "" in rules:
        return "a vehicle is free for it"
    return f"a route of its own is blocked by {' or '.join(rules)}"


def _blocker(instance: Instance, vehicle: Vehicle, route: list[int], request: Request) -> str:
    """Return the rule that most blocks the request's cheapest places, or "" if one is free."""
    if not (who := eligibility(instance, request)).admits(vehicle):
        return Ties().blocker("tie") if who.skills <= vehicle.skills else "skills"
    broken: Counter[str] = Counter()
    for stops in _insertions(instance, vehicle, route, request):
        try:
            blockers = _broken_rules(instance, vehicle, stops)
        except InputError as error:  # a user's rule fails here; the plan that was found stands
            return f"an error ({error})"
        if not blockers:
            return ""
        if blockers == [Reloads().blocker("reloads")]:  # it would fit on one more trip
            return blockers[0]
        broken.update(blockers)
    return broken.most_common(1)[0][0]


def _insertions(
    instance: Instance, vehicle: Vehicle, route: list[int], request: Request
) -> Iterator[list[int]]:
    """Yield the route with the request at its cheapest places, and on a trip of its own."""
    detours = [_detours(instance, vehicle, route, stop) for stop in request]
    for first in np.argsort(detours[0])[:4]:
        second = first + detours[-1][first:].argmin()
        yield [*route[:first], request[0], *route[first:second], *request[1:], *route[second:]]
    if route and vehicle.value(RELOADS):
        yield [*request, vehicle.start, *route]
        yield [*route, vehicle.start, *request]


def _broken_rules(instance: Instance, vehicle: Vehicle, stops: list[int]) -> list[str]:
    """A rule that delays the route is named instead, if all would be well without it."""
    faults = list(route_faults(instance, vehicle, schedule(instance, stops, None, vehicle)))
    for rule in instance.rules_in_use:
        if faults and rule.delays:
            visits = schedule(instance, stops, None, vehicle, ignoring=rule)
            if all(other is rule for other, _ in route_faults(instance, vehicle, visits)):
                return [rule.blocker("late")]
    blockers = {fault.kind: rule.blocker(fault.kind) for rule, fault in faults}
    return [blockers[kind] for kind in sorted(blockers)]


def _detours(instance: Instance, vehicle: Vehicle, route: list[int], stop: int) -> Floats:
    arcs, before = lazy_matrices(instance)[0], [vehicle.start, *route]
    after = route if vehicle.end is None else [*route, vehicle.end]
    detours: Floats = arcs[before, stop]
    if route:
        detours[: len(after)] += arcs[stop, after] - arcs[before[: len(after)], after]
    return detours
