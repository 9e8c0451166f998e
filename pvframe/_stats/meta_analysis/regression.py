"""Meta-regression on one covariate: which groups can be fitted, and how sure their lines are.

With one table a study, V is the inverse observed information, and the test of both slopes is the
likelihood ratio test. `small_sample` treats the fit as a linear model with two coefficients for
each of q rates. It takes

    V k / (k - 2),  t on k - 2 degrees of freedom,  and the statistic times (k - 2 - q / 2) / k,

the last of which is Bartlett's factor. These rules are our own, and `few` in
benchmarks/regression_coverage.py supports them. Where a study has several tables, V and the degrees
of freedom come from `regression_sandwich`, and the test is Hotelling's.

A fit has seven parameters: the two intercepts, the two slopes, and l11, l21 and l22 of the Cholesky
factor of the covariance between studies. Holding l21 at 0 leaves the rates uncorrelated.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, fdtrc, stdtr

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.notes import Note, note_where
from pvframe._stats.meta_analysis import regression_fit, summary
from pvframe._stats.meta_analysis.model import Means
from pvframe._stats.meta_analysis.problems import between_covariance, standard_deviations, sum_by
from pvframe._stats.meta_analysis.regression_fit import Regressions, Solutions
from pvframe._stats.meta_analysis.regression_sandwich import Sandwich
from pvframe._stats.meta_analysis.studies import Review

# Each rate has an intercept, a slope and a variance.
FEWEST_STUDIES = 4
_FEWEST_FOR_CORRELATION = 6
_FEWEST_FOR_NORMAL = 20
# A covariate whose range is under this share of its size differs by rounding alone.
_ROUNDING = 1e-12
# The share of the covariate's sum of squares past which one study all but decides the slopes.
_DOMINANT = 0.95
# On the logit scale, a tau under this is reported as 0.
_NEGLIGIBLE_TAU = 1e-4
# The Hessian of Louis (1982) loses its digits past this, where a study's variance is all but 0.
_LARGEST_CELL = 1e7
_N_PARAMETERS, _L21 = 7, 5


@dataclass(frozen=True, kw_only=True)
class Lines:
    """Arrays are indexed by group first, and are NaN where there is no estimate."""

    # The covariate's range, and the centre and scale by which it was standardized for the fit.
    lowest: Array
    highest: Array
    centre: Array
    scale: Array
    # The two intercepts and then the two slopes, on that standard scale.
    coefficients: Array
    covariance: Array
    # The degrees of freedom with one table a study. The sandwich has those of the other groups.
    dof: Array
    has_repeats: Array
    sandwich: Sandwich

    def _dof(self, rate: int, intercept: float, slope: Array | float) -> Array:
        """For this combination of one rate's two coefficients."""
        combination = np.zeros((len(self.dof), 4))
        combination[:, rate], combination[:, 2 + rate] = intercept, slope
        return np.where(self.has_repeats, self.sandwich.dof(combination), self.dof)

    def slope(self, rate: int, tail: float) -> tuple[Array, Array]:
        """The interval in logits per unit of the covariate, and the two-sided p-value."""
        slope, variance = self.coefficients[:, 2 + rate], self.covariance[:, 2 + rate, 2 + rate]
        dof = self._dof(rate, 0, 1)
        p = 2 * stdtr(np.minimum(dof, 1e9), -np.abs(slope) / np.sqrt(variance))
        return (slope + summary.margins(variance, dof, tail)) / self.scale, p

    def means_at(self, value: float) -> Means:
        """The mean logits at one value of the covariate, on the fewer degrees of freedom."""
        x, b, v = (value - self.centre) / self.scale, self.coefficients, self.covariance
        x1, x2, no_totals = x[:, None], x[:, None, None], np.zeros((len(x), 2))
        return Means(
            from_totals=no_totals > 0,
            totals=(no_totals, no_totals),
            mean=b[:, :2] + x1 * b[:, 2:],
            covariance=v[:, :2, :2] + x2 * (v[:, :2, 2:] + v[:, 2:, :2]) + x2**2 * v[:, 2:, 2:],
            dof=np.fmin(self._dof(0, 1, x), self._dof(1, 1, x)),
        )

    def hotelling_p(self) -> Array:
        """For q slopes b, T² = b' inverse(V) b, and T² (n - q + 1) / (q n) ~ F(q, n - q + 1).

        Here n is the fewer of the slopes' degrees of freedom.
        """
        slopes, covariance = self.coefficients[:, 2:], self.covariance[:, 2:, 2:]
        t = slopes / standard_deviations(covariance)
        r = covariance[:, 0, 1] / standard_deviations(covariance).prod(axis=1)
        q, n = (~np.isnan(slopes)).sum(axis=1), np.fmin(self._dof(0, 0, 1), self._dof(1, 0, 1))
        of_both = ((t**2).sum(axis=1) - 2 * r * t.prod(axis=1)) / (1 - r**2)
        of_one = np.fmax(*t.T**2)  # the other slope is NaN
        t_squared = np.where(q == 2, of_both, of_one)
        return np.asarray(fdtrc(q, n - q + 1, t_squared * (n - q + 1) / (q * n)))


