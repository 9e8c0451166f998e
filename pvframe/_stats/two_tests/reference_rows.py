"""For a comparison between groups, find each row's counterpart in the reference group."""

import re
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pvframe._core.arguments import suggestion
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument, verb
from pvframe._core.text import listed
from pvframe._frames.inputs import groups, lookalikes
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._frames.inputs.roles import READING_NOTE, Roles
from pvframe._frames.results import recover
from pvframe._stats.subjects.matching import positions_among

# These differ between rows, but name none.
_NOT_LABELS = re.compile(
    rf"direction|{READING_NOTE}|score_note|roc_curve|unverified_unknown"
    r"|(missing|indeterminate)_(cases|controls)"
)


class ReferenceRows(NamedTuple):
    # Each row's reference row, by position. A row that has none stands for itself.
    positions: Array
    is_reference: Array
    # Where the reference group has no row with the same labels.
    is_unmatched: Array
    # A number for each set of rows with the same labels.
    sets: Array

    @property
    def is_compared(self) -> Array:
        return np.asarray(~self.is_reference & ~self.is_unmatched)


def find_reference_rows(
    frame: pd.DataFrame, between: Hashable, against: Hashable, settings: Settings
) -> ReferenceRows:
    group, is_reference = _groups(frame, between, against)
    sets, labels = _sets_of_rows(frame, between, group, Roles(frame.columns, settings.columns))
    references = np.flatnonzero(is_reference)
    n_references = np.bincount(sets[references], minlength=sets.max() + 1)[sets]

    def described(row: int) -> str:
        pairs = [(between, against), *((label.name, label.iloc[row]) for label in labels)]
        return " and ".join(f"{show(name)} {show(value)}" for name, value in pairs)

    if len(rows := np.flatnonzero(is_reference & (n_references > 1))):
        rows = rows[sets[rows] == sets[rows[0]]]
        raise ValidationError(
            f"Rows {listed(map(show, frame.index[rows]), 4)} all have {described(rows[0])}, so "
            "the reference row is ambiguous. Keep one, or add a column of labels that tells them "
            f"apart. For the studies of a review, use {verb('compare_pooled')}."
        )
    is_unmatched = n_references == 0
    if is_unmatched.any() and settings.errors == "raise":
        row = int(is_unmatched.argmax())
        raise ValidationError(
            f"Row {show(frame.index[row])} has no reference row, as none has {described(row)}. "
            "Add that row, or drop any column that is no label, or pass "
            f"{argument('errors', 'coerce')} to leave such rows without a result."
        )
    by_set = np.zeros(sets.max() + 1, np.intp)
    by_set[sets[references]] = references
    positions = np.where(is_unmatched, np.arange(len(frame)), by_set[sets])
    return ReferenceRows(positions, is_reference, is_unmatched, sets)


def _groups(frame: pd.DataFrame, between: Hashable, against: Hashable) -> tuple[Array, Array]:
    """Each row's group as a number, and whether it is the reference group."""
    selected = groups.select(frame, between, argument("between"))
    if selected.shape[1] != 1:
        raise ValueError(f"{argument('between')} takes one column; got {between!r}.")
    codes, distinct = pd.factorize(selected.iloc[:, 0], use_na_sentinel=False)
    names = distinct.tolist()
    if distinct.dtype.kind not in "biufMm":
        lookalikes.warn(between, names, "but were kept apart")
    if not pd.api.types.is_scalar(against) or (code := positions_among([against], names)[0]) < 0:
        raise ValidationError(
            f"{argument('against', against)} is not in column {show(between)}."
            f"{suggestion(against, names)} It has {listed(map(show, names), 6) or 'no rows'}."
        )
    return codes, codes == code


def _sets_of_rows(
    frame: pd.DataFrame, between: Hashable, group: Array, roles: Roles
) -> tuple[Array, list["pd.Series[Any]"]]:
    """Number the rows by their labels, and return the columns of those labels too.

    The marker is a label, and so is any column that further tells one group's rows apart. Other
    columns describe a row or a group, as a site's country or its own best cutoff does.
    """
    sets, labels = np.zeros(len(frame), np.intp), []
    n_distinct = group.max() + 1
    for column in _possible_labels(frame, roles):
        if n_distinct == len(frame) and column.name != "marker":
            continue
        # A cell may hold a list, which cannot be hashed.
        codes = pd.factorize(column.astype(str) if column.dtype == object else column)[0] + 1
        finer = pd.factorize(sets * (codes.max() + 1) + codes)[0]
        n_finer = len(pd.unique(finer * (group.max() + 1) + group))
        if column.name != between and (n_finer > n_distinct or column.name == "marker"):
            sets, n_distinct = finer, n_finer
            labels.append(column)
    return sets, labels


def _possible_labels(frame: pd.DataFrame, roles: Roles) -> Iterator["pd.Series[Any]"]:
    """In the order in which they are tried. Cutoffs and prevalences come last."""
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        if level.name is not None or level.dtype.kind not in "iu":
            yield pd.Series(level, name=level.name or "index")
    names = frame.columns.tolist()
    with_role = {position for positions in roles.candidates.values() for position in positions}
    skipped = with_role | recover.own_columns(frame)
    first_count = min(with_role - {*roles.candidates.get("prevalence", ())}, default=0)
    last = [position for position, name in enumerate(names) if name == "cutoff"]
    last += roles.candidates.get("prevalence", ())
    # The long layout repeats each row.
    last += sorted(recover.text_columns(frame, ("method",)))
    skipped |= set(last)
    for position, (name, dtype) in enumerate(zip(names, frame.dtypes, strict=True)):
        is_measured = dtype.kind == "f" and position > first_count
        if not (is_measured or position in skipped or _NOT_LABELS.fullmatch(str(name))):
            yield frame.iloc[:, position]
    yield from (frame.iloc[:, position] for position in last)
