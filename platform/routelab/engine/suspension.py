"""Notice that this process was suspended: stopped by a signal, frozen, or on a sleeping machine."""

import threading
import time
from contextlib import suppress
from pathlib import Path

_CHECK_SECONDS = 0.25  # well below a suspension, so that the wait between checks is not one
_SUSPENSION_SECONDS = 1.0  # of wall time between two checks, neither at work nor waiting for a CPU


def _busy_seconds() -> float:
    """Count work, and waiting for a CPU. A long kernel delays a check too, but is no suspension."""
    with suppress(OSError):
        waiting_nanoseconds = int(Path("/proc/self/schedstat").read_bytes().split()[1])
        return time.process_time() + waiting_nanoseconds / 1e9
    return time.process_time()


class Suspensions:
    """A thread keeps reading the clock, and counts the gaps that work does not explain."""

    def __init__(self) -> None:
        self._lock, self._count = threading.Lock(), 0
        self._checked_at, self._busy_then = time.monotonic(), _busy_seconds()
        threading.Thread(target=self._keep_checking, daemon=True).start()

    def count(self) -> int:
        if time.monotonic() - self._checked_at > _SUSPENSION_SECONDS:  # we woke before the thread
            self._check()
        return self._count

    def _keep_checking(self) -> None:
        while True:
            time.sleep(_CHECK_SECONDS)
            self._check()

    def _check(self) -> None:
        with self._lock:
            now, busy = time.monotonic(), _busy_seconds()
            if (now - self._checked_at) - (busy - self._busy_then) > _SUSPENSION_SECONDS:
                self._count += 1
            self._checked_at, self._busy_then = now, busy
