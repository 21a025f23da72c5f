"""The driver's calls to its actors, and the clock by which it waits for them."""

import pickle
import queue
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

from routelab.engine.cluster import OwnNode, ray
from routelab.engine.orders import Order
from routelab.engine.worker import StoredInstance
from routelab_instances.model.instance import Instance

Handler = Callable[[Any], None]  # takes a call's answer, or Ray's error

TICK_SECONDS = 0.2  # between checks of timeouts, Ctrl-C and progress; too short for users to notice
_SUSPENDED_SECONDS = 0.5  # a gap of over two ticks means that the driver itself was not running
_STORED_INSTANCES = 16  # kept in Ray's object store; a sweep goes by instance, so a few suffice


@dataclass(eq=False)
class Actor:
    """What the driver knows of a worker, which holds one CPU."""

    handle: Any  # Ray's, through which the worker is called
    node: str = ""  # Ray's id of its machine
    environment: dict[str, str] = field(default_factory=dict)  # its machine and versions
    instance: str = ""  # the key of the one that it was sent last
    prepared: set[object] = field(default_factory=set)  # each `Task.kernels` that it has compiled


class Calls:
    """Ray's threads only fill a queue. Handlers run in the thread that calls `handle_next`."""

    def __init__(self, instance: Callable[[str], Instance]) -> None:
        self.node = OwnNode()
        self.now = 0.0  # in seconds, without Ctrl-Z, sleep, or any other suspension of the driver
        self._last_wake = time.monotonic()
        self._events: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._stored = lru_cache(_STORED_INSTANCES)(
            lambda key: StoredInstance(key, ray.put(instance(key)))
        )

    def watch(self, call: Any, handler: Handler) -> None:
        """Have `handle_next` pass the call's answer to the handler, once it has come."""

        def arrived(future: Any) -> None:
            self._events.put(partial(handler, future.exception() or future.result()))

        call.future().add_done_callback(arrived)

    def order(
        self,
        actor: Actor,
        trials: list[list[Order]],
        cpus: int,
        batch_seconds: float,
        handler: Handler,
    ) -> None:
        """Send the orders of trials on one instance; see `Worker.carry_out`."""
        instance = trials[0][0].task.instance
        new_instance = [] if actor.instance == instance else [self._stored(instance)]
        actor.instance = instance
        self.watch(
            actor.handle.carry_out.remote(
                pickle.dumps((trials, cpus, batch_seconds)), *new_instance
            ),
            lambda answer: handler(pickle.loads(answer) if isinstance(answer, bytes) else answer),
        )

    def handle_next(self) -> None:
        """Wait for an answer, for one tick at most."""
        try:
            event = self._events.get(timeout=TICK_SECONDS)
        except queue.Empty:
            event = None
        earlier, self._last_wake = self._last_wake, time.monotonic()
        if self._last_wake - earlier < _SUSPENDED_SECONDS:
            self.now += self._last_wake - earlier
        self.node.require_alive()
        if event:
            event()
