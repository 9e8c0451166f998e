"""A fair stopwatch."""

import time
from collections.abc import Callable, Iterator

import numpy as np

# The work, what it is compared with, and the measured figure.
Rows = Iterator[tuple[str, str, str]]


def best_times(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """The calls take turns, so that a busy moment cannot fall on one of them alone."""
    times = np.empty((rounds, len(calls)))
    for turn in times:
        for at, call in enumerate(calls):
            start = time.perf_counter()
            call()
            turn[at] = time.perf_counter() - start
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
