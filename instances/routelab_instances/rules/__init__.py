"""The built-in rules, a file for each. To add one, add a file with a subclass of `Rule`."""

import importlib
import pkgutil
from functools import cache

from routelab_instances.rules.declaration import Column, Rule


@cache
def built_in_rules() -> dict[str, Rule]:
    """Return the rule of each file in this package by its name, in the order of messages."""
    found = []
    for file in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{file.name}")
        for each in vars(module).values():
            is_rule = isinstance(each, type) and Rule in each.__mro__[1:]
            if is_rule and each.__module__ == module.__name__:
                found.append(each())
    return {rule.name: rule for rule in sorted(found, key=lambda rule: (rule.position, rule.name))}


def stop_columns() -> dict[str, Column]:
    return {own.name: own for rule in built_in_rules().values() for own in rule.stop_columns}


def vehicle_columns() -> dict[str, Column]:
    return {own.name: own for rule in built_in_rules().values() for own in rule.vehicle_columns}
