"""Numbers as people read them."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._core.measures import Kind
from pvframe._core.numerics import Array

_MAX_DECIMALS = 14
# Past this many, more nines tell a reader nothing that ">99.99" does not.
_MAX_NINES = 3


class _Style(NamedTuple):
    scale: int
    unit: str
    # The decimals beyond the `digits` that were asked for.
    extra_decimals: int


_STYLES = {
    "proportion": _Style(100, "%", 0),
    "difference": _Style(100, "%", 0),
    "ratio": _Style(1, "", 1),
    "index": _Style(1, "", 1),
    "count": _Style(1, "", -1),
}


def percent(proportion: float, digits: int = 10) -> str:
    """A stated value, such as a confidence level, with just the digits that it has."""
    return (
        np.format_float_positional(
            100 * proportion, digits, unique=False, fractional=False, trim="-"
        )
        + "%"
    )


def counted(count: int | float, noun: str, plural_noun: str = "") -> str:
    plural = plural_noun or noun + "s"
    return f"{count:,.0f} {noun if count == 1 else plural}"


def listed(words: Iterable[object], most: int) -> str:
    first = [str(word) for word in islice(words, most + 1)]
    return ", ".join(first if len(first) <= most else [*first[:most], "..."])


def in_words(items: Sequence[str], conjunction: str = "and") -> str:
    """Such as "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def interval_text(
    interval: Array, digits: int = 1, kind: Kind = "proportion", n_decimals: Array | None = None
) -> Array:
    """Text such as "20.1% (13.9–30.5)", or None if all is missing.

    `n_decimals` fixes each row's decimals, which otherwise suit that row alone.
    """
    strings = interval_strings(interval, digits, kind, n_decimals)
    return np.asarray(strings.to_numpy(zero_copy_only=False))


def interval_strings(
    interval: Array, digits: int, kind: Kind, n_decimals: Array | None = None
) -> Any:
    """The same as an Arrow array, which is put together with no Python object for each row."""
    estimate, lower, upper = interval
    n_decimals = decimals(interval, digits, kind) if n_decimals is None else n_decimals
    unit = _STYLES[kind].unit
    estimates, estimate_codes = _formatted(estimate, n_decimals, kind)
    lowers, lower_codes = _formatted(lower, n_decimals, kind)
    uppers, upper_codes = _formatted(upper, n_decimals, kind)
    # A dash beside a sign would be misread.
    is_signed = np.array([text.startswith(("-", ">")) for text in [*lowers, *uppers]], bool)
    lower_codes += len(lowers) * (is_signed[lower_codes] | is_signed[len(lowers) + upper_codes])
    no_limits = np.isnan(lower) | np.isnan(upper)
    lower_codes[no_limits], upper_codes[no_limits] = 2 * len(lowers), len(uppers)
    estimate_codes[no_limits & np.isnan(estimate)] = len(estimates)
    pieces = (
        (
            [*(f"{text}{unit} (" if text else "undefined (" for text in estimates), None],
            estimate_codes,
        ),
        ([*(lowers + "–"), *(lowers + " to "), "no limits"], lower_codes),
        ([*(uppers + ")"), ")"], upper_codes),
    )
    taken = (pa.array(texts, pa.large_string()).take(codes) for texts, codes in pieces)
    return pc.binary_join_element_wise(*taken, pa.scalar("", pa.large_string()))


def range_text(
    limits: Array, digits: int, kind: Kind = "proportion", n_decimals: Array | None = None
) -> Array:
    """Text such as "13.9%–30.5%", or None if a limit is missing."""
    if n_decimals is None:
        n_decimals = decimals(np.array([limits.mean(axis=0), *limits]), digits, kind)
    low, high = (
        np.take(*_formatted(limit, n_decimals, kind)) + _STYLES[kind].unit for limit in limits
    )
    separator = np.where(np.char.startswith(high.astype(str), ">"), " to ", "–").astype(object)
    return np.where(np.isnan(limits).any(axis=0), np.array(None), low + separator + high)


def number_text(value: float, kind: Kind = "proportion", digits: int = 1) -> str:
    values = np.array([value], float)
    texts, _ = _formatted(values, decimals(np.array([values] * 3), digits, kind), kind)
    return f"{texts[0]}{_STYLES[kind].unit}" if texts[0] else "undefined"


