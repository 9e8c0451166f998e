"""The result of a verb on subjects: a row for each stratum and test."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs import verification
from pvframe._frames.inputs.roles import (
    COMPARATOR_UNVERIFIED,
    READING_NOTE,
    UNRESOLVED_AS_ERRORS,
    UNVERIFIED,
    VERIFIED_ON_OTHER_TEST,
)
from pvframe._frames.notes import Note, note_by_key, note_column, note_where
from pvframe._frames.results.attach import repeat_keys
from pvframe._frames.results.result import MethodResult, Result, plain
from pvframe._stats.subjects.read_subjects import (
    Subjects,
)
from pvframe._stats.subjects.reference import REFERENCE_RULE


def summary(
    subjects: Subjects,
    columns: dict[str, Array],
    family: str | None = None,
    against: Hashable = None,
) -> Result:
    """A row for each stratum and test, from columns that are indexed by them."""
    columns = columns | _verified_on_other_test(columns)
    flat: dict[str, Any] = {name: values.flatten() for name, values in columns.items()}
    length = len(flat["marker"])
    # An area has no later verb, so its own note takes these.
    if family != "auc":
        if (rule := subjects.reference.cutoff) is not None:
            flat |= {name: np.full(length, rule[i]) for i, name in enumerate(REFERENCE_RULE)}
        if subjects.unresolved_are_errors:
            flat[UNRESOLVED_AS_ERRORS] = np.ones(length, bool)
        notes = notes_on_reading(subjects, flat["marker"], flat.get("cutoff"), against)
        if any(len(note.rows) for note in notes):
            flat[READING_NOTE] = note_column(length, notes)
    flat["marker"] = subjects.names.take(flat["marker"])
    return Result(
        rows=repeat_keys(subjects.keys, columns["marker"].shape[1], flat),
        by_method={"": MethodResult(plain(flat))},
        family=family,
        is_summary=True,
        trailing=(VERIFIED_ON_OTHER_TEST, *REFERENCE_RULE, UNRESOLVED_AS_ERRORS, READING_NOTE),
    )


def notes_on_reading(
    subjects: Subjects, markers: Array, cutoffs: Array | None = None, against: Hashable = None
) -> list[Note]:
    """For rows with these markers and cutoffs, once the markers have been read."""
    positions, notes = subjects.positions[markers], []
    if texts := {key: "; ".join(each) for key, each in subjects.marker_notes.items() if each}:
        rows = np.flatnonzero(np.isin(positions, list(texts)))
        notes.append(note_by_key(rows, positions[rows], texts.__getitem__))
    for position, censoring in subjects.censoring.items() if cutoffs is not None else ():
        rows = np.flatnonzero(positions == position)
        by_row = np.array(censoring.notes_at(np.asarray(cutoffs)[rows].astype(float)), object)
        notes.append(note_by_key(rows[by_row != ""], by_row[by_row != ""], str))
    for_all = subjects.reference.notes
    if against is not None:
        position = subjects.with_comparator(against).positions[-1]
        on_comparator = subjects.marker_notes.get(position, [])
        for_all = [*(f"in the comparator, {note}" for note in on_comparator), *for_all]
    return [*notes, *(note_where(np.ones(len(markers), bool), text) for text in for_all)]


def _verified_on_other_test(columns: Mapping[str, Array]) -> dict[str, Array]:
    """The column that marks the tests whose own results do not explain who was verified, if any."""
    if UNVERIFIED[0] not in columns or not any((columns[role] > 0).any() for role in UNVERIFIED):
        return {}
    tp, fn, fp, tn = (np.nan_to_num(columns[cell]) for cell in ("tp", "fn", "fp", "tn"))
    unverified = np.nan_to_num(np.array([columns[role] for role in UNVERIFIED]))
    g_statistic = best = verification.g_statistic(np.array([tp + fp, fn + tn]), unverified)
    if COMPARATOR_UNVERIFIED in columns:
        verified_positives = columns["comparator_tp"] + columns["comparator_fp"]
        positives = np.nan_to_num(np.array([verified_positives, columns[COMPARATOR_UNVERIFIED]]))
        negatives = np.array([tp + fn + fp + tn, unverified.sum(axis=0)]) - positives
        best = np.maximum(
            g_statistic, verification.g_statistic(*np.stack([positives, negatives], axis=1))
        )
    marked = verification.depends_on_other_test(
        g_statistic, best.max(axis=1, keepdims=True), g_statistic.shape[1]
    )
    marked &= tp + fn + fp + tn > 0
    return {VERIFIED_ON_OTHER_TEST: marked} if marked.any() else {}
