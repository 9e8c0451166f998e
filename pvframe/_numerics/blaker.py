"""Blaker's (2000) limits for a proportion.

A rate is accepted if the observed tail, plus the largest opposite tail that is no greater, passes
twice `tail`. From Clopper and Pearson's limit inwards, that first happens where the sum rises
through it, or where the opposite tail gains one more count.
"""

import numpy as np

from pvframe._numerics import Array, beta, binomial
from pvframe._numerics.roots import find_roots


def lower_logit(events: Array, others: Array, tail: float) -> Array:
    limit = beta.logit_quantile(events, others + 1, tail)
    rows = np.flatnonzero(np.isfinite(limit))
    x, y, outer = events[rows], others[rows], limit[rows]
    inner = beta.logit_quantile(x, y + 1, min(2 * tail, 0.5))
    opposite = _last_count_within(x + y, outer, tail)

    def excess(logit: Array, at: Array) -> Array:
        size, count = x[at] + y[at], opposite[at]
        observed = _at_least(x[at], size, logit)
        gain = observed - _at_most(count + 1, size, logit)
        return np.asarray(
            np.maximum(observed + _at_most(count, size, logit) - 2 * tail, gain) / tail
        )

    found = find_roots(excess, outer, inner + 1e-9 * (inner - outer), 1e-12)
    limit[rows] = np.where(np.isnan(found), outer, found)
    return limit


def _at_least(count: Array, size: Array, logit: Array) -> Array:
    return beta.distribution(count, size - count + 1, logit)


def _at_most(count: Array, size: Array, logit: Array) -> Array:
    inside = _at_least(size - count, size, -logit)
    return np.where(count < 0, 0, np.where(count >= size, 1, inside))


def _last_count_within(size: Array, logit: Array, tail: float) -> Array:
    """The largest count with at most `tail` of the probability up to it; -1 if there is none."""
    rate = beta.expit(logit)
    low, high = binomial.likely_range(size, rate, tail)[0] - 1, np.ceil(size * rate) + 1
    while len(rows := np.flatnonzero(high - low > 1)):
        middle = np.floor((low[rows] + high[rows]) / 2)
        within = _at_most(middle, size[rows], logit[rows]) <= tail
        low[rows[within]], high[rows[~within]] = middle[within], middle[~within]
    return np.asarray(low)
