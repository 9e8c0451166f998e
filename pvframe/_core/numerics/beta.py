"""Quantiles of the Beta distribution.

`scipy.special.betaincinv` is silently wrong for some large shapes (1000 and 1e12, in SciPy 1.17),
so every quantile here is checked against the distribution function.
"""

import numpy as np
from scipy import special

from pvframe._core.numerics import Array, z_score
from pvframe._core.numerics.roots import find_roots

_LARGEST_LOGIT = 700.0


def expit(logit: Array) -> Array:
    """The probability with this log-odds; several times faster than SciPy's."""
    return np.asarray(1 / (1 + np.exp(-logit)))


def lower_quantile(a: Array, b: Array, tail: float) -> Array:
    """The value with `tail` of Beta(a, b) below it. A shape of 0 is a point mass."""
    return expit(logit_quantile(a, b, tail))


def upper_quantile(a: Array, b: Array, tail: float) -> Array:
    """The value with `tail` of Beta(a, b) above it."""
    return expit(-logit_quantile(b, a, tail))


def logit_quantile(a: Array, b: Array, tail: float) -> Array:
    """The log-odds of `lower_quantile`, which keeps its digits near both 0 and 1."""
    logit = _starting_value(a, b, tail)
    logit[b == 0] = np.inf
    logit[a == 0] = -np.inf
    rows = np.flatnonzero((a > 0) & (b > 0))
    for _ in range(3):
        logit[rows], converged = _refine(a[rows], b[rows], logit[rows], tail)
        rows = rows[~converged]
        if not len(rows):
            return logit
    logit[rows] = _by_bracketing(a[rows], b[rows], tail)
    return logit


def logit_cdf(a: Array, b: Array, logit: Array) -> Array:
    """The probability that a Beta(a, b) variable has at most this log-odds."""
    cdf: Array = special.betainc(a, b, expit(logit))
    near_one = np.flatnonzero(logit > 9)
    cdf[near_one] = special.betaincc(b[near_one], a[near_one], expit(-logit[near_one]))
    return cdf


def _starting_value(a: Array, b: Array, tail: float) -> Array:
    """Abramowitz and Stegun's approximation 26.5.22, or SciPy's quantile for a small shape.

    logit = log(a/b) - 2 w
    w = z sqrt(h + λ)/h - (1/(2b - 1) - 1/(2a - 1)) (λ + 5/6 - 2/(3h))
    h = 2 / (1/(2a - 1) + 1/(2b - 1)),   λ = (z² - 3)/6
    """
    z = z_score(tail)
    lam = (z * z - 3) / 6
    inverse_a, inverse_b = 1 / (2 * a - 1), 1 / (2 * b - 1)
    h = 2 / (inverse_a + inverse_b)
    w = z * np.sqrt(h + lam) / h - (inverse_b - inverse_a) * (lam + 5 / 6 - 2 / (3 * h))
    logit: Array = np.log(a / b) - 2 * w
    small = np.flatnonzero(np.minimum(a, b) < 2 + z)
    logit[small] = special.logit(special.betaincinv(a[small], b[small], tail))
    return logit


def _refine(a: Array, b: Array, logit: Array, tail: float) -> tuple[Array, Array]:
    """One fourth-order step, and whether it was short enough to be the last.

    The logit has the density p^a q^b / B(a, b), whose logarithm has the derivatives g = a q - b p
    and -h = -(a + b) p q. With Newton's step d, the inverse of the distribution function expands as

        logit + d - g d²/2 + (2 g² + h) d³/6
    """
    p, q = expit(logit), expit(-logit)
    log_density = -a * np.log1p(q / p) - b * np.log1p(p / q) - special.betaln(a, b)
    d = (tail - logit_cdf(a, b, logit)) / np.exp(log_density)
    g, h = a * q - b * p, (a + b) * p * q
    converged = np.abs(d) * (np.abs(g) + np.sqrt(h)) < 2e-3
    return logit + d * (1 + d * (d * (2 * g**2 + h) / 6 - g / 2)), converged


def _by_bracketing(a: Array, b: Array, tail: float) -> Array:
    bound = np.full(len(a), _LARGEST_LOGIT)
    logit = find_roots(lambda x, rows: logit_cdf(a[rows], b[rows], x) - tail, -bound, bound, 1e-13)
    logit[logit_cdf(a, b, -bound) > tail] = -np.inf
    logit[logit_cdf(a, b, bound) < tail] = np.inf
    return logit
