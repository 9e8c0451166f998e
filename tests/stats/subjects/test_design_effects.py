"""The corrections to Rao and Scott's design effect: their values, and what they are there for."""

import numpy as np
import pandas as pd
import pytest
from helpers import close
from scipy import stats
from statsmodels.regression.linear_model import OLS


def few_subjects(count):
    return (stats.t.isf(0.025, count - 1) / stats.norm.isf(0.025)) ** 2


def rao_scott(outcomes, subjects):
    """The cluster-robust variance of the mean, over the binomial variance."""
    y = np.asarray(outcomes, float)
    fit = OLS(y, np.ones(len(y))).fit(cov_type="cluster", cov_kwds={"groups": np.array(subjects)})
    return fit.bse[0] ** 2 / (y.var() / len(y))


def samples(positives, ill=True, first_subject=0):
    """Five samples from each subject, of which these many are positive."""
    results = np.arange(5) < np.array(positives)[:, None]
    subject = first_subject + np.arange(len(positives)).repeat(5)
    return pd.DataFrame({"test": results.ravel(), "ill": ill, "subject": subject})


def effects(*frames):
    counts = pd.concat(frames).pv.tabulate("ill", cluster="subject")
    return counts.filter(like="design_effect").iloc[0].rename(lambda name: name.split("_")[-1])


@pytest.mark.parametrize(
    ("positives", "expected"),
    [
        pytest.param([3] * 9 + [2], few_subjects(10), id="never under 1"),
        pytest.param([5] * 10, 5 * few_subjects(10), id="copies at 100%"),
        pytest.param([0] * 10, 5 * few_subjects(10), id="copies at 0%"),
        pytest.param([3], 5, id="one subject is one sample"),
    ],
)
def test_bounds(positives, expected):
    close(effects(samples(positives))["cases"], expected, 1e-9)


@pytest.mark.parametrize("rare_outcome", ["positive", "negative"])
def test_a_rare_outcome_moves_the_effect_towards_that_of_copies(rare_outcome):
    """It is in 4% of the samples and in 5 subjects, so the weight is (1 - 5/20) (1 - 4/10)."""
    rare = np.array([3, 2, 1, 1, 1] + [0] * 35)
    frame = samples(rare if rare_outcome == "positive" else 5 - rare)
    expected = 0.55 * rao_scott(frame["test"], frame["subject"]) + 0.45 * 5
    close(effects(frame)["cases"], expected * few_subjects(40), 1e-9)


@pytest.mark.parametrize("hard_in_both", [True, False])
def test_subjects_in_both_groups_add_a_positive_correlation_only(hard_in_both):
    tp, tn = np.array([5, 5, 4, 4, 3, 2, 1, 0]), np.array([5, 4, 5, 2, 4, 3, 0, 1])
    tn = tn if hard_in_both else tn[::-1]
    cases, controls = samples(tp), samples(5 - tn, ill=False)
    factor = 1 + stats.pearsonr(tp, tn).statistic if hard_in_both else 1
    expected = [rao_scott(group["test"], group["subject"]) for group in (cases, controls)]
    result = effects(cases, controls)[["cases", "controls"]]
    close(result, np.array(expected) * few_subjects(8) * factor, 1e-9)


def test_a_cohorts_effects_are_those_among_its_positives_and_negatives():
    frame = pd.concat([samples([5, 4, 4, 3, 1, 0]), samples([0, 0, 1, 2, 3], False, 6)])
    for name, group in (("positives", frame[frame["test"]]), ("negatives", frame[~frame["test"]])):
        sizes, rate = group["subject"].value_counts(), group["ill"].mean()
        left_out = [group["ill"][group["subject"] != subject].mean() for subject in sizes.index]
        jackknife = (len(sizes) - 1) * np.mean((np.array(left_out) - rate) ** 2)
        kish = sizes.sum() ** 2 / (sizes**2).sum()
        expected = jackknife / (rate * (1 - rate) / len(group)) * few_subjects(kish)
        close(effects(frame)[name], expected, 1e-9)


def simulated(rates, subjects, correlation, in_both_groups):
    """The counts of 3,000 synthetic studies, with 10 samples per subject in each group."""
    rng = np.random.default_rng(0)
    ill = np.repeat([True, False], 10 * subjects)
    subject = np.arange(2 * subjects).repeat(10) % (subjects if in_both_groups else 2 * subjects)
    latent = np.sqrt(correlation) * rng.standard_normal((2 * subjects, 3000))[subject]
    latent += np.sqrt(1 - correlation) * rng.standard_normal(latent.shape)
    is_correct = latent < stats.norm.ppf(np.where(ill, *rates))[:, None]
    frame = pd.DataFrame(is_correct == ill[:, None]).assign(ill=ill, subject=subject)
    return frame.pv.tabulate("ill", cluster="subject")


def coverage(result, name, truth):
    return ((result[f"{name}_lower"] <= truth) & (truth <= result[f"{name}_upper"])).mean()


def test_the_limits_hold_for_a_rare_outcome():
    counts = simulated((0.97, 0.97), 30, 0.7, in_both_groups=False)
    assert coverage(counts.pv.accuracy(), "sensitivity", 0.97) > 0.95


def test_the_limits_hold_with_subjects_in_both_groups():
    counts = simulated((0.6, 0.6), 30, 0.7, in_both_groups=True)
    assert coverage(counts.pv.ci(prevalence=0.5), "ppv", 0.6) > 0.94


def test_the_limits_hold_with_one_very_large_subject():
    rng, subject = np.random.default_rng(0), np.arange(31).repeat([2] * 30 + [60])
    latent = (rng.standard_normal((31, 2000))[subject] + rng.standard_normal((120, 2000))) / 2**0.5
    frame = pd.DataFrame(latent < stats.norm.ppf(0.8)).assign(ill=True, subject=subject)
    assert (
        coverage(frame.pv.tabulate("ill", cluster="subject").pv.accuracy(), "sensitivity", 0.8)
        > 0.95
    )
