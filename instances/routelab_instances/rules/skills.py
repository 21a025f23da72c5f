"""A stop may be served only by a vehicle that has all the skills that it needs."""

from collections.abc import Iterator

from routelab_instances.model.fleet import Vehicle
from routelab_instances.model.instance import Instance
from routelab_instances.model.visits import Visit
from routelab_instances.rules.declaration import Fault, Rule


class Skills(Rule):
    words = "skills"
    position = 7

    def is_used(self, instance: Instance) -> bool:
        return instance.skills is not None

    def check(self, instance: Instance, vehicle: Vehicle, visits: list[Visit]) -> Iterator[Fault]:
        assert instance.skills
        for visit in visits:
            if lacking := set(instance.skills[visit.node]) - vehicle.skills:
                cause = f"vehicle {vehicle.id} lacks the skill {', '.join(sorted(lacking))}"
                yield Fault("skill", visit.node, len(lacking), cause)
