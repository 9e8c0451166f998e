"""Limits for a handful of studies, which say too little about tau for it to be taken as known.

Each rate has its own binomial-normal model, and tau is integrated out:

    p(mu | counts) ∝ p(mu) integral of p(tau) product_i L_i(mu, tau) dtau
    L_i = integral of Binomial(x_i | expit(mu + tau u)) phi(u) du

p(tau) is half-normal with scale 2, and expit(mu) has a Beta(1/4, 1/4) prior. The limits are the
posterior's equal-tailed quantiles, with the two rates independent. These priors are our own choice,
made for their coverage, which `pooled` in benchmarks/review_coverage.py measures.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_expit, ndtr, ndtri

from pvframe._core.numerics import Array
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.meta_analysis.problems import observed_logits, sum_by
from pvframe._stats.meta_analysis.quadrature import log_likelihood_of_one_rate
from pvframe._stats.meta_analysis.studies import Review

_PRIOR_SCALE = 2.0
# Jeffreys' shape of 1/2 pulls high rates so far towards 50% that two studies cover under 93%.
_PRIOR_SHAPE = 0.25
# The grids reach this far from the centre of mu, and from a tau of 0.
_MU_RANGE, _TAU_RANGE = 40.0, 6 * _PRIOR_SCALE
_MU_POINTS, _TAU_POINTS = 101, 16
# A posterior is kept as its quantiles at Phi(z), for each of these normal scores z.
_SCORES = np.linspace(-7, 7, 141)
_GROUPS_PER_BLOCK = 8


@dataclass(frozen=True)
class Posteriors:
    review: Review
    # For each group, whether its limits come from here.
    applies: Array

    @cached_property
    def quantiles(self) -> Array:
        """Of the mean logits, by rate, group (of those where it applies) and normal score."""
        review = self.review[self.applies[self.review.group]]
        # A study's tables may be of the same people, so they are averaged.
        _, first, study = np.unique(review.clusters, return_index=True, return_inverse=True)
        successes, failures = (
            sum_by(study, (counts * review.rate_weights).T, (len(first), 2))
            for counts in (review.right, review.wrong)
        )
        groups, group = np.unique(review.group[first], return_inverse=True)
        quantiles = np.empty((2, len(groups), len(_SCORES)))

        def work(block: slice) -> None:
            rows = slice(*np.searchsorted(group, [block.start, block.stop]))
            for rate in (0, 1):
                counts = successes[rows, rate], failures[rows, rate]
                quantiles[rate, block] = _quantiles(*counts, group[rows] - block.start)

        for_each_block(work, len(groups), _GROUPS_PER_BLOCK, None)
        return quantiles


def limits(quantiles: Array, tail: float) -> Array:
    """The lower and upper limits, by group."""
    return at_scores(quantiles, ndtri(tail) * np.array([1, -1])).T


def at_scores(quantiles: Array, scores: Array) -> Array:
    """The quantiles at other normal scores, which replace the last index."""
    position = np.interp(scores, _SCORES, np.arange(len(_SCORES)))
    left = np.minimum(position.astype(np.intp), len(_SCORES) - 2)
    return np.asarray(quantiles[..., left] + np.diff(quantiles)[..., left] * (position - left))


def limits_of_sum(first: Array, second: Array, tail: float) -> Array:
    """The lower and upper limits of the sum of two independent terms, from their quantiles.

    Write their normal scores as (u + v) / sqrt(2) and (u - v) / sqrt(2), for independent standard
    normal u and v. The sum rises with u, so P(sum < c) is the mean over v of Phi(the u at which it
    is c). That is smooth in v, however unequal the two terms' spreads are.
    """
    nodes, weights = np.polynomial.hermite_e.hermegauss(11)
    v, u = nodes[:, None], _SCORES[::2]
    sums = at_scores(first, (u + v) / np.sqrt(2)) + at_scores(second, (u - v) / np.sqrt(2))
    low, high = (np.tile(bound(sums, axis=(1, 2)), (2, 1)) for bound in (np.min, np.max))
    for _ in range(32):
        middle = (low + high) / 2
        below = ndtr(_interpolate(middle.T[:, None], sums, u)).T
        is_low = (below * weights[:, None]).sum(axis=1) / weights.sum() < [[tail], [1 - tail]]
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return np.asarray((low + high) / 2)


def _quantiles(successes: Array, failures: Array, group: Array) -> Array:
    """For one rate, by group and normal score. The studies are in the order of their groups."""
    logits = observed_logits(successes, failures)
    k = np.bincount(group)
    spread = np.bincount(group, (logits - (np.bincount(group, logits) / k)[group]) ** 2) / k
    weights = 1 / (1 / (successes + 0.5) + 1 / (failures + 0.5) + spread[group])
    precision = np.bincount(group, weights)[:, None]
    centre, scale = np.bincount(group, weights * logits)[:, None] / precision, precision**-0.5

    # Both grids are even in arcsinh, so are fine at the peak and still reach far into the tails.
    steps = np.linspace(-1, 1, _MU_POINTS)
    mu_reach = np.arcsinh(_MU_RANGE / scale)
    mu = centre + scale * np.sinh(mu_reach * steps)
    y = np.arcsinh(2 * _TAU_RANGE / scale) * (np.arange(_TAU_POINTS) + 0.5) / _TAU_POINTS
    tau = scale / 2 * np.sinh(y)
    by_study = log_likelihood_of_one_rate(
        successes[:, None, None], failures[:, None, None], mu[group, :, None], tau[group, None, :]
    )
    log_density = np.add.reduceat(by_study, k.cumsum() - k)
    log_density += (np.log(np.cosh(y)) - (tau / _PRIOR_SCALE) ** 2 / 2)[:, None, :]
    log_prior = _PRIOR_SHAPE * (log_expit(mu) + log_expit(-mu))
    log_density += (log_prior + np.log(np.cosh(mu_reach * steps)))[:, :, None]
    density = np.exp(log_density - log_density.max(axis=(1, 2), keepdims=True)).sum(axis=2)

    # This is the trapezoid rule with its end correction. Each tail is summed from its own end.
    mass = (density[:, 1:] + density[:, :-1]) / 2
    mass = np.maximum(mass - np.diff(np.gradient(density, axis=1)) / 12, mass / 2) + 1e-300
    mass /= mass.sum(axis=1, keepdims=True)
    below, above = mass.cumsum(axis=1)[:, :-1], mass[:, ::-1].cumsum(axis=1)[:, -2::-1]
    scores = np.where(below < above, ndtri(below), -ndtri(above))
    position = _interpolate(_SCORES[None], scores, steps[1:-1])
    return np.asarray(centre + scale * np.sinh(mu_reach * position))


def _interpolate(x: Array, xs: Array, ys: Array) -> Array:
    """`np.interp` along the last index of `x` and `xs`, for many rows that share `ys`."""
    right = (xs[..., None, :] < x[..., None]).sum(axis=-1).clip(1, len(ys) - 1)
    x0, x1 = (np.take_along_axis(xs, index, axis=-1) for index in (right - 1, right))
    share = ((x - x0) / np.maximum(x1 - x0, 1e-300)).clip(0, 1)
    return np.asarray(ys[right - 1] + share * (ys[right] - ys[right - 1]))
