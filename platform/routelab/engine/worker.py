"""The actor that hosts islands, and the tasks that evolve their sub-populations."""

import gc
import importlib
import os
import pickle
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from routelab.engine.cluster import USERS_HOME, ray
from routelab.engine.host import Host
from routelab.engine.orders import Order, Report
from routelab.engine.placement import remote_pays
from routelab.engine.standstill import Standstills
from routelab.version import environment
from routelab_algorithms.problem import Problem, make_problem
from routelab_algorithms.running.registry import Recipe, code_hash
from routelab_algorithms.running.runner import run_inline
from routelab_algorithms.running.warm_up import warm_up
from routelab_instances.errors import RoutelabError
from routelab_instances.model.instance import Instance
from routelab_instances.user_code.plugins import describe


@dataclass(frozen=True)
class Stored:
    """An instance in the object store. Wrapped so, Ray sends the reference and not the object."""

    key: str
    reference: Any


class Answer(NamedTuple):
    """What became of one trial's orders. If it was `paused`, its clock is wrong."""

    reports: Sequence[Report] = ()
    seconds: float = 0.0
    paused: bool = False
    failure: str = ""


_latest: tuple[str, Instance, dict[bool, Problem]] | None = None  # a sweep goes by instance


def _fetch(stored: Stored, recipe: Recipe) -> tuple[Instance, Problem]:
    global _latest
    if _latest is None or _latest[0] != stored.key:
        _latest = None  # frees the old matrices first
        _latest = stored.key, ray.get(stored.reference), {}
    _, instance, problems = _latest
    if (matrices := recipe.needs_matrices(instance.num_customers)) not in problems:
        problems[matrices] = make_problem(instance, matrices)
    return instance, problems[matrices]


def _failure(error: BaseException) -> Answer:
    cause = getattr(error, "cause", None) or error  # Ray wraps the exception of a task
    return Answer(failure=str(cause) if isinstance(cause, RoutelabError) else describe(cause))


def _go_home() -> None:
    """Users' code finds their files where it does in `solve`; see `cluster._start_local`."""
    if home := os.environ.get(USERS_HOME):
        os.environ["HOME"] = home


class Worker:
    def __init__(self) -> None:
        _go_home()
        self._host, self._standstills = Host(checkpoints=True), Standstills()
        self._stored = Stored("", None)
        gc.freeze()  # while actors wait for a CPU, Ray has the others collect garbage, and often

    def introduce(self) -> tuple[str, dict[str, str]]:
        return ray.get_runtime_context().get_node_id(), environment()

    def prepare(self, recipe: Recipe, fleets: bool) -> list[Answer]:
        """Compile, or load from the cache, outside the trial's budget and timeout."""
        try:
            algorithm = recipe.build()
            if code_hash(algorithm, recipe.sources) != recipe.code:
                cause = f"a worker has other code for {recipe.name} than the driver"
                return [Answer(failure=cause)]
            warm_up(algorithm, fleets=fleets)
        except (Exception, SystemExit) as error:
            return [_failure(error)]
        return [Answer()]

    def carry_out(self, message: bytes, news: Stored | None = None) -> bytes:
        """Answer the orders of one or more trials. Both are pickled here: Ray's way costs more.

        With them comes how many CPUs sub-populations may use, and after how many seconds no
        further trial is begun. `news` is the instance, if that has changed: Ray does much work
        for each reference sent.
        """
        trials, cpus, seconds = pickle.loads(message)
        self._stored, answers = news or self._stored, []
        deadline = time.monotonic() + seconds
        for orders in trials:
            answers.append(self._answer(orders, cpus))
            if time.monotonic() > deadline:
                break
        return pickle.dumps(answers)

    def _answer(self, orders: list[Order], cpus: int) -> Answer:
        configuration, stored = orders[0].task.configuration, self._stored

        def executor(work: Callable[..., Any], problem: Problem, jobs: Sequence[Any]) -> list[Any]:
            mode = configuration.subpopulations
            pays = len(jobs) > 1 and remote_pays(len(problem.nodes) - 1, cpus)
            if mode == "inline" or (mode == "auto" and not pays):
                return run_inline(work, problem, jobs)
            return _run_remotely(configuration.recipe, _Work(work), stored, jobs, cpus)

        standstills, began = self._standstills.count(), time.monotonic()
        try:
            reports = self._host.take_turns(orders, *_fetch(stored, configuration.recipe), executor)
            answer = Answer(reports, time.monotonic() - began)
        except (Exception, SystemExit) as error:
            answer = _failure(error)
        return answer._replace(paused=True) if self._standstills.count() > standstills else answer


class _Work:
    """A function by name: a plug-in's module must be imported before it can be looked up."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.module, self.name = function.__module__, function.__name__

    def __call__(self, problem: Problem, job: Any) -> Any:
        return getattr(importlib.import_module(self.module), self.name)(problem, job)


def _run_remotely(
    recipe: Recipe, work: _Work, stored: Stored, jobs: Sequence[Any], cpus: int
) -> list[Any]:
    count = min(len(jobs), cpus)
    batches = [pickle.dumps(list(jobs[first::count])) for first in range(count)]
    answers = ray.get([_run_batch.remote(recipe, work, stored, batch) for batch in batches])
    answers = [pickle.loads(batch) for batch in answers]
    return [answers[at % count][at // count] for at in range(len(jobs))]


# A batch asks for no CPU: it runs on that of the island which waits for it, or on an idle one.
# So islands that hold every CPU cannot deadlock.
@ray.remote(num_cpus=0, max_retries=3, scheduling_strategy="SPREAD")  # type: ignore[untyped-decorator]
def _run_batch(recipe: Recipe, work: _Work, stored: Stored, jobs: bytes) -> bytes:
    _go_home()
    instance, problem = _fetch(stored, recipe)
    warm_up(recipe.build(), fleets=bool(instance.features))
    return pickle.dumps(run_inline(work, problem, pickle.loads(jobs)))
