"""The normal approximation of Reitsma et al. (2005), by REML. The parameters are L's entries."""

from functools import partial

import numpy as np

from pvframe._numerics import Array
from pvframe._pooling import search
from pvframe._pooling.search import Estimates


def needs_halves(right: Array, wrong: Array) -> bool:
    return not (right.all() and wrong.all())


def fit(right: Array, wrong: Array, rates: Array, varying: Array) -> Estimates | None:
    """As `glmm.fit`. A rate that is not wanted is independent of the other, so it does no harm."""
    if needs_halves(right, wrong):
        right, wrong = right + 0.5, wrong + 0.5
    logits, variances = np.log(right / wrong), 1 / right + 1 / wrong
    objective = partial(_objective, logits, variances)
    point = search.minimize(objective, search.starting_triangles(logits, varying), varying)
    found = search.settle(objective, point, varying)
    return None if found is None else _profile(logits, variances, found[0])[2]


def _profile(logits: Array, variances: Array, entries: Array) -> tuple[float, Array, Estimates]:
    """Minus the restricted log-likelihood, its gradient, and the estimates that go with L."""
    lower = search.triangle(entries)
    between = lower @ lower.T
    (a, b), (_, c) = between
    one, two = variances
    # Written as a sum of positive terms, which holds when the correlation is ±1.
    determinants = (entries[0] * entries[2]) ** 2 + a * two + c * one + one * two
    weights = (np.array([[c + two, 0 * one - b], [0 * one - b, a + one]]) / determinants).T
    information = weights.sum(axis=0)
    covariance = np.linalg.pinv(information, hermitian=True)
    mean = covariance @ np.einsum("sij,js->i", weights, logits)
    residuals = logits.T - mean
    pulls = np.einsum("sij,sj->si", weights, residuals)
    value = (
        np.log(determinants).sum() + np.linalg.slogdet(information)[1] + (pulls * residuals).sum()
    )
    slope = information - pulls.T @ pulls - (weights @ covariance @ weights).sum(axis=0)
    return value / 2, (slope @ lower)[np.tril_indices(2)], Estimates(mean, covariance, between)


def _objective(logits: Array, variances: Array, entries: Array) -> tuple[float, Array, Array]:
    """The Hessian only steers the search here, so differences of the gradient will do."""
    value, gradient, _ = _profile(logits, variances, entries)
    step = 1e-6 * (np.abs(entries).max() + np.sqrt(variances.min()))
    moved = [_profile(logits, variances, entries + shift)[1] for shift in step * np.eye(3)]
    hessian = (np.array(moved) - gradient) / step
    return value, gradient, (hessian + hessian.T) / 2
