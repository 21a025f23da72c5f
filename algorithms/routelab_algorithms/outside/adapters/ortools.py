"""OR-Tools, with a dimension for each constraint, as its routing guides show.

Its own seed has no effect on these searches. But they depend on the order of the nodes, so we let
the seed choose that order.
"""

from datetime import timedelta
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from routelab_algorithms.outside.adapters.watch import Routes, Watch
from routelab_algorithms.outside.adapters.whole import HORIZON, Van, Whole


class _Nodes:
    """Translates between our stops and OR-Tools' nodes and variables. Node k is `order[k]`."""

    def __init__(self, order: NDArray[np.int64], vans: list[Van]) -> None:
        self._order, self._node = order, np.argsort(order).tolist()
        starts, ends = (
            [self._node[van.start] for van in vans],
            [self._node[van.end] for van in vans],
        )
        self.manager = pywrapcp.RoutingIndexManager(len(order), len(vans), starts, ends)

    def index(self, stop: int) -> int:
        return self.manager.NodeToIndex(self._node[stop])

    def stop(self, index: int) -> int:
        return int(self._order[self.manager.IndexToNode(index)])

    def vector(self, by_stop: NDArray[np.int64]) -> list[int]:
        return by_stop[self._order].tolist()

    def matrix(self, by_stop: NDArray[np.int64]) -> list[list[int]]:
        return by_stop[np.ix_(self._order, self._order)].tolist()


def _add_loads(own: Whole, model: Any, nodes: _Nodes, vans: list[Van], kind: int) -> None:
    def dimension(name: str, changes: Any, empty_at_first: bool) -> Any:
        steps = model.RegisterUnaryTransitVector(nodes.vector(changes))
        capacities = [van.capacities[kind] for van in vans]
        model.AddDimensionWithVehicleCapacity(steps, 0, capacities, empty_at_first, name)
        return model.GetDimensionOrDie(name).CumulVar

    loads, collected = own.loads[:, kind], own.collected[:, kind]
    delivered, taken = np.zeros_like(loads), collected.copy()
    delivered[own.customers] = loads[own.customers]
    for pair in own.pairs:
        taken[list(pair)] += loads[pair[0]], -loads[pair[0]]
    if not (delivered.any() and taken.any()):
        dimension(f"load {kind}", delivered + taken, True)
        return
    if own.backhaul_order:  # the two loads are never on board together
        dimension(f"load {kind}", delivered, True)
        dimension(f"collected {kind}", taken, True)
        return
    # It leaves with what it will deliver.
    load = left = dimension(f"load {kind}", taken - delivered, False)
    if collected.any():
        left = dimension(f"left {kind}", -delivered, False)
    for vehicle in range(len(vans)):
        left(model.End(vehicle)).SetValue(0)
        if left is not load:
            model.solver().Add(load(model.Start(vehicle)) == left(model.Start(vehicle)))


def _add_clock(own: Whole, model: Any, nodes: _Nodes, vans: list[Van], legs: list[int]) -> None:
    last = max(van.closes for van in vans)
    model.AddDimensionWithVehicleTransits(legs, last, last, False, "clock")
    clock = model.GetDimensionOrDie("clock")
    for at in own.stops:
        arrival, windows = clock.CumulVar(index := nodes.index(at)), own.windows[at]
        if windows[0][0] > last and at in own.prizes:
            model.ActiveVar(index).SetValue(0)
        due = windows[-1][1]
        arrival.SetRange(min(windows[0][0], last), last if at in own.late_rates else due)
        if own.late_rates.get(at):
            clock.SetCumulVarSoftUpperBound(index, due, own.late_rates[at])
        for (_, closes), (opens, _) in pairwise(windows):
            arrival.RemoveInterval(closes + 1, opens - 1)
    for vehicle, van in enumerate(vans):
        clock.CumulVar(model.Start(vehicle)).SetRange(van.opens, van.last_departure)
        clock.CumulVar(model.End(vehicle)).SetMax(van.closes)
        if van.max_shift < HORIZON:
            clock.SetSpanUpperBoundForVehicle(van.max_shift, vehicle)
        if van.time_rate:
            clock.SetSpanCostCoefficientForVehicle(van.time_rate, vehicle)
        if van.overtime_rate:
            overtime = pywrapcp.BoundCost(van.overtime_after, van.overtime_rate)
            clock.SetSoftSpanUpperBoundForVehicle(overtime, vehicle)


def _add_breaks(own: Whole, model: Any, nodes: _Nodes, vans: list[Van]) -> None:
    """OR-Tools may put a break before the departure or after the end, where it costs nothing."""
    services = [own.service[nodes.stop(index)] for index in range(model.Size())]
    for vehicle, van in enumerate(vans):
        if van.break_time:
            times = van.break_from, van.break_until, van.break_time
            rest = model.solver().FixedDurationIntervalVar(*times, False, f"break {vehicle}")
            model.GetDimensionOrDie("clock").SetBreakIntervalsOfVehicle([rest], vehicle, services)


def _add_backhauls(own: Whole, model: Any, nodes: _Nodes) -> None:
    forbidden = own.arcs_against_backhauls()
    for index in range(model.Size()):
        heads = np.flatnonzero(forbidden[nodes.stop(index)]).tolist()
        model.NextVar(index).RemoveValues([nodes.index(head) for head in heads])


