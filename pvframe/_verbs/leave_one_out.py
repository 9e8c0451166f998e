"""`leave_one_out`: the pooled results without each study in turn."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_switches
from pvframe._core.memory import check_rows
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.notes import Note
from pvframe._frames.results import labels
from pvframe._frames.results.attach import repeat_keys
from pvframe._frames.results.result import MethodResult, Result, plain
from pvframe._stats.meta_analysis import jackknife, study_data
from pvframe._stats.meta_analysis.sampled_prevalence import point_estimates, with_prevalence_limits
from pvframe._stats.meta_analysis.study_data import StudyData, read_studies
from pvframe._verbs.pool import Pooled, method_label, summarize

HANDLING = study_data.HANDLING


def leave_one_out(
    frame: pd.DataFrame,
    settings: Settings,
    by: object = None,
    *,
    study: object = None,
    prevalence: object = None,
    small_sample: bool = True,
    single_rate: bool = False,
    with_limits: bool = True,
) -> Result:
    """A report needs no limits, which take most of the time where there are few studies."""
    check_switches(small_sample=small_sample, single_rate=single_rate)
    grid = point_estimates(prevalence)
    read = read_studies(frame, settings, by, study, single_rate)
    review = read.review
    check_rows(int(review.n_tables @ review.studies), 8, "Pool fewer studies in each group.")
    with np.errstate(all="ignore"):
        without = jackknife.leave_one_out(review, "glmm", small_sample)

    # The fits are in the order of `Review.clusters`, and then those of the groups with no study.
    first_rows = pd.Series(read.rows).groupby(review.clusters).min().to_numpy()
    names = _names(frame, settings, read, study, first_rows)
    keys = repeat_keys(read.keys, 1, ["omitted"]).take(without.group).reset_index(drop=True)
    keys["omitted"] = pd.Series(names).reindex(keys.index).astype("string")
    notes = [_for_each_fit(note, without.group) for note in read.notes]
    method = method_label(read, "glmm", small_sample)
    pooled = Pooled(replace(read, keys=keys, notes=notes), without.fits, method)
    if with_limits:
        result = summarize(pooled, settings, grid)
        result = with_prevalence_limits(result, prevalence, settings.tail)
    else:
        result = _rates_alone(pooled, settings)

    order = np.lexsort([np.pad(first_rows, (0, len(keys) - len(names))), without.group])
    result = result.take(np.arange(len(result)).reshape(len(keys), -1)[order].ravel())
    return replace(result, rows=result.rows.reset_index(drop=True), tables=read.tables)


def _rates_alone(pooled: Pooled, settings: Settings) -> Result:
    result = summarize(replace(pooled, fits=replace(pooled.fits, posteriors=None)), settings, None)
    values = plain({rate: result.first_method.values[rate, "estimate"] for rate in RATES})
    return replace(result, by_method={"": MethodResult(values)}, family=None, level=None)


def _names(
    frame: pd.DataFrame, settings: Settings, read: StudyData, study: object, rows: Array
) -> list[str]:
    """The names of the studies in these rows. Namesakes in a group also get their row's label."""
    label = study if groups.as_labels(study) else None
    columns = labels.label_columns(frame, label, settings.columns, read.keys.columns)
    names = labels.joined([column.iloc[rows] for column in columns])
    is_shared = pd.DataFrame({"group": read.group[rows], "name": names}).duplicated(keep=False)
    return [
        f"{name} (row {labels.one_line(row)})" if shared else name
        for name, row, shared in zip(names, frame.index[rows], is_shared, strict=True)
    ]


def _for_each_fit(note: Note, group: Array) -> Note:
    """A note on groups, as a note on each of their fits."""
    positions = pd.Index(note.rows).get_indexer(pd.Index(group))
    rows = np.flatnonzero(positions >= 0)
    return note._replace(rows=rows, codes=note.codes[positions[rows]])
