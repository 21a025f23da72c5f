"""The dashboard in a browser, on a shared machine, and a sweep's tracking on a shared server."""

import os
import re
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from urllib.parse import urlsplit

import psutil
import pytest
import requests

from routelab.engine.inline import run_here
from routelab.engine.trial import TrialRun
from routelab.engine.tuning import TuningFeed
from routelab.store.folder import store_instances
from routelab.store.journal import write_journal
from routelab.tracking import local_database
from routelab.tracking.dashboard import server
from routelab.tracking.links import ranked_view
from routelab.tracking.local_store import LocalStore
from routelab.tracking.projection import Projection
from routelab.tracking.tracker import Tracker
from routelab_algorithms.problem import make_problem
from routelab_experiments.analysis.records import Record
from routelab_experiments.design.configuration import digest
from routelab_experiments.design.expansion import expand
from routelab_experiments.design.plan import Trial
from routelab_experiments.design.spec import read_spec
from support.browser import chromium_page, needs_chromium
from support.processes import family_of, finish, free_port, is_alive, started, wait_until
from support.sweeps import sweep_here, tracked_runs, tracked_trials, write_spec

GA = 'name = "feasible-insertion"\n'
MIXED = GA + 'grid = { matings = [2, 20] }\n[[algorithms]]\nname = "crossover-ga"\nlabel = "mine"'
IS_WHOLE = """name => [name, ...name.children]
    .every(box => box.scrollWidth <= box.clientWidth)"""
LAPTOP = {"width": 1280, "height": 720}
AS_NOBODY = """
import encodings.idna, http.client, os, sys
os.setuid(65534)
port, method, path, *header = sys.argv[1:]
connection = http.client.HTTPConnection("127.0.0.1", int(port))
connection.request(method, path, headers=dict([header] if header else []))
print(connection.getresponse().status)"""


def has_report(folder):
    return any("lead" in page.read_text() for page in folder.glob("mlflow-art*/*/*/report.html"))


def expect(locator):
    from playwright import sync_api

    sync_api.expect.set_options(timeout=120_000)
    return sync_api.expect(locator)


def cell(page, column, row=0):
    return page.locator(f".ag-row[row-index='{row}'] [col-id='{column}']")


def run_name(page, row=0):
    return cell(page, "attributes.`Run Name`", row).get_by_role("link")


def expect_ranking(page):
    """The leader's name is whole, and values and figures show without scrolling."""
    for column in ("params.`matings`", "metrics.`mean_rank`", "metrics.`distance`"):
        expect(cell(page, column)).to_be_in_viewport(ratio=1)
    assert run_name(page).evaluate(IS_WHOLE)


