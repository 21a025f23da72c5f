"""What the image holds, given the ALGORITHMS and RIVALS that it was built with."""

import os

import pytest
import yaml

from routelab_algorithms.running.registry import BUILT_IN
from support import ROOT
from support.containers import in_image

SOLVE_WITH_EACH = """
import sys
from pathlib import Path

import routelab

def kernels():
    return {path for path in Path("/opt/cache/kernels").rglob("*") if path.is_file()}

before, plain = kernels(), routelab.generate(20)
for name in sys.argv[1:]:
    routelab.solve(plain, name, iterations=3)
    try:
        routelab.solve(plain.replace(open_routes=True), name, iterations=3)
        print(name, "solved with fleet rules")
    except routelab.InputError as refusal:
        print(refusal)
print("newly compiled:", sorted(kernels() - before))
"""

# The head's command and probes, after those that KubeRay's operator writes.
START_AS_KUBERAY = """
ray start --head --block --dashboard-agent-listen-port=52365 --dashboard-host=0.0.0.0 \\
    --metrics-export-port=8080 --no-monitor --num-cpus=0 &
until wget -qO- http://localhost:52365/api/local_raylet_healthz | grep success &&
    wget -qO- http://localhost:8265/api/gcs_healthz | grep success; do
    kill -0 $! && [ $SECONDS -lt 300 ] || exit 1
    sleep 1
done
ray health-check --address localhost:6379
"""


def test_nothing_is_left_to_compile_with_or_without_fleet_rules():
    names = os.environ.get("ALGORITHMS", "").split() or BUILT_IN
    printed = in_image("python", "-c", SOLVE_WITH_EACH, *names)
    assert "solved with fleet rules" in printed
    assert "newly compiled: []" in printed


@pytest.mark.parametrize("rival", ["pyvrp", "ortools", "vroom", "commiv"])
def test_rivals_are_there_if_asked_for(rival):
    solve = "routelab", "solve", "demo-random", "--algorithm", rival, "--seconds", "1"
    if os.environ.get("RIVALS") == "yes":
        assert "Route #1" in in_image(*solve)
    else:
        assert "needs the package" in in_image(*solve, status=2)


def test_a_head_starts_in_a_login_shell_with_kuberays_environment():
    _, cluster = yaml.safe_load_all((ROOT / "docker/kuberay.yaml").read_text())
    (head,) = cluster["spec"]["headGroupSpec"]["template"]["spec"]["containers"]
    variables = [f"{each['name']}={each.get('value', 'a-secret')}" for each in head["env"]]
    in_image("/bin/bash", "-lc", START_AS_KUBERAY, variables=variables)
