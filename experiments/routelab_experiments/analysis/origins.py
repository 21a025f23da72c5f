"""Which catalogued set each of a sweep's instances belongs to, by its content."""

import re
from collections import Counter

from routelab_experiments.design.plan import Plan, Subject
from routelab_instances.catalogue.facts import FLEET_SETS, table

GENERATED, OWN = "generated", "own"


def _candidates(plan: Plan) -> dict[str, set[str]]:
    by_content: dict[str, set[str]] = {}
    by_name: dict[str, set[str]] = {}
    for row in table("best_known"):
        by_content.setdefault(row["fingerprint"], set()).add(row["set"])
        if row["set"] not in FLEET_SETS or row["name"].lower() not in by_name:
            by_name.setdefault(row["name"].lower(), set()).add(row["set"])

    def sets_of(subject: Subject) -> set[str]:
        if subject.generated:
            return {GENERATED}
        whole, _, customers = subject.name.lower().rpartition(".")
        cut_from = by_name.get(whole) if customers == str(subject.customers) else None
        content = subject.fingerprint_without_rules or subject.fingerprint
        return by_content.get(content) or cut_from or {OWN}

    return {key: sets_of(subject) for key, subject in plan.instances.items()}


def set_names(plan: Plan) -> dict[str, str]:
    """Return each instance's set. Of sets that overlap, the one that fits the sweep best counts."""
    candidates = _candidates(plan)
    present = Counter(name for own in candidates.values() for name in own)
    sizes = Counter(row["set"] for row in table("best_known"))
    return {
        key: max(sorted(own), key=lambda name: (present[name], -sizes[name]))
        for key, own in candidates.items()
    }


def instance_groups(plan: Plan) -> dict[str, list[str]]:
    """Return the instances by set, apart where a set is used under several conventions."""
    groups: dict[tuple[str, str, str], list[str]] = {}
    for key, name in set_names(plan).items():
        subject = plan.instances[key]
        groups.setdefault((name, subject.objective, subject.rounding), []).append(key)
    uses = Counter(name for name, _, _ in groups)
    return {
        name + f" ({objective}, {rounding})" * (uses[name] > 1): keys
        for (name, objective, rounding), keys in groups.items()
    }


def class_of(name: str) -> str:
    """Return C1 for C104, LR2_10 for LR2_10_4, X for X-n101-k25, else "other"."""
    if found := re.fullmatch(r"(L?(?:C|R|RC)[12])(?:\d\d(\.\d+)?|(_\d+)_\d+)", name.upper()):
        return "".join(filter(None, found.groups()))
    return found[1] if (found := re.fullmatch(r"([A-Z])-n\d+-k\d+", name)) else "other"
