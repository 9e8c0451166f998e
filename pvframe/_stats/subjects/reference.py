"""The reference standard as people code it: by diagnosis, or as a measurement with a cutoff."""

import operator
import re
from collections.abc import Hashable
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._core.text import listed
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._stats.subjects import reading_notes
from pvframe._stats.subjects.coding import (
    AMBIGUOUS,
    INDETERMINATE,
    MISSING,
    NEGATIVE,
    POSITIVE,
    UNKNOWN,
    USUAL_CODES,
    Coding,
    cell_text,
    normalize,
)

# Where a table records the cutoff of a measured reference standard, and its direction.
REFERENCE_RULE = ("reference_cutoff", "reference_direction")
_COMPARISONS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}
# Codes that speak of a missing reference result, and not of another diagnosis.
_NO_RESULT = re.compile(
    r"(?:no|not|without|awaiting)\b.*"
    r"|(?:un|ind|inc|insuff|inadeq|fail|declin|contam|miss|non ?diag).*"
    r"|-\d+|9\d*|88+|77+|[^\d]{1,3}"
)


class ReferenceCutoff(NamedTuple):
    cutoff: Any
    direction: str
    # A saved cutoff is for a measurement only, as new subjects may have a diagnosis instead.
    is_saved: bool = False


class Reference(NamedTuple):
    name: Hashable
    # Each subject's result code.
    codes: Array
    notes: list[str]
    # Who has a diagnosis that was left out on purpose, if anyone does. They are not unverified.
    is_left_out: Array | None = None
    left_out_codes: frozenset[str] = frozenset()
    cutoff: ReferenceCutoff | None = None


def saved_cutoff(cutoffs: pd.DataFrame) -> ReferenceCutoff | None:
    """The reference standard's cutoff, if this frame of cutoffs records one."""
    if not all(name in cutoffs for name in REFERENCE_RULE):
        return None
    rules = cutoffs[list(REFERENCE_RULE)].dropna().drop_duplicates()
    if len(rules) > 1 or not rules.iloc[:, 1].isin(_COMPARISONS).all():
        raise ValidationError(
            f"The frame of cutoffs needs one {REFERENCE_RULE[0]} and one {REFERENCE_RULE[1]}, "
            "such as 35 and '<=', in all its rows."
        )
    return ReferenceCutoff(rules.iloc[0, 0], str(rules.iloc[0, 1]), True) if len(rules) else None


def read_reference(
    column: "pd.Series[Any]", coding: Coding, cutoff: ReferenceCutoff | None
) -> Reference:
    if cutoff is None:
        return _read_diagnoses(column, coding)
    if cutoff.is_saved:
        with suppress(ValidationError):
            return _read_diagnoses(column, coding)
    return _read_measured(column, coding, cutoff)


def _read_diagnoses(column: "pd.Series[Any]", coding: Coding) -> Reference:
    positions, distinct = pd.factorize(column)
    values, name = distinct.tolist(), column.name
    meanings, stated = coding.meanings(name, values), coding.stated(name)
    words, notes = [normalize(value) for value in values], []

    named = {stated[word] for word in words if word in stated}
    is_other = (meanings == UNKNOWN) & ~np.isin(np.array(words, object), AMBIGUOUS)
    if NEGATIVE in named and POSITIVE not in stated.values() and is_other.any():
        meanings[is_other] = POSITIVE
        notes.append(reading_notes.on_cases(name, sorted(distinct[meanings == POSITIVE], key=str)))
    # pandas numbers a missing value -1, which picks the last code.
    codes = np.append(meanings, np.uint8(MISSING))[positions]
    if (codes == UNKNOWN).any():
        raise _unknown_error(column, codes == UNKNOWN, values)

    # Beside 0 and 1, a further number is more likely an unclear result than a diagnosis.
    has_own_codes = bool(named - {INDETERMINATE}) and not {"0", "1"} <= set(words)
    left_out = [
        position
        for position, word in enumerate(words)
        if stated.get(word) == INDETERMINATE
        and word not in USUAL_CODES
        and not _NO_RESULT.fullmatch(word)
        and (has_own_codes or not word.isdigit())
    ]
    if not left_out:
        return Reference(name, codes, notes)
    notes.append(reading_notes.on_left_out(name, [values[position] for position in left_out]))
    left_out_codes = frozenset(words[position] for position in left_out)
    return Reference(name, codes, notes, np.isin(positions, left_out), left_out_codes)


def _read_measured(column: "pd.Series[Any]", coding: Coding, rule: ReferenceCutoff) -> Reference:
    name, cutoff, notes = column.name, rule.cutoff, []
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        grades = [normalize(grade) for grade in column.cat.categories]
        if normalize(cutoff) not in grades:
            raise ValidationError(
                f"The cutoff {cutoff!r} is no grade of {name!r}, which has "
                f"{column.cat.categories.tolist()!r}."
            )
        values, _ = coding.read_grades(column)
        cutoff = grades.index(normalize(cutoff))
    else:
        measured = coding.with_direction(rule.direction).read_measurements(column)
        if measured is None or not isinstance(cutoff, Real) or cutoff != cutoff:
            raise ValueError(
                f"A cutoff for the reference standard {name!r} is one number, for a column of "
                f"measurements; got {cutoff!r}. For grades, make the column an ordered category."
            )
        values, notes = measured.values, measured.notes
        if measured.limits is not None:
            censoring = reading_notes.Censoring.of(values, measured.limits)
            notes += filter(None, censoring.notes_at(np.array([cutoff], float)))
    is_case = _COMPARISONS[rule.direction](values, cutoff)
    codes = np.where(np.isnan(values), MISSING, is_case).astype(np.uint8)
    notes = [f"in {show(name)}, {note}" for note in notes]
    stated = reading_notes.on_measured_reference(name, rule.direction, rule.cutoff)
    return Reference(name, codes, [stated, *notes], cutoff=rule)


def _unknown_error(column: "pd.Series[Any]", where: Array, values: list[Any]) -> ValidationError:
    by_column = {column.name: ...}
    fix = f"Say what each means, with {argument('positive', by_column)}"
    if len(values) != 2:
        fix += (
            f" and {argument('negative')}, and {argument('indeterminate')} for any to leave out. "
            f"With {argument('negative')} alone, all others are cases. For a measurement, give "
            f"{argument('cutoff', by_column)}"
        )
    return ValidationError(
        f"{cell_text(column, where)} could be positive or negative. The column holds "
        f"{listed(map(show, values), 6)}. {fix}."
    )
