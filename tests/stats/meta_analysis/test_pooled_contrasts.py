"""`compare_pooled`, against classical tests.

In huge studies the logits are observed without error, so that separate studies make a one-way
layout, and studies of both tests make a paired sample.
"""

import numpy as np
import pandas as pd
import pytest
from helpers import close, interval, tables
from scipy import optimize, stats
from scipy.special import expit
from statsmodels.stats import multivariate
from statsmodels.tools.numdiff import approx_fprime

from pvframe._core.settings import Settings
from pvframe._stats.meta_analysis.jackknife import leave_one_out
from pvframe._verbs.pool import fit_groups

MEASURES = {
    "sensitivity": lambda se, sp: se,
    "specificity": lambda se, sp: sp,
    "ppv": lambda se, sp: se / (se + 9 * (1 - sp)),
    "npv": lambda se, sp: sp / (sp + (1 - se) / 9),
    "lr_positive": lambda se, sp: se / (1 - sp),
    "lr_negative": lambda se, sp: (1 - se) / sp,
}


def sample(k, seed, mean=(1.5, 2)):
    """Synthetic logits of sensitivity and specificity, with a row for each study."""
    return np.random.default_rng(seed).multivariate_normal(mean, [[0.5, -0.2], [-0.2, 0.4]], k)


def huge_studies(**tests):
    """Row i of each test is from study i."""
    logits = np.vstack(list(tests.values()))
    counts = np.rint(1e9 * expit(np.hstack([logits, -logits])))
    return pd.DataFrame(counts, columns=["tp", "tn", "fn", "fp"]).assign(
        test=[name for name, rows in tests.items() for _ in rows],
        id=[row for rows in tests.values() for row in range(len(rows))],
    )


def paired():
    """Two correlated samples with equal covariances, which leave the sandwich above its floor."""
    a = sample(9, 0)
    return a, a[[1, 2, 0, 4, 3, 5, 6, 7, 8]] + [-0.4, 0.3]


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_separate_studies_get_welchs_t_test(alternative):
    a, b = sample(6, 0), sample(9, 1, (1, 2.4))
    result = huge_studies(a=a, b=b).pv.compare_pooled("test", against="b", alternative=alternative)
    expected = stats.ttest_ind(a, b, equal_var=False, alternative=alternative).pvalue
    close(result[["sensitivity_p", "specificity_p"]].iloc[0], expected, 1e-5)


@pytest.mark.parametrize(("small_sample", "multiplier"), [(False, 12), (True, 9)])
def test_the_overall_test_is_from_wilks_lambda(small_sample, multiplier):
    """The test with one study makes `small_sample` use the shared model too."""
    a, b, c = sample(5, 0), sample(6, 1, (1, 2.4)), sample(1, 2)
    within = sum(len(rows) * np.cov(rows.T, ddof=0) for rows in (a, b, c))
    wilks = np.linalg.det(within) / np.linalg.det(12 * np.cov(np.vstack([a, b, c]).T, ddof=0))
    frame = huge_studies(a=a, b=b, c=c)
    result = frame.pv.compare_pooled("test", against="b", small_sample=small_sample)
    close(stats.chi2.isf(result["overall_p"], 4), -multiplier * np.log(wilks), 1e-3)


def test_paired_studies_get_the_paired_t_test_and_hotellings():
    a, b = paired()
    result = huge_studies(a=a, b=b).pv.compare_pooled("test", against="b", study="id").iloc[0]
    close(result[["sensitivity_p", "specificity_p"]], stats.ttest_rel(a, b).pvalue, 1e-5)
    close(result["overall_p"], multivariate.test_mvmean(a - b).pvalue, 1e-5)


def test_a_paired_difference_in_the_shared_model_is_mover_on_students_limits():
    a, b = (logits[:, 0] for logits in paired())
    frame = huge_studies(**dict(zip("ab", paired(), strict=True)))
    (p1, l1, u1), (p2, l2, u2) = (
        expit([x.mean(), *stats.ttest_1samp(x, 0).confidence_interval()]) for x in (a, b)
    )
    r = stats.pearsonr(a, b).statistic
    below, above = (
        np.sqrt(x**2 + y**2 - 2 * r * x * y) for x, y in ((p1 - l1, u2 - p2), (u1 - p1, p2 - l2))
    )
    result = frame.pv.compare_pooled("test", against="b", study="id", small_sample=False)
    close(interval(result, "sensitivity_difference"), p1 - p2 + np.array([0, -below, above]), 1e-5)


