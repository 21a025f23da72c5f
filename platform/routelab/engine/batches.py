"""Keep workers busy with short trials: several go in one call, and the next call already waits.

This only saves time. A trial that does not simply finish in its batch goes back to the backlog, and
is then run by itself.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from routelab.engine.backlog import CHECKPOINT_SECONDS, Backlog, RunningTrial
from routelab.engine.calls import Actor, Calls
from routelab.engine.pool import Pool
from routelab.engine.worker import Answer
from routelab_algorithms.running.registry import RIVALS
from routelab_instances.errors import log

_SHORT_TRIAL_SECONDS = 0.5  # beside a longer trial, the wait for the next call is nothing
# A batch's trials are reported together, so a killed worker may take this much finished work along.
_LEAST_BATCH_SECONDS = 0.05
_MAX_CALLS_A_SECOND = 200  # on many workers batches grow longer, so that the driver keeps up
# The time of one very short trial is mostly noise, so it is averaged over about twenty.
_LATEST_TRIAL_WEIGHT = 0.05
_BATCHES_A_WORKER = 2  # one at work, and one that waits

Batch = list[RunningTrial]


@dataclass(eq=False)
class _WorkerQueue:
    """A worker that is lent for batches."""

    actor: Actor
    last_answer: float  # or when it was lent; in seconds of `Calls.now`
    batches: list[Batch] = field(default_factory=list)  # sent and not yet answered, oldest first


class Batches:
    """The batches that are under way. `finish` gets each trial that ends in one."""

    def __init__(
        self, calls: Calls, pool: Pool, backlog: Backlog, finish: Callable[[RunningTrial], None]
    ) -> None:
        self._calls, self._pool, self._backlog, self._finish = calls, pool, backlog, finish
        self._queues: set[_WorkerQueue] = set()
        self._with_room: dict[_WorkerQueue, None] = {}  # for another batch; longest waiting first
        self._trial_seconds: dict[str, float] = {}  # of late, by configuration; inf bars batching

    @property
    def under_way(self) -> bool:
        return bool(self._queues)

    @property
    def _batch_seconds(self) -> float:
        """Return how much work a batch should hold."""
        to_keep_up = self._pool.workers / _MAX_CALLS_A_SECOND
        return min(max(_LEAST_BATCH_SECONDS, to_keep_up), CHECKPOINT_SECONDS)

    def note_duration(self, trial: RunningTrial, answer: Answer) -> None:
        """Learn from a round how long the trials of its configuration take.

        Outside solvers are never batched: one that did not finish would leave its child running.
        """
        configuration = trial.task.configuration
        took_one_round = trial.state.done and not trial.saved_seconds
        if not took_one_round or trial.islands > 1 or configuration.recipe.name in RIVALS:
            self._trial_seconds[configuration.key] = math.inf
            return
        seconds, earlier = answer.seconds, self._trial_seconds.get(configuration.key, math.inf)
        if max(seconds, earlier) < _LEAST_BATCH_SECONDS:
            seconds = (1 - _LATEST_TRIAL_WEIGHT) * earlier + _LATEST_TRIAL_WEIGHT * seconds
        self._trial_seconds[configuration.key] = seconds

    def try_to_send(self, first: RunningTrial) -> bool:
        """Send the backlog's first trials as a batch, if they are short and a worker has room."""
        if self._expected_seconds(first) > _SHORT_TRIAL_SECONDS:
            return False
        if not (queue := self._queue_for(first)):
            return False
        seconds = self._batch_seconds
        batch = self._take_batch(queue.actor, seconds)
        queue.batches.append(batch)
        self._update(queue)
        orders = [trial.state.orders(CHECKPOINT_SECONDS) for trial in batch]
        cpus = self._pool.cpus_per_worker(self._backlog.waiting_islands)
        handler = partial(self._on_answers, queue, batch)
        self._calls.order(queue.actor, orders, cpus, seconds, handler)
        return True

    def end_hung(self, timeout: float | None) -> None:
        for queue in list(self._queues):
            limit = self._batch_seconds + (timeout or queue.batches[0][0].hang_seconds)
            if self._calls.now - queue.last_answer > limit:
                self._abandon(queue)

    def _expected_seconds(self, trial: RunningTrial) -> float:
        """Return infinity for a trial that may not go in a batch."""
        if trial.must_run_alone or trial.state.reports:
            return math.inf
        return self._trial_seconds.get(trial.task.configuration.key, math.inf)

    def _queue_for(self, trial: RunningTrial) -> _WorkerQueue | None:
        """Find a worker that has the trial's kernels: an idle one, or else one with room."""
        kernels = trial.task.kernels
        if idle := self._pool.next_idle:
            if kernels not in idle.prepared:
                return None
            return _WorkerQueue(self._pool.lend(1)[0], self._calls.now)
        if self._backlog.waiting_islands <= self._pool.workers:
            return None  # the last ones go to whoever is free first
        return next((queue for queue in self._with_room if kernels in queue.actor.prepared), None)

    def _take_batch(self, actor: Actor, seconds: float) -> Batch:
        """Take trials on one instance from the backlog, but leave each worker its share."""
        most = self._backlog.waiting_islands // (_BATCHES_A_WORKER * self._pool.workers)
        batch = [self._backlog.pop()]
        seconds_left = seconds - self._expected_seconds(batch[0])
        while len(batch) < most and (trial := self._backlog.first()):
            seconds_left -= self._expected_seconds(trial)
            if seconds_left < 0 or trial.task.instance != batch[0].task.instance:
                break
            if trial.task.kernels not in actor.prepared:
                break
            batch.append(self._backlog.pop())
        return batch

    def _on_answers(
        self, queue: _WorkerQueue, batch: Batch, answers: list[Answer] | BaseException
    ) -> None:
        if queue not in self._queues:  # it was abandoned
            return
        if isinstance(answers, BaseException):
            log.warning("A worker was lost. Its trials run again.")
            self._pool.discard_idle_on(queue.actor.node)
            self._abandon(queue)
            return
        queue.batches.remove(batch)
        queue.last_answer = self._calls.now
        self._update(queue)
        self._backlog.put_back(batch[len(answers) :])  # the worker had no time to begin these
        for trial, answer in zip(batch, answers, strict=False):
            trial.environment = queue.actor.environment
            self._take_answer(trial, answer)

    def _take_answer(self, trial: RunningTrial, answer: Answer) -> None:
        if answer.suspended:
            trial.must_run_alone = True
        elif answer.failure:
            trial.must_run_alone = True
            trial.errors += 1
        else:
            (report,) = answer.reports
            trial.state.take({0: report})
            self.note_duration(trial, answer)
            trial.saved_seconds = report.seconds
        if trial.state.done:
            self._finish(trial)
        else:
            self._backlog.put_back([trial])

    def _abandon(self, queue: _WorkerQueue) -> None:
        """End a dead or hung worker. Any of its trials may be the cause, so each runs alone."""
        self._pool.discard(queue.actor)
        while queue.batches:
            batch = queue.batches.pop()
            for trial in batch:
                trial.must_run_alone = True
            self._backlog.put_back(batch)
        self._update(queue)

    def _update(self, queue: _WorkerQueue) -> None:
        """Note that a worker's batches have changed. Without any, it returns to the pool."""
        self._with_room.pop(queue, None)
        if not queue.batches:
            self._queues.remove(queue)
            self._pool.take_back([queue.actor])
        elif len(queue.batches) < _BATCHES_A_WORKER:
            self._queues.add(queue)
            self._with_room[queue] = None
