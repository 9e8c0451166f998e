"""`compare_pooled`: each test or subgroup of a review against one of them."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice, check_switches, suggestion
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import listed
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.inputs.studies import likely_study
from pvframe._frames.notes import Note, note_by_row, repeated
from pvframe._frames.results.result import PARTS, MethodResult, Result, Values, parts, plain
from pvframe._stats.engine.adjusting import one_sided
from pvframe._stats.meta_analysis import study_data
from pvframe._stats.meta_analysis.contrasts import contrasts
from pvframe._stats.meta_analysis.levels import Levels, fit_levels
from pvframe._stats.meta_analysis.model import FEWEST_FOR_CORRELATION
from pvframe._stats.meta_analysis.studies import Review
from pvframe._stats.meta_analysis.study_data import StudyData, read_studies
from pvframe._verbs.pool import group_result, prevalences

HANDLING = study_data.HANDLING
_MOST_LEVELS = 100


def compare_pooled(
    frame: pd.DataFrame,
    settings: Settings,
    by: object,
    *,
    against: Hashable,
    study: object = None,
    direct: bool = False,
    prevalence: object = None,
    small_sample: bool = True,
    scale: str = "difference",
) -> Result:
    check_choice("scale", scale, "difference", "ratio")
    check_switches(direct=direct, small_sample=small_sample)
    if direct and not groups.as_labels(study):
        raise ValueError(
            f"{argument('direct', True)} needs {argument('study')}, the column that says which "
            "rows are one study."
        )
    grid, read = prevalences(prevalence), read_studies(frame, settings, by, study)
    comparator = _comparator_position(against, read.keys)
    others = np.delete(np.arange(len(read.keys)), comparator)
    with np.errstate(all="ignore"):
        shared = None if direct else _fitted(read.review, small_sample)
        rows, texts = [], []
        for level in others.tolist():
            review = _with_both(read.review, level, comparator) if direct else read.review
            levels = _fitted(review, small_sample) if direct else shared
            pair = [0, 1] if direct else [level, comparator]
            rows.append(_row(levels, review.studies[pair], pair, grid, scale, settings))
            texts.append("; ".join(_notes(levels, review.studies[pair], pair, direct)))
    values = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
    n_prevalences = 1 if grid is None else len(grid)
    notes = [note_by_row(texts), *_input_notes(read, others, comparator)]
    if not groups.as_labels(study):
        notes += _shared_study_notes(frame, read, len(others))
    estimates = MethodResult(values, notes=[repeated(note, n_prevalences) for note in notes])
    return group_result(read, read.keys.iloc[others], estimates, "compare", settings, n_prevalences)


def _comparator_position(against: Hashable, keys: pd.DataFrame) -> int:
    names = [
        key if len(key) > 1 else key[0] for key in keys.itertuples(index=False, name=None) if key
    ]
    if not 1 < len(names) <= _MOST_LEVELS:
        raise ValidationError(
            f"{argument('by')} must give 2 to {_MOST_LEVELS} tests or subgroups; "
            f"it gives {len(names)}."
        )
    # The command line has only text.
    for position, name in enumerate(names):
        if (name is not pd.NA and name == against) or str(name) == against:
            return position
    raise ValidationError(
        f"{argument('against', against)} is not among the groups.{suggestion(against, names)} "
        f"They are {listed(map(repr, names), 12)}."
    )


def _with_both(review: Review, level: int, comparator: int) -> Review:
    """The tables of the studies that have review, as groups 0 and 1."""
    is_level, is_comparator = review.group == level, review.group == comparator
    common = np.isin(
        review.study,
        np.intersect1d(review.study[is_level], review.study[is_comparator]),
    )
    paired = replace(review, group=is_comparator.astype(np.intp), groups=2)
    return paired[common & (is_level | is_comparator)]


def _fitted(review: Review, small_sample: bool) -> Levels | None:
    return fit_levels(review, small_sample) if len(review.group) else None


def _row(
    levels: Levels | None,
    studies: Array,
    pair: list[int],
    grid: Array | None,
    scale: str,
    settings: Settings,
) -> Values:
    n_prevalences = 1 if grid is None else len(grid)
    row = plain(
        {
            "studies": studies[:1].repeat(n_prevalences),
            "comparator_studies": studies[1:].repeat(n_prevalences),
        }
    )
    names = [*RATES, *(() if grid is None else ("ppv", "npv"))]
    names += ["lr_positive", "lr_negative"] if scale == "ratio" else []
    if grid is not None:
        row["prevalence", ""] = grid
    measures = [
        (name, np.full((len(PARTS), n_prevalences), np.nan), np.full(n_prevalences, np.nan))
        for name in names
    ]
    if levels is not None and studies.all():
        measures = list(
            contrasts(levels, pair[0], pair[1], grid, scale, settings.tail, settings.alternative)
        )
    for name, interval, p in measures:
        row |= parts(f"{name}_{scale}", one_sided(interval, f"{name}_{scale}", settings))
        row[name, "p"] = p
    row["overall", "p"] = np.full(n_prevalences, np.nan if levels is None else levels.overall_p)
    return row


def _notes(levels: Levels | None, studies: Array, pair: list[int], direct: bool) -> list[str]:
    if levels is None or not studies.all():
        return ["no study evaluated both" if direct else "no study to compare"]
    if not levels.converged:
        return ["no estimate, as the fit did not converge"]
    notes = []
    if studies.min() < FEWEST_FOR_CORRELATION:
        notes.append(
            f"one side has fewer than {FEWEST_FOR_CORRELATION} studies, so this is fragile"
        )
    for position, rate in enumerate(RATES):
        if levels.fits.from_totals[pair, position].any():
            notes.append(
                f"{rate}: one side's limits are exact ones from its summed counts, so there is no p"
            )
        elif np.isnan(levels.fits.mean[pair, position]).any():
            notes.append(f"{rate}: no estimate, as every study is at either 0% or 100%")
    if np.isnan(levels.overall_p):
        notes.append("too few studies for the overall test")
    return notes


def _input_notes(read: StudyData, others: Array, comparator: int) -> list[Note]:
    """The notes on each level's rows, followed by those on the comparator's."""
    notes = []
    for note in read.notes:
        is_other = note.rows != comparator
        notes.append(
            Note(np.searchsorted(others, note.rows[is_other]), note.places[is_other], note.texts)
        )
        for code in note.places[~is_other]:
            notes.append(note_by_row([f"comparator: {note.texts[code]}"] * len(others)))
    return notes


def _shared_study_notes(frame: pd.DataFrame, read: StudyData, n_rows: int) -> list[Note]:
    if (study_column := likely_study(frame)) is None:
        return []
    name, numbers = study_column
    groups_per_study = pd.Series(read.group).groupby(numbers).nunique().drop(-1, errors="ignore")
    advice = argument("study", name)
    text = f"some studies are in several groups, but were taken as separate (try {advice})"
    return [note_by_row([text] * n_rows)] if (groups_per_study > 1).any() else []
