"""From a rate as a paper gives it to the counts that it stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pvframe._core.numerics import Array
from pvframe._frames.inputs import numbers, published_text
from pvframe._frames.inputs.roles import is_percent, level_in

# The columns that hold a rate's limits, by part: "lower" and "upper", or "ci" for both as text.
LimitColumns: TypeAlias = "Mapping[str, pd.Series[Any]]"

# Limits are taken for Wald's if Wilson's would be off centre by this share of their width.
_WALD_SHIFT = 0.08


@dataclass(frozen=True)
class PublishedRate:
    """One rate for each row. Whatever a row does not give is NaN."""

    # A cell that cannot be used holds one of the stand-ins of `numbers`, and so fails validation.
    estimate: Array
    # How far the estimate may lie from its unrounded value.
    rounding: Array
    # The denominator of a rate written as "30/31".
    total: Array
    lower: Array
    upper: Array
    confidence_level: Array

    @property
    def has_limits(self) -> Array:
        return np.asarray(~np.isnan(self.lower + self.upper))

    @property
    def effective_total(self) -> Array:
        """The sample size n whose Wilson interval is as wide as the published one.

        With q = 1 - p, setting the width of Wilson's (1927) interval to w makes n the positive
        root of w² n² + (2 z² w² - 4 z² p q) n + z⁴ (w² - 1). Limits that were rounded to one
        number are taken as one printed unit apart. The rule is ours; see
        benchmarks/published_coverage.py.
        """
        with np.errstate(all="ignore"):
            width = self.upper - self.lower
            width = np.where(width > 0, width, 2 * self.rounding + width)
            half_slope = 2 * self.estimate * (1 - self.estimate) - width**2
            root = np.sqrt(half_slope**2 + width**2 * (1 - width**2))
            return np.asarray(self._z**2 * (half_slope + root) / width**2)

    @property
    def looks_like_wald(self) -> Array:
        """Whether the limits are symmetric, or cut off at 0 or 1, where Wilson's would not be."""
        with np.errstate(all="ignore"):
            shift = np.abs(0.5 - self.estimate) / (1 + self.effective_total / self._z**2)
            inward = ((self.lower + self.upper) / 2 - self.estimate) * np.sign(0.5 - self.estimate)
            # Rounding can move the estimate and the limits' midpoint by half a unit each.
            is_centred = (inward < shift / 4) & (shift - inward > 2 * self.rounding)
            return np.asarray(is_centred & (shift > _WALD_SHIFT * (self.upper - self.lower)))

    @property
    def _z(self) -> Array:
        return np.asarray(ndtri((1 + self.confidence_level) / 2))

    def counts(self, rounding_side: int = 0) -> tuple[Array, Array]:
        """The events and the total: real ones if they are given, and otherwise effective ones.

        A `rounding_side` of -1 or 1 takes the least or the greatest rate that rounds alike.
        """
        is_real = ~np.isnan(self.total)
        total = np.where(is_real, self.total, self.effective_total)
        events = unrounded(self.estimate, self.rounding, rounding_side) * total
        return np.where(is_real, np.rint(self.estimate * total), events), total


def unrounded(rate: Array, rounding: Array, rounding_side: int) -> Array:
    return np.asarray(np.clip(rate + rounding_side * rounding, 0, 1))


def read_published(column: "pd.Series[Any]", limits: "LimitColumns | None" = None) -> PublishedRate:
    """A column of rates, each a number, a fraction, or text with its confidence interval.

    A cell's own limits win over those in the columns `limits`.
    """
    with np.errstate(all="ignore"):
        rate = _from_cells(column)
        if limits:
            rate = _with_limit_columns(rate, column, limits)
        return _with_faults_marked(rate)


def read_estimates(column: "pd.Series[Any]") -> Array:
    """The rates alone. Plain numbers take the fast path."""
    values = numbers.read(column, count=False, percent=is_percent(column.name))
    if may_hold_text(column) and (values == numbers.UNREADABLE).any():
        return read_published(column).estimate
    return values


def read_limit(limit: "pd.Series[Any]", rate: "pd.Series[Any]") -> Array:
    """Bare numbers beside "Sensitivity (%)" are out of 100 too."""
    percent = is_percent(limit.name) or is_percent(rate.name)
    return numbers.read(limit, count=False, percent=percent)


def may_hold_text(column: "pd.Series[Any]") -> bool:
    return numbers.ordinary(column).dtype.kind in "OU"


def _from_cells(column: "pd.Series[Any]") -> PublishedRate:
    percent = is_percent(column.name)
    values = numbers.read(column, count=False, percent=percent).astype(float)
    rounding = numbers.rounding_of(values, column, percent)
    total, lower, upper = np.full((3, len(values)), np.nan)
    level = np.full(len(values), level_in(column.name) or 0.95)
    rate = PublishedRate(values, rounding, total, lower, upper, level)
    if may_hold_text(column):
        texts = numbers.ordinary(column).astype("string")
        is_fraction = texts.str.contains("/", regex=False).to_numpy(bool, na_value=False)
        rows = np.flatnonzero((values == numbers.UNREADABLE) | is_fraction)
        if len(rows):
            _fill_from_text(rate, rows, texts.iloc[rows], percent)
    return rate


