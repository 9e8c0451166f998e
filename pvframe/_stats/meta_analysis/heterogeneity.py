"""How much the studies of a group differ."""

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis.model import Fits
from pvframe._stats.meta_analysis.studies import Review


def i_squared(review: Review, fits: Fits) -> tuple[Array, Array]:
    """The I² of Zhou and Dendukuri (2014): the bivariate one by group, and each rate's.

    For studies of n_i people, a logit's expected variance within a study is

        s² = (2 + exp(tau² / 2 + mu) + exp(tau² / 2 - mu)) mean(1 / n_i).

    A rate's I² is tau² / (tau² + s²), and the bivariate one is d / (d + s1 s2), where d is the
    square root of Sigma's determinant.
    """
    sizes, variance = (review.right + review.wrong).T, fits.tau**2
    mean_inverse_size = review.sums(np.where(sizes > 0, 1 / sizes, 0)) / review.sums(sizes > 0)
    within = 2 * (1 + np.exp(variance / 2) * np.cosh(fits.mean)) * mean_inverse_size
    d = fits.tau.prod(axis=1) * np.sqrt(1 - np.nan_to_num(fits.correlation) ** 2)
    return d / (d + np.sqrt(within.prod(axis=1))), variance / (variance + within)
