"""The test that all levels have the same two means, where each level is pooled alone.

It is Wald's test on the covariance that `separate_contrasts` uses for one measure at a time. The
studies fall into strata by the levels that they evaluated, and stratum s gives the jackknife
covariance S_s of the q differences d between the levels' means, on n_s degrees of freedom. With S
for their sum and A_s = S_s inverse(S),

    T² = d' inverse(S) d,    T² (nu - q + 1) / (nu q) ~ F(q, nu - q + 1),
    nu = (q + q²) / sum of (trace(A_s A_s) + trace(A_s)²) / n_s.

For two separate samples that is the test of Krishnamoorthy and Yu (2004), and for paired ones it is
Hotelling's. The floors on the covariance are those of `separate_contrasts`. They are our own, and
`equal` in benchmarks/review_coverage.py supports them.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import fdtrc

from pvframe._core.numerics import Array
from pvframe._frames.inputs.roles import RATES
from pvframe._stats.meta_analysis import summary
from pvframe._stats.meta_analysis.model import Fits
from pvframe._stats.meta_analysis.sandwich import at_least
from pvframe._stats.meta_analysis.separate_contrasts import variance_from_limits


def is_testable(fits: Fits) -> bool:
    """Whether the levels that have studies all have a modelled mean for the same rates."""
    is_modelled = ~np.isnan(fits.mean[fits.studies > 0])
    return bool(is_modelled.any() and (is_modelled == is_modelled[0]).all())


def overall_p(fits: Fits, jackknifed: tuple[Array, Array, Array]) -> float:
    """`jackknifed` is from `jackknife.deviations`. The answer is NaN with too few studies."""
    is_modelled = ~np.isnan(fits.mean)
    unit_vectors = np.eye(fits.mean.size).reshape(-1, 2, fits.mean.size)
    contrast = np.vstack([np.diff(unit_vectors[is_modelled[:, r], r], axis=0) for r in (0, 1)])
    # In these units binomial sampling alone gives the identity, whatever the order of the levels.
    successes, failures = fits.totals
    binomial = np.where(is_modelled, 1 / successes + 1 / failures, 0).ravel()
    contrast = np.linalg.solve(np.linalg.cholesky(contrast * binomial @ contrast.T), contrast)
    q, differences = len(contrast), contrast @ np.nan_to_num(fits.mean).ravel()

    strata = [
        (contrast[:, means], covariance, dof)
        for means, covariance, dof in _strata(fits, jackknifed)
    ]
    total = sum(weights @ covariance @ weights.T for weights, covariance, _ in strata)
    precision = np.linalg.inv(at_least(np.asarray(total), np.eye(q)))
    spread = 0.0
    for weights, covariance, dof in strata:
        share = covariance @ weights.T @ precision @ weights
        spread += (np.trace(share @ share) + np.trace(share) ** 2) / dof
    nu = (q + q * q) / max(spread, 1e-9)
    if nu <= q - 1 + 1e-6:
        return np.nan
    t_squared = differences @ precision @ differences
    return float(fdtrc(q, nu - q + 1, t_squared * (nu - q + 1) / (nu * q)))


def _strata(
    fits: Fits, jackknifed: tuple[Array, Array, Array]
) -> Iterator[tuple[Array, Array, float]]:
    """Each stratum's positions among the means, its covariance and its degrees of freedom."""
    group, study, deviations = jackknifed
    by_study = np.zeros((study.max() + 1, len(fits.mean), 2))
    has_level = np.zeros(by_study.shape[:2], bool)
    by_study[study, group], has_level[study, group] = deviations, True
    patterns, stratum = np.unique(has_level, axis=0, return_inverse=True)
    from_limits = np.column_stack(
        [variance_from_limits(rate, summary.rate(fits, r, 0.025)) for r, rate in enumerate(RATES)]
    )
    for number, levels in enumerate(map(np.flatnonzero, patterns)):
        d = by_study[stratum.ravel() == number][:, levels].reshape(-1, 2 * len(levels))
        covariance, k = d.T @ d, fits.studies[levels].min()
        dof = max(len(d) * (1 - 1 / k), 1)
        if len(levels) == 1:
            level, share = levels[0], len(d) / k
            if fits.has_posterior[level]:
                variances = np.where(np.isnan(fits.mean[level]), 0, from_limits[level])
                covariance, dof = share * np.diag(variances), np.inf
            else:
                covariance = at_least(covariance, share * np.nan_to_num(fits.covariance[level]))
        yield (2 * levels[:, None] + [0, 1]).ravel(), covariance, dof
