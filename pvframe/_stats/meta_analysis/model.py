"""Choose the model that each group's studies can support, and say which it is.

Five or more studies get the bivariate model. With fewer, each rate is fitted alone. A rate with one
study, or at 0% or 100% in all of them, is not modelled, and `summary` uses its summed counts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import expit

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.notes import Note, note_by_key, note_where
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.meta_analysis import fixed, glmm, reitsma, sandwich
from pvframe._stats.meta_analysis.few_studies import Posteriors
from pvframe._stats.meta_analysis.problems import Estimates, Problems, standard_deviations, sum_by
from pvframe._stats.meta_analysis.studies import Review

_RANDOM_EFFECTS: dict[str, Callable[[Problems], Estimates]] = {
    "glmm": glmm.fit,
    "reitsma": reitsma.fit,
}
MODELS = (*_RANDOM_EFFECTS, "fixed")
# The full model has five parameters.
FEWEST_FOR_CORRELATION = 5
_FEWEST_FOR_NORMAL = 10
_FEWEST_FOR_UNEQUAL_ROWS = 15
# A tau under this many standard errors of its mean is reported as 0.
_NEGLIGIBLE_TAU = 1e-3
# On the logit scale, a standard error at which the odds are uncertain fifty-fold either way.
_POORLY_DETERMINED = 2.0
# Past this rate the normal approximation pulls the mean inwards.
_TOO_HIGH_FOR_REITSMA = 0.95
# Studies clearly differ in a rate if the test of homogeneity gives a p-value under this.
_CLEARLY_DIFFERENT = 0.01
_TABLES_PER_BLOCK = 1000


@dataclass(frozen=True, kw_only=True)
class Means:
    """What confidence intervals need. Arrays are indexed by group first; NaN if not estimated."""

    # For each rate, whether it comes from `Review.totals` instead of the model; and those totals.
    from_totals: Array
    totals: tuple[Array, Array]
    mean: Array
    covariance: Array
    # The degrees of freedom of the limits; infinite for the normal distribution.
    dof: Array
    # For groups with few effective studies, these give the limits instead.
    posteriors: Posteriors | None = None

    @property
    def has_posterior(self) -> Array:
        return (
            np.zeros(len(self.mean), bool) if self.posteriors is None else self.posteriors.applies
        )


@dataclass(frozen=True, kw_only=True)
class Fits(Means):
    """The means, with the heterogeneity around them."""

    studies: Array
    studies_by_rate: Array
    between: Array
    correlation: Array
    # The covariance of a new study's logits around the estimated mean.
    prediction_covariance: Array
    # By table, as in `Estimates`.
    influence: Array
    notes: list[Note]

    @property
    def tau(self) -> Array:
        return standard_deviations(self.between)


def fit_groups(review: Review, model: str, small_sample: bool, starts: Array | None = None) -> Fits:
    """Fit each group alone, and widen its limits for few studies or for repeated ones.

    The models take their estimate of Sigma as known, and maximum likelihood finds it too small. So
    with `small_sample`, or where a study has several tables, the limits use

        V k / (k - 1),  and t on k - 1 degrees of freedom.

    With `small_sample` and two to four studies, or a few that outweigh the rest, they come from
    `few_studies` instead.

    A new study's logits have the covariance V + Sigma (Higgins, Thompson and Spiegelhalter, 2009),
    which takes the same factor. With `small_sample` it is

        (V + Sigma + V sqrt(k / 2)) k / (k - 1).

    The third term is half a standard error of Sigma, which may wrongly be estimated as 0: one
    study's variance is about k V, and its estimate has a standard error of about k V sqrt(2 / k).
    Both widenings are our own rules, and `pooled` in benchmarks/review_coverage.py supports them.

    Where some studies report a single rate, k is that of the modelled rate with fewer studies.

    `starts` has, by group, parameters near those of the bivariate "glmm" fit, or else NaN.
    """
    by_rate, totals = review.studies_by_rate, review.totals
    has_studies = by_rate > 0
    from_totals = has_studies & ((totals[0] * totals[1] == 0) | (by_rate == 1))
    # With every study at one extreme or the other, the binomial likelihood has no maximum.
    all_extreme = review.sums((review.right * review.wrong).T) == 0
    separated = has_studies & ~from_totals & all_extreme & (model == "glmm")
    to_fit = has_studies & ~from_totals & ~separated
    if model == "fixed":
        return _fixed_fits(review, from_totals, to_fit)
    estimates, is_bivariate, notes = _fit_with_fallback(review, to_fit, model, small_sample, starts)
    notes = _data_notes(review, from_totals, separated, to_fit, model) + notes

    modelled = ~np.isnan(estimates.mean)
    nan_mask = np.where(modelled[:, :, None] & modelled[:, None, :], 1, np.nan)
    se, tau = standard_deviations(estimates.covariance), standard_deviations(estimates.between)
    varies = tau > _NEGLIGIBLE_TAU * se
    between = estimates.between * nan_mask * varies[:, :, None] * varies[:, None, :]
    has_correlation = is_bivariate & varies.all(axis=1)
    correlation = np.where(has_correlation, between[:, 0, 1] / tau.prod(axis=1), np.nan)
    correlation = np.where(np.abs(correlation) > 1 - 1e-6, np.sign(correlation), correlation)
    for sign in (-1, 1):
        text = f"the correlation is at its bound of {sign:+d}, so is poorly estimated"
        notes.append(note_where(correlation == sign, text))
    for which, rate in enumerate(RATES):
        text = f"{rate}: the between-study variance is estimated as 0"
        notes.append(note_where(modelled[:, which] & ~varies[:, which], text))
        text = f"{rate}: poorly determined, as the studies differ so much"
        notes.append(note_where(se[:, which] > _POORLY_DETERMINED, text))

    k = np.where(modelled, by_rate, review.studies[:, None]).min(axis=1)
    has_repeats = review.n_tables > review.studies
    is_widened = has_repeats | small_sample
    inflation = np.where(is_widened, k / np.maximum(k - 1, 1), 1)[:, None, None]
    covariance = estimates.covariance * nan_mask
    if has_repeats.any():
        robust = sandwich.for_each_group(review, estimates.influence) * nan_mask
        robust = sandwich.at_least(robust, covariance)
        covariance = np.where(has_repeats[:, None, None], robust, covariance)
    half_se_of_between = covariance * np.sqrt(k / 2)[:, None, None] if small_sample else 0
    advice = argument("small_sample", True)
    text = f"under {_FEWEST_FOR_NORMAL} studies, the limits are too narrow (try {advice})"
    notes.append(note_where(modelled.any(axis=1) & (k < _FEWEST_FOR_NORMAL) & ~is_widened, text))
    has_posterior: Array = np.logical_and(small_sample, modelled.any(axis=1))
    if small_sample:
        has_posterior &= (k < FEWEST_FOR_CORRELATION) | _is_dominated(review, estimates)
        has_unequal_rows = (
            review.studies * review.sums(1 / review.weights) > review.n_tables**2 + 0.5
        )
        is_narrow = modelled.any(axis=1) & has_unequal_rows & (k < _FEWEST_FOR_UNEQUAL_ROWS)
        text = "few studies with unequal numbers of rows, so the limits may be a little too narrow"
        notes.append(note_where(is_narrow & ~has_posterior, text))
    text = "the limits rest on a weak prior for the variation between studies"
    notes.append(note_where(has_posterior, text))
    return Fits(
        posteriors=Posteriors(review, has_posterior) if has_posterior.any() else None,
        influence=estimates.influence,
        studies=review.studies,
        studies_by_rate=by_rate,
        from_totals=from_totals,
        totals=totals,
        mean=estimates.mean,
        covariance=covariance * inflation,
        dof=np.where(is_widened, np.maximum(k - 1, 1), np.inf),
        between=between,
        correlation=correlation,
        prediction_covariance=(covariance + between + half_se_of_between) * inflation,
        notes=notes,
    )


def _fixed_fits(review: Review, from_totals: Array, to_fit: Array) -> Fits:
    """No variation between studies is estimated, so there is no error in it to allow for."""
    k, (mean, covariance) = review.studies, fixed.fit(review, to_fit)
    notes = _data_notes(review, from_totals, np.zeros_like(to_fit), to_fit, "fixed")
    notes.append(note_where((k > 1) & (review.n_tables > k), "each study's rows were averaged"))
    differs = to_fit & (fixed.homogeneity_p(review) < _CLEARLY_DIFFERENT)
    for which, rate in enumerate(RATES):
        text = f"{rate}: the studies clearly differ, so fixed-effect limits are too narrow"
        notes.append(note_where(differs[:, which], f"{text} (try glmm)"))
    unknown = np.full_like(covariance, np.nan)
    return Fits(
        influence=np.zeros((len(review.group), 2)),
        studies=k,
        studies_by_rate=review.studies_by_rate,
        from_totals=from_totals,
        totals=review.totals,
        mean=mean,
        covariance=covariance,
        dof=np.full(review.groups, np.inf),
        between=unknown,
        correlation=unknown[:, 0, 1],
        prediction_covariance=unknown,
        notes=notes,
    )


def _is_dominated(review: Review, estimates: Estimates) -> Array:
    """Whether a few studies carry either rate, so that k - 1 degrees of freedom are too many.

    A table weighs 1 / (tau² + 1 / (n p q)). With w for a study's weight, Kish's effective number of
    studies is (sum w)² / sum w². The threshold, under five and under 60% of k, is our own.
    """
    mean, tau = estimates.mean[review.group], standard_deviations(estimates.between)[review.group]
    information = (review.right + review.wrong).T * expit(mean) * expit(-mean)
    weights, clusters = 1 / (tau**2 + 1 / information), review.clusters
    by_study = sum_by(clusters, weights, weights.shape)[clusters]
    effective = review.sums(weights) ** 2 / review.sums(weights * by_study)
    threshold = np.minimum(0.6 * review.studies_by_rate, FEWEST_FOR_CORRELATION)
    return np.asarray((effective < threshold).any(axis=1))


def _data_notes(
    review: Review, from_totals: Array, separated: Array, to_fit: Array, model: str
) -> list[Note]:
    k, (successes, failures) = review.studies, review.totals
    notes = [
        note_where(k == 0, "no study to pool"),
        note_where(k == 1, "one study, so these are its own exact limits"),
        note_where((k == 1) & (review.n_tables > 1), "its rows were averaged"),
    ]
    for which, rate in enumerate(RATES):
        reporting = review.studies_by_rate[:, which]
        is_fewer = reporting < k
        notes.append(
            note_by_key(np.flatnonzero(is_fewer), reporting[is_fewer], partial(_reported_by, rate))
        )
        for percent, others in ((100, failures), (0, successes)):
            text = (
                f"{rate}: every study is at {percent}%, so its limits are exact ones from the "
                "summed counts, with no variation between studies"
            )
            notes.append(
                note_where(from_totals[:, which] & (reporting > 1) & (others[:, which] == 0), text)
            )
        text = f"{rate}: no estimate, as every study is at either 0% or 100% (try reitsma)"
        notes.append(note_where(separated[:, which], text))
    if model == "reitsma":
        has_zero = review.sums((review.right * review.wrong == 0).any(axis=0)) > 0
        text = "0.5 was added to every cell, as one is 0"
        notes.append(note_where(to_fit.any(axis=1) & has_zero, text))
        extreme = np.maximum(successes, failures) > _TOO_HIGH_FOR_REITSMA * (successes + failures)
        text = "reitsma is biased at rates this extreme, and its limits fail (try glmm)"
        for which, rate in enumerate(RATES):
            notes.append(note_where(to_fit[:, which] & extreme[:, which], f"{rate}: {text}"))
    return notes


def _reported_by(rate: str, studies: int) -> str:
    if studies == 1:
        return f"{rate}: reported by one study, so these are its own exact limits"
    return f"{rate}: reported by {f'{studies} studies' if studies else 'no study'}"


def _fit_with_fallback(
    review: Review, to_fit: Array, model: str, small_sample: bool, starts: Array | None
) -> tuple[Estimates, Array, list[Note]]:
    """The estimates, and whether they are from the bivariate model or from each rate alone."""
    estimates = Estimates(
        mean=np.full((review.groups, 2), np.nan),
        covariance=np.zeros((review.groups, 2, 2)),
        between=np.zeros((review.groups, 2, 2)),
        neg_loglik=np.zeros(review.groups),
        influence=np.zeros((len(review.group), 2)),
    )
    is_few = review.with_both_rates.studies < FEWEST_FOR_CORRELATION
    tried = to_fit.all(axis=1) & ~is_few
    if starts is not None:
        has_start = tried & ~np.isnan(starts).any(axis=1)
        _fit_into(estimates, review, has_start, np.arange(2), model, starts=starts)
    _fit_into(estimates, review, tried & np.isnan(estimates.mean[:, 0]), np.arange(2), model)
    is_bivariate = tried & ~np.isnan(estimates.mean[:, 0])
    fallback = "so each rate was pooled alone"
    few, is_alone = f"fewer than {FEWEST_FOR_CORRELATION} studies", to_fit.any(axis=1) & is_few
    is_small = review.studies < FEWEST_FOR_CORRELATION
    notes = [
        note_where(is_alone & is_small, f"{few}, {fallback}, with no correlation"),
        note_where(is_alone & ~is_small, f"{few} have both rates, {fallback}, with no correlation"),
        note_where(tried & ~is_bivariate, f"the bivariate fit did not converge, {fallback}"),
    ]
    for which, rate in enumerate(RATES):
        alone = to_fit[:, which] & ~is_bivariate
        rates = np.array([which])
        _fit_into(estimates, review, alone, rates, model)
        if model == "glmm":
            # The search can stop at a lower peak than that at a tau of 0. Without `small_sample`
            # its result stands, since published numbers must be reproducible.
            at_zero = Estimates(*(values.copy() for values in estimates))
            _fit_into(at_zero, review, alone, rates, model, heterogeneous=False)
            is_lower_peak = alone & (at_zero.neg_loglik < estimates.neg_loglik - 1e-4)
            if small_sample:
                _fit_into(estimates, review, is_lower_peak, rates, model, heterogeneous=False)
            else:
                text = (
                    f"{rate}: the likelihood has a higher peak with no variation between studies "
                    f"(try {argument('small_sample', True)})"
                )
                notes.append(note_where(is_lower_peak, text))
        failed = alone & np.isnan(estimates.mean[:, which])
        notes.append(note_where(failed, f"{rate}: no estimate, as the fit did not converge"))
    return estimates, is_bivariate, notes


def _fit_into(
    out: Estimates,
    review: Review,
    chosen: Array,
    rates: Array,
    model: str,
    *,
    heterogeneous: bool = True,
    starts: Array | None = None,
) -> None:
    """Fit these rates in the chosen groups, and write those that converge to `out`."""
    first, second = 0 in rates, 1 in rates
    # The parameters are (mu1, mu2, l11, l21, l22).
    free = np.tile([first, second, first, first and second, second], (review.groups, 1))
    free[:, 2:] &= heterogeneous
    level, groups = np.zeros(len(review.group), np.intp), np.flatnonzero(chosen)
    problems = Problems(review.right, review.wrong, level, review.n_tables, free)

    def work(block: slice) -> None:
        part = problems[groups[block]]
        fit = (
            _RANDOM_EFFECTS[model](part)
            if starts is None
            else glmm.fit(part, starts[groups[block]])
        )
        converged = ~np.isnan(fit.neg_loglik)
        done = groups[block][converged]
        out.mean[np.ix_(done, rates)] = fit.mean[np.ix_(converged, rates)]
        out.neg_loglik[done] = fit.neg_loglik[converged]
        influence = fit.influence[np.ix_(converged[part.problem], rates)]
        out.influence[np.ix_(problems.tables_of(done), rates)] = influence
        target, source = np.ix_(done, rates, rates), np.ix_(converged, rates, rates)
        out.covariance[target], out.between[target] = fit.covariance[source], fit.between[source]

    if len(groups):
        per_block = max(int(_TABLES_PER_BLOCK / problems.sizes[groups].mean()), 1)
        for_each_block(work, len(groups), per_block, None)