@needs_chromium
def test_the_dashboard_answers_within_two_clicks_also_after_a_move(tmp_path):
    instances, name = ["demo-mixed", "demo-random"], "it's <b>mine</b>"
    spec = write_spec(tmp_path, MIXED, instances, budget="iterations = 20", name=name)
    with Tracker(sweep_here(spec, tmp_path / "a"), None) as tracker:
        tracker.finish_soon()
        tracker.wait(progress=False)
    moved = (tmp_path / "a").rename(tmp_path / "b c?%20")
    before = tracked_runs(moved / "mlflow.db", "configuration")
    with started("ui", moved, "--port", 0) as ui, chromium_page() as page:
        address = ui.stdout.readline().strip()
        wait_until(lambda: has_report(moved))
        page.set_viewport_size(LAPTOP)
        page.goto(address)
        expect_ranking(page)
        assert run_name(page).inner_text().startswith("#1 ")
        page.locator(".ag-header-cell[col-id='metrics.`mean_rank`']").get_by_text("rank").click()
        page.wait_for_url(re.compile("mean_rank.*orderByAsc=false"))
        page.reload()  # keeps the view, and also the user's own order
        expect(run_name(page, 2)).to_have_text(re.compile("^#1 "))
        expect_ranking(page)
        run_name(page).click()
        page.get_by_text("About this run").wait_for()
        expect(
            page.get_by_role("link", name="Model registry")
        ).to_be_visible()  # not in GenAI's menu
        page.go_back()
        expect_ranking(page)
        assert page.evaluate("localStorage['mlflow.assistant.panelOpen_v1']") != "true"
        links = {
            title: page.get_by_role("link", name=title).first.evaluate("link => link.href")
            for title in ("Compare the grid", "Convergence", "Route map", "Report")
        }
        page.goto(links["Compare the grid"])
        (axes := page.locator(".parcoords .axis-title")).first.wait_for()
        assert axes.all_text_contents() == ["algorithm", "matings", "mean_rank"]
        page.goto(links["Route map"])
        page.locator("img[src^='blob:'], img[src^='data:image/svg']").first.wait_for()
        page.goto(links["Convergence"])
        page.wait_for_url(re.compile("searchFilter"))
        page.reload()
        expect(page.get_by_text(re.compile(r"^Convergence\s*\(2\)")).first).to_be_visible()
        for run in before:
            page.get_by_text(f"{run['name']} (convergence_distance_by_ms)").first.wait_for()
        page.locator(".js-plotly-plot .scatterlayer .point").first.wait_for()
        page.goto(links["Report"])
        lead = page.frame_locator("iframe").locator(".lead").first.inner_text()
        assert before[0]["tags"]["configuration"] in lead
        section = page.frame_locator("iframe").locator("#section-3")
        expect(section).not_to_be_in_viewport()
        page.frame_locator("iframe").locator("nav a").nth(2).click()
        expect(section).to_be_in_viewport()

        (report,) = moved.glob("mlflow-artifacts/*/artifacts/report.html")
        report.write_text("<p>inert</p><script>document.body.innerHTML = '<p>ran</p>'</script>")
        page.reload()
        assert page.frame_locator("iframe").locator("p").inner_text() == "inert"
        family = family_of(ui)
        ui.send_signal(signal.SIGINT)
        finish(ui, 130)
    wait_until(lambda: not any(map(is_alive, family)), 30)
    assert tracked_runs(moved / "mlflow.db", "configuration") == before
    assert tracked_trials(moved / "mlflow.db") == [2] * 6


@needs_chromium
def test_an_open_tab_follows_a_race_to_the_final_ranking(tmp_path):
    table = {"name": "feasible-insertion", "params": {"population": 4}}
    spec = {"instances": ["demo-mixed.12"], "budget": {"iterations": 2}, "seeds": 2}
    spec["tuning"] = {"trials": 40, "test": ["demo-random.12"]}
    spec["algorithms"] = [
        table | {"label": "one", "space": {"matings": {"low": 1, "high": 30}}},
        {"name": "gga", "label": "two", "space": {"population": {"low": 2, "high": 12}}},
    ]
    plan, instances = expand(read_spec(spec))
    with write_journal(tmp_path) as journal, server(tmp_path, 0) as ui, chromium_page() as page:
        store_instances(tmp_path, instances)
        feed, sweep = TuningFeed(journal, plan, False), digest(journal.identity)
        projection = Projection(journal, True, lambda news: None)

        def run_until(condition):
            while not condition() and (task := feed.take()):
                instance, run = instances[task.instance], TrialRun(task)
                run_here(run, instance, make_problem(instance))
                trial = Trial.of(task.configuration.key, task.instance, task.seed)
                journal.add(record := Record(*trial, **run.outcome()))
                feed.ended(record)
            with local_database.connect(tmp_path) as database:
                store = LocalStore(database, tmp_path, "tuning", sweep)
                projection.update(store, whole=True, report=False)
            return store.experiment

        experiment = run_until(lambda: len(journal.offsets) == 3)
        page.set_viewport_size(LAPTOP)
        page.goto(f"{ui.address}/{ranked_view(experiment, sweep)}")
        progress = page.locator("p > strong")
        expect(progress).to_contain_text("Racing: 3 of 40 trials")
        for last in (progress, page.get_by_role("link", name="The race of two")):
            expect(last).to_be_in_viewport(ratio=1)
        expect(run_name(page)).to_have_text(re.compile("^(one|two)$"))
        run_until(lambda: len(journal.offsets) == 5)
        expect(progress).to_contain_text("Racing: 5 of 40 trials")
        run_until(lambda: False)
        expect(progress).to_have_text(f"Finished: {len(journal.plan)} trials of the test")
        expect(run_name(page)).to_have_text(re.compile("^#1 (one|two) (tuned|defaults)$"))
        expect_ranking(page)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    with server(folder, 0) as running:
        wait_until(running.is_ready)
        yield running, folder / "mlflow.db", running.address.rpartition("/")[0]


