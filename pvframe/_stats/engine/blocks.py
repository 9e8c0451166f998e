"""Share blocks of rows among threads."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

import numpy as np

# This callback is told the fraction of the work that is done.
_progress: ContextVar[Callable[[float], object] | None] = ContextVar("progress", default=None)

# Each thread has working memory of its own, and all need the GIL between NumPy's operations.
_MAX_THREADS = 4


def report_progress(fraction: float) -> None:
    if report := _progress.get():
        report(fraction)


@contextmanager
def reporting_to(report: Callable[[float], object] | None) -> Iterator[None]:
    token = _progress.set(report)
    try:
        yield
    finally:
        _progress.reset(token)


def progress_range(start: float, end: float) -> AbstractContextManager[None]:
    """Whatever is done within is this stretch of the whole."""
    report = _progress.get()
    return reporting_to(report and (lambda fraction: report(start + fraction * (end - start))))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def for_each_block(
    work: Callable[[slice], None], length: int, block_rows: int, workers: int | None
) -> None:
    """Call `work` on every block. An error or Ctrl-C stops all threads after their current one."""
    n_threads = max(min(workers or min(_cores(), _MAX_THREADS), 3 * length // block_rows), 1)
    # Blocks of one size, and as many for each thread, so that none is left waiting at the end.
    n_blocks = n_threads * max(math.ceil(length / block_rows / n_threads), 1)
    block_rows = max(math.ceil(length / n_blocks), 1)
    if length > 1024:
        _keep_temporaries_on_the_heap()
    pending, lock = iter(range(0, length, block_rows)), threading.Lock()
    errors: list[BaseException] = []

    def run(report: Callable[[float], object] | None = None) -> None:
        try:
            with np.errstate(all="ignore"):
                while not errors:
                    with lock:
                        start = next(pending, None)
                    if start is None:
                        return
                    work(slice(start, min(start + block_rows, length)))
                    if report:
                        report(min(start + block_rows, length) / length)
        except BaseException as error:
            errors.append(error)

    threads = [threading.Thread(target=run, name="pvframe") for _ in range(n_threads - 1)]
    for thread in threads:
        thread.start()
    run(_progress.get())
    for thread in threads:
        thread.join()
    if errors:
        raise errors[0]


def _keep_temporaries_on_the_heap() -> None:
    """Free one large, untouched array, which makes the iterative methods several times faster.

    glibc hands memory back to the system, and faults it in again, at a threshold that follows the
    largest allocation freed so far (up to 32 MB). Other allocators are unaffected.
    """
    np.empty(31 << 20, np.uint8)
