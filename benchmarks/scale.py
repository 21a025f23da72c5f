"""How sweeps, islands and sub-populations scale. Run nothing else beside it."""

import itertools
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

from common import cost_of, run_parts, sized

import routelab
from routelab.engine.cluster import ray_cluster

IDLE_ALGORITHM = """
import routelab

class Idle(routelab.Algorithm):
    def start(self, problem, seed):
        return routelab.State(finished=True)

    def step(self, problem, state, context):
        pass

    def best(self, problem, state):
        return [[1]]
"""


def workers() -> None:
    spec = {"instances": "solomon", "seeds": 5, "algorithms": [{"name": "feasible-insertion"}]}
    seconds = {}
    routelab.solve("R101", "feasible-insertion")
    with ray_cluster(None):
        for count in (1, 2):
            with tempfile.TemporaryDirectory() as out:
                began = time.perf_counter()
                routelab.sweep(spec, out, workers=count, tracking_uri="none")
                seconds[count] = time.perf_counter() - began
    print(f"one worker {seconds[1]:.1f} s, two {seconds[2]:.1f} s: {seconds[1] / seconds[2]:.2f}×")


def islands() -> None:
    instance = routelab.generate(1000)
    with ray_cluster(None):
        for name in ("feasible-insertion", "hybrid"):
            results = [routelab.solve(instance, name, seconds=15, islands=n) for n in (1, 2)]
            one, two = (result.evaluations / result.seconds for result in results)
            print(f"{name}: {one:,.0f} solutions a second, {two:,.0f} on two: {two / one:.2f}×")


def shared_islands() -> None:
    """Compare islands that share a large problem with one island that has more time."""
    runs: list[dict[str, Any]] = [{"islands": 1, "iterations": n} for n in (300, 1200)]
    runs += [{"islands": n, "iterations": 300} for n in (2, 8, 64)]
    runs += [{"islands": 1, "seconds": 32}, {"islands": 2, "seconds": 20}]
    with ray_cluster(None):
        for name, run in itertools.product(("X-n895-k37", "Leuven1"), runs):
            known = routelab.instances(name)["best_known_distance"].item()
            print(f"{name}, {run}: gap {routelab.solve(name, **run).distance / known - 1:.2%}")


def _idle_rate(trials: int) -> float:
    """Time the whole command: Ray's start, `results.csv` and the ranking are included."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "idle.py").write_text(IDLE_ALGORITHM)
        Path(folder, "stops.csv").write_text("x,y\n0,0\n1,1\n")
        spec = f'instances = "stops.csv"\nseeds = {trials}\n[[algorithms]]\nname = "idle.py:Idle"'
        Path(folder, "spec.toml").write_text(spec)
        sweep = "sweep", f"{folder}/spec.toml", "--out", folder, "--tracking-uri", "none"
        cost = cost_of(*sweep, journal=Path(folder, "journal.jsonl"))
        with Path(folder, "results.csv").open() as rows:
            assert sum(1 for _ in rows) == 1 + trials
    print(
        f"{trials:,} idle trials: {cost.seconds:.0f} s, {trials / cost.seconds:,.0f} a second "
        f"({trials / cost.working_seconds:,.0f} from the first to the last); the driver takes "
        f"{cost.own_memory:,.0f} MB, and {1e6 * cost.own_cpu_seconds / trials:.0f} µs of CPU each",
        flush=True,
    )
    return trials / cost.seconds


def driver() -> None:
    _idle_rate(sized(100_000))


def million() -> None:
    tenth, whole = _idle_rate(sized(100_000)), _idle_rate(sized(1_000_000))
    print(f"ten times the trials run at {whole / tenth:.2f}× the rate")


def subpopulations() -> None:
    """Compare on one island with two CPUs. Remote pays where the ratio is below 1."""
    with ray_cluster(None):
        for customers, iterations in ((100, 400), (200, 200), (400, 100), (1000, 30), (2000, 15)):
            instance, ratios = routelab.generate(customers), []
            for seed in (1, 2, 3):
                inline, remote = (
                    routelab.solve(
                        instance, "feasible-insertion", params={"idle_limit": iterations},
                        iterations=iterations, seed=seed, subpopulations=mode,
                    )
                    for mode in ("inline", "remote")
                )  # fmt: skip
                assert inline.routes == remote.routes
                ratios.append(remote.seconds / inline.seconds)
            print(f"{customers} customers: remote takes {statistics.median(ratios):.2f}× as long")


if __name__ == "__main__":
    run_parts(__doc__, workers, islands, shared_islands, driver, million, subpopulations)
