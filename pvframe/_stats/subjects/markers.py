"""Markers of any dtype as numbers, a block of them at a time. Every verb reads them here."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._frames.inputs import numbers
from pvframe._frames.inputs.errors import ValidationError
from pvframe._stats.subjects import suspect_codes
from pvframe._stats.subjects.coding import INDETERMINATE, POSITIVE, normalize
from pvframe._stats.subjects.read_subjects import Subjects
from pvframe._stats.subjects.reading_notes import Censoring

# Yes-or-no results, or whatever has an order: measurements, grades, and results too.
Kind: TypeAlias = Literal["results", "ordered"]

_CELLS_PER_BLOCK = 1 << 18


@dataclass(frozen=True)
class MarkerBlock:
    # Indexed by marker and subject; NaN where there is no value. A positive result is 1.
    # A censored value is -inf or inf, which ranks it. For arithmetic, use `finite_values`.
    values: Array
    indeterminate: Array | None = None
    # The grades that a lone marker's values are the positions in.
    grades: "pd.Index[Any] | None" = None
    # Like `values`: the limit that a censored value states, and otherwise NaN.
    limits: Array | None = None

    def of(self, subjects: Array) -> "MarkerBlock":
        if len(subjects) == self.values.shape[1]:
            return self
        return self.take(np.s_[:, subjects])

    def take(self, index: Any) -> "MarkerBlock":
        indeterminate, limits = (
            None if array is None else array[index] for array in (self.indeterminate, self.limits)
        )
        return MarkerBlock(self.values[index], indeterminate, self.grades, limits)

    def finite_values(self) -> Array:
        """`values` as floats, with each censored value at its limit. NaN stays NaN.

        A code that states no limit, such as "ND", gets the marker's lowest or highest number.
        """
        values = self.values.astype(float)
        if not (is_censored := np.isinf(values)).any():
            return values
        numbers = np.where(is_censored, np.nan if self.limits is None else self.limits, values)
        lowest, highest = (end.reduce(numbers, axis=1, keepdims=True) for end in (np.fmin, np.fmax))
        return np.where(
            is_censored & np.isnan(numbers), np.where(values < 0, lowest, highest), numbers
        )

    def are_yes_or_no(self) -> Array:
        """By marker, whether it has both 0 and 1, and no other value."""
        first = self.values[:, :1]
        if not ((first == 0) | (first == 1) | (first != first)).any():
            # One subject is enough to rule out a panel of measurements.
            return np.zeros(len(first), bool)
        yes, no = self.values == 1, self.values == 0
        is_binary = (yes | no | (self.values != self.values)).all(axis=1)
        return np.asarray(is_binary & yes.any(axis=1) & no.any(axis=1) & (self.grades is None))

    def encode_cutoffs(self, cutoffs: Array, name: object) -> Array:
        """Cutoffs as `values` has them. A float32 0.7 is meant to be at the float64 0.7."""
        if self.grades is not None:
            positions = self.grades.get_indexer(pd.Index(cutoffs))
            if (unknown := (positions < 0) & pd.notna(cutoffs)).any():
                raise ValidationError(
                    f"The cutoff {cutoffs[unknown][0]!r} is no grade of {name!r}, which has "
                    f"{self.grades.tolist()!r}."
                )
            return np.where(positions < 0, np.nan, positions)
        if pd.api.types.infer_dtype(cutoffs) in ("string", "mixed", "mixed-integer"):
            given = next((cutoff for cutoff in cutoffs if isinstance(cutoff, str)), cutoffs[0])
            raise ValueError(
                f"The cutoff for {name!r} must be a number, a list of numbers or 'all'; got "
                f"{given!r}. For grades, make the column an ordered pd.Categorical."
            )
        with np.errstate(over="ignore"):
            return cutoffs.astype(self.values.dtype if self.values.dtype.kind == "f" else float)

    def decode_cutoffs(self, values: Array) -> Array:
        """The reverse of `encode_cutoffs`."""
        if self.grades is not None:
            labels = np.append(self.grades.to_numpy(object), np.nan)
            return np.asarray(labels[np.nan_to_num(values, nan=-1).astype(np.intp)])
        is_narrow = self.values.dtype.kind == "f" and self.values.dtype.itemsize < 8
        return (values.astype(self.values.dtype).astype(str) if is_narrow else values).astype(float)


def batches(subjects: Subjects, markers: Array, kind: Kind) -> Iterator[Array]:
    """These markers, in runs that can be read together."""
    frame, coding = subjects.frame, subjects.coding
    dtype_codes, dtypes = pd.factorize(frame.dtypes.to_numpy()[subjects.positions[markers]])
    alone = subjects.names[markers].isin(coding.named_columns())
    alone |= ~np.array([_is_numeric(dtype) for dtype in dtypes], bool)[dtype_codes]
    alone |= kind == "results" and coding.recodes_numbers(None)
    yield from markers[alone, None]
    step = max(_CELLS_PER_BLOCK // max(len(frame), 1), 1)
    for code in np.unique(dtype_codes[~alone]):
        same_dtype = markers[~alone & (dtype_codes == code)]
        yield from (same_dtype[start : start + step] for start in range(0, len(same_dtype), step))


def _is_numeric(dtype: Any) -> bool:
    if not isinstance(dtype, np.dtype) and str(dtype).startswith(("string_view", "halffloat")):
        return False
    return dtype.kind in "biuf"


def read(subjects: Subjects, batch: Array, kind: Kind) -> MarkerBlock:
    """It also leaves with `subjects` what the user should know of how each marker was read."""
    positions = subjects.positions[batch].tolist()
    notes: dict[int, list[str]] = {}
    block = _read_columns(subjects, batch, kind, notes)
    if kind == "ordered" and block.grades is None:
        suspect = suspect_codes.on_measurements(subjects, batch, block.values, block.indeterminate)
        for row, note in suspect:
            notes.setdefault(positions[row], []).append(note)
        if block.limits is not None:
            for position, values, limits in zip(positions, block.values, block.limits, strict=True):
                subjects.censoring[position] = Censoring.of(values, limits)
    subjects.marker_notes.update(notes)
    return block if subjects.rows is None else block.take(np.s_[:, subjects.rows])


def _read_columns(
    subjects: Subjects, batch: Array, kind: Kind, notes: dict[int, list[str]]
) -> MarkerBlock:
    frame, coding = subjects.frame, subjects.coding
    positions, name = subjects.positions[batch], subjects.names[batch[0]]
    first = _without_categories(numbers.ordinary(frame.iloc[:, positions[0]]))
    if not _is_numeric(first.dtype) or (kind == "results" and coding.recodes_numbers(name)):
        block, notes[int(positions[0])] = _read_words(subjects, first, kind)
        return block
    is_adjacent = (np.diff(positions) == 1).all()
    columns = (
        first.to_frame()
        if len(batch) == 1
        else frame.iloc[:, slice(positions[0], positions[-1] + 1) if is_adjacent else positions]
    )
    if isinstance(first.dtype, np.dtype):
        values = columns.to_numpy().T
    else:
        dtype = getattr(first.dtype, "numpy_dtype", getattr(first.dtype, "subtype", None))
        values = columns.to_numpy(dtype if first.dtype.kind == "f" else float, na_value=np.nan).T
    block = MarkerBlock(values.view(np.uint8) if values.dtype.kind == "b" else values)
    if kind == "results":
        is_other = (values != 0) & (values != 1)
        if is_other.any() and (invalid := (is_other & (values == values)).any(axis=1)).any():
            coding.read(frame.iloc[:, positions[invalid.argmax()]])  # which raises, with the row
        return block
    if codes := coding.indeterminate_numbers(name):
        skipped = np.isin(values, block.encode_cutoffs(np.array(codes), name))
        if diagnoses := coding.diagnosis_numbers():
            # Only a marker that holds nothing but codes shares those of the diagnoses.
            is_coded = np.isin(values, list(coding.stated_numbers(name))) | (values != values)
            skipped &= is_coded.all(axis=1, keepdims=True) | ~np.isin(values, diagnoses)
        block = MarkerBlock(np.where(skipped, np.nan, values), skipped)
    for code, side in coding.censored_numbers(name).items():
        is_censored = block.values == block.encode_cutoffs(np.array([code]), name)
        is_censored &= ~block.are_yes_or_no()[:, None]
        values = np.where(is_censored, side * np.inf, block.values)
        block = replace(block, values=values, limits=np.broadcast_to(np.nan, values.shape))
    return block


def are_results(subjects: Subjects) -> Array:
    """Whether each marker holds yes-or-no results, and not measurements or grades."""
    is_result = np.zeros(len(subjects.names), bool)
    for batch in batches(subjects, np.arange(len(is_result)), "ordered"):
        block = read(subjects, batch, "ordered")
        values = block.values
        is_result[batch] = ((values == 0) | (values == 1) | (values != values)).all(axis=1)
        # Results with a code such as 99 are refused as results, which asks what the code means.
        for row, _, is_binary in suspect_codes.missing_codes(values):
            is_result[batch[row]] |= is_binary
        is_result[batch] &= block.grades is None
        if subjects.coding.stated(subjects.names[batch[0]]):
            # Codes that the user explained, such as 2 for positive and 1 for negative.
            steps = np.diff(np.sort(values, axis=1).astype(float), axis=1) > 0
            for marker in batch[steps.sum(axis=1) < 4]:
                with suppress(ValidationError):
                    read(subjects, np.array([marker]), "results")
                    is_result[marker] = True
    return is_result


def _without_categories(column: "pd.Series[Any]") -> "pd.Series[Any]":
    dtype = column.dtype
    if not isinstance(dtype, pd.CategoricalDtype) or dtype.categories.dtype.kind not in "iuf":
        return column
    is_float = dtype.categories.dtype.kind == "f"
    return column.astype(dtype.categories.dtype if is_float else np.dtype(float))


def _read_words(
    subjects: Subjects, column: "pd.Series[Any]", kind: Kind
) -> tuple[MarkerBlock, list[str]]:
    coding, dtype = subjects.coding, column.dtype
    if kind == "ordered" and isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
        values, indeterminate = coding.read_grades(column)
        return MarkerBlock(values[None], indeterminate[None], dtype.categories), []
    if kind == "ordered" and (measured := coding.read_measurements(column)) is not None:
        limits = None if measured.limits is None else measured.limits[None]
        block = MarkerBlock(measured.values[None], measured.indeterminate[None], limits=limits)
        return block, measured.notes
    codes, notes = coding.read(column)[None], []
    if coding.recodes_numbers(None):
        distinct = set(map(normalize, column.dropna().unique()))
        notes = suspect_codes.on_results(subjects, column.name, distinct)
    return MarkerBlock(np.where(codes > POSITIVE, np.nan, codes), codes == INDETERMINATE), notes
