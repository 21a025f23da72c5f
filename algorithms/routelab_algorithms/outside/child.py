"""A child process that never outlives its parent, and whose own children end with it."""

import os
import signal
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from routelab_algorithms.outside.rival import Launch
from routelab_instances.errors import RoutelabError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
# It waits for a line. If its input closes without one, the parent was killed.
_GUARD = 'exec 3<&0; { read line <&3 || { kill -9 "-$1"; rm -rf "$2"; }; } &'


def last_line(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2000))
        return ["", *file.read().decode(errors="replace").strip().splitlines()][-1][:300]


class Child:
    def __init__(self, launch: Launch, scratch: Path) -> None:
        self.output, self.errors = scratch / "output", scratch / "errors"
        self.status: int | None = None
        self._began, self._used = time.perf_counter(), (0.0, 0.0)
        try:
            with self.output.open("wb") as output, self.errors.open("wb") as errors:
                self._process = subprocess.Popen(
                    launch.words, cwd=launch.folder, env=_ONE_THREAD | os.environ,
                    stdin=subprocess.DEVNULL, stdout=output, stderr=errors, process_group=0,
                )  # fmt: skip
        except OSError as error:
            raise RoutelabError(f"cannot run {launch.words[0]}: {error.strerror}") from None
        self._waiter = threading.Thread(target=self._reap, daemon=True)
        self._waiter.start()
        self._guard = subprocess.Popen(
            ["sh", "-c", _GUARD, "sh", str(self._process.pid), scratch], stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, process_group=0,
        )  # fmt: skip

    def _reap(self) -> None:
        _, status, usage = os.wait4(self._process.pid, 0)
        self._used = time.perf_counter() - self._began, usage.ru_utime + usage.ru_stime
        self.status = self._process.returncode = os.waitstatus_to_exitcode(status)

    def wait(self, seconds: float) -> None:
        self._waiter.join(seconds)

    @property
    def used(self) -> tuple[float, float]:
        """Return its seconds so far and, once it has ended, its CPU seconds."""
        return (time.perf_counter() - self._began, 0.0) if self.status is None else self._used

    def end(self) -> None:
        with suppress(psutil.Error):  # some may have left its group
            alive = self.status is None
            for member in psutil.Process(self._process.pid).children(True) if alive else ():
                with suppress(psutil.Error):
                    member.kill()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._waiter.join()
        self._guard.communicate(b"\n")
