"""The other verbs against their usual counterparts."""

import shutil
import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
from synthetic import paired_panel, review, subjects
from timing import Rows, best_times, share, speedup

import pvframe  # noqa: F401 (registers df.pv)

GLMER = """
suppressMessages(library(lme4))
d <- read.csv(file("stdin"))
long <- data.frame(study = factor(rep(seq_len(nrow(d)), 2)), right = c(d$tp, d$tn),
                   wrong = c(d$fn, d$fp), rate = rep(c("se", "sp"), each = nrow(d)))
fit <- function() glmer(cbind(right, wrong) ~ 0 + rate + (0 + rate | study), long, binomial)
cat(min(replicate(5, system.time(fit())[["elapsed"]])))
"""


def importing() -> Rows:
    calls = (
        partial(subprocess.run, [sys.executable, "-c", f"import {name}"], check=True)
        for name in ("pvframe", "pandas")
    )
    yield "`import pvframe`", "`import pandas`", share(*best_times(*calls, rounds=9))


def search() -> Rows:
    frame = subjects(200, 20_000)
    matrix = frame.drop(columns="ill").to_numpy().T.copy()
    times = best_times(lambda: frame.pv.best_cutoff("ill"), lambda: matrix.argsort(axis=1))
    yield "`best_cutoff`, 20,000 markers by 200 subjects", "one `argsort`", share(*times)

    large, small = subjects(1_000_000, 1), subjects(100_000, 1)
    times = best_times(*(partial(one.pv.tabulate, "ill", cutoff="all") for one in (large, small)))
    yield "Every cutoff of a million subjects", "100,000 subjects", share(*times)

    frame = subjects(2000, 20_000)
    tracemalloc.start()
    frame.pv.best_cutoff("ill")
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    work = "`best_cutoff`, 20,000 markers by 2,000 subjects, peak memory"
    yield work, f"its input, {frame.memory_usage().sum() / 1e6:.0f} MB", f"{peak:.0f} MB"


def compare() -> Rows:
    frame = paired_panel(1_000_000)
    times = best_times(frame.pv.compare, frame.pv.ci, rounds=3)
    yield "`compare`, a million rows", "`ci`", share(*times)


def tabulate() -> Rows:
    rng = np.random.default_rng(5)
    subjects = pd.DataFrame(rng.integers(0, 2, (2000, 20_001))).rename(columns={20_000: "ill"})

    def crosstabs() -> None:
        for marker in range(200):
            pd.crosstab(subjects["ill"], subjects[marker])

    ours, theirs = best_times(lambda: subjects.pv.tabulate("ill"), crosstabs, rounds=3)
    work = "`tabulate`, 2,000 subjects by 20,000 markers"
    yield work, "`pandas.crosstab` per marker", speedup(ours, theirs * 100)


def pool() -> Rows:
    frame = review(2000, np.random.default_rng(6)).assign(test=np.arange(200).repeat(10))
    together, alone = best_times(lambda: frame.pv.pool("test"), frame[:10].pv.pool)
    work = "`pool`, 200 groups of 10 studies"
    yield work, "one group", share(together, alone)
    glmer = shutil.which("Rscript") and subprocess.run(
        ["Rscript", "-e", GLMER], input=frame[:10].to_csv(), capture_output=True, text=True
    )
    measured = "not run: needs R with lme4"
    if glmer and glmer.returncode == 0:
        measured = speedup(together / 200, float(glmer.stdout), " a group")
    yield work, "lme4's `glmer`", measured


def leave_one_out() -> Rows:
    frame = review(89, np.random.default_rng(9), "specific")
    times = best_times(frame.pv.leave_one_out, partial(frame.pv.pool, small_sample=True))
    yield "`leave_one_out`, 89 studies", "one `pool` of them", share(*times)