def _add_choices(own: Whole, model: Any, nodes: _Nodes, vans: list[Van]) -> None:
    """Say which stops may be left out, and who may serve them."""
    deliveries = {delivery for _, delivery in own.pairs}
    for at, prize in own.prizes.items():
        model.AddDisjunction([nodes.index(at)], 0 if at in deliveries else prize)
    for idle in set(own.depots).difference(*((van.start, van.end) for van in vans)):
        model.AddDisjunction([nodes.index(idle)], 0)
        model.ActiveVar(nodes.index(idle)).SetValue(0)
    for vehicle, van in enumerate(vans):
        for at in van.barred:
            model.VehicleVar(nodes.index(at)).RemoveValue(vehicle)
    if own.fleet < min(len(vans), len(own.stops)):
        model.SetMaximumNumberOfActiveVehicles(own.fleet)


def _model(own: Whole, nodes: _Nodes, vans: list[Van]) -> Any:
    model, rates = pywrapcp.RoutingModel(nodes.manager), {1, *(van.rate for van in vans)}
    costs = {rate: model.RegisterTransitMatrix(nodes.matrix(rate * own.arcs)) for rate in rates}
    for vehicle, van in enumerate(vans):
        model.SetArcCostEvaluatorOfVehicle(costs[van.rate], vehicle)
        model.SetFixedCostOfVehicle(van.fixed_cost + own.vehicle_cost, vehicle)
    _add_choices(own, model, nodes, vans)
    for kind in range(own.loads.shape[1]):
        _add_loads(own, model, nodes, vans, kind)
    if own.backhaul_order:
        _add_backhauls(own, model, nodes)
    by_speed = {
        speed: model.RegisterTransitMatrix(nodes.matrix((times.T + own.service).T))
        for speed, times in own.legs.items()
    }
    legs = [by_speed[van.speed_factor] for van in vans]
    steps = model.RegisterUnaryTransitVector([1] * own.size)
    for name, transits, limits in (
        ("distance", [costs[1]] * len(vans), [van.max_distance for van in vans]),
        ("duration", legs, [van.max_duration for van in vans]),
        ("stops", [steps] * len(vans), [van.max_stops + 1 for van in vans]),
    ):
        if min(limits) < HORIZON or (name == "stops" and own.pairs):
            model.AddDimensionWithVehicleTransitAndCapacity(transits, 0, limits, True, name)
    if own.timed or any(van.max_shift < HORIZON for van in vans):
        _add_clock(own, model, nodes, vans, legs)
        _add_breaks(own, model, nodes, vans)
    for pair in own.pairs:
        first, second = map(nodes.index, pair)
        place = model.GetDimensionOrDie("stops").CumulVar
        model.AddPickupAndDelivery(first, second)
        model.solver().Add(model.VehicleVar(first) == model.VehicleVar(second))
        model.solver().Add(place(first) <= place(second))
    return model


def _choose_ruin_and_recreate(settings: Any) -> None:
    """Set its iterated local search up as Christiaens and Vanden Berghe's SISR, with annealing."""
    settings.use_iterated_local_search = True
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GREEDY_DESCENT
    search = settings.iterated_local_search_parameters
    search.improve_perturbed_solution = False
    search.reference_solution_acceptance_strategy.simulated_annealing.automatic_temperatures = True
    ruin = search.ruin_recreate_parameters.ruin_strategies.add().sisr
    ruin.max_removed_sequence_size, ruin.avg_num_removed_visits, ruin.bypass_factor = 10, 10, 0.01


def solve(
    own: Whole, watch: Watch, seed: int, first_solution: str, metaheuristic: str,
    penalty_factor: float, shuffle: bool,
) -> Routes | None:  # fmt: skip
    def routes(value: Any) -> Routes:
        found: Routes = [(kind, []) for kind in fleet]
        for vehicle, (_, route) in enumerate(found):
            here = model.Start(vehicle)
            while not model.IsEnd(here := value(model.NextVar(here))):
                route.append(nodes.stop(here))
        return [(kind, route) for kind, route in found if route]

    least = float("inf")

    def on_solution() -> None:
        nonlocal least
        watch.iterations += 1
        if (cost := model.CostVar().Min()) < least:
            least = cost
            watch.offer(lambda: routes(lambda variable: variable.Value()))

    fleet = own.ample_fleet()
    vans = [own.vans[kind] for kind in fleet]
    order = np.random.default_rng(seed).permutation(own.size) if shuffle else np.arange(own.size)
    nodes = _Nodes(order, vans)
    model = _model(own, nodes, vans)
    model.AddAtSolutionCallback(on_solution)
    settings, kinds = pywrapcp.DefaultRoutingSearchParameters(), routing_enums_pb2
    settings.first_solution_strategy = getattr(kinds.FirstSolutionStrategy, first_solution.upper())
    settings.guided_local_search_lambda_coefficient = penalty_factor
    settings.time_limit.FromTimedelta(timedelta(seconds=watch.seconds_allowed))
    if iterated := metaheuristic == "ruin_and_recreate":
        _choose_ruin_and_recreate(settings)
    else:
        search = getattr(kinds.LocalSearchMetaheuristic, metaheuristic.upper())
        settings.local_search_metaheuristic = search
    watch.start()
    run = model.SolveWithIteratedLocalSearch if iterated else model.SolveWithParameters
    found = run(settings)
    return found and routes(found.Value)
