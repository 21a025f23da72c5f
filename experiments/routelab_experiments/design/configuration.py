"""An algorithm with all its settings. With an instance and a seed, it makes a trial."""

import dataclasses
import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from routelab_algorithms.handled_rules import declaration_for, needed_rules, unhandled
from routelab_algorithms.outside.rival import Rival
from routelab_algorithms.parameters import Value, count, parameter, parameters_of
from routelab_algorithms.protocol import Budget
from routelab_algorithms.running.registry import BUILT_IN, RIVALS, Recipe, algorithm_class, recipe
from routelab_instances.errors import InputError
from routelab_instances.model import validation
from routelab_instances.model.instance import Instance

SUBPOPULATIONS = ("inline", "remote", "auto")

_encode = json.JSONEncoder(sort_keys=True).encode


def digest(*parts: object) -> str:
    return hashlib.sha256(_encode(parts).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Islands:
    islands: int = count(1, "Populations that evolve side by side", high=256)
    topology: str = parameter("ring", "Who sends to whom", choices=("ring", "full"))
    migration_interval: int = count(50, "Iterations between migrations")
    migration_size: int = count(2, "Elites that an island sends", high=100)

    def senders(self, island: int) -> list[int]:
        others = [(island - back) % self.islands for back in range(1, self.islands)]
        return others[:1] if self.topology == "ring" else others


ISLAND_SETTINGS = parameters_of(Islands)
MIGRATION_SETTINGS = ("topology", "migration_interval", "migration_size")  # one island has none


@dataclass(frozen=True)
class Configuration:
    recipe: Recipe
    islands: Islands
    budget: Budget
    subpopulations: str = "auto"  # changes the time taken, never the result
    label: str = ""
    stop_at_best_known: bool = False

    @cached_property
    def key(self) -> str:
        return digest(self.recipe.name, self.recipe.code, *self.terms)

    @property
    def terms(self) -> tuple[dict[str, Value], dict[str, Any]]:
        """The settings and limits, in the form that format 1 gave them where they need no more."""
        limits = {"iterations": None, "seconds": None} | self.budget.limits
        if self.stop_at_best_known:
            limits["best_known"] = True
        implied = self.recipe.implied
        return {name: v for name, v in self.settings.items() if name not in implied}, limits

    @property
    def settings(self) -> dict[str, Value]:
        several = vars(self.islands) if self.islands.islands > 1 else {"islands": 1}
        return self.recipe.params | several

    def value_of(self, name: str) -> Value:
        return (self.recipe.params | vars(self.islands))[name]

    def require_able(self, instances: Iterable[Instance]) -> None:
        """Refuse what the algorithm cannot model, or a budget that a rival cannot keep."""
        name, instances = self.recipe.name, list(instances)
        for instance in instances:
            size = instance.num_customers
            if size > validation.MAX_MATRIX_STOPS and self.recipe.needs_matrices(size):
                raise InputError(
                    f"{name} cannot solve {instance.name}: it needs a matrix, whose limit is "
                    f"{validation.MAX_MATRIX_STOPS} stops, not {size}. hybrid needs none"
                )
        if name in RIVALS and isinstance(rival := self.recipe.build(), Rival):
            for instance in instances:
                rival.require_able(name, instance, self.budget)
        elif with_rules := list(filter(needed_rules, instances)):
            self._require_rules(with_rules)

    def _require_rules(self, instances: list[Instance]) -> None:
        name, algorithm = self.recipe.name, self.recipe.build()
        for setting, handled in algorithm._rules_by_setting().items():
            subject = f"{name} with {setting}" if setting else name
            is_plug_in = (
                setting != algorithm.unfit_for_fleets() if setting else name not in BUILT_IN
            )
            for instance in instances:
                if rules := " or ".join(unhandled(instance, handled)):
                    line = declaration_for(needed_rules(instance))
                    place = "on the operator" if setting else "in its class"
                    advice = f"; if it does, set {line} {place}" if is_plug_in else ""
                    raise InputError(
                        f"{subject} cannot solve {instance.name}: it does not model {rules}{advice}"
                    )

    def to_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Configuration":
        parts = Recipe(**data["recipe"]), Islands(**data["islands"]), Budget(**data["budget"])
        return cls(**{**data, **dict(zip(("recipe", "islands", "budget"), parts, strict=True))})


def configure(
    name: str,
    settings: Mapping[str, object],
    budget: Budget,
    subpopulations: str,
    base: Path = Path(),
    known: Mapping[str, str] = {},
) -> Configuration:
    """Check an algorithm's name and its parameters, among which the island settings may be."""
    own = {key: value for key, value in settings.items() if key not in ISLAND_SETTINGS}
    given: dict[str, Any] = {
        key: ISLAND_SETTINGS[key].check(settings[key]) for key in settings.keys() - own.keys()
    }
    built, islands = recipe(name, own, base, known), Islands(**given)
    if islands.islands > 1 and not algorithm_class(built.name).has_population():
        raise InputError(f"{built.name} has no population, so it cannot run on islands")
    mode = validation.choice("subpopulations", subpopulations, SUBPOPULATIONS)
    if budget.cpu_seconds:
        if mode == "remote":
            raise InputError("cpu_seconds cannot count remote subpopulations; run them inline")
        mode = "inline"
    if budget.evaluations and budget.evaluations < (
        first := islands.islands * built.build().first_evaluations()
    ):
        raise InputError(
            f"{built.name} builds {first:,} solutions to begin with, so evaluations must be at "
            "least that, or its population smaller"
        )
    return Configuration(built, islands if islands.islands > 1 else Islands(), budget, mode)
