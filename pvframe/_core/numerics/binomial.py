"""Binomial probabilities. `scipy.stats` takes half a second to import, so it loads on first use."""

import numpy as np

from pvframe._core.numerics import Array


def pmf(x: Array, n: Array, p: Array) -> Array:
    """The probability of x events in n trials, which is 0 for an impossible x."""
    from scipy.stats import binom

    return np.where((x >= 0) & (x <= n), binom.pmf(x, np.maximum(n, 0), p), 0.0)


def likely_range(n: Array, p: Array, tail: float) -> tuple[Array, Array]:
    """The first and last counts of a range with at most `tail` of the probability on each side.

    With L = -log(tail), Bernstein's inequality gives a range that is safe at any size:

        n p ± (L/3 + sqrt(L²/9 + 2 L n p (1 - p)))

    Bisection then trims it to Chernoff's bound, by which a count x lies in the tail if

        x log(x / (n p)) + (n - x) log((n - x) / (n - n p)) > L
    """
    exponent, mean = -np.log(tail), n * p
    half_width = exponent / 3 + np.sqrt(exponent**2 / 9 + 2 * exponent * mean * (1 - p))
    bounds = []
    for outside in (np.maximum(mean - half_width, 0), np.minimum(mean + half_width, n)):
        inside = mean
        for _ in range(12):
            x = (inside + outside) / 2
            in_tail = _relative_entropy(x, mean) + _relative_entropy(n - x, n - mean) > exponent
            inside, outside = np.where(in_tail, inside, x), np.where(in_tail, x, outside)
        bounds.append(outside)
    return np.floor(bounds[0]), np.ceil(bounds[1])


def _relative_entropy(observed: Array, expected: Array) -> Array:
    return np.where(observed > 0, observed * np.log(observed / expected), 0.0)
