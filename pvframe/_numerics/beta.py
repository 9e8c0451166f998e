"""Quantiles of the Beta distribution.

`scipy.special.betaincinv` is silently wrong for some large shapes (1000 and 1e12, in SciPy 1.17),
so every quantile here is checked against the distribution function.
"""

import numpy as np
from scipy import special

from pvframe._numerics import Array, z_score
from pvframe._numerics.roots import find_roots

_WIDEST_LOGIT = 700.0


def expit(logit: Array) -> Array:
    """Log-odds to probability; several times faster than SciPy's."""
    return np.asarray(1 / (1 + np.exp(-logit)))


def lower_quantile(a: Array, b: Array, tail: float) -> Array:
    """The value with `tail` of Beta(a, b) below it. A shape of 0 is a point mass."""
    return expit(logit_quantile(a, b, tail))


def upper_quantile(a: Array, b: Array, tail: float) -> Array:
    """The value with `tail` of Beta(a, b) above it."""
    return expit(-logit_quantile(b, a, tail))


def logit_quantile(a: Array, b: Array, tail: float) -> Array:
    """The log-odds of `lower_quantile`, which keeps its digits near both 0 and 1."""
    logit = _first_guess(a, b, tail)
    logit[b == 0] = np.inf
    logit[a == 0] = -np.inf
    rows = np.flatnonzero((a > 0) & (b > 0))
    for _ in range(3):
        logit[rows], settled = _refine(a[rows], b[rows], logit[rows], tail)
        rows = rows[~settled]
        if not len(rows):
            return logit
    logit[rows] = _search(a[rows], b[rows], tail)
    return logit


def _first_guess(a: Array, b: Array, tail: float) -> Array:
    # Abramowitz and Stegun 26.5.22.
    z = z_score(tail)
    kurtosis = (z * z - 3) / 6
    over_a, over_b = 1 / (2 * a - 1), 1 / (2 * b - 1)
    size = 2 / (over_a + over_b)
    skew = (over_b - over_a) * (kurtosis + 5 / 6 - 2 / (3 * size))
    guess: Array = np.log(a / b) - 2 * (z * np.sqrt(size + kurtosis) / size - skew)
    small = np.flatnonzero(np.minimum(a, b) < 2 + z)
    guess[small] = special.logit(special.betaincinv(a[small], b[small], tail))
    return guess


def distribution(a: Array, b: Array, logit: Array) -> Array:
    below: Array = special.betainc(a, b, expit(logit))
    near_one = np.flatnonzero(logit > 9)
    below[near_one] = special.betaincc(b[near_one], a[near_one], expit(-logit[near_one]))
    return below


def _refine(a: Array, b: Array, logit: Array, tail: float) -> tuple[Array, Array]:
    """One fourth-order step, and whether it was short enough to be the last."""
    p, q = expit(logit), expit(-logit)
    log_density = -a * np.log1p(q / p) - b * np.log1p(p / q) - special.betaln(a, b)
    step = (tail - distribution(a, b, logit)) / np.exp(log_density)
    slope, bend = a * q - b * p, (a + b) * p * q
    settled = np.abs(step) * (np.abs(slope) + np.sqrt(bend)) < 2e-3
    return logit + step * (1 + step * (step * (2 * slope**2 + bend) / 6 - slope / 2)), settled


def _search(a: Array, b: Array, tail: float) -> Array:
    def excess(logit: Array, rows: Array) -> Array:
        return distribution(a[rows], b[rows], logit) - tail

    edge = np.full(len(a), _WIDEST_LOGIT)
    logit = find_roots(excess, -edge, edge, 1e-13)
    logit[distribution(a, b, -edge) > tail] = -np.inf
    logit[distribution(a, b, edge) < tail] = np.inf
    return logit
