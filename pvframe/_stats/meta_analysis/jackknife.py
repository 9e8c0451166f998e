"""Each group's fit without each of its studies, and the jackknife's deviations."""

from typing import NamedTuple

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis.model import Fits, fit_groups
from pvframe._stats.meta_analysis.problems import sum_by
from pvframe._stats.meta_analysis.studies import Review

# The work of refitting grows as the square of the studies, while one study matters ever less.
_MAX_REFITTED = 15
# With this many studies, the fit without one of them is near enough to start from the whole fit.
_FEWEST_FOR_WARM_START = 30


class LeaveOneOut(NamedTuple):
    # There is a fit for each study of each group, in the order of `Review.clusters`. After
    # them, each group with no study has an empty one.
    group: Array
    fits: Fits


def leave_one_out(review: Review, model: str, small_sample: bool) -> LeaveOneOut:
    """Fit every group without each of its studies, all in one batch."""
    clusters = review.clusters
    _, first = np.unique(clusters, return_index=True)
    group = review.group[first]
    sizes, starts = review.n_tables[group], np.searchsorted(review.group, group)
    omitted = np.arange(len(first)).repeat(sizes)
    rows = np.arange(sizes.sum()) + (starts - (sizes.cumsum() - sizes))[omitted]
    is_kept = clusters[rows] != omitted
    rows, omitted = rows[is_kept], omitted[is_kept]
    counts = review.right[:, rows], review.wrong[:, rows]
    group = np.append(group, np.flatnonzero(review.n_tables == 0))
    reduced = Review.of(*counts, omitted, review.study[rows], len(group))
    params = _starts(review)[group] if model == "glmm" else None
    return LeaveOneOut(group, fit_groups(reduced, model, small_sample, params))


def _starts(review: Review) -> Array:
    """By group, the five parameters of its whole fit; NaN where a refit must search afresh."""
    is_large = review.with_both_rates.studies >= _FEWEST_FOR_WARM_START
    if not is_large.any():
        return np.full((review.groups, 5), np.nan)
    fits = fit_groups(review[is_large[review.group]], "glmm", small_sample=False)
    (tau1, tau2), correlation = fits.tau.T, fits.correlation
    # Near a bound, the likelihood may have a second peak.
    correlation = np.where(np.abs(correlation) < 0.9, correlation, np.nan)
    return np.column_stack(
        [fits.mean, tau1, tau2 * correlation, tau2 * np.sqrt(1 - correlation**2)]
    )


def deviations(review: Review, fits: Fits) -> tuple[Array, Array, Array]:
    """For each study of each group: the group, the study, and a deviation d of the mean logits.

        d = sqrt((k - 1) / k) (the average of the k means without a study - that without this one)

    The sum of d d' is the jackknife covariance. In a large group, or where a refit has no estimate,
    the study's influence times k / (k - 1) stands in for the change in the mean.
    """
    clusters = review.clusters
    _, first = np.unique(clusters, return_index=True)
    group = review.group[first]
    k = review.studies[group, None]
    change = sum_by(clusters, fits.influence, (len(first), 2)) * k / np.maximum(k - 1, 1)
    is_refitted = review.studies <= _MAX_REFITTED
    if len(refitted := np.flatnonzero(is_refitted[group])):
        without = leave_one_out(review[is_refitted[review.group]], "glmm", small_sample=True).fits
        exact = fits.mean[group[refitted]] - without.mean[: len(refitted)]
        change[refitted] = np.where(np.isnan(exact), change[refitted], exact)
    change -= sum_by(group, change, (review.groups, 2))[group] / k
    return group, review.study[first], np.nan_to_num(change) * np.sqrt((k - 1) / k)
