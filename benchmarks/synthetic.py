"""Seeded synthetic data."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

ROWS = 2_000_000
POOLED_RATES = 0.85, 0.90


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


def review(studies: int, rng: np.random.Generator) -> pd.DataFrame:
    """Studies whose sensitivity and specificity vary around `POOLED_RATES`."""
    logits = rng.multivariate_normal(logit(POOLED_RATES), [[0.5, -0.2], [-0.2, 0.5]], studies)
    sizes = rng.integers([20, 40], [201, 401], (studies, 2))
    right = rng.binomial(sizes, expit(logits))
    return pd.DataFrame(np.hstack([right, sizes - right]), columns=["tp", "tn", "fn", "fp"])
