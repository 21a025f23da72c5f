"""Refuse a reading that would drop a constraint, and warn of one that is hard to believe."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from routelab_instances.errors import figure, log
from routelab_instances.formats.stops.assignment import is_label
from routelab_instances.formats.stops.cells import Cells
from routelab_instances.formats.stops.roles import ROLES
from routelab_instances.formats.stops.times import UNIT_NAMES, Times
from routelab_instances.formats.tables import clocks
from routelab_instances.formats.tables.columns import Column, split_measure
from routelab_instances.formats.tables.numbers import readings
from routelab_instances.model.geometry import great_circles
from routelab_instances.model.instance import Instance
from routelab_instances.user_code.rules import UserRule

_BOOKKEEPING = r"creat\w+|updat\w+|modif\w+|export\w*|import\w*|order(ed)?|placed|timestamp|last"
_NO_QUANTITY = r"id|no|nr|code|zip|post\w*|plz|\w*phone|mobile|index|capacity|x|y|lat\w*|lon\w*|lng"
# As the crow flies. Seconds taken for minutes make even a motorway slower than this.
_SLOWEST_KMH, _FASTEST_KMH = 3, 200


def refuse_unused_clocks(cells: Cells) -> None:
    has_windows = bool(cells.roles.keys() & {"ready", "due", "window"})

    def is_of_the_day(column: Column) -> bool:
        if column.says("windows?|tw") and column.filled and not has_windows:
            return True
        if not column.holds(re.compile(r":|\d ?[ap]\.?m|\dh\d", re.I).search):
            return False
        dated = any((found := clocks.moment(cell)) and found.date for cell in column.filled)
        return column.has_clocks and not (dated and column.says(_BOOKKEEPING))

    columns = sorted(filter(is_of_the_day, cells.assignment.unused), key=_earliest)[:10]
    if not columns:
        return
    first, uses = columns[0], []
    open_roles = [role for role in ("ready", "due") if not cells.roles.keys() & {role, "window"}]
    if first.holds(clocks.windows):
        uses = [first.as_role("window")] * (len(open_roles) == 2)
    elif len(columns) == len(open_roles) == 2:
        uses = [f"{first.as_role('ready')} {columns[1].as_role('due')}"]
    else:
        is_short = first.has_clocks and _earliest(first) < 60 and "service" not in cells.roles
        uses = [first.as_role(role) for role in ["service"] * is_short + open_roles]
    raise cells.table.header.line.error(
        f"the times in {', '.join(map(str, columns))} would play no part; pass "
        + ", or ".join([*uses, " ".join(column.ignoring for column in columns)])
    )


def _earliest(column: Column) -> float:
    moments = filter(None, map(clocks.moment, column.filled))
    return min((found.minutes or 0 for found in moments), default=_total(column))


def _total(column: Column) -> float:
    return sum(min(readings(split_measure(c)[0]).values(), default=0) for c in column.filled)


def refuse_idle_capacity(cells: Cells, instance: Instance) -> None:
    """A capacity that binds nothing suggests that the loads are in a column without a role."""
    carried, capacity = instance.demands.clip(min=0).sum(), _least_capacity(instance)
    if instance.load_kinds or instance.collect is not None or not carried <= capacity < np.inf:
        return
    unused = [
        column
        for column in cells.assignment.unused
        if column.is_numeric and column.heading and _total(column) > 0
        if not is_label(column) and not column.says(_NO_QUANTITY) and not column.time_unit
    ]
    if carried:
        chosen = cells.roles["demand"]
        if chosen.spelling.startswith("demand") or "demand" in cells.assignment.named:
            return
        unused = [c for c in _other_loads(cells) if _total(c) > capacity]
    if unused:
        unused.sort(key=lambda column: not ROLES["demand"].is_hinted_by(column))
        raise cells.table.header.line.error(
            f"the capacity {figure(capacity)} would bind nothing, while the numbers in "
            f"{', '.join(map(str, unused[:10]))} are unused; pass {unused[0].as_role('demand')}, "
            f"or {' '.join(column.ignoring for column in unused[:10])}"
        )


def refuse_idle_skills(cells: Cells, instance: Instance) -> None:
    if instance.skills and not any(each.skills for each in instance.vehicle_types):
        column = cells.roles["skills"]
        raise cells.table.header.line.error(
            f"the stops need {column}, and no vehicle has any; pass a --fleet with the column "
            f"'skills', or {column.ignoring}"
        )


def warn_of_timed_rules(path: Path, rules: Sequence[UserRule]) -> None:
    """For lat/lon without a speed. A rule's text only suggests that it reads times."""
    for rule in rules:
        if re.search(r"\.(arrival|start)\b", rule.source):
            log.warning(
                f"Warning: {path}: without --speed or --durations, a km takes a minute in any "
                f"times that the rule {rule.name} reads"
            )


