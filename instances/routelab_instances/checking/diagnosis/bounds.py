"""Lower bounds that hold for every route, also where a detour is faster than a direct arc."""

from functools import cache

import numpy as np

from routelab_instances.model.geometry import Floats
from routelab_instances.model.instance import Instance, lazy_matrices
from routelab_instances.model.roads import LazyMatrix
from routelab_instances.model.validation import MAX_MATRIX_STOPS
from routelab_instances.model.visits import exceeds
from routelab_instances.rules.reloads import RELOADS
from routelab_instances.rules.soft_windows import hard_due

_MOST_SETTLED = 50_000  # stops, in all searches for the quickest way from a pickup to its delivery


class Bounds:
    """Each bound is an array over the stops. An end of None is that of an open route.

    Times are those of a vehicle with the speed factor `speed`. A measure without one is distance.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, size = instance, len(instance.ids)
        self._zero, self._never = np.zeros(size), np.full(size, np.inf)
        self._direct_is_best = not instance.has_matrix and instance.rounding == "exact"
        self._distances, self._durations = lazy_matrices(instance)
        self.due = hard_due(instance)
        reload_depots = {own.start for own in instance.vehicle_types if own.value(RELOADS)}
        self._never_passed = [each for each in instance.depots if each not in reload_depots]
        self.first_arrivals = cache(self._arrivals)
        self.way_out, self.way_home = cache(self._way_out), cache(self._way_home)
        self._searches_left = _MOST_SETTLED // size

    def arrival(self, origin: int, start: float, stop: int, speed: float) -> float:
        """Return a bound for one stop. A search costs stops² steps, so their number is limited."""
        if self._direct_is_best:
            return start + float(self._durations[[origin], stop][0]) / speed
        if not self._searches_left:
            return start
        self._searches_left -= 1
        return self._arrivals(origin, start, speed)[stop]

    def _arrivals(self, origin: int, start: float, speed: float) -> Floats:
        arcs, service = self._measure(speed)
        return self._earliest(arcs, origin, start, self.instance.ready, self.due, service)

    def _way_out(self, start: int, speed: float | None) -> Floats:
        arcs, service = self._measure(speed)
        return self._earliest(arcs, start, 0, self._zero, self._never, service)

    def _way_home(self, end: int | None, speed: float | None) -> Floats:
        if end is None:
            return self._zero
        arcs, service = self._measure(speed)
        return self._earliest(arcs.transposed(), end, 0, self._zero, self._never, service)

    def _measure(self, speed: float | None) -> tuple[LazyMatrix, Floats]:
        if speed is None:
            return self._distances, self._zero
        durations = self._durations
        times = LazyMatrix(
            lambda tails, heads: durations.arcs(tails, heads) / speed, len(durations)
        )
        return times, self.instance.service

    def _earliest(
        self,
        arcs: LazyMatrix,
        origin: int,
        start: float,
        ready: Floats,
        due: Floats,
        service: Floats,
    ) -> Floats:
        """Dijkstra's earliest arrivals, through any stops and reloads that can lie on the way."""
        arrival: Floats = start + arcs[origin]
        if self._direct_is_best:
            return arrival
        if self.instance.num_customers > MAX_MATRIX_STOPS:  # it would take minutes
            return start + self._zero
        waiting = np.ones(len(arcs), bool)
        waiting[[*self._never_passed, origin]] = False
        while waiting.any():
            stop = int(np.flatnonzero(waiting)[arrival[waiting].argmin()])
            waiting[stop] = False
            if not exceeds(arrival[stop], due[stop]):
                arrival = np.minimum(
                    arrival, max(arrival[stop], ready[stop]) + service[stop] + arcs[stop]
                )
        return arrival
