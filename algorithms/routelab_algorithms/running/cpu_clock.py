"""The CPU time that one search uses, also while others run in the same process."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_searching: list[int] = []  # the threads that are within `cpu_clock`


class CpuClock:
    """Counts the calling thread's time. A plug-in may start threads of its own, so its clock
    counts the whole process, for as long as no other thread is searching."""

    def __init__(self, whole_process: bool, seconds: float) -> None:
        self._whole_process, self._seconds = whole_process, seconds
        self._thread, self._process = time.thread_time(), time.process_time()

    def read(self) -> float:
        thread = time.thread_time()
        used, self._thread = thread - self._thread, thread
        if self._whole_process:
            process = time.process_time()
            if set(_searching) == {threading.get_ident()}:
                used = process - self._process
            self._process = process
        self._seconds += used
        return self._seconds


@contextmanager
def cpu_clock(whole_process: bool, seconds: float = 0.0) -> Iterator[CpuClock]:
    """Yield a clock that goes on from so many seconds."""
    _searching.append(threading.get_ident())
    try:
        yield CpuClock(whole_process, seconds)
    finally:
        _searching.remove(threading.get_ident())
