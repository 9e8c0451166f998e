"""Each group's fit without each of its studies, and the jackknife's deviations."""

from typing import NamedTuple

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis.model import Fits, fit_groups
from pvframe._stats.meta_analysis.problems import sum_by
from pvframe._stats.meta_analysis.studies import Review

# The work of refitting grows as the square of the studies, while one study matters ever less.
_MOST_REFITTED = 15


class LeaveOneOut(NamedTuple):
    # There is a fit for each study of each group, in the order of `Review.clusters`.
    group: Array
    study: Array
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
    reduced = Review.of(*counts, omitted, review.study[rows], len(first))
    return LeaveOneOut(group, review.study[first], fit_groups(reduced, model, small_sample))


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
    is_refitted = review.studies <= _MOST_REFITTED
    if len(refitted := np.flatnonzero(is_refitted[group])):
        without = leave_one_out(review[is_refitted[review.group]], "glmm", small_sample=True).fits
        exact = fits.mean[group[refitted]] - without.mean
        change[refitted] = np.where(np.isnan(exact), change[refitted], exact)
    change -= sum_by(group, change, (review.groups, 2))[group] / k
    return group, review.study[first], np.nan_to_num(change) * np.sqrt((k - 1) / k)
