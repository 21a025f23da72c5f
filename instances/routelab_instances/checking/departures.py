"""Choose when a route departs and where it takes its break, so that it costs least.

After the departure everything is as early as it may be. So with the break's gap and each stop's
window fixed, a vehicle that departs at t reaches any point of the route at

    max(t, no_wait_from) + busy

where `busy` is the travel, service and break so far, and `no_wait_from` is the earliest departure
with which it has not waited. Paid time and lateness are then convex and piecewise linear in t.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from routelab_instances.model.timing import DayRate, Timing
from routelab_instances.model.visits import exceeds


class Choice(NamedTuple):
    departure: float
    break_before: int | None = None  # a position in the lists of `Timing`


def choose(timing: Timing) -> Choice:
    """Return the cheapest feasible choice, or else one whose schedule shows what is wrong."""
    is_free = timing.prefers_short_day or timing.rest
    if is_free and math.inf not in timing.travel:
        for attempt in _relaxations(timing):
            if choice := _cheapest(attempt):
                return choice
    return Choice(timing.first_departure)


def _relaxations(timing: Timing) -> Iterator[Timing]:
    """Yield the timing itself, and then ever looser ones."""
    yield timing
    if timing.rest:  # the break alone may be what does not fit
        yield replace(timing, rest=None)
    unlimited = replace(timing, longest_day=math.inf, day_rates=())
    if timing.longest_day < math.inf:  # the shortest day shows by how much it is too long
        free_lateness = [cost if cost == math.inf else 0.0 for cost in timing.late_costs]
        yield replace(unlimited, day_rates=(DayRate(1.0, 0.0),), late_costs=free_lateness)
    if timing.rest:  # it is late in any case, so the break goes where it adds least to that
        yield replace(
            unlimited,
            late_costs=[1.0] * len(timing.nodes),
            last_departure=timing.first_departure,
            last_end=math.inf,
        )


@dataclass(slots=True)
class _Departures:
    """The departures from `first` to `last`, which use the same windows, followed along a route."""

    first: float
    last: float
    no_wait_from: float
    busy: float
    lateness: float  # the cost that no departure avoids
    late_from: list[tuple[float, float]]  # (t, rate): departing after t costs so much a unit

    def copy(self) -> "_Departures":
        return _Departures(
            self.first, self.last, self.no_wait_from, self.busy, self.lateness, [*self.late_from]
        )

    def clock(self, departure: float) -> float:
        return max(departure, self.no_wait_from) + self.busy

    def wait_until(self, time: float) -> None:
        self.no_wait_from = max(self.no_wait_from, time - self.busy)

    def keep_by(self, deadline: float) -> bool:
        """Keep the departures that are here by the deadline. Return whether there are any."""
        if exceeds(self.clock(self.first), deadline):
            return False
        self.last = max(self.first, min(self.last, deadline - self.busy))
        return True

    def keep_from(self, departure: float) -> bool:
        """Keep the departures from this one on. Return whether there are any."""
        self.first = min(self.last, max(self.first, departure))
        return not exceeds(departure, self.last)

    def pay_after(self, due: float, rate: float) -> None:
        on_time_until = due - self.busy
        self.lateness += rate * max(self.no_wait_from - on_time_until, 0.0)
        self.late_from.append((max(self.no_wait_from, on_time_until), rate))


class _Candidate(NamedTuple):
    cost: float
    departure: float
    end: float
    break_before: int | None


def _cheapest(timing: Timing) -> Choice | None:
    best = None
    for break_before, departures in _whole_routes(timing):
        candidate = _best_of(timing, departures, break_before)
        if candidate and (best is None or _is_better(timing, candidate, best)):
            best = candidate
    return None if best is None else Choice(best.departure, best.break_before)


def _whole_routes(timing: Timing) -> Iterator[tuple[int | None, _Departures]]:
    """Yield each gap for the break, or None, with the departures that then keep the windows."""
    last = max(timing.first_departure, timing.last_departure)
    unrested = [_Departures(timing.first_departure, last, -math.inf, 0.0, 0.0, [])]
    rest, size = timing.rest, len(timing.nodes)
    for at in range(size):
        if rest and (rested := [own for own in _copies(unrested) if own.keep_by(rest.closes)]):
            for own in rested:
                own.busy += timing.travel[at]
                own.wait_until(rest.opens)
                own.busy += rest.length
            rested = _served(timing, at, rested, 0.0)
            for later in range(at + 1, size):
                rested = _served(timing, later, rested, timing.travel[later])
            yield from ((at, own) for own in rested)
        unrested = _served(timing, at, unrested, timing.travel[at])
    if rest:
        ends_early = [own for own in _copies(unrested) if own.keep_by(rest.closes)]
        unrested = ends_early + [own for own in unrested if own.keep_from(rest.free_from)]
    yield from ((None, own) for own in unrested)


def _copies(ranges: Iterable[_Departures]) -> list[_Departures]:
    return [own.copy() for own in ranges]


def _served(timing: Timing, at: int, ranges: list[_Departures], travel: float) -> list[_Departures]:
    """Move on to the end of a visit. A range is split where it arrives in several windows."""
    windows, late_cost, served = timing.windows[at], timing.late_costs[at], []
    for own in ranges:
        own.busy += travel
        for opens, closes in windows[:-1]:
            if (early := own.copy()).keep_by(closes):
                early.wait_until(opens)
                served.append(early)
                if early.last == own.last:
                    break
                own.first = early.last
        else:
            opens, closes = windows[-1]
            if late_cost < math.inf:
                own.pay_after(closes, late_cost)
            elif not own.keep_by(closes):
                continue
            own.wait_until(opens)
            served.append(own)
    for own in served:
        own.busy += timing.service[at]
    return served


def _best_of(timing: Timing, own: _Departures, break_before: int | None) -> _Candidate | None:
    """Return the best of a range of departures that has reached the route's end."""
    if not own.keep_by(timing.last_end):
        return None
    departure = own.first
    if timing.prefers_short_day:
        shortest_day = own.busy + max(own.no_wait_from - own.last, 0.0)
        if exceeds(shortest_day, timing.longest_day):
            return None
        own.keep_from(own.no_wait_from - max(timing.longest_day - own.busy, 0.0))
        departure = max(own.first, min(own.last, _last_cheapest(timing, own)))
    end = own.clock(departure)
    cost = own.lateness
    cost += sum(rate * (departure - time) for time, rate in own.late_from if time < departure)
    cost += sum(rate * max(end - departure - after, 0.0) for rate, after in timing.day_rates)
    return _Candidate(cost, departure, end, break_before)


