"""Fit a score to everyone, and score each subject by a model that was fitted without it."""

from dataclasses import dataclass

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.combined_score import ridge
from pvframe._stats.combined_score.formula import Formula
from pvframe._stats.combined_score.preparation import Prepared

# Subjects with one score are a large tie if they are this many, and this share of either group.
_LARGE_TIE, _LARGE_SHARE = 5, 0.1


@dataclass(frozen=True, kw_only=True)
class FittedScore:
    formula: Formula
    # The positions of the formula's markers among all the candidates.
    markers: Array
    # By subject: the formula's own score, and the score from the model of the other folds.
    fitted: Array
    out_of_fold: Array


def fit_score(
    values: Array, prepared: Prepared, is_case: Array, held_out: Array, size: int | None
) -> FittedScore:
    """`values` is indexed by marker and subject, and `held_out` by fold and subject.

    Each model's intercept is lowered by the log odds of being a case among its own subjects. The
    score is then a log likelihood ratio, which means the same in every fold and at any prevalence.
    """
    training = np.vstack([~held_out, np.ones(len(is_case), bool)])
    features, axes = prepared.standardized, None
    chosen = _strongest(features, is_case, training, size)
    keeps_all = chosen.shape[1] == len(features)
    if keeps_all and len(features) > len(is_case):
        features, axes = ridge.principal_components(features)

    out_of_fold, is_missing = np.empty(len(is_case)), np.isnan(values)
    for markers, is_training in zip(chosen, training, strict=True):
        kept = features if keeps_all else features[markers]
        intercept, slopes = ridge.fit(kept[:, is_training], is_case[is_training])
        intercept -= ridge.log_odds(is_case[is_training])
        has_no_value = is_missing[np.ix_(prepared.usable[markers], ~is_training)].all(axis=0)
        scores = intercept + slopes @ kept[:, ~is_training]
        out_of_fold[~is_training] = np.where(has_no_value, np.nan, scores)

    # The last model was fitted to everyone.
    coefficients = (slopes if axes is None else slopes @ axes) / prepared.deviations[markers]
    formula = Formula(
        intercept=float(intercept - coefficients @ prepared.means[markers]),
        coefficients=coefficients,
        terms=prepared.terms.take(markers),
    )
    fitted = formula.scores(values[prepared.usable[markers]])
    return FittedScore(
        formula=formula,
        markers=prepared.usable[markers],
        fitted=fitted,
        out_of_fold=_with_ties_restored(out_of_fold, fitted, is_case),
    )


def _strongest(standardized: Array, is_case: Array, training: Array, size: int | None) -> Array:
    """For each training set, the `size` markers with the largest two-sample t statistics.

    The statistic's square rises with the squared correlation of the marker and the outcome, which
    three matrix products give for all the training sets at once.
    """
    if size is None or size >= len(standardized):
        return np.broadcast_to(np.arange(len(standardized)), (len(training), len(standardized)))
    members = training.astype(float)
    counts = members.sum(axis=1, keepdims=True)
    centred_outcome = members * (is_case - (members @ is_case)[:, None] / counts)
    spread = members @ (standardized**2).T - (members @ standardized.T) ** 2 / counts
    strength = (centred_outcome @ standardized.T) ** 2 / np.maximum(spread, 1e-9)
    # Rounding leaves ties to the markers' order, and not to the last bits of a sum.
    strength = strength.round(9)
    weakest_kept = np.partition(strength, -size, axis=1)[:, [-size]]
    is_stronger, is_tied = strength > weakest_kept, strength == weakest_kept
    places_left = size - is_stronger.sum(axis=1, keepdims=True)
    is_kept = is_stronger | (is_tied & (is_tied.cumsum(axis=1) <= places_left))
    return np.nonzero(is_kept)[1].reshape(len(training), size)


def _with_ties_restored(out_of_fold: Array, fitted: Array, is_case: Array) -> Array:
    """Give one out-of-fold score to many subjects whom the formula cannot tell apart.

    Subjects with the same values, as on yes-or-no markers, get slightly different scores in
    different folds. A cutoff among those scores would count some of them as positive, where the
    formula calls all or none. So every score in their range is moved to its lower end. This rule
    is our own, and the yes-or-no designs of benchmarks/combined_score_coverage.py support it.
    """
    distinct, tie, sizes = np.unique(fitted.round(10), return_inverse=True, return_counts=True)
    cases = np.bincount(tie, is_case)
    share = np.maximum(cases / is_case.sum(), (sizes - cases) / (~is_case).sum())
    is_large = (sizes >= _LARGE_TIE) & (share >= _LARGE_SHARE) & ~np.isnan(distinct)
    ranges = []
    for large in np.flatnonzero(is_large):
        scores = np.append(out_of_fold[tie == large], distinct[large])
        # The margin keeps the formula's score above a cutoff here, whatever its rounding.
        ranges.append((np.nanmin(scores) - 1e-6, np.nanmax(scores)))
    restored = out_of_fold.copy()
    # From the top down, so that ranges that overlap end as one.
    for lowest, highest in sorted(ranges, reverse=True):
        restored[(restored >= lowest) & (restored <= highest)] = lowest
    return restored
