"""Synthetic panels, and a fair stopwatch."""

import time
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

ROWS = 2_000_000
# The work, what it is compared with, the measured figure, and the target.
Rows = Iterator[tuple[str, str, str, str]]


def panel(rows: int = ROWS, least: int = 20, most: int = 2000) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    cases, controls = rng.integers(least, most + 1, (2, rows))
    return pd.DataFrame(
        {
            "cases": cases,
            "controls": controls,
            "tp": rng.binomial(cases, rng.uniform(0.5, 0.99, rows)),
            "fp": rng.binomial(controls, rng.uniform(0.01, 0.4, rows)),
            "prevalence": rng.uniform(0.001, 0.5, rows),
        }
    )


def with_sample(frame: pd.DataFrame) -> pd.DataFrame:
    rng = np.random.default_rng(2)
    total = rng.permutation(frame["cases"].to_numpy())
    found = rng.binomial(total, frame["prevalence"])
    return frame.drop(columns="prevalence").assign(prevalence_cases=found, prevalence_total=total)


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
