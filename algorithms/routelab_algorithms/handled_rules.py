"""Which rules an algorithm, an operator or a rival handles, and so which instances it refuses.

Each declares `handles_rules`, a set of names: those of built-in rules, and the two below.
"""

from collections.abc import Collection, Iterable

from routelab_instances.errors import InputError, unknown
from routelab_instances.model.instance import Instance
from routelab_instances.rules import built_in_rules

USER_RULES = "user_rules"  # any rule that a user has written
ALL = "all"  # users' rules and every built-in one, also one that is added later

# What `handles_fleets = True` has meant since its release. No rule is ever added here.
FLEET_RULES = frozenset(
    {"vehicle_types", "depots", "open_routes", "shifts", "loads", "skills", "prizes", "windows"}
)
_PLAIN_RULES = frozenset({"limits"})  # `Problem` itself holds them, so they need no declaration


def declared_rules(declarer: object) -> frozenset[str]:
    """Return the rules that an algorithm or an operator says it handles, with `ALL` spelled out."""
    given = getattr(declarer, "handles_rules", ())
    if isinstance(given, str):
        given = [given]
    if not isinstance(given, Iterable):
        raise InputError(f'handles_rules must be a set of names, such as {{"{ALL}"}}, not {given}')
    names, every = set(map(str, given)), [*built_in_rules(), USER_RULES]
    for name in sorted(names - {*every, ALL}):
        raise InputError(f"handles_rules: {unknown('rule', name, [*every, ALL])}")
    if ALL in names:
        return frozenset(every).difference(getattr(declarer, "_except_rules", ()))
    if getattr(declarer, "handles_fleets", False):
        names |= FLEET_RULES
    return frozenset(names)


def needed_rules(instance: Instance) -> frozenset[str]:
    """Return the names that must be declared for this instance; none for a plain one."""
    users = {USER_RULES} if instance.rules else set()
    return (instance.rule_names - _PLAIN_RULES) | users


def unhandled(instance: Instance, handled: Collection[str]) -> list[str]:
    """Name, in a message's words, what the instance has beyond these rules."""
    missing, words = needed_rules(instance).difference(handled), list[str]()
    for rule in instance.rules_in_use:
        if rule.name in missing:
            words += rule.features(instance) or [rule.words]
    if USER_RULES in missing:
        words += [f"the rule {rule.name}" for rule in instance.rules]
    return words


def declaration_for(names: Collection[str]) -> str:
    """Return the line with which a plug-in declares these rules."""
    if FLEET_RULES.issuperset(names):
        return "handles_fleets = True"
    quoted = ", ".join(f'"{name}"' for name in sorted(names))
    return f"handles_rules = {{{quoted}}}"
