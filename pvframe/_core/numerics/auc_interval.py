"""Confidence limits for the area under an ROC curve (AUC), and for the difference of two.

Of m cases and n controls, min(m, n) min(auc, 1 - auc) are expected to be misranked in the smaller
group. Wald limits on the logit scale hold while those are several. With fewer, a sample that shows
none has too small a variance, so the limits are widened to score limits. The rules for that are our
own, and benchmarks/auc_coverage.py supports them.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from pvframe._core.numerics import Array, mover
from pvframe._core.numerics.roots import find_roots

# The misranked subjects over z², up to which the widening is full, and from which there is none.
_FEW_MISRANKED, _ENOUGH_MISRANKED = 0.25, 1.0


class Area(NamedTuple):
    estimate: Array
    variance: Array
    # The numbers of independent cases and controls.
    m: Array
    n: Array


def limits(area: Area, z: float) -> Array:
    """The estimate, and Wald limits on the logit scale by the delta method:

        logit(auc) ± z sqrt(variance) / (auc (1 - auc))

    Each limit then moves out to its score limit, if that is wider, by the share `_widening`. Where
    the variance is 0, as under perfect separation, the limits are the score limits.
    """
    auc, variance, m, n = area
    margin = z * np.sqrt(variance) / (auc * (1 - auc))
    interval = np.array([auc, expit(logit(auc) - margin), expit(logit(auc) + margin)])
    is_degenerate = has_zero_variance(auc, variance)
    interval[1:, is_degenerate] = auc[is_degenerate]
    share = np.where(is_degenerate, 1, _widening(area, z))
    rows = np.flatnonzero(share > 0)
    lower = _lower_score_limit(auc[rows], m[rows], n[rows], z)
    upper = 1 - _lower_score_limit(1 - auc[rows], m[rows], n[rows], z)
    interval[1, rows] -= share[rows] * np.maximum(interval[1, rows] - lower, 0)
    interval[2, rows] += share[rows] * np.maximum(upper - interval[2, rows], 0)
    return interval


def difference_limits(first: Area, second: Area, variance: Array, z: float) -> Array:
    """The difference of two areas, whose own variance is `variance`, with Wald limits.

    They move towards the MOVER limits (Zou and Donner, 2008) as far as either area's limits were
    widened. Those take the correlation (v1 + v2 - variance) / (2 sqrt(v1 v2)), or 0 where there is
    none to estimate. If the difference has no variance, the limits are wholly MOVER's.
    """
    difference = first.estimate - second.estimate
    is_degenerate = has_zero_variance(difference, variance)
    margin = np.where(is_degenerate, 0, z * np.sqrt(variance))
    covariance = (first.variance + second.variance - variance) / 2
    correlation = covariance / np.sqrt(first.variance * second.variance)
    correlation = np.where(is_degenerate | ~np.isfinite(correlation), 0, correlation.clip(-1, 1))
    recovered = mover.difference(limits(first, z), limits(second, z), correlation)
    share = np.where(is_degenerate, 1, np.fmax(_widening(first, z), _widening(second, z)))
    wald = np.array([difference, difference - margin, difference + margin])
    return np.asarray(np.clip(wald + share * (recovered - wald), -1, 1))


def has_zero_variance(estimate: Array, variance: Array) -> Array:
    """Where there is an estimate, but its variance is missing or is 0 to within rounding."""
    return np.asarray(~np.isnan(estimate) & ~(variance > 1e-25))


def _widening(area: Area, z: float) -> Array:
    """From 1 down to 0, as min(m, n) min(auc, 1 - auc) / z² goes from 0.25 up to 1."""
    per_z2 = np.minimum(area.m, area.n) * np.minimum(area.estimate, 1 - area.estimate) / z**2
    return np.asarray(np.interp(per_z2, [_FEW_MISRANKED, _ENOUGH_MISRANKED], [1, 0]))


def _lower_score_limit(auc: Array, m: Array, n: Array, z: float) -> Array:
    """The θ with auc - θ = z sqrt(V), for m cases and n controls (Newcombe, 2006), where

        V = θ (1 - θ) [1 + (N - 1) ((1 - θ)/(2 - θ) + θ/(1 + θ))] / (m n)

    Newcombe's N is (m + n)/2. Ours is max(m, n), the same for equal groups. With his, a small group
    that varies much more than the large one, as cases often do, is covered only 86% of the time.
    """
    larger = np.maximum(m, n)

    def equation(theta: Array, rows: Array) -> Array:
        factor = 1 + (larger[rows] - 1) * ((1 - theta) / (2 - theta) + theta / (1 + theta))
        variance = theta * (1 - theta) * factor / (m[rows] * n[rows])
        return np.asarray(auc[rows] - theta - z * np.sqrt(variance))

    return np.nan_to_num(find_roots(equation, np.zeros(len(auc)), auc * (1 - 1e-15), 1e-13))
