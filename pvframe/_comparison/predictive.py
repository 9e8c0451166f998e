"""Compare two tests' positive predictive values, and their likelihood ratios."""

from typing import NamedTuple

import numpy as np

from pvframe._comparison.pair import Contrast, Pair
from pvframe._numerics import Array, mover, normal_p, z_score
from pvframe.methods import GartNam, Table, Wilson
from pvframe.methods._base import likelihood_ratio, log_ratio_variance


class _Logs(NamedTuple):
    """Two estimates' variances and covariance, on the log scale."""

    one: Array
    two: Array
    shared: Array | float

    @property
    def correlation(self) -> Array:
        return np.asarray(self.shared / np.sqrt(self.one * self.two))

    @property
    def of_ratio(self) -> Array:
        return np.asarray(self.one + self.two - 2 * self.shared)


def _likelihood_logs(pair: Pair) -> _Logs:
    """Gu and Pepe (2009)."""
    test, other, shared = pair.test, pair.comparator, np.zeros(1)
    if pair.both is not None:
        shared = pair.both[0] / (test.tp * other.tp) - 1 / test.cases
        shared += pair.both[1] / (test.fp * other.fp) - 1 / test.controls
    return _Logs(log_ratio_variance(test), log_ratio_variance(other), shared)


def _cohort_logs(pair: Pair) -> _Logs:
    """Moskowitz and Pepe (2006)."""
    test, other, shared = pair.test, pair.comparator, np.zeros(1)
    if pair.both is not None:
        shared = pair.both[0] * test.fp * other.fp / (test.tp * other.tp) + pair.both[1]
        shared /= (test.tp + test.fp) * (other.tp + other.fp)
    one, two = (table.fp / (table.tp * (table.tp + table.fp)) for table in (test, other))
    return _Logs(one, two, shared)


def _is_cohort(pair: Pair) -> bool:
    return not len(pair.test.prior_odds)


def _own_limits(pair: Pair, tail: float) -> tuple[list[Array], list[Array], Array]:
    """Each test's default limits, and the correlation of the two estimates."""
    method, logs = (Wilson(), _cohort_logs) if _is_cohort(pair) else (GartNam(), _likelihood_logs)
    one, two = (list(method.interval(table, tail)) for table in (pair.test, pair.comparator))
    return one, two, logs(pair.padded()).correlation


def difference(pair: Pair, tail: float) -> Contrast:
    return Contrast(np.clip(mover.difference(*_own_limits(pair, tail)), -1, 1))


def ratio(pair: Pair, tail: float) -> Contrast:
    if not _is_cohort(pair):
        return Contrast(mover.ratio(*_own_limits(pair, tail)))
    variance = _cohort_logs(pair).of_ratio
    interval = _wald(_share(pair.test) / _share(pair.comparator), variance, tail)
    sparse = pair.has_zero() | _is_void(pair, variance)
    interval[:, sparse] = mover.ratio(*_own_limits(pair[sparse], tail)) if sparse.any() else 0
    return Contrast(interval, sparse)


def _share(table: Table) -> Array:
    return np.asarray(table.tp / (table.tp + table.fp))


def _is_void(pair: Pair, variance: Array) -> Array:
    """Where the delta method finds no variance, as with no discordant pair."""
    if pair.both is None:
        return np.asarray(~(variance > 0))
    positives = pair.test.tp + pair.test.fp + pair.comparator.tp + pair.comparator.fp
    return np.asarray(~(variance > 0) | (positives == 2 * (pair.both[0] + pair.both[1])))


def _wald(centre: Array, variance: Array, tail: float) -> Array:
    factor = np.exp(z_score(tail) * np.sqrt(variance))
    return np.array([centre, centre / factor, centre * factor])


def _likelihood_contrast(pair: Pair) -> tuple[Array, Array, Array]:
    """The ratio of likelihood ratios, its log's variance, and where those need padded cells."""
    centre = likelihood_ratio(pair.test) / likelihood_ratio(pair.comparator)
    variance = _likelihood_logs(pair).of_ratio
    sparse = pair.has_zero() | _is_void(pair, variance)
    if sparse.any():
        centre[sparse], variance[sparse], _ = _likelihood_contrast(pair[sparse].padded())
    return centre, variance, sparse


def likelihood_ratios(pair: Pair, tail: float) -> Contrast:
    centre, variance, sparse = _likelihood_contrast(pair)
    _, lower, upper = _wald(centre, variance, tail)
    estimate = likelihood_ratio(pair.test) / likelihood_ratio(pair.comparator)
    # A count of 0 leaves a likelihood ratio, and so this ratio, without a bound on one side.
    lower[(pair.test.tp == 0) | (pair.comparator.fp == 0)] = 0
    upper[(pair.test.fp == 0) | (pair.comparator.tp == 0)] = np.inf
    return Contrast(np.array([estimate, lower, upper]), sparse)


def likelihood_p(pair: Pair, alternative: str) -> Array:
    centre, variance, _ = _likelihood_contrast(pair)
    return normal_p(np.log(centre) / np.sqrt(variance), alternative)


def p_value(pair: Pair, alternative: str) -> Array:
    """In a cohort, Kosinski's (2013) weighted generalized score test."""
    if not _is_cohort(pair):
        return likelihood_p(pair, alternative)
    test, other = pair.test, pair.comparator
    one, two = test.tp + test.fp, other.tp + other.fp
    pooled, (both_tp, both_fp) = (test.tp + other.tp) / (one + two), pair.both or (0, 0)
    shared = (both_tp * (1 - pooled) ** 2 + both_fp * pooled**2) / (one + two)
    error = np.sqrt((pooled * (1 - pooled) - 2 * shared) * (1 / one + 1 / two))
    gap = _share(test) - _share(other)
    return normal_p(np.where(gap == 0, 0, gap / error), alternative)
