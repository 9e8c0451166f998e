"""`combine_markers`: one cross-validated score from several markers."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pvframe._core.arguments import check_whole
from pvframe._core.memory import check_rows
from pvframe._core.numerics import Array, z_score
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import counted, listed, percent
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import CROSS_VALIDATION, READING_NOTE
from pvframe._frames.results.attach import attach
from pvframe._frames.results.cutoff_text import shortened
from pvframe._frames.results.result import PARTS, MethodResult, Result, parts, plain
from pvframe._stats.combined_score import columns
from pvframe._stats.combined_score.fitting import fit_score
from pvframe._stats.combined_score.marker_values import marker_values
from pvframe._stats.combined_score.preparation import prepare
from pvframe._stats.combined_score.saved_scores import with_columns
from pvframe._stats.subjects.cross_validation import assign_folds
from pvframe._stats.subjects.matching import positions_among
from pvframe._stats.subjects.read_subjects import (
    CASE,
    SubjectArguments,
    Subjects,
    check_no_marker_cutoffs,
    cluster_numbers,
    read_subjects,
    with_reference_cutoff,
)
from pvframe._stats.subjects.reading_notes import ON_OTHER_MARKERS
from pvframe._verbs.auc import auc
from pvframe._verbs.best_cutoff import best_cutoff
from pvframe._verbs.tabulate import check_pairing

# It is given subjects, and starts these adjustments.
HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.KEEP,
    clusters=Use.APPLY,
    verification=Use.KEEP,
    copies=Use.KEEP,
)
# Out-of-fold results are not independent, and they describe other models than the reported one
# (Bates, Hastie and Tibshirani, 2024). So their variance is multiplied by these factors, which are
# our own and are supported by benchmarks/combined_score_coverage.py.
VARIANCE_FACTOR, AUC_FACTOR_AFTER_SELECTION = 2.0, 5.0
_NAME = "combined score"


def combine_markers(
    frame: pd.DataFrame,
    settings: Settings,
    subject_arguments: SubjectArguments,
    *,
    size: int | None = None,
    at_least: Mapping[str, float | str] | None = None,
    prevalence: float | str | None = None,
    folds: int = 10,
    seed: int = 0,
    against: Hashable = None,
    cluster: Any = None,
    cutoff: object = None,
) -> Result:
    check_pairing(against, cluster)
    check_whole("size", 1 if size is None else size, 1)
    check_whole("folds", folds, 2)
    check_whole("seed", seed, 0)
    arguments, cutoff, _ = with_reference_cutoff(frame, subject_arguments, cutoff, ">=")
    check_no_marker_cutoffs(cutoff, arguments)
    others = [against, getattr(cluster, "name", cluster)]
    subjects = read_subjects(frame, arguments, others).without_case_groups()
    if len(set(map(str, subjects.names.tolist()))) < len(subjects.names):
        raise ValidationError(f"{argument('markers')} has one name twice. Name each marker once.")
    if not len(frame):
        raise ValidationError("There are no subjects to fit a score to.")
    if subjects.weights is not None:
        frame, arguments, cluster = _one_row_per_subject(subjects, arguments, cluster)
        subjects = read_subjects(frame, arguments).without_case_groups()

    values, clusters = marker_values(subjects), cluster_numbers(frame, cluster)
    scores = np.full(len(frame), np.nan)
    models = [
        _fit_stratum(subjects, stratum, values, clusters, size, folds, seed, scores)
        for stratum in range(len(subjects.keys))
    ]
    name = _NAME
    while name in frame:
        name += " (new)"
    scored = with_columns(_without_markers(subjects, arguments, others), {name: scores})
    arguments = replace(arguments, markers=[name])
    search = best_cutoff(
        scored,
        arguments,
        at_least=at_least,
        prevalence=prevalence,
        direction={name: ">="},
        against=against,
        cluster=cluster,
    )
    keys = subjects.keys.columns.tolist()
    strata = np.zeros(len(search), np.intp)
    if keys:
        tables = (search.rows[keys], subjects.keys)
        strata = positions_among(*(table.itertuples(index=False, name=None) for table in tables))
    chose_markers = size is not None and size < len(subjects.names)
    factor = AUC_FACTOR_AFTER_SELECTION if chose_markers else VARIANCE_FACTOR
    areas = _areas(scored, arguments, cluster, settings, factor)[:, strata]
    search = _with_short_cutoffs(search, scores)
    note = (
        f"cross-validated; the {percent(settings.confidence_level)} limits allow for that, with "
        f"{factor:g} times the variance"
    )
    if against is not None:
        note += "; this includes any subjects who lack the comparator"
    return _result(search, areas, note, pd.DataFrame(models).take(strata), subjects)


def _with_short_cutoffs(search: Result, scores: Array) -> Result:
    """The cutoff is part of the formula, so the one to print is also the one that is applied."""
    cutoffs = [shortened(cutoff, ">=", scores) for cutoff in search.first_method["cutoff"].tolist()]
    values = search.first_method.values | plain({"cutoff": np.array(cutoffs)})
    return replace(search, by_method={"": replace(search.first_method, values=values)})


def _without_markers(
    subjects: Subjects, arguments: SubjectArguments, others: list[Any]
) -> pd.DataFrame:
    """The frame without the markers that no other argument names, which is far quicker to read."""
    named = [*others, subjects.truth.name, *subjects.keys, *groups.as_labels(arguments.case_groups)]
    for codes in vars(arguments).values():
        named += list(codes) if isinstance(codes, Mapping) else []
    is_kept = np.ones(subjects.frame.shape[1], bool)
    is_kept[subjects.positions] = subjects.names.isin(named)
    return subjects.frame.iloc[:, is_kept]


def _one_row_per_subject(
    subjects: Subjects, arguments: SubjectArguments, cluster: Any
) -> tuple[pd.DataFrame, SubjectArguments, Any]:
    """Repeat each row by its weight, as the subjects that it stands for go to different folds."""
    frame, weights = subjects.frame, subjects.weights
    assert weights is not None
    check_rows(float(weights.sum()), frame.shape[1], "Fit the score to a sample of the subjects.")
    rows = np.arange(len(frame)).repeat(weights)
    repeated, clusters = frame.take(rows), cluster_numbers(frame, cluster)
    truth = subjects.truth.take(rows).set_axis(repeated.index)
    arguments = replace(arguments, truth=truth, markers=subjects.names.tolist(), weights=None)
    cluster = None if clusters is None else pd.Series(clusters[rows], repeated.index)
    return repeated, arguments, cluster


def _fit_stratum(
    subjects: Subjects,
    stratum: int,
    values: Array,
    clusters: Array | None,
    size: int | None,
    folds: int,
    seed: int,
    scores: Array,
) -> dict[str, Any]:
    """Write the stratum's out-of-fold scores to `scores`, and return its model's columns."""
    members, rows = subjects.members_of(stratum), subjects.verified_in(stratum)
    training = values if len(rows) == values.shape[1] else values[:, rows]
    if (has_no_value := np.isnan(training).all(axis=0)).any():
        rows, training = rows[~has_no_value], training[:, ~has_no_value]
    is_case = subjects.status[rows] == CASE
    keys = subjects.keys.iloc[stratum].tolist()
    where = f" in the stratum {listed(map(repr, keys), 3)}" if keys else ""
    held_out = _folds(is_case, None if clusters is None else clusters[rows], folds, seed, where)
    prepared = prepare(training)
    if not len(prepared.usable):
        raise ValidationError(f"Every marker is constant{where}, so there is nothing to combine.")
    model = fit_score(training, prepared, is_case, held_out, size)
    # A subject with no reference result was in no fit, so the formula's own score is out of fold.
    scores[members] = model.formula.scores(values[np.ix_(model.markers, members)])
    scores[rows] = model.out_of_fold

    notes = [
        f"left out as {reason}: {listed(map(repr, subjects.names[markers].tolist()), 3)}"
        for reason, markers in (("constant", prepared.constant), ("a copy", prepared.duplicated))
        if len(markers)
    ]
    if n_filled := int(np.isnan(training[model.markers]).any(axis=0).sum()):
        notes.append(f"missing values were filled in with medians, in {counted(n_filled, 'row')}")
    names = subjects.names[model.markers].tolist()
    return {
        "score_note": "; ".join(notes),
        **columns.of_formula(model.formula, names),
        **columns.of_fitted_scores(model.fitted),
        columns.ROC_CURVE: columns.curve_text(model.out_of_fold, is_case),
    }


def _folds(is_case: Array, clusters: Array | None, folds: int, seed: int, where: str) -> Array:
    """By fold and sample, whether it is held out. A subject's samples are held out together."""
    subject = np.arange(len(is_case))
    if clusters is not None:
        subject = np.unique(clusters, return_inverse=True)[1]
    for group, is_member in (("case", is_case), ("control", ~is_case)):
        if (count := len(np.unique(subject[is_member]))) < folds:
            fix = f"Pass {argument('folds', count)}." if count > 1 else "A score needs more."
            raise ValidationError(
                f"{folds} folds need at least {folds} {group}s, but the data have "
                f"{counted(count, group)} with a value{where}. {fix}"
            )
    has_case = np.bincount(subject, is_case) > 0
    held_out = assign_folds(has_case, None, folds, seed)[:, subject]
    if not ((~held_out & ~is_case).any(axis=1)).all():
        raise ValidationError(
            f"One fold has all the controls{where}. Pass another {argument('seed')}."
        )
    return held_out


