import shutil
import signal
import tomllib

import pytest

from routelab import estimate, load_results, replay, tune
from support import ROOT
from support.processes import cli, started, wait_until
from support.sweeps import journalled

SPEC = """
instances = ["demo-mixed", "demo-random"]
seeds = 7
control = "mine"

[budget]
evaluations = 300

[tuning]
trials = 200
test = ["demo-clustered"]

[[algorithms]]
name = "own_algorithm.py:DropAndRepair"
label = "mine"
params = { share = 0.9 }
space = { share = { low = 0.02, high = 1.0, log = true } }

[[algorithms]]
name = "clarke-wright"
"""


@pytest.fixture
def spec(tmp_path):
    shutil.copy(ROOT / "examples" / "own_algorithm.py", tmp_path)
    (tmp_path / "spec.toml").write_text(SPEC)
    return tmp_path / "spec.toml"


def test_a_killed_tuning_resumes_to_the_winner_that_a_cluster_finds(spec, tmp_path, cluster):
    folder, fetched = tmp_path / "killed", tmp_path / "fetched"
    arguments = "tune", spec, "--out", folder, "--tracking-uri", "none"
    with started(*arguments, "--workers", 1) as driver:
        wait_until(lambda: journalled(folder) > 50)
        driver.send_signal(signal.SIGKILL)
    assert journalled(folder) < 200
    said = cli(*arguments, "--address", cluster.address, env=cluster.env).stdout
    assert "the gain is significant" in said

    everything, test = load_results(folder, history=True), load_results(folder)
    assert journalled(folder) == len(everything) <= estimate(spec).trials == 221
    assert set(test["label"]) == {"mine tuned", "mine defaults", "clarke-wright"}
    assert set(test["instance"]) == {"demo-clustered"}
    raced = everything[~everything["trial"].isin(test["trial"])]
    assert set(raced["instance"]) == {"demo-mixed", "demo-random"}
    assert replay(folder, raced["trial"].iloc[-1]).distance == raced["distance"].iloc[-1]

    best = tomllib.loads((folder / "best.toml").read_text())
    size = (folder / "journal.jsonl").stat().st_size
    assert (
        tune(spec, folder, tracking_uri="none").winners["mine"] == best["algorithms"][0]["params"]
    )
    assert (folder / "journal.jsonl").stat().st_size == size
    assert estimate(folder / "best.toml").trials == 14

    env = cluster.env | {"RAY_API_SERVER_ADDRESS": cluster.url}
    job = cli("submit", spec, env=env).stdout.strip()
    cli("jobs", "logs", job, "--follow", env=env)
    cli("jobs", "fetch", job, "--out", fetched, env=env)
    assert (fetched / "best.toml").read_text() == (folder / "best.toml").read_text()
