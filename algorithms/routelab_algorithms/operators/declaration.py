"""Find an operator by its name, check its signature, and list its parameters."""

import importlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numba.extending import is_jitted

from routelab_algorithms.operators import built_in
from routelab_instances.errors import InputError
from routelab_instances.user_code import plugins

ARGUMENTS = {
    "selection": ("problem", "members", "count", "rng"),
    "crossover": ("problem", "mother", "father", "rng"),
    "mutation": ("problem", "routes", "rng"),
    "improvement": ("problem", "routes", "rng"),
    "survival": ("problem", "members", "count", "rng"),
}
FACTS = ("progress", "budget", "seed", "small_seed", "island")  # of the context, on request

# A hook with its frame, or a function such as a user would write. That one is named, not imported,
# so that it is loaded only for a run that uses it.
BUILT_IN: dict[str, dict[str, tuple[Callable[..., None], int] | str]] = {
    "selection": {
        "random": "operators.built_in:at_random",
        "roulette": "operators.built_in:roulette",
    },
    "crossover": {},
    "mutation": {name: (built_in.remove_some, at) for at, name in enumerate(built_in.MUTATIONS)},
    "improvement": {
        **{name: (built_in.descend, at) for at, name in enumerate(built_in.SEARCHES)},
        "annealing": "hybrid.helper:anneal",
    },
    "survival": {
        "tournament": (built_in.replace_losers, 0),
        "children": "operators.built_in:children_first",
    },
}


@dataclass(frozen=True, eq=False)
class Operator:
    """A function with the arguments of its kind."""

    kind: str
    function: Callable[..., Any]
    further: dict[str, bool | int | float | None]  # each default; None for one of the FACTS

    @property
    def compiled(self) -> bool:
        return is_compiled(self.function)


_found: dict[tuple[str, int], Operator] = {}  # by identity: an instance may have no hash


def is_compiled(function: Any) -> bool:
    return is_jitted(function) and not function.targetoptions.get("forceobj")


def find(kind: str, name: str, known: tuple[str, ...]) -> Operator | None:
    """Return None for a compiled built-in. `known` are all the built-in names, the GA's own too."""
    name = name.lower() if name.lower() in known else name
    if name not in known:
        function = plugins.function(kind, name, f"routelab.{kind}s", known)
    elif isinstance(place := BUILT_IN[kind].get(name), str):
        module, _, attribute = place.partition(":")
        function = getattr(importlib.import_module(f"routelab_algorithms.{module}"), attribute)
    else:
        return None
    if (key := (kind, id(function))) not in _found:
        try:
            _found[key] = _declared(kind, function)
        except InputError as error:
            raise InputError(f"the {kind} {name} {error}") from None
    return _found[key]


def _declared(kind: str, function: Callable[..., Any]) -> Operator:
    needed = ARGUMENTS[kind]
    if isinstance(function, type):
        raise InputError("is a class; give a function, or an instance that can be called")
    try:
        signature = inspect.signature(function)
    except ValueError:  # as for a function written in C
        return Operator(kind, function, {})
    further: dict[str, bool | int | float | None] = {}
    for each in list(signature.parameters.values())[len(needed) :]:
        default = each.default
        by_name = each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
        if by_name and default is each.empty and each.name in FACTS:
            further[each.name] = None
        elif by_name and type(default) in (bool, int, float) and abs(default) < 2**63:
            further[each.name] = float(default) if each.annotation in (float, "float") else default
        if is_compiled(function) and (each.name not in further or each.name == "budget"):
            raise InputError(f"is compiled, so it takes only numbers, not {each.name}")
    try:
        signature.bind(*needed, **further)
    except TypeError:
        raise InputError(
            f"must take ({', '.join(needed)}), not ({', '.join(signature.parameters)}); a further "
            f"argument needs a default, or one of the names {', '.join(FACTS)}"
        ) from None
    pairs = zip(signature.parameters, needed, strict=False)
    # A crossover may name its parents either way round.
    if kind != "crossover" and any(own != ours and own in needed for own, ours in pairs):
        raise InputError(f"must take ({', '.join(needed)}) in this order")
    return Operator(kind, function, further)
