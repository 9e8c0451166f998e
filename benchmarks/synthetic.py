"""Seeded synthetic data."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

ROWS = 2_000_000
# The two mean rates, and the variance of their logits between studies.
SETTINGS = {
    "usual": ((0.85, 0.9), 0.5),
    "specific": ((0.85, 0.98), 0.5),
    "sparse": ((0.85, 0.995), 0.5),
    "homogeneous": ((0.85, 0.9), 0.02),
}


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


def named_panel(rows: int) -> pd.DataFrame:
    frame = panel(rows).round({"prevalence": 4})
    frame.insert(0, "marker", "rs" + frame.index.astype(str))
    return frame


def paired_panel(rows: int) -> pd.DataFrame:
    """With a second test on the same subjects."""
    frame, rng = panel(rows), np.random.default_rng(8)
    for cell, group in (("tp", "cases"), ("fp", "controls")):
        frame[f"both_{cell}"] = both = rng.binomial(frame[cell], 0.85)
        frame[f"comparator_{cell}"] = both + rng.binomial(frame[group] - frame[cell], 0.1)
    return frame


def subjects(count: int, markers: int) -> pd.DataFrame:
    """Normal markers m0, m1, ..., of which the first ten are higher in the cases."""
    values, ill = np.random.default_rng(7).normal(size=(count, markers)), np.arange(count) % 2
    values[:, :10] += ill[:, None] / 2
    return pd.DataFrame(values).add_prefix("m").assign(ill=ill)


def with_sample(frame: pd.DataFrame) -> pd.DataFrame:
    rng = np.random.default_rng(2)
    total = rng.permutation(frame["cases"].to_numpy())
    found = rng.binomial(total, frame["prevalence"])
    return frame.drop(columns="prevalence").assign(prevalence_cases=found, prevalence_total=total)


def review(studies: int, rng: np.random.Generator, setting: str = "usual") -> pd.DataFrame:
    """Studies whose sensitivity and specificity vary around those of the setting."""
    return observed(true_logits(studies, rng, setting), rng)


def true_logits(studies: int, rng: np.random.Generator, setting: str = "usual") -> np.ndarray:
    rates, variance = SETTINGS[setting]
    return rng.multivariate_normal(
        logit(rates), variance * np.array([[1, -0.4], [-0.4, 1]]), studies
    )


def observed(logits: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    studies = len(logits)
    sizes = rng.integers([20, 40], [201, 401], (studies, 2))
    right = rng.binomial(sizes, expit(logits))
    return pd.DataFrame(np.hstack([right, sizes - right]), columns=["tp", "tn", "fn", "fp"])
