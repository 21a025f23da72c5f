"""Serve a sweep's folder with MLflow's interface, on loopback, to its user alone."""

import os
import secrets
import select
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from routelab.progress import progress_display
from routelab.store.journal import read_journal
from routelab.tracking import links, local_database, views
from routelab.tracking.store import experiment_name
from routelab.tracking.tracker import Tracker, start_module
from routelab_experiments.design.configuration import digest
from routelab_instances.errors import InputError, RoutelabError, log

HOST = "127.0.0.1"
_USUAL_PORT = 5000
_PATIENCE_SECONDS = 7  # then the address is printed, and the rest follows while the user looks


@dataclass(frozen=True)
class Server:
    """Its port takes connections from the start, and answers them once MLflow has loaded."""

    address: str  # with the secret
    process: subprocess.Popen[str]
    errors: IO[str]

    def is_ready(self) -> bool:
        if self.process.poll() is not None:
            self.wait()
        assert self.process.stdout
        return bool(select.select([self.process.stdout], [], [], 0)[0])

    def wait(self) -> None:
        self.process.wait()
        self.errors.seek(0)
        last = ["it gave no reason", *self.errors.read().strip().splitlines()][-1]
        raise RoutelabError(f"MLflow's server has stopped: {last}")


@contextmanager
def dashboard(folder: Path, port: int | None, progress: bool) -> Iterator[tuple[str, Server]]:
    """Yield the address of the ranked configurations, and the server."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    with read_journal(folder) as journal:
        name, sweep = journal.plan.name, digest(journal.identity)
    del journal  # a large sweep's index
    log.info(f"Preparing the dashboard of {name}.")
    with server(folder, port) as served, Tracker(folder, None) as tracker:
        tracker.follow()
        with progress_display(progress) as show:
            while True:
                settled, view = tracker.caught_up or not tracker.busy, _view(folder, name, sweep)
                if settled and not view:
                    raise RoutelabError(f"cannot write {folder / 'mlflow.db'}: {tracker.news}")
                if view and ((served.is_ready() and settled) or time.monotonic() > deadline):
                    break
                show(0, f"MLflow: {tracker.news or 'starting'}")
                time.sleep(0.2)
        if not tracker.busy:
            log.warning(f"The dashboard is behind the journal: {tracker.news}")
        elif not tracker.caught_up:
            log.info(f"The dashboard is still being filled ({tracker.news or 'starting'}).")
        yield f"{served.address}/{view}", served


def _view(folder: Path, name: str, sweep: str) -> str | None:
    query = """SELECT experiment_id FROM experiment_tags JOIN experiments USING (experiment_id)
        WHERE key = ? AND name = ? AND lifecycle_stage = 'active'"""
    with local_database.connect(folder) as database:
        found = database.execute(query, [views.view_tag(sweep), experiment_name(name)]).fetchone()
    return links.ranked_view(str(int(found[0])), sweep) if found else None


@contextmanager
def server(folder: Path, port: int | None) -> Iterator[Server]:
    secret = secrets.token_hex(16)
    with _listen(port) as listener, tempfile.TemporaryFile("w+") as errors:
        local_database.prepare(folder, serving=True)
        address = f"http://{HOST}:{listener.getsockname()[1]}/{secret}"
        arguments = "routelab.tracking.server", str(folder.resolve()), str(listener.fileno())
        with start_module(*arguments, stderr=errors, pass_fds=[listener.fileno()]) as process:
            assert process.stdin
            try:
                print(secret, file=process.stdin, flush=True)
                yield Server(address, process, errors)
            finally:
                with suppress(OSError, subprocess.TimeoutExpired):
                    process.stdin.close()
                    process.wait(5)
                process.kill()
                local_database.vouch_for(folder)


def _listen(wanted: int | None) -> socket.socket:
    if wanted is not None and not 0 <= wanted < 2**16:
        raise InputError(f"the port must be from 0 to 65535, not {wanted}")
    try:
        return socket.create_server((HOST, _USUAL_PORT if wanted is None else wanted))
    except OSError as error:
        if wanted is None:
            return _listen(0)
        raise InputError(f"cannot use port {wanted}: {os.strerror(error.errno or 0)}") from None
