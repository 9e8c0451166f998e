"""How many of the people tested are expected in each cell of the 2x2 table."""

import numpy as np

from pvframe._core.numerics import Array, mover
from pvframe._frames.inputs.roles import CELLS, INDETERMINATE, RATES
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


def with_indeterminate(prevalence: Array, clear: Array) -> Array:
    """From the share of cases among those with a clear result, their share among all."""
    cases, controls = prevalence / clear[0, 0], (1 - prevalence) / clear[1, 0]
    return np.asarray(cases / (cases + controls))


def shares(rates: MethodResult, clear: Array | None = None) -> dict[str, Array]:
    """Each cell's share of the cases, or of the controls, with its limits.

    `clear` is indexed by cases or controls; estimate, lower or upper; and row. It is the share c
    with a clear result, so that a share c Se of the cases are true positives.
    """
    sensitivity, specificity = (rates.interval(rate) for rate in RATES)
    of_clear = [sensitivity, _complement(sensitivity), _complement(specificity), specificity]
    if clear is None:
        return dict(zip(CELLS, of_clear, strict=True))
    of_all = map(mover.product, of_clear, clear[[0, 0, 1, 1]])
    unclear = np.array([*map(_complement, clear)])
    # A test with no indeterminate result may be unable to give one, so that count has no limits.
    unclear[:, 1:, (unclear[:, 0] == 0).all(axis=0)] = np.nan
    return dict(zip([*CELLS, *INDETERMINATE], [*of_all, *unclear], strict=True))


def expected_counts(shares: dict[str, Array], prevalence: Array, per: float) -> Values:
    """Such as tp = per * prevalence * sensitivity. The prevalence is taken as certain."""
    cases, controls = per * prevalence, per * (1 - prevalence)
    values: Values = {}
    for cell, people in zip(CELLS, (cases, cases, controls, controls), strict=True):
        values |= parts(f"expected_{cell}", people * shares[cell])
    if INDETERMINATE[0] in shares:
        of_cases, of_controls = (shares[role] for role in INDETERMINATE)
        both = mover.total(cases * of_cases, controls * of_controls)
        values |= parts("expected_indeterminate", both)
    return values


def _complement(interval: Array) -> Array:
    return 1 - interval[[0, 2, 1]]
