"""Correct, as they are read, the figures that a release stored wrongly. The file is unchanged."""

from collections.abc import Iterable
from dataclasses import replace

from routelab_algorithms.outside.rival import NEARLY, Rival
from routelab_algorithms.running.registry import RIVALS, algorithm_class
from routelab_experiments.analysis.records import Record
from routelab_experiments.design.plan import Plan


def corrected(record: Record, plans: Iterable[Plan]) -> Record:
    """An outside solver's curve could begin with the empty solution, which it had never reported.
    And its run counted as stopped by `cpu_seconds` once that much wall time had passed."""
    limits = record.budget or {}
    empty_start = len(record.curve) > 1 and record.curve[0][3] == 0  # no vehicle
    short_of_cpu = record.stopped_by == "cpu_seconds" and (
        (record.cpu_seconds or 0) < NEARLY * limits.get("cpu_seconds", 0)
    )
    if not ((empty_start or short_of_cpu) and (rival := _rival(record, plans))):
        return record
    return replace(
        record,
        curve=record.curve[1:] if empty_start else record.curve,
        stopped_by=rival.stopped_by(limits, vars(record)) if short_of_cpu else record.stopped_by,
    )


def _rival(record: Record, plans: Iterable[Plan]) -> Rival | None:
    """Return the outside solver that made a record, if one did. No code from the journal runs."""
    for plan in plans:
        configuration = plan.configurations.get(record.configuration)
        if configuration and configuration.recipe.name in RIVALS:
            kind = algorithm_class(configuration.recipe.name)
            return kind(**configuration.recipe.params) if issubclass(kind, Rival) else None
    return None