def _areas(
    scored: pd.DataFrame,
    arguments: SubjectArguments,
    cluster: Any,
    settings: Settings,
    factor: float,
) -> Array:
    """Each stratum's AUC with its limits. Multiplying a variance is multiplying z by the root."""
    level = min(float(2 * ndtr(z_score(settings.tail) * np.sqrt(factor)) - 1), 1 - 1e-15)
    arguments = replace(arguments, case_groups=None, unresolved="exclude")
    areas = auc(scored, Settings(confidence_level=level), arguments, cluster=cluster)
    return areas.first_method.interval("auc")


def _result(
    search: Result, areas: Array, note: str, models: pd.DataFrame, subjects: Subjects
) -> Result:
    counts = attach(search, Settings()).iloc[:, search.rows.shape[1] :]
    values = plain({str(name): column.array for name, column in counts.items()})
    values |= plain({CROSS_VALIDATION: np.full(len(counts), VARIANCE_FACTOR)})
    values |= parts("auc", areas, PARTS)
    if search.rows.shape[1] > subjects.keys.shape[1]:
        note += "; this is for all cases together"
    values |= plain({"auc_note": np.full(len(counts), note, object)})
    if on_markers := _notes_on_reading(subjects):
        earlier = counts[READING_NOTE] if READING_NOTE in counts else [""] * len(counts)
        notes = ["; ".join(filter(None, [on_markers, text])) for text in earlier]
        values |= plain({READING_NOTE: np.array(notes, object)})
    values |= plain({str(name): column.to_numpy() for name, column in models.items()})
    return Result(
        rows=search.rows, by_method={"": MethodResult(values)}, family=None, is_summary=True
    )


def _notes_on_reading(subjects: Subjects) -> str:
    """The first few markers' notes in full, and the others' names."""
    noted = [
        (name, "; ".join(texts))
        for name, position in zip(subjects.names.tolist(), subjects.positions.tolist(), strict=True)
        if (texts := subjects.marker_notes.get(position))
    ]
    notes = [f"in {name!r}, {text}" for name, text in noted[:2]]
    if others := [repr(name) for name, _ in noted[2:]]:
        notes.append(f"{ON_OTHER_MARKERS} {listed(others, 3)} too")
    return "; ".join(notes)
