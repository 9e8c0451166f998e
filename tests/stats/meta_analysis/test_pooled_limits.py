"""The limits and regions of `pool`, against classical formulas.

In huge studies the logits are observed without error. The bivariate model is then that of a plain
normal sample, for which Student's and Hotelling's results are exact.
"""

import numpy as np
import pandas as pd
import pytest
from helpers import close, interval, tables
from matplotlib import pyplot as plt
from scipy import optimize, signal, stats
from scipy.special import expit, log_expit, logit
from statsmodels.regression.linear_model import OLS
from statsmodels.stats import multivariate
from statsmodels.stats.proportion import proportion_confint

RATES = ("sensitivity", "specificity")
Z = stats.norm.isf(0.025)


def sample(k, seed=0):
    """Synthetic logits of sensitivity and specificity, with a row for each study."""
    return np.random.default_rng(seed).multivariate_normal([1.5, 2], [[0.5, -0.2], [-0.2, 0.4]], k)


def huge_studies(logits):
    counts = np.rint(1e9 * expit(np.hstack([logits, -logits])))
    return pd.DataFrame(counts, columns=["tp", "tn", "fn", "fp"])


def drawn_region(logits, kind, **options):
    """The outline that the summary ROC plot draws, as pairs of logits."""
    ax = huge_studies(logits).pv.plot.sroc(**options)
    (artist,) = (item for item in ax.get_children() if item.get_label() == f"95% {kind} region")
    false_positive_rate, sensitivity = artist.get_path().vertices.T
    plt.close(ax.figure)
    return np.column_stack([logit(sensitivity), -logit(false_positive_rate)])


def squared_distances(points, mean, covariance):
    return ((points - mean) @ np.linalg.inv(covariance) * (points - mean)).sum(axis=1)


def prediction_covariance(logits, small_sample):
    """The manual's rule, in terms of the sample's own covariance."""
    k, between = len(logits), np.cov(logits.T, ddof=0)
    if not small_sample:
        return between + between / k
    se_of_between = between * np.sqrt(2 / k)
    return (between + between / k + se_of_between / 2) * k / (k - 1)


def test_small_sample_limits_are_students():
    logits = sample(6)
    result = huge_studies(logits).pv.pool(small_sample=True, details=True)
    for rate, values in zip(RATES, logits.T, strict=True):
        expected = stats.ttest_1samp(values, 0).confidence_interval()
        close(logit(interval(result, rate)[1:]), expected, 1e-4)
    expected = stats.ttest_1samp(logits.sum(axis=1), 0).confidence_interval()
    close(np.log(interval(result, "dor")[1:]), expected, 1e-4)


def test_the_usual_confidence_region_is_chi_squareds():
    logits = sample(7)
    outline = drawn_region(logits, "confidence")
    distances = squared_distances(outline, logits.mean(axis=0), np.cov(logits.T, ddof=0) / 7)
    close(stats.chi2.sf(distances, 2), 0.05, 1e-5)


def test_the_small_sample_confidence_region_is_where_hotellings_test_accepts():
    logits = sample(7)
    outline = drawn_region(logits, "confidence", small_sample=True)[::50]
    close([multivariate.test_mvmean(logits, point).pvalue for point in outline], 0.05, 1e-5)


def test_four_studies_have_a_region_that_reaches_the_limits_at_its_radius():
    logits = sample(4)
    outline = drawn_region(logits, "confidence", small_sample=True)
    level = stats.chi2.cdf(stats.chi2.ppf(0.95, 2), 1)
    result = huge_studies(logits).pv.pool(small_sample=True, confidence_level=level)
    for rate, values in zip(RATES, outline.T, strict=True):
        close([values.min(), values.max()], logit(interval(result, rate)[1:]), 1e-6)


@pytest.mark.parametrize("small_sample", [False, True])
def test_the_prediction_region(small_sample):
    logits = sample(7)
    outline = drawn_region(logits, "prediction", small_sample=small_sample)
    covariance = prediction_covariance(logits, small_sample)
    distances = squared_distances(outline, logits.mean(axis=0), covariance)
    close(stats.f.sf(distances / 2, 2, 5), 0.05, 1e-5)


