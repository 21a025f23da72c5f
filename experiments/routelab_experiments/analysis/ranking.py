"""Rank a sweep's configurations, on the instances and seeds that all of them have finished."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from routelab_experiments.analysis.records import Record, Results
from routelab_experiments.analysis.wording import counted
from routelab_experiments.design.plan import Plan
from routelab_experiments.report.table import Table
from routelab_instances.catalogue.best_known import BestKnown

Floats = NDArray[np.float64]

# The columns of a block's figures. The first four order the configurations, in this precedence.
FAILED, UNSERVED, FLEET, COST, VEHICLES, GAP, AT_KNOWN, SECONDS, CPU_SECONDS, DISTANCE = range(10)

_NONE: list[Any] = []
KNOWN_TO = 0.011  # a best-known cost has two decimals, rounded or cut
SHARED_GAP = (
    "those on which every run of every configuration served all stops and, under the fleet "
    "objective, had the best-known fleet"
)


@dataclass(frozen=True)
class Standing:
    """`vehicles`, `cost`, `distance` and `at_best_known` sum the instances' means over seeds."""

    configuration: str
    label: str
    place: int | None  # None where there is no ranking
    mean_rank: float
    vehicles: float
    cost: float
    gap: float
    seconds: float
    trials: int
    incomplete: int
    failed: int
    gap_instances: int  # the blocks behind `gap`, which are the same for all configurations
    at_best_known: float
    cpu_seconds: float
    distance: float


@dataclass(frozen=True)
class Ranking:
    """A block is an instance, or a seed where a sweep has one instance. Columns are best first."""

    standings: list[Standing]
    figures: Floats  # [block, configuration, figure]
    ranks: Floats  # [block, configuration]
    block: str
    control: int | None = None  # its column
    measure: str = "distance"  # the word for cost

    @property
    def exists(self) -> bool:
        return self.standings[0].place is not None

    def advantages(self, one: int, other: int) -> Floats:
        """Return by how much `one` beats `other` in each block.

        The size is relative, and each level of the objective outweighs all that lie below it.
        """
        ours, theirs = self.figures[:, one], self.figures[:, other]
        advantage = np.zeros(len(ours))
        for weight, level in enumerate((COST, FLEET, UNSERVED, FAILED)):
            a, b = np.nan_to_num(ours[:, level]), np.nan_to_num(theirs[:, level])
            share = (b - a) / np.maximum(np.maximum(a, b), 1e-300)
            advantage = np.where(a != b, weight * np.sign(share) + share, advantage)
        return advantage

    def table(self) -> Table:
        header = ["Place", "Configuration", "Mean rank", "Vehicles", self.measure.title(), "Gap %"]
        header += ["Seconds", "Trials", "Incomplete", "Failed", "Gap count", "At best-known"]
        known = bool(np.isfinite(self.figures[..., AT_KNOWN]).any())
        rows = [
            [
                *(
                    own.place,
                    own.label,
                    own.mean_rank,
                    own.vehicles,
                    own.cost,
                    own.gap,
                ),
                *(own.seconds, own.trials, own.incomplete, own.failed),
                *(own.gap_instances if known else None, own.at_best_known),
            ]
            for own in self.standings
        ]
        costs = [self.measure.title()]
        if not self.exists:
            return Table("ranking", "Configurations", header, rows, keys=2, costs=costs)
        note = (
            f"Ranked within each of {counted(len(self.ranks), self.block)} by failures, unserved "
            f"stops, vehicles (under the fleet objective) and {self.measure}. Vehicles and "
            f"{self.measure} are sums over instances of means over seeds."
        )
        if known:
            note += (
                f" The gap covers the same {counted(self.standings[0].gap_instances, self.block)} "
                f"in each row: {SHARED_GAP}."
            )
        digits = {"Vehicles": 1, "At best-known": 1}
        title = "Configurations, best first"
        return Table("ranking", title, header, rows, note, digits, keys=2, costs=costs)


def mean(values: list[float | None] | Floats) -> float:
    """Return the mean of the values that exist, or NaN."""
    known = [value for value in values if value is not None and value == value]
    return float(sum(known) / len(known)) if known else float("nan")


def _at_best_known(known: BestKnown | None, record: Record) -> float | None:
    if known is None or record.status != "ok":
        return None if known is None else 0.0
    fleet = (record.vehicles or 0) - known.vehicles if known.vehicles else 0
    return float((fleet, record.cost) < (0, known.distance + KNOWN_TO))


def _figures(results: Results, records: list[Record]) -> list[float]:
    solved = [record for record in records if record.status != "failed"]
    vehicles = mean([record.vehicles for record in solved])
    subject = results.plan.instances[records[0].instance]
    gaps = [results.gap(record) for record in records]
    return [
        1 - len(solved) / len(records),
        mean([len(record.unserved) for record in solved]),
        vehicles * (subject.objective == "fleet"),
        float(f"{mean([record.cost for record in solved]):.11g}"),  # so that equal routes tie
        vehicles,
        float("nan") if None in gaps else mean(gaps),
        mean([_at_best_known(subject.best_known, record) for record in records]),
        mean([record.seconds for record in solved]),
        mean([record.cpu_seconds for record in solved]),
        mean([record.distance for record in solved]),
    ]