def _last_cheapest(timing: Timing, own: _Departures) -> float:
    """Put the departure off for as long as that shortens the day and the cost does not rise.

    The cost's slope starts at minus the day's rates. It rises where one of these stops applying,
    and where a stop begins to be late.
    """
    saved = sum(rate for rate, _ in timing.day_rates)
    rises = [
        (own.no_wait_from - max(after - own.busy, 0.0), rate) for rate, after in timing.day_rates
    ]
    risen = 0.0
    for departure, rate in sorted(rises + own.late_from):
        risen += rate
        if risen > saved * (1 + 1e-12):
            return min(departure, own.no_wait_from)
    return own.no_wait_from


def _is_better(timing: Timing, new: _Candidate, old: _Candidate) -> bool:
    """Compare the cost, the day's length where that counts, the departure, and then the end.

    Of equal candidates that with the later break is better, and that without one is best, since it
    delays the fewest stops. Differences within rounding errors do not count.
    """
    if not math.isclose(new.cost, old.cost, rel_tol=1e-11):
        return new.cost < old.cost
    noise = 1e-13 * (abs(new.departure) + abs(new.end))
    leaves_later, ends_later = new.departure - old.departure, new.end - old.end
    longer = ends_later - leaves_later if timing.prefers_short_day else 0.0
    for difference in (longer, leaves_later, ends_later):
        if abs(difference) > noise:
            return difference < 0
    return new.break_before != old.break_before  # they come in the order of their gaps
