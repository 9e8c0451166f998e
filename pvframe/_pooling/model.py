"""Choose the model that each group's studies can support, and say which it is."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pvframe._engine.blocks import for_each_block
from pvframe._inputs.roles import RATES
from pvframe._notes import Remark, remark
from pvframe._numerics import Array
from pvframe._pooling import glmm, reitsma
from pvframe._pooling.problems import Estimates, Problems
from pvframe._pooling.review import Review, at_least

MODELS: dict[str, Callable[[Problems], Estimates]] = {"glmm": glmm.fit, "reitsma": reitsma.fit}
# The full model has five parameters.
FEWEST_FOR_CORRELATION = 5
_FEWEST_FOR_NORMAL = 10
_NO_VARIATION = 1e-3
# On the logit scale, a standard error at which the odds are uncertain fifty-fold either way.
_POORLY_DETERMINED = 2.0
# Past this rate the normal approximation pulls the mean inwards.
_TOO_HIGH_FOR_REITSMA = 0.95
_TABLES_PER_BLOCK = 1000


@dataclass(frozen=True, kw_only=True)
class Fits:
    """Each array is indexed by group first. What the model did not estimate is NaN."""

    studies: Array
    # For each rate, whether it comes from the summed counts instead of the model; and those.
    summed: Array
    totals: tuple[Array, Array]
    mean: Array
    covariance: Array
    # The degrees of freedom of the limits; infinite for the normal distribution.
    freedom: Array
    between: Array
    correlation: Array
    # The covariance of a new study's logits around the estimated mean.
    new_study: Array
    remarks: list[Remark]

    @property
    def tau(self) -> Array:
        return np.sqrt(self.between.diagonal(axis1=1, axis2=2))


def fit_groups(review: Review, model: str, small_sample: bool) -> Fits:
    studies, totals = review.studies, review.totals
    some = (studies > 0)[:, None]
    summed = some & ((totals[0] * totals[1] == 0) | (studies == 1)[:, None])
    # With every study at one extreme or the other, the binomial likelihood has no peak.
    boundless = (
        some & ~summed & (review.sums((review.right * review.wrong).T) == 0) & (model == "glmm")
    )
    wanted = some & ~summed & ~boundless
    estimates, correlated, remarks = _best_models(review, wanted, model)
    remarks = _data_remarks(review, summed, boundless, wanted, model) + remarks

    modelled = ~np.isnan(estimates.mean)
    known = np.where(modelled[:, :, None] & modelled[:, None, :], 1, np.nan)
    errors, tau = (np.sqrt(one.diagonal(axis1=1, axis2=2)) for one in estimates[1:3])
    varies = tau > _NO_VARIATION * errors
    between = estimates.between * known * varies[:, :, None] * varies[:, None, :]
    correlation = np.where(
        correlated & varies.all(axis=1), between[:, 0, 1] / tau.prod(axis=1), np.nan
    )
    correlation = np.where(np.abs(correlation) > 1 - 1e-6, np.sign(correlation), correlation)
    for sign in (-1, 1):
        words = f"the correlation is at its bound of {sign:+d}, so is poorly estimated"
        remarks.append(remark(correlation == sign, words))
    for rate, is_modelled, has_spread, error in zip(
        RATES, modelled.T, varies.T, errors.T, strict=True
    ):
        remarks += [
            remark(
                is_modelled & ~has_spread, f"{rate}: the between-study variance is estimated as 0"
            ),
            remark(
                error > _POORLY_DETERMINED,
                f"{rate}: poorly determined, as the studies differ so much",
            ),
        ]

    # Maximum likelihood takes the estimated variances as known, and finds them too small.
    repeats = review.rows > studies
    is_widened = repeats | small_sample
    inflation = np.where(is_widened, studies / np.maximum(studies - 1, 1), 1)[:, None, None]
    covariance = estimates.covariance * known
    if repeats.any():
        robust = at_least(_sandwich(review, estimates.influence) * known, covariance)
        covariance = np.where(repeats[:, None, None], robust, covariance)
    # Half a standard error of the variance between studies, which may be wrongly found to be 0.
    doubt = covariance * np.sqrt(studies / 2)[:, None, None] if small_sample else 0
    is_few = modelled.any(axis=1) & (studies < _FEWEST_FOR_NORMAL) & ~is_widened
    words = f"under {_FEWEST_FOR_NORMAL} studies, the limits are too narrow (try small_sample=True)"
    remarks.append(remark(is_few, words))
    return Fits(
        studies=studies,
        summed=summed,
        totals=totals,
        mean=estimates.mean,
        covariance=covariance * inflation,
        freedom=np.where(is_widened, np.maximum(studies - 1, 1), np.inf),
        between=between,
        correlation=correlation,
        new_study=(covariance + between + doubt) * inflation,
        remarks=remarks,
    )


def _sandwich(review: Review, influence: Array) -> Array:
    """The covariance of the means that the studies' own pulls on them show."""
    clusters = review.clusters
    pulls = np.zeros((clusters.max() + 1, 2))
    np.add.at(pulls, clusters, np.nan_to_num(influence))
    products = pulls[clusters, :, None] * pulls[clusters, None, :]
    return review.sums(products * review.shares[:, None, None])


