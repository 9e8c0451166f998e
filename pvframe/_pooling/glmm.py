"""The binomial model by maximum likelihood, with adaptive Gauss-Hermite quadrature.

The parameters are the two mean logits and L's three entries. A study's logits are mean + L u, with
u standard normal. The gradient is the posterior mean of the score given u, and the Hessian is
Louis's (1982), so that no standard error rests on a finite difference.
"""

from functools import cache, partial

import numpy as np

from pvframe._numerics import Array
from pvframe._pooling import search
from pvframe._pooling.search import Estimates

# Nodes per dimension. A fit stands once the next finer rule agrees with it.
_RULES = (9, 21, 45, 99, 199)
_AGREEMENT = 2e-3
_NODES_PER_BLOCK = 1 << 16
# Louis's Hessian loses its digits past this, where a study's own variance is all but 0 anyway.
_LARGEST_CELL = 1e7


def fit(right: Array, wrong: Array, rates: Array, varying: Array) -> Estimates | None:
    """`rates` marks the rates to fit, and `varying` the entries of L that are not held at 0."""
    weights = rates[:, None] * _LARGEST_CELL / np.maximum(np.minimum(right, wrong), _LARGEST_CELL)
    right, wrong = right * weights, wrong * weights
    logits = search.observed_logits(right, wrong)
    free = np.concatenate([rates, varying])
    triangles = search.starting_triangles(logits, varying)
    starts = [np.concatenate([logits.mean(axis=1), entries]) for entries in triangles]
    point = search.minimize(partial(_objective, right, wrong, _RULES[0]), starts, free)
    previous = None
    for nodes in _RULES:
        objective = partial(_objective, right, wrong, nodes)
        found = search.settle(objective, point, free)
        if found is None and nodes > _RULES[0]:
            point = search.minimize(objective, [point], free)
            found = search.settle(objective, point, free)
        if found is None:
            previous = None
            continue
        point, inverse = found
        lower = search.triangle(point[2:])
        estimates = Estimates(point[:2], inverse[:2, :2], lower @ lower.T)
        if previous is not None and _agree(previous, estimates):
            return estimates
        previous = estimates
    return None


def _agree(coarse: Estimates, fine: Estimates) -> bool:
    before, errors = np.sqrt(coarse.covariance.diagonal()), np.sqrt(fine.covariance.diagonal())
    change = np.maximum(np.abs(coarse.mean - fine.mean), np.abs(before - errors) / 5)
    return bool((change <= _AGREEMENT * errors).all())


