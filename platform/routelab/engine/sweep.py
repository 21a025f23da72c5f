"""Run the trials that a folder's journal lacks."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from routelab.compiling import compile_built_ins
from routelab.engine.backlog import Backlog, Flight
from routelab.engine.orders import Task
from routelab.engine.trial import TrialRun
from routelab.progress import progress_display
from routelab.store.folder import store_instances, write_results
from routelab.store.journal import JournalWriter, write_journal
from routelab.tracking.tracker import Tracker, tracking_store
from routelab.version import usable_cpus
from routelab_experiments.analysis.records import Record
from routelab_experiments.design.configuration import Configuration, digest
from routelab_experiments.design.plan import Plan, Trial
from routelab_instances.errors import InputError, RoutelabError, log
from routelab_instances.model.instance import Instance

MAX_WORKERS = 100_000
_FAILURES_SHOWN = 5


@dataclass(frozen=True)
class Settings:
    """Where and how a sweep runs. None of it changes a result."""

    workers: int | None = None
    address: str | None = None
    tracking_uri: str | None = None
    retry_failed: bool = False
    progress: bool = False

    def __post_init__(self) -> None:
        most = MAX_WORKERS if self.address else 8 * usable_cpus()
        if self.workers is not None and not (
            isinstance(self.workers, int) and 1 <= self.workers <= most
        ):
            raise InputError(f"workers must be a whole number from 1 to {most}, not {self.workers}")
        tracking_store(self.tracking_uri)


class Feed(Protocol):
    """Where the driver gets its trials. They may depend on the results so far."""

    @property
    def left(self) -> int:
        """Estimate the islands that are still to be taken. Idle workers are kept for as many."""

    def take(self) -> Task | None:
        """Return the next trial, or None if none can start until more have landed."""

    def landed(self, record: Record) -> None:
        """Take note of a record, which is in the journal by now."""

    def progress(self) -> tuple[float, str]:
        """Return the share that is done, and a few words on it."""


class _MissingTrials:
    """The feed of a sweep: the plan's trials that the journal lacks."""

    def __init__(self, journal: JournalWriter, retry_failed: bool) -> None:
        plan, again = journal.plan, journal.failed if retry_failed else ()
        self._size, self.count, self.left, self._ended = len(plan), 0, 0, 0
        missing = []
        for key, instance in plan.cells():
            trials, configuration = plan.trials_of(key, instance), plan.configurations[key]
            seeds = [t.seed for t in trials if t.key not in journal.offsets or t.key in again]
            missing.append((configuration, instance, seeds))
            self.count += len(seeds)
            self.left += len(seeds) * configuration.islands.islands
        self._tasks = (Task(c, key, seed) for c, key, seeds in missing for seed in seeds)

    def take(self) -> Task | None:
        if task := next(self._tasks, None):
            self.left -= task.configuration.islands.islands
        return task

    def landed(self, record: Record) -> None:
        self._ended += 1

    def progress(self) -> tuple[float, str]:
        done = self._size - self.count + self._ended
        return self._ended / self.count, f"{done:,} of {self._size:,} trials"


def run_sweep(
    plan: Plan, instances: Mapping[str, Instance], folder: Path, settings: Settings
) -> None:
    with write_journal(folder) as journal:
        store_instances(folder, instances)
        feed = _begin(journal, plan, settings.retry_failed)
        with Tracker(folder, settings.tracking_uri) as tracker:
            try:
                if feed.left:
                    drive(journal, feed, instances, settings)
            except BaseException:
                with suppress(RoutelabError):  # a full disk is reported once
                    write_results(journal)
                raise
            write_results(journal)
            tracker.finish_soon()
            tracker.wait(settings.progress)


def _begin(journal: JournalWriter, plan: Plan, retry_failed: bool) -> Feed:
    if plan.tuning:
        from routelab.engine.tuning import TuningFeed  # Optuna and scipy are slow to import

        races = TuningFeed(journal, plan, retry_failed)
        log.info(f"{plan.name}: at most {races.size:,} trials, {races.count:,} to run.")
        return races
    _announce_changes(journal, plan)
    journal.begin(plan)
    feed = _MissingTrials(journal, retry_failed)
    log.info(f"{plan.name}: {len(plan):,} trials, {feed.count:,} to run.")
    return feed


def _announce_changes(journal: JournalWriter, plan: Plan) -> None:
    def without_code(each: Configuration) -> str:
        return digest(each.recipe.name, *each.terms)

    if not journal.plans:
        return
    codes = {without_code(each): each.recipe.code for each in journal.plan.configurations.values()}
    changed = {
        each.recipe.name
        for each in plan.configurations.values()
        if codes.get(without_code(each), each.recipe.code) != each.recipe.code
    }
    for name in sorted(changed):
        log.warning(f"The code of {name} has changed since its trials ran, so they run again.")
    if dropped := len(journal.offsets.keys() - {trial.key for trial in plan.trials()}):
        log.warning(
            f"{dropped:,} earlier trials are not part of this sweep. They stay in the journal."
        )


def drive(
    journal: JournalWriter, feed: Feed, instances: Mapping[str, Instance], settings: Settings
) -> None:
    """Run and journal the feed's trials, until none runs and it has none to give.

    The journal's plan gives the timeout and the instances' names. It need not hold the trials.
    """
    from routelab.engine.cluster import ray_cluster  # Ray is slow to import
    from routelab.engine.driver import Driver

    failed = 0

    def land(flight: Flight) -> None:
        nonlocal failed
        record = _record(journal, flight)
        journal.add(record)
        failed += bool(record.error)
        if record.error and failed <= _FAILURES_SHOWN:
            name = flight.trial.task.configuration.recipe.name
            label = journal.plan.labels.get(record.configuration, name)
            trial = f"{label} on {journal.plan.instances[record.instance].name}"
            log.warning(f"{trial}, seed {record.seed}, failed: {record.error}")
        feed.landed(record)

    def tick() -> None:
        journal.sync()
        (share, text), workers = feed.progress(), driver.pool.workers
        text += f", {failed:,} failed" * bool(failed)
        text += f", {workers} worker{'s' * (workers > 1)}" if workers else ", waiting for a worker"
        show(share, text)

    def take() -> TrialRun | None:
        if (task := feed.take()) and instances[task.instance].features:
            task = replace(task, fleets=True)
        return TrialRun(task) if task else None

    if not settings.address:
        _compile(journal.plan, instances)
    backlog = Backlog(take, lambda: feed.left)
    with (
        ray_cluster(settings.address, settings.workers) as most,
        progress_display(settings.progress) as show,
    ):
        driver = Driver(backlog, instances.__getitem__, most, journal.plan.timeout)
        driver.run(land, tick)


def _compile(plan: Plan, instances: Mapping[str, Instance]) -> None:
    for fleets in (False, True):
        alike = {key for key, own in instances.items() if bool(own.features) == fleets}
        recipes = [
            own.recipe
            for key, own in plan.configurations.items()
            if not alike.isdisjoint(plan.only.get(key, alike))
        ]
        compile_built_ins(recipes, fleets)


def _record(journal: JournalWriter, flight: Flight) -> Record:
    task = flight.trial.task
    trial = Trial.of(task.configuration.key, task.instance, task.seed)
    outcome = (
        {"status": "failed", "error": flight.error} if flight.error else flight.trial.outcome()
    )
    return Record(*trial, environment=journal.environment_key(flight.environment), **outcome)
