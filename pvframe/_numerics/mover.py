"""Limits for a difference or a ratio, recovered from those of its two parts (Zou and Donner)."""

from collections.abc import Iterable

import numpy as np

from pvframe._numerics import Array


def difference(one: Iterable[Array], two: Iterable[Array], correlation: Array | float) -> Array:
    """Each is an estimate with its lower and upper limits, and so is the answer."""
    (first, low, high), (second, other_low, other_high) = one, two

    def margin(a: Array, b: Array) -> Array:
        return np.asarray(np.sqrt(np.maximum(a * a + b * b - 2 * correlation * a * b, 0)))

    estimate = first - second
    lower = estimate - margin(first - low, other_high - second)
    return np.array([estimate, lower, estimate + margin(high - first, second - other_low)])


def ratio(one: Iterable[Array], two: Iterable[Array], correlation: Array | float = 0.0) -> Array:
    def lower(top: Array, low: Array, bottom: Array, high: Array) -> Array:
        drop, rise = top - low, high - bottom
        kept, shared = low * (2 * top - low), correlation * drop * rise
        # The textbook form's root, as a sum of terms that cannot cancel if there is no correlation.
        root = (drop * bottom) ** 2 + rise**2 * kept + shared * (shared - 2 * top * bottom)
        limit = kept / (top * bottom - shared + np.sqrt(np.maximum(root, 0)))
        return np.where(kept == 0, 0, limit)

    (first, low, high), (second, other_low, other_high) = one, two
    limits = lower(first, low, second, other_high), 1 / lower(second, other_low, first, high)
    return np.array([first / second, *limits])
