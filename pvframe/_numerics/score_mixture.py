"""Quantiles of log R + logit(prevalence), with R's Gart-Nam limits read as a distribution.

    P(sum <= x) = ∫ P(log R <= x - v) density(v) dv

Gauss-Legendre panels end at quantiles of both terms, so neither can be too narrow to be seen.
"""

import numpy as np
from scipy.special import ndtr

from pvframe._numerics import Array, beta, score_limits
from pvframe._numerics.roots import find_roots
from pvframe._numerics.score import Score

_DEVIATES = np.array([8.5, 7, 6, 5, 4, 3.2, 2.5, 1.8, 1.2, 0.6, 0.0])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_FARTHEST = 80.0


def limits(score: Score, a: Array, b: Array, tail: float) -> tuple[Array, Array]:
    """Lower and upper log-odds, for a prevalence that is Beta(a, b)."""
    lower, upper = np.log(np.array([score_limits.limits(score, z) for z in _DEVIATES])).swapaxes(
        0, 1
    )
    # A higher level keeps the widest limits so far, so that they form a distribution.
    lower = np.minimum.accumulate(lower[::-1])[::-1]
    upper = np.maximum.accumulate(upper[::-1])
    ratio_knots = np.vstack([lower, upper]).T
    below = [beta.logit_quantile(a, b, float(ndtr(-z))) for z in _DEVIATES]
    above = [-beta.logit_quantile(b, a, float(ndtr(-z))) for z in _DEVIATES[-2::-1]]
    knots = np.array(below + above).T
    return (
        _lower_limit(score, ratio_knots, a, b, knots, tail),
        -_lower_limit(score.swapped(), -ratio_knots[:, ::-1], b, a, -knots[:, ::-1], tail),
    )


def _lower_limit(
    score: Score, ratio_knots: Array, a: Array, b: Array, knots: Array, tail: float
) -> Array:
    ratio_knots = np.clip(ratio_knots, -_FARTHEST, _FARTHEST)
    deviates = np.concatenate([[np.inf], _DEVIATES, -_DEVIATES[::-1], [-np.inf]])

    def excess(x: Array, rows: Array) -> Array:
        moved = x[:, None] - ratio_knots[rows]
        ends = np.hstack([knots[rows], np.clip(moved, knots[rows, :1], knots[rows, -1:])])
        ends.sort(axis=1)
        half, middle = np.diff(ends) / 2, (ends[:, 1:] + ends[:, :-1]) / 2
        v = (middle[..., None] + half[..., None] * _NODES).reshape(len(rows), -1)
        mass = (half[..., None] * _WEIGHTS).reshape(v.shape)
        mass *= _relative_density(a[rows, None], b[rows, None], v)
        log_ratio = np.clip(x[:, None] - v, -_FARTHEST, _FARTHEST)
        z = score[rows][:, None].deviate(log_ratio)
        panel = np.repeat((middle[..., None] < moved[:, None]).sum(axis=2), len(_NODES), axis=1)
        z = np.fmin(np.fmax(z, deviates[panel + 1]), deviates[panel])
        return np.asarray(np.log((ndtr(-z) * mass).sum(axis=1) / mass.sum(axis=1) / tail + 1e-9))

    low = np.maximum(ratio_knots[:, 0], -60) + knots[:, 0]
    high = np.minimum(ratio_knots[:, -1], 60) + knots[:, -1]
    rows = np.arange(len(a))
    at_low, at_high = excess(low, rows), excess(high, rows)
    limit = find_roots(excess, low, high, 1e-10, (at_low, at_high))
    # Where the tail's share of R is exactly 0, so is the limit.
    unbounded = (at_low >= 0) | (limit < -55 + knots[:, len(_DEVIATES) - 1])
    return np.where(unbounded, -np.inf, limit)


def _relative_density(a: Array, b: Array, logit: Array) -> Array:
    """The density of logit Beta(a, b), as a share of its peak."""
    distance = logit - np.log(a / b)
    # Expand around the rarer outcome, where the two terms cancel least.
    distance = np.where(a < b, distance, -distance)
    rarer, total = np.minimum(a, b), a + b
    return np.asarray(
        np.exp(rarer * distance - total * np.log1p(rarer / total * np.expm1(distance)))
    )
