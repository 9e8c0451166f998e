"""Limits that are quantiles of a posterior log-odds, to within 1e-6.

With large counts the log-odds is nearly normal, and a Cornish-Fisher expansion gives its quantiles
many times faster than inversion does. Each row takes the expansion if its own error allows it.
"""

import numpy as np

from pvframe._core.numerics import Array, cornish_fisher, posterior, z_score
from pvframe._core.numerics.log_odds import LogOdds

# The most that the expansion's estimated error may be: on the log-odds, and, so that a very short
# interval keeps its shape, in standard deviations. benchmarks/series_error.py supports them.
_TOLERANCE, _TOLERANCE_IN_SD = 3e-7, 3e-5
# A smaller second shape gives a rate a faint, long tail, which the last terms do not show.
_LEAST_SECOND_SHAPE = 0.25


def limits(for_lower: LogOdds, for_upper: LogOdds, tail: float) -> tuple[Array, Array]:
    """The values with `tail` of one distribution below, and of the other above; or NaN."""
    lower, upper = by_expansion(for_lower, tail)
    if for_upper is not for_lower:
        _, upper = by_expansion(for_upper, tail)
    below, above = np.flatnonzero(np.isnan(lower)), np.flatnonzero(np.isnan(upper))
    if len(below) or len(above):
        # An upper quantile is a lower one of -L, and one call costs less than two.
        rest = for_lower[below].followed_by(for_upper[above].negated())
        quantiles = posterior.lower_quantile(rest, tail)
        lower[below], upper[above] = quantiles[: len(below)], -quantiles[len(below) :]
    return lower, upper


def by_expansion(log_odds: LogOdds, tail: float) -> tuple[Array, Array]:
    """The lower and upper quantiles; NaN where the expansion is not accurate enough."""
    both = np.full((2, len(log_odds)), np.nan)
    is_eligible = log_odds.has_large_shapes()
    for _, shape in (log_odds.numerator, log_odds.denominator):
        is_eligible &= (shape >= _LEAST_SECOND_SHAPE) | (shape == 0)
    if len(rows := np.flatnonzero(is_eligible)):
        cumulants = log_odds[rows].cumulants(cornish_fisher.N_CUMULANTS)
        lower, upper, error = cornish_fisher.quantiles(cumulants, z_score(tail))
        accurate = (error < _TOLERANCE_IN_SD) & (error * np.sqrt(cumulants[1]) < _TOLERANCE)
        both[:, rows[accurate]] = lower[accurate], upper[accurate]
    return both[0], both[1]
