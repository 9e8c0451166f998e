"""The normal approximation of Reitsma et al. (2005), by REML. Only L's entries are searched for."""

from dataclasses import replace

import numpy as np

from pvframe._numerics import Array
from pvframe._pooling import search
from pvframe._pooling.problems import Estimates, Problems, between_of


def needs_halves(problems: Problems) -> Array:
    return np.asarray(problems.sums((problems.right * problems.wrong == 0).any(axis=0) * 1) > 0)


def fit(problems: Problems) -> Estimates:
    """As `glmm.fit`. A rate that is not wanted is independent of the other, so it does no harm."""
    halves = 0.5 * needs_halves(problems)[problems.owner]
    right, wrong = problems.right + halves, problems.wrong + halves
    problems = replace(problems, right=right, wrong=wrong, free=problems.free[:, -3:])
    no_means = np.empty((len(problems), 0))
    entries = search.from_several_starts(_objective, problems, np.log(right / wrong), no_means)
    entries, _, misfit = search.settle(_objective, problems, entries)
    return _profile(problems, np.where(np.isnan(misfit)[:, None], np.nan, entries))[1]


def _inverse(matrices: Array, determinants: Array) -> Array:
    return np.asarray(matrices[:, ::-1, ::-1] * [[1, -1], [-1, 1]] / determinants[:, None, None])


def _profile(problems: Problems, entries: Array) -> tuple[Array, Estimates]:
    """The gradient of minus the restricted log-likelihood, and the estimates that go with L."""
    owner, between = problems.owner, between_of(entries)
    logits = np.log(problems.right / problems.wrong).T[:, :, None]
    one, two = variances = 1 / problems.right + 1 / problems.wrong
    # Written as a sum of positive terms, which holds when the correlation is ±1.
    determinants = (entries[:, 0] * entries[:, 2])[owner] ** 2 + one * two
    determinants += between[owner, 0, 0] * two + between[owner, 1, 1] * one
    weights = _inverse(between[owner] + variances.T[:, :, None] * np.eye(2), determinants)
    information = problems.sums(weights)
    size = information[:, 0, 0] * information[:, 1, 1] - information[:, 0, 1] ** 2
    covariance = _inverse(information, size)
    mean = covariance @ problems.sums(weights @ logits)
    residuals = logits - mean[owner]
    pulls = weights @ residuals
    misfit = problems.sums(np.log(determinants) + (pulls * residuals).sum(axis=(1, 2))) + np.log(
        size
    )
    lost = pulls * pulls.transpose(0, 2, 1) + weights @ covariance[owner] @ weights
    lower = np.zeros((len(entries), 2, 2))
    lower[:, [0, 1, 1], [0, 0, 1]] = entries
    gradient = ((information - problems.sums(lost)) @ lower)[:, [0, 1, 1], [0, 0, 1]]
    influence = (covariance[owner] @ pulls)[..., 0]
    return gradient, Estimates(mean[..., 0], covariance, between, misfit / 2, influence)


def _objective(problems: Problems, entries: Array) -> tuple[Array, Array, Array]:
    """The Hessian only steers the search here, so differences of the gradient will do."""
    gradient, estimates = _profile(problems, entries)
    variances = (1 / problems.right + 1 / problems.wrong).min(axis=0)
    least = np.minimum.reduceat(variances, problems.sizes.cumsum() - problems.sizes)
    step = 1e-6 * (np.abs(entries).max(axis=1) + np.sqrt(least))[:, None]
    moved = [(_profile(problems, entries + step * axis)[0] - gradient) / step for axis in np.eye(3)]
    hessian = np.stack(moved, axis=1)
    return estimates.misfit, gradient, (hessian + hessian.transpose(0, 2, 1)) / 2
