"""Each table's binomial likelihood over its random logits, by adaptive Gauss-Hermite quadrature.

A table's five parameters are two mean logits and L's three entries. Its logits are mean + L u, with
u standard normal. The gradient is the posterior mean of the score given u, and the Hessian is
Louis's (1982), so that no standard error rests on a finite difference.
"""

from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np

from pvframe._numerics import Array
from pvframe._pooling.problems import observed_logits

_NODES_PER_BLOCK = 1 << 15


class _Binomial(NamedTuple):
    """Expanded around the observed rate of the rarer outcome, to keep digits in huge studies."""

    size: Array
    rarer: Array
    sign: Array
    centre: Array
    observed: Array

    @classmethod
    def of(cls, right: Array, wrong: Array) -> Self:
        size, rarer = right + wrong, np.minimum(right, wrong)
        sign = np.where(right < wrong, 1.0, -1.0)
        return cls(size, rarer, sign, (rarer + 0.5) / (size + 1), observed_logits(right, wrong))

    def part(self, *index: Any) -> Self:
        return type(self)(*(values[index] for values in self))

    def at(self, logit: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood less a constant, its slope, and minus its curvature."""
        distance = np.minimum(self.sign * (logit - self.observed), 600)
        growth = self.centre * np.expm1(distance)
        rate = (self.centre + growth) / (1 + growth)
        expected = self.size * rate
        value = self.rarer * distance - self.size * np.log1p(growth)
        return value, self.sign * (self.rarer - expected), expected * (1 - rate)


def likelihoods(
    right: Array, wrong: Array, points: Array, nodes: int
) -> tuple[Array, Array, Array]:
    """By table, the log-likelihood with its gradient and Hessian. `points` has a row for each."""
    counts, step = _Binomial.of(right, wrong), max(_NODES_PER_BLOCK // nodes**2, 1)
    modes = _modes(counts, points.T)
    blocks = [
        _integrate(counts.part(slice(None), part), modes[:, part], points[part].T, nodes)
        for part in (slice(at, at + step) for at in range(0, len(points), step))
    ]
    value, gradient, hessian = map(np.concatenate, zip(*blocks, strict=True))
    return value, gradient, hessian


def _modes(counts: _Binomial, point: Array) -> Array:
    """Each table's likeliest u, over the three entries of a triangular root of its covariance."""
    mean, (l1, l2, l3) = point[:2], point[2:]

    def spread(u: Array) -> Array:
        return np.array([l1 * u[0], l2 * u[0] + l3 * u[1]])

    def gather(pull: Array) -> Array:
        return np.array([l1 * pull[0] + l2 * pull[1], l3 * pull[1]])

    def precision(weights: Array) -> tuple[Array, Array, Array, Array]:
        """The three entries of I + L' W L, and its determinant."""
        own, shared, second = 1 + l1**2 * weights[0], l2**2 * weights[1], 1 + l3**2 * weights[1]
        return own + shared, l2 * l3 * weights[1], second, own * second + shared

    def solve(weights: Array, pull: Array) -> Array:
        a, b, c, determinant = precision(weights)
        return np.asarray([c * pull[0] - b * pull[1], a * pull[1] - b * pull[0]] / determinant)

    _, _, weights = counts.at(counts.observed)
    u = solve(weights, gather(weights * (counts.observed - mean)))
    for _ in range(200):
        _, slopes, weights = counts.at(mean + spread(u))
        pull = gather(slopes) - u
        step = solve(weights, pull)
        going = (pull * step).sum(axis=0) > 1e-12
        if not going.any():
            break
        # Newton's step on a logistic likelihood is safe when shortened by this factor.
        reach = np.abs(spread(step)).max(axis=0) + 1e-300
        u += np.where(going, step * (np.log1p(reach) / reach), 0)
    _, b, c, determinant = precision(weights)
    first = np.sqrt(c / determinant)
    return np.vstack([u, first, -first * b / c, 1 / np.sqrt(c)])


def _integrate(
    counts: _Binomial, modes: Array, point: Array, nodes: int
) -> tuple[Array, Array, Array]:
    """Arrays are indexed by table and by the nodes of u's two parts."""
    z, log_weights = _rule(nodes)
    counts, modes, point = (
        counts.part(..., None, None),
        modes[..., None, None],
        point[..., None, None],
    )
    u1 = modes[0] + modes[2] * z[:, None]
    u2 = modes[1] + modes[3] * z[:, None] + modes[4] * z
    one, slope1, weight1 = counts.part(0).at(point[0] + point[2] * u1)
    two, slope2, weight2 = counts.part(1).at(point[1] + point[3] * u1 + point[4] * u2)
    log_mass = (one - u1**2 / 2 + log_weights[:, None]) + (two - u2**2 / 2 + log_weights)
    peak = log_mass.max(axis=(1, 2), keepdims=True)
    mass = np.exp(log_mass - peak)
    total = mass.sum(axis=(1, 2), keepdims=True)
    mass /= total

    scores = np.empty((len(mass), 5, nodes, nodes))
    for at, score in enumerate((slope1, slope2, slope1 * u1, slope2 * u1, slope2 * u2)):
        scores[:, at] = score
    flat = scores.reshape(len(mass), 5, -1)
    means = flat @ mass.reshape(len(mass), -1, 1)
    hessian = _gram(flat - means, mass)
    scores[:, 0], scores[:, 1], scores[:, 2] = 1, u1, u2
    first = _gram(scores[:, :2, :, 0], weight1 * mass.sum(axis=2, keepdims=True))
    hessian[:, [[0], [2]], [0, 2]] -= first
    hessian[:, [[1], [3], [4]], [1, 3, 4]] -= _gram(flat[:, :3], weight2 * mass)
    return (peak + np.log(total * modes[2] * modes[4])).ravel(), means[..., 0], hessian


def _gram(vectors: Array, weights: Array) -> Array:
    products: Array = (vectors * weights.reshape(len(vectors), 1, -1)) @ vectors.transpose(0, 2, 1)
    return products


@cache
def _rule(nodes: int) -> tuple[Array, Array]:
    z, weights = np.polynomial.hermite_e.hermegauss(nodes)
    return z, np.log(weights) + z**2 / 2
