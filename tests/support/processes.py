"""Run the command line as a user does, and end only what a test has started."""

import os
import pty
import socket
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.1)
    return found


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def family_of(process):
    return psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []


def end_tree(process):
    for member in family_of(process):
        with suppress(psutil.NoSuchProcess):
            member.kill()
    process.kill()
    process.wait()


@contextmanager
def stopped(*ids):
    processes = list(map(psutil.Process, ids))
    try:
        for process in processes:
            process.suspend()
        yield
    finally:
        for process in processes:
            process.resume()


@contextmanager
def started(*arguments, env=None, before=(), **options):
    with subprocess.Popen(
        [*before, "routelab", *map(str, arguments)],
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    ) as process:
        try:
            yield process
        finally:
            end_tree(process)


def finish(process, status=0):
    out, err = process.communicate(timeout=600)
    assert process.returncode == status, out + err
    assert "Traceback" not in err
    return subprocess.CompletedProcess(process.args, status, out, err)


def cli(*arguments, status=0, **options):
    with started(*arguments, **options) as process:
        return finish(process, status)


def has_namespaces():
    with suppress(OSError):
        probe = ["unshare", "--net", "--mount", "ip", "link", "set", "lo", "up"]
        return os.getuid() == 0 and subprocess.run(probe, capture_output=True).returncode == 0
    return False


def at_a_terminal(folder, trial, typed, status=0):
    """Replay a trial, type the answers, and return what was said."""
    keyboard, terminal = pty.openpty()
    try:
        os.write(keyboard, typed)
        return cli("replay", folder, trial, stdin=terminal, status=status).stderr
    finally:
        os.close(keyboard)
        os.close(terminal)
