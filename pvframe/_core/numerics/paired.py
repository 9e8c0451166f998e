"""The difference between two proportions that are measured on the same n subjects.

Of the discordant pairs, b have the event under the first test alone and c under the second alone.
Their shares are p10 = b/n and p01 = c/n, and the difference is p10 - p01.
"""

from functools import cache

import numpy as np
from scipy.special import betainc

from pvframe._core.numerics import Array
from pvframe._core.numerics.roots import find_roots

_MAX_TABULATED = 1000


def null_variance(p10: Array, p01: Array, delta: Array) -> Array:
    """The variance per pair if the true difference is δ, as in Nam (1997) and Tango (1998).

    V = 2 q + δ (1 - δ), where the constrained maximum-likelihood estimate of p01 is
    q = (B + sqrt(B² + 8 p01 δ (1 - δ))) / 4,   B = p10 + p01 - δ (2 - p10 + p01)
    """
    linear = p10 + p01 - delta * (2 - p10 + p01)
    root = np.sqrt(np.maximum(linear * linear + 8 * p01 * delta * (1 - delta), 0))
    return np.asarray(np.maximum((linear + root) / 2 + delta * (1 - delta), 0))


def tango_lower_limit(b: Array, c: Array, n: Array, z: float) -> Array:
    """Tango's (1998) lower score limit: the δ with p10 - p01 - δ = z sqrt(V(δ) / n)."""
    p10, p01, z2_over_n = b / n, c / n, z * z / n
    estimate = p10 - p01

    def equation(delta: Array, rows: Array | slice = slice(None)) -> Array:
        margin = np.sqrt(z2_over_n[rows] * null_variance(p10[rows], p01[rows], delta))
        return np.asarray(estimate[rows] - delta - margin)

    # The secant method, from near Agresti and Min's (2005) limit, solves all but tiny tables.
    previous = estimate - np.sqrt(z2_over_n * (p10 + p01 + z2_over_n - estimate**2))
    f_previous = equation(previous)
    limit = previous + f_previous
    for _ in range(4):
        f_limit = equation(limit)
        step = f_limit * (limit - previous) / (f_limit - f_previous + 1e-300)
        previous, f_previous, limit = limit, f_limit, limit - step
    converged = (np.abs(step) < 1e-8 * (estimate - limit)) & (limit > -1)
    if len(rest := np.flatnonzero(~converged)):
        high = estimate[rest] - 1e-4 * z2_over_n[rest] / (1 + z2_over_n[rest])
        root = find_roots(lambda x, rows: equation(x, rest[rows]), -np.ones(len(rest)), high, 1e-15)
        limit[rest] = np.where(c[rest] == n[rest], -1, root)
    return np.asarray(limit)


def mcnemar_tail(k: Array, discordant: Array) -> Array:
    """A tail of McNemar's exact test: P(X <= k) for X ~ Binomial(discordant, 1/2)."""
    most = _MAX_TABULATED
    position = np.minimum(discordant, most) * (most + 1) + np.minimum(k, most)
    cdf = _binomial_half_cdf().take(position.astype(np.intp))
    rows = np.flatnonzero((discordant > most) & (k < discordant))
    cdf[rows] = betainc(discordant[rows] - k[rows], k[rows] + 1, 0.5)
    return np.asarray(cdf)


@cache
def _binomial_half_cdf() -> Array:
    """F(n, k) = (F(n - 1, k) + F(n - 1, k - 1)) / 2. A look-up is many times faster than SciPy."""
    cdf = np.ones((_MAX_TABULATED + 1, _MAX_TABULATED + 1))
    for n in range(1, _MAX_TABULATED + 1):
        cdf[n, :n] = cdf[n - 1, :n] / 2
        cdf[n, 1:n] += cdf[n - 1, : n - 1] / 2
    return cdf
