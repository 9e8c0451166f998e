"""Single formulas, each against a calculation that takes another route."""

import numpy as np
import pytest
from helpers import close, gene70, interval, tables
from scipy import optimize, special, stats

from pvframe import Beta, methods
from pvframe._core.numerics import auc_interval, beta, mover, normal_p, paired, score_limits
from pvframe._core.numerics.gart_nam_score import Score

Z = stats.norm.isf(0.025)


@pytest.fixture(autouse=True)
def _without_floating_point_warnings():
    """The numerical routines leave this to their callers."""
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize(
    ("alternative", "p"), [("greater", 0.025), ("less", 0.975), ("two-sided", 0.05)]
)
def test_normal_p_values(alternative, p):
    close(normal_p(np.array([Z]), alternative), [p])


@pytest.mark.parametrize(("auc", "side"), [(1.0, 1), (0.5, 1), (0.5, 2), (0.0, 2)])
def test_an_auc_with_no_variance_has_score_limits(auc, side):
    theta = auc_interval.limits(auc_interval.Area(*np.array([[auc], [0], [8], [15]])), Z)[side, 0]
    # Hanley and McNeil's variance, with the larger group's size in both of its terms.
    q1, q2, size = theta / (2 - theta), 2 * theta**2 / (1 + theta), 15
    variance = (theta * (1 - theta) + (size - 1) * (q1 + q2 - 2 * theta**2)) / (8 * 15)
    close((auc - theta) / np.sqrt(variance), Z if side == 1 else -Z, 1e-9)


def wald(estimate, se):
    return np.array([estimate, estimate - Z * se, estimate + Z * se])


@pytest.mark.parametrize("correlation", [-0.4, 0.6])
def test_mover_on_wald_limits_gives_those_of_wald_and_fieller(correlation):
    first, second = wald(0.8, 0.05), wald(0.5, 0.07)
    v1, v2, covariance = 0.05**2, 0.07**2, correlation * 0.05 * 0.07
    expected = wald(0.3, np.sqrt(v1 + v2 - 2 * covariance))
    close(mover.difference(first, second, correlation), expected)
    quadratic = [0.5**2 - Z**2 * v2, -2 * (0.8 * 0.5 - Z**2 * covariance), 0.8**2 - Z**2 * v1]
    close(mover.ratio(first, second, correlation)[1:], np.sort(np.roots(quadratic)))


def test_mcnemars_tail_on_both_sides_of_the_stored_table():
    k, discordant = np.array([[3, 480, 480, 2440, 1500], [12, 1000, 1001, 5000, 1500]], float)
    close(paired.mcnemar_tail(k, discordant), stats.binom.cdf(k, discordant, 0.5))


@pytest.mark.parametrize("tail", [0.025, 1e-6])
def test_beta_quantiles_invert_the_distribution_function(tail):
    a, b = (grid.ravel() for grid in np.meshgrid(*[[0.5, 4, 5, 7, 10, 30, 400.0]] * 2))
    cdf = special.betainc(a, b, beta.lower_quantile(a, b, tail))
    np.testing.assert_allclose(cdf, tail, rtol=1e-10)


@pytest.mark.parametrize("counts", [(31, 3, 12, 32), (34, 0, 12, 32), (31, 3, 0, 44)])
def test_gart_nam_with_a_sampled_prevalence_against_a_plain_sum(counts):
    # The ratio's limits at the midpoints of a grid of deviates are its quantiles.
    edges = np.linspace(0, 5, 201)
    score = Score(*np.array(counts, float)[:, None])
    limits = np.array([score_limits.limits(score, z) for z in edges[1:] - 0.0125])[..., 0]
    ratios = np.concatenate(
        [np.minimum.accumulate(limits[:, 0]), np.maximum.accumulate(limits[:, 1])]
    )
    weights = np.tile(np.diff(stats.norm.cdf(edges)), 2)
    study = tables(counts, prevalence_cases=10, prevalence_total=50)
    lower = interval(study.pv.ci("gart_nam"))[1]
    prevalence = 1 / (1 + ratios * (1 - lower) / lower)
    close(weights @ stats.beta.cdf(prevalence, 10.5, 40.5), 0.025, 2e-5)


def test_mercaldo_adjusts_a_table_with_no_true_positive():
    p1, p2 = (0 + Z**2 / 2) / (10 + Z**2), (3 + Z**2 / 2) / (20 + Z**2)
    result = tables((0, 10, 3, 17)).pv.ci("mercaldo", prevalence=0.2)
    close(result["ppv_estimate"], 0.2 * p1 / (0.2 * p1 + 0.8 * p2))


def test_the_beta_method_adds_each_shape_to_its_own_count():
    method, expected = methods.Beta(prior=Beta(9, 2)), stats.beta.ppf([0.025, 0.975], 40, 5)
    close(interval(gene70().pv.accuracy(method), "sensitivity")[1:], expected)
    _, *limits = method.proportion_interval(np.array([31.0]), np.array([3.0]), 0.025)
    close(np.ravel(limits), expected)


def test_mover_j_gives_the_npv_the_complement_of_its_prior():
    # A prior of Beta(3, 1) for a positive result is one of Beta(1, 3) for a negative result.
    p1, l1 = stats.beta.ppf([0.5, 0.025], 32 + 1, 12 + 3)
    p2, u2 = stats.beta.ppf([0.5, 0.975], 3 + 1, 31 + 3)
    ratio = optimize.brentq(lambda r: p1 - r * p2 - np.hypot(p1 - l1, r * (u2 - p2)), 0, p1 / p2)
    result = gene70().pv.ci(methods.MoverJ(prior=Beta(3, 1)), prevalence=0.2)
    close(result["npv_lower"], 4 * ratio / (1 + 4 * ratio), 1e-10)


def test_the_ratio_corrected_for_verification_has_the_delta_methods_variance():
    def log_ratio(counts):
        tp, fn, fp, tn, positives, negatives = counts
        tp, fp = np.array([tp, fp]) * (1 + positives / (tp + fp))
        fn, tn = np.array([fn, tn]) * (1 + negatives / (fn + tn))
        return np.log(tp / (tp + fn) / (fp / (fp + tn)))

    # The six counts are multinomial, and the ratio does not depend on their total.
    counts = np.array([40, 12, 25, 60, 30, 300.0])
    gradient = np.array([log_ratio(counts + 1e-20j * step).imag / 1e-20 for step in np.eye(6)])
    expected = np.exp(wald(log_ratio(counts), np.sqrt(gradient**2 @ counts)))
    study = tables((40, 12, 25, 60), unverified_positives=30, unverified_negatives=300)
    result = study.pv.accuracy(ratio_method="logit", correct_verification=True)
    close(interval(result, "lr_positive"), expected, 1e-10)