def _data_remarks(
    review: Review, summed: Array, boundless: Array, wanted: Array, model: str
) -> list[Remark]:
    studies, (right, wrong) = review.studies, review.totals
    remarks = [
        remark(studies == 0, "no study to pool"),
        remark(studies == 1, "one study, so these are its own exact limits"),
        remark((studies == 1) & (review.rows > 1), "its rows were averaged"),
    ]
    for at, rate in enumerate(RATES):
        for percent, others in ((100, wrong), (0, right)):
            words = (
                f"{rate}: every study is at {percent}%, so its limits are exact ones from the "
                "summed counts, with no variation between studies"
            )
            remarks.append(remark(summed[:, at] & (studies > 1) & (others[:, at] == 0), words))
        words = f"{rate}: no estimate, as every study is at either 0% or 100% (try reitsma)"
        remarks.append(remark(boundless[:, at], words))
    if model == "reitsma":
        has_zero = review.sums((review.right * review.wrong == 0).any(axis=0)) > 0
        remarks.append(
            remark(wanted.any(axis=1) & has_zero, "0.5 was added to every cell, as one is 0")
        )
        is_high = wanted & (np.maximum(right, wrong) > _TOO_HIGH_FOR_REITSMA * (right + wrong))
        for rate, where in zip(RATES, is_high.T, strict=True):
            words = (
                f"{rate}: reitsma is biased at rates this extreme, and its limits fail (try glmm)"
            )
            remarks.append(remark(where, words))
    return remarks


def _best_models(
    review: Review, wanted: Array, model: str
) -> tuple[Estimates, Array, list[Remark]]:
    """The estimates, and whether they have a correlation."""
    count, is_few = review.groups, review.studies < FEWEST_FOR_CORRELATION
    found = Estimates(
        mean=np.full((count, 2), np.nan),
        covariance=np.zeros((count, 2, 2)),
        between=np.zeros((count, 2, 2)),
        misfit=np.zeros(count),
        influence=np.zeros((len(review.group), 2)),
    )
    joint = wanted.all(axis=1) & ~is_few
    _fit_into(found, review, joint, np.arange(2), model)
    correlated = joint & ~np.isnan(found.mean[:, 0])
    words = f"fewer than {FEWEST_FOR_CORRELATION} studies, so each rate was pooled alone"
    remarks = [
        remark(wanted.any(axis=1) & is_few, f"{words}, with no correlation"),
        remark(
            joint & ~correlated, "the bivariate fit did not converge, so each rate was pooled alone"
        ),
    ]
    for at, rate in enumerate(RATES):
        alone = wanted[:, at] & ~correlated
        _fit_into(found, review, alone, np.array([at]), model)
        failed = alone & np.isnan(found.mean[:, at])
        remarks.append(remark(failed, f"{rate}: no estimate, as the fit did not converge"))
    return found, correlated, remarks


def _fit_into(found: Estimates, review: Review, chosen: Array, rates: Array, model: str) -> None:
    """Fit these rates in the chosen groups, and write down those that converge."""
    free = np.isin([0, 1, 0, -1, 1], rates) | (len(rates) == 2)
    problems, groups = review.problems(np.tile(free, (review.groups, 1))), np.flatnonzero(chosen)

    def work(block: slice) -> None:
        part = problems[groups[block]]
        fitted = MODELS[model](part)
        good = ~np.isnan(fitted.misfit)
        done, tables = groups[block][good], problems.tables_of(groups[block][good])
        found.mean[np.ix_(done, rates)] = fitted.mean[np.ix_(good, rates)]
        found.influence[np.ix_(tables, rates)] = fitted.influence[np.ix_(good[part.owner], rates)]
        for whole, own in zip(found[1:3], fitted[1:3], strict=True):
            whole[np.ix_(done, rates, rates)] = own[np.ix_(good, rates, rates)]

    if len(groups):
        per_block = max(int(_TABLES_PER_BLOCK / problems.sizes[groups].mean()), 1)
        for_each_block(work, len(groups), per_block, None)
