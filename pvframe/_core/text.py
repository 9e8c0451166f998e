"""Numbers as people read them."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._core.measures import Kind
from pvframe._core.numerics import Array

_MOST_DECIMALS = 14
# Past this many, more nines tell a reader nothing that ">99.99" does not.
_MOST_NINES = 3
# By kind: what a value is multiplied by, the sign after it, and the decimals beyond `digits`.
_STYLES = {
    "proportion": (100, "%", 0),
    "difference": (100, "%", 0),
    "ratio": (1, "", 1),
    "index": (1, "", 1),
    "count": (1, "", -1),
}


def percent(proportion: float, digits: int = 10) -> str:
    """A stated value, such as a confidence level, with just the digits that it has."""
    return np.format_float_positional(100 * proportion, digits, False, False, "-") + "%"


def counted(count: int | float, thing: str, things: str = "") -> str:
    return f"{count:,.0f} {thing if count == 1 else things or thing + 's'}"


def listed(words: Iterable[object], most: int) -> str:
    first = [str(word) for word in islice(words, most + 1)]
    return ", ".join(first if len(first) <= most else [*first[:most], "..."])


def interval_text(interval: Array, digits: int = 1, kind: Kind = "proportion") -> Array:
    """Text such as "20.1% (13.9–30.5)", or None if all is missing."""
    return np.asarray(interval_strings(interval, digits, kind).to_numpy(zero_copy_only=False))


def interval_strings(interval: Array, digits: int, kind: Kind) -> Any:
    """The same as an Arrow array, which is put together with no Python object for each row."""
    estimate, lower, upper = interval
    places = decimals(interval, digits, kind)
    sign = _STYLES[kind][1]
    heads, head_of = _spelled(estimate, places, kind)
    lows, low_of = _spelled(lower, places, kind)
    highs, high_of = _spelled(upper, places, kind)
    # A dash beside a sign would be misread.
    is_signed = np.array([text.startswith(("-", ">")) for text in [*lows, *highs]], bool)
    low_of += len(lows) * (is_signed[low_of] | is_signed[len(lows) + high_of])
    no_limits = np.isnan(lower) | np.isnan(upper)
    low_of[no_limits], high_of[no_limits] = 2 * len(lows), len(highs)
    head_of[no_limits & np.isnan(estimate)] = len(heads)
    pieces = (
        ([*(f"{text}{sign} (" if text else "undefined (" for text in heads), None], head_of),
        ([*(lows + "–"), *(lows + " to "), "no limits"], low_of),
        ([*(highs + ")"), ")"], high_of),
    )
    taken = (pa.array(texts, pa.large_string()).take(codes) for texts, codes in pieces)
    return pc.binary_join_element_wise(*taken, pa.scalar("", pa.large_string()))


def range_text(limits: Array, digits: int, kind: Kind = "proportion") -> Array:
    """Text such as "13.9%–30.5%", or None if a limit is missing."""
    places = decimals(np.array([limits.mean(axis=0), *limits]), digits, kind)
    low, high = (np.take(*_spelled(one, places, kind)) + _STYLES[kind][1] for one in limits)
    between = np.where(np.char.startswith(high.astype(str), ">"), " to ", "–").astype(object)
    return np.where(np.isnan(limits).any(axis=0), np.array(None), low + between + high)


def number_text(value: float, kind: Kind = "proportion", digits: int = 1) -> str:
    values = np.array([value], float)
    texts, _ = _spelled(values, decimals(np.array([values] * 3), digits, kind), kind)
    return f"{texts[0]}{_STYLES[kind][1]}" if texts[0] else "undefined"


def decimals(interval: Array, digits: int, kind: Kind, most_nines: int = _MOST_NINES) -> Array:
    """The decimals for all three values of each row.

    They are the usual ones, or as many more as tell the limits apart and keep a value from looking
    like 0 or 100%. A limit far nearer to 0 than its estimate is shown as "<0.1" instead.
    """
    scale, _, extra = _STYLES[kind]
    usual, shown = max(digits + extra, 0), interval * scale
    places = np.full(shown.shape[1], usual)
    if kind == "count":
        return places
    with np.errstate(all="ignore"):
        room = np.abs(shown) if kind != "difference" else np.full_like(shown, np.inf)
        near = 10.0**-usual
        tight = (room < near).any(axis=0) | (shown[2] - shown[1] < near)
        if kind == "proportion":
            tight |= (shown > 100 - near).any(axis=0)
        rows = np.flatnonzero(tight)
        shown, needed = shown[:, rows], _decimals_to_show(room[:, rows])
        found = np.maximum(needed[0], usual)
        found = np.maximum(found, np.where(needed <= found + 1, needed, 0).max(axis=0))
        if kind == "proportion":
            nines = _decimals_to_show(100 - shown)
            found = np.maximum(found, np.where(nines <= most_nines, nines, 2).max(axis=0))
        apart = shown[1] < shown[2]
        if kind == "proportion":
            apart &= nines[1] <= most_nines
        for _ in range(_MOST_DECIMALS):
            apart &= np.rint(shown[1] * 10.0**found) == np.rint(shown[2] * 10.0**found)
            found += apart
    places[rows] = np.minimum(found, _MOST_DECIMALS)
    return places


def _decimals_to_show(room: Array) -> Array:
    """The fewest decimals at which this distance does not round to 0; none if it is 0."""
    needed = np.floor(np.log10(0.5) - np.log10(room) + 1e-9) + 1
    return np.where((room > 0) & np.isfinite(room), needed, 0).astype(int)


def _spelled(values: Array, places: Array, kind: Kind) -> tuple[Array, Array]:
    """The distinct texts, and each value's place among them. Rounded values repeat."""
    shown = values * _STYLES[kind][0] + 0.0
    texts: list[str] = []
    codes = np.zeros(len(values), np.intp)
    for count in np.flatnonzero(np.bincount(places)).tolist():
        rows = np.flatnonzero(places == count)
        with np.errstate(all="ignore"):
            scaled = shown[rows] * 10.0**count
            whole = np.rint(scaled)
            is_tie = ~(np.abs(scaled - whole) < 0.499)
        # A near tie, or a value at an end of its range, is left to the exact formatter.
        clear = ~is_tie & (whole > 0) & (whole < 10 ** min(count + 2, 5))
        present = np.bincount(whole[clear].astype(np.intp)) > 0
        codes[rows[clear]] = (len(texts) - 1 + present.cumsum())[whole[clear].astype(np.intp)]
        texts += [f"{one / 10**count:.{count}f}" for one in np.flatnonzero(present).tolist()]
        rest = np.where(is_tie, shown[rows], whole / 10.0**count)[~clear]
        at_an_end = (whole[~clear] == 0) | (whole[~clear] == 10.0 ** (count + 2))
        distinct, found = np.unique(np.where(at_an_end, shown[rows[~clear]], rest), False, True)
        codes[rows[~clear]] = len(texts) + found
        texts += [_exact_text(one, count, kind) for one in distinct.tolist()]
    return np.array(texts, object), codes


def _exact_text(value: float, places: int, kind: Kind) -> str:
    if not -np.inf < value < np.inf:
        return "" if value != value else "∞" if value > 0 else "-∞"
    text, unit = f"{value:.{places}f}", 10.0**-places
    if float(text) == 0 and value > 0 and kind != "difference":
        return f"<{unit:.{places}f}"
    if float(text) == 100 and value < 100 and kind == "proportion":
        return f">{100 - unit:.{places}f}"
    return text.removeprefix("-") if float(text) == 0 else text