@pytest.mark.parametrize("small_sample", [False, True])
def test_prediction_limits_are_the_extremes_within_t_standard_deviations(small_sample):
    logits = sample(7)
    root = np.linalg.cholesky(prediction_covariance(logits, small_sample))
    angles = np.linspace(0, 2 * np.pi, 10_000)
    offsets = stats.t.isf(0.025, 5) * (root @ [np.cos(angles), np.sin(angles)]).T
    se, sp = expit(logits.mean(axis=0) + offsets).T
    result = huge_studies(logits).pv.pool(prevalence=0.1, small_sample=small_sample)
    for name, values in (("ppv", se / (se + 9 * (1 - sp))), ("npv", sp / (sp + (1 - se) / 9))):
        close(result.filter(like=f"{name}_prediction").iloc[0], [values.min(), values.max()], 1e-5)


def test_prediction_limits_are_never_inside_the_confidence_limits():
    """With few cases and no heterogeneity, the delta method reaches further than the ellipse."""
    result = tables(*[(9, 1, 10**5, 10**6)] * 12).pv.pool(prevalence=0.1).iloc[0]
    assert result["ppv_prediction_upper"] >= result["ppv_upper"]


@pytest.mark.parametrize("model", ["glmm", "reitsma"])
def test_repeated_studies_get_the_cluster_robust_variance(model):
    study = np.repeat(np.arange(8), [2, 3, 4, 5, 2, 3, 4, 5])
    logits = sample(8)[study] + sample(len(study), seed=1) / 10
    result = huge_studies(logits).assign(id=study).pv.pool(study="id", model=model)
    for rate, values in zip(RATES, logits.T, strict=True):
        fit = OLS(values, np.ones(len(study))).fit(
            cov_type="cluster", cov_kwds={"groups": study}, use_t=True
        )
        close(logit(interval(result, rate)[1:]), fit.conf_int()[0], 1e-4)


def test_repeated_studies_never_get_less_than_the_models_variance():
    """Each study's two tables err in opposite directions, so the sandwich is 0."""
    logits = np.vstack([sample(6), [3, 4] - sample(6)])
    result = huge_studies(logits).assign(id=[*range(6)] * 2).pv.pool(study="id")
    margin = stats.t.isf(0.025, 5) * np.sqrt(logits[:, 0].var() / 12 * 6 / 5)
    close(logit(interval(result, "sensitivity")), [1.5, 1.5 - margin, 1.5 + margin], 1e-4)


def test_one_study_has_exact_limits_on_the_average_of_its_rows():
    result = tables((30, 4, 10, 34), (32, 2, 14, 30), id=1).pv.pool(study="id")
    (l1, u1), (l2, u2) = (proportion_confint(*xn, method="beta") for xn in ((31, 34), (12, 44)))
    p1, p2 = 31 / 34, 12 / 44
    close(interval(result, "sensitivity"), [p1, l1, u1], 1e-9)
    # A MOVER limit of a ratio r is where that of the difference p1 - r p2 is 0.
    lower = optimize.brentq(lambda r: p1 - r * p2 - np.hypot(p1 - l1, r * (u2 - p2)), 0, 99)
    upper = optimize.brentq(lambda r: p1 - r * p2 + np.hypot(u1 - p1, r * (p2 - l2)), 0, 99)
    close(interval(result, "lr_positive"), [p1 / p2, lower, upper], 1e-9)


@pytest.mark.parametrize(("fn", "added"), [(1, 0), (0, 0.5)])
def test_reitsma_adds_a_half_to_every_table_or_to_none(fn, added):
    """The specificities are equal, so the pooled one is each table's."""
    result = tables((20, fn, 4, 30), (15, 5, 4, 30), (9, 9, 4, 30)).pv.pool(model="reitsma")
    close(result["specificity_estimate"], (30 + added) / (34 + 2 * added), 1e-9)


@pytest.mark.parametrize(
    ("tp", "fn"),
    [
        pytest.param([18, 9, 14, 151], [2, 0, 2, 44], id="the higher peak has no heterogeneity"),
        pytest.param([4, 18, 248, 25], [4, 3, 44, 9], id="the higher peak has some"),
        pytest.param([42, 32, 18, 26], [0, 0, 0, 8], id="the quadrature needs many nodes"),
    ],
)
def test_awkward_likelihoods_are_maximized(tp, fn):
    u = np.linspace(-8, 8, 801)[:, None]

    def neg_loglik(params):
        theta = params[0] + params[1] * u
        return -np.log(
            np.exp(tp * log_expit(theta) + fn * log_expit(-theta) - u**2 / 2).sum(0)
        ).sum()

    fits = [optimize.minimize(neg_loglik, [1.5, tau], method="Nelder-Mead") for tau in (0, 0.4, 3)]
    mean, tau = min(fits, key=lambda fit: fit.fun).x
    result = pd.DataFrame({"tp": tp, "fn": fn, "fp": 5, "tn": 50}).pv.pool().iloc[0]
    close(
        [logit(result["sensitivity_estimate"]), result["tau_sensitivity"]], [mean, abs(tau)], 2e-3
    )


