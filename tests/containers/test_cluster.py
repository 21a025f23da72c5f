"""The compose file's cluster, started as users start it. SPEC names another sweep to submit."""

import os
import re
import time

import pytest
import requests

import routelab
from routelab.store.journal import read_journal
from support import ROOT
from support.browser import chromium_page
from support.containers import Compose, engine, run
from support.processes import started
from support.sweeps import outcomes, rows_of

SPEC = os.environ.get("SPEC", "crossover-by-mutation")
SCREENSHOTS = ROOT / "runs/containers"


@pytest.fixture(scope="module")
def compose(tmp_path_factory):
    compose = Compose(tmp_path_factory.mktemp("cluster") / "secrets")
    compose("down", "--volumes")  # an interrupted run leaves a database with another password
    try:
        advice = compose("start", "2")
        assert compose.jobs in advice
        assert compose.mlflow in advice
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("RAY_AUTH_TOKEN", compose.token())
            patch.setenv("RAY_API_SERVER_ADDRESS", compose.jobs)
            yield compose
    finally:
        print(compose("logs", "--tail", "20"))
        compose("down", "--volumes")


def wait_for_share(jobs, job, share):
    """Return once this share of the trials is done, and others are still to run."""
    while (facts := jobs.status(job))["status"] == "running":
        done = re.match(r"[\d,]+", facts["progress"])
        if done and int(done[0].replace(",", "")) >= share * facts["trials"]:
            return
        time.sleep(2)
    pytest.fail(f"the sweep ended too early: {facts}")


class Sweep:
    """Submit the sweep, kill a worker's container midway, add another, and fetch."""

    def __init__(self, compose, folder):
        run("routelab", "submit", SPEC)
        self.folder = folder
        self.job = routelab.Jobs(compose.jobs).list()[-1]["job"]
        killed, kept = compose.workers()
        wait_for_share(routelab.Jobs(compose.jobs), self.job, 0.25)
        engine("kill", killed)
        engine("rm", "--force", killed)
        compose("start", "2")
        self.workers = {killed, kept} | compose.workers()
        self.log = run("routelab", "jobs", "logs", self.job, "--follow")
        run("routelab", "jobs", "fetch", self.job, "--out", folder)


@pytest.fixture(scope="module")
def local_run(compose, tmp_path_factory):
    """Run the same sweep without containers, at the same time, since each takes minutes."""
    folder = tmp_path_factory.mktemp("local")
    with started("sweep", SPEC, "--out", folder, "--tracking-uri", "none") as process:
        yield process, folder


@pytest.fixture(scope="module")
def sweep(compose, local_run, tmp_path_factory):
    return Sweep(compose, tmp_path_factory.mktemp("fetched"))


def test_the_head_asks_for_the_token(compose):
    assert requests.get(f"{compose.jobs}/api/jobs/").status_code == 401


def test_the_killed_worker_and_the_new_one_both_took_part(sweep):
    assert "A worker was lost" in sweep.log
    assert "succeeded" in run("routelab", "jobs", "status", sweep.job)
    with read_journal(sweep.folder) as journal:
        assert {each["host"] for each in journal.environments.values()} == sweep.workers
    assert len(sweep.workers) == 3


def test_the_dashboard_shows_the_results(compose, sweep):
    assert "is behind" not in sweep.log
    assert compose.tracked_trials() == len(rows_of(sweep.folder))
    with chromium_page() as page:
        page.goto(compose.mlflow)
        page.get_by_role("link", name=compose.experiment()["name"]).first.click()
        views = {
            title: page.get_by_role("link", name=title).first.evaluate("link => link.href")
            for title in ("Ranking", "Route map", "Report")
        }
        page.goto(views["Ranking"])
        winner = page.locator(".ag-row[row-index='0']").get_by_role("link", name="#1 ").first
        winner.wait_for()
        page.reload()
        winner.wait_for()
        page.locator(".ag-header-cell[col-id='metrics.`mean_rank`']").wait_for()
        page.screenshot(path=SCREENSHOTS / "ranking.png")
        page.goto(views["Route map"])
        page.locator("img[src^='blob:'], img[src^='data:image/svg']").first.wait_for()
        page.screenshot(path=SCREENSHOTS / "map.png")
        page.goto("about:blank")  # each link opens a tab, and MLflow picks a file only on loading
        page.goto(views["Report"])
        lead = page.frame_locator("iframe").locator(".lead").first.inner_text()
        page.screenshot(path=SCREENSHOTS / "report.png")
    assert lead.split(". ")[0] in " ".join(run("routelab", "report", sweep.folder).split())


def test_the_results_outlast_the_containers(compose, sweep):
    compose("down")
    compose("start", "0")
    assert "succeeded" in run("routelab", "jobs", "status", sweep.job)
    assert compose.tracked_trials() == len(rows_of(sweep.folder))


def test_the_results_equal_a_local_run(sweep, local_run):
    process, folder = local_run
    printed = process.communicate()
    assert process.returncode == 0, printed
    assert outcomes(sweep.folder) == outcomes(folder)
