"""The other verbs against their usual counterparts."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from synthetic import panel, review
from timing import Rows, best_times, share, speedup

import pvframe

GLMER = """
suppressMessages(library(lme4))
d <- read.csv(file("stdin"))
long <- data.frame(study = factor(rep(seq_len(nrow(d)), 2)), right = c(d$tp, d$tn),
                   wrong = c(d$fn, d$fp), rate = rep(c("se", "sp"), each = nrow(d)))
fit <- function() glmer(cbind(right, wrong) ~ 0 + rate + (0 + rate | study), long, binomial)
cat(min(replicate(5, system.time(fit())[["elapsed"]])))
"""


def read() -> Rows:
    frame = panel(1_000_000).round({"prevalence": 4})
    frame.insert(0, "marker", "rs" + frame.index.astype(str))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "panel.csv")
        for work, table in (("names and numbers", frame), ("numbers only", frame.iloc[:, 1:])):
            table.to_csv(path, index=False)
            times = best_times(lambda: pvframe.read_table(path), lambda: pd.read_csv(path))
            yield (
                f"`read_table`, a million rows, {work}",
                "`pandas.read_csv`",
                share(*times),
                "at most 2",
            )


def tabulate() -> Rows:
    rng = np.random.default_rng(5)
    subjects = pd.DataFrame(rng.integers(0, 2, (2000, 20_001))).rename(columns={20_000: "ill"})

    def crosstabs() -> None:
        for marker in range(200):
            pd.crosstab(subjects["ill"], subjects[marker])

    ours, theirs = best_times(lambda: subjects.pv.tabulate("ill"), crosstabs, rounds=3)
    work = "`tabulate`, 2,000 subjects by 20,000 markers"
    yield work, "`pandas.crosstab` per marker", speedup(ours, theirs * 100), "at least 50"


def pool() -> Rows:
    for studies in (10, 90):
        frame, work = review(studies, np.random.default_rng(6)), f"`pool`, {studies} studies"
        glmer = shutil.which("Rscript") and subprocess.run(
            ["Rscript", "-e", GLMER], input=frame.to_csv(), capture_output=True, text=True
        )
        measured = "not run: needs R with lme4"
        if glmer and glmer.returncode == 0:
            measured = speedup(best_times(frame.pv.pool)[0], float(glmer.stdout))
        yield work, "lme4's `glmer`", measured, "at least 1"
