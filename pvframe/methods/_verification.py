"""Begg and Greenes's (1983) correction for partial verification, as effective tables.

Each verified subject stands for all those with the same test result. The weighted table is then
scaled until its binomial variance equals the corrected estimate's delta-method variance, so that
any method gives limits that reflect the correction. With everyone verified, nothing changes.
"""

from dataclasses import replace

import numpy as np

from pvframe._numerics import Array
from pvframe.methods._base import log_ratio_variance
from pvframe.methods._table import Table


def _by_result(table: Table) -> tuple[Array, Array, Array, Array]:
    """For positives, then negatives: the weight, and 1/verified - 1/tested."""
    found = []
    for verified, unverified in (
        (table.tp + table.fp, table._unverified_positives),
        (table.fn + table.tn, table._unverified_negatives),
    ):
        extra = np.where(unverified > 0, unverified / verified, 0)
        found += [1 + extra, np.where(unverified > 0, extra / (verified + unverified), 0)]
    return found[0], found[1], found[2], found[3]


def for_sensitivity(table: Table) -> Table:
    """The table that gives the corrected sensitivity and specificity, and their variances."""
    positive_weight, positive_gain, negative_weight, negative_gain = _by_result(table)

    def effective(positive: Array, negative: Array) -> tuple[Array, Array]:
        # var(logit rate) = (1/positive - positive_gain) + (1/negative - negative_gain)
        spread = positive + negative - positive * negative * (positive_gain + negative_gain)
        positive, negative = positive * positive_weight, negative * negative_weight
        scale = (positive + negative) / (positive_weight * negative_weight * spread)
        return positive * scale, negative * scale

    (tp, fn), (fp, tn) = effective(table.tp, table.fn), effective(table.fp, table.tn)
    return replace(table, tp=tp, fn=fn, fp=fp, tn=tn, cases=tp + fn, controls=fp + tn)


def for_ratio(table: Table) -> Table:
    """The same for the positive likelihood ratio, whose two rates the weights correlate."""
    _, positive_gain, _, negative_gain = _by_result(table)
    rates = for_sensitivity(table)
    covariance = (
        -(positive_gain + negative_gain) * rates.fn / rates.cases * rates.tn / rates.controls
    )
    scale = np.where(covariance < 0, 1 / (1 - 2 * covariance / log_ratio_variance(rates)), 1)
    counts = ("tp", "fn", "fp", "tn", "cases", "controls")
    return replace(rates, **{name: getattr(rates, name) * scale for name in counts})
