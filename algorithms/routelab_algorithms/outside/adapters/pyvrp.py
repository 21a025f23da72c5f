"""PyVRP, modelled as its docs and its own reader do.

Skills, ties and speeds are profiles, several windows are groups, and an arc against the order of
backhauls is very long.

For the fleet objective it first shrinks the fleet, as its `minimise_fleet` does, and then goes on
from the last feasible solution. That needs one type and no optional stops; else a vehicle is dear.
"""

import warnings
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from pyvrp.constants import MAX_VALUE
from pyvrp.search import NeighbourhoodParams, PerturbationParams

from routelab_algorithms.outside.adapters.watch import Routes, Watch
from routelab_algorithms.outside.adapters.whole import HORIZON, Van, Whole

_INFEASIBLE = np.iinfo(np.int64).max
_LARGEST_PENALTY = 1e8  # times a violation, it must fit in 64 bits
_PENALTY_PER_RATE = 100  # where time has a price, rates have four digits


class _Profile(NamedTuple):
    barred: tuple[int, ...]
    far: int  # the length of an arc that must not be used
    speed_factor: float


class _Reload(NamedTuple):
    """A copy of a start depot, at a location of its own. The legs to it include the reload time.

    PyVRP's service at a depot would also delay the first trip, and begin only after the release.
    """

    start: int
    end: int
    duration: int
    last_arrival: int

    @classmethod
    def of(cls, van: Van) -> "_Reload":
        return cls(van.start, van.end, van.reload_time, van.last_departure)


class _Model:
    def __init__(self, own: Whole) -> None:
        self.own, self.shrinks = own, own.fleet_first and len(own.vans) == 1 and not own.prizes
        self._extra_cost = 0 if self.shrinks else own.vehicle_cost
        # Its penalties have a ceiling, so a unit of load must not be far coarser than one of
        # distance. A tenth gives the published fleets the ratio that its own reader gives them.
        # Stops are one more kind of load.
        heaviest = np.maximum(own.loads, own.collected).max(axis=0).clip(1) * 10**own.rich
        self._weights = 10 ** np.log10(own.longest_arc / heaviest).clip(0).astype(int)
        self._counts = [own.longest_arc] * any(van.max_stops < HORIZON for van in own.vans)
        self._barred = [set(van.barred) for van in own.vans]
        self._reloads = list(dict.fromkeys(_Reload.of(van) for van in own.vans if van.reloads))
        self._places = [*range(own.size), *(reload.start for reload in self._reloads)]
        self._forbidden = own.arcs_against_backhauls()

        # It refuses a pair whose delivery closes before its pickup opens, even an optional one.
        self._pairs = [
            (first, last)
            for first, last in own.pairs
            if first not in own.prizes or own.windows[first][0][0] <= own.windows[last][0][1]
        ]
        clients, groups = self._clients()
        self._stops = [client.location for client in clients]
        profiles = list(dict.fromkeys(map(self._profile, own.vans)))
        vans = [self._van(van, profiles.index(self._profile(van))) for van in own.vans]
        timed = own.timed or any(min(v.max_shift, v.max_duration) < HORIZON for v in own.vans)
        legs = {speed: self._legs(speed) * timed for speed in own.legs}
        self.data = pyvrp.ProblemData(
            [pyvrp.Location(x, y) for x, y in own.coordinates[self._places].tolist()],
            clients,
            self._depots(),
            vans,
            [self._arcs(profile) for profile in profiles],
            [legs[profile.speed_factor] for profile in profiles],
            groups,
            [self._shipment(*pair) for pair in self._pairs],
        )

    def _amount(self, loads: Any, stops: int) -> list[int]:
        return [*(self._weights * loads).tolist(), *(stops * each for each in self._counts)]

    def _depots(self) -> list[Any]:
        copies = (
            pyvrp.Depot(at, tw_late=reload.last_arrival + reload.duration)
            for at, reload in enumerate(self._reloads, self.own.size)
        )
        return [*map(pyvrp.Depot, self.own.depots), *copies]

    def _clients(self) -> tuple[list[Any], list[Any]]:
        own, clients, groups = self.own, list[Any](), list[Any]()
        for at in self.own.customers:
            loads = self._amount(own.loads[at], 1), self._amount(own.collected[at], 0)
            terms: dict[str, Any] = {
                "prize": own.prizes.get(at, 0),
                "required": at not in own.prizes,
                "release_time": own.releases[at],
            }
            # It refuses a window that closes before the release, even at an optional stop.
            windows = [window for window in own.windows[at] if window[1] >= own.releases[at]]
            if not windows and terms["required"]:
                raise ValueError("a stop is due before its release")
            if (copies := len(windows)) > 1:
                members = list(range(len(clients), len(clients) + copies))
                groups.append(pyvrp.ClientGroup(members, terms["required"]))
                terms |= {"required": False, "group": len(groups) - 1}
            clients += [
                pyvrp.Client(at, *loads, own.service[at], *window, **terms) for window in windows
            ]
        return clients, groups

    def _shipment(self, pickup: int, delivery: int) -> Any:
        own = self.own
        times = (
            time for at in (pickup, delivery) for time in (*own.windows[at][0], own.service[at])
        )
        terms = own.prizes.get(pickup, 0), pickup not in own.prizes
        return pyvrp.Shipment(pickup, delivery, *times, self._amount(own.loads[pickup], 0), *terms)

    def _van(self, van: Van, profile: int) -> Any:
        shift = min(van.max_shift, van.max_duration)
        limits = {"shift_duration": shift, "max_distance": van.max_distance}
        terms: dict[str, Any] = {name: limit for name, limit in limits.items() if limit < HORIZON}
        if van.overtime_rate and van.overtime_after < shift:
            terms["shift_duration"] = van.overtime_after
            terms["max_overtime"] = shift - van.overtime_after
            terms["unit_overtime_cost"] = van.overtime_rate
        if van.reloads:
            terms["reload_depots"] = [len(self.own.depots) + self._reloads.index(_Reload.of(van))]
            terms["max_reloads"] = van.reloads
        return pyvrp.VehicleType(
            van.available,
            self._amount(van.capacities, min(van.max_stops, self.own.size)),
            *map(self.own.depots.index, (van.start, van.end)),
            fixed_cost=van.fixed_cost + self._extra_cost,
            tw_early=van.opens,
            tw_late=van.closes,
            start_late=van.last_departure,
            unit_distance_cost=van.rate,
            unit_duration_cost=van.time_rate,
            profile=profile,
            **terms,
        )

    def _profile(self, van: Van) -> _Profile:
        # Under a limit on distance, the penalty for a far arc must fit in 64 bits.
        far = 2 * van.max_distance + 1 if van.max_distance < HORIZON else MAX_VALUE // van.rate
        forbids = bool(van.barred or van.reloads or self.own.backhaul_order)
        return _Profile(van.barred, far * forbids, van.speed_factor)

    def _arcs(self, profile: _Profile) -> Any:
        own, barred = self.own, list(profile.barred)
        arcs = np.where(self._forbidden, profile.far, own.arcs)[np.ix_(self._places, self._places)]
        arcs[barred, :] = arcs[:, barred] = profile.far
        for at, reload in enumerate(self._reloads, own.size):
            if reload.end not in (reload.start, own.open_end):
                arcs[at, reload.end] = profile.far  # else a last reload is a free way to the end
        np.fill_diagonal(arcs, 0)
        return arcs

    def _legs(self, speed_factor: float) -> Any:
        legs = self.own.legs[speed_factor][np.ix_(self._places, self._places)]
        for at, reload in enumerate(self._reloads, self.own.size):
            legs[:, at] += reload.duration
        np.fill_diagonal(legs, 0)
        return legs

    def max_penalty(self) -> float:
        """Raise the ceiling where a thousandth of an arc's excess would not outweigh a price."""
        own = self.own
        prices = [*own.prizes.values(), *(van.fixed_cost + self._extra_cost for van in own.vans)]
        slight = max(1, min(own.longest_arc, own.longest_leg if own.timed else HORIZON) / 1000)
        usual: float = pyvrp.PenaltyParams().max_penalty
        if own.prices_time:
            rates = (max(van.rate, van.time_rate + van.overtime_rate) for van in own.vans)
            usual = max(usual, _PENALTY_PER_RATE * max(rates))
        return min(max(usual, max(prices) / slight), _LARGEST_PENALTY)

    def routes(self, solution: Any) -> Routes | None:
        """To PyVRP a barred stop or a forbidden arc is only far, so "feasible" is not enough."""

        def stop(visit: Any) -> int:
            paired = not visit.is_client()
            return self._pairs[visit.idx][visit.is_delivery()] if paired else self._stops[visit.idx]

        routes: Routes = []
        for route in solution.routes():
            kind = route.vehicle_type()
            depot = self.own.vans[kind].start
            visits = (depot if at.is_depot() else stop(at) for at in route.schedule())
            places = [place for place, _ in groupby(visits)]  # without empty trips
            if self._barred[kind].intersection(places):
                return None
            if self._forbidden[places[:-1], places[1:]].any():
                return None
            routes.append((kind, places[1:-1]))
        return routes


