"""Where a call's prevalence comes from."""

from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from pvframe._core.arguments import suggestion
from pvframe._core.spelling import argument, phrase
from pvframe._frames.inputs import numbers, published
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._frames.inputs.rules import PUBLISHED_RATE, fix_text

Rate: TypeAlias = "float | Hashable | pd.Series[Any]"


def no_prevalence_error(offer_cohort: bool) -> ValidationError:
    lines = [
        "No prevalence was given, and predictive values depend on it. Say where it comes from:",
        f'  outside knowledge:  {argument("prevalence", 0.07)} (or "7%"), or a prevalence column',
        "  a separate sample:  columns prevalence_cases and prevalence_total",
    ]
    if offer_cohort:
        cohort = phrase('design="cohort"', argument("design", "cohort"))
        lines.append(
            f"  the table itself:   {cohort}, only if cases and controls were not sampled apart"
        )
    return ValidationError("\n".join(lines))


def read_proportion(value: object, name: str, labels: Iterable[Hashable] = ()) -> float:
    """A proportion given as an argument."""
    number = np.nan
    if isinstance(value, float):
        number = value
    elif not is_list_like(value):
        number = numbers.read(pd.Series([value], dtype=object), count=False)[0]
    if not 0 <= number <= 1:
        hint = ""
        if 1 < number <= 100:
            hint = f" For {number:g}%, write {number / 100:g} or '{number:g}%'."
        if isinstance(value, str) and number == numbers.UNREADABLE and (labels := list(labels)):
            hint = " No column has that name either." + suggestion(value, labels)
        if with_limits(value) is not None:
            hint = " It is taken as known here, so leave its confidence limits out."
        raise ValidationError(
            f"{name} must be a proportion from 0 to 1, such as 0.07, '7%' or '1/250000'; "
            f"got {show(value)}.{hint}"
        )
    return float(number)


def with_limits(value: object) -> published.PublishedRate | None:
    """An argument such as "7% (5–9)", as one row; None for any other value."""
    if not isinstance(value, str):
        return None
    column = pd.Series([value], dtype=object)
    if numbers.read(column, count=False)[0] != numbers.UNREADABLE:
        return None
    rate = published.read_published(column)
    if not rate.has_limits[0]:
        return None
    if code := PUBLISHED_RATE.diagnose(rate.estimate)[0]:
        fault = PUBLISHED_RATE.faults[code - 1]
        raise ValidationError(f"{show(value)} {fault.problem}. {fix_text(fault.fix)}")
    return rate


def several_stated(values: object, name: str) -> list[float | str]:
    """As `read_proportions`, but a value with confidence limits stays as its text."""
    listed = list(values) if isinstance(values, Iterable) and is_list_like(values) else [values]
    if not listed:
        raise ValueError(f"{name} is empty; give one value or more, such as [0.01, 0.1].")
    return [str(value) if with_limits(value) else read_proportion(value, name) for value in listed]


def read_proportions(values: object, name: str) -> list[float]:
    return [read_proportion(value, name) for value in several_stated(values, name)]


def from_argument(frame: pd.DataFrame, value: Rate, name: str) -> "float | pd.Series[Any]":
    """The number, or the column, that an argument such as `prevalence=` stands for."""
    if isinstance(value, pd.Series):
        return aligned(value, frame.index, name)
    if isinstance(value, str | tuple) and value in list(frame.columns):
        column = frame[value]
        if isinstance(column, pd.DataFrame):
            raise ValidationError(
                f"{argument(name)} names several columns, all {value!r}. Keep one."
            )
        return column
    if is_list_like(value):
        message = (
            f"{argument(name)} takes one value, a column's name or a Series; "
            f"got a {type(value).__name__}."
        )
        if name == "prevalence":
            message += " For several prevalences, use .pv.at_prevalence([...]) first."
        raise TypeError(message)
    return read_proportion(value, name, frame.columns)


def aligned(values: "pd.Series[Any]", index: "pd.Index[Any]", name: str) -> "pd.Series[Any]":
    if not values.index.equals(index):
        if not values.index.is_unique:
            raise ValidationError(
                f"The {argument(name)} Series repeats index labels, so it cannot be aligned with "
                "the rows. Give it the frame's own index."
            )
        if len(index) and not index.isin(values.index).any():
            raise ValidationError(
                f"The {argument(name)} Series shares no index label with the frame. Give it the "
                "frame's own index, or use frame[key].map(series)."
            )
        values = values.reindex(index)
    return values if values.name is not None else values.rename(name)
