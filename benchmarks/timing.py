"""A fair stopwatch."""

import os
import time
from collections.abc import Callable, Iterator

import numpy as np

# The work, what it is compared with, and the measured figure.
Rows = Iterator[tuple[str, str, str]]
# On a busy machine, CPU time is steadier. It gives no credit for threads.
_clock = time.process_time if os.environ.get("CPU_TIME") else time.perf_counter


def best_times(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """The calls take turns, so that a busy moment cannot fall on one of them alone."""
    times = np.empty((rounds, len(calls)))
    for turn in times:
        for at, call in enumerate(calls):
            start = _clock()
            call()
            turn[at] = _clock() - start
    return times.min(axis=0).tolist()


def share(ours: float, theirs: float) -> str:
    return f"{ours / theirs:.2f} of its time ({duration(ours)})"


def speedup(ours: float, theirs: float, unit: str = "") -> str:
    ratio = theirs / ours
    return f"{ratio:,.{0 if ratio >= 20 else 1}f} times faster ({duration(ours)}{unit})"


def duration(seconds: float) -> str:
    for scale, unit in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")):
        if seconds >= scale:
            return f"{seconds / scale:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"
