"""Apply the formulas in a frame of cutoffs: each becomes a column of the subjects' frame."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pvframe._core.spelling import argument, phrase, verb
from pvframe._core.text import counted
from pvframe._frames.inputs import groups, numbers
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import CROSS_VALIDATION, EFFECTIVE_CUTOFFS
from pvframe._stats.combined_score import columns
from pvframe._stats.combined_score.marker_values import marker_values
from pvframe._stats.subjects.matching import positions_among
from pvframe._stats.subjects.read_subjects import UNVERIFIED, SubjectArguments, read_subjects
from pvframe._stats.subjects.saved_cutoffs import SavedCutoffs, warn


class Scored(NamedTuple):
    frame: pd.DataFrame
    # The cutoffs with no formulas, so that each score is a marker like any other.
    cutoffs: pd.DataFrame
    # By row of the cutoffs, whether its score was fitted to some of these subjects.
    was_fitted: "np.ndarray[Any, Any]"


def with_scores(
    frame: pd.DataFrame,
    subject_arguments: SubjectArguments,
    cutoffs: Any,
    same_subjects: bool | None = None,
) -> tuple[pd.DataFrame, Any]:
    """The frame with its scores, and the cutoffs for them. Only new subjects may be scored."""
    if not has_formulas(cutoffs):
        return frame, cutoffs
    scored = score(frame, subject_arguments, cutoffs)
    if scored.was_fitted.any() if same_subjects is None else same_subjects:
        dropping = phrase("drop the row's", "remove the file's")
        raise ValidationError(
            "The score was fitted to these subjects, or to some of them, so their results would "
            f"flatter it. The row from {verb('combine_markers')} has their cross-validated counts "
            f"and AUC: give it to {verb('ci')} or {verb('report')} itself. If these subjects are "
            f"all new, {dropping} columns {', '.join(columns.FITTED)}."
        )
    return scored.frame, scored.cutoffs


def has_formulas(cutoffs: object) -> bool:
    return isinstance(cutoffs, pd.DataFrame) and any(map(columns.is_coefficient, cutoffs.columns))


def score(
    frame: pd.DataFrame, subject_arguments: SubjectArguments, cutoffs: pd.DataFrame
) -> Scored:
    levels = [name for name in cutoffs.index.names if name is not None and name not in cutoffs]
    table = cutoffs.reset_index(levels) if levels else cutoffs
    table = table.reset_index(drop=True)
    if "marker" not in table:
        raise ValidationError(
            f"The score's row needs the column marker, as {verb('combine_markers')} gives it."
        )
    labels = [label for label in table if columns.is_of_formula(label) or label in columns.FITTED]
    figures = np.column_stack([numbers.read(table[label], count=False) for label in labels])
    figures = figures.astype(float)
    is_score = ~np.isnan(figures[:, list(map(columns.is_coefficient, labels))]).all(axis=1)
    by = groups.select(frame, subject_arguments.by, argument("by")).columns
    saved = SavedCutoffs(table, [name for name in by if name in table], argument("cutoff"))

    names, was_fitted = table["marker"].tolist(), np.zeros(len(table), bool)
    scores: dict[Hashable, Any] = {}
    # Different formulas under one name in one stratum are numbered.
    formulas_by_name: dict[tuple[Hashable, int], list[bytes]] = {}
    for position in np.flatnonzero(is_score):
        row = {
            label: figure
            for label, figure in zip(labels, figures[position].tolist(), strict=True)
            if not np.isnan(figure)
        }
        marker_names, formula = columns.read_formula(row)
        markers = _as_columns_of(frame, marker_names)
        subjects = read_subjects(
            frame, replace(subject_arguments, markers=markers, case_groups=None)
        )
        of_rows, of_strata = saved.strata_of_rows(subjects)
        members = of_strata[subjects.stratum] == of_rows[position]
        values = marker_values(subjects)[:, members]
        stratum_scores = formula.scores(values)

        formulas = formulas_by_name.setdefault((names[position], of_rows[position]), [])
        if (identity := figures[position].tobytes()) not in formulas:
            formulas.append(identity)
        if number := formulas.index(identity):
            names[position] = f"{names[position]} {number + 1}"
        if names[position] in frame:
            raise ValidationError(
                f"The subjects have a column {names[position]!r}, which is also the score's name. "
                "Rename it, or change the name in the row's column marker."
            )
        scores.setdefault(names[position], np.full(len(frame), np.nan))[members] = stratum_scores
        weights = (subjects.status != UNVERIFIED) * (
            1 if subjects.weights is None else subjects.weights
        )
        was_fitted[position] = columns.were_fitted(
            row, stratum_scores, weights[members], len(markers)
        )
        n_filled = int((np.isnan(values).any(axis=0) & ~np.isnan(stratum_scores)).sum())
        if n_filled and not was_fitted[position]:
            warn(f"In {counted(n_filled, 'row')}, the score's formula filled in a missing value.")

    # New subjects owe nothing to the search or to the cross-validation.
    adjustments = [name for name in (EFFECTIVE_CUTOFFS, CROSS_VALIDATION) if name in table]
    table = table.drop(columns=labels).assign(
        marker=pd.Series(names, dtype=object),
        **{name: table[name].mask(is_score) for name in adjustments},
    )
    return Scored(with_columns(frame, scores), table, was_fitted)


def with_columns(frame: pd.DataFrame, added: dict[Hashable, Any]) -> pd.DataFrame:
    flat = frame.set_axis(frame.columns.to_flat_index(), axis=1)
    return pd.concat([flat, pd.DataFrame(added, index=frame.index)], axis=1)


def _as_columns_of(frame: pd.DataFrame, names: list[str]) -> list[Hashable]:
    labels = frame.columns.tolist()
    positions = positions_among(names, map(str, labels))
    if (positions < 0).any():
        raise ValidationError(
            f"The score needs the column {names[int(positions.argmin())]!r}, which is not there."
        )
    return [labels[position] for position in positions]
