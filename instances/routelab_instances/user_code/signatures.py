"""Turn what a user gives as `rules` into `UserRule`s: find each function, read its signature."""

import dataclasses
import inspect
import math
import numbers
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from routelab_instances.errors import InputError, unknown
from routelab_instances.rules import built_in_rules
from routelab_instances.user_code import plugins, trust
from routelab_instances.user_code.cells import as_name
from routelab_instances.user_code.definitions import plain_function
from routelab_instances.user_code.rules import Number, UserRule

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def user_rules(given: Any) -> tuple[UserRule, ...]:
    """Each is a function, `file.py:name,rate=0.5`, or a mapping with its "name" and parameters.

    Their files are run, so that the signatures can be read. A `UserRule` is taken as it is.
    """
    is_one = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
    listed = [] if given is None else [given] if is_one else given
    causes = (cause for rule in built_in_rules().values() for cause in rule.causes)
    rules, taken = [], {"fixed", "distance", *built_in_rules(), *causes}  # the keys of the costs
    for each in listed:
        rule = each if isinstance(each, UserRule) else _declared(*_function_and_params(each))
        name, number = rule.name, 1
        while name in taken:
            number += 1
            name = f"{rule.name} {number}"
        taken.add(name)
        rules.append(dataclasses.replace(rule, name=name))
    return tuple(rules)


def _function_and_params(given: Any) -> tuple[str, dict[str, object]]:
    """Return `file.py:name`, and the parameters that are set."""
    params = {}
    if isinstance(given, Mapping):
        params = {str(key): value for key, value in given.items() if key != "name"}
        if "name" not in given:
            raise InputError('a rule needs its name, as in { name = "fuel.py:fuel", rate = 0.5 }')
        given = given["name"]
    if isinstance(given, type):
        raise InputError(f"the rule {given.__name__} is a class; give a function")
    if callable(given):
        return str(as_name(given)), params
    file, mark, rest = given.rpartition(".py:") if isinstance(given, str) else ("", "", "")
    name, *settings = map(str.strip, rest.split(","))
    if not (file and name.isidentifier()):
        raise InputError(
            f"a rule is a function, or is named as in fuel.py:fuel, not {given!r:.200}"
        )
    for setting in settings:
        key, _, value = map(str.strip, setting.partition("="))
        if not key or not value:
            raise InputError(f"the rule {name}: write a parameter as rate=0.5, not {setting!r}")
        if key in params:
            raise InputError(f"the rule {name}: {key} is given twice")
        params[key] = value
    return file + mark + name, params


def _declared(path: str, given: Mapping[str, object]) -> UserRule:
    source = plugins.read(path, Path())
    reference, name = Path(path).name, path.rpartition(":")[2]
    plugins.provide(reference, source)
    function = plugins.load(reference)
    try:
        columns, defaults = _further_arguments(function)
        for key in sorted(given.keys() - defaults.keys()):
            if key in columns:
                raise InputError(f"{key} has no default, so it is a column and cannot be set")
            raise unknown("parameter", key, defaults)
        params = {key: _value(key, given.get(key, own), own) for key, own in defaults.items()}
    except InputError as error:
        raise InputError(f"the rule {name}: {error}") from None
    trust.remember(reference, source)
    return UserRule(reference, name, source, params, columns)


def _further_arguments(function: Any) -> tuple[tuple[str, ...], dict[str, Number]]:
    """Return the columns, which have no default, and the default of each parameter."""
    if isinstance(function, type) or not callable(function):
        raise InputError("it is not a function")
    try:
        signature = inspect.signature(plain_function(function))
    except ValueError:  # as for a function written in C
        raise InputError("its arguments cannot be read; wrap it in a Python function") from None
    arguments = list(signature.parameters.values())
    is_misplaced = "route" in list(signature.parameters)[1:]
    if (
        not arguments
        or is_misplaced
        or any(each.kind > each.POSITIONAL_OR_KEYWORD for each in arguments)
    ):
        raise InputError(
            f"it must take the route, then any columns, then any parameters, with no * among "
            f"them, as in (route, fragile, most=2); it takes {signature}"
        )
    columns, defaults = [], dict[str, Number]()
    for each in arguments[1:]:
        default = each.default.item() if isinstance(each.default, np.generic) else each.default
        if default is each.empty:
            columns.append(each.name)
        elif type(default) in (bool, int, float):
            defaults[each.name] = float(default) if each.annotation in (float, "float") else default
        else:
            raise InputError(
                f"the default of {each.name} must be a number, True or False; "
                "make any other value a global"
            )
    return tuple(columns), defaults


def _value(name: str, given: Any, default: Number) -> Number:
    """Return the value in the type of the default. Text, as from a command line, is parsed."""
    if isinstance(default, bool):
        value = _TRUTHS.get(given.lower()) if isinstance(given, str) else given
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be true or false, not {given!r}")
        return bool(value)
    is_figure = isinstance(given, str | numbers.Real) and not isinstance(given, bool)
    try:
        number = float(given) if is_figure else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    if math.isnan(number):
        raise InputError(f"{name} must be a number, not {given!r:.60}")
    if isinstance(default, float):
        return number
    if not (number.is_integer() and abs(number) < 2**63):
        raise InputError(f"{name} must be a whole number, as its default is, not {given!r}")
    return int(given if isinstance(given, numbers.Integral) else number)
