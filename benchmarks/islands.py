"""What further islands give `hybrid`, with windows or pairs. Run nothing else beside it."""

import tempfile
from typing import Any, NamedTuple

import pandas as pd
from common import run_parts, sized
from scipy.stats import binomtest

import routelab

# One instance of each class and size, under the fleet objective.
INSTANCES = ["homberger-600/*_6_8", "homberger-1000/*_10_6", "lilim-400/*_4_8", "lilim-800/*_8_4"]
ITERATIONS = 250  # of each island


class Setting(NamedTuple):
    islands: int
    amount: int  # of the budget, for each island
    unit: str = "iterations"
    migration_interval: int | None = None  # if given, each island also sends to all others

    def __str__(self) -> str:
        migration = f", all to all every {self.migration_interval}"
        name = f"{self.islands} × {sized(self.amount):,} {self.unit}"
        return name + migration if self.migration_interval else name


def results_of(setting: Setting) -> pd.DataFrame:
    """Give the setting a sweep of its own, so that its islands share no core with another's."""
    algorithm: dict[str, Any] = {"name": "hybrid", "islands": setting.islands}
    if setting.migration_interval:
        algorithm |= {"topology": "full", "migration_interval": setting.migration_interval}
    budget = {setting.unit: sized(setting.amount)}
    spec = {"instances": INSTANCES, "seeds": 1, "budget": budget, "algorithms": [algorithm]}
    with tempfile.TemporaryDirectory() as out:
        results = routelab.sweep(spec, out, tracking_uri="none")
    return results.set_index("instance")[["vehicles", "distance"]].sort_index().round(2)


def compare(*pairs: tuple[Setting, Setting]) -> None:
    """Print how the first of each pair does against the second, instance by instance."""
    settings = dict.fromkeys(setting for pair in pairs for setting in pair)
    results = {setting: results_of(setting) for setting in settings}
    for first, second in pairs:
        one, other = results[first], results[second]
        scores = list(zip(one.to_numpy().tolist(), other.to_numpy().tolist(), strict=True))
        wins, losses = sum(a < b for a, b in scores), sum(a > b for a, b in scores)
        same_fleet = one["vehicles"] == other["vehicles"]
        excess = (one["distance"] / other["distance"] - 1)[same_fleet].mean()
        p_value = binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
        print(
            f"{first} against {second}: {one['vehicles'].sum()} vehicles for "
            f"{other['vehicles'].sum()}, {excess:+.2%} distance at equal vehicles, better on "
            f"{wins} and worse on {losses} (sign test: p = {p_value:.2g})"
        )


def many_islands() -> None:
    """Budgets are in iterations, so the routes are those that a core for each island would give."""
    one, eight, thirty_two = (Setting(islands, ITERATIONS) for islands in (1, 8, 32))
    compare(
        (eight, one),
        (thirty_two, eight),
        (eight, Setting(1, 6 * ITERATIONS)),
        (thirty_two, Setting(1, 12 * ITERATIONS)),
        (eight._replace(migration_interval=5), eight),
    )


def two_cores() -> None:
    compare((Setting(2, 20, "seconds"), Setting(1, 32, "seconds")))


if __name__ == "__main__":
    run_parts(__doc__, many_islands, two_cores)
