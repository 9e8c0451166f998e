"""Progress on standard error, once work has gone on long enough to need it."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from pvframe._stats.engine import blocks

_QUIET_SECONDS = 1.0
# By whether standard error is a terminal. A log gets a new line each time, so it gets fewer.
_SECONDS_BETWEEN = {True: 0.2, False: 5.0}


@contextmanager
def showing(task: str) -> Iterator[None]:
    started, finished = time.monotonic(), threading.Event()
    terminal, share_done = sys.stderr.isatty(), 0.0

    def record(share: float) -> None:
        nonlocal share_done
        share_done = share

    def show() -> None:
        line = ""
        while not finished.wait(_SECONDS_BETWEEN[terminal] if line else _QUIET_SECONDS):
            share = f"{share_done:.0%}, " if share_done else ""
            line = f"pvframe: {task} ({share}{time.monotonic() - started:.0f} s)".ljust(len(line))
            print(line, end="\r" if terminal else "\n", file=sys.stderr, flush=True)
        if line and terminal:
            print(" " * len(line), end="\r", file=sys.stderr, flush=True)

    ticker = threading.Thread(target=show, daemon=True)
    ticker.start()
    try:
        with blocks.reporting_to(record):
            yield
    finally:
        finished.set()
        ticker.join()