def _objective(right: Array, wrong: Array, nodes: int, point: Array) -> tuple[float, Array, Array]:
    step = max(_NODES_PER_BLOCK // nodes**2, 1)
    lower = search.triangle(point[2:])
    modes = _modes(right, wrong, point[:2], lower)
    blocks = [
        _integrate(right[:, part], wrong[:, part], modes[:, part], point, nodes)
        for part in (slice(at, at + step) for at in range(0, right.shape[1], step))
    ]
    value, gradient, hessian = (-np.sum(parts, axis=0) for parts in zip(*blocks, strict=True))
    return float(value), gradient, hessian


def _binomial(right: Array, wrong: Array, logit: Array) -> tuple[Array, Array, Array]:
    """The log-likelihood less a constant, its slope, and minus its curvature.

    It is expanded around the observed rate of the rarer outcome, to keep digits in huge studies.
    """
    size, rarer = right + wrong, np.minimum(right, wrong)
    sign = np.where(right < wrong, 1.0, -1.0)
    centre = (rarer + 0.5) / (size + 1)
    distance = np.minimum(sign * (logit - search.observed_logits(right, wrong)), 600)
    growth = centre * np.expm1(distance)
    rate = (centre + growth) / (1 + growth)
    expected = size * rate
    return (
        rarer * distance - size * np.log1p(growth),
        sign * (rarer - expected),
        expected * (1 - rate),
    )


def _precision(weights: Array, lower: Array) -> tuple[Array, Array, Array, Array]:
    """The three entries of I + L' W L, and its determinant."""
    own = 1 + lower[0, 0] ** 2 * weights[0]
    shared, second = lower[1, 0] ** 2 * weights[1], 1 + lower[1, 1] ** 2 * weights[1]
    return own + shared, lower[1, 0] * lower[1, 1] * weights[1], second, own * second + shared


def _modes(right: Array, wrong: Array, mean: Array, lower: Array) -> Array:
    """Each study's likeliest u, over the three entries of a triangular root of its covariance."""

    def solve(weights: Array, pull: Array) -> Array:
        a, b, c, determinant = _precision(weights, lower)
        return np.asarray([c * pull[0] - b * pull[1], a * pull[1] - b * pull[0]] / determinant)

    logits = search.observed_logits(right, wrong)
    _, _, weights = _binomial(right, wrong, logits)
    u = solve(weights, lower.T @ (weights * (logits - mean[:, None])))
    for _ in range(200):
        _, slopes, weights = _binomial(right, wrong, mean[:, None] + lower @ u)
        pull = lower.T @ slopes - u
        step = solve(weights, pull)
        # Newton's step on a logistic likelihood is safe when shortened by this factor.
        reach = np.abs(lower @ step).max(axis=0) + 1e-300
        u += step * (np.log1p(reach) / reach)
        if not (pull * step).sum(axis=0).max() > 1e-10:
            break
    _, b, c, determinant = _precision(weights, lower)
    first = np.sqrt(c / determinant)
    return np.vstack([u, first, -first * b / c, 1 / np.sqrt(c)])


def _integrate(
    right: Array, wrong: Array, modes: Array, point: Array, nodes: int
) -> tuple[float, Array, Array]:
    """The log-likelihood of some studies, with its gradient and Hessian."""
    z, log_weights = _rule(nodes)
    right, wrong, modes = (part[..., None, None] for part in (right, wrong, modes))
    u1 = modes[0] + modes[2] * z[:, None]
    u2 = modes[1] + modes[3] * z[:, None] + modes[4] * z
    one, slope1, weight1 = _binomial(right[0], wrong[0], point[0] + point[2] * u1)
    two, slope2, weight2 = _binomial(right[1], wrong[1], point[1] + point[3] * u1 + point[4] * u2)
    log_mass = (one - u1**2 / 2 + log_weights[:, None]) + (two - u2**2 / 2 + log_weights)
    peak = log_mass.max(axis=(1, 2), keepdims=True)
    mass = np.exp(log_mass - peak)
    total = mass.sum(axis=(1, 2), keepdims=True)
    mass /= total

    scores = np.empty((5, *mass.shape))
    scores[0], scores[1], scores[2] = slope1, slope2, slope1 * u1
    scores[3], scores[4] = slope2 * u1, slope2 * u2
    means = np.einsum("psij,sij->ps", scores, mass)
    scores -= means[..., None, None]
    hessian = _gram(scores, mass)
    ones = np.ones_like(u2)
    weight1 = weight1 * mass.sum(axis=2, keepdims=True)
    hessian[np.ix_([0, 2], [0, 2])] -= _gram(np.array([np.ones_like(u1), u1]), weight1)
    hessian[np.ix_([1, 3, 4], [1, 3, 4])] -= _gram(np.array([ones, u1 * ones, u2]), weight2 * mass)
    return float((peak + np.log(total * modes[2] * modes[4])).sum()), means.sum(axis=1), hessian


def _gram(vectors: Array, weights: Array) -> Array:
    flat = vectors.reshape(len(vectors), -1)
    products: Array = (flat * weights.ravel()) @ flat.T
    return products


@cache
def _rule(nodes: int) -> tuple[Array, Array]:
    z, weights = np.polynomial.hermite_e.hermegauss(nodes)
    return z, np.log(weights) + z**2 / 2
