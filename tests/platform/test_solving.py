import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import routelab
from routelab_algorithms.running.cpu_clock import cpu_clock

pytestmark = pytest.mark.xdist_group("hybrid")


def test_progress_gets_each_new_best_and_changes_nothing():
    instance, told = routelab.generate(100), []
    result = routelab.solve(instance, iterations=60, progress=told.append)
    standings = [(each.unserved, each.vehicles, each.distance) for each in told]
    assert len(told) > 1 and standings == sorted(set(standings), reverse=True)
    assert all(routelab.check(instance, each).feasible for each in told)
    assert told[-1].routes == result.routes == routelab.solve(instance, iterations=60).routes


def test_progress_ends_the_run_by_returning_true():
    told = []
    result = routelab.solve(
        routelab.generate(100), iterations=5000, progress=lambda r: told.append(r) or len(told) == 2
    )
    assert result.iterations < 5000 and len(told) == 2 and result.routes == told[1].routes


def test_an_error_in_progress_reaches_the_caller_as_it_is():
    with pytest.raises(ZeroDivisionError):
        routelab.solve(routelab.generate(10), iterations=1, progress=lambda result: 1 / 0)


def test_threads_get_the_routes_and_the_cpu_time_that_they_would_get_alone():
    instances = [routelab.generate(150, seed=seed) for seed in (1, 2)]
    alone = [routelab.solve(each, iterations=30).routes for each in instances]

    def work(instance):
        routes, began = routelab.solve(instance, iterations=30).routes, time.thread_time()
        charged = routelab.solve(instance, cpu_seconds=0.2).cpu_seconds
        return routes, time.thread_time() - began >= charged >= 0.2

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(work, instances)) == [(routes, True) for routes in alone]


@pytest.mark.parametrize("plugged_in", [False, True])
def test_only_a_plug_in_is_charged_for_other_threads(plugged_in):
    def burn():
        while time.thread_time() < 0.05:
            pass

    with cpu_clock(plugged_in) as clock:
        (helper := threading.Thread(target=burn)).start()
        helper.join()
        assert (clock.read() >= 0.05) == plugged_in
