"""Columns of any dtype as plain numbers."""

from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from pvframe._core.numerics import Array

# Stand-ins for cells that hold no number. Being impossible values, they fail every schema.
UNREADABLE = -1e301
AMBIGUOUS = -1e302
# Those for published figures that cannot be used.
UNREADABLE_LIMITS = -2e302
OUTSIDE_LIMITS = -3e302
UNINFORMATIVE_LIMITS = -4e302
UNCLEAR_SCALE = -5e302
NOT_ITS_FRACTION = -6e302
NO_SAMPLE_SIZE = -7e302
NO_LIMITS = -8e302

# These are blanks among any numbers, and the longer words only among counts and rates.
BLANK_WORDS = ("", "na", "n/a", "n.a.", "nr", "n.r.", "nan", "null", "#n/a", "-", "–", "—", ".")
MISSING_WORDS = (
    *(*BLANK_WORDS, "--", "?", "nd", "n.d.", "n/d", "n/r", "unknown", "missing", "unclear"),
    *("not available", "unavailable", "not reported", "not stated", "not given", "not applicable"),
)
# Full-width forms, and the digits of Arabic and Persian.
AS_ASCII = {0xFF01 + offset: 0x21 + offset for offset in range(94)} | {0x3000: 0x20}
AS_ASCII |= {zero + digit: 0x30 + digit for zero in (0x660, 0x6F0) for digit in range(10)}

_PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?|[+-]?inf(?:inity)?"
GROUP_SPACES = " \u00a0\u202f\u2009'’"
_GROUPED = rf"[1-9][0-9]{{0,2}}(?:[,{GROUP_SPACES}][0-9]{{3}})+"
_POINT_GROUPED = r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+"
_ODD_ARROW_TYPES = ("string_view", "decimal", "dictionary", "null", "halffloat")
_SWITCH_WORDS = {"true": 1, "1": 1, "1.0": 1, "false": 0, "0": 0, "0.0": 0, "": 0}
_FRACTION = r"\s*(?:/|\sin\s)\s*"


