"""Begg and Greenes's (1983) correction for partial verification, as effective tables.

Each verified subject stands for all those with the same test result. For each result, let

    w = tested / verified,   f = 1/verified - 1/tested

so that w is the weight, and f is what the unverified subjects take from a variance.
In a group with x verified positives and y verified negatives, the corrected rate and the delta
method's variance are

    rate = w+ x / (w+ x + w- y),   var(logit rate) = 1/x + 1/y - f+ - f-

The weighted counts are then scaled until their binomial variance equals that variance, so that any
method gives limits that reflect the correction. With everyone verified, nothing changes. The
scaling is our own; tests/verbs/test_accuracy.py measures its coverage by simulation.
"""

from dataclasses import replace

import numpy as np

from pvframe._core.numerics import Array
from pvframe.methods._base import log_ratio_variance
from pvframe.methods._table import Table


def _weights(table: Table) -> tuple[Array, Array, Array]:
    """w+, w-, and the sum of f+ and f-."""
    verified = np.array([table.tp + table.fp, table.fn + table.tn])
    unverified = np.array([table._unverified_positives, table._unverified_negatives])
    w_less_1 = np.where(unverified > 0, unverified / verified, 0)
    f = np.where(unverified > 0, w_less_1 / (verified + unverified), 0)
    return 1 + w_less_1[0], 1 + w_less_1[1], f[0] + f[1]


def corrected_for_rates(table: Table) -> Table:
    """The table that gives the corrected sensitivity and specificity, and their variances."""
    w_positive, w_negative, f_sum = _weights(table)

    def effective(x: Array, y: Array) -> tuple[Array, Array]:
        # The variance is multiplied by x y, so that a count of 0 is allowed.
        xy_variance = x + y - x * y * f_sum
        x, y = x * w_positive, y * w_negative
        scale = (x + y) / (w_positive * w_negative * xy_variance)
        return x * scale, y * scale

    (tp, fn), (fp, tn) = effective(table.tp, table.fn), effective(table.fp, table.tn)
    return replace(table, tp=tp, fn=fn, fp=fp, tn=tn, cases=tp + fn, controls=fp + tn)


def corrected_for_ratio(table: Table) -> Table:
    """The same for the positive likelihood ratio p1/p2, whose two rates the weights correlate.

    cov(log p1, log p2) = -(f+ + f-) q1 q2,   var(log R) = var(log p1) + var(log p2) - 2 cov
    """
    rates, (_, _, f_sum) = corrected_for_rates(table), _weights(table)
    covariance = -f_sum * rates.fn / rates.cases * rates.tn / rates.controls
    scale = np.where(covariance < 0, 1 / (1 - 2 * covariance / log_ratio_variance(rates)), 1)
    counts = ("tp", "fn", "fp", "tn", "cases", "controls")
    return replace(rates, **{name: getattr(rates, name) * scale for name in counts})
