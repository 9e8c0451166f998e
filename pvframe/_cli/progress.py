"""Progress on standard error, once work has gone on long enough to need it."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from pvframe._stats.engine import blocks

_QUIET_SECONDS = 1.0
# A log gets a new line each time, so it gets fewer.
_SECONDS_BETWEEN = {True: 0.2, False: 5.0}


@contextmanager
def showing(task: str) -> Iterator[None]:
    started, finished = time.monotonic(), threading.Event()
    terminal, shares = sys.stderr.isatty(), [0.0]

    def show() -> None:
        shown = ""
        while not finished.wait(_SECONDS_BETWEEN[terminal] if shown else _QUIET_SECONDS):
            share = f"{shares[0]:.0%}, " if shares[0] else ""
            shown = f"pvframe: {task} ({share}{time.monotonic() - started:.0f} s)".ljust(len(shown))
            print(shown, end="\r" if terminal else "\n", file=sys.stderr, flush=True)
        if shown and terminal:
            print(" " * len(shown), end="\r", file=sys.stderr, flush=True)

    ticker = threading.Thread(target=show, daemon=True)
    ticker.start()
    try:
        with blocks.reporting_to(lambda share: shares.__setitem__(0, share)):
            yield
    finally:
        finished.set()
        ticker.join()