def test_paired_ratios_in_the_shared_model_are_the_delta_methods():
    a, b = paired()
    mean, covariance = np.hstack([a, b]).mean(axis=0), np.cov(np.hstack([a, b]).T) / 9
    frame, options = huge_studies(a=a, b=b), {"against": "b", "study": "id", "prevalence": 0.1}
    options["small_sample"] = False
    result = frame.pv.compare_pooled("test", scale="ratio", alternative="two-sided", **options)
    greater = frame.pv.compare_pooled("test", scale="ratio", alternative="greater", **options)
    for name, measure in MEASURES.items():

        def log_ratio(logits, measure=measure):
            return np.log(measure(*expit(logits[:2])) / measure(*expit(logits[2:])))

        gradient = approx_fprime(mean, log_ratio, centered=True)
        se = np.sqrt(gradient @ covariance @ gradient)
        expected = stats.t.interval(0.95, 8, log_ratio(mean), se)
        close(np.log(interval(result, f"{name}_ratio")), [log_ratio(mean), *expected], 1e-5)
        if name.startswith("lr"):
            close(greater[f"{name}_p"], stats.t.sf(log_ratio(mean) / se, 8), 1e-5)


def test_a_test_whose_studies_agree_still_gets_the_models_variance():
    a, b = sample(9, 0), np.tile([1.0, 2.5], (9, 1))
    result = huge_studies(a=a, b=b).pv.compare_pooled(
        "test", against="b", study="id", small_sample=False
    )
    common_variance = a[:, 0].var() / 2
    t = (a[:, 0].mean() - 1) / np.sqrt(stats.sem(a[:, 0]) ** 2 + common_variance / 9)
    close(result["sensitivity_p"], 2 * stats.t.sf(abs(t), 8), 1e-5)


def test_a_test_with_repeated_tables_counts_only_its_own_studies():
    """The degrees of freedom are 4, so the limits at two levels are in the ratio of t's."""
    frame = huge_studies(a=sample(5, 0).repeat(2, axis=0), b=sample(12, 1))
    frame["id"] = [*np.arange(5).repeat(2), *range(5, 17)]
    options = {"against": "b", "study": "id", "scale": "ratio", "small_sample": False}
    results = (frame.pv.compare_pooled("test", confidence_level=c, **options) for c in (0.99, 0.5))
    wide, narrow = (np.ptp(np.log(interval(row, "sensitivity_ratio"))) for row in results)
    close(wide / narrow, stats.t.isf(0.005, 4) / stats.t.isf(0.25, 4), 1e-6)


def test_ratios_with_one_study_of_each_test_come_from_their_own_limits():
    frame = tables((31, 3, 12, 32), (40, 20, 9, 71), test=["a", "b"])
    result = frame.pv.compare_pooled("test", against="b", scale="ratio")
    own = frame.pv.pool("test")
    (p1, l1, _), (p2, _, u2) = (interval(own, "sensitivity", row) for row in (0, 1))
    lower = optimize.brentq(lambda r: p1 - r * p2 - np.hypot(p1 - l1, r * (u2 - p2)), 0, 99)
    close(result["sensitivity_ratio_lower"], lower, 1e-9)
    (lr1, l1, u1), (lr2, l2, u2) = (interval(own, "lr_positive", row) for row in (0, 1))
    close(interval(result, "lr_positive_ratio"), [lr1 / lr2, l1 / u2, u1 / l2], 1e-9)


@pytest.mark.parametrize(("scale", "combine"), [("difference", np.subtract), ("ratio", np.divide)])
def test_paired_limits_are_the_extremes_on_students_ellipse(scale, combine):
    a, b = paired()
    logits = np.array([a[:, 0], b[:, 0]])
    angles = np.linspace(0, 2 * np.pi, 10_000)
    offsets = np.linalg.cholesky(np.cov(logits) / 9) @ [np.cos(angles), np.sin(angles)]
    values = combine(*expit(logits.mean(axis=1)[:, None] + stats.t.isf(0.025, 8) * offsets))
    result = huge_studies(a=a, b=b).pv.compare_pooled("test", against="b", study="id", scale=scale)
    close(interval(result, f"sensitivity_{scale}")[1:], [values.min(), values.max()], 1e-5)


def partly_paired(k):
    logits = np.vstack([sample(k, 2) * [2, 1] - [1, 0], sample(8, 3)])
    right = np.random.default_rng(k).binomial(80, expit(logits))
    frame = pd.DataFrame(np.hstack([right, 80 - right]), columns=["tp", "tn", "fn", "fp"])
    return frame.assign(test=["a"] * k + ["b"] * 8, id=[*range(k), *range(1, 9)])


