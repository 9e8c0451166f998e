"""`compare`, against peers and a numerical delta method on the eight cells of a paired table."""

import numpy as np
import pandas as pd
import pytest
from helpers import close, gene70, interval
from scipy import optimize, stats
from statsmodels.stats.proportion import proportion_confint, proportions_ztest
from statsmodels.tools.numdiff import approx_fprime_cs

Z = stats.norm.isf(0.025)
# Among the cases and then the controls: positive by both, the test, the comparator, and neither.
CELLS = np.array([20, 9, 3, 4, 6, 2, 7, 45])
NO_FALSE_POSITIVE = np.array([20, 9, 3, 4, 0, 0, 7, 53])
INDEPENDENT = gene70(comparator_tp=40, comparator_cases=60, comparator_fp=9, comparator_controls=80)


def margins(cells):
    """The true and the false positives of both tests, and the numbers of cases and controls."""
    return cells[0] + cells[1:3], cells[4] + cells[5:7], cells[:4].sum(), cells[4:].sum()


def paired(cells):
    tp, fp, cases, controls = margins(cells)
    counts = {"tp": tp[0], "fp": fp[0], "comparator_tp": tp[1], "comparator_fp": fp[1]}
    counts |= {"both_tp": cells[0], "both_fp": cells[4], "cases": cases, "controls": controls}
    return pd.DataFrame([counts])


def log_ppvs(cells):
    tp, fp, _, _ = margins(cells)
    return np.log(tp / (tp + fp))


def log_lrs(cells):
    tp, fp, cases, controls = margins(cells)
    return np.log(tp / cases / (fp / controls))


def delta_covariance(function, cells):
    """These functions do not depend on the total, so the cells may be taken as Poisson counts."""
    jacobian = approx_fprime_cs(cells * 1.0, function)
    return jacobian * cells @ jacobian.T


def mover_margins(first, second, r, ratio=1.0):
    """How far the limits of first - ratio * second lie below and above it (Zou and Donner)."""
    (p1, l1, u1), (p2, l2, u2) = first, ratio * second
    x, y = np.array([p1 - l1, u1 - p1]), np.array([u2 - p2, p2 - l2])
    return np.sqrt(x**2 + y**2 - 2 * r * x * y) * [-1, 1]


@pytest.mark.parametrize(
    ("cells", "scale", "cohort"),
    [
        (CELLS, "difference", False),
        (CELLS, "difference", True),
        (CELLS, "ratio", False),
        (NO_FALSE_POSITIVE, "ratio", True),
    ],
)
def test_predictive_values_are_joined_by_mover_with_their_correlation(cells, scale, cohort):
    options = {"design": "cohort"} if cohort else {"prevalence": 0.1}
    alone = pd.DataFrame(dict(zip(("tp", "fp", "cases", "controls"), margins(cells), strict=True)))
    first, second = (interval(alone.pv.ci(**options), row=row) for row in (0, 1))
    (v1, v12), (_, v2) = delta_covariance(log_ppvs if cohort else log_lrs, cells + 0.25)
    r = v12 / np.sqrt(v1 * v2)

    def limit_of_difference(ratio, side):
        return first[0] - ratio * second[0] + mover_margins(first, second, r, ratio)[side]

    expected = [limit_of_difference(1, side) for side in (0, 1)]
    if scale == "ratio":
        expected = [optimize.brentq(limit_of_difference, 0.01, 99, (side,)) for side in (0, 1)]
    result = paired(cells).pv.compare(scale=scale, **options)
    close(interval(result, f"ppv_{scale}")[1:], expected, 1e-9)


def test_a_ratio_of_likelihood_ratios_with_a_zero_cell_is_walds_on_padded_counts():
    padded, contrast = NO_FALSE_POSITIVE + 0.25, np.array([1, -1])
    centre = contrast @ log_lrs(padded)
    se = np.sqrt(contrast @ delta_covariance(log_lrs, padded) @ contrast)
    result = paired(NO_FALSE_POSITIVE).pv.compare(prevalence=0.1, scale="ratio")
    close(interval(result, "lr_positive_ratio"), [np.inf, np.exp(centre - Z * se), np.inf], 1e-9)
    close(result["lr_positive_p"], 2 * stats.norm.sf(centre / se), 1e-9)


def test_a_paired_ratio_of_rates_is_bonett_and_prices():
    x, n, discordant = np.array([29, 23]), 32, 12
    p = (x + 1) / (n + 2)
    k = np.sqrt((discordant + 2) / (x + 1).prod()) / np.sqrt((1 - p) / (x + 1)).sum()
    (l1, l2), (u1, u2) = proportion_confint(x, n, 2 * stats.norm.sf(k * Z), "wilson")
    result = paired(CELLS).pv.compare(prevalence=0.1, scale="ratio")
    close(interval(result, "sensitivity_ratio"), [29 / 23, l1 / u2, u1 / l2], 1e-9)


def test_an_independent_ratio_of_rates_is_gart_and_nams():
    x, n = np.array([31, 40]), np.array([34, 60])

    def corrected_score(ratio):
        p2 = min(np.roots([n.sum() * ratio, -(n[0] * ratio + x[0] + n[1] + x[1] * ratio), x.sum()]))
        p, weights = np.array([ratio * p2, p2]), np.array([1, -ratio])
        variance = weights**2 @ (p * (1 - p) / n)
        third_moment = weights**3 @ (p * (1 - p) * (1 - 2 * p) / n**2)
        return weights @ (x / n) / variance**0.5 - (Z**2 - 1) * third_moment / (6 * variance**1.5)

    _, lower, upper = interval(
        INDEPENDENT.pv.compare(design="cohort", scale="ratio"), "sensitivity_ratio"
    )
    close([corrected_score(lower), corrected_score(upper)], [Z, -Z], 1e-6)


def test_independent_groups_get_pearsons_test():
    result = INDEPENDENT.pv.compare(design="cohort")
    close(result["sensitivity_p"], proportions_ztest([31, 40], [34, 60])[1])
    close(result["ppv_p"], proportions_ztest([31, 40], [43, 49])[1])


@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_a_one_sided_mcnemar_test_is_the_binomial_test(alternative):
    result = paired(CELLS).pv.compare(prevalence=0.1, alternative=alternative)
    close(result["sensitivity_p"], stats.binomtest(9, 12, alternative=alternative).pvalue)
