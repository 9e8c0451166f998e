"""`pool`."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice, check_switches
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._frames.inputs.prevalence import several_values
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
from pvframe._stats.meta_analysis.model import Fits
from pvframe._stats.meta_analysis.study_data import StudyData, read_studies
from pvframe._stats.meta_analysis.summary import SENSITIVITY, SPECIFICITY

HANDLING = study_data.HANDLING


@dataclass(frozen=True)
class Pooled:
    """The fits, from which tables and pictures are both made."""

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
) -> Result:
    grid = prevalences(prevalence)
    pooled = fit_groups(frame, settings, by, model=model, small_sample=small_sample, study=study)
    return summarize(pooled, settings, grid, details)


def fit_groups(
    frame: pd.DataFrame,
    settings: Settings,
    by: object = None,
    *,
    model: str = "glmm",
    small_sample: bool = False,
    study: object = None,
) -> Pooled:
    check_choice("model", model, *models.MODELS)
    check_switches(small_sample=small_sample)
    read = read_studies(frame, settings, by, study)
    with np.errstate(all="ignore"):
        fits = models.fit_groups(read.review, model, small_sample)
    method = f"{model}(small_sample=True)" if small_sample else model
    return Pooled(read, fits, read.tables.adjustments.method_label(method))


def prevalences(given: object) -> Array | None:
    return None if given is None else np.array(several_values(given, "Each prevalence"))


def summarize(
    pooled: Pooled, settings: Settings, grid: Array | None, details: bool = False
) -> Result:
    """`grid` has the prevalences."""
    check_switches(details=details)
    fits, tail, times = pooled.fits, settings.tail, 1 if grid is None else len(grid)
    with np.errstate(all="ignore"):
        ratios = [
            summary.likelihood_ratio(fits, which, tail) for which in (SENSITIVITY, SPECIFICITY)
        ]
        values = _for_each_prevalence(_rates(fits, ratios, tail), times)
        if grid is not None:
            values["prevalence", ""] = np.tile(grid, len(fits.mean))
            for which, measure in enumerate(("ppv", "npv")):
                both = np.vstack(
                    [ratios[which], summary.likelihood_ratio_prediction(fits, which, tail)]
                )
                found = summary.predictive_value(both, grid, which)
                values |= parts(measure, found, PARTS + PREDICTION)
        if details:
            values |= _for_each_prevalence(_details(pooled, tail), times)
    notes = [*fits.notes, *pooled.read.notes, *([] if grid is None else _predicting(fits))]
    answer = MethodResult(values, pooled.method, [repeated(one, times) for one in notes])
    return by_group(pooled.read, pooled.read.keys, answer, "pv", settings, times)


def by_group(
    read: StudyData,
    keys: pd.DataFrame,
    answer: MethodResult,
    family: str,
    settings: Settings,
    times: int,
) -> Result:
    rows = repeat_keys(keys, times, (column_name(*name) for name in answer.values))
    result = Result.of(rows, {"": answer}, family, settings, read.tables)
    return replace(result, prevalence=answer.values.get(("prevalence", "")), is_summary=True)


def _for_each_prevalence(values: Values, times: int) -> Values:
    return {name: one.repeat(times) for name, one in values.items()}


def _rates(fits: Fits, ratios: list[Array], tail: float) -> Values:
    spread = {"tau_sensitivity": fits.tau[:, 0], "tau_specificity": fits.tau[:, 1]}
    return (
        plain({"studies": fits.studies})
        | parts("sensitivity", summary.rate(fits, SENSITIVITY, tail))
        | parts("specificity", summary.rate(fits, SPECIFICITY, tail))
        | parts("lr_positive", ratios[SENSITIVITY])
        | parts("lr_negative", 1 / ratios[SPECIFICITY][[0, 2, 1]])
        | plain(spread | {"correlation": fits.correlation})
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


def _predicting(fits: Fits) -> list[Note]:
    enough = fits.studies >= summary.FEWEST_FOR_PREDICTION
    words = f"prediction limits need {summary.FEWEST_FOR_PREDICTION} studies"
    return [
        note_where((fits.studies > 0) & ~enough, words),
        note_where(
            enough & fits.from_totals.any(axis=1), "prediction limits need both rates' variation"
        ),
    ]