def _least_capacity(instance: Instance) -> float:
    return min(min(each.capacities) for each in instance.vehicle_types)


def _other_loads(cells: Cells) -> list[Column]:
    return [c for c in cells.assignment.unused if ROLES["demand"].is_hinted_by(c) and c.is_numeric]


def warnings(cells: Cells, instance: Instance, times: Times, has_distances: bool) -> Iterator[str]:
    yield from _loads(cells, instance)
    yield from _times(cells, instance, times)
    yield from _lateness(cells, instance)
    if instance.is_timed:
        yield from _pace(instance, times)
    if instance.geographic:
        yield from _strays(instance)
    elif instance.coordinates is not None and not has_distances:
        yield from _degrees(cells, instance)


def _loads(cells: Cells, instance: Instance) -> Iterator[str]:
    limited = _least_capacity(instance) < np.inf
    carries = instance.demands.any() or instance.collect is not None
    if carries and not limited:
        yield "has demands but no capacity was given, so vehicles have no limit"
    links = [cells.roles[role] for role in ("delivery", "pickup") if role in cells.roles]
    if instance.pairs and not carries and links and links[0].is_numeric:
        yield (
            f"{links[0]} is read as the ids of partners, so nothing is carried; if it holds "
            f"quantities, pass {links[0].as_role('demand')}"
        )
    elif limited and not carries:
        yield "nothing is carried, so the capacity binds nothing"
    elif limited and "demand" in cells.roles.keys() - cells.assignment.named:
        for column in _other_loads(cells)[:1]:
            yield (
                f"the capacity limits {cells.roles['demand']} and not {column}; for that, pass "
                f"{column.as_role('demand')}"
            )


def _times(cells: Cells, instance: Instance, times: Times) -> Iterator[str]:
    stays = instance.service[instance.service > 0]
    if times.unit and len(stays):
        longest, typical = (
            clocks.in_minutes(x, times.unit) for x in (stays.max(), np.median(stays))
        )
        column = cells.roles["service"]
        if (longest < 1 or typical >= 300) and column.is_numeric and not column.time_unit:
            unit = (
                "s" if typical >= 300 else "h" if times.notes[column.name] == "minutes" else "min"
            )
            yield (
                f"a stop's service takes {figure(typical)} minutes; if {column} is in "
                f"{UNIT_NAMES[unit]}, pass {column.as_role('service', unit)}"
            )
    dues = instance.due[np.isfinite(instance.due)]
    if times.converted and not times.clock_times and len(dues):
        late = dues.min() > 10 * clocks.DAY and instance.ready.max() > clocks.DAY
        if dues.max() <= 24 or late:
            unit = "h" if dues.max() <= 24 else "s"
            yield (
                f"the windows are read as minutes, and end by {figure(dues.max())}; if they are "
                f"in {UNIT_NAMES[unit]}, pass --time-unit {unit}"
            )
        elif all(_is_round_clock(end) for end in (*dues, *instance.ready[instance.ready > 0])):
            yield (
                f"the windows are read as minutes; if {dues.min():.0f} is a clock time, write it "
                f"as {dues.min() // 100:02.0f}:{dues.min() % 100:02.0f}"
            )
    for column in cells.assignment.unused:
        is_stay = column.time_unit and column.is_numeric and "service" not in cells.roles
        if is_stay and instance.has_windows:
            yield f"{column} is left out; if stops take so long, pass {column.as_role('service')}"
        if column.says(r"\w*date|day|datum") and not column.says(_BOOKKEEPING):
            dates = {found.date for found in map(clocks.moment, set(column.filled)) if found}
            if len(dates - {""}) > 1:
                yield f"{column} holds {len(dates)} dates, but all stops are planned together"


