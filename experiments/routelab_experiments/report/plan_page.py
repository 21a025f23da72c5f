"""A plan for those who drive it: a map, a timeline and a list of stops for each vehicle."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, pairwise
from typing import Any, NamedTuple

from routelab_experiments.report import maps
from routelab_instances.checking.diagnosis import Reason
from routelab_instances.checking.driving import schedule
from routelab_instances.checking.rules import route_costs
from routelab_instances.checking.schedules import (
    break_end,
    has_chosen_times,
    latest_departures,
    skipped,
)
from routelab_instances.checking.vehicles import driven_routes
from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.geometry import Floats
from routelab_instances.model.instance import Instance
from routelab_instances.model.solution import Solution
from routelab_instances.model.times import moment, span
from routelab_instances.model.visits import Visit
from routelab_instances.rules.breaks import BREAK_FROM, BREAK_UNTIL

_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)  # minutes between ticks
_MOST_TICKS = 8


class Round(NamedTuple):
    """One vehicle's day."""

    number: int
    colour: str
    kind: Vehicle
    visits: list[Visit]
    latest: float  # the latest departure that costs nothing
    costs: dict[str, float]  # by cause

    @property
    def returns(self) -> bool:
        return self.kind.end is not None

    @property
    def calls(self) -> list[Visit]:
        """The visits that are not to depots."""
        return [visit for visit in self.between_ends if not visit.is_reload]

    @property
    def between_ends(self) -> list[Visit]:
        return self.visits[1 : -1 if self.returns else None]

    @property
    def trips(self) -> list[maps.TripLines]:
        return maps.trip_lines(self.kind, [visit.node for visit in self.between_ends])

    @property
    def reloads(self) -> list[Visit]:
        return [visit for visit in self.visits if visit.is_reload]

    @property
    def late(self) -> list[Visit]:
        return [visit for visit in self.visits if visit.late]

    @property
    def break_legs(self) -> list[list[int]]:
        return maps.break_legs(self.visits)

    def break_before(self, visit: Visit) -> tuple[float, float] | None:
        """Return the start and end of a break that is taken before the visit's service."""
        start, end = visit.break_start, break_end(self.kind, visit)
        return None if start is None or end is None else (start, end)


class Bar(NamedTuple):
    """A stretch of a timeline, in percent of the axis."""

    kind: str
    left: float
    width: float
    title: str


