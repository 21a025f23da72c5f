"""A search's clock and budget, and the news that it sends to the parent."""

import json
import math
import time
from collections.abc import Callable
from typing import TextIO

# Each with the number of its vehicle's type. A depot within a route is a reload.
Routes = list[tuple[int, list[int]]]


class Watch:
    def __init__(self, limits: dict[str, float], news: TextIO) -> None:
        self.limits, self._news = limits, news
        self.iterations = self.evaluations = 0
        self._origin, self._cpu_origin, self._next_report = 0.0, 0.0, 0.0

    @property
    def seconds_allowed(self) -> float:
        """For a solver that has a wall clock only."""
        return min(self.limits.get(name, math.inf) for name in ("seconds", "cpu_seconds"))

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.seconds_allowed - (time.perf_counter() - self._origin))

    def start(self) -> None:
        """Call this once the model is built."""
        self._origin, self._cpu_origin = time.perf_counter(), time.process_time()
        self.report(None)

    def used(self) -> dict[str, float]:
        return {
            "seconds": time.perf_counter() - self._origin,
            "cpu_seconds": time.process_time() - self._cpu_origin,
            "iterations": self.iterations,
            "evaluations": self.evaluations,
        }

    def share_used(self) -> float:
        used = self.used()
        return max(used[name] / limit for name, limit in self.limits.items())

    def offer(self, routes: Callable[[], Routes | None]) -> None:
        """Report a new best, at intervals that grow: listing routes costs the search time."""
        if time.perf_counter() - self._origin >= self._next_report:
            self.report(routes())

    def report(self, routes: Routes | None) -> None:
        used = self.used()
        print(json.dumps(used | {"routes": routes}), file=self._news, flush=True)
        self._next_report = 1.12 * used["seconds"]
