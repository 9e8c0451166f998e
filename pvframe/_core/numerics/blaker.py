"""Blaker's (2000) confidence limits for a proportion, from x events in n trials.

A proportion p below x/n is accepted if

    P(X >= x) + P(X <= k) > 2 tail,   for the largest k with P(X <= k) <= P(X >= x)

The lower limit is the least such p. Going up from Clopper and Pearson's limit, it is where either
the sum rises through 2 tail, or k grows by one and the sum jumps past it.
"""

import numpy as np

from pvframe._core.numerics import Array, beta, binomial
from pvframe._core.numerics.roots import find_roots


def lower_logit(events: Array, non_events: Array, tail: float) -> Array:
    """The log-odds of the lower limit."""
    limit = beta.logit_quantile(events, non_events + 1, tail)
    finite = np.flatnonzero(np.isfinite(limit))
    x, n = events[finite], events[finite] + non_events[finite]
    # The limit lies between Clopper and Pearson's for this tail and for twice this tail.
    low, high = limit[finite], beta.logit_quantile(x, non_events[finite] + 1, min(2 * tail, 0.5))
    k = _last_count_in_tail(n, low, tail)

    def equation(logit: Array, rows: Array) -> Array:
        upper_tail = _at_least(x[rows], n[rows], logit)
        rise = upper_tail + _at_most(k[rows], n[rows], logit) - 2 * tail
        jump = upper_tail - _at_most(k[rows] + 1, n[rows], logit)
        return np.asarray(np.maximum(rise, jump) / tail)

    root = find_roots(equation, low, high + 1e-9 * (high - low), 1e-12)
    limit[finite] = np.where(np.isnan(root), low, root)
    return limit


def _at_least(k: Array, n: Array, logit: Array) -> Array:
    """P(X >= k), for a binomial X whose events have this log-odds."""
    return beta.logit_cdf(k, n - k + 1, logit)


def _at_most(k: Array, n: Array, logit: Array) -> Array:
    return np.where(k < 0, 0, np.where(k >= n, 1, _at_least(n - k, n, -logit)))


def _last_count_in_tail(n: Array, logit: Array, tail: float) -> Array:
    """The largest k with P(X <= k) <= tail, by bisection; -1 if there is none."""
    p = beta.expit(logit)
    low, high = binomial.likely_range(n, p, tail)[0] - 1, np.ceil(n * p) + 1
    while len(rows := np.flatnonzero(high - low > 1)):
        middle = np.floor((low[rows] + high[rows]) / 2)
        in_tail = _at_most(middle, n[rows], logit[rows]) <= tail
        low[rows[in_tail]], high[rows[~in_tail]] = middle[in_tail], middle[~in_tail]
    return np.asarray(low)
