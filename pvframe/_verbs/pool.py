"""`pool`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe import _results
from pvframe._arguments import check_choice, tail_of
from pvframe._engine.blocks import for_each_block
from pvframe._engine.measure import EMPTY_GROUP, UNREADABLE
from pvframe._engine.notes import gap_words, note_column
from pvframe._inputs import groups
from pvframe._inputs.cells import Gap
from pvframe._inputs.prevalence import several_values
from pvframe._inputs.reader import Reader
from pvframe._inputs.roles import Columns
from pvframe._inputs.study import Study
from pvframe._numerics import Array
from pvframe._pooling import summary
from pvframe._pooling.model import MODELS, Fit, fit_group
from pvframe._pooling.summary import SENSITIVITY, SPECIFICITY


@dataclass(frozen=True)
class Pooled:
    """A row of keys and a fit for each group."""

    keys: pd.DataFrame
    fits: list[Fit]


def fit_groups(
    frame: pd.DataFrame, by: object, model: str, columns: Columns | None, errors: str
) -> Pooled:
    check_choice("model", model, *MODELS)
    keys, group = groups.split(frame, by)
    study = Reader(frame, columns).validated(errors)
    members = np.split(np.argsort(group), np.bincount(group, minlength=len(keys)).cumsum())
    fits: list[Fit] = []
    # One thread: the fits are small, and spend their time in Python.
    for_each_block(lambda at: fits.append(_fit(study, members[at.start], model)), len(keys), 1, 1)
    return Pooled(keys, fits)


def _fit(study: Study, rows: Array, model: str) -> Fit:
    table, gaps = study.block(rows)
    gaps = np.zeros(len(rows), np.uint16) if gaps is None else gaps
    blocking = gaps & np.uint16(UNREADABLE | EMPTY_GROUP)
    table = table[blocking == 0]
    fit = fit_group(np.array([table.tp, table.tn]), np.array([table.fn, table.fp]), model)
    notes = list(fit.notes)
    if left_out := np.count_nonzero(blocking):
        found = int(np.bitwise_or.reduce(blocking))
        causes = ["invalid input"] * bool(found & Gap.INVALID) + gap_words(found, 0, study)
        notes.append(f"{_rows(left_out)} left out ({', '.join(causes)})")
    if rebuilt := np.count_nonzero(gaps[blocking == 0] & np.uint16(Gap.REBUILT)):
        notes.append(f"counts rebuilt from reported rates in {_rows(rebuilt)}")
    return replace(fit, notes=tuple(notes))


def _rows(count: int | np.integer[Any]) -> str:
    return f"{count:,} row{'s' * bool(count != 1)}"


def pool(
    frame: pd.DataFrame,
    by: object,
    model: str,
    prevalence: object,
    columns: Columns | None,
    confidence_level: float,
    errors: str,
) -> pd.DataFrame:
    tail = tail_of(confidence_level)
    grid = None if prevalence is None else np.array(several_values(prevalence, "Each prevalence"))
    pooled = fit_groups(frame, by, model, columns, errors)
    with np.errstate(all="ignore"):
        rows = [_summarize(fit, grid, tail) for fit in pooled.fits]
        names = _summarize(fit_group(np.empty((2, 0)), np.empty((2, 0)), model), grid, tail)
    times = 1 if grid is None else len(grid)
    new: list[tuple[str, Any]] = []
    for name in names:
        values = [np.broadcast_to(row[name], times) for row in rows]
        new.append((name, np.array(values, np.int64 if name == "studies" else float).ravel()))
    notes = ["; ".join(_notes(fit, grid is not None)) for fit in pooled.fits]
    new.append(("pv_method", _results.constant(model, len(rows) * times)))
    new.append(("pv_note", note_column(notes, np.arange(len(notes)).repeat(times))))
    return _results.beside_keys(pooled.keys, times, new)


def _summarize(fit: Fit, prevalence: Array | None, tail: float) -> dict[str, Any]:
    positive, mirrored = (summary.ratio(fit, which, tail) for which in (SENSITIVITY, SPECIFICITY))
    row: dict[str, Any] = {"studies": fit.studies}
    for measure, values in (
        ("sensitivity", summary.rate(fit, SENSITIVITY, tail)),
        ("specificity", summary.rate(fit, SPECIFICITY, tail)),
        ("lr_positive", positive),
        ("lr_negative", 1 / mirrored[[0, 2, 1]]),
    ):
        row |= {f"{measure}_{part}": one for part, one in zip(_results.PARTS, values, strict=True)}
    row["tau_sensitivity"], row["tau_specificity"] = fit.tau
    row["correlation"] = fit.correlation
    if prevalence is not None:
        row["prevalence"] = prevalence
        for measure, which, ratio, prior, rest in (
            ("ppv", SENSITIVITY, positive, prevalence, 1 - prevalence),
            ("npv", SPECIFICITY, mirrored, 1 - prevalence, prevalence),
        ):
            ratios = [*ratio, *summary.ratio_prediction(fit, which, tail)]
            for part, one in zip((*_results.PARTS, *_results.PREDICTION), ratios, strict=True):
                certain = (prior * rest == 0) & ~np.isnan(one)
                row[f"{measure}_{part}"] = np.where(certain, prior, 1 / (1 + rest / prior / one))
    return row


def _notes(fit: Fit, predicting: bool) -> list[str]:
    notes = list(fit.notes)
    if predicting and fit.studies:
        if fit.studies < summary.FEWEST_FOR_PREDICTION:
            notes.append(f"prediction limits need {summary.FEWEST_FOR_PREDICTION} studies")
        elif fit.summed.any():
            notes.append("prediction limits need both rates' variation")
    return notes
