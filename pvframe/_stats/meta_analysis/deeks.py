"""The test of Deeks, Macaskill and Irwig (2005) for asymmetry of the funnel plot.

A study of n1 cases and n0 controls has the effective sample size ESS = 4 n1 n0 / (n1 + n0). Its log
diagnostic odds ratio is regressed on 1 / sqrt(ESS) by least squares with the weights ESS, and the
slope is tested by t on k - 2 degrees of freedom. A half is added to each cell of a table with a 0.

A study with several tables is one point, at their mean log odds ratio and mean ESS. That rule is
our own: the test takes its points as independent.

A cell of 0 caps a study's odds ratio, and caps a small study's lower, which tilts the line. So a
small p-value is flagged where over a third of the studies have one. That threshold is our own, and
`predicted` in benchmarks/review_coverage.py counts the false alarms.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis.problems import sum_by
from pvframe._stats.meta_analysis.studies import Review

# With fewer studies the test has little power.
FEWEST_FOR_DEEKS = 10
# Reviews commonly read a p-value under this as asymmetry.
_ASYMMETRY_P = 0.1
ZEROS_NOTE = "many studies have a cell of 0, which alone can make Deeks' test show asymmetry"


class Funnel(NamedTuple):
    # By study.
    group: Array
    log_odds_ratio: Array
    effective_size: Array
    # By group. They are NaN with fewer than three studies, or if all are of one size.
    intercept: Array
    slope: Array
    p: Array
    # By group, whether a small p-value may come from cells of 0.
    may_be_from_zeros: Array


@np.errstate(all="ignore")
def deeks_test(review: Review) -> Funnel:
    """Each group's regression line and two-sided p-value, and the points behind them."""
    # A table with no cases or no controls has no odds ratio.
    review = review.with_both_rates
    half = 0.5 * (review.right * review.wrong == 0).any(axis=0)
    log_odds_ratio = np.log((review.right + half) / (review.wrong + half)).sum(axis=0)
    cases, controls = review.right + review.wrong
    _, first, study = np.unique(review.clusters, return_index=True, return_inverse=True)
    y, size = (
        sum_by(study, values * review.weights, first.shape)
        for values in (log_odds_ratio, 4 * cases * controls / (cases + controls))
    )
    group, x = review.group[first], size**-0.5

    def mean(values: Array) -> Array:
        shape = (review.groups,)
        return np.asarray(sum_by(group, size * values, shape) / sum_by(group, size, shape))

    dx, dy, dof = x - mean(x)[group], y - mean(y)[group], review.studies - 2
    is_testable = (dof > 0) & (mean(dx**2) > 1e-20 * mean(x**2))
    slope = np.where(is_testable, mean(dx * dy) / mean(dx**2), np.nan)
    variance = mean((dy - slope[group] * dx) ** 2) / mean(dx**2) / dof
    # If all the odds ratios are equal, t would be one rounding error over another.
    t = np.where(mean(dy**2) > 1e-20, slope / np.sqrt(variance), 0 * slope)
    p = 2 * stdtr(dof, -np.abs(t))
    has_many_zeros = review.sums((half > 0) * review.weights) > review.studies / 3
    intercept = mean(y) - slope * mean(x)
    return Funnel(group, y, size, intercept, slope, p, has_many_zeros & (p < _ASYMMETRY_P))
