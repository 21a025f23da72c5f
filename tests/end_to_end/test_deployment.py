import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
import yaml

import routelab
from routelab.version import usable_cpus
from routelab_algorithms.running.registry import BUILT_IN
from routelab_instances.cache import cache_folder
from support import ROOT
from support.processes import has_namespaces
from support.sweeps import journalled, rows_of, write_spec

DOCKER = ROOT / "docker"
SERVICES = yaml.safe_load((DOCKER / "compose.yaml").read_text())["services"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_compose_publishes_on_loopback_and_holds_no_secret():
    assert SERVICES.keys() == {"head", "worker", "mlflow", "postgres"}
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        secrets = [
            v for k, v in service["environment"].items() if k.endswith(("TOKEN", "PASSWORD"))
        ]
        assert secrets
        assert all(value.startswith("${") for value in secrets)


@pytest.mark.parametrize("gigabytes", [2, 32, 1024])
def test_compose_has_the_shared_memory_that_ray_asks(gigabytes, monkeypatch):
    from ray._private import utils

    for name in ("head", "worker"):
        size = int(SERVICES[name]["shm_size"].removesuffix("gb")) * 2**30
        monkeypatch.setattr(utils, "get_shared_memory_bytes", lambda size=size: size)
        assert utils.resolve_object_store_memory(gigabytes * 2**30) <= size


@pytest.fixture
def node(tmp_path):
    """Run a script of ours as a user whose `ray`, `srun` and `routelab` only note their calls."""
    user = {
        "HOME": str(tmp_path),
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "NODE_IP": "127.0.0.1",
    }
    python = Path(sys.base_prefix, "bin/python3")  # a venv would ignore the user's packages
    site = Path(run(python, "-c", "import site; print(site.USER_SITE)", env=user).strip())
    site.mkdir(parents=True)
    (site / "installed_by_user.py").touch()
    note = f"open({str(tmp_path / 'calls')!r}, 'a').write(json.dumps(sys.argv) + '\\n')"

    def call(script, *arguments, ray="", **variables):
        for name, body in {"ray": ray, "srun": "", "routelab": ""}.items():
            lines = f"#!{python}", "import installed_by_user, json, os, sys, time", note, body
            (tmp_path / name).write_text("\n".join(lines))
            (tmp_path / name).chmod(0o755)
        (tmp_path / "calls").write_text("")
        done = subprocess.run(
            [DOCKER / script, *arguments],
            env=user | variables, cwd=ROOT, capture_output=True, text=True, timeout=600,
        )  # fmt: skip
        calls = map(json.loads, (tmp_path / "calls").read_text().splitlines())
        return done, [" ".join([Path(program).name, *rest]) for program, *rest in calls]

    return call


def test_start_keeps_the_packages_in_the_users_home(node, tmp_path):
    ray = "print(os.environ['HOME'], end='')"
    done, (call,) = node(
        "start.sh", "worker", ray=ray, RAY_AUTH_TOKEN="x", HEAD_ADDRESS="h:1", TMPDIR=str(tmp_path)
    )
    assert done.returncode == 0, done.stderr
    assert call.endswith(f"--num-cpus {usable_cpus()}")
    assert Path(done.stdout, "ray_bootstrap_config.yaml").exists()
    assert not (tmp_path / "ray_bootstrap_config.yaml").exists()


SLURM = {"SLURM_CPUS_PER_TASK": "4", "SLURM_JOB_NUM_NODES": "3", "SLURMD_NODENAME": "first"}


def test_slurm_uses_the_address_that_ray_chose(node):
    ray = """
os.mkdir(folder := os.environ["RAY_TMPDIR"] + "/ray")
print(folder, end="", flush=True)
with open(folder + "/ray_current_cluster", "w") as file:
    file.write("first:4321")
time.sleep(600)"""
    done, calls = node("slurm.sh", "my spec", "out", "--retry-failed", ray=ray, **SLURM)
    assert done.returncode == 0, done.stderr
    assert "--num-cpus 3 --port 0 " in calls[0]
    assert "routelab sweep my spec --out out --address first:4321 --retry-failed" in calls
    (workers,) = (call for call in calls if "start.sh worker" in call)
    assert "--nodes=2 --ntasks=2 --cpus-per-task=4 --exclude=first" in workers
    assert not Path(done.stdout).parent.exists()


@pytest.mark.parametrize(("ray", "seconds"), [("sys.exit(1)", "600"), ("time.sleep(600)", "2")])
def test_slurm_stops_if_the_head_dies_or_hangs(node, ray, seconds):
    done, calls = node("slurm.sh", "demo", "out", ray=ray, HEAD_SECONDS=seconds, **SLURM)
    assert done.returncode == 2
    assert "head did not start" in done.stderr
    assert all(call.startswith("ray start") for call in calls)


def test_kuberay_suits_our_ray_and_its_autoscaler():
    from ray.autoscaler._private.kuberay import autoscaling_config

    _, cluster = yaml.safe_load_all((DOCKER / "kuberay.yaml").read_text())
    spec = cluster["spec"]
    assert f"ray=={spec['rayVersion']}" in (ROOT / "constraints.txt").read_text()
    for group in (spec["headGroupSpec"], *spec["workerGroupSpecs"]):
        assert group["template"]["spec"]["restartPolicy"] == "Never"
    cluster["metadata"]["namespace"] = "default"  # as Kubernetes fills it in
    kinds = autoscaling_config._derive_autoscaling_config_from_ray_cr(cluster)
    head, solvers = kinds["available_node_types"].values()
    assert head["resources"]["CPU"] == 0
    assert (solvers["resources"]["CPU"], solvers["max_workers"]) == (4, 32)


@pytest.fixture
def cluster_sh(tmp_path):
    """Run cluster.sh with a `docker` that only notes its calls."""
    (tmp_path / "docker").write_text(f'#!/bin/sh\necho "$*" >>{tmp_path}/calls')
    (tmp_path / "docker").chmod(0o755)
    user = {"PATH": f"{tmp_path}:{os.defpath}", "CLUSTER_SECRETS": str(tmp_path / "secrets")}

    def call(*arguments, **variables):
        command = [DOCKER / "cluster.sh", *arguments]
        return subprocess.run(command, env=user | variables, capture_output=True, text=True)

    return call


def test_the_clusters_secrets_are_made_once_and_stay_private(cluster_sh, tmp_path):
    first = cluster_sh("up", "3", POSTGRES_PASSWORD="my $own", RIVALS="yes")
    assert first.returncode == 0, first.stderr
    made = (secrets := tmp_path / "secrets").read_text()
    read = f". {secrets} && printenv RAY_AUTH_TOKEN POSTGRES_PASSWORD"
    token, password = run("/bin/sh", "-c", read).splitlines()
    assert (len(bytes.fromhex(token)), password) == (32, "my $own")
    assert secrets.stat().st_mode & 0o777 == 0o600
    calls = (tmp_path / "calls").read_text()
    assert "--build-arg RIVALS=yes" in calls
    assert "--scale worker=3" in calls
    assert token not in calls + first.stdout
    assert cluster_sh("start").returncode == 0
    assert secrets.read_text() == made


@pytest.mark.parametrize(
    ("arguments", "variables", "cause"),
    [
        (["up", "two"], {}, "whole number, not two"),
        (["up", "2", "--build"], {}, "not --build"),
        (["up"], {"CONTAINER_ENGINE": "lxc"}, "docker or podman, not lxc"),
        (["up"], {"RAY_AUTH_TOKEN": "it's"}, "RAY_AUTH_TOKEN must not"),
    ],
)
def test_the_cluster_refuses_bad_input(cluster_sh, arguments, variables, cause):
    done = cluster_sh(*arguments, **variables)
    assert done.returncode == 2
    assert cause in done.stderr


@pytest.mark.skipif(
    not (has_namespaces() and Path("/usr/lib/postgresql").exists() and shutil.which("wget")),
    reason="needs root, PostgreSQL and wget",
)
def test_two_nodes_pass_composes_health_checks_and_survive_the_loss_of_the_worker(tmp_path):
    checks = {}
    for name, service in SERVICES.items():
        form, *command = service["healthcheck"]["test"]
        assert form == "CMD"
        checks[f"HEALTH_{name}"] = shlex.join(command)
    spec = write_spec(tmp_path, 'name = "feasible-insertion"', ["demo"], seeds=10)
    script = Path(__file__).with_name("two_nodes.sh")
    printed = run(script, spec, tmp_path / "out", env=os.environ | checks)
    assert "A worker was lost" in printed
    assert "Trials in MLflow: 60" in printed
    assert journalled(tmp_path / "out") == 60
    for row in rows_of(tmp_path / "out"):
        calm = routelab.solve(row["instance"], "feasible-insertion", seed=int(row["seed"]))
        assert float(row["distance"]) == calm.distance


@pytest.fixture
def installed(tmp_path):
    """Install the wheel in `env`, without the rivals, as the image does. Return its packages."""
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    python, (site,) = tmp_path / "env/bin/python", tmp_path.glob("env/lib/*/site-packages")
    install = "install", "--no-deps", "--no-index", *tmp_path.glob("*.whl")
    run(sys.executable, "-m", "pip", "--python", python, *install)
    # The dependencies are borrowed. A folder added so does not bring the editable install with it.
    (borrowed := tmp_path / "borrowed").mkdir()
    for package in Path(sysconfig.get_path("purelib")).iterdir():
        if not package.name.startswith(("commiv", "ortools", "pyvroom", "pyvrp", "vroom")):
            (borrowed / package.name).symlink_to(package)
    (site / "borrowed.pth").write_text(str(borrowed))
    return site


def test_the_images_compile_step_needs_no_rival(installed, tmp_path):
    *_, step = re.findall("^RUN (.*)", (DOCKER / "Dockerfile").read_text(), re.M)
    image = {"PATH": f"{tmp_path}/env/bin:{os.defpath}", "ROUTELAB_CACHE": str(cache_folder())}
    printed = run("sh", "-c", f"{step} 2>&1", env=image, cwd=tmp_path)
    ready = set(re.findall("ready: (.*)", printed))
    assert ready >= {*BUILT_IN, "hybrid for fleets", "feasible-insertion for fleets"}
    rival = "routelab solve demo-mixed --algorithm pyvrp --seconds 1 2>&1 || true"
    assert "needs the package pyvrp" in run("sh", "-c", rival, env=image, cwd=tmp_path)


def test_the_wheel_works_outside_the_checkout(installed, tmp_path):
    python, site = tmp_path / "env/bin/python", installed
    assert str(site) in run(python, "-c", "import routelab; print(routelab.__file__)", cwd=tmp_path)
    assert len(list(site.glob("*/py.typed"))) == 4

    # A plug-in that is registered by entry point.
    shutil.copy(ROOT / "examples/own_algorithm.py", site)
    (info := site / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[routelab.algorithms]\nmine = own_algorithm:DropAndRepair"
    )
    command = tmp_path / "env/bin/routelab"
    solved = run(
        command, "solve", "demo-mixed", "--algorithm", "mine", "--iterations", "5", cwd=tmp_path
    )
    assert "Route #1" in solved
    spec = write_spec(tmp_path, 'name = "mine"', budget="iterations = 5")
    run(command, "sweep", spec, "--out", "out", "--tracking-uri", "none", cwd=tmp_path)
    assert "mine" in run(command, "report", "out", cwd=tmp_path)
    for pattern in ("routelab_experiments/design/specs/*", "routelab_experiments/papers/figures/*"):
        assert len([*site.glob(pattern)]) == len([*(ROOT / "experiments").glob(pattern)]) > 0
