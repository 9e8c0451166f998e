"""The fixed-effect model, in which all studies share one sensitivity and one specificity.

It is a logistic regression with only an intercept for each rate. For summed counts of x successes
and y failures, the mean logit is log(x / y), with the variance 1 / x + 1 / y. The two rates are
independent. A study's tables may be of the same people, so they are averaged.
"""

import numpy as np
from scipy.special import chdtrc, xlogy

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis.problems import sum_by
from pvframe._stats.meta_analysis.studies import Review


def fit(review: Review, to_fit: Array) -> tuple[Array, Array]:
    """By group, the mean logits and their covariance; NaN for a rate that is not to be fitted."""
    successes, failures = (np.where(to_fit, counts, np.nan) for counts in review.totals)
    return np.log(successes / failures), (1 / successes + 1 / failures)[:, :, None] * np.eye(2)


def homogeneity_p(review: Review) -> Array:
    """By group and rate, the chi-squared test that k studies share it, on k - 1 degrees of freedom.

    Small expected counts inflate Pearson's statistic in some tables and the deviance in others, so
    we take the smaller of the two.
    """
    _, first, study = np.unique(review.clusters, return_index=True, return_inverse=True)
    group, shape = review.group[first], (review.groups, 2)
    counts = np.array([review.right, review.wrong]) * review.rate_weights
    observed = sum_by(study, counts.T, (len(first), 2, 2))
    totals = np.stack(review.totals, axis=2)[group]
    expected = observed.sum(axis=2, keepdims=True) * totals / totals.sum(axis=2, keepdims=True)
    pearson, deviance = (
        sum_by(group, np.nansum(terms, axis=2), shape)
        for terms in (
            (observed - expected) ** 2 / expected,
            2 * xlogy(observed, observed / expected),
        )
    )
    return np.asarray(chdtrc(review.studies_by_rate - 1, np.minimum(pearson, deviance)))
