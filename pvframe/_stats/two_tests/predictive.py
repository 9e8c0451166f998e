"""Compare two tests' positive predictive values, and their likelihood ratios.

In the formulas, 1 is the test and 2 its comparator. A test has m = tp + fp positives, and both
call tp12 cases and fp12 controls positive. Independent groups have no covariance.

Three rules here are our own: the correlation that the MOVER rule takes, and the two fallbacks for
small counts. `two_tests` in benchmarks/hard_designs.py measures the coverage of all these limits.
"""

import numpy as np

from pvframe._core.numerics import Array, mover, normal_p, z_score
from pvframe._stats.two_tests.pair import Contrast, Pair, proportion_limits
from pvframe.methods import GartNam, Table
from pvframe.methods._base import likelihood_ratio, log_ratio_variance

_FEW = 5


def _log_lr_covariance(pair: Pair) -> tuple[Array, Array, Array]:
    """The two log likelihood ratios' variances and covariance, as in Gu and Pepe (2009).

    v   = 1 / tp - 1 / cases + 1 / fp - 1 / controls
    v12 = tp12 / (tp1 tp2) - 1 / cases + fp12 / (fp1 fp2) - 1 / controls
    """
    test, comparator, v12 = pair.test, pair.comparator, np.zeros(1)
    if pair.both is not None:
        v12 = pair.both[0] / (test.tp * comparator.tp) - 1 / test.cases
        v12 += pair.both[1] / (test.fp * comparator.fp) - 1 / test.controls
    return log_ratio_variance(test), log_ratio_variance(comparator), v12


def _log_ppv_covariance(pair: Pair) -> tuple[Array, Array, Array]:
    """The same for a cohort's two log PPVs: Moskowitz and Pepe's (2006) delta method, in counts.

    v   = fp / (tp m)
    v12 = (tp12 fp1 fp2 / (tp1 tp2) + fp12) / (m1 m2)
    """
    test, comparator, v12 = pair.test, pair.comparator, np.zeros(1)
    if pair.both is not None:
        v12 = pair.both[0] * test.fp * comparator.fp / (test.tp * comparator.tp) + pair.both[1]
        v12 /= (test.tp + test.fp) * (comparator.tp + comparator.fp)
    v1, v2 = (table.fp / (table.tp * (table.tp + table.fp)) for table in (test, comparator))
    return v1, v2, v12


def _is_cohort(pair: Pair) -> bool:
    return not len(pair.test.prior_odds)


def _mover_arguments(pair: Pair, tail: float) -> tuple[Array, Array, Array]:
    """Each test's default limits for the PPV, and the correlation of the two estimates.

    That is v12 / sqrt(v1 v2) on the log scale, from padded counts so that it is always defined.
    """
    if _is_cohort(pair):
        first, second = (proportion_limits(pair, table.tp, table.fp, tail) for table in pair.tables)
    else:
        first, second = (np.array([*GartNam().interval(table, tail)]) for table in pair.tables)
    v1, v2, v12 = (_log_ppv_covariance if _is_cohort(pair) else _log_lr_covariance)(pair.padded())
    return first, second, v12 / np.sqrt(v1 * v2)


def difference(pair: Pair, tail: float) -> Contrast:
    """PPV1 - PPV2, by the MOVER rule (Zou and Donner, 2008)."""
    return Contrast(np.clip(mover.difference(*_mover_arguments(pair, tail)), -1, 1))


def ratio(pair: Pair, tail: float) -> Contrast:
    """PPV1 / PPV2: by Wald's limits in a cohort (Moskowitz and Pepe, 2006), or else by MOVER.

    The MOVER rule also serves a cohort where a test has few true or false positives, or the tail is
    adjusted for multiplicity. Wald's limits then cover as little as 77%.
    """
    if not _is_cohort(pair):
        return Contrast(mover.ratio(*_mover_arguments(pair, tail)))
    variance, sparse = _log_ratio_variance(pair, *_log_ppv_covariance(pair))
    interval = _wald(_cohort_ppv(pair.test) / _cohort_ppv(pair.comparator), variance, tail)
    fewest = np.min([count for table in pair.tables for count in (table.tp, table.fp)], axis=0)
    if (rows := sparse | (fewest < _FEW) | pair.is_adjusted).any():
        interval[:, rows] = mover.ratio(*_mover_arguments(pair[rows], tail))
    return Contrast(interval, sparse)


