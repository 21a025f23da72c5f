"""Compile algorithms before a run, or ahead of time, and show that it is going on."""

import multiprocessing
import signal
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress

from routelab.progress import Show, progress_display
from routelab.version import usable_cpus
from routelab_algorithms.running.registry import BUILT_IN, Recipe, algorithm_class, recipe
from routelab_algorithms.running.warm_up import warm_up, warm_up_helpers
from routelab_algorithms.user_rules import compiled_rule
from routelab_instances.cache import cache_folder
from routelab_instances.errors import InputError, log, unknown
from routelab_instances.model.instance import Instance

_announced: set[str] = set()  # the algorithms of which this process has said that they compile


def compile_algorithm(chosen: Recipe, fleets: bool) -> None:
    """Say nothing if its kernels are in the cache."""
    with ExitStack() as stack:
        show: Show | None = None

        def report(compiled: int) -> None:
            nonlocal show
            if chosen.name not in _announced:
                _announced.add(chosen.name)
                # A warning, since Python shows nothing less unless the program asks for it.
                log.warning(
                    f"Compiling {chosen.name} for this kind of problem. That takes up to half a "
                    "minute, and the result is kept. `routelab prepare` does it ahead of time."
                )
            show = show or stack.enter_context(progress_display(True))
            show(None, f"Compiling {chosen.name}: {compiled} kernels so far")

        warm_up(chosen.build(), report, fleets)


def compile_built_ins(recipes: list[Recipe], fleets: bool = False) -> None:
    """Users' own code is left to the workers, where a fault in it is a failed trial."""
    for each in {r.kind: r for r in recipes if r.name in BUILT_IN and not r.sources}.values():
        compile_algorithm(each, fleets)


def warn_of_slow_rules(instances: Iterable[Instance]) -> None:
    """Try to compile users' rules here, since nobody sees the warnings of a worker."""
    for rule in dict.fromkeys(rule for instance in instances for rule in instance.rules):
        with suppress(InputError):  # its file may need a package that only the workers have
            compiled_rule(rule)


def prepare(names: Sequence[str]) -> None:
    """Fill the cache with all kernels of these algorithms, or of all of ours, on every core."""
    names = list(dict.fromkeys(name.lower() for name in names or BUILT_IN))
    for name in names:
        if name not in BUILT_IN:
            raise unknown("algorithm to compile", name, BUILT_IN)
    jobs = [(name, False) for name in names]
    jobs += [(name, True) for name in names if algorithm_class(name).handles_rules]
    # The longest go first, so that the cores end together.
    jobs.sort(key=lambda job: (job[0] != "hybrid", not job[1]))
    log.info(f"Compiling into {cache_folder()}")
    spawn, cores = multiprocessing.get_context("spawn"), min(usable_cpus(), len(jobs))
    with spawn.Pool(cores, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        for done, (name, fleets) in enumerate(pool.imap_unordered(_prepare_one, jobs), start=1):
            log.info(f"{done} of {len(jobs)} ready: {name}{' for fleets' * fleets}")


def _prepare_one(job: tuple[str, bool]) -> tuple[str, bool]:
    name, fleets = job
    for params in _settings_with_own_kernels(name):
        algorithm = recipe(name, params).build()
        if not (fleets and algorithm.unfit_for_fleets()):
            warm_up(algorithm, fleets=fleets)
    if name == "hybrid":
        warm_up_helpers(fleets)
    return job


def _settings_with_own_kernels(name: str) -> Iterator[dict[str, object]]:
    """Yield the defaults, and each other value of a switch or a name, one at a time."""
    yield {}
    for key, parameter in recipe(name, {}).parameters.items():
        switch = isinstance(parameter.default, bool)
        values: Iterable[object] = (False, True) if switch else parameter.choices or parameter.names
        yield from ({key: value} for value in values if value != parameter.default)
