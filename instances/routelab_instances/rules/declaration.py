"""How a rule is declared. Storage, reading, features and refusals all follow from this."""

from __future__ import annotations

import enum
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

if TYPE_CHECKING:
    from routelab_instances.model.fleet import Vehicle
    from routelab_instances.model.instance import Instance
    from routelab_instances.model.timing import Timing
    from routelab_instances.model.visits import Visit


class Unit(enum.Enum):
    """What a column measures. An instance stores it in its own unit for that.

    `hybrid` converts each column to units of its own, so a kernel's formula must hold in any units:
    what multiplies a LOAD to give a cost is a COST_PER_LOAD, and not a COST.
    """

    NUMBER = "number"  # a count, or a quantity that is none of the others
    TIME = "time"
    DISTANCE = "distance"
    LOAD = "load"
    COST = "cost"
    COST_PER_DISTANCE = "cost per distance"
    COST_PER_LOAD = "cost per load"
    COST_PER_TIME = "cost per time"  # stored per unit of time; a table in minutes gives it per hour


@dataclass(frozen=True)
class Column:
    """A number for each stop, or for each vehicle type."""

    name: str  # in Python, and as a table's heading
    meaning: str  # for messages and the manual
    unit: Unit
    default: float  # of an empty cell; it must switch the rule off
    spellings: tuple[str, ...] = ()  # other headings; case, spaces and underscores do not count
    _: KW_ONLY
    least: float = 0.0  # the smallest value allowed
    positive: bool = False  # 0 is not allowed
    whole: bool = False  # it counts something
    is_moment: bool = False  # a time of day, and not a length of time


class Fault(NamedTuple):
    """How a route breaks a rule."""

    kind: str  # becomes `Violation.kind`
    node: int | None  # the index of the stop at which it shows; None for the route as a whole
    amount: float  # by how much, in the rule's unit
    cause: str


class Rule:
    """Anything beyond one capacity and one time window that makes a route infeasible or dearer.

    `check` and `cost` are the checker's plain Python. They get the route's schedule with its
    depots, and share no code with the kernel of the same name in `routelab_algorithms`. They read
    columns as `instance.stop_values(COLUMN)[visit.node]` and `vehicle.value(COLUMN)`.
    """

    words: ClassVar[str]  # completes "the instance has ..."
    position: ClassVar[int] = 100  # in messages; rules of one position go by name
    stop_columns: ClassVar[tuple[Column, ...]] = ()
    vehicle_columns: ClassVar[tuple[Column, ...]] = ()
    changes_costs: ClassVar[bool] = False  # it adds to the fixed and distance costs
    changes_times: ClassVar[bool] = False  # a schedule is more than travel, service and one window
    delays: ClassVar[bool] = False  # it can make a route late, which other rules then report

    @property
    def name(self) -> str:
        """The name of its file."""
        return type(self).__module__.rpartition(".")[2]

    @property
    def causes(self) -> tuple[str, ...]:
        """The keys of its costs in `Verdict.costs`."""
        return (self.name,)

    def is_used(self, instance: Instance) -> bool:
        return any(map(instance.uses, (*self.stop_columns, *self.vehicle_columns)))

    def validate_type(self, row: Mapping[str, Any]) -> None:
        """Raise an `InputError` if a vehicle type's columns do not fit together. Blank is None."""

    def features(self, instance: Instance) -> tuple[str, ...]:
        """Return its part of `Instance.features`, for an instance that uses it."""
        return (self.words,)

    def blocker(self, kind: str) -> str:
        """Complete "the stop is blocked by ...", for a kind of fault that `check` yields."""
        return self.words

    def adjust_timing(self, instance: Instance, vehicle: Vehicle, timing: Timing) -> None:
        """Change what a route's schedule is found from. Rules do so in their order."""

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterable[Fault]:
        return ()

    def cost(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> float:
        """Return what it adds to the route's cost. It is asked only if it `changes_costs`."""
        return 0.0

    def cost_by_cause(
        self, instance: Instance, vehicle: Vehicle, visits: list[Visit]
    ) -> dict[str, float]:
        """Share its cost among its `causes`. Only a rule that has several needs to say how."""
        return {self.causes[0]: self.cost(instance, vehicle, visits)}