@pytest.mark.parametrize("k", [2, 4, 6])
@pytest.mark.parametrize(("scale", "combine"), [("difference", np.subtract), ("ratio", np.divide)])
def test_limits_and_p_agree_around_the_contrast_of_what_pool_gives(k, scale, combine):
    frame, options = partly_paired(k), {"study": "id", "prevalence": 0.1}
    pooled = frame.pv.pool("test", small_sample=True, **options)
    options |= {"against": "b", "scale": scale}
    result = frame.pv.compare_pooled("test", **options).iloc[0]
    for name in ("sensitivity", "specificity", "ppv", "npv"):
        close(result[f"{name}_{scale}_estimate"], combine(*pooled[f"{name}_estimate"]), 1e-12)
    at_p = frame.pv.compare_pooled("test", confidence_level=1 - result["ppv_p"], **options)
    close(np.abs(np.array(interval(at_p, f"ppv_{scale}")[1:]) - combine(1, 1)).min(), 0, 1e-5)


def test_large_groups_get_welchs_test_with_no_refits():
    a, b = sample(60, 0) * 2 - [1.5, 2], sample(7, 1)
    result = huge_studies(a=a, b=b).pv.compare_pooled("test", against="b")
    expected = stats.ttest_ind(a, b, equal_var=False).pvalue
    close(result[["sensitivity_p", "specificity_p"]].iloc[0], expected, 1e-4)


def test_identical_paired_tests_keep_the_binomial_variance():
    frame = tables(*[(40, 10, 5, 45)] * 12, test=["a", "b"] * 6, id=np.arange(6).repeat(2))
    result = frame.pv.compare_pooled("test", against="b", study="id").iloc[0]
    assert (
        result["sensitivity_difference_lower"]
        < -0.05
        < 0.05
        < result["sensitivity_difference_upper"]
    )
    close(result["sensitivity_p"], 1, 1e-9)


def test_leaving_one_out_is_pooling_the_rest():
    frame = partly_paired(4).assign(id=[0, 0, 1, 2, *range(8)])
    review = fit_groups(frame, Settings(), "test", study="id").read.review
    with np.errstate(all="ignore"):
        without = leave_one_out(review, "glmm", small_sample=True)
    expected = [
        rows[rows["id"] != study].pv.pool(small_sample=True)["sensitivity_estimate"].iloc[0]
        for _, rows in frame.groupby("test")
        for study in rows["id"].unique()
    ]
    assert without.group.tolist() == [0] * 3 + [1] * 8
    close(np.sort(expit(without.fits.mean[:, 0])), np.sort(expected), 1e-6)


def test_the_overall_test_of_separate_studies_is_krishnamoorthy_and_yus():
    a, b = 2 * sample(6, 0, (0.9, 1)), sample(14, 1)
    parts = [np.cov(rows.T) / len(rows) for rows in (a, b)]
    precision, difference = np.linalg.inv(sum(parts)), a.mean(axis=0) - b.mean(axis=0)
    shares = [part @ precision for part in parts]
    nu = 6 / sum(
        (np.trace(share @ share) + np.trace(share) ** 2) / dof
        for share, dof in zip(shares, (5, 13), strict=True)
    )
    expected = stats.f.sf(difference @ precision @ difference * (nu - 1) / (2 * nu), 2, nu - 1)
    result = huge_studies(a=a, b=b).pv.compare_pooled("test", against="b").iloc[0]
    close(result["overall_p"], expected, 1e-5)
    assert "overall_p" not in result["compare_note"]


def test_the_overall_test_does_not_depend_on_the_order_of_the_tests():
    frame = huge_studies(a=sample(4, 0), b=sample(9, 1), c=sample(7, 2))
    renamed = frame.replace({"test": {"a": "z"}})
    first = frame.pv.compare_pooled("test", against="b", study="id")
    close(
        renamed.pv.compare_pooled("test", against="c", study="id")["overall_p"],
        first["overall_p"],
        1e-6,
    )


def test_an_overall_p_that_needs_the_shared_model_gets_a_note():
    frame = huge_studies(a=sample(6, 0), b=sample(9, 1), c=sample(1, 2))
    result = frame.pv.compare_pooled("test", against="b")
    assert "overall_p assumes equal heterogeneity" in result["compare_note"][0]