@pytest.mark.skipif(os.getuid() != 0 or sys.platform != "linux", reason="needs a second user")
def test_another_user_needs_the_secret(served):
    running, _, plain = served
    port, secret = urlsplit(running.address).port, urlsplit(running.address).path
    search = "/api/2.0/mlflow/experiments/search?max_results=1"

    def theirs(*request):
        command = [sys.executable, "-S", "-c", AS_NOBODY, str(port), *request]
        return int(subprocess.run(command, capture_output=True, check=True).stdout)

    for path in ("/", "/health", search, f"/{'0' * 32}{search}"):
        assert theirs("GET", path) == 401
    assert theirs("POST", "/api/2.0/mlflow/experiments/delete") == 401
    with socket.create_connection(("127.0.0.1", port)) as own:
        assert theirs("GET", search, "X-Forwarded-For", "{}:{}".format(*own.getsockname())) == 401
    assert theirs("GET", f"{secret}/") == theirs("GET", secret + search) == 200
    assert requests.get(plain + search).status_code == 200
    assert requests.get(plain + search, headers={"Origin": "http://localhost:1"}).status_code == 401

    process = psutil.Process(running.process.pid)
    assert not process.children()
    assert secret[1:] not in " ".join(process.cmdline())
    listening = [each for each in process.net_connections("all") if each.status == "LISTEN"]
    assert [tuple(each.laddr) for each in listening] == [("127.0.0.1", port)]


def test_a_sweep_on_a_shared_server_changes_only_what_it_made(served, tmp_path, caplog):
    _, database, uri = served

    def call(verb, **body):
        (answer := requests.post(f"{uri}/api/2.0/mlflow/{verb}", json=body)).raise_for_status()
        return answer.json()

    def rows(query):
        with closing(sqlite3.connect(database)) as connection:
            return connection.execute(query).fetchall()

    def track(algorithms, seeds):
        spec = write_spec(tmp_path, algorithms, seeds=seeds, budget="iterations = 20")
        with Tracker(sweep_here(spec, tmp_path / "out"), uri) as tracker:
            tracker.finish_soon()
            tracker.wait(progress=False)
            assert "is behind" not in caplog.text, tracker.news

    theirs = call("experiments/create", name="test")["experiment_id"]
    call("experiments/delete", experiment_id=theirs)
    track(GA + "grid = { matings = [2, 20] }", 1)
    rows_before = rows("SELECT experiment_id FROM experiments")
    with closing(sqlite3.connect(database)) as connection, connection:  # as version 0.1 left it
        connection.execute("DELETE FROM experiment_tags WHERE key = 'routelab.maker'")
    track(MIXED, 2)
    assert rows("SELECT experiment_id FROM experiments") == rows_before
    assert rows("SELECT lifecycle_stage FROM experiments WHERE name = 'test'") == [("deleted",)]
    assert not rows(f"SELECT * FROM experiment_tags WHERE experiment_id = {theirs}")
    assert tracked_trials(database) == [2] * 3
    parents = tracked_runs(database, "configuration")
    children = tracked_runs(database, "instance")
    assert {run["tags"]["mlflow.parentRunId"] for run in children} == {run["id"] for run in parents}
    assert not any("code" in run["params"] for run in parents)
    assert any("lead" in page.read_text() for page in database.parent.rglob("report.html"))


def test_a_slow_server_holds_up_neither_the_sweep_nor_ui(sweep, tmp_path):
    spec, port, out = write_spec(tmp_path, GA, budget="iterations = 5"), free_port(), tmp_path / "o"
    sweep_here(spec, out, most=1)
    never_answers = socket.create_server(("127.0.0.1", port))
    tracked = "--tracking-uri", f"http://127.0.0.1:{port}"
    with never_answers, sweep(spec, out, *tracked, runner=started) as driver:
        never_answers.settimeout(240)
        with never_answers.accept()[0]:
            family = family_of(driver)
            for process in family:  # the projector would give up in time, and free any lock
                process.suspend()
            with started("ui", out, "--port", 0) as ui:
                assert ui.stdout.readline().startswith("http://127.0.0.1:")
                wait_until(lambda: tracked_trials(out / "mlflow.db") == [2])
            wait_until((out / "results.csv").exists)
            for process in family:
                process.resume()
        never_answers.close()
        assert "is behind" in finish(driver).stderr
