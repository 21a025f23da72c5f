import pytest

from routelab import RoutelabError, generate
from routelab.engine import host
from routelab.engine.orders import Task
from routelab.engine.trial import TrialRun
from routelab_algorithms.problem import make_problem
from routelab_algorithms.protocol import Budget
from routelab_experiments.design.configuration import configure


def test_islands_that_share_a_worker_do_not_start_beyond_the_nodes_memory(monkeypatch):
    def first_round(islands):
        configuration = configure("feasible-insertion", {"islands": islands}, Budget(1), "inline")
        orders, instance = TrialRun(Task(configuration, "", 1)).orders(9), generate(20)
        return host.Host(checkpoints=True).take_turns(orders, instance, make_problem(instance))

    monkeypatch.setattr(host, "free_memory", lambda: 1e6)
    assert len(first_round(2)) == 2
    with pytest.raises(RoutelabError, match=r"64 islands share a worker .* use fewer islands"):
        first_round(64)