def ordinary(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """The column in a dtype that pandas can do everything with."""
    dtype = column.dtype
    if isinstance(dtype, pd.SparseDtype):
        return pd.Series(np.asarray(column), column.index, name=column.name)
    if isinstance(dtype, pd.ArrowDtype) and dtype.name.startswith(_ODD_ARROW_TYPES):
        import pyarrow as pa

        return pd.Series(pa.array(column).to_pylist(), column.index, object, column.name)
    return column


def read(column: "pd.Series[Any]", *, count: bool, percent: bool = False) -> Array:
    """The column's numbers, with NaN for missing ones. A NumPy column is not copied."""
    column = ordinary(column)
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        values = read(pd.Series(dtype.categories), count=count, percent=percent)
        return _take(values, column.cat.codes.to_numpy())
    if dtype.kind in "iuf":
        if isinstance(dtype, np.dtype) and (dtype.kind != "f" or dtype == np.float64):
            values = column.to_numpy()
        else:
            values = column.to_numpy(dtype=float, na_value=np.nan)
        return values / 100 if percent else values
    if dtype.kind in "bMmc":
        return np.where(column.isna(), np.nan, UNREADABLE)
    if types.is_object_dtype(dtype):
        kind = types.infer_dtype(column, skipna=True)
        if kind in ("integer", "floating", "mixed-integer-float", "decimal", "empty"):
            with suppress(OverflowError):
                values = column.where(column.notna(), np.nan).to_numpy().astype(float)
                return values / 100 if percent else values
        column = (
            column.map(_without_trailing_zeros, na_action="ignore") if "mixed" in kind else column
        )
    # As text, True is a word; as an object it would pass for 1.
    codes, texts = pd.factorize(column.astype("string"))
    return _take(_parse(pd.Series(texts), count, percent), codes)


def read_switch(column: "pd.Series[Any]") -> Array:
    """1 for True and 0 for False or an empty cell, however a file has spelled them."""
    codes, texts = pd.factorize(ordinary(column).astype("string"))
    values = [_SWITCH_WORDS.get(text.strip().lower(), UNREADABLE) for text in texts]
    return np.nan_to_num(_take(np.array(values), codes))


def _without_trailing_zeros(value: object) -> object:
    """As text, Decimal("31.000") would be ambiguous."""
    return value.normalize() if isinstance(value, Decimal) else value


def _take(values: Array, codes: Array) -> Array:
    """The value for each code, and NaN for the code -1."""
    return np.append(values.astype(float), np.nan)[codes]


def _parse(text: "pd.Series[str]", count: bool, percent: bool) -> Array:
    if text.str.contains("[^ -~]").any():
        text = text.str.translate(AS_ASCII).astype("string")
    text = text.str.strip().str.lower().str.replace("−", "-")
    if count:
        values = _parse_count(text)
    else:
        values = _parse_rate(text.str.replace(r"\s*%$", "", regex=True))
        in_hundredths = text.str.endswith("%").to_numpy(bool) | percent
        values[in_hundredths & (values > UNREADABLE)] /= 100
        fraction = (values == UNREADABLE) & _matches(text, f"[^/]+{_FRACTION}[^/]+")
        if fraction.any():
            parts = text[fraction].str.split(_FRACTION, n=1, regex=True, expand=True)
            numerator, denominator = _parse_rate(parts[0]), _parse_count(parts[1])
            # In "1,230/1,300", the denominator shows that the comma marks thousands.
            is_grouped = _matches(parts[0], _GROUPED) & _matches(parts[1], _GROUPED)
            numerator = np.where(is_grouped, _parse_count(parts[0]), numerator)
            quotient = numerator / np.where(denominator > 0, denominator, 1)
            values[fraction] = np.where(
                (numerator > UNREADABLE) & (denominator > 0), quotient, UNREADABLE
            )
    values[text.isin(MISSING_WORDS).to_numpy()] = np.nan
    return values


def _matches(text: "pd.Series[str]", pattern: str) -> Array:
    return text.str.fullmatch(f"(?:{pattern})").to_numpy(bool)


def _parse_plain(text: "pd.Series[str]") -> Array:
    values = np.full(len(text), UNREADABLE)
    readable = _matches(text, _PLAIN)
    values[readable] = text[readable].to_numpy(object).astype(float)
    return values


def _parse_rate(text: "pd.Series[str]") -> Array:
    """A rate has no thousands, so its comma is a decimal mark."""
    return _parse_plain(text.str.replace(",", "."))


def _parse_count(text: "pd.Series[str]") -> Array:
    grouped = _matches(text, _GROUPED)
    values = _parse_plain(
        text.mask(grouped, text.str.replace(f"[,{GROUP_SPACES}]", "", regex=True))
    )
    values[_matches(text, _POINT_GROUPED)] = AMBIGUOUS
    return values


def half_of_last_digit(values: Array, fewest: int) -> Array:
    """How far each proportion may lie from the value that it was rounded from."""
    rounding = np.zeros(len(values))
    pending = np.flatnonzero(np.isfinite(values))
    for digits in range(fewest, 16):
        scaled = values[pending] * 10.0**digits
        # The slack is for float32 columns.
        rounded = np.abs(scaled - np.rint(scaled)) <= 1e-7 * np.abs(scaled)
        rounding[pending[rounded]] = 0.5 * 10.0**-digits
        pending = pending[~rounded]
    return rounding + 1e-7 * np.abs(values) * (rounding > 0)


def rounding_of(
    rates: Array, column: "pd.Series[Any] | None" = None, percent: bool = False
) -> Array:
    """The same for reported rates, whose text may end in zeros that make them finer."""
    # Nobody reports a rate more coarsely than in whole percents.
    rounding = half_of_last_digit(rates, fewest=2)
    if column is None:
        return rounding
    column = ordinary(column)
    if column.dtype.kind != "O":
        return rounding
    codes, texts = pd.factorize(column.astype("string"))
    parts = pd.Series(texts, dtype="string").str.extract(r"^\s*\d*[.,](\d+)\s*(%?)\s*$")
    digits = parts[0].str.len().to_numpy(float, na_value=np.nan)
    digits = digits + 2 * ((parts[1].fillna("") == "%").to_numpy(bool) | percent)
    finest = _take(0.5 * 10.0**-digits, codes)
    return np.asarray(np.fmin(rounding, finest + 1e-9))
