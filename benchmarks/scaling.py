"""`ci` against itself: threads, repeated tables, size, and Ctrl-C."""

import _thread
import threading
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from unittest import mock

import numpy as np
from synthetic import ROWS, panel, with_sample
from timing import Rows, best_times, duration, share, speedup

import pvframe


def threads() -> Rows:
    frame = panel()
    for name, rows, options in (
        ("gart_nam", frame, {}),
        ("mover_j", frame[:300_000], {}),
        ("clopper_pearson", frame[:500_000], {"design": "cohort"}),
        ("bayes", frame[:250_000], {}),
        ("melded", frame[:250_000], {}),
        ("bootstrap", frame[:8192], {}),
        ("gart_nam", with_sample(frame[:2048]), {}),
    ):
        calls = (partial(rows.pv.ci, name, workers=count, **options) for count in (2, 1))
        work = f"`{name}`{', sampled prevalence' * ('prevalence' not in rows)}, two threads"
        yield (
            work,
            "one thread",
            speedup(*(one / len(rows) for one in best_times(*calls, rounds=3)), " a row"),
        )


def repeats() -> Rows:
    rng, distinct = np.random.default_rng(4), panel()
    shared = distinct.assign(
        cases=200, controls=300, tp=rng.integers(0, 201, ROWS), fp=rng.integers(0, 301, ROWS)
    )
    grid = distinct[:20_000].pv.at_prevalence(np.linspace(0.01, 0.5, 100))

    def every_row(frame: object) -> None:
        with mock.patch("pvframe._stats.engine.run.find_duplicates", return_value=None):
            pvframe.PredictiveValues(frame).ci()

    for work, frame in (
        ("one `cases` and `controls`", shared),
        ("a grid of 100 prevalences", grid),
        ("distinct rows", distinct),
    ):
        times = best_times(frame.pv.ci, partial(every_row, frame), rounds=3)
        yield f"`gart_nam`, {work}", "solving every row", share(*times)


def ten_times(call: Callable[[], object]) -> None:
    """As long as the large call, so that the machine's noise weighs on both alike."""
    for _ in range(10):
        call()


def growth() -> Rows:
    small, large = panel(), panel(10 * ROWS)
    for name, rounds in (("logit", 5), ("gart_nam", 3)):
        calls = partial(large.pv.ci, name), partial(ten_times, partial(small.pv.ci, name))
        times = best_times(*calls, rounds=rounds)
        measured = f"{times[0] / times[1]:.2f} of the time per row ({duration(times[0])})"
        yield f"`{name}`, 20 million rows", "2 million rows", measured
    for name, frame in (("logit", large), ("gart_nam", large), ("bayes", small[:300_000])):
        tracemalloc.start()
        result = frame.pv.ci(name)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        new = result.iloc[:, frame.shape[1] :].memory_usage(index=False).sum() / 1e6
        work = f"`{name}`, {len(frame):,} rows, peak memory"
        yield (work, f"the new columns, {new:,.0f} MB", f"{peak:,.0f} MB")


def interrupt() -> Rows:
    frame, start = panel(), time.perf_counter()
    threading.Timer(1, _thread.interrupt_main).start()
    try:
        frame.pv.ci("bayes")
    except KeyboardInterrupt:
        yield ("Ctrl-C during `bayes`", "", f"stops in {duration(time.perf_counter() - start - 1)}")
