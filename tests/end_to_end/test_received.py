"""A folder from someone else: nothing in it runs unasked, and nothing is written outside it."""

import json
import os
import secrets
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
import requests

import routelab
from routelab.tracking.tracker import Tracker
from support import ROOT
from support.processes import at_a_terminal, finish, started, wait_until
from support.sweeps import sweep_here, tracked_runs, write_spec

GA = 'name = "feasible-insertion"\ngrid = { matings = [2, 4] }'


def edit_journal(folder, old, new):
    journal = folder / "journal.jsonl"
    assert old in journal.read_text()
    journal.write_text(journal.read_text().replace(old, new))


def test_ui_and_report_stay_inside_a_received_folder(tmp_path):
    folder = sweep_here(write_spec(tmp_path, GA, budget="iterations = 3"), tmp_path / "sweep")
    with Tracker(folder, None) as tracker:
        tracker.finish_soon()
        tracker.wait(progress=False)
    (outside := tmp_path / "outside").mkdir()
    (outside / "precious").write_text("kept")
    trap = f"open({str(outside / 'ran')!r}, 'w')\n"
    for module in ("uvicorn", "mlflow", "sitecustomize", "jinja2", "typer", "idea"):
        (folder / f"{module}.py").write_text(trap)
    (folder / "matplotlibrc").write_text("text.usetex: True\ntext.latex.preamble: \\undefined")
    for name in ("report.html", "results.csv", "paper.tex", ".dashboard", ".tracking.lock"):
        (folder / name).unlink(missing_ok=True)
        (folder / name).symlink_to(outside / "precious")
    for name in ("tables", "figures", "solutions", "mlartifacts"):
        (folder / name).symlink_to(outside)
    (sweep,) = tracked_runs(folder / "mlflow.db", "sweep")
    shutil.rmtree(folder / "mlflow-artifacts" / sweep["id"])
    (folder / "mlflow-artifacts" / sweep["id"]).symlink_to(outside)  # where `ui` puts the report
    with closing(sqlite3.connect(folder / "mlflow.db")) as database, database:
        database.execute("UPDATE runs SET artifact_uri = ?", [outside.as_uri()])
    edit_journal(folder, '"demo-mixed"', json.dumps("../../outside/name"))
    edit_journal(folder, '"feasible-insertion"', '"idea.py:Idea"')
    edit_journal(folder, '"sources":{}', f'"sources":{json.dumps({"idea.py:Idea": trap})}')

    # A careless PYTHONPATH has an empty entry, which stands for the working folder.
    careless = {"PYTHONPATH": ":" + os.environ.get("PYTHONPATH", "")}
    with started("ui", folder, "--port", 0, env=careless, cwd=tmp_path) as ui:
        address = ui.stdout.readline().partition("#")[0]
        (sweep,) = tracked_runs(folder / "mlflow.db", "sweep")
        report = f"{address}get-artifact?path=report.html&run_uuid={sweep['id']}"
        wait_until(lambda: "lead" in requests.get(report).text)
        ui.send_signal(signal.SIGINT)
        assert "set aside in mlflow-old-1" in finish(ui, 130).stderr
    command = [sys.executable, "-m", "routelab", "report", "."]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    assert len(routelab.load_results(folder)) == 4
    assert {path.name: path.read_text() for path in outside.iterdir()} == {"precious": "kept"}
    assert {path.name for path in tmp_path.iterdir()} == {"outside", "spec.toml", "sweep"}


@pytest.fixture
def own(tmp_path):
    """A sweep of the user's own algorithm, and the key of its trial."""
    shutil.copy(ROOT / "examples/own_algorithm.py", tmp_path)
    table = 'name = "own_algorithm.py:DropAndRepair"'
    folder = sweep_here(
        write_spec(tmp_path, table, seeds=1, budget="iterations = 2"), tmp_path / "o"
    )
    return folder, routelab.load_results(folder).trial[0]


def test_replay_asks_before_it_runs_code_that_is_not_the_users(own, tmp_path, caplog):
    folder, trial = own
    routelab.replay(folder, trial)
    assert "has not seen" not in caplog.text
    ran = tmp_path / f"ran-{secrets.token_hex(4)}"
    edit_journal(folder, "import numpy as np", f"import numpy as np; open('{ran}', 'w')")
    said = at_a_terminal(folder, trial, b"show\n\n", status=2)
    assert said.count("[y/N/show]") == 2
    assert ran.name in said
    assert not ran.exists()
    routelab.replay(folder, trial)
    assert "no terminal to ask" in caplog.text
    assert ran.exists()
    assert "[y/N/show]" in at_a_terminal(folder, trial, b"y\n")
    caplog.clear()
    routelab.replay(folder, trial)
    assert "has not seen" not in caplog.text


@pytest.mark.parametrize(
    ("name", "message"), [("other.py:Other", "lacks its source"), ("pyvrp", "cannot be replayed")]
)
def test_replay_refuses(own, name, message):
    folder, trial = own
    edit_journal(folder, '"name":"own_algorithm.py:DropAndRepair"', f'"name":"{name}"')
    with pytest.raises(routelab.InputError, match=message):
        routelab.replay(folder, trial)
