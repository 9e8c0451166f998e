"""One level against another, on each measure, in the model with one Sigma for all levels.

Each measure is a monotone function of a quantity eta: a rate's mean logit, or else the log of a
likelihood ratio. With g for the gradient of eta in a level's two means, the delta method gives
v1 = g1' V11 g1, v2 = g2' V22 g2 and v12 = g1' V12 g2. Then

    p-value      t = (eta1 - eta2) / sqrt(v1 + v2 - 2 v12)
    difference   the MOVER rule (Zou and Donner, 2008) on each level's own limits, with the
                 correlation v12 / sqrt(v1 v2)
    ratio        exp(log ratio ± t sqrt(a² v1 + b² v2 - 2 a b v12)), where a and b are the
                 derivatives of the log of each level's measure in its eta

Both levels take the smaller of their degrees of freedom. A rate that comes from summed counts has
no variance, so there is no p-value, and a ratio's limits too come from each level's own.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, stdtr

from pvframe._core.numerics import Array, mover
from pvframe._frames.inputs.roles import RATES
from pvframe._stats.meta_analysis import summary
from pvframe._stats.meta_analysis.levels import Levels
from pvframe._stats.meta_analysis.model import Means


class Measure(NamedTuple):
    # Indexed by estimate, lower or upper; level; and prevalence. The rest are by level first.
    interval: Array
    eta: Array
    gradient: Array
    # The derivative of the measure's log in eta, at each prevalence.
    log_derivative: Array


def contrasts(
    levels: Levels,
    test: int,
    comparator: int,
    prevalences: Array | None,
    scale: str,
    tail: float,
    alternative: str,
) -> Iterator[tuple[str, Array, Array]]:
    """Each measure's name, with its interval and p-value at each prevalence."""
    pair, dof = [test, comparator], levels.fits.dof[[test, comparator]].min()
    means = replace(levels.fits, dof=np.full(len(levels.fits.mean), dof))
    for name, measure in measures(means, prevalences, scale, tail):
        weights = measure.gradient[pair][:, :, None, None] * measure.gradient[pair]
        # A rate that has no part in this measure may be one that was not estimated.
        products = np.where(weights == 0, 0, weights * levels.covariance[pair][:, :, pair])
        (v1, v12), (_, v2) = products.sum(axis=(1, 3))
        first, second = measure.interval[:, test], measure.interval[:, comparator]
        if scale == "difference":
            correlation = np.nan_to_num(v12 / np.sqrt(v1 * v2))
            interval = mover.difference(first, second, correlation).clip(-1, 1)
        elif not np.isnan(v12):
            a, b = measure.log_derivative[pair]
            variance = a * a * v1 + b * b * v2 - 2 * a * b * v12
            interval = first[0] / second[0] * np.exp(summary.margins(variance, dof, tail))
        else:
            interval = from_own_limits(name, scale, first, second)
        t = (measure.eta[test] - measure.eta[comparator]) / np.sqrt(v1 + v2 - 2 * v12)
        yield name, interval, np.full(interval.shape[1], p_value(t, dof, alternative))


def from_own_limits(name: str, scale: str, first: Array, second: Array) -> Array:
    """The contrast of two independent levels, from the interval of each."""
    if scale == "difference":
        return np.asarray(mover.difference(first, second, 0.0).clip(-1, 1))
    if name.startswith("lr"):
        # These limits may be 0 or infinite, so each is divided by the other's opposite limit.
        return np.asarray(first / second[[0, 2, 1]])
    return mover.ratio(first, second)


def p_value(t: Array, dof: Array, alternative: str) -> Array:
    lower_tail = {"two-sided": -np.abs(t), "greater": -t, "less": t}[alternative]
    n_tails = 2 if alternative == "two-sided" else 1
    return np.asarray(n_tails * stdtr(np.minimum(dof, 1e9), lower_tail))


def measures(
    means: Means, prevalences: Array | None, scale: str, tail: float
) -> Iterator[tuple[str, Measure]]:
    n_levels, n_prevalences = len(means.mean), 1 if prevalences is None else len(prevalences)

    def repeated(values: Array) -> Array:
        return values[..., None].repeat(n_prevalences, axis=-1)

    for which, name in enumerate(RATES):
        interval, logit = repeated(summary.rate(means, which, tail)), means.mean[:, which]
        gradient = np.tile(np.eye(2)[which], (n_levels, 1))
        yield name, Measure(interval, logit, gradient, repeated(expit(-logit)))
    # These are of LR+ and of 1 / LR-.
    ratios = [summary.likelihood_ratio(means, which, tail) for which in (0, 1)]
    logs = [summary.log_ratio(means.mean.T, which) for which in (0, 1)]
    gradients = [summary.log_ratio_gradient(means.mean, which) for which in (0, 1)]
    if prevalences is not None:
        for which, name in enumerate(("ppv", "npv")):
            interval = summary.predictive_value(ratios[which], prevalences, which)
            interval = interval.reshape(3, n_levels, n_prevalences)
            yield name, Measure(interval, logs[which], gradients[which], 1 - interval[0])
    if scale == "ratio":
        ones, lr_negative = np.ones((n_levels, n_prevalences)), 1 / ratios[1][[0, 2, 1]]
        yield "lr_positive", Measure(repeated(ratios[0]), logs[0], gradients[0], ones)
        yield "lr_negative", Measure(repeated(lr_negative), -logs[1], -gradients[1], ones)
