"""How many of the people tested are expected in each cell of the 2x2 table."""

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._frames.results.result import MethodResult, Values, parts


def cohort_prevalence(tables: ValidatedCounts) -> Array:
    """The share of cases, with u+ and u- unverified positives and negatives to correct for.

    As in Begg and Greenes (1983), it is (tp + fn + u+ PPV + u- (1 - NPV)) / (n + u+ + u-).
    """
    tp, fn, fp, tn = tables.cells()
    unverified = tables.adjustments.unverified
    positives, negatives = (0, 0) if unverified is None else unverified
    with np.errstate(all="ignore"):
        unseen = np.nan_to_num(positives * tp / (tp + fp) + negatives * fn / (fn + tn))
        return np.asarray((tp + fn + unseen) / (tp + fn + fp + tn + positives + negatives))


def expected(rates: MethodResult, prevalence: Array, per: float) -> Values:
    """Such as tp = per * prevalence * sensitivity. The limits are those of the rates alone."""
    sensitivity, specificity = (rates.interval(rate) for rate in RATES)
    cases, controls = per * prevalence, per * (1 - prevalence)
    return (
        parts("expected_tp", cases * sensitivity)
        | parts("expected_fn", cases * (1 - sensitivity[[0, 2, 1]]))
        | parts("expected_fp", controls * (1 - specificity[[0, 2, 1]]))
        | parts("expected_tn", controls * specificity)
    )
