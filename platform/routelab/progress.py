"""Progress on stderr: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

Show = Callable[[float | None, str], None]  # the share that is done, if known, and a line of text

_LOG_INTERVAL = 5


@contextmanager
def progress_display(visible: bool) -> Iterator[Show]:
    if not visible:
        yield lambda share, text: None
    elif sys.stderr.isatty():
        columns = BarColumn(), TextColumn("{task.description}", markup=False), TimeRemainingColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=None)
            yield lambda share, text: bar.update(
                task, total=None if share is None else 1, completed=share, description=text
            )
    else:
        due = time.monotonic() + _LOG_INTERVAL / 2

        def show(share: float | None, text: str) -> None:
            nonlocal due
            if time.monotonic() >= due:
                print(text, file=sys.stderr, flush=True)
                due = time.monotonic() + _LOG_INTERVAL

        yield show
