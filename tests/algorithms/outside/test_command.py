import shutil
import sys

import psutil
import pytest

from routelab import InputError, Instance, RoutelabError, solve
from routelab.engine.inline import run_here
from routelab.engine.orders import Task
from routelab.engine.trial import TrialRun
from routelab_algorithms.outside import run
from routelab_algorithms.outside.command import Command
from routelab_algorithms.problem import make_problem
from routelab_algorithms.protocol import Budget
from routelab_experiments.design.configuration import configure
from support.processes import is_alive, started, wait_until

INSTANCE = Instance(
    coordinates=[(0, 0), (3, 4), (6, 8)], demands=2, capacity=3, ids="abc", name="secret"
)
HANG = """
import subprocess, sys, time
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
open(sys.argv[2], "w").write(str(child.pid))
time.sleep(600)
"""


def python(script, *words):
    return {"run": [sys.executable, "-c", script, "{instance}", *map(str, words)]}


def test_a_program_gets_its_words_as_they_are_and_its_cost_is_not_believed(tmp_path):
    script = """
import sys
_, instance, solution, log, *rest = sys.argv
open(log, "w").write(repr(rest) + open(instance).read())
open(solution, "w").write("Route #1: 2\\nRoute #2: 1\\nCost 1\\n")
"""
    words = python(script, "{solution}", tmp_path / "log", "-t={seconds}", "{seed}", "$HOME; *")
    result = solve(INSTANCE, "command", params=words, seconds=20, seed=7)
    assert (result.routes, result.distance) == ([["c"], ["b"]], 30)
    seen = (tmp_path / "log").read_text()
    assert seen.startswith("['-t=20', '7', '$HOME; *']NAME")
    assert "secret" not in seen


@pytest.mark.parametrize(
    ("terms", "values"),
    [({"vehicles": 2}, "2 0"), ({"rounding": "round"}, "2147483647 1")],
)
def test_a_limit_on_vehicles_that_is_given_as_a_word_is_not_in_the_file(tmp_path, terms, values):
    script = """
import sys
_, instance, log, *rest = sys.argv
open(log, "w").write(" ".join(rest) + "\\n" + open(instance).read())
print("Route #1: 1\\nRoute #2: 2")
"""
    log, instance = tmp_path / "log", INSTANCE.replace(**terms)
    solve(instance, "command", params=python(script, log, "{vehicle_limit}", "{rounded_distances}"))
    assert log.read_text().splitlines()[0] == values
    assert "VEHICLES" not in log.read_text()
    solve(instance, "command", params=python(script, log))
    assert ("VEHICLES : 2" in log.read_text()) == ("vehicles" in terms)


def test_a_program_that_waits_has_one_point_and_is_not_stopped_by_cpu_time(tmp_path):
    go = tmp_path / "go"
    script = f"until [ -e {go} ]; do sleep 0.1; done; sleep 0.5; printf 'Route 1: 1\\nRoute 2: 2'"
    program = Command(run=["sh", "-c", script, "{instance}"])
    search = run.OutsideRun(program, INSTANCE, Budget(cpu_seconds=0.5), 1, {".": str(tmp_path)})
    search.advance(problem := make_problem(INSTANCE), pause_after=0)
    go.touch()
    search.advance(problem)
    assert [point.cost for point in search.curve] == [30]
    assert search.stopped_by == "algorithm"


@pytest.mark.parametrize(
    ("seconds", "cpu_seconds", "cause"),
    [(10, 9.5, "cpu_seconds"), (10, 1, "seconds"), (2, 2, "algorithm")],
)
def test_what_stopped_a_program_that_was_told_its_cpu_budget(seconds, cpu_seconds, cause):
    used = {"seconds": seconds, "cpu_seconds": cpu_seconds}
    assert Command(run="solver {seconds}").stopped_by({"cpu_seconds": 10}, used) == cause


def test_the_last_routes_of_the_output_count():
    script = "print('working\\nRoute #1: 1 2\\nRoute #1: 1\\nRoute #2: 2')"
    assert solve(INSTANCE, "command", params=python(script)).routes == [["b"], ["c"]]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("print('Route #1: 1 2')", "checker rejects.*capacity"),
        ("print('Route #1: 1')", "leave out stop 2"),
        ("print('Route #1: 1 2 9')", "hold 9, and the stops are 1 to 2"),
        ("print('nothing')", "its solution: no line of the form .* output ends with 'nothing'"),
        ("raise SystemExit('bad licence')", "exit status 1: bad licence"),
    ],
)
def test_broken_routes_fail_with_the_reason(script, message):
    with pytest.raises(RoutelabError, match=message):
        solve(INSTANCE, "command", params=python(script))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["./absent", "{instance}"], "'./absent' cannot be run"),
        ([sys.executable], "among them {instance}"),
        ([sys.executable, "{instance}", "{second}"], "did you mean 'seconds'"),
        ([sys.executable, "{instance}", "{iterations}"], "the budget has no such limit"),
    ],
)
def test_wrong_words_are_refused(words, message):
    with pytest.raises(InputError, match=message):
        solve(INSTANCE, "command", params={"run": words})


def has_ended(pid_file):
    pid = int(pid_file.read_text())
    return not (psutil.pid_exists(pid) and is_alive(psutil.Process(pid)))


def test_one_that_overruns_is_ended_with_its_children(tmp_path, monkeypatch):
    note = tmp_path / "pid"
    punctual = run.OutsideRun._require_punctual
    monkeypatch.setattr(run, "GRACE_SECONDS", 0)
    monkeypatch.setattr(  # however slowly it starts, it gets to have a child
        run.OutsideRun,
        "_require_punctual",
        lambda self, age: note.exists() and note.read_text() and punctual(self, age),
    )
    with pytest.raises(RoutelabError, match="overran"):
        solve(INSTANCE, "command", params=python(HANG, note), seconds=0.1)
    wait_until(lambda: has_ended(note))


def test_it_does_not_outlive_a_killed_parent(tmp_path):
    (tmp_path / "hang.py").write_text(HANG)
    note, words = tmp_path / "pid", f"run={sys.executable} hang.py {{instance}} pid"
    arguments = "solve", "demo-mixed", "--algorithm", "command", "--set", words, "--seconds", 500
    with started(*arguments, cwd=tmp_path) as parent:
        wait_until(lambda: note.exists() and note.read_text())
        parent.kill()
        wait_until(lambda: has_ended(note))


def test_files_beside_the_spec_travel_and_are_part_of_the_key(tmp_path):
    def configured(routes):
        (home := tmp_path / "home").mkdir(exist_ok=True)
        (home / "solver").write_text(f"#!/bin/sh\nprintf '{routes}'\n")
        (home / "solver").chmod(0o755)
        words = {"run": ["./solver", "{instance}"]}
        return configure("command", words, Budget(seconds=60), "auto", home)

    other, own = configured("Route #1: 1 2"), configured("Route #1: 2\\nRoute #2: 1")
    assert own.key != other.key
    shutil.rmtree(tmp_path / "home")
    run_here(trial := TrialRun(Task(own, "", 1)), INSTANCE, make_problem(INSTANCE))
    assert trial.leader.routes == [[2], [1]]
