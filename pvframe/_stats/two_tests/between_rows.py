"""Make each row's reference row its comparator, as an independent group."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument, verb
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._frames.inputs.roles import (
    COMPARATOR,
    COMPARATOR_CUTOFFS,
    CROSS_VALIDATION,
    EFFECTIVE_CUTOFFS,
    OWN_GROUPS,
    SIMULTANEOUS,
)
from pvframe._frames.inputs.validated import NEEDS_REAL_COUNTS, ValidatedCounts
from pvframe._frames.notes import Note, note_where
from pvframe._stats.two_tests.comparisons import COMPARATOR_ODDS
from pvframe._stats.two_tests.reference_rows import ReferenceRows


def with_reference_counts(
    frame: pd.DataFrame, tables: ValidatedCounts, rows: ReferenceRows, settings: Settings
) -> ValidatedCounts:
    """The tables with a comparator's columns, and with the adjustments of both rows."""
    if tables.has_effective_counts:
        raise ValidationError(NEEDS_REAL_COUNTS)
    with np.errstate(all="ignore"):
        table, _ = tables.block(rows.positions)
    counts = (table.tp, table.fp, table.cases, table.controls)
    numbers = {**tables.numbers, **dict(zip((*COMPARATOR, *OWN_GROUPS), counts, strict=True))}
    if "prevalence" in numbers:
        numbers[COMPARATOR_ODDS] = table.prior_odds

    factors = dict(tables.adjustments.factors)
    for role in factors.keys() & {SIMULTANEOUS, CROSS_VALIDATION}:
        factors[role] = np.maximum(factors[role], factors[role][rows.positions])
    if EFFECTIVE_CUTOFFS in factors:
        own = factors[EFFECTIVE_CUTOFFS]
        # Two rows at one cutoff owe it to one search.
        is_one_search = _cutoffs_agree(frame, rows) & (own >= own[rows.positions])
        factors[COMPARATOR_CUTOFFS] = np.where(is_one_search, 1.0, own[rows.positions])
    adjustments = replace(tables.adjustments, factors=factors)
    if settings.simultaneous:
        has_counts = ~np.isnan(tables.cells().sum(axis=0))
        adjustments = adjustments.simultaneous(
            rows.is_compared & has_counts & has_counts[rows.positions]
        )
    return replace(tables, numbers=numbers, adjustments=adjustments)


def _cutoffs_agree(frame: pd.DataFrame, rows: ReferenceRows) -> Array:
    """All False if the frame gives no cutoffs."""
    if frame.columns.tolist().count("cutoff") != 1:
        return np.zeros(len(frame), bool)
    codes, _ = pd.factorize(frame["cutoff"])
    return np.asarray(codes == codes[rows.positions])


def notes_on_groups(
    frame: pd.DataFrame, tables: ValidatedCounts, rows: ReferenceRows, between: Hashable
) -> list[Note]:
    """Which rows have no result, and where the two rows are not independent or not alike."""
    cells, is_compared = tables.cells(), rows.is_compared
    notes = [
        note_where(rows.is_reference, f"the reference row for {show(between)}"),
        note_where(rows.is_unmatched, "no reference row has the same labels"),
    ]
    has_counts = ~np.isnan(cells.sum(axis=0))
    has_result = is_compared & has_counts & has_counts[rows.positions]
    same_controls = (cells[2:] == cells[2:, rows.positions]).all(axis=0) & (cells[2:].sum(0) > 0)
    if "marker" in frame and between in ("marker", "cutoff"):
        text = (
            "the rows are taken as independent groups, which tests on the same subjects are not "
            f"(pair those with {argument('against')} in {verb('tabulate')})"
        )
        notes.append(note_where(has_result, text))
    elif same_controls[has_result].all():
        text = (
            "the two rows seem to share their controls, and then only the sensitivities are "
            "independent (the other limits are too wide, and their p-values too large)"
        )
        notes.append(note_where(has_result, text))
    else:
        is_total = _is_total(cells, rows.sets)
        text = (
            "one of the two rows seems to be the total of the others, so they are not independent"
        )
        notes.append(note_where(has_result & (is_total | is_total[rows.positions]), text))
    if "cutoff" in frame and between not in ("marker", "cutoff"):
        text = "the reference row has another cutoff"
        notes.append(note_where(has_result & ~_cutoffs_agree(frame, rows), text))
    if isinstance(prevalence := tables.prevalence, np.ndarray):
        differs = np.abs(prevalence - prevalence[rows.positions]) > 0
        text = "the two rows' predictive values are each at their own prevalence"
        notes.append(note_where(has_result & differs, text))
    return notes


def _is_total(cells: Array, sets: Array) -> Array:
    """Where a row's cells are the sums of those of two or more others with its labels."""
    cells = np.nan_to_num(cells)
    sums = np.array([np.bincount(sets, cell)[sets] for cell in cells])
    n_rows = np.bincount(sets, cells.any(axis=0))[sets]
    return np.asarray((2 * cells == sums).all(axis=0) & (n_rows > 2))
