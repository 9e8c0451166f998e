"""Measurements as a laboratory writes them: "<0.5", ">1000", "*4.854" and "5,902.4".

A censored value is -inf or inf, so that it ranks under or over every measured one, and ties with
the others on its side. That is a rule that can be applied to any new subject, whatever the limits.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs.numbers import AS_ASCII, GROUP_SPACES

_MARKS = "*†‡§¶#ᵃᵇᶜᵈ"
_SIDES = {"<": -1, "≤": -1, "⩽": -1, ">": 1, "≥": 1, "⩾": 1}
_SIGN = f"[{''.join(_SIDES)}]"
_CELL = re.compile(
    rf"(?P<before>[{_MARKS}]*) *(?:(?P<sign>{_SIGN})=? *)?"
    rf"(?P<number>[+-]?[.,]?\d(?:[\d.,{GROUP_SPACES}]*\d)?(?:e[+-]?\d+)?) *(?P<after>[{_MARKS}]*)"
)
# Such as "<LOD" and ">ULOQ", and "OOR <" for out of range.
_NAMED_LIMIT = re.compile(rf"({_SIGN})=? *(?:[lu]?lo?[dq]|m?dl|min|max)|oor *({_SIGN})")
_WITH_DECIMAL_MARK = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}{GROUP_SPACES}]\d{{3}})+)"
        rf"(?:[{mark}]\d+)?(?:e[+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class Parsed(NamedTuple):
    """For each text."""

    # The number, which for a censored value is its limit. NaN if there is none.
    numbers: Array
    # -1 for a value below its limit, 1 for one above, and otherwise 0.
    sides: Array
    # Its footnote marks, or "".
    marks: Array
    # Whether its comma could be a decimal mark or a thousands separator.
    is_ambiguous: Array


def parse(values: Sequence[object]) -> Parsed:
    """Read the distinct values of one column, which between them show its decimal mark."""
    count = len(values)
    parsed = Parsed(
        np.full(count, np.nan),
        np.zeros(count, np.int8),
        np.full(count, "", object),
        np.zeros(count, bool),
    )
    digits: dict[int, str] = {}
    for position, value in enumerate(values):
        text = str(value).translate(AS_ASCII).strip().lower().replace("−", "-")
        if cell := _CELL.fullmatch(text):
            digits[position] = cell["number"]
            parsed.sides[position] = _SIDES.get(cell["sign"], 0)
            parsed.marks[position] = cell["before"] + cell["after"]
        elif limit := _NAMED_LIMIT.fullmatch(text):
            parsed.sides[position] = _SIDES[limit[1] or limit[2]]
        else:
            with suppress(ValueError):
                parsed.numbers[position] = float(text)
    _read_digits(digits, parsed)
    return parsed


def _read_digits(digits: Mapping[int, str], parsed: Parsed) -> None:
    positions = np.fromiter(digits, np.intp, len(digits))
    with suppress(ValueError):  # which is raised if any has a comma or a space
        parsed.numbers[positions] = [float(text) for text in digits.values()]
        return
    with_point, with_comma = (
        np.array([_number(text, mark) for text in digits.values()]) for mark in ".,"
    )
    has_points = (np.isnan(with_comma) & ~np.isnan(with_point)).any()
    has_commas = (np.isnan(with_point) & ~np.isnan(with_comma)).any()
    # Beside "950", "1,250" is a thousand and more.
    has_hundreds = ((with_point == with_comma) & (np.abs(with_point) >= 100)).any()
    first, second = (with_comma, with_point) if has_commas else (with_point, with_comma)
    numbers = np.where(np.isnan(first), second, first)
    if has_points == has_commas and (has_points or not has_hundreds):
        is_ambiguous = np.abs(with_point - with_comma) > 0
        parsed.is_ambiguous[positions], numbers[is_ambiguous] = is_ambiguous, np.nan
    parsed.numbers[positions] = numbers
    parsed.sides[positions[np.isnan(numbers)]] = 0


def _number(text: str, decimal_mark: str) -> float:
    if not _WITH_DECIMAL_MARK[decimal_mark].fullmatch(text):
        return np.nan
    return float(re.sub(rf"[^\de+{decimal_mark}-]", "", text).replace(",", "."))
