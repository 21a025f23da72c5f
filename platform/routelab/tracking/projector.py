"""The process that follows the journal in its working folder, and writes it to MLflow.

A line on stdin asks for a last pass: "finish", or "report" to attach the report too. The end of
stdin means that the parent is gone. Lines on stdout say how far it is.
"""

import os
import queue
import sys
import threading
from contextlib import suppress
from pathlib import Path

import filelock

from routelab.store.journal import read_journal

_PAUSE_SECONDS = 10
_LAST_ATTEMPTS = 2
_NICENESS = 19  # below Ray's workers, which have 15


def _listen(requests: queue.SimpleQueue[bytes]) -> None:
    while request := os.read(sys.stdin.fileno(), 100):
        requests.put(request)
    os._exit(1)


def _say(news: str) -> None:
    print(" ".join(news.split())[:300], flush=True)


def _cause(error: BaseException) -> str:
    """Return the innermost cause: MLflow's own message repeats the address with its password."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return str(error) or type(error).__name__


def main() -> int:
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    os.nice(_NICENESS)
    _say("waiting for the sweep or dashboard that is writing to it")
    with filelock.FileLock(".tracking.lock"), read_journal(Path()) as journal:
        _say("starting")
        from routelab.tracking.projection import Projection  # slow, so after the niceness

        projection = Projection(journal, os.environ["MLFLOW_TRACKING_URI"], _say)
        request, attempts = b"", 0
        while attempts < _LAST_ATTEMPTS:
            with suppress(queue.Empty):
                request = request or requests.get(timeout=_PAUSE_SECONDS)
            try:
                projection.update(last=bool(request), report=request.startswith(b"report"))
            except Exception as error:  # whatever the store does, the next pass starts afresh
                _say(_cause(error))
                projection.forget()
                attempts += bool(request)
            else:
                if request:
                    return 0
    return 1


if __name__ == "__main__":
    os._exit(main())  # MLflow's own threads would delay an orderly exit
