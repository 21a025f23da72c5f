"""The packaged tables of facts about the benchmark instances."""

import csv
from functools import cache
from pathlib import Path

# A query selects these only where it selects nothing else, so that stored specs stay as they are.
LAST_SETS = ("mtvrptwr", "vrpb", "days")
# These reuse each other's names, and those of the other sets.
FLEET_SETS = (
    *("mdvrptw", "sdvrptw", "hfvrp", "pcvrptw", "mdvrp-cordeau", "vrpspd", "ovrp"),
    *("mtvrptwr", "vrpb"),
)


def key_of(group: str, name: str) -> str:
    """Return what tells an instance from every other."""
    return (f"{group}/{name}" if group in FLEET_SETS else name).lower()


@cache
def table(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / "data" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
