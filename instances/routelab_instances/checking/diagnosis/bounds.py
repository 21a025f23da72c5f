"""Lower bounds that hold for every route, also where a detour is faster than a direct arc."""

from functools import cache

import numpy as np

from routelab_instances.model.geometry import Floats
from routelab_instances.model.instance import Instance, lazy_matrices
from routelab_instances.model.roads import LazyMatrix
from routelab_instances.model.validation import MAX_MATRIX_STOPS
from routelab_instances.model.visits import exceeds

_MOST_SETTLED = 50_000  # stops, in all searches for the quickest way from a pickup to its delivery


class Bounds:
    """Each bound is an array over the stops. An end of None is that of an open route."""

    def __init__(self, instance: Instance) -> None:
        self.instance, size = instance, len(instance.ids)
        self._zero, self._never = np.zeros(size), np.full(size, np.inf)
        self._direct_is_best = not instance.has_matrix and instance.rounding == "exact"
        self._distances, self._durations = lazy_matrices(instance)
        self.first_arrivals = cache(self._arrivals)
        self.way_out, self.way_home = cache(self._way_out), cache(self._way_home)
        self._searches_left = _MOST_SETTLED // size

    def arrival(self, origin: int, start: float, stop: int) -> float:
        """Return a bound for one stop. A search costs stops² steps, so their number is limited."""
        if self._direct_is_best:
            return start + float(self._durations[[origin], stop][0])
        if not self._searches_left:
            return start
        self._searches_left -= 1
        return self._arrivals(origin, start)[stop]

    def _arrivals(self, origin: int, start: float) -> Floats:
        own = self.instance
        return self._earliest(self._durations, origin, start, own.ready, own.due, own.service)

    def _way_out(self, start: int, timed: bool) -> Floats:
        arcs, service = self._measure(timed)
        return self._earliest(arcs, start, 0, self._zero, self._never, service)

    def _way_home(self, end: int | None, timed: bool) -> Floats:
        if end is None:
            return self._zero
        arcs, service = self._measure(timed)
        return self._earliest(arcs.transposed(), end, 0, self._zero, self._never, service)

    def _measure(self, timed: bool) -> tuple[LazyMatrix, Floats]:
        return (self._durations, self.instance.service) if timed else (self._distances, self._zero)

    def _earliest(
        self,
        arcs: LazyMatrix,
        origin: int,
        start: float,
        ready: Floats,
        due: Floats,
        service: Floats,
    ) -> Floats:
        """Dijkstra's earliest arrivals, through any stops that can be served on the way."""
        arrival: Floats = start + arcs[origin]
        if self._direct_is_best:
            return arrival
        if self.instance.num_customers > MAX_MATRIX_STOPS:  # it would take minutes
            return start + self._zero
        waiting = np.ones(len(arcs), bool)
        waiting[[*self.instance.depots, origin]] = False
        while waiting.any():
            stop = int(np.flatnonzero(waiting)[arrival[waiting].argmin()])
            waiting[stop] = False
            if not exceeds(arrival[stop], due[stop]):
                arrival = np.minimum(
                    arrival, max(arrival[stop], ready[stop]) + service[stop] + arcs[stop]
                )
        return arrival
