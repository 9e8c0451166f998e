"""Whether a test's result decided who got the reference standard.

Counts are indexed by the test's result first. The statistic is that of the likelihood-ratio test
for equal shares verified: G = 2 sum(observed * log(observed / expected)), over the verified and the
unverified with each result. The thresholds are our own, set so that a few subjects who are
unverified by chance raise no alarm.
"""

import numpy as np
from scipy.special import chdtri, xlogy

from pvframe._core.numerics import Array

_MIN_RATIO, _MIN_UNVERIFIED = 1.05, 3


def g_statistic(verified: Array, unverified: Array) -> Array:
    def loglik(verified: Array, unverified: Array) -> Array:
        total = np.maximum(verified + unverified, 1)
        return np.asarray(xlogy(verified, verified / total) + xlogy(unverified, unverified / total))

    separate = loglik(verified, unverified).sum(axis=0)
    return np.asarray(2 * (separate - loglik(verified.sum(axis=0), unverified.sum(axis=0))))


def is_uneven(verified: Array, unverified: Array, alpha: float = 0.05) -> Array:
    """Where one result was verified over 5% more often than the other, and not by chance."""
    with np.errstate(all="ignore"):
        weights = 1 + unverified / verified
        differs = np.fmax.reduce(weights) > _MIN_RATIO * np.fmin.reduce(weights)
        is_significant = g_statistic(verified, unverified) > chdtri(1, alpha)
    return np.asarray(differs & is_significant & (unverified.sum(axis=0) >= _MIN_UNVERIFIED))


def depends_on_other_test(own_statistic: Array, best_statistic: Array, n_tests: int) -> Array:
    """Where the best of `n_tests` explains who was verified far better than the test itself.

    Both are G statistics. Their difference is at most the statistic for the other test given this
    one, which has two degrees of freedom, so sound data pass it less than once in a thousand times.
    """
    return np.asarray(best_statistic - own_statistic > chdtri(2, 0.001 / n_tests))
