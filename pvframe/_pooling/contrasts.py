"""One level against another, on each measure."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, stdtr

from pvframe._numerics import Array, mover
from pvframe._pooling import summary
from pvframe._pooling.levels import Levels


class _Quantity(NamedTuple):
    """For each level. Its own scale is the logit, or the log of a ratio."""

    # Indexed by estimate, lower or upper; level; and prevalence.
    interval: Array
    own_scale: Array
    slopes: Array
    # How its log changes with its own scale.
    log_slope: Array


def contrasts(
    levels: Levels,
    test: int,
    comparator: int,
    grid: Array | None,
    scale: str,
    tail: float,
    side: str,
) -> Iterator[tuple[str, Array, Array]]:
    """Each measure, with its interval and p-value at each prevalence."""
    pair, freedom = [test, comparator], levels.fits.freedom[[test, comparator]].min()
    levels = replace(
        levels, fits=replace(levels.fits, freedom=np.full(len(levels.fits.mean), freedom))
    )
    for name, quantity in _quantities(levels, grid, scale, tail):
        # A rate that has no part in this measure may be one that was not estimated.
        slopes = quantity.slopes[pair]
        weights = slopes[:, :, None, None] * slopes
        products = np.where(weights == 0, 0, weights * levels.covariance[pair][:, :, pair])
        (one, shared), (_, two) = products.sum(axis=(1, 3))
        first, second = quantity.interval[:, test], quantity.interval[:, comparator]
        correlation = np.nan_to_num(shared / np.sqrt(one * two))
        if scale == "difference":
            interval = mover.difference(first, second, correlation).clip(-1, 1)
        elif np.isnan(shared):
            interval = (
                _loose_ratio(first, second) if name.startswith("lr") else mover.ratio(first, second)
            )
        else:
            a, b = quantity.log_slope[pair]
            variance = a * a * one + b * b * two - 2 * a * b * shared
            interval = first[0] / second[0] * np.exp(summary.margins(variance, freedom, tail))
        deviate = np.subtract(*quantity.own_scale[pair]) / np.sqrt(one + two - 2 * shared)
        extreme = {"two-sided": -np.abs(deviate), "greater": -deviate, "less": deviate}[side]
        p = stdtr(min(freedom, 1e9), extreme) * (2 if side == "two-sided" else 1)
        yield name, interval, np.full(interval.shape[1], p)


def _loose_ratio(first: Array, second: Array) -> Array:
    """From limits that may be 0 or infinite, by taking each at its worst."""
    return np.asarray(first / second[[0, 2, 1]])


def _quantities(
    levels: Levels, grid: Array | None, scale: str, tail: float
) -> Iterator[tuple[str, _Quantity]]:
    fits, times = levels.fits, 1 if grid is None else len(grid)
    count = len(fits.mean)

    def each_prevalence(values: Array) -> Array:
        return values[..., None].repeat(times, axis=-1)

    for which, name in enumerate(("sensitivity", "specificity")):
        interval, mean = each_prevalence(summary.rate(fits, which, tail)), fits.mean[:, which]
        slopes = np.tile(np.eye(2)[which], (count, 1))
        yield name, _Quantity(interval, mean, slopes, each_prevalence(expit(-mean)))
    ratios = [
        (
            summary.ratio(fits, which, tail),
            summary.log_ratio(fits.mean.T, which),
            summary.ratio_slopes(fits.mean, which),
        )
        for which in (0, 1)
    ]
    for which, name in enumerate(("ppv", "npv") if grid is not None else ()):
        ratio, log, slopes = ratios[which]
        interval = summary.predictive_value(ratio, np.asarray(grid), which).reshape(3, count, times)
        yield name, _Quantity(interval, log, slopes, 1 - interval[0])
    if scale == "ratio":
        (ratio, log, slopes), ones = ratios[0], np.ones((count, times))
        yield "lr_positive", _Quantity(each_prevalence(ratio), log, slopes, ones)
        ratio, log, slopes = ratios[1]
        yield "lr_negative", _Quantity(each_prevalence(1 / ratio[[0, 2, 1]]), -log, -slopes, ones)