@dataclass(frozen=True, kw_only=True)
class Regression:
    lines: Lines
    overall_p: Array
    # The heterogeneity that the covariate leaves.
    tau: Array
    correlation: Array
    notes: list[Note]


def fit_regressions(review: Review, covariate: Array, small_sample: bool) -> Regression:
    """Fit each group alone. `covariate` has a finite value for each of the review's tables."""
    k = review.studies
    has_repeats = review.n_tables > k
    lowest, highest = _extremes(review, covariate)
    varies = highest - lowest > _ROUNDING * np.maximum(np.abs(lowest), np.abs(highest))
    x, centre, scale = _standardized(review, covariate, lowest, highest)
    dominance = _largest_share(review, x)
    # The line then passes through that study, which leaves the sandwich no residual to use.
    has_no_variance = has_repeats & (dominance > 1 - 1e-9)
    is_eligible = (k >= FEWEST_STUDIES) & varies & ~has_no_variance
    to_fit = is_eligible[:, None] & _has_maximum(review, covariate)

    problems, solutions, fell_back = _fit_with_fallback(review, x, to_fit)
    converged = ~np.isnan(solutions.neg_loglik)
    fitted = to_fit & converged[:, None]
    tested = converged & ~has_repeats
    null = regression_fit.fit(regression_fit.without_slopes(problems), tested)
    statistic, q = np.maximum(2 * (null.neg_loglik - solutions.neg_loglik), 0), fitted.sum(axis=1)
    covariance = solutions.inverse_hessian[:, :4, :4]
    if small_sample:
        statistic *= (k - 2 - q / 2) / k
        covariance = covariance * (k / (k - 2))[:, None, None]

    sandwich = _sandwich(review, problems, solutions.params, converged & has_repeats)
    covariance = np.where(has_repeats[:, None, None], sandwich.covariance, covariance)
    nan_mask = np.tile(np.where(fitted, 1, np.nan), 2)
    lines = Lines(
        lowest=lowest,
        highest=highest,
        centre=centre,
        scale=scale,
        coefficients=solutions.params[:, :4] * nan_mask,
        covariance=covariance * nan_mask[:, :, None] * nan_mask[:, None, :],
        dof=np.maximum(k - 2.0, 1) if small_sample else np.full(review.groups, np.inf),
        has_repeats=has_repeats,
        sandwich=sandwich,
    )
    overall_p = np.where(has_repeats, lines.hotelling_p(), chdtrc(q, statistic))
    tau, correlation = _heterogeneity(solutions.params, fitted, problems.free[:, _L21])

    is_enough, is_fitted = k >= FEWEST_STUDIES, fitted.any(axis=1)
    is_narrow = is_fitted & (k < _FEWEST_FOR_NORMAL) & ~has_repeats & (not small_sample)
    no_correlation = "so the rates were fitted with no correlation"
    notes = {
        f"no estimate, as a meta-regression needs {FEWEST_STUDIES} studies": ~is_enough,
        "no estimate, as the covariate has one value in all the studies": is_enough & ~varies,
        "no estimate, as the covariate differs in one study only": (
            is_enough & varies & has_no_variance
        ),
        "no estimate, as the fit did not converge": to_fit.any(axis=1) & ~converged,
        f"fewer than {_FEWEST_FOR_CORRELATION} studies, {no_correlation}": (
            fitted.all(axis=1) & (k < _FEWEST_FOR_CORRELATION)
        ),
        f"the bivariate fit did not converge, {no_correlation}": converged & fell_back,
        "the slopes rest on one study, whose covariate is far from the others'": (
            is_fitted & (dominance > _DOMINANT)
        ),
        "no overall test could be made": is_fitted & np.isnan(overall_p),
        f"under {_FEWEST_FOR_NORMAL} studies, the limits are too narrow "
        f"(try {argument('small_sample', True)})": is_narrow,
    }
    for which, rate in enumerate(RATES):
        text = f"{rate}: no estimate, as the studies at 0% or 100% leave no finite slope"
        notes[text] = is_eligible & ~to_fit[:, which]
    return Regression(
        lines=lines,
        overall_p=overall_p,
        tau=tau,
        correlation=correlation,
        notes=[note_where(mask, text) for text, mask in notes.items()],
    )