def decimals(interval: Array, digits: int, kind: Kind, most_nines: int = _MAX_NINES) -> Array:
    """The decimals for all three values of each row.

    They are the usual ones, or as many more as tell the limits apart and keep a value from looking
    like 0 or 100%. A limit far nearer to 0 than its estimate is shown as "<0.1" instead.
    """
    scale, _, extra = _STYLES[kind]
    usual, scaled = max(digits + extra, 0), interval * scale
    n_decimals = np.full(scaled.shape[1], usual)
    if kind == "count":
        return n_decimals
    with np.errstate(all="ignore"):
        distance = np.abs(scaled) if kind != "difference" else np.full_like(scaled, np.inf)
        last_digit = 10.0**-usual
        may_need_more = (distance < last_digit).any(axis=0) | (scaled[2] - scaled[1] < last_digit)
        if kind == "proportion":
            may_need_more |= (scaled > 100 - last_digit).any(axis=0)
        rows = np.flatnonzero(may_need_more)
        scaled, needed = scaled[:, rows], _decimals_to_show(distance[:, rows])
        row_decimals = np.maximum(needed[0], usual)
        row_decimals = np.maximum(
            row_decimals, np.where(needed <= row_decimals + 1, needed, 0).max(axis=0)
        )
        if kind == "proportion":
            nines = _decimals_to_show(100 - scaled)
            row_decimals = np.maximum(
                row_decimals, np.where(nines <= most_nines, nines, 2).max(axis=0)
            )
        # Add decimals until limits that differ no longer round to the same text.
        look_equal = scaled[1] < scaled[2]
        if kind == "proportion":
            look_equal &= nines[1] <= most_nines
        for _ in range(_MAX_DECIMALS):
            look_equal &= np.rint(scaled[1] * 10.0**row_decimals) == np.rint(
                scaled[2] * 10.0**row_decimals
            )
            row_decimals += look_equal
    n_decimals[rows] = np.minimum(row_decimals, _MAX_DECIMALS)
    return n_decimals


def _decimals_to_show(distance: Array) -> Array:
    """The fewest decimals at which this distance does not round to 0; none if it is 0."""
    needed = np.floor(np.log10(0.5) - np.log10(distance) + 1e-9) + 1
    return np.where((distance > 0) & np.isfinite(distance), needed, 0).astype(int)


def _formatted(values: Array, n_decimals: Array, kind: Kind) -> tuple[Array, Array]:
    """The distinct texts, and each value's code among them. Each is formatted only once."""
    in_units = values * _STYLES[kind].scale + 0.0
    texts: list[str] = []
    codes = np.zeros(len(values), np.intp)
    for digits in np.flatnonzero(np.bincount(n_decimals)).tolist():
        rows = np.flatnonzero(n_decimals == digits)
        with np.errstate(all="ignore"):
            scaled = in_units[rows] * 10.0**digits
            rounded = np.rint(scaled)
            is_tie = ~(np.abs(scaled - rounded) < 0.499)
        # A near tie, or a value at an end of its range, is left to the exact formatter.
        is_regular = ~is_tie & (rounded > 0) & (rounded < 10 ** min(digits + 2, 5))
        present = np.bincount(rounded[is_regular].astype(np.intp)) > 0
        codes[rows[is_regular]] = (len(texts) - 1 + present.cumsum())[
            rounded[is_regular].astype(np.intp)
        ]
        texts += [f"{value / 10**digits:.{digits}f}" for value in np.flatnonzero(present).tolist()]
        rest = np.where(is_tie, in_units[rows], rounded / 10.0**digits)[~is_regular]
        at_an_end = (rounded[~is_regular] == 0) | (rounded[~is_regular] == 10.0 ** (digits + 2))
        rest = np.where(at_an_end, in_units[rows[~is_regular]], rest)
        distinct, rest_codes = np.unique(rest, return_inverse=True)
        codes[rows[~is_regular]] = len(texts) + rest_codes
        texts += [_exact_text(value, digits, kind) for value in distinct.tolist()]
    return np.array(texts, object), codes


def _exact_text(value: float, n_decimals: int, kind: Kind) -> str:
    if not -np.inf < value < np.inf:
        return {np.inf: "∞", -np.inf: "-∞"}.get(value, "")
    text, last_digit = f"{value:.{n_decimals}f}", 10.0**-n_decimals
    if float(text) == 0 and value > 0 and kind != "difference":
        return f"<{last_digit:.{n_decimals}f}"
    if float(text) == 100 and value < 100 and kind == "proportion":
        return f">{100 - last_digit:.{n_decimals}f}"
    return text.removeprefix("-") if float(text) == 0 else text
