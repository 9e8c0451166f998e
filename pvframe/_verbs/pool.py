"""`pool`."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pvframe._arguments import check_choice
from pvframe._engine.blocks import for_each_block
from pvframe._engine.remarks import gap_words
from pvframe._engine.task import EMPTY_GROUP, UNREADABLE
from pvframe._inputs import groups
from pvframe._inputs.cells import GAPS, Gap
from pvframe._inputs.prevalence import several_values
from pvframe._inputs.reader import Reader
from pvframe._inputs.tables import Tables
from pvframe._notes import by_row
from pvframe._numerics import Array
from pvframe._pooling import summary
from pvframe._pooling.model import MODELS, Fit, fit_group
from pvframe._pooling.summary import SENSITIVITY, SPECIFICITY
from pvframe._results.attach import repeat_keys
from pvframe._results.result import (
    PARTS,
    PREDICTION,
    Answer,
    Result,
    Values,
    column_name,
    parts,
    plain,
)
from pvframe._settings import Settings
from pvframe._text import counted


@dataclass(frozen=True)
class Pooled:
    """A row of keys and a fit for each group."""

    keys: pd.DataFrame
    fits: list[Fit]
    model: str
    tables: Tables


def fit_groups(frame: pd.DataFrame, settings: Settings, by: object, model: str) -> Pooled:
    check_choice("model", model, *MODELS)
    keys, group = groups.split(frame, by)
    study = Reader(frame, settings.columns).validated(settings.errors)
    members = np.split(np.argsort(group), np.bincount(group, minlength=len(keys)).cumsum())
    fits: list[Fit] = []
    # One thread: the fits are small, and spend their time in Python.
    for_each_block(lambda at: fits.append(_fit(study, members[at.start], model)), len(keys), 1, 1)
    return Pooled(keys, fits, model, study)


def _fit(study: Tables, rows: Array, model: str) -> Fit:
    table, gaps = study.block(rows)
    gaps = np.zeros(len(rows), GAPS) if gaps is None else gaps
    blocking = gaps & GAPS(UNREADABLE | EMPTY_GROUP)
    table = table[blocking == 0]
    fit = fit_group(np.array([table.tp, table.tn]), np.array([table.fn, table.fp]), model)
    notes = list(fit.notes)
    if left_out := np.count_nonzero(blocking):
        found = int(np.bitwise_or.reduce(blocking))
        causes = ["invalid input"] * bool(found & Gap.INVALID) + gap_words(found)
        notes.append(f"{counted(int(left_out), 'row')} left out ({', '.join(causes)})")
    if rebuilt := np.count_nonzero(gaps[blocking == 0] & GAPS(Gap.REBUILT)):
        notes.append(f"counts rebuilt from reported rates in {counted(int(rebuilt), 'row')}")
    return replace(fit, notes=tuple(notes))


def pool(pooled: Pooled, settings: Settings, prevalence: object = None) -> Result:
    grid = None if prevalence is None else np.array(several_values(prevalence, "Each prevalence"))
    empty = fit_group(np.empty((2, 0)), np.empty((2, 0)), pooled.model)
    with np.errstate(all="ignore"):
        names, *rows = (_summarize(fit, grid, settings.tail) for fit in [empty, *pooled.fits])
    times = 1 if grid is None else len(grid)
    values: Values = {}
    for name in names:
        dtype = np.int64 if name[0] == "studies" else float
        values[name] = np.array([np.broadcast_to(row[name], times) for row in rows], dtype).ravel()
    notes = ["; ".join(_notes(fit, grid is not None)) for fit in pooled.fits]
    answer = Answer(values, pooled.model, [by_row(notes, times)])
    keys = repeat_keys(pooled.keys, times, (column_name(*name) for name in values))
    result = Result.of(keys, {"": answer}, "pv", settings, pooled.tables)
    return replace(result, prevalence=values.get(("prevalence", "")), is_summary=True)


def _summarize(fit: Fit, prevalence: Array | None, tail: float) -> Values:
    positive, mirrored = (summary.ratio(fit, which, tail) for which in (SENSITIVITY, SPECIFICITY))
    row = plain({"studies": fit.studies})
    for measure, values in (
        ("sensitivity", summary.rate(fit, SENSITIVITY, tail)),
        ("specificity", summary.rate(fit, SPECIFICITY, tail)),
        ("lr_positive", positive),
        ("lr_negative", 1 / mirrored[[0, 2, 1]]),
    ):
        row |= parts(measure, values)
    row["tau_sensitivity", ""], row["tau_specificity", ""] = fit.tau
    row["correlation", ""] = fit.correlation
    if prevalence is not None:
        row["prevalence", ""] = prevalence
        for measure, which, ratio, prior, rest in (
            ("ppv", SENSITIVITY, positive, prevalence, 1 - prevalence),
            ("npv", SPECIFICITY, mirrored, 1 - prevalence, prevalence),
        ):
            ratios = [*ratio, *summary.ratio_prediction(fit, which, tail)]
            for part, one in zip(PARTS + PREDICTION, ratios, strict=True):
                certain = (prior * rest == 0) & ~np.isnan(one)
                row[measure, part] = np.where(certain, prior, 1 / (1 + rest / prior / one))
    return row


def _notes(fit: Fit, predicting: bool) -> list[str]:
    notes = list(fit.notes)
    if predicting and fit.studies:
        if fit.studies < summary.FEWEST_FOR_PREDICTION:
            notes.append(f"prediction limits need {summary.FEWEST_FOR_PREDICTION} studies")
        elif fit.summed.any():
            notes.append("prediction limits need both rates' variation")
    return notes
