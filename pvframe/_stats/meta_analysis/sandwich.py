"""The covariance of the means where a study has several tables, which are not independent.

It is the sandwich of Liang and Zeger (1986), with studies as the clusters:

    sum over studies of g g',    g = V (sum of the scores for the means in the study's tables).

The scores for L are left out. With few studies the sandwich is often too small, so it is raised to
the model's V wherever that is larger. This floor is our own rule, and `pooled` and `equal` in
benchmarks/review_coverage.py support it.
"""

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis.problems import Estimates, sum_by
from pvframe._stats.meta_analysis.studies import Review


def for_each_group(review: Review, influence: Array) -> Array:
    """The sandwich of each group's own fit, before any floor."""
    clusters = review.clusters
    g = sum_by(clusters, np.nan_to_num(influence), (clusters.max() + 1, 2))[clusters]
    return review.sums(g[:, :, None] * g[:, None, :] * review.weights[:, None, None])


def across_levels(review: Review, estimates: Estimates) -> Array:
    """For one fit with means for each level. A level of k studies has the factor k / (k - 1)."""
    g = sum_by(review.study, estimates.influence, (review.study.max() + 1, 2 * review.groups))
    g *= np.sqrt(review.studies / np.maximum(review.studies - 1, 1)).repeat(2)
    covariance: Array = g.T @ g
    for own in (slice(2 * level, 2 * level + 2) for level in range(review.groups)):
        covariance[own, own] = at_least(covariance[own, own], estimates.covariance[0, own, own])
    return covariance


def at_least(covariance: Array, floor: Array) -> Array:
    """The covariance plus the positive semi-definite part of (floor - covariance)."""
    eigvals, eigvecs = np.linalg.eigh(np.nan_to_num(floor - covariance))
    shortfall = (eigvecs * np.maximum(eigvals, 0)[..., None, :]) @ eigvecs.swapaxes(-1, -2)
    return np.asarray(covariance + shortfall)
