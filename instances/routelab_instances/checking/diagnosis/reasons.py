"""A reason, and the requests that may need one."""

import math
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.solution import StopId

Request = list[int]  # a plain stop, or a pickup and its delivery


@dataclass(frozen=True)
class Reason:
    """Why `stops` cannot all be served, or are not. Without them, it concerns the whole fleet."""

    stops: tuple[StopId, ...]
    impossible: bool
    message: str

    def __str__(self) -> str:
        return f"{'impossible' if self.impossible else 'not found in time'}: {self.message}"


def required_requests(instance: Instance) -> list[Request]:
    plain = [[index] for index in instance.customers if index not in instance.partners]
    every = sorted([*plain, *map(list, instance.pairs)])
    return [request for request in every if instance.prize(request[0]) == math.inf]


class Eligibility(NamedTuple):
    """Which vehicles may serve a request."""

    skills: frozenset[str] = frozenset()
    types: frozenset[StopId] | None = None  # those that it is tied to

    def admits(self, vehicle: Vehicle) -> bool:
        return self.skills <= vehicle.skills and (self.types is None or vehicle.id in self.types)

    @property
    def words(self) -> str:
        """What follows the word "vehicle"."""
        types = " or ".join(sorted(map(str, self.types or ())))
        skills = ", ".join(f"`{skill}`" for skill in sorted(self.skills))
        with_skills = f" with skill{'s' * (len(self.skills) > 1)} {skills}"
        return f" of type {types}" * bool(types) + with_skills * bool(skills)


def eligibility(instance: Instance, request: Request) -> Eligibility:
    skills = [instance.skills[stop] for stop in request] if instance.skills else []
    ties = [frozenset(instance.ties[stop]) for stop in request] if instance.ties else []
    types = frozenset.intersection(*filter(None, ties)) if any(ties) else None
    return Eligibility(frozenset(chain(*skills)), types)


def load_name(instance: Instance, kind: int, collected: bool = False) -> str:
    if instance.load_kinds:
        return "collected " * collected + instance.load_kinds[kind]
    return "collected load" if collected else "demand"
