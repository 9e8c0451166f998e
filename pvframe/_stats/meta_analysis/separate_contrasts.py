"""One level against another, where each is pooled alone and so has its own heterogeneity.

As in `contrasts`, each measure is a rising function h of a quantity eta. The covariance of
(eta1, eta2) is the jackknife's, in three strata of studies: those with both levels, and those with
only the first or the second. Then

    p-value   t = (eta1 - eta2) / se, on Satterthwaite's (1946) degrees of freedom over the strata
    limits    the extremes of h(eta1) - h(eta2), or of their ratio, on the ellipse of radius t

The ellipse reaches the line eta1 = eta2 just when the test accepts, so limits and p always agree.

A jackknife over few studies can be far too small. So a level's unshared studies give at least their
share of the model's variance; where it has a posterior, they give their share of that one's,
which needs no degrees of freedom. And se is never less than binomial sampling alone would make it.
These rules are our own, and `compared` in benchmarks/review_coverage.py supports them.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, logit, stdtrit

from pvframe._core.numerics import Array, z_score
from pvframe._stats.meta_analysis.contrasts import Measure, from_own_limits, measures, p_value
from pvframe._stats.meta_analysis.model import Fits
from pvframe._stats.meta_analysis.problems import sum_by

_ANGLES = np.linspace(0, 2 * np.pi, 1440, endpoint=False)


def separate_contrasts(
    fits: Fits,
    jackknifed: tuple[Array, Array, Array],
    pairs: Array,
    prevalences: Array | None,
    scale: str,
    tail: float,
    alternative: str,
) -> Iterator[tuple[str, Array, Array]]:
    """Each measure's name, with its interval and p-value by pair and prevalence.

    `jackknifed` is from `jackknife.deviations`. `pairs` has two rows: levels and comparators.
    """
    group, study, deviations = jackknifed
    pair, shared = _shared_studies(group, study, pairs)
    combine = np.subtract if scale == "difference" else np.divide
    at_95_percent = dict(measures(fits, np.array([0.5]), "ratio", 0.025))
    for name, measure in measures(fits, prevalences, scale, tail):
        d = _weighted_sum(measure.gradient[group], deviations)
        posterior_variance = variance_from_limits(name, at_95_percent[name].interval[:, :, 0])
        v1, v2, variance, dof = _variances(
            fits,
            measure,
            posterior_variance,
            pairs,
            np.bincount(group, d * d, len(fits.mean)),
            pair,
            d[shared],
        )
        eta1, eta2 = measure.eta[pairs]
        ellipse = _ellipse(eta1, eta2, v1, v2, variance, -stdtrit(dof, tail))
        values = combine(*map(partial(_measure_at, name, prevalences), ellipse))
        first, second = measure.interval[:, pairs[0]], measure.interval[:, pairs[1]]
        estimate = combine(first[0], second[0])
        interval = np.array(np.broadcast_arrays(estimate, values.min(axis=1), values.max(axis=1)))
        t = (eta1 - eta2) / np.sqrt(variance)

        # A rate that comes from summed counts has no variance, so each level's own limits are used.
        from_limits = from_own_limits(name, scale, first, second)
        interval = np.where(np.isnan(t)[:, None], from_limits, interval)
        p = p_value(t, dof, alternative)
        yield name, interval, p[:, None].repeat(interval.shape[2], axis=1)


def _shared_studies(group: Array, study: Array, pairs: Array) -> tuple[Array, Array]:
    """For each study that has both levels of a pair: the pair, and its two positions in `study`."""
    studies = pd.DataFrame({"group": group, "study": study, "position": np.arange(len(study))})
    first, second = (
        pd.DataFrame({"pair": np.arange(len(side)), "group": side}).merge(studies, on="group")
        for side in pairs
    )
    both = first.merge(second, on=["pair", "study"])
    return both["pair"].to_numpy(), both[["position_x", "position_y"]].to_numpy().T


def _variances(
    fits: Fits,
    measure: Measure,
    posterior_variance: Array,
    pairs: Array,
    jackknife_variance: Array,
    pair: Array,
    shared: Array,
) -> tuple[Array, Array, Array, Array]:
    """By pair, the variances of eta1, eta2 and their difference, and the degrees of freedom."""
    n_pairs, k, g = pairs.shape[1], fits.studies[pairs], measure.gradient
    n_shared = np.bincount(pair, minlength=n_pairs)
    from_shared = sum_by(pair, shared.T**2, (n_pairs, 2)).T
    paired = np.bincount(pair, (shared[0] - shared[1]) ** 2, n_pairs)

    model = _weighted_sum(g, _weighted_sum(g[:, None, :], fits.covariance))
    share, is_few = 1 - n_shared / k, fits.has_posterior[pairs]
    unshared = np.maximum(jackknife_variance[pairs] - from_shared, share * model[pairs])
    unshared = np.where(is_few, share * posterior_variance[pairs], unshared)
    unshared_dof = np.where(is_few, np.inf, np.maximum(share * (k - 1), 1))
    paired_dof = np.maximum(n_shared * (1 - 1 / k.min(axis=0)), 1)

    successes, failures = fits.totals
    binomial = _weighted_sum(g * g, 1 / successes + 1 / failures)[pairs].sum(axis=0)
    shortfall = np.maximum(binomial - paired - unshared.sum(axis=0), 0)
    paired = paired + shortfall
    variance = paired + unshared.sum(axis=0)
    dof = variance**2 / (paired**2 / paired_dof + (unshared**2 / unshared_dof).sum(axis=0))
    v1, v2 = from_shared + unshared + shortfall / 2
    return v1, v2, variance, np.minimum(dof, 1e9)


def _weighted_sum(weights: Array, values: Array) -> Array:
    """Over the two rates. One that has no weight may be one that was not estimated."""
    return np.asarray(np.where(weights == 0, 0, weights * values).sum(axis=-1))


def variance_from_limits(name: str, interval: Array) -> Array:
    """The variance of eta that the further of a measure's 95% limits implies."""
    estimate, lower, upper = np.log(interval) if name.startswith("lr") else logit(interval)
    return np.asarray((np.maximum(upper - estimate, estimate - lower) / z_score(0.025)) ** 2)


def _ellipse(
    eta1: Array, eta2: Array, v1: Array, v2: Array, variance: Array, radius: Array
) -> tuple[Array, Array]:
    """By pair and point. The points include those where eta1 - eta2 is least and greatest."""
    se = np.sqrt(variance)
    along = (v1 - v2 - variance) / (2 * se)
    across = np.sqrt(np.maximum(v2 - along**2, 0))
    cos, sin = np.outer(radius, np.cos(_ANGLES)), np.outer(radius, np.sin(_ANGLES))
    shift = along[:, None] * cos + across[:, None] * sin
    return eta1[:, None] + shift + se[:, None] * cos, eta2[:, None] + shift


def _measure_at(name: str, prevalences: Array | None, eta: Array) -> Array:
    """h(eta), with a last index for the prevalence."""
    if prevalences is not None and name in ("ppv", "npv"):
        prior_log_odds = logit(prevalences) if name == "ppv" else -logit(prevalences)
        return np.asarray(expit(eta[..., None] + prior_log_odds))
    values = np.exp(eta) if name.startswith("lr") else expit(eta)
    return np.asarray(values[..., None])
