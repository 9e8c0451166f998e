"""One bivariate binomial model with a mean for each test or subgroup, which is called a level.

    theta_i ~ Normal(mu of table i's level, Sigma),  with one Sigma for all levels.

This is the bivariate meta-regression on indicators of the level.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis import glmm, sandwich
from pvframe._stats.meta_analysis.model import FEWEST_FOR_CORRELATION, Means
from pvframe._stats.meta_analysis.problems import Estimates, Problems
from pvframe._stats.meta_analysis.studies import Review


@dataclass(frozen=True)
class Levels:
    # With a level for each group.
    fits: Means
    # Between all the means, indexed by level, rate, level and rate.
    covariance: Array
    # Of the test that all levels have the same means.
    overall_p: float
    converged: bool


def fit_levels(review: Review, small_sample: bool) -> Levels:
    """Fit n tables in m levels, and test whether the levels' means are equal.

    Where each table is its own study, that is the likelihood ratio test, on m - 1 degrees of
    freedom for each rate. `small_sample` multiplies its statistic by (n - m) / n, divides V by the
    same, and takes t on n - m degrees of freedom, as in a linear model.

    Where a study has several tables, V is the sandwich, and t has one degree of freedom fewer than
    there are studies. A level that itself has several tables from one study counts only its own.

    These small-sample rules are our own. `equal` in benchmarks/review_coverage.py measures the
    overall test's type I error, which is too high where the levels' Sigmas differ.
    """
    totals, groups = review.totals, review.groups
    n, m, k = len(review.group), np.count_nonzero(review.n_tables), len(np.unique(review.study))
    # By rate, whether there is a variance to estimate.
    has_variance: Array = ((review.right * review.wrong).sum(axis=1) > 0) & (n > m)
    has_correlation = has_variance.all() and k >= FEWEST_FOR_CORRELATION
    at_boundary = totals[0] * totals[1] == 0
    free_means = ~at_boundary & has_variance
    free_cholesky = np.array([has_variance[0], has_correlation, has_variance[1]])
    full = _fit(review, review.group, np.append(free_means, free_cholesky))

    if n > k:
        covariance = sandwich.across_levels(review, full)
        dof = np.maximum(np.where(review.n_tables > review.studies, review.studies, k) - 1, 1)
        overall_p = _hotelling_p(full.mean[0], covariance, free_means, k)
    else:
        correction = (n - m) / n if small_sample and n > m else 1.0
        covariance = full.covariance[0] / correction
        dof = np.full(groups, max(n - m, 1) if small_sample else np.inf)
        null = _fit(review, np.zeros(n, np.intp), np.append(has_variance, free_cholesky))
        statistic = max(2 * (null.neg_loglik[0] - full.neg_loglik[0]), 0) * correction
        overall_p = float(chdtrc(has_variance.sum() * (m - 1), statistic))

    nan_mask = np.where(free_means, 1, np.nan)
    covariance = covariance.reshape(groups, 2, groups, 2) * nan_mask[:, :, None, None] * nan_mask
    means = Means(
        from_totals=(review.n_tables > 0)[:, None] & (at_boundary | (n == m)),
        totals=totals,
        mean=full.mean[0].reshape(groups, 2) * nan_mask,
        covariance=covariance[np.arange(groups), :, np.arange(groups)],
        dof=dof,
    )
    converged = not np.isnan(full.neg_loglik[0])
    return Levels(means, covariance, overall_p if has_variance.any() else np.nan, converged)


def _fit(review: Review, level: Array, free: Array) -> Estimates:
    return glmm.fit(Problems(review.right, review.wrong, level, np.array([len(level)]), free[None]))


def _hotelling_p(mean: Array, covariance: Array, free: Array, k: int) -> float:
    """Hotelling's test, as the likelihood ratio would take one study's tables for several studies.

    For k studies, and the q differences D mean between successive levels' means,

        T² = (D mean)' inverse(D V D') (D mean),    T² (k - q) / (q (k - 1)) ~ F(q, k - q).
    """
    unit_vectors = np.eye(len(mean)).reshape(-1, 2, len(mean))
    d = np.vstack([np.diff(unit_vectors[free[:, rate], rate], axis=0) for rate in (0, 1)])
    q, differences = len(d), d @ mean
    if not 0 < q < k or np.isnan(differences).any():
        return np.nan
    t_squared = differences @ np.linalg.pinv(d @ covariance @ d.T) @ differences
    return float(fdtrc(q, k - q, t_squared * (k - q) / (q * (k - 1))))
