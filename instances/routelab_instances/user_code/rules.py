"""A user's rule: a function that gives a route's further cost, and how far it is from feasible."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routelab_instances.errors import InputError, figure, shorten
from routelab_instances.user_code import plugins
from routelab_instances.user_code.definitions import plain_function

if TYPE_CHECKING:
    from routelab_instances.model.geometry import Floats
    from routelab_instances.model.instance import Instance

Number = bool | int | float


class Route(NamedTuple):
    """What a rule is given. An array has an entry for each visit, the depots included."""

    stops: NDArray[np.int32]  # indices; an open route has no last depot
    leg: Floats  # the distance from the visit before; 0 for the first
    arrival: Floats  # if the vehicle leaves as early as it may
    start: Floats  # of service
    load: Floats  # on leaving, of the first kind
    loads: Floats  # [visit, kind]
    vehicle_type: int  # its index in the fleet
    capacity: float  # of the first kind; infinity if there is none


@dataclass(frozen=True)
class UserRule:
    """Only data, so that an instance can be sent, stored and opened without running the code."""

    reference: str  # `file.py:function`, without the file's folder
    name: str  # the function's, with a number if the instance has another of that name
    source: str = field(repr=False)  # of the whole file
    params: Mapping[str, Number] = field(hash=False)  # all of them, in the function's order
    columns: tuple[str, ...]  # of the stops, in the function's order

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> UserRule:
        """Return the rule whose fields JSON has kept."""
        reference, name, source = (str(stored[key]) for key in ("reference", "name", "source"))
        return cls(reference, name, source, dict(stored["params"]), tuple(stored["columns"]))

    @property
    def identity(self) -> tuple[object, ...]:
        """What decides its results. The name of its file does not."""
        return self.source, self.reference.rpartition(":")[2], self.params

    @property
    def settings(self) -> list[str]:
        """Its parameters as `--rule` takes them, such as `rate=0.5`."""
        return [f"{name}={value}" for name, value in self.params.items()]

    def function(self) -> Callable[..., Any]:
        """Run the file, once in a process, and return the function as it is defined there."""
        plugins.provide(self.reference, self.source)  # so that a message can name its lines
        return _loaded(self.reference, self.source)

    def arguments(self, instance: Instance) -> tuple[Floats | Number, ...]:
        """Return the function's arguments after `route`."""
        return (*map(instance.column, self.columns), *self.params.values())


@cache
def _loaded(reference: str, source: str) -> Callable[..., Any]:
    return plugins.load(reference)


def evaluate(rule: UserRule, instance: Instance, route: Route) -> tuple[float, float]:
    """Call a rule as plain Python, and return its cost and violation, or say what is wrong."""
    function = plain_function(rule.function())

    def failure(what: str, detail: str) -> InputError:
        stops = shorten(" ".join(str(instance.ids[stop]) for stop in route.stops), 120)
        return InputError(f"the rule {rule.name} {what} on the route {stops}: {detail}")

    try:
        with np.errstate(all="ignore"):  # NaN gets its own message below
            result = function(route, *rule.arguments(instance))
    except (Exception, SystemExit) as error:
        raise failure("failed", plugins.describe(error)) from None
    if not _is_pair_of_numbers(result):
        shown = shorten(" ".join(repr(result).split()), 60)
        raise failure(
            f"returned {shown}", f"{_place(rule)} must return two numbers: cost, violation"
        )
    cost, violation = map(float, result)
    for what, value in (("cost", cost), ("violation", violation)):
        if not value >= 0:
            shown = "NaN" if math.isnan(value) else figure(value)
            raise failure(f"returned the {what} {shown}", f"{_place(rule)} must return 0 or more")
    return cost, violation


def _place(rule: UserRule) -> str:
    """Return where the function is defined, as `fuel.py, line 3,`."""
    code = getattr(plain_function(rule.function()), "__code__", None)
    file = code and plugins.file_of(code.co_filename)
    return f"{file}, line {code.co_firstlineno}," if code and file else rule.reference


def _is_pair_of_numbers(result: Any) -> bool:
    listed = result.tolist() if isinstance(result, np.ndarray) else result
    is_pair = isinstance(listed, tuple | list) and len(listed) == 2
    return is_pair and all(isinstance(each, numbers.Real | np.bool_) for each in listed)
