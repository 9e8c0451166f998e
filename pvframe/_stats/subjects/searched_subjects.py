"""Whether saved cutoffs are applied to the very subjects on whom they were searched for."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from pvframe._core.arguments import check_switches
from pvframe._core.numerics import Array
from pvframe._core.spelling import argument, verb
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import CELLS, CROSS_VALIDATION, EFFECTIVE_CUTOFFS, SIMULTANEOUS
from pvframe._stats.subjects.cell_counter import cell_counter_for
from pvframe._stats.subjects.read_subjects import Subjects
from pvframe._stats.subjects.saved_counts import count_saved
from pvframe._stats.subjects.saved_cutoffs import SavedCutoffs, warn


def has_equal_counts(saved: SavedCutoffs, subjects: Subjects) -> Array:
    """By row and then for the row -1, whether it was searched for on these very subjects.

    Equal counts show it. Half of a stratum's markers will do, as a value may have been mended.
    """
    subjects = subjects.without_case_groups()
    has_search = saved.column(EFFECTIVE_CUTOFFS) >= 1
    tests = saved.tests(subjects)
    is_checked = has_search & (saved.column("tp") >= 0)
    if not has_search.any() or not len(tests.markers) or not len(subjects.keys):
        return np.zeros(len(has_search), bool)
    if not is_checked.any():
        warn(
            f"The frame for {saved.passed_as} has no counts to show whether these are the "
            "subjects who were searched, so they were taken as new. Keep its columns tp, fn, "
            "fp and tn."
        )
        return is_checked
    plain = cell_counter_for(replace(subjects, unresolved_are_errors=False))
    rows = tests.rows % len(has_search)
    counted = {
        name: np.bincount(rows.ravel(), values.ravel(), len(has_search))
        for name, values in count_saved(saved, subjects, tests, plain).items()
    }
    is_checked &= np.bincount(rows.ravel(), minlength=len(has_search)) > 0
    is_equal = _has_counts(saved, counted, "cases", CELLS[:2])
    is_equal &= _has_counts(saved, counted, "controls", CELLS[:1:-1])
    stratum = np.append(saved.strata_of_rows(subjects)[0], -1) + 1
    equal, checked = (np.bincount(stratum, rows) for rows in (is_equal & is_checked, is_checked))
    return np.asarray(((2 * equal >= checked) & (checked > 0))[stratum] & has_search)


def _has_counts(
    saved: SavedCutoffs, counted: dict[str, Array], group: str, cells: Sequence[str]
) -> Array:
    """The saved table may count the unresolved as errors, or lack those with no comparator."""
    kinds = (f"missing_{group}", f"indeterminate_{group}")
    unresolved = counted[kinds[0]] + counted[kinds[1]]
    unpaired = np.nan_to_num(saved.column(kinds[0]) + saved.column(kinds[1]) - unresolved)
    unpaired = unpaired.clip(0) * ("both_tp" in saved.table)
    correct, errors = (counted[cell] - saved.column(cell) for cell in cells)
    return np.asarray(
        (correct >= 0) & (correct <= unpaired) & (errors >= -unresolved) & (errors <= unpaired)
    )


def were_searched(saved: SavedCutoffs, subjects: Subjects, same_subjects: bool | None) -> Array:
    if same_subjects is None:
        return has_equal_counts(saved, subjects)
    check_switches(same_subjects=same_subjects)
    if same_subjects and EFFECTIVE_CUTOFFS not in saved.table:
        raise ValidationError(
            f"{argument('same_subjects', True)} needs the column effective_cutoffs in the frame "
            f"for {argument('cutoff')}, as {verb('best_cutoff')} gives it."
        )
    return np.append(np.full(len(saved.table), bool(same_subjects)), False)


def search_columns(
    saved: SavedCutoffs, subjects: Subjects, rows: Array, searched: Array
) -> dict[str, Array]:
    """What the search knew of itself, for the subjects whom it saw. New subjects owe it nothing."""
    if not searched[rows].any():
        return {}
    names: list[Hashable] = [EFFECTIVE_CUTOFFS]
    names += [CROSS_VALIDATION] if CROSS_VALIDATION in saved.table else []
    if len(saved.keys) == len(subjects.keys.columns):
        names += [name for name in saved.table if str(name).endswith("_cross_validated")]
    values = {str(name): saved.column(name) for name in names}
    if totals := [saved.column(name) for name in saved.table if SIMULTANEOUS in str(name)]:
        values[SIMULTANEOUS] = np.fmax.reduce(totals)
    return {name: np.where(searched, column, np.nan)[rows] for name, column in values.items()}
