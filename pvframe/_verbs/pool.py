"""`pool`: summary accuracy and predictive values from the studies of a review."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice, check_switches
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._frames.inputs.prevalence import read_proportions
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.notes import Note, note_where, repeated
from pvframe._frames.results.attach import repeat_keys
from pvframe._frames.results.result import (
    PARTS,
    PREDICTION,
    MethodResult,
    Result,
    Values,
    column_name,
    parts,
    plain,
)
from pvframe._stats.meta_analysis import model as models
from pvframe._stats.meta_analysis import study_data, summary
from pvframe._stats.meta_analysis.deeks import FEWEST_FOR_DEEKS, ZEROS_NOTE, deeks_test
from pvframe._stats.meta_analysis.heterogeneity import i_squared
from pvframe._stats.meta_analysis.model import Fits
from pvframe._stats.meta_analysis.sampled_prevalence import point_estimates, with_prevalence_limits
from pvframe._stats.meta_analysis.study_data import StudyData, read_studies
from pvframe._stats.meta_analysis.summary import SENSITIVITY, SPECIFICITY

HANDLING = study_data.HANDLING


@dataclass(frozen=True)
class Pooled:
    """The fits, with the studies that they came from. Tables and plots are made from this."""

    read: StudyData
    fits: Fits
    method: str


def pool(
    frame: pd.DataFrame,
    settings: Settings,
    by: object = None,
    *,
    model: str = "glmm",
    prevalence: object = None,
    small_sample: bool = False,
    study: object = None,
    details: bool = False,
    single_rate: bool = False,
) -> Result:
    check_switches(single_rate=single_rate)
    grid = point_estimates(prevalence)
    pooled = fit_groups(
        frame,
        settings,
        by,
        model=model,
        small_sample=small_sample,
        study=study,
        single_rate=single_rate,
    )
    result = summarize(pooled, settings, grid, details, heterogeneity=details)
    return with_prevalence_limits(result, prevalence, settings.tail)


def fit_groups(
    frame: pd.DataFrame,
    settings: Settings,
    by: object = None,
    *,
    model: str = "glmm",
    small_sample: bool = False,
    study: object = None,
    single_rate: bool | None = None,
) -> Pooled:
    check_choice("model", model, *models.MODELS)
    check_switches(small_sample=small_sample)
    if model == "reitsma":
        if single_rate:
            raise ValueError(
                f"{argument('single_rate', True)} needs a binomial model, such as "
                f"{argument('model', 'glmm')}."
            )
        single_rate = None
    read = read_studies(frame, settings, by, study, single_rate)
    with np.errstate(all="ignore"):
        fits = models.fit_groups(read.review, model, small_sample)
    return Pooled(read, fits, method_label(read, model, small_sample))


def method_label(read: StudyData, model: str, small_sample: bool) -> str:
    method = f"{model}(small_sample=True)" if small_sample and model != "fixed" else model
    return read.tables.adjustments.method_label(method)


def prevalences(prevalence: object) -> Array | None:
    return None if prevalence is None else np.array(read_proportions(prevalence, "Each prevalence"))


def summarize(
    pooled: Pooled,
    settings: Settings,
    grid: Array | None,
    details: bool = False,
    *,
    heterogeneity: bool = False,
) -> Result:
    """A row for each group and, within it, for each prevalence in `grid`."""
    check_switches(details=details)
    fits, tail, n_prevalences = pooled.fits, settings.tail, 1 if grid is None else len(grid)
    with np.errstate(all="ignore"):
        ratios = [
            summary.likelihood_ratio(fits, which, tail) for which in (SENSITIVITY, SPECIFICITY)
        ]
        values = _for_each_prevalence(_rates(fits, ratios, tail), n_prevalences)
        if grid is not None:
            values["prevalence", ""] = np.tile(grid, len(fits.mean))
            for which, measure in enumerate(("ppv", "npv")):
                prediction = summary.likelihood_ratio_prediction(fits, which, tail)
                columns = summary.predictive_value(
                    np.vstack([ratios[which], prediction]), grid, which
                )
                values |= parts(measure, columns, PARTS + PREDICTION)
        if details:
            values |= _for_each_prevalence(_details(pooled, tail), n_prevalences)
    notes = [*fits.notes, *pooled.read.notes]
    if grid is not None or heterogeneity:
        notes += _prediction_notes(pooled, has_predictive_values=grid is not None)
    trailing: Values = {}
    if heterogeneity:
        trailing, heterogeneity_notes = _heterogeneity(pooled, tail)
        values |= _for_each_prevalence(trailing, n_prevalences)
        notes += heterogeneity_notes
    estimates = MethodResult(
        values, pooled.method, [repeated(note, n_prevalences) for note in notes]
    )
    result = group_result(pooled.read, pooled.read.keys, estimates, "pv", settings, n_prevalences)
    return replace(result, trailing=tuple(column_name(*name) for name in trailing))


def group_result(
    data: StudyData,
    keys: pd.DataFrame,
    estimates: MethodResult,
    family: str,
    settings: Settings,
    n_prevalences: int,
) -> Result:
    """The result, with each group's keys repeated for each prevalence."""
    rows = repeat_keys(keys, n_prevalences, (column_name(*name) for name in estimates.values))
    result = Result.of(rows, {"": estimates}, family, settings, data.tables)
    return replace(result, prevalence=estimates.values.get(("prevalence", "")), is_summary=True)