def _lateness(cells: Cells, instance: Instance) -> Iterator[str]:
    costs = instance.column("late_cost")
    if free := int(np.sum((costs == 0) & np.isfinite(instance.due))):
        yield (
            f"{cells.assignment.further.declared['late_cost']} is 0 at {free} "
            f"stop{'s' * (free > 1)}, where being late is then free; "
            "for a hard window, leave it empty"
        )


def _is_round_clock(value: float) -> bool:
    return 500 <= value <= 2400 and value % 100 in (0, 15, 30, 45)


def _strays(instance: Instance) -> Iterator[str]:
    """A failed geocoder gives 0, 0; a typist swaps the two, or drops a sign."""
    points = instance.coordinates
    assert points is not None
    unset = np.abs(points).sum(axis=1) == 0
    if unset.all():
        return
    away = great_circles(points, np.median(points[~unset], axis=0))
    usual = np.median(away[~unset])
    far = (away > max(300, 20 * usual)) & (unset | (len(points) > 2))
    far |= unset & (away > max(1000, 2 * usual))
    for at in np.flatnonzero(far)[:5]:
        lon, lat = map(figure, points[at])
        hint = "in the ocean; is its place missing?" if unset[at] else "is that right?"
        yield (
            f"stop {instance.ids[at]} at latitude {lat}, longitude {lon} lies {away[at]:,.0f} km "
            f"from the others{', ' if unset[at] else '; '}{hint}"
        )


def _pace(instance: Instance, times: Times) -> Iterator[str]:
    """Off the globe, distances may be metres or anything else, so only a crawl stands out."""
    if not instance.geographic and not (times.converted and times.durations_unit == "min"):
        return
    some = np.unique(np.linspace(0, instance.num_customers, 100).astype(np.intp))
    tails, heads = some[:, None], some[None, :]
    km, travel = instance.arcs(tails, heads)
    hours = clocks.in_minutes(travel, times.unit) / 60
    if instance.geographic:
        assert instance.coordinates is not None
        km = great_circles(instance.coordinates[tails], instance.coordinates[heads])
    driven = (km > 0) & (hours > 0) & np.isfinite(hours)
    if not driven.any():
        return
    with np.errstate(over="ignore"):  # a duration may be next to nothing
        pace = float(np.median(km[driven] / hours[driven]))
    if not instance.geographic:
        typical = np.median(hours[driven])
        if pace < _SLOWEST_KMH or typical >= 5:
            yield (
                f"a typical drive takes {typical:.1f} hours, at {pace:.1f} km/h if distances are "
                "km; if the durations are in seconds, pass --time-unit s"
            )
        return
    if _SLOWEST_KMH <= round(pace, 3) <= _FASTEST_KMH:
        return
    advice = "--speed is in km/h, and --distances in km"
    if times.durations_unit:
        per_minute = pace * clocks.MINUTES_IN[times.durations_unit]
        unit = min(
            clocks.MINUTES_IN, key=lambda own: abs(np.log(per_minute / clocks.MINUTES_IN[own] / 30))
        )
        advice = f"if the durations are in {UNIT_NAMES[unit]}, pass --time-unit {unit}"
        if unit == times.durations_unit:
            advice = "do the durations belong to these stops?"
    shown = f"{pace:.1g}" if pace < 0.1 else f"{pace:,.1f}"
    yield f"the vehicles make {shown} km/h as the crow flies; {advice}"


def _degrees(cells: Cells, instance: Instance) -> Iterator[str]:
    """Places on a plane are seldom fractions that huddle far from the origin."""
    points = instance.coordinates
    assert points is not None
    reach, span = np.abs(points).max(axis=0), np.ptp(points, axis=0).max()
    fine = np.mean(np.abs(points * 2 - np.round(points * 2)) > 1e-9) >= 0.5
    huddled = 1.5 * span < np.abs(points).min(axis=0).max()
    has_unit = any(cells.roles[axis].unit in ("km", "m") for axis in "xy")
    if fine and huddled and min(reach) <= 90 and max(reach) <= 180 and not has_unit:
        lon, lat = (cells.roles[axis] for axis in ("xy" if reach[1] <= 90 else "yx"))
        yield (
            "x and y look like degrees, but are read as a plane; if they are, pass "
            f"{lon.as_role('lon')} {lat.as_role('lat')}"
        )