def _ranks(figures: Floats) -> Floats:
    """Rank each block's configurations from 1. Those that tie share their mean rank."""
    blocks, size = figures.shape[:2]
    keys = np.nan_to_num(figures[..., : COST + 1]).reshape(-1, COST + 1)
    keys = np.column_stack([np.arange(blocks).repeat(size), keys])
    order = np.lexsort(keys.T[::-1])
    group = np.cumsum(np.diff(keys[order], axis=0, prepend=-1).any(axis=1)) - 1
    sizes, ranks = np.bincount(group), np.empty(len(keys))
    ranks[order] = (np.cumsum(sizes) - (sizes - 1) / 2)[group]
    return ranks.reshape(blocks, size) - size * np.arange(blocks)[:, None]


def _runs_on(
    results: Results, instance: str, kept: Callable[[Record], Record] = lambda record: record
) -> dict[str, list[Record]]:
    plan = results.plan
    keys = (key for key in plan.configurations if instance in plan.only.get(key, (instance,)))
    return {key: list(map(kept, results.each_of(key, instance))) for key in keys}


def _brief(record: Record) -> Record:
    """Keep what the ranking reads: one instance may have a million runs."""
    return Record(
        "", "", sys.intern(record.instance), record.seed, sys.intern(record.status),
        vehicles=record.vehicles, distance=record.distance, unserved=record.unserved or _NONE,
        seconds=record.seconds, cpu_seconds=record.cpu_seconds, cost=record.cost,
        routes=_NONE, curve=_NONE, clocks=_NONE,
    )  # fmt: skip


def _level(plan: Plan, runs: dict[str, list[Record]]) -> dict[str, list[Record]]:
    """Leave out a seed until all configurations that are to run it have."""
    begun, waiting = {key: own for key, own in runs.items() if own}, set[int]()
    for key, records in begun.items():
        if len(records) < len(planned := plan.seeds_of(key, records[0].instance)):
            waiting |= set(planned).difference(each.seed for each in records)
    level = {key: [r for r in own if r.seed not in waiting] for key, own in begun.items()}
    return {key: own for key, own in level.items() if own}


def comparable_runs(results: Results, instance: str) -> dict[str, list[Record]]:
    """Return, by configuration, the runs on an instance that may be compared."""
    return _level(results.plan, _runs_on(results, instance))


def _blocks(cells: list[list[Record]], by_seed: bool) -> Iterable[list[list[Record]]]:
    if not by_seed:
        return [cells] if all(cells) else []
    seeded = [{record.seed: record for record in cell} for cell in cells]
    shared = (seed for seed in seeded[0] if all(seed in cell for cell in seeded))
    return ([[cell[seed]] for cell in seeded] for seed in shared)


def _count(results: Results, instance: str, counts: dict[str, Counter[str]]) -> Iterator[float]:
    """Add an instance's runs to `counts`, and yield the figures of its blocks."""
    for key, records in (runs := _runs_on(results, instance, _brief)).items():
        counts[key].update(record.status for record in records)
    runs, by_seed = _level(results.plan, runs), len(results.plan.instances) == 1
    for cells in _blocks([runs.get(key, []) for key in counts], by_seed):
        for cell in cells:
            yield from _figures(results, cell)


def rank(results: Results) -> Ranking:
    plan = results.plan
    keys, by_seed = list(plan.configurations), len(plan.instances) == 1
    counts = {key: Counter[str]() for key in keys}
    flat = chain.from_iterable(_count(results, instance, counts) for instance in plan.instances)
    figures = np.fromiter(flat, float).reshape(-1, len(keys), DISTANCE + 1)
    ranks = _ranks(figures)
    exists = bool((figures[..., FAILED] < 1).any())
    mean_ranks = np.array([mean(column if exists else []) for column in ranks.T])
    order = np.argsort(mean_ranks, kind="stable").tolist()
    places = 1 + np.searchsorted(mean_ranks[order], mean_ranks[order])
    with_gap = np.isfinite(figures[..., GAP]).all(axis=1)

    def total(values: Floats) -> float:
        return float(values.mean() if by_seed else values.sum()) if len(values) else float("nan")

    standings = []
    for place, at in zip(places.tolist(), order, strict=True):
        own, count = figures[:, at], counts[keys[at]]
        standings.append(
            Standing(
                keys[at], plan.labels[keys[at]], place if exists else None, float(mean_ranks[at]),
                total(own[:, VEHICLES]), total(own[:, COST]), mean(own[with_gap, GAP]),
                mean(own[:, SECONDS]), count.total(), count["incomplete"], count["failed"],
                int(with_gap.sum()), total(own[np.isfinite(own[:, AT_KNOWN]), AT_KNOWN]),
                mean(own[:, CPU_SECONDS]), total(own[:, DISTANCE]),
            )
        )  # fmt: skip
    control = order.index(keys.index(plan.control)) if plan.control else None
    block = "seed" if by_seed else "instance"
    return Ranking(standings, figures[:, order], ranks[:, order], block, control, plan.measure)
