"""Times as a person reads them. With clock times, they are minutes after the first midnight."""

from routelab_instances.errors import figure
from routelab_instances.model.instance import Instance

_DAY = 24 * 3600


def hours_minutes_seconds(minutes: float) -> str:
    """Hours run on past 24, as in a bus timetable, so that a spreadsheet can sort and subtract."""
    hours, seconds = divmod(round(60 * minutes), 3600)
    return f"{hours:02}:{seconds // 60:02}:{seconds % 60:02}"


def moment(instance: Instance, time: float) -> str:
    """Return `08:30`, `08:30:15` or `01:00 (next day)`; without clock times, the number."""
    if not instance.clock_times:
        return figure(time)
    day, seconds = divmod(round(60 * time), _DAY)
    notes = {-1: " (day before)", 0: "", 1: " (next day)"}
    clock = hours_minutes_seconds(seconds / 60).removesuffix(":00")
    return clock + notes.get(day, f" (day {day + 1})")


def span(instance: Instance, length: float) -> str:
    """Return a length of time, with its unit where that is known."""
    if not instance.clock_times:
        return figure(length)
    minutes, seconds = divmod(round(60 * length), 60)
    parts = [f"{minutes} min"] * bool(minutes) + [f"{seconds} s"] * bool(seconds)
    return " ".join(parts) or f"{figure(60 * length)} s"
