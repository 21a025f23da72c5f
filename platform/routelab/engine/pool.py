"""The actors of a sweep: started on demand, lent to trials, and used again."""

import time
from functools import partial
from typing import Any

from routelab.engine.calls import Actor, Calls
from routelab.engine.cluster import first_line, ray
from routelab.engine.worker import Worker
from routelab.version import build
from routelab_instances.errors import InputError

_MIN_DEMAND = 16  # actors asked for beyond the cluster's size, so that its autoscaler sees demand
# For more workers, before a trial's islands share those that there are. A worker on a node that is
# already up starts within this time.
_WAIT_FOR_WORKERS_SECONDS = 10
_MAX_FAILED_STARTS = 5  # beyond one for each CPU, since one fault can end all that are starting
_RECOUNT_CPUS_SECONDS = 1  # counting is a call to the head, too slow to make for each trial


class Pool:
    def __init__(self, limit: int | None, calls: Calls) -> None:
        self._limit, self._calls = limit, calls
        self._class = ray.remote(num_cpus=1, enable_task_events=False)(Worker)
        self._starting: set[Actor] = set()
        self._ready: set[Actor] = set()  # started, whether idle or lent
        self._idle: list[Actor] = []
        self._failed_starts = 0  # since a worker last started
        self._changed_at = calls.now  # when a worker was last asked for, started or ended
        self._cpus = 0  # of the cluster
        self._counted_at = -1.0  # when they were counted, by `time.monotonic`

    @property
    def workers(self) -> int:
        return len(self._ready)

    @property
    def lent(self) -> int:
        return len(self._ready) - len(self._idle)

    @property
    def next_idle(self) -> Actor | None:
        return self._idle[-1] if self._idle else None

    @property
    def cpus(self) -> int:
        """Return how many CPUs the sweep may use at present."""
        if time.monotonic() > self._counted_at + _RECOUNT_CPUS_SECONDS:
            self._cpus = int(ray.cluster_resources().get("CPU", 0))
            self._counted_at = time.monotonic()
        return min(self._cpus, self._limit or self._cpus)

    def cpus_per_worker(self, waiting_islands: int) -> int:
        """Return how many CPUs a busy worker may use for sub-populations, its own included."""
        return 1 if waiting_islands else max(1, self.cpus // max(1, self.lent))

    def resize(self, waiting_islands: int) -> None:
        """Have a worker for each island that lacks one, within the limit, and no more."""
        most = self._limit or self.cpus + max(self.cpus, _MIN_DEMAND)
        wanted = min(self.lent + waiting_islands, most)
        while len(self._ready) + len(self._starting) < wanted:
            self._starting.add(actor := Actor(self._class.remote()))
            self._calls.watch(actor.handle.introduce.remote(), partial(self._on_started, actor))
            self._changed_at = self._calls.now
        while len(self._ready) + len(self._starting) > wanted and (self._starting or self._idle):
            self.discard(next(iter(self._starting or self._idle)))

    def lend(self, islands: int) -> list[Actor]:
        """Return a worker for each island, or all that there are; none if the trial must wait."""
        changed_lately = self._calls.now < self._changed_at + _WAIT_FOR_WORKERS_SECONDS
        attainable = self.cpus if self._starting and changed_lately else self.workers
        if islands > 1 and len(self._idle) < min(islands, attainable):
            return []
        return [self._idle.pop() for _ in range(min(islands, len(self._idle)))]

    def take_back(self, actors: list[Actor]) -> None:
        self._idle += [actor for actor in actors if actor in self._ready]

    def discard(self, actor: Actor) -> None:
        ray.kill(actor.handle)
        self._starting.discard(actor)
        self._ready.discard(actor)
        self._idle = [other for other in self._idle if other is not actor]
        self._changed_at = self._calls.now

    def discard_idle_on(self, node: str) -> None:
        """They may have died with their node, and each would cost a trial one of its attempts."""
        for actor in [each for each in self._idle if each.node == node]:
            self.discard(actor)

    def close(self) -> None:
        for actor in () if self._calls.node.dead else (*self._starting, *self._ready):
            ray.kill(actor.handle)

    def _on_started(self, actor: Actor, answer: Any) -> None:
        if actor not in self._starting:
            return
        if isinstance(answer, BaseException):
            self._on_failed_start(actor, answer)
            return
        actor.node, actor.environment = answer
        if (theirs := actor.environment["routelab"]) != build():
            raise InputError(
                f"the cluster has routelab {theirs}, and this is {build()}; "
                "install the same on both"
            )
        self._starting.remove(actor)
        self._ready.add(actor)
        self._idle.append(actor)
        self._failed_starts, self._changed_at = 0, self._calls.now

    def _on_failed_start(self, actor: Actor, error: BaseException) -> None:
        self.discard(actor)
        if "its node" not in str(error):  # a lost node does not count: others may yet come
            self._failed_starts += 1
        import_fails = "ModuleNotFoundError" in str(error) or "ImportError" in str(error)
        none_starts = self._failed_starts >= _MAX_FAILED_STARTS + self.cpus and not self._ready
        if import_fails or none_starts:
            cause = "an import fails" if import_fails else first_line(error)
            raise InputError(f"workers do not start: {cause}; every node needs routelab {build()}")
