"""Service must start within one of a stop's windows, and a route must end in time.

The rule is in use where a stop has several windows. Its check covers a single one too.
"""

import math
from collections.abc import Iterator

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.times import moment, span
from routelab_instances.model.timing import first_open
from routelab_instances.model.visits import Visit, exceeds
from routelab_instances.rules.declaration import Fault, Rule


class Windows(Rule):
    words = "several windows for a stop"
    position = 9
    changes_times = True

    def is_used(self, instance: Instance) -> bool:
        return instance.windows is not None

    def blocker(self, kind: str) -> str:
        return "missing roads" if kind == "no-road" else "time windows"

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterator[Fault]:
        for visit in visits[1:]:
            if math.isinf(visit.arrival):
                yield Fault(
                    "no-road", visit.node, math.inf, "no road leads here from the stop before"
                )
            due = vehicle.closes if visit.node == vehicle.end else float(instance.due[visit.node])
            # Lateness that is paid for is no fault, and reloads have a rule of their own.
            if exceeds(visit.start, due) and not visit.late and not visit.is_reload:
                late, verb = visit.start - due, "starts" if visit.wait else "arrives"
                times = f"{verb} at {moment(instance, visit.start)}, due {moment(instance, due)}"
                yield Fault("late", visit.node, late, f"{times}: late by {span(instance, late)}")
        if vehicle.end is None and exceeds(end := visits[-1].departure, vehicle.closes):
            times = (
                f"ends at {moment(instance, end)}, the shift at {moment(instance, vehicle.closes)}"
            )
            late = end - vehicle.closes
            yield Fault("late", visits[-1].node, late, f"{times}: late by {span(instance, late)}")


def window_at(instance: Instance, stop: int, arrival: float) -> tuple[float, float]:
    """Return the first window that is not over, or else the last."""
    return first_open(instance.windows_of(stop), arrival)