def _extremes(review: Review, values: Array) -> tuple[Array, Array]:
    """Each group's least and greatest value, apart from NaN; ∞ and -∞ if it has none."""
    lowest, highest = np.full(review.groups, np.inf), np.full(review.groups, -np.inf)
    np.fmin.at(lowest, review.group, values)
    np.fmax.at(highest, review.group, values)
    return lowest, highest


def _standardized(
    review: Review, covariate: Array, lowest: Array, highest: Array
) -> tuple[Array, Array, Array]:
    """The covariate in standard deviations from its group's mean, with that mean and deviation."""
    group, span = review.group, highest - lowest
    # Squares are taken on the scale of 0 to 1, where they neither overflow nor vanish.
    share = (covariate - lowest[group]) / span[group]
    mean = review.sums(share) / review.n_tables
    sd = np.sqrt(review.sums((share - mean[group]) ** 2) / review.n_tables)
    return np.nan_to_num((share - mean[group]) / sd[group]), lowest + span * mean, span * sd


def _largest_share(review: Review, x: Array) -> Array:
    """The greatest share of the covariate's sum of squares that goes with any one study."""
    study, n = review.clusters, review.n_tables[review.group]
    powers = np.column_stack([np.ones_like(x), x, x**2])
    count, total, squares = sum_by(study, powers, powers.shape)[study].T
    # As x is standardized, it sums to 0 over all n tables, and its squares to n. So the other
    # tables have the sum -total, and this sum of squares about their own mean.
    remaining = n - squares - total**2 / (n - count)
    return _extremes(review, 1 - remaining / n)[1]


def _has_maximum(review: Review, covariate: Array) -> Array:
    """By group and rate, whether the likelihood has a maximum at finite parameters.

    It has none if some value of the covariate parts the successes from the failures, or if every
    table is at 0% or 100%.
    """
    by_rate = []
    for successes, failures in zip(review.right, review.wrong, strict=True):
        first_success, last_success = _extremes(review, np.where(successes > 0, covariate, np.nan))
        first_failure, last_failure = _extremes(review, np.where(failures > 0, covariate, np.nan))
        overlaps = (first_success < last_failure) & (first_failure < last_success)
        by_rate.append(overlaps & (review.sums(successes * failures) > 0))
    return np.column_stack(by_rate)


def _fit_with_fallback(
    review: Review, x: Array, to_fit: Array
) -> tuple[Regressions, Solutions, Array]:
    """The problems as they were last fitted, the fits, and which had to give up the correlation."""
    smaller = np.minimum(review.right, review.wrong)
    # A rate that is not fitted gets no counts, and huge counts are scaled down.
    weights = to_fit[review.group].T * _LARGEST_CELL / np.maximum(smaller, _LARGEST_CELL)
    is_bivariate = to_fit.all(axis=1) & (review.studies >= _FEWEST_FOR_CORRELATION)
    free = np.column_stack([to_fit, to_fit, to_fit[:, 0], is_bivariate, to_fit[:, 1]])
    problems = Regressions(
        successes=review.right * weights,
        failures=review.wrong * weights,
        level=np.zeros(len(x), np.intp),  # all of a group's tables share one pair of lines
        sizes=review.n_tables,
        free=free,
        covariate=x,
    )
    solutions = regression_fit.fit(problems, to_fit[:, 0] | to_fit[:, 1])

    failed = is_bivariate & np.isnan(solutions.neg_loglik)
    problems = replace(
        problems, free=free & ~(failed[:, None] & (np.arange(_N_PARAMETERS) == _L21))
    )
    for kept, refitted in zip(solutions, regression_fit.fit(problems, failed), strict=True):
        kept[failed] = refitted[failed]
    return problems, solutions, failed


def _sandwich(review: Review, problems: Regressions, params: Array, chosen: Array) -> Sandwich:
    groups = np.flatnonzero(chosen)
    tables = problems.tables_of(groups)
    scores, information = np.zeros((0, 4)), np.zeros((0, 4, 4))
    if len(groups):
        scores, information = regression_fit.scores_and_information(
            problems[groups], params[groups]
        )
    study, group = review.clusters[tables], review.group[tables]
    return Sandwich.of(scores, information, study, group, review.groups)


def _heterogeneity(params: Array, fitted: Array, is_bivariate: Array) -> tuple[Array, Array]:
    between = between_covariance(params[:, -3:])
    tau = np.where(fitted, standard_deviations(between), np.nan)
    tau[tau < _NEGLIGIBLE_TAU] = 0
    correlation = (between[:, 0, 1] / tau.prod(axis=1)).clip(-1, 1)
    return tau, np.where(is_bivariate & (tau > 0).all(axis=1), correlation, np.nan)