def solve(own: Whole, watch: Watch, seed: int, fleet_share: float, **given: Any) -> Routes | None:
    class Observer(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[misc]
        def on_iteration(self, *_: object) -> None:
            watch.iterations = watch.evaluations = watch.iterations + 1

        def on_best(self, best: Any) -> None:
            if best.is_feasible():
                watch.offer(lambda: model.routes(best))

    def search(fleet: int, stop: Any, start: Any = None) -> Any:
        data = model.data
        if model.shrinks:
            data = data.replace(vehicle_types=[data.vehicle_type(0).replace(num_available=fleet)])
        initial = start and pyvrp.Solution(data, start.routes())
        found = pyvrp.solve(data, stop, seed, False, False, params, initial).best
        return found if found.is_feasible() else None

    warnings.simplefilter("ignore")
    model = _Model(own)
    params = pyvrp.SolveParams(
        pyvrp.IteratedLocalSearchParams(
            given["restart_after"], given["history_length"], callbacks=Observer()
        ),
        pyvrp.PenaltyParams(
            target_feasible=given["target_feasible"], max_penalty=model.max_penalty()
        ),
        NeighbourhoodParams(num_neighbours=given["neighbours"]),
        perturbation=PerturbationParams(1, given["max_perturbations"]),
    )
    fleet, least, best = own.vans[0].available, max(1, own.needed(own.vans[0]).max()), None
    watch.start()
    while model.shrinks and watch.share_used() < fleet_share:
        smaller = fleet - bool(best)
        found = smaller >= least and search(
            smaller, lambda cost: cost < _INFEASIBLE or watch.share_used() >= fleet_share
        )
        if not found:
            break
        best, fleet = found, found.num_routes()
        watch.report(model.routes(best))
    best = search(fleet, lambda _: watch.share_used() >= 1, best)
    return best and model.routes(best)
