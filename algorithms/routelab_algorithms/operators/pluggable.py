"""An algorithm whose operators are parameters, and their numbers too.

`mutation = "idea.py:shake"` with `def shake(..., share=0.1)` adds the parameter `mutation_share`.
It is a field of a subclass made for those operators, so that all else treats it as any other.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

from routelab_algorithms.handled_rules import declared_rules
from routelab_algorithms.operators.binding import Binding
from routelab_algorithms.operators.built_in import SEARCHES
from routelab_algorithms.operators.declaration import BUILT_IN, Operator, find
from routelab_algorithms.operators.hooks import KINDS
from routelab_algorithms.parameters import added, parameter, parameters_of
from routelab_algorithms.protocol import Algorithm, Context
from routelab_instances.user_code import plugins


def operator(kind: str, default: str, own: tuple[str, ...] = ()) -> str:
    """Declare the parameter for a kind of operator. The loop itself has `own`, or the default."""
    names = (*(own or [default]), *BUILT_IN[kind])
    facts = {"meaning": f"{', '.join(names)}, or your own as file.py:function", "names": names}
    return dataclasses.field(default=default, metadata=facts)


@dataclass(frozen=True)
class Pluggable(Algorithm[Any]):
    operators: ClassVar[Mapping[str, Operator]] = {}  # those that are functions, by kind

    @classmethod
    def specialised(cls, params: Mapping[str, object]) -> type[Algorithm[Any]]:
        declared, found = parameters_of(cls), []
        for kind in KINDS:
            name = str(declared[kind].check(params.get(kind, declared[kind].default)))
            found.append(find(kind, name, tuple(declared[kind].names)))
        general: Any = cls
        return _subclass(general, *filter(None, found)) if any(found) else cls

    def __reduce__(self) -> tuple[Any, ...]:
        general = type(self).__base__ if self.operators else type(self)
        return _built, (general, {name: getattr(self, name) for name in parameters_of(type(self))})

    def plugged_in_sources(self) -> list[str]:
        own = (each for kind, each in self.operators.items() if not self._is_built_in(kind))
        return [plugins.source_of(each.function.__module__) for each in own]

    def unfit_for_fleets(self) -> str:
        searches = (kind for kind in KINDS if getattr(self, kind) in SEARCHES)
        return next((f"{kind}={getattr(self, kind)}" for kind in searches), "")

    def _rules_by_setting(self) -> dict[str, frozenset[str]]:
        found = super()._rules_by_setting()
        for kind, own in self.operators.items():
            if not self._is_built_in(kind):
                found[f"{kind}={getattr(self, kind)}"] = declared_rules(own.function)
        return found

    def plug_into(self, binding: Binding, context: Context) -> None:
        for kind in KINDS:
            if own := self.operators.get(kind):
                names = _numbers(type(self).__base__, own)
                binding.plug(own, {names[key]: getattr(self, key) for key in names}, context)
            else:
                assert self._is_built_in(kind), "a function needs the specialised class"
                binding.plug_built_in(kind, getattr(self, kind))

    def _is_built_in(self, kind: str) -> bool:
        return getattr(self, kind) in parameters_of(type(self))[kind].names


def _numbers(general: Any, own: Operator) -> dict[str, str]:
    """Return an operator's arguments by their parameters' names, but for a name that is taken."""
    named = {f"{own.kind}_{name}": name for name, value in own.further.items() if value is not None}
    return {key: name for key, name in named.items() if not hasattr(general, key)}


@lru_cache(maxsize=256)
def _subclass(general: type[Pluggable], *operators: Operator) -> type[Pluggable]:
    fields = []
    for own in operators:
        for key, name in _numbers(general, own).items():
            default: Any = own.further[name]
            fields.append(
                (key, type(default), added(parameter(default, f"The {own.kind}'s {name}")))
            )
    namespace = {"operators": {own.kind: own for own in operators}}
    made = dataclasses.make_dataclass(
        general.__name__, fields, bases=(general,), namespace=namespace, frozen=True
    )
    made.__module__ = general.__module__
    return made


def _built(general: type[Pluggable], params: dict[str, Any]) -> Algorithm[Any]:
    return general.specialised(params)(**params)