@dataclass(frozen=True)
class PlanView:
    """What the template asks about a plan."""

    instance: Instance
    solution: Solution
    reasons: Sequence[Reason]
    note: str
    costs: Mapping[str, float]  # by cause

    def page(self) -> str:
        """Return a whole page, which has no script and loads nothing."""
        return self._render(whole=True)

    def overview(self) -> str:
        """Return the map and the timelines, to stand inside a notebook's page."""
        return self._render(whole=False)

    def _render(self, whole: bool) -> str:
        import jinja2  # slow to import

        templates = jinja2.Environment(
            loader=jinja2.PackageLoader(__package__),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
        )
        templates.filters["amount"] = _amount
        templates.filters["by_cause"] = _by_cause
        templates.globals.update(late_mark=maps.late_mark, break_mark=maps.break_mark)
        return templates.get_template("plan.html").render(plan=self, own=self.instance, whole=whole)

    @cached_property
    def _index_of(self) -> dict[Any, int]:
        return {label: index for index, label in enumerate(self.instance.ids)}

    @cached_property
    def vehicles(self) -> list[Round]:
        own, vehicles = self.instance, []
        for number, (kind, stops) in enumerate(driven_routes(own, self.solution)):
            visits = schedule(own, stops, None, kind)
            costs, latest = route_costs(own, kind, visits), latest_departures(own, visits, kind)[0]
            if own.clock_times:  # a whole minute, if the shift allows it
                floor = max(kind.opens, visits[-1].departure - kind.max_shift)
                latest = max(floor, math.floor(latest + 1e-6))
            if self.leaves_late:
                visits = schedule(own, stops, latest, kind)
            colour = maps.COLOURS[number % len(maps.COLOURS)]
            vehicles.append(Round(number + 1, colour, kind, visits, latest, costs))
        return vehicles

    @property
    def leaves_late(self) -> bool:
        """Whether vehicles leave at their latest departure, and not when the checker has them."""
        return not has_chosen_times(self.instance)

    @cached_property
    def waits(self) -> bool:
        """A vehicle may also wait for its break, or for goods to be released."""
        visits = (visit for vehicle in self.vehicles for visit in vehicle.visits)
        return self.instance.has_windows or any(visit.wait for visit in visits)

    def total(self, events: str) -> int:
        """Count the `reloads`, `late` stops or `break_legs` of all vehicles."""
        return sum(len(getattr(vehicle, events)) for vehicle in self.vehicles)

    @property
    def unserved(self) -> list[int]:
        return [self._index_of[stop] for stop in self.solution.unserved]

    @cached_property
    def skipped(self) -> list[int]:
        return skipped(self.instance, self.solution)

    @property
    def driven(self) -> float:
        return sum(vehicle.visits[-1].driven for vehicle in self.vehicles)

    @cached_property
    def timed(self) -> bool:
        """Whether time is more than another name for distance."""
        ends = [vehicle.visits[-1] for vehicle in self.vehicles]
        if self.instance.has_windows or has_chosen_times(self.instance):
            return True
        return any(end.departure != end.driven for end in ends)

    @cached_property
    def _points(self) -> Floats:
        return maps.flat_points(self.instance)

    def spots(self, size: int, visits: Sequence[Visit] = ()) -> dict[int, list[float]]:
        """Return, by index, where a square map of that size shows the visits, or else all stops."""
        nodes = [visit.node for visit in visits] or list(range(len(self._points)))
        spots = maps.fitted(self._points[nodes], size, margin=14).round(1).tolist()
        return dict(zip(nodes, spots, strict=True))

    def time(self, value: float) -> str:
        own = self.instance
        return moment(own, round(value)) if own.clock_times else _amount(value)

    def leaving(self, vehicle: Round) -> str:
        """Paid time or a shift's limit may leave no whole minute to leave at."""
        start = vehicle.visits[0].departure
        return moment(self.instance, start) if self.instance.clock_times else self.time(start)

    def length(self, time: float) -> str:
        return f"{round(time)} min" if self.instance.clock_times else _amount(time)

    def lateness(self, visit: Visit) -> str:
        """Less than a minute is paid for too, so it must not show as 0."""
        in_seconds = self.instance.clock_times and visit.late < 1
        return span(self.instance, visit.late) if in_seconds else self.length(visit.late)

    def break_window(self, vehicle: Round) -> str:
        return self._between(vehicle.kind.value(BREAK_FROM), vehicle.kind.value(BREAK_UNTIL))

    def distance(self, value: float) -> str:
        in_km = self.instance.geographic and not self.instance.has_matrix
        return _amount(value) + " km" * in_km

    def load(self, value: float, kind: int) -> str:
        """What rounding errors leave in an empty vehicle is shown as 0."""
        return _amount(value if abs(value) > 1e-9 * self._largest_loads[kind] else 0)

    @cached_property
    def _largest_loads(self) -> list[float]:
        delivered, changes = self.instance.loads
        return list((delivered + abs(changes)).max(axis=0))

    def name(self, node: int) -> str:
        own = self.instance
        label = str(own.ids[node])
        if node in own.depots and not isinstance(own.ids[node], str):
            label = f"depot {label}" if len(own.depots) > 1 else "depot"
        renumbered = own.file_nodes not in (None, own.ids)
        return f"{label} (node {own.file_nodes[node]})" if own.file_nodes and renumbered else label

    def window(self, node: int) -> str:
        return ", ".join(self._between(*each) for each in self.instance.windows_of(node))

    def _between(self, ready: float, due: float) -> str:
        if math.isinf(due):
            return f"from {self.time(ready)}" if ready else ""
        return f"{self.time(ready)} – {self.time(due)}" if ready else f"by {self.time(due)}"

    @cached_property
    def _axis(self) -> tuple[float, float, float]:
        """The timelines' start, end, and step between ticks."""
        first = min(vehicle.visits[0].departure for vehicle in self.vehicles)
        last = max(vehicle.visits[-1].departure for vehicle in self.vehicles)
        least = (last - first or 1) / _MOST_TICKS
        if self.instance.clock_times:
            step = next((s for s in _CLOCK_STEPS if s >= least), 1440 * math.ceil(least / 1440))
        else:
            unit = 10 ** math.floor(math.log10(least))
            step = next(n * unit for n in (1, 2, 5, 10) if n * unit >= least)
        start = step * math.floor(first / step)
        return start, max(start + step, step * math.ceil(last / step)), step

    def _percent(self, time: float) -> float:
        start, end, _ = self._axis
        return round(100 * (time - start) / (end - start), 2)

    def ticks(self) -> Iterator[tuple[float, str, str]]:
        """Yield each tick's place, its label, and its day where that is not the first."""
        start, end, step = self._axis
        for time in count(start, step):
            if time > end + step / 2:
                return
            label, _, day = moment(self.instance, time).partition(" ")
            yield self._percent(time), label, day.strip("()")

    def bars(self, vehicle: Round) -> Iterator[Bar]:
        def bar(kind: str, start: float, end: float, title: str) -> Bar:
            left = self._percent(start)
            return Bar(kind, left, round(self._percent(end) - left, 2), title)

        visits = vehicle.visits
        yield bar("drive", visits[0].departure, visits[-1].arrival, "")
        for visit in vehicle.between_ends:
            name, start = self.name(visit.node), visit.start
            if visit.wait > 1e-6 * min(1, abs(start)):
                yield bar("wait", visit.arrival, start, f"{name}: wait {self.length(visit.wait)}")
            title = f"{name} at {self.time(start)}"
            if visit.is_reload:
                yield bar("reload", start, visit.departure, f"Reload: {title}")
            elif visit.late:
                yield bar(
                    "stop late", start, visit.departure, f"{title}, {self.lateness(visit)} late"
                )
            else:
                yield bar("stop", start, visit.departure, title)
        for start, end in filter(None, map(vehicle.break_before, visits)):  # over any wait
            yield bar("break", start, end, f"Break, {self.time(start)} – {self.time(end)}")

    def legs(self, vehicle: Round) -> list[float]:
        return [0.0, *(there.driven - here.driven for here, there in pairwise(vehicle.visits))]


def _by_cause(costs: Mapping[str, float]) -> str:
    """Return nothing if distance is the only cause."""
    paid = {cause: amount for cause, amount in costs.items() if amount}
    parts = [f"{cause} {_amount(amount)}" for cause, amount in paid.items()]
    return ", ".join(parts) if paid.keys() - {"distance"} else ""


def _amount(value: float) -> str:
    """Two decimals at most, but three digits of a small number."""
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{round(value, 2) + 0:,.2f}".rstrip("0").rstrip(".")
