"""Design effects for several samples per subject, by Rao and Scott's (1992) ratio estimator.

Counts are indexed by test and cluster, and `starts` is where each stratum's clusters begin.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from pvframe._numerics import Array, z_score

# The allowance for few clusters is that of a two-sided 95% interval.
_TAIL = 0.025
_RARE, _ENOUGH_SUBJECTS = 0.1, 20


class _Rate(NamedTuple):
    design_effect: Array
    # Each cluster's part of the rate's error, with a sum of squares of 1 in each stratum.
    errors: Array


def design_effects(tp: Array, fn: Array, fp: Array, tn: Array, starts: Array) -> list[Array]:
    """Among the cases, the controls, the positives and the negatives."""
    with np.errstate(all="ignore"):
        cases, controls = _rate(tp, fn, starts), _rate(tn, fp, starts)
        positives, negatives = _rate(tp, fp, starts), _rate(tn, fn, starts)
    # A subject in both groups may be easy, or hard, in both. That adds to a likelihood ratio's
    # variance by a factor of at most 1 plus the two rates' correlation.
    correlation = np.add.reduceat(cases.errors * controls.errors, starts, axis=1)
    shared = 1 + np.maximum(correlation, 0)
    by_group = [cases.design_effect * shared, controls.design_effect * shared]
    return [*by_group, positives.design_effect, negatives.design_effect]


def _rate(events: Array, others: Array, starts: Array) -> _Rate:
    def total(values: Array) -> Array:
        return np.add.reduceat(values, starts, axis=1, dtype=float)

    def each(values: Array) -> Array:
        return values.repeat(np.diff(starts, append=events.shape[1]), axis=1)

    sizes = events + others
    samples, clusters = total(sizes), total(sizes > 0)
    rate = total(events) / samples
    residuals = np.nan_to_num(events - each(rate) * sizes)
    squares = total(residuals**2)
    ratio = squares * clusters / (clusters - 1) / (samples * rate * (1 - rate))
    # With no event, or no other, the samples of one subject may as well be copies.
    copies = samples / clusters
    ratio = np.where((rate > 0) & (rate < 1), np.maximum(ratio, 1), copies)
    # A rare outcome in a few subjects says little more, and shows too small an effect.
    showing = total(np.where(each(rate) < 0.5, events, others) > 0)
    doubt = (1 - showing / _ENOUGH_SUBJECTS).clip(0) * (1 - np.fmin(rate, 1 - rate) / _RARE).clip(0)
    ratio += doubt * np.maximum(copies - ratio, 0)
    few = (stdtrit(np.maximum(clusters - 1, 1), _TAIL) / z_score(_TAIL)) ** 2
    effect = np.where(clusters > 1, ratio * few, np.maximum(samples, 1))
    return _Rate(effect, np.where(each(squares) > 1e-12, residuals / np.sqrt(each(squares)), 0))
