"""Under the limits of a shared server, Ray runs, or one message names the limit."""

import os
import resource

import pytest

from routelab import RoutelabError
from routelab.engine import limits
from routelab.version import threads_left_in_groups, usable_cpus
from support.processes import cli

ISLANDS = [
    "solve",
    "demo-mixed",
    "--algorithm",
    "feasible-insertion",
    "--islands",
    "4",
    "--iterations",
    "20",
]


def test_islands_run_in_little_address_space_on_as_many_workers_as_have_files():
    said = cli(*ISLANDS, before=["prlimit", "--as=3000000000", "--nofile=76"])
    assert "Route #1" in said.stdout
    assert usable_cpus() == 1 or "for lack of open files" in said.stderr


def test_a_sweep_stops_with_one_message(tmp_path):
    (tmp_path / "spec.toml").write_text(
        'instances = ["demo-mixed"]\nalgorithms = [{ name = "pyvrp" }]'
    )
    words = "sweep", "spec.toml", "--out", "out", "--tracking-uri", "none"
    said = cli(*words, before=["prlimit", "--nofile=48"], cwd=tmp_path, status=2)
    assert "it needs about 76 open files, and `ulimit -n` allows 48" in said.stderr


@pytest.fixture
def limit(monkeypatch):
    """Only pretend to lower a limit: a process cannot raise it again."""

    def set_limit(kind, value):
        real = resource.getrlimit
        monkeypatch.setattr(resource, "getrlimit", lambda k: (value,) * 2 if k == kind else real(k))
        monkeypatch.setattr(os, "getuid", lambda: 2**31 - 3)  # a user without processes

    return set_limit


@pytest.mark.parametrize(
    ("kind", "value", "command"),
    [
        (resource.RLIMIT_AS, 5 * 10**8, "ulimit -v"),
        (resource.RLIMIT_DATA, 5 * 10**8, "ulimit -d"),
        (resource.RLIMIT_FSIZE, 10**7, "ulimit -f"),
        (resource.RLIMIT_NPROC, 100, "ulimit -u"),
    ],
)
def test_a_limit_that_is_too_low_is_named(limit, kind, value, command):
    limit(kind, value)
    with pytest.raises(RoutelabError, match=f"cannot start Ray: .*`{command}`"):
        limits.fit_to_limits(1)


def test_a_limit_on_processes_leaves_fewer_workers(limit, caplog):
    limit(resource.RLIMIT_NPROC, 256)
    assert limits.fit_to_limits(64).workers == 3  # 170 + 3 * 26 threads
    assert "Using 3 of 64 CPUs" in caplog.text


def test_the_tightest_group_above_a_process_bounds_its_threads(tmp_path):
    files = {"cgroup": "0::/a", "mountinfo": f"1 2 0:3 / {tmp_path} rw - cgroup2 none rw"}
    files |= {"pids.max": "500", "pids.current": "120", "a/pids.max": "max", "a/pids.current": "9"}
    (tmp_path / "a").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
    assert threads_left_in_groups(tmp_path) == 380
