"""How well the limits and the test of a meta-regression hold, on synthetic reviews. Seeded.

python benchmarks/regression_coverage.py [few] [repeats] [--reviews N]
"""

import argparse
import itertools
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, logit
from synthetic import SETTINGS, observed, true_logits

import pvframe  # noqa: F401

RATES = ("sensitivity", "specificity")
SLOPES = np.array([-0.4, 0.4])


def one_row_each(rng, reviews, studies, setting, skewed, slopes):
    n = reviews * studies
    x = rng.lognormal(0, 0.8, n) - 1 if skewed else rng.normal(size=n)
    frame = observed(true_logits(n, rng, setting) + np.outer(x, slopes), rng)
    return frame.assign(x=x, id=np.arange(n), review=np.arange(n) // studies)


def several_rows_each(rng, reviews, studies, design, slopes):
    """One to eight rows a study, which share its logits."""
    n = reviews * studies
    rows = np.full(n, 3) if design == "same cutoffs" else rng.choice([1, 1, 2, 3, 8], n)
    study = np.arange(n).repeat(rows)
    logits, x = true_logits(n, rng)[study], rng.normal(size=n)[study]
    if design == "subgroups":
        frame = observed(logits + np.outer(x, slopes) + rng.normal(0, 0.2, logits.shape), rng)
    else:
        x = (
            np.tile([-1.0, 0, 1], n)
            if design == "same cutoffs"
            else rng.normal(size=len(x)) + x / 2
        )
        rates = expit(logits + (slopes + rng.normal(0, 0.1, (n, 2))[study]) * x[:, None])
        frame = same_subjects(rng, rates, study)
    return frame.assign(x=x, id=study, review=study // studies)


def same_subjects(rng, rates, study):
    """A study's subjects keep their ranks, and are classified again at each of its cutoffs."""
    sizes = rng.integers([20, 40], [201, 401], (study[-1] + 1, 2))
    ranks = rng.random((*sizes.shape, 400), np.float32)
    ranks[np.arange(400) >= sizes[..., None]] = 2
    right = (ranks[study] < rates[..., None]).sum(axis=2)
    return pd.DataFrame(np.hstack([right, sizes[study] - right]), columns=["tp", "tn", "fn", "fp"])


def report(name, studies, simulate, setting="usual"):
    """A review with no estimate is counted apart. Pairs are for sensitivity and specificity."""
    fit = simulate(SLOPES).pv.meta_regression("x", by="review", study="id", at=1)
    null = simulate(0 * SLOPES).pv.meta_regression("x", by="review", study="id")

    def covered(stem, truth):
        limits = fit[[f"{stem}_lower", f"{stem}_upper"]].dropna().to_numpy()
        return f"{100 * np.mean((limits[:, 0] <= truth) & (truth <= limits[:, 1])):.1f}"

    rates = expit(logit(SETTINGS[setting][0]) + SLOPES)
    widths = (fit[f"{rate}_slope_upper"] - fit[f"{rate}_slope_lower"] for rate in RATES)
    cells = [
        name,
        studies,
        ", ".join(map(covered, (f"{rate}_slope" for rate in RATES), SLOPES)),
        ", ".join(f"{width.median():.2f}" for width in widths),
        ", ".join(map(covered, RATES, rates)),
        f"{100 * (null['overall_p'].dropna() < 0.05).mean():.1f}",
        fit.filter(like="slope_lower").isna().any(axis=1).sum(),
    ]
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def few(reviews):
    for setting, skewed, studies in (
        *(("usual", False, studies) for studies in (8, 15, 40)),
        ("usual", True, 8),
        ("usual", True, 20),
        ("sparse", False, 8),
        ("homogeneous", False, 8),
    ):
        design = np.random.default_rng(studies), reviews, studies, setting, skewed
        name = f"{setting}, skewed covariate" if skewed else setting
        report(name, studies, partial(one_row_each, *design), setting)


def repeats(reviews):
    for name, studies in (
        *itertools.product(("subgroups", "own cutoffs", "same cutoffs"), (8, 20)),
        ("subgroups", 40),
    ):
        design = np.random.default_rng(studies), reviews, studies, name
        report(name, studies, partial(several_rows_each, *design))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["few", "repeats"])
    parser.add_argument("--reviews", type=int, default=1000)
    options = parser.parse_args()
    print("| Design | Studies | Slopes | Their width | Rates | False alarms | No estimate |")
    print("| --- " * 7 + "|")
    for table in options.tables:
        {"few": few, "repeats": repeats}[table](options.reviews)


if __name__ == "__main__":
    main()