def _cohort_ppv(table: Table) -> Array:
    return np.asarray(table.tp / (table.tp + table.fp))


def _log_ratio_variance(pair: Pair, v1: Array, v2: Array, v12: Array) -> tuple[Array, Array]:
    """v1 + v2 - 2 v12; and where it is of no use, as with a zero cell or no discordant pair."""
    variance = v1 + v2 - 2 * v12
    sparse = pair.has_zero() | ~(variance > 0)
    if pair.both is not None:
        positives = pair.test.tp + pair.test.fp + pair.comparator.tp + pair.comparator.fp
        sparse |= positives == 2 * (pair.both[0] + pair.both[1])
    return variance, sparse


def _wald(estimate: Array, variance: Array, tail: float) -> Array:
    """exp(log estimate ± z sqrt(variance))."""
    factor = np.exp(z_score(tail) * np.sqrt(variance))
    return np.array([estimate, estimate / factor, estimate * factor])


def _ratio_of_lrs(pair: Pair) -> tuple[Array, Array, Array]:
    """LR1 / LR2, the variance of its log, and where both had to come from padded counts."""
    centre = likelihood_ratio(pair.test) / likelihood_ratio(pair.comparator)
    variance, sparse = _log_ratio_variance(pair, *_log_lr_covariance(pair))
    if sparse.any():
        centre[sparse], variance[sparse], _ = _ratio_of_lrs(pair[sparse].padded())
    return centre, variance, sparse


def lr_ratio(pair: Pair, tail: float) -> Contrast:
    """LR1 / LR2, with Wald's limits. The estimate is never from padded counts."""
    centre, variance, sparse = _ratio_of_lrs(pair)
    _, lower, upper = _wald(centre, variance, tail)
    estimate = likelihood_ratio(pair.test) / likelihood_ratio(pair.comparator)
    # A count of 0 leaves a likelihood ratio, and so this ratio, without a bound on one side.
    lower[(pair.test.tp == 0) | (pair.comparator.fp == 0)] = 0
    upper[(pair.test.fp == 0) | (pair.comparator.tp == 0)] = np.inf
    return Contrast(np.array([estimate, lower, upper]), sparse)


def lr_ratio_p(pair: Pair, alternative: str) -> Array:
    """Wald's test, z = log(LR1 / LR2) / sqrt(v1 + v2 - 2 v12)."""
    centre, variance, _ = _ratio_of_lrs(pair)
    return normal_p(np.log(centre) / np.sqrt(variance), alternative)


def p_value(pair: Pair, alternative: str) -> Array:
    """For equal PPVs. At stated prevalences it is Wald's test for equal log odds, log(LR odds).

    In a cohort this is Kosinski's (2013) weighted generalized score test:

        p = (tp1 + tp2) / (m1 + m2),    C = (tp12 (1 - p)² + fp12 p²) / (m1 + m2)
        z = (PPV1 - PPV2) / sqrt((p (1 - p) - 2 C) (1 / m1 + 1 / m2))
    """
    if not _is_cohort(pair):
        centre, variance, _ = _ratio_of_lrs(pair)
        centre *= pair.test.prior_odds / pair.comparator.prior_odds
        return normal_p(np.log(centre) / np.sqrt(variance), alternative)
    test, comparator, (tp12, fp12) = pair.test, pair.comparator, pair.both or (0, 0)
    m1, m2 = test.tp + test.fp, comparator.tp + comparator.fp
    p = (test.tp + comparator.tp) / (m1 + m2)
    c = (tp12 * (1 - p) ** 2 + fp12 * p**2) / (m1 + m2)
    se = np.sqrt((p * (1 - p) - 2 * c) * (1 / m1 + 1 / m2))
    estimate = _cohort_ppv(test) - _cohort_ppv(comparator)
    return normal_p(np.where(estimate == 0, 0, estimate / se), alternative)
