"""Results as people read them."""

import numpy as np

from pvframe._numerics import Array

_MOST_DIGITS = 14


def interval_text(interval: Array, digits: int = 1, is_ratio: Array | bool = False) -> Array:
    """Text such as "20.1% (13.9–30.5)", or None if all is missing. Ratios get one more decimal."""
    estimate, lower, upper = interval
    is_ratio = np.broadcast_to(is_ratio, len(estimate))
    first, low, high = (_number_text(values, digits, is_ratio) for values in interval)
    first = np.where(np.isnan(estimate), "undefined", first + np.where(is_ratio, "", "%"))
    no_limits = np.isnan(lower) | np.isnan(upper)
    limits = np.where(no_limits, "no limits", low + np.where(lower < 0, " to ", "–") + high)
    texts = first + " (" + limits + ")"
    texts[no_limits & np.isnan(estimate)] = None
    return np.asarray(texts)


def range_text(limits: Array, digits: int) -> Array:
    """Text such as "13.9%–30.5%", or None if a limit is missing."""
    low, high = (_number_text(one, digits, np.zeros(len(one), bool)) for one in limits)
    return np.where(np.isnan(limits).any(axis=0), np.array(None), low + "%–" + high + "%")


def percent(proportion: float) -> str:
    """A stated value, such as a confidence level, with just the digits that it has."""
    return f"{100 * proportion:.10g}%"


def decimals(values: Array, digits: int, is_ratio: Array) -> Array:
    """`digits`, or as many more as keep a value that is not 0 or 100% from looking like one."""
    places = digits + is_ratio
    room = np.where(is_ratio, np.abs(values), 100 * np.minimum(np.abs(values), np.abs(values - 1)))
    with np.errstate(all="ignore"):
        needed = np.floor(np.log10(0.5) - np.log10(room) + 1e-9) + 1
    return np.where((room > 0) & (needed > places), needed, places).astype(int)


def _number_text(values: Array, digits: int, is_ratio: Array) -> Array:
    shown = np.where(is_ratio, values, values * 100) + 0.0
    places = decimals(values, digits, is_ratio)
    places[(places > _MOST_DIGITS) & (np.abs(shown) < 1)] = -1
    texts = np.empty(len(values), object)
    for count in np.unique(places):
        rows = places == count
        texts[rows] = _fixed(shown[rows], count) if count >= 0 else np.char.mod("%.0e", shown[rows])
    texts[shown == np.inf] = "∞"
    return texts


def _fixed(values: Array, places: int) -> Array:
    """Rounded values repeat, so each is spelled once. A near tie is left to the exact formatter."""
    with np.errstate(all="ignore"):
        scaled = np.abs(values) * 10.0**places
        clear = (np.abs(scaled % 1 - 0.5) > 1e-3) & (scaled < 1e12)
        distinct, codes = np.unique(
            np.where(clear, values.round(places), values), return_inverse=True
        )
    return np.asarray(np.char.mod(f"%.{places}f", distinct).astype(object)[codes])
