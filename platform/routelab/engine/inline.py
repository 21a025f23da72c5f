"""Run a trial in this process, its islands taking turns. Nothing here imports Ray."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from routelab.compiling import compile_algorithm
from routelab.engine.host import Host
from routelab.engine.trial import TrialRun
from routelab.interrupts import deferred_interrupts
from routelab_algorithms.problem import Problem
from routelab_instances.errors import RoutelabError
from routelab_instances.model.instance import Instance
from routelab_instances.user_code.plugins import describe

_ROUND_SECONDS = 0.1  # how long Ctrl-C and the progress bar may have to wait
_ROUND_SECONDS_PER_STOP = 3e-5  # at least: a report takes time too, and must remain a small share


def run_here(
    trial: TrialRun,
    instance: Instance,
    problem: Problem,
    watch: Callable[[], object] = lambda: None,
    short_rounds: bool = False,
) -> None:
    """Run to the end, and call `watch` after each round: with `short_rounds`, as often as pays.

    After a `KeyboardInterrupt`, the trial holds what was found until then.
    """
    configuration = trial.task.configuration
    hosts = [Host(checkpoints=False) for _ in range(configuration.islands.islands)]
    shortest = _ROUND_SECONDS_PER_STOP * len(problem.nodes)
    seconds = shortest if short_rounds else max(shortest, _ROUND_SECONDS)
    with _blamed_on(configuration.recipe.name):
        compile_algorithm(configuration.recipe, bool(instance.features))
    with deferred_interrupts() as interrupt:
        while not (trial.done or interrupt.requested):
            with _blamed_on(configuration.recipe.name):
                orders = trial.orders(seconds)
                trial.take(
                    {o.island: hosts[o.island].carry_out(o, instance, problem) for o in orders}
                )
            watch()
    if not trial.done:
        raise KeyboardInterrupt


@contextmanager
def _blamed_on(algorithm: str) -> Iterator[None]:
    try:
        yield
    except RoutelabError:
        raise
    except Exception as error:
        raise RoutelabError(f"{algorithm} failed: {describe(error)}") from error