def posterior(successes, failures):
    """The mean logit's posterior on an even grid, by plain sums over the logits and tau."""
    theta, taus = np.arange(-20, 24, 0.02), np.arange(0.025, 10, 0.05)
    rates = expit(theta)
    binomials = [stats.binom.pmf(x, x + y, rates) for x, y in zip(successes, failures, strict=True)]
    density = 0
    for tau in taus:
        kernel = stats.norm.pdf(np.arange(-2200, 2201) * 0.02, scale=tau)
        by_study = [signal.fftconvolve(binomial, kernel, "same") for binomial in binomials]
        density += np.prod(by_study, axis=0) * stats.halfnorm.pdf(tau, scale=2)
    density *= (rates * (1 - rates)) ** 0.25
    return theta, density / density.sum()


def central_limits(values, weights):
    order = np.argsort(values, axis=None)
    values, weights = values.ravel()[order], weights.ravel()[order]
    return np.interp([0.025, 0.975], weights.cumsum() - weights / 2, values)


@pytest.mark.parametrize("model", ["glmm", "reitsma"])
@pytest.mark.parametrize(
    "counts",
    [
        {"tp": [45, 38], "fn": [5, 6], "tn": [500, 399], "fp": [0, 1]},
        {"tp": [4, 18, 248, 25], "fn": [4, 3, 44, 0], "tn": [90, 40, 300, 9], "fp": [9, 30, 8, 1]},
    ],
)
def test_few_studies_get_the_posteriors_limits(counts, model):
    result = pd.DataFrame(counts).pv.pool(model=model, small_sample=True, details=True)
    (theta, first), (_, second) = (
        posterior(counts[x], counts[y]) for x, y in (("tp", "fn"), ("tn", "fp"))
    )
    # On the logit scale, this is under 1% of the width of any of these intervals.
    tolerance = 0.02
    for rate, weights in zip(RATES, (first, second), strict=True):
        close(logit(interval(result, rate)[1:]), central_limits(theta, weights), tolerance)
    se, weights, sp = theta[::2, None], np.outer(first[::2], second[::2]), theta[::2]
    for name, logs in (
        ("lr_positive", log_expit(se) - log_expit(-sp)),
        ("lr_negative", log_expit(-se) - log_expit(sp)),
        ("dor", se + sp),
    ):
        expected = central_limits(logs, weights / weights.sum())
        close(np.log(interval(result, name)[1:]), expected, tolerance)


def test_copies_of_a_studys_table_do_not_narrow_the_posterior():
    frame = tables((30, 4, 10, 34), (50, 12, 4, 60), (9, 1, 3, 20), id=range(3))
    once, twice = (
        rows.pv.pool(study="id", small_sample=True) for rows in (frame, pd.concat([frame] * 2))
    )
    close(interval(twice, "lr_positive")[1:], interval(once, "lr_positive")[1:], 1e-9)


def test_a_higher_peak_with_no_heterogeneity_is_taken_or_noted():
    frame = pd.DataFrame({"tp": [91, 30, 316], "fn": [42, 3, 144], "fp": 5, "tn": 50})
    result = frame.pv.pool(small_sample=True).iloc[0]
    close([result["sensitivity_estimate"], result["tau_sensitivity"]], [437 / 626, 0], 1e-6)
    assert "sensitivity: the likelihood has a higher peak" in frame.pv.pool()["pv_note"].iloc[0]


def test_one_study_that_outweighs_the_rest_gets_the_posteriors_limits():
    tp, fn = [2400, 8, 9, 7, 12], [600, 2, 2, 2, 3]
    result = pd.DataFrame({"tp": tp, "fn": fn, "fp": 5, "tn": 50}).pv.pool(small_sample=True)
    close(logit(interval(result, "sensitivity")[1:]), central_limits(*posterior(tp, fn)), 0.02)


@pytest.mark.parametrize(("rows", "is_noted"), [([2] * 6, False), ([1, 2, 3, 1, 2, 3], True)])
def test_few_studies_with_unequal_numbers_of_rows_get_a_note(rows, is_noted):
    frame = huge_studies(sample(12)).assign(id=np.arange(6).repeat(rows))
    note = frame.pv.pool(study="id", small_sample=True)["pv_note"].iloc[0]
    assert ("unequal numbers of rows" in note) == is_noted
