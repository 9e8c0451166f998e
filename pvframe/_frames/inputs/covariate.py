"""The covariate of a meta-regression, and the values of it that results are wanted at."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument, phrase, verb
from pvframe._frames.inputs import groups, numbers
from pvframe._frames.inputs.errors import ValidationError, show


def read_covariate(frame: pd.DataFrame, covariate: object, errors: str) -> tuple[Hashable, Array]:
    """The column's name, and its numbers with NaN for missing ones."""
    argument_text = phrase("covariate", "--covariate")
    selected = groups.select(frame, covariate, argument_text)
    if selected.shape[1] != 1:
        raise ValueError(f"{argument_text} must name one column; got {covariate!r}.")
    column = selected.iloc[:, 0]
    if column.dtype.kind in "mM":
        raise ValidationError(
            f"Column {show(column.name)} holds dates or times, but a covariate must be a number. "
            "Make a column of years or days from it."
        )
    values = _numbers(column)
    is_unreadable = _is_unreadable(values)
    has_numbers = (~is_unreadable & ~np.isnan(values)).any()
    if is_unreadable.any() and (errors == "raise" or not has_numbers):
        position = int(is_unreadable.argmax())
        fix = f"To compare categories, use {verb('compare_pooled')}."
        if has_numbers:
            fix = f"Correct it, or leave such rows out with {argument('errors', 'coerce')}."
        raise ValidationError(
            f"Row {show(frame.index[position])}, column {show(column.name)}: a covariate must be "
            f"a finite number; got {show(column.iloc[position])}. {fix}"
        )
    return column.name, np.where(is_unreadable, np.nan, values)


def covariate_values(at: object) -> Array:
    """Text is read as it is in the column, since the command line has only text."""
    listed = list(at) if isinstance(at, tuple) else groups.as_labels(at)
    values = _numbers(pd.Series(listed, dtype=object))
    if not len(values) or (np.isnan(values) | _is_unreadable(values)).any():
        raise ValueError(
            f"{argument('at')} takes one or more values of the covariate, as numbers; got {at!r}."
        )
    return values


def _numbers(column: "pd.Series[Any]") -> Array:
    if pd.api.types.infer_dtype(column) == "boolean":
        return column.astype("boolean").to_numpy(float, na_value=np.nan)
    return np.asarray(numbers.read(column, count=False), float)


def _is_unreadable(values: Array) -> Array:
    return np.asarray(np.isinf(values) | (values <= numbers.UNREADABLE))
