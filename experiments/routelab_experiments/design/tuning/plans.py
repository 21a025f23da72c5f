"""The plans of a tuning's two stages: the race on the training instances, and then the test."""

import dataclasses
import random
from collections.abc import Iterable, Mapping

from routelab_experiments.design.configuration import Configuration, configure
from routelab_experiments.design.plan import Plan
from routelab_experiments.design.tuning.terms import Contest, Tuning, Values
from routelab_instances.errors import InputError

_SEEDS_APART = 10**6  # between the runs of two tuning seeds


def candidate(plan: Plan, contest: Contest, values: Values) -> Configuration:
    """Build it from what the plan holds: the spec's files may be on another machine."""
    own = plan.configurations[contest.defaults]
    settings, sources = contest.fixed | values, contest.sources
    try:
        built = configure(own.recipe.name, settings, own.budget, own.subpopulations, known=sources)
    except InputError as error:
        refused = ", ".join(f"{name}={value}" for name, value in values.items())
        raise InputError(
            f"the space of {contest.label} holds {refused}, which is refused: {error}. All of a "
            "space's values must be allowed together; narrow it, or divide it among several tables"
        ) from None
    return dataclasses.replace(built, stop_at_best_known=own.stop_at_best_known)


def block(tuning: Tuning, number: int) -> tuple[str, int]:
    """Return an instance and a seed. Each pass takes all training instances, in a new order."""
    passes, at = divmod(number, len(tuning.training))
    seed = (tuning.seed * _SEEDS_APART + passes) % 2**63
    return random.Random(seed).sample(tuning.training, len(tuning.training))[at], seed


def tuning_trials(plan: Plan) -> dict[str, int]:
    """Count the trials of each race and of its winner's test, by the defaults' key."""
    if not plan.tuning:
        return {}
    keys = [contest.defaults for contest in plan.tuning.contests]
    tests = {key: len(plan.only[key]) * len(plan.own_seeds.get(key, plan.seeds)) for key in keys}
    return {key: plan.tuning.trials // len(keys) + tests[key] for key in keys}


def race_plan(
    planned: Plan,
    tuning: Tuning,
    configurations: Mapping[str, Configuration],
    trials: Iterable[tuple[str, str, int]],
) -> Plan:
    """List the candidates, each with the instances and seeds that it has met."""
    chosen: dict[str, dict[str, list[int]]] = {}
    for key, instance, seed in trials:
        chosen.setdefault(key, {}).setdefault(instance, []).append(seed)
    seeds = sorted({seed for cells in chosen.values() for own in cells.values() for seed in own})
    return Plan(
        name=planned.name,
        instances={key: planned.instances[key] for key in tuning.training},
        configurations={key: configurations[key] for key in chosen},
        seeds=seeds,
        only={key: list(cells) for key, cells in chosen.items()},
        timeout=planned.timeout,
        chosen=chosen,
        tuning=dataclasses.replace(tuning, stage="race"),
    )


def final_plan(planned: Plan, tuning: Tuning) -> Plan:
    """Put each winner beside its defaults and the spec's other algorithms, on the test set."""
    configurations, own_seeds = dict[str, Configuration](), dict(planned.own_seeds)
    contests, control = {each.defaults: each for each in tuning.contests}, planned.control
    for key, each in planned.configurations.items():
        if contest := contests.get(key):
            winner = candidate(planned, contest, contest.candidates[0].values)
            configurations[winner.key] = dataclasses.replace(winner, label=f"{contest.label} tuned")
            each = dataclasses.replace(each, label=f"{contest.label} defaults")
            own_seeds |= {winner.key: own_seeds[key]} if key in own_seeds else {}
            control = winner.key if control == key else control
        configurations[key] = each
    return dataclasses.replace(
        planned,
        instances={k: own for k, own in planned.instances.items() if k not in tuning.training},
        configurations=configurations,
        only={},
        control=control,
        own_seeds=own_seeds,
        tuning=dataclasses.replace(tuning, stage="test"),
    )
