"""The exact bootstrap, against a plain sum over resamples and against SciPy's."""

import numpy as np
import pytest
from helpers import close, interval, tables
from scipy import stats

from pvframe.methods import Bootstrap

COUNTS = [(31, 3, 12, 32), (240, 178, 87, 288), (5, 2, 2, 9)]


def ppv(sensitivity, false_rate):
    return 0.2 * sensitivity / (0.2 * sensitivity + 0.8 * false_rate)


def resamples(tp, fn, fp, tn):
    (one, first), (two, second) = (
        (np.arange(n + 1) / n, stats.binom.pmf(np.arange(n + 1), n, x / n))
        for x, n in ((tp, tp + fn), (fp, fp + tn))
    )
    values, weights = np.meshgrid(one, two), np.outer(second, first)
    defined = values[0] + values[1] > 0
    return ppv(values[0][defined], values[1][defined]), weights[defined] / weights[defined].sum()


@pytest.mark.parametrize("counts", COUNTS)
def test_percentile(counts):
    values, weights = resamples(*counts)
    order = np.argsort(values)
    expected = values[order][np.searchsorted(weights[order].cumsum(), [0.025, 0.975])]
    close(interval(tables(counts).pv.ci("bootstrap", prevalence=0.2))[1:], expected)


@pytest.mark.parametrize("counts", COUNTS)
def test_normal(counts):
    values, weights = resamples(*counts)
    mean = values @ weights
    margin = stats.norm.isf(0.025) * np.sqrt((values - mean) ** 2 @ weights)
    estimate, *limits = interval(
        tables(counts).pv.ci(Bootstrap(kind="normal"), prevalence=0.2, clip=False)
    )
    close(limits, 2 * estimate - mean + np.array([-margin, margin]), 1e-9)


def test_bca_agrees_with_scipy():
    tp, fn, fp, tn = counts = 70, 20, 14, 96
    groups = np.repeat([1, 0], [tp, fn]), np.repeat([1, 0], [fp, tn])
    expected = stats.bootstrap(
        groups,
        lambda cases, controls, axis: ppv(cases.mean(axis), controls.mean(axis)),
        n_resamples=60_000,
        random_state=np.random.default_rng(0),
    ).confidence_interval
    found = tables(counts).pv.ci(
        {"bca": Bootstrap(kind="bca"), "plain": "bootstrap"}, prevalence=0.2
    )
    close(interval(found, "ppv_bca")[1:], expected, 3e-3)
    assert np.abs(interval(found, "ppv_plain")[1:] - expected).max() > 6e-3


@pytest.mark.parametrize("counts", [(6, 3, 3, 6), (8, 2, 4, 6), (12, 3, 5, 10)])
def test_bca_counts_half_of_the_ties(counts):
    tp, fn, fp, tn = counts
    values, weights = resamples(*counts)
    estimate = ppv(tp / (tp + fn), fp / (fp + tn))
    tied = np.isclose(values, estimate)
    z0 = stats.norm.ppf(weights[~tied & (values < estimate)].sum() + weights[tied].sum() / 2)
    # Each subject's influence on the log likelihood ratio.
    n1, n2 = tp + fn, fp + tn
    influence = np.repeat([1 / tp - 1 / n1, -1 / n1, 1 / n2 - 1 / fp, 1 / n2], counts)
    a = (influence**3).sum() / (6 * (influence**2).sum() ** 1.5)
    shifted = z0 + stats.norm.ppf([0.025, 0.975])
    levels, order = stats.norm.cdf(z0 + shifted / (1 - a * shifted)), np.argsort(values)
    expected = values[order][np.searchsorted(weights[order].cumsum(), levels)]
    close(interval(tables(counts).pv.ci(Bootstrap(kind="bca"), prevalence=0.2))[1:], expected)


def test_resamples_with_no_positive_are_left_out():
    # An eighth of these resamples are 0/0.
    values, weights = resamples(1, 9, 1, 9)
    order = np.argsort(values)
    expected = values[order][np.searchsorted(weights[order].cumsum(), [0.35, 0.65])]
    result = tables((1, 9, 1, 9)).pv.ci("bootstrap", prevalence=0.2, confidence_level=0.3)
    close(interval(result)[1:], expected)


def test_a_huge_sample_gives_the_logit_interval():
    found = tables((8 * 10**8, 2 * 10**8, 10**8, 9 * 10**8)).pv.ci(
        ["bootstrap", "logit"], prevalence=0.2
    )
    close(interval(found, "ppv_bootstrap"), interval(found, "ppv_logit"), 2e-8)