def _parse(texts: "pd.Series[Any]") -> published_text.Printed:
    codes, distinct = pd.factorize(texts.astype("string").fillna(""))
    printed = published_text.parse(pd.Series(distinct, dtype=object))
    return published_text.Printed._make(values[codes] for values in printed)


def _fill_from_text(
    rate: PublishedRate, rows: Array, texts: "pd.Series[Any]", percent: bool
) -> None:
    printed = _parse(texts)
    quotient = printed.events / np.where(printed.total > 0, printed.total, np.nan)
    is_fraction, has_estimate = ~np.isnan(quotient), ~np.isnan(printed.estimate)
    has_limits = ~np.isnan(printed.lower)
    in_percent = printed.has_percent_sign | percent | (printed.estimate > 1)
    in_percent |= (printed.upper > 1) & (is_fraction | (printed.estimate == 0))
    scale = np.where(in_percent, 100, 1)
    estimate = printed.estimate / scale
    # "100% (89.8–100)" is as precise as its limits.
    decimals = np.where(np.isin(estimate, (0, 1)), printed.most_decimals, printed.decimals)
    rounding = np.minimum(0.5 * 10.0**-decimals / scale, np.where(has_limits, np.inf, 0.005))

    # Papers also cut digits off, so a percentage may be a whole unit from its fraction.
    disagrees = np.abs(estimate - quotient) > 2 * rounding
    estimate = np.where(is_fraction, quotient, estimate)
    estimate[disagrees] = numbers.NOT_ITS_FRACTION
    estimate[~in_percent & (printed.upper > 1)] = numbers.UNCLEAR_SCALE
    is_read = is_fraction | (has_estimate & has_limits & np.isnan(printed.total))
    level = np.where(
        np.isnan(printed.confidence_level), rate.confidence_level[rows], printed.confidence_level
    )
    for target, values in (
        (rate.estimate, estimate),
        (rate.rounding, np.where(is_fraction, 1e-13, rounding + 1e-12)),
        (rate.total, printed.total),
        (rate.lower, printed.lower / scale),
        (rate.upper, printed.upper / scale),
        (rate.confidence_level, level),
    ):
        target[rows[is_read]] = values[is_read]


def _with_limit_columns(
    rate: PublishedRate, column: "pd.Series[Any]", limits: LimitColumns
) -> PublishedRate:
    stated_levels = filter(None, (level_in(limit.name) for limit in limits.values()))
    level = np.full(len(column), next(stated_levels, level_in(column.name) or 0.95))
    estimate = rate.estimate
    if "ci" in limits:
        printed = _parse(limits["ci"])
        in_percent = printed.has_percent_sign | (printed.upper > 1)
        in_percent |= is_percent(limits["ci"].name) or is_percent(column.name)
        lower, upper = np.array([printed.lower, printed.upper]) / np.where(in_percent, 100, 1)
        level = np.where(np.isnan(printed.confidence_level), level, printed.confidence_level)
        is_blank = np.isnan(numbers.read(limits["ci"], count=False))
        estimate = np.where(np.isnan(lower) & ~is_blank, numbers.UNREADABLE_LIMITS, estimate)
    else:
        lower, upper = (read_limit(limits[part], column) for part in ("lower", "upper"))
    is_used = ~rate.has_limits & ~(np.isnan(lower) & np.isnan(upper))
    # A number loses its trailing zeros, so the 0.9 of "0.900 (0.853–0.934)" needs its limits.
    finest = np.minimum(numbers.rounding_of(lower), numbers.rounding_of(upper))
    is_finer = is_used & (finest > 0) & (finest < rate.rounding)
    if may_hold_text(column):
        is_finer &= np.isin(estimate, (0, 1))
    return replace(
        rate,
        estimate=estimate,
        rounding=np.where(is_finer, finest, rate.rounding),
        lower=np.where(is_used, lower, rate.lower),
        upper=np.where(is_used, upper, rate.upper),
        confidence_level=np.where(is_used, level, rate.confidence_level),
    )


def _with_faults_marked(rate: PublishedRate) -> PublishedRate:
    estimate, lower, upper = rate.estimate, rate.lower, rate.upper
    # A fraction's limits are not needed, so nothing is asked of them.
    needs_limits = (estimate >= 0) & (estimate <= 1) & np.isnan(rate.total)
    at_an_end = (estimate == 0) | (estimate == 1)
    faults = {
        numbers.UNREADABLE_LIMITS: (np.isnan(lower) != np.isnan(upper)) | (lower < 0) | (upper > 1),
        numbers.OUTSIDE_LIMITS: (estimate < lower - rate.rounding)
        | (estimate > upper + rate.rounding)
        | (lower > upper),
        numbers.UNINFORMATIVE_LIMITS: (upper - lower == 1) | ((lower == upper) & at_an_end),
    }
    marked = np.select([needs_limits & rows for rows in faults.values()], list(faults), estimate)
    return replace(rate, estimate=marked)
