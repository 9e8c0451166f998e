"""Design effects for several samples per subject, each subject being a cluster.

A rate p = x / n comes from m clusters, of which cluster i has x_i events in n_i samples. Rao and
Scott (1992) take the variance of the ratio estimator, and divide it by the binomial variance:

    v = m / (m - 1) sum (x_i - p n_i)² / n²,    d = v / (p (1 - p) / n).

The steps below are our own, and `clusters` in benchmarks/hard_designs.py supports them. They use
Kish's effective number of clusters, k = n² / sum n_i², which is m if the clusters are equal.

1. A large cluster pulls p towards its own rate, and so hides its residual. As in the jackknife over
   clusters, each residual is therefore multiplied by (1 - 1/m) / (1 - n_i/n), which is 1 for equal
   clusters. d is at least 1. At a rate of 0 or 1 it is n / k, as if a subject's samples were
   copies.
2. A rare outcome in a few subjects shows too small an effect. So where d is below n / k, it is
   raised towards n / k by the weight (1 - s / 20) (1 - min(p, 1 - p) / 0.1). Neither factor goes
   below 0, and s is the number of clusters that show the rarer outcome.
3. d is multiplied by (t / z)², for a 95% interval and t on max(k - 1, 1) degrees of freedom,
   whatever level is asked for later. A single cluster counts as one sample.
4. A subject who is both a case and a control may be easy, or hard, in both roles. If the estimates
   of sensitivity and specificity have the correlation r > 0, the variance of a log likelihood ratio
   grows by a factor of at most 1 + r. Both rates' design effects are multiplied by that.

Counts are indexed by test and cluster, and `starts` is where each stratum's clusters begin.
"""

import numpy as np
from scipy.special import stdtrit

from pvframe._core.numerics import Array, z_score

_TAIL = 0.025
_RARE_RATE, _ENOUGH_CLUSTERS = 0.1, 20


def design_effects(tp: Array, fn: Array, fp: Array, tn: Array, starts: Array) -> list[Array]:
    """Among the cases, the controls, the positives and the negatives."""
    with np.errstate(all="ignore"):
        cases, case_residuals = _design_effect(tp, fn, starts)
        controls, control_residuals = _design_effect(tn, fp, starts)
        positives, _ = _design_effect(tp, fp, starts)
        negatives, _ = _design_effect(tn, fn, starts)
    correlation = np.add.reduceat(case_residuals * control_residuals, starts, axis=1)
    inflation = 1 + np.maximum(correlation, 0)
    return [cases * inflation, controls * inflation, positives, negatives]


def _design_effect(events: Array, non_events: Array, starts: Array) -> tuple[Array, Array]:
    """d after step 3, and the jackknife residuals, scaled to a sum of squares of 1 by stratum."""

    def total(values: Array) -> Array:
        return np.add.reduceat(values, starts, axis=1, dtype=float)

    def by_cluster(values: Array) -> Array:
        return values.repeat(np.diff(starts, append=events.shape[1]), axis=1)

    sizes = events + non_events
    n, m = total(sizes), total(sizes > 0)
    p = total(events) / n
    k = n**2 / total(sizes**2.0)
    jackknife = (1 - 1 / by_cluster(m)) / (1 - sizes / by_cluster(n))
    residuals = np.nan_to_num((events - by_cluster(p) * sizes) * jackknife, posinf=0, neginf=0)
    sum_of_squares = total(residuals**2)
    d = sum_of_squares * m / (m - 1) / (n * p * (1 - p))
    d = np.where((p > 0) & (p < 1), np.maximum(d, 1), n / k)
    s = total(np.where(by_cluster(p) < 0.5, events, non_events) > 0)
    shrinkage = (1 - s / _ENOUGH_CLUSTERS).clip(0) * (1 - np.fmin(p, 1 - p) / _RARE_RATE).clip(0)
    d += shrinkage * np.maximum(n / k - d, 0)
    t_over_z = stdtrit(np.fmax(k - 1, 1), _TAIL) / z_score(_TAIL)
    d = np.where(m > 1, d * t_over_z**2, np.maximum(n, 1))
    sum_of_squares = by_cluster(sum_of_squares)
    return d, np.where(sum_of_squares > 1e-12, residuals / np.sqrt(sum_of_squares), 0)
