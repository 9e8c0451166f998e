"""The normal approximation of Reitsma et al. (2005), by restricted maximum likelihood (REML).

    y_i = log(successes_i / failures_i) ~ Normal(mu, Sigma + C_i)
    C_i = diag(1 / successes_i + 1 / failures_i)

If any cell of a problem is 0, a half is added to all its cells. Given Sigma, the mean is that of
generalized least squares, so only L is searched for. With W_i = inverse(Sigma + C_i) and the
residuals r_i = y_i - mean,

    V = inverse(sum W_i),    mean = V sum W_i y_i
    -2 log-likelihood = sum (log det(Sigma + C_i) + r_i' W_i r_i) + log det(sum W_i) + constant
    gradient of -log-likelihood in L = (sum W_i - sum (W_i r_i r_i' W_i + W_i V W_i)) L
"""

from dataclasses import replace

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis import optimize
from pvframe._stats.meta_analysis.problems import Estimates, Problems, between_covariance


def fit(problems: Problems) -> Estimates:
    """As `glmm.fit`. A rate that is not wanted is independent of the other, so it does no harm."""
    has_zero = problems.sums((problems.successes * problems.failures == 0).any(axis=0) * 1) > 0
    correction = 0.5 * has_zero[problems.problem]
    successes, failures = problems.successes + correction, problems.failures + correction
    problems = replace(problems, successes=successes, failures=failures, free=problems.free[:, -3:])
    logits, no_means = np.log(successes / failures), np.empty((len(problems), 0))
    cholesky = optimize.from_several_starts(_objective, problems, logits, no_means)
    cholesky, _, neg_loglik = optimize.polish(_objective, problems, cholesky)
    return _profile(problems, np.where(np.isnan(neg_loglik)[:, None], np.nan, cholesky))[1]


def _inverse(matrices: Array, determinants: Array) -> Array:
    """Of symmetric 2x2 matrices."""
    return np.asarray(matrices[:, ::-1, ::-1] * [[1, -1], [-1, 1]] / determinants[:, None, None])


def _profile(problems: Problems, cholesky: Array) -> tuple[Array, Estimates]:
    """The gradient of minus the restricted log-likelihood, and the estimates that go with L."""
    problem, between = problems.problem, between_covariance(cholesky)
    y = np.log(problems.successes / problems.failures).T[:, :, None]
    c1, c2 = within = 1 / problems.successes + 1 / problems.failures
    # det(Sigma + C_i) as a sum of positive terms, which keeps its digits at a correlation of ±1.
    determinants = (cholesky[:, 0] * cholesky[:, 2])[problem] ** 2 + c1 * c2
    determinants += between[problem, 0, 0] * c2 + between[problem, 1, 1] * c1
    weights = _inverse(between[problem] + within.T[:, :, None] * np.eye(2), determinants)
    information = problems.sums(weights)
    det_information = information[:, 0, 0] * information[:, 1, 1] - information[:, 0, 1] ** 2
    covariance = _inverse(information, det_information)
    mean = covariance @ problems.sums(weights @ y)
    residuals = y - mean[problem]
    scores = weights @ residuals
    by_table = np.log(determinants) + (scores * residuals).sum(axis=(1, 2))
    neg_loglik = (problems.sums(by_table) + np.log(det_information)) / 2
    products = scores * scores.transpose(0, 2, 1) + weights @ covariance[problem] @ weights
    lower = np.zeros((len(cholesky), 2, 2))
    lower[:, [0, 1, 1], [0, 0, 1]] = cholesky
    gradient = ((information - problems.sums(products)) @ lower)[:, [0, 1, 1], [0, 0, 1]]
    influence = (covariance[problem] @ scores)[..., 0]
    return gradient, Estimates(mean[..., 0], covariance, between, neg_loglik, influence)


def _objective(problems: Problems, cholesky: Array) -> tuple[Array, Array, Array]:
    """The Hessian only steers the search here, so differences of the gradient will do."""
    gradient, estimates = _profile(problems, cholesky)
    within = (1 / problems.successes + 1 / problems.failures).min(axis=0)
    least_within = np.minimum.reduceat(within, problems.sizes.cumsum() - problems.sizes)
    step = 1e-6 * (np.abs(cholesky).max(axis=1) + np.sqrt(least_within))[:, None]
    rows = [(_profile(problems, cholesky + step * axis)[0] - gradient) / step for axis in np.eye(3)]
    hessian = np.stack(rows, axis=1)
    return estimates.neg_loglik, gradient, (hessian + hessian.transpose(0, 2, 1)) / 2
