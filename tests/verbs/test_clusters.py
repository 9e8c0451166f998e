"""Several samples per subject."""

import numpy as np
import pandas as pd
import pytest
from helpers import close, gene70, interval
from scipy.stats import binomtest, norm, t
from statsmodels.stats.proportion import proportion_confint


def samples(markers=1, count=25, seed=0):
    """Sensitivity 0.8 and specificity 0.7, with half of the variance shared within a subject."""
    rng = np.random.default_rng(seed)
    subject = np.repeat(np.arange(2 * count), rng.integers(1, 9, 2 * count))
    latent = rng.normal(size=(2 * count, markers))[subject] + rng.normal(
        size=(len(subject), markers)
    )
    ill = subject < count
    results = latent / np.sqrt(2) < norm.ppf(np.where(ill, 0.8, 0.3))[:, None]
    return pd.DataFrame(results).assign(ill=ill, subject=subject)


def test_the_design_effect_is_the_jackknifes():
    frame = samples()
    each = frame[frame["ill"]].groupby("subject")[0].agg(["sum", "size"])
    total, count = each["size"].sum(), len(each)
    rate = each["sum"].sum() / total
    without_each = (each["sum"].sum() - each["sum"]) / (total - each["size"])
    variance = (count - 1) / count * ((without_each - rate) ** 2).sum()
    kish = total**2 / (each["size"] ** 2).sum()
    effect = (
        variance / (rate * (1 - rate) / total) * (t.isf(0.025, kish - 1) / norm.isf(0.025)) ** 2
    )
    counts = frame.pv.tabulate("ill", cluster="subject")
    close(counts["design_effect_cases"], [effect])
    expected = proportion_confint(rate * total / effect, total / effect, method="wilson")
    close(interval(counts.pv.accuracy(), "sensitivity"), [rate, *expected])
    close(interval(counts.pv.agreement(), "ppa"), [rate, *expected])


def test_later_verbs_allow_for_it_and_say_so():
    doubled = (2 * gene70()).assign(design_effect_cases=2.0, design_effect_controls=2.0)
    found = doubled.pv.ci(prevalence=0.07).pv.meets(sensitivity=0.7)
    close(interval(found), [0.2010444, 0.1391548, 0.3049051], 2e-6)
    close(found["goal_p"], [binomtest(31, 34, 0.7, "greater").pvalue])
    assert "several samples" in found["pv_note"].item()
    assert "several samples" in found["goal_note"].item()


def test_the_limits_hold():
    counts = samples(2000).pv.tabulate("ill", cluster="subject")
    truth = 0.05 * 0.8 / (0.05 * 0.8 + 0.95 * 0.3)

    def held(frame):
        found = frame.pv.ci(prevalence=0.05)
        return ((found["ppv_lower"] <= truth) & (truth <= found["ppv_upper"])).mean()

    assert held(counts) > 0.93
    assert held(counts.iloc[:, :5]) < 0.87


def test_what_cannot_allow_for_clusters_is_refused():
    frame = samples(2)
    counts = frame.pv.tabulate("ill", cluster="subject")
    for call in (
        lambda: frame.pv.tabulate("ill", 0, against=1, cluster="subject"),
        lambda: counts.pv.accuracy(correct_verification=True),
        lambda: counts.pv.ci("bootstrap", prevalence=0.1),
        lambda: counts.pv.compare(prevalence=0.1),
        lambda: counts.drop(columns="design_effect_positives").pv.ci(design="cohort"),
        lambda: frame.assign(subject=None).pv.tabulate("ill", cluster="subject"),
    ):
        with pytest.raises(ValueError, match=r"cannot|design effects|subject is missing"):
            call()
