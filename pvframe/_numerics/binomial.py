"""Binomial probabilities. `scipy.stats` takes half a second to import, so it loads on first use."""

import numpy as np

from pvframe._numerics import Array


def probability(x: Array, n: Array, p: Array) -> Array:
    from scipy.stats import binom

    return np.where((x >= 0) & (x <= n), binom.pmf(x, np.maximum(n, 0), p), 0.0)


def likely_range(n: Array, p: Array, tail: float) -> tuple[Array, Array]:
    """The first and last counts of a range with at most `tail` of the probability on each side."""
    # Bernstein's inequality gives a safe range at any size; Chernoff's bound then trims it.
    log_tail = -np.log(tail)
    mean = n * p
    reach = log_tail / 3 + np.sqrt(log_tail**2 / 9 + 2 * log_tail * mean * (1 - p))
    ends = []
    for outside in (np.maximum(mean - reach, 0), np.minimum(mean + reach, n)):
        inside = mean
        for _ in range(12):
            middle = (inside + outside) / 2
            beyond = _deviance(middle, mean) + _deviance(n - middle, n - mean) > log_tail
            inside, outside = np.where(beyond, inside, middle), np.where(beyond, middle, outside)
        ends.append(outside)
    return np.floor(ends[0]), np.ceil(ends[1])


def _deviance(observed: Array, expected: Array) -> Array:
    return np.where(observed > 0, observed * np.log(observed / expected), 0.0)
