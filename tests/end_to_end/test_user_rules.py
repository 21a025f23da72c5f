"""Users' rules on real workers, which have neither the rule's file nor the user's folder."""

import secrets
import shutil
import signal

import pytest
import requests

import routelab
from support import ROOT
from support.processes import at_a_terminal, cli, finish, started, wait_until
from support.sweeps import outcomes, rows_of, tracked_runs

FUEL = (ROOT / "examples/rules/fuel.py").read_text()
SPEC = """instances = ["demo-mixed.12"]
rules = ["fuel.py:fuel,rate=2"]
budget = { iterations = 6 }
[[algorithms]]
name = "feasible-insertion"
params = { population = 6 }
islands = 2
migration_interval = 2
"""


def write(folder, spec, rule=FUEL):
    folder.mkdir(exist_ok=True)
    (folder / "fuel.py").write_text(rule)
    (folder / "spec.toml").write_text(spec)
    return folder / "spec.toml"


def test_a_rule_is_swept_and_submitted_and_runs_again_only_on_request(sweep, cluster, tmp_path):
    marker = tmp_path / f"ran-{secrets.token_hex(4)}"
    spec = write(tmp_path / "own", SPEC, f"{FUEL}\nopen({str(marker)!r}, 'w').close()\n")
    sweep(spec, tmp_path / "direct")
    remote = {"env": cluster.env}
    job = cli("submit", spec, "--address", cluster.url, **remote).stdout.strip()
    shutil.rmtree(spec.parent)
    cli("jobs", "logs", job, "--follow", "--address", cluster.url, **remote)
    marker.unlink()

    folder = tmp_path / "fetched"
    cli("jobs", "fetch", job, "--out", folder, "--address", cluster.url, **remote)
    assert outcomes(folder) == outcomes(tmp_path / "direct")
    (row,) = routelab.load_results(folder).itertuples()
    assert row.cost > row.distance
    cli("report", folder)
    with started("ui", folder, "--port", 0) as ui:
        address = ui.stdout.readline().partition("#")[0]
        wait_until(lambda: tracked_runs(folder / "mlflow.db", "instance"))
        (whole,) = tracked_runs(folder / "mlflow.db", "sweep")
        report = f"{address}get-artifact?path=report.html&run_uuid={whole['id']}"
        wait_until(lambda: "user-defined rule fuel" in requests.get(report).text)
        ui.send_signal(signal.SIGINT)
        finish(ui, 130)
    (run,) = tracked_runs(folder / "mlflow.db", "instance")
    assert run["params"]["rule.fuel"] == "fuel.py:fuel,rate=2.0"
    assert run["metrics"]["best_cost"] == pytest.approx(row.cost)
    assert not marker.exists()

    (stored,) = folder.glob("instances/*.json")
    stored.write_text(stored.read_text().replace("A full vehicle", marker.name))  # now unseen
    assert marker.name in at_a_terminal(folder, row.trial, b"show\nn\n", status=2)
    assert not marker.exists()
    assert routelab.replay(folder, row.trial).cost == pytest.approx(row.cost)
    assert marker.exists()


def test_a_sweep_says_once_that_a_rule_is_slow_and_fails_the_trials_of_a_bad_one(sweep, tmp_path):
    slow = "from fractions import Fraction\ndef fuel(route, rate=1):\n"
    slow += "    return float(Fraction(rate, 3)), 0.0\n"
    spec, out = write(tmp_path, f"seeds = 2\n{SPEC}", slow), tmp_path / "out"
    assert sweep(spec, out).stderr.count("cannot compile the rule fuel") == 1
    assert [row["status"] for row in rows_of(out)] == ["ok", "ok"]

    write(tmp_path, SPEC, slow.replace("3", "0"))
    assert "The rule fuel has changed" in sweep(spec, out, status=1).stderr
    (row,) = rows_of(out)
    assert row["error"].startswith("the rule fuel failed on the route")
    assert "fuel.py, line 3: ZeroDivisionError" in row["error"]