def _for_each_prevalence(values: Values, n_prevalences: int) -> Values:
    return {name: column.repeat(n_prevalences) for name, column in values.items()}


def _rates(fits: Fits, ratios: list[Array], tail: float) -> Values:
    taus = {"tau_sensitivity": fits.tau[:, 0], "tau_specificity": fits.tau[:, 1]}
    return (
        plain({"studies": fits.studies})
        | parts("sensitivity", summary.rate(fits, SENSITIVITY, tail))
        | parts("specificity", summary.rate(fits, SPECIFICITY, tail))
        | parts("lr_positive", ratios[SENSITIVITY])
        | parts("lr_negative", 1 / ratios[SPECIFICITY][[0, 2, 1]])
        | plain(taus | {"correlation": fits.correlation})
    )


def _details(pooled: Pooled, tail: float) -> Values:
    """After the participants and the odds ratio, the bivariate parameters in RevMan's order."""
    fits, (cases, controls) = pooled.fits, pooled.read.participants
    parameters = {
        "logit_sensitivity": fits.mean[:, 0],
        "logit_specificity": fits.mean[:, 1],
        "var_logit_sensitivity": fits.between[:, 0, 0],
        "var_logit_specificity": fits.between[:, 1, 1],
        "cov_logits": fits.between[:, 0, 1],
        "se_logit_sensitivity": np.sqrt(fits.covariance[:, 0, 0]),
        "se_logit_specificity": np.sqrt(fits.covariance[:, 1, 1]),
        "cov_mean_logits": fits.covariance[:, 0, 1],
    }
    odds_ratio = parts("dor", summary.odds_ratio(fits, tail))
    return plain({"cases": cases, "controls": controls}) | odds_ratio | plain(parameters)


@np.errstate(all="ignore")
def _heterogeneity(pooled: Pooled, tail: float) -> tuple[Values, list[Note]]:
    """Each rate's prediction limits, I² and Deeks' test, with the notes on them."""
    fits, review = pooled.fits, pooled.read.review
    complete = review.with_both_rates
    bivariate, by_rate = i_squared(review, fits)
    funnel = deeks_test(review)
    deeks_p = funnel.p
    values: Values = {}
    for which, rate in enumerate(RATES):
        values |= parts(rate, summary.rate_prediction(fits, which, tail), PREDICTION)
    values |= plain({"i_squared": bivariate})
    values |= plain({f"i_squared_{rate}": by_rate[:, which] for which, rate in enumerate(RATES)})
    values["deeks", "p"] = deeks_p
    return values, [
        note_where(
            (bivariate == 0) & (by_rate > 0).any(axis=1),
            "i_squared is 0 as a variance or the correlation is at its bound, so use each rate's",
        ),
        note_where(
            (complete.studies < FEWEST_FOR_DEEKS) & ~np.isnan(deeks_p),
            f"under {FEWEST_FOR_DEEKS} studies, Deeks' test has little power",
        ),
        note_where(
            (fits.studies > 0) & np.isnan(deeks_p),
            "Deeks' test needs 3 studies, not all of one size",
        ),
        note_where(funnel.may_be_from_zeros, ZEROS_NOTE),
    ]


def _prediction_notes(pooled: Pooled, *, has_predictive_values: bool) -> list[Note]:
    fits = pooled.fits
    if pooled.method.startswith("fixed"):
        return [note_where(fits.studies > 0, "a fixed-effect model has no prediction limits")]
    enough = fits.studies_by_rate.min(axis=1) >= summary.FEWEST_FOR_PREDICTION
    text = f"prediction limits need {summary.FEWEST_FOR_PREDICTION} studies"
    return [
        note_where((fits.studies > 0) & ~enough, text),
        note_where(
            enough & fits.from_totals.any(axis=1) & has_predictive_values,
            "prediction limits need both rates' variation",
        ),
    ]
