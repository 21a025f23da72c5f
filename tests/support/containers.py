"""Drive the image and its cluster. tests/containers/run sets the variables that are read here."""

import os
import subprocess

import requests

from support import ROOT
from support.processes import free_port


def run(*command, status=0, **variables):
    """Return what a command prints, on both streams."""
    done = subprocess.run(
        command, env=os.environ | variables, text=True, timeout=3600,
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
    )  # fmt: skip
    assert done.returncode == status, done.stdout
    return done.stdout


def engine(*arguments, **options):
    return run(os.environ["CONTAINER_ENGINE"], *arguments, **options)


def in_image(*command, variables=(), **options):
    """Run a command in a new container that has no network."""
    settings = [f"--env={each}" for each in variables]
    where = "--rm", "--init", "--pull=never", "--network=none", "--shm-size=2g"
    return engine("run", *where, *settings, os.environ["ROUTELAB_IMAGE"], *command, **options)


class Compose:
    """docker/cluster.sh, with secrets and ports of its own."""

    def __init__(self, secrets):
        self.secrets, self._ports = secrets, (free_port(), free_port())
        self.jobs, self.mlflow = (f"http://127.0.0.1:{port}" for port in self._ports)

    def __call__(self, *arguments):
        ports = dict(zip(("JOBS_PORT", "MLFLOW_PORT"), map(str, self._ports), strict=True))
        script = ROOT / "docker/cluster.sh"
        return run(script, *arguments, CLUSTER_SECRETS=str(self.secrets), **ports)

    def token(self):
        return run("sh", "-c", '. "$0" && printenv RAY_AUTH_TOKEN', self.secrets).strip()

    def workers(self):
        """Return the short ids of the workers' containers, which are also their host names."""
        return {each[:12] for each in self("ps", "--quiet", "worker").split()}

    def experiment(self):
        search = f"{self.mlflow}/api/2.0/mlflow/experiments/search"
        found = requests.get(search, {"max_results": 10}).json()["experiments"]
        (ours,) = (each for each in found if each["name"] != "Default")
        return ours

    def tracked_trials(self):
        """Count the trials in MLflow's instance runs."""
        query = {
            "experiment_ids": [self.experiment()["experiment_id"]],
            "filter": "tags.level = 'instance'",
            "max_results": 50_000,
        }
        runs = requests.post(f"{self.mlflow}/api/2.0/mlflow/runs/search", json=query).json()["runs"]
        metrics = (metric for each in runs for metric in each["data"]["metrics"])
        return sum(metric["value"] for metric in metrics if metric["key"] == "trials")
