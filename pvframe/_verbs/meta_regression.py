"""`meta_regression`: how sensitivity and specificity change with a numeric covariate."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_switches
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import counted
from pvframe._frames.inputs.covariate import covariate_values, read_covariate
from pvframe._frames.inputs.roles import RATES, Roles
from pvframe._frames.notes import Note, note_by_key, repeated
from pvframe._frames.results.attach import repeat_keys
from pvframe._frames.results.result import MethodResult, Result, Values, column_name, parts, plain
from pvframe._stats.meta_analysis import study_data, summary
from pvframe._stats.meta_analysis.regression import Lines, Regression, fit_regressions
from pvframe._stats.meta_analysis.sampled_prevalence import point_estimates, with_prevalence_limits
from pvframe._stats.meta_analysis.studies import Review
from pvframe._stats.meta_analysis.study_data import StudyData, read_studies

HANDLING = study_data.HANDLING


def meta_regression(
    frame: pd.DataFrame,
    settings: Settings,
    covariate: object,
    *,
    by: object = None,
    study: object = None,
    at: object = None,
    prevalence: object = None,
    small_sample: bool = True,
) -> Result:
    check_switches(small_sample=small_sample)
    grid, points = point_estimates(prevalence), None if at is None else covariate_values(at)
    if grid is not None and points is None:
        raise ValueError(
            f"{argument('prevalence')} needs {argument('at')}, the values of the covariate at "
            "which to give the predictive values."
        )
    data = read_studies(frame, settings, by, study, covariate=getattr(covariate, "name", covariate))
    name, covariates = read_covariate(frame, covariate, settings.errors)
    review, covariates, missing_note = _with_covariate(data, covariates)
    per_point = 1 if grid is None else len(grid)
    per_group = 1 if points is None else len(points) * per_point
    with np.errstate(all="ignore"):
        regression = fit_regressions(review, covariates, small_sample)
        values = plain({"studies": review.studies}) | _slopes(regression, settings.tail)
        values = {key: column.repeat(per_group) for key, column in values.items()}
        if points is not None:
            values |= _accuracy(regression.lines, points, grid, settings.tail)
    notes = [repeated(note, per_group) for note in (*regression.notes, missing_note, *data.notes)]

    result_names = [column_name(*key) for key in values]
    rows = repeat_keys(data.keys, per_group, result_names)
    if points is not None:
        notes.append(repeated(_extrapolation_note(regression.lines, points), per_point))
        label = _column_label(name, [*rows.columns, *result_names])
        rows = rows.copy()
        rows[label] = np.tile(_whole_if_possible(points).repeat(per_point), len(data.keys))
    method = "glmm(small_sample=True)" if small_sample else "glmm"
    estimates = MethodResult(values, data.tables.adjustments.method_label(method), notes)
    result = Result.of(rows, {"": estimates}, "pv", settings, data.tables)
    result = replace(result, prevalence=values.get(("prevalence", "")), is_summary=True)
    return with_prevalence_limits(result, prevalence, settings.tail)


def _with_covariate(data: StudyData, covariates: Array) -> tuple[Review, Array, Note]:
    """The tables that have a covariate, their values of it, and a note on the others."""
    covariates = covariates[(data.left_out == 0) & ~data.is_copy][data.review.position]
    is_known = ~np.isnan(covariates)
    review = data.review[is_known]
    n_missing = data.review.n_tables - review.n_tables
    note = note_by_key(
        np.flatnonzero(n_missing),
        n_missing[n_missing > 0],
        lambda n: f"{counted(n, 'row')} left out (no value of the covariate)",
    )
    return review, covariates[is_known][review.position], note


def _slopes(regression: Regression, tail: float) -> Values:
    values: Values = {}
    for which, rate in enumerate(RATES):
        interval, p = regression.lines.slope(which, tail)
        values |= parts(f"{rate}_slope", interval) | {(f"{rate}_slope", "p"): p}
    values["overall", "p"] = regression.overall_p
    taus = {f"tau_{rate}": regression.tau[:, which] for which, rate in enumerate(RATES)}
    return values | plain(taus | {"correlation": regression.correlation})


def _accuracy(lines: Lines, points: Array, grid: Array | None, tail: float) -> Values:
    """A row for each group, within it for each point, and within that for each prevalence."""
    n_groups, n_prevalences = len(lines.centre), 1 if grid is None else len(grid)
    by_point = []
    for point in points.tolist():
        means = lines.means_at(point)
        values: Values = {}
        ratios = [summary.likelihood_ratio(means, which, tail) for which in (0, 1)]
        for which, rate in enumerate(RATES):
            values |= parts(rate, summary.rate(means, which, tail))
        values |= parts("lr_positive", ratios[0]) | parts("lr_negative", 1 / ratios[1][[0, 2, 1]])
        values = {key: column.repeat(n_prevalences) for key, column in values.items()}
        if grid is not None:
            values["prevalence", ""] = np.tile(grid, n_groups)
            for which, measure in enumerate(("ppv", "npv")):
                values |= parts(measure, summary.predictive_value(ratios[which], grid, which))
        by_point.append(values)
    return {
        key: np.hstack([values[key].reshape(-1, n_prevalences) for values in by_point]).ravel()
        for key in by_point[0]
    }


def _extrapolation_note(lines: Lines, points: Array) -> Note:
    """For a row for each group and point."""
    is_fitted = ~np.isnan(lines.coefficients).all(axis=1, keepdims=True)
    is_outside = (points < lines.lowest[:, None]) | (points > lines.highest[:, None])
    texts = [
        f"extrapolated, as the studies' covariate runs from {lowest:.6g} to {highest:.6g}"
        for lowest, highest in zip(lines.lowest.tolist(), lines.highest.tolist(), strict=True)
    ]
    group, point = np.nonzero(is_outside & is_fitted)
    return Note(group * len(points) + point, group, texts)


def _whole_if_possible(points: Array) -> Array:
    """So that a year is shown as 2013, and not as 2013.0."""
    is_whole = (points % 1 == 0) & (np.abs(points) < 2**53)
    return points.astype(np.int64) if is_whole.all() else points


def _column_label(name: Hashable, taken: list[Hashable]) -> str:
    """The covariate's name, unless later verbs would read it as, say, the prevalence."""
    has_role = any(Roles(pd.Index([str(name)])).candidates.values())
    return f"at_{name}" if has_role or str(name) in taken else str(name)
