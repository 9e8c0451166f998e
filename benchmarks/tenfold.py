"""The time and the peak memory of each verb at ten times its usual size."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from synthetic import paired_panel, panel, review, subjects
from timing import Rows, best_times, duration

import pvframe

Call = Callable[[], object]
# What grows, its usual size, and a function from a size to the call that is measured.
Work = tuple[str, int, Callable[[int], Call]]


def in_strata(verb: str, each: int, strata: int, **options: object) -> Call:
    frame = subjects(strata * each, 2)
    frame["site"] = np.random.default_rng(0).permutation(len(frame)) % strata
    markers = None if verb == "combine_markers" else "m0"
    return partial(getattr(frame.pv, verb), "ill", markers, by="site", **options)


def combined(count: int, markers: int, size: int | None) -> Call:
    return partial(subjects(count, markers).pv.combine_markers, "ill", size=size)


def clustered(count: int) -> Call:
    frame = subjects(count, 5).assign(person=np.arange(count) // 4)
    return partial(frame.pv.auc, "ill", cluster="person", against="m0")


def in_review(verb: str, studies: int, groups: int) -> Call:
    rng = np.random.default_rng(6)
    frame = review(studies * groups, rng).assign(test=np.arange(groups).repeat(studies))
    frame["age"] = rng.normal(50, 10, len(frame))
    covariate = ["age"] if verb == "meta_regression" else []
    return partial(getattr(frame.pv, verb), *covariate, by="test")


def published(rows: int) -> Call:
    texts = panel(rows).pv.accuracy().pv.format()[["sensitivity", "specificity"]]
    return partial(texts.pv.ci, prevalence=0.07)


def censored(count: int) -> Call:
    frame = subjects(count, 5)
    for name in frame.columns[:5]:
        frame[name] = frame[name].round(4).astype(str).where(frame[name] > -1, "<-1")
    return partial(frame.pv.auc, "ill")


def stata_file(folder: str, count: int) -> Call:
    path = Path(folder, f"{count}.dta")
    frame = subjects(count, 10)
    frame["ill"] = pd.Categorical.from_codes(frame["ill"], ["healthy", "ill"])
    frame.assign(name="P" + frame.index.astype(str)).to_stata(path, write_index=False)
    return partial(pvframe.read_table, path)


def _work(folder: str) -> Iterator[Work]:
    for verb in ("best_cutoff", "auc"):
        yield f"`{verb}`, strata of 500 subjects", 400, partial(in_strata, verb, 500)
    yield "`auc(cluster=)`, samples", 20_000, clustered
    name = "`combine_markers`"
    yield f"{name}, subjects with 10 markers", 2000, partial(combined, markers=10, size=None)
    yield f"{name}, markers of which 10 are kept", 2000, partial(combined, 200, size=10)
    yield f"{name}, markers that are all kept", 200, partial(combined, 200, size=None)
    yield f"{name}, strata of 500 subjects", 20, partial(in_strata, "combine_markers", 500)
    yield (
        "`combine_tests`, rows",
        10_000,
        lambda n: partial(paired_panel(n).pv.combine_tests, "both"),
    )
    for verb in ("leave_one_out", "meta_regression"):
        yield f"`{verb}`, studies", 20, partial(in_review, verb, groups=1)
        yield f"`{verb}`, groups of 12 studies", 3, partial(in_review, verb, 12)
    yield "`ci`, rows of published figures", 2000, published
    yield "`auc`, subjects with censored values as text", 5000, censored
    yield "`read_table`, rows of a Stata file", 50_000, partial(stata_file, folder)


def _peak_megabytes(call: Call) -> float:
    tracemalloc.start()
    # The check that a table fits asks for memory that it never uses.
    with mock.patch("pvframe._core.memory.fits", return_value=True):
        call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        for work, size, prepare in _work(folder):
            calls = prepare(size), prepare(10 * size)
            small, large = best_times(*calls, rounds=2)
            less, more = map(_peak_megabytes, calls)
            yield (
                f"{work}: {10 * size:,}",
                f"{size:,}",
                f"{large / small:.1f} times the time ({duration(large)}); "
                f"{more / less:.1f} times the memory ({more:,.0f} MB)",
            )
