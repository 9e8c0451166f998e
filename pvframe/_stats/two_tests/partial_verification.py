"""The comparisons of two tests that partial verification would bias."""

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs import verification
from pvframe._frames.inputs.roles import (
    COMPARATOR_UNVERIFIED,
)
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._stats.two_tests.comparisons import (
    Comparison,
    read_pair,
)


def withhold_biased(
    tables: ValidatedCounts, comparisons: list[Comparison], scale: str, figures: Array
) -> Array:
    """Blank what partial verification biases, and return the rows where there was any.

    A test looks the more sensitive for having chosen who was verified. If all who were positive on
    either test were verified, a cohort's PPVs still hold, and so do the ratios of the two tests'
    positive rates (Pepe, 2003). The threshold of p < 0.001 is our own.
    """
    unverified = tables.adjustments.all_unverified
    if unverified is None or not (unverified > 0).any():
        return np.zeros(tables.length, bool)
    with np.errstate(all="ignore"):
        pair, _ = read_pair(tables, slice(None))
    positives = tables.numbers.get(COMPARATOR_UNVERIFIED, np.full(tables.length, np.nan))
    of_comparator = np.array([positives, unverified.sum(axis=0) - positives])
    biased = np.zeros(tables.length, bool)
    for table, counts in ((pair.test, unverified), (pair.comparator, of_comparator)):
        verified = np.array([table.tp + table.fp, table.fn + table.tn])
        biased |= verification.is_uneven(verified, counts, alpha=0.001)

    all_positives_verified = (unverified[0] == 0) & (positives == 0)
    still_valid = ["ppv"] * (tables.design == "cohort")
    still_valid += ["sensitivity", "lr_positive"] * (scale == "ratio")
    for comparison, values in zip(comparisons, figures, strict=True):
        is_valid = all_positives_verified & (comparison.measure in still_valid)
        values[:, biased & ~is_valid] = np.nan
    return biased


def withhold_biased_between(
    tables: ValidatedCounts, comparisons: list[Comparison], references: Array, figures: Array
) -> Array:
    """The same for rows that are each compared with the row at their position in `references`.

    A cohort's predictive values hold, as each group's own result decided who was verified.
    """
    unverified = tables.adjustments.all_unverified
    if unverified is None:
        return np.zeros(tables.length, bool)
    tp, fn, fp, tn = tables.cells()
    biased = verification.is_uneven(np.array([tp + fp, fn + tn]), unverified, alpha=0.001)
    biased = biased | biased[references]
    for comparison, values in zip(comparisons, figures, strict=True):
        if tables.design != "cohort" or comparison.measure not in ("ppv", "npv"):
            values[:, biased] = np.nan
    return np.asarray(biased)
