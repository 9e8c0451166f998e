"""Tell decimal marks from thousands separators. Here a `mark` is either "." or ","."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._files.arrow import contiguous
from pvframe._files.reading.grid import fullmatch
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.numbers import GROUP_SPACES

OTHER_MARK = {".": ",", ",": "."}
USUAL_DECIMAL_BY_SEP: dict[str | None, str] = {",": ".", ";": ","}


def is_ambiguous(cells: Any, mark: str) -> Array:
    """Which cells are like "1.234", which is either over a thousand or little over one."""
    return fullmatch(cells, rf"[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}")


def _grouped_pattern(separators: str) -> str:
    """The pattern of a whole number with thousands separators, such as "12,345"."""
    return rf"[1-9]\d{{0,2}}(?:[{separators}]\d{{3}})+"


def _is_used_as_decimal(cells: Any, mark: str) -> bool:
    integer_part = rf"\d*|{_grouped_pattern(OTHER_MARK[mark] + GROUP_SPACES)}"
    has_fraction = fullmatch(cells, rf"(?:{integer_part})[{mark}]\d+\s*%?")
    return bool((has_fraction & ~is_ambiguous(cells, mark)).any())


def shown_by_rates(rates: list[Any]) -> str | None:
    """Return the decimal mark that the rates use, unless they use both or neither."""
    used = [mark for mark in OTHER_MARK if any(_is_used_as_decimal(cells, mark) for cells in rates)]
    return used[0] if len(used) == 1 else None


def infer_thousands(
    counts: Mapping[str, Any], rows: Array, decimal: str | None, sep: str | None
) -> str:
    """Return the marks that separate thousands in these columns of counts: none, one or both."""
    cells = pa.chunked_array([pa.array([], pa.string()), *map(contiguous, counts.values())])
    thousands = ""
    for mark, other_mark in OTHER_MARK.items():
        ambiguous = is_ambiguous(cells, mark)
        is_european_point = (mark, sep) == (".", ";")
        if not ambiguous.any():
            thousands += mark
        elif _is_used_as_decimal(cells, mark):
            # Unless every count is written with three decimals, the file contradicts itself.
            if is_european_point or not fullmatch(cells, rf"\d+[{mark}]000|\D*").all():
                raise _ambiguity_error(counts, rows, mark)
        elif (
            decimal == other_mark
            or is_european_point
            or _is_used_as_decimal(cells, other_mark)
            or fullmatch(cells, rf"{_grouped_pattern(mark)}[{mark}]\d{{3}}").any()
            # A count is whole, so "1.234" is no fraction, though "1.000" may be.
            or (decimal is None and (mark == "," or (ambiguous & ~fullmatch(cells, ".*000")).any()))
        ):
            thousands += mark
        else:
            raise _ambiguity_error(counts, rows, mark)
    return thousands


def _ambiguity_error(counts: Mapping[str, Any], rows: Array, mark: str) -> ValidationError:
    name = next(name for name, cells in counts.items() if is_ambiguous(cells, mark).any())
    i = int(is_ambiguous(counts[name], mark).argmax())
    text = counts[name][i].as_py()
    return ValidationError(
        f"Row {rows[i] + 1}, column {name!r}: {text!r} is ambiguous. If it means "
        f"{text.replace(mark, '')}, pass {argument('decimal', OTHER_MARK[mark])}; "
        f"if the {mark!r} is a decimal mark, pass {argument('decimal', mark)}."
    )


def normalize_counts(cells: Any, thousands: str, decimals: str) -> Any:
    """Remove thousands separators, and turn decimal commas into points. Other text is kept."""
    for separator in thousands + GROUP_SPACES:
        fraction = rf"(?:[{decimals.replace(separator, '') or ' '}]\d+)?"
        if (is_grouped := fullmatch(cells, _grouped_pattern(separator) + fraction)).any():
            cells = pc.if_else(is_grouped, pc.replace_substring(cells, separator, ""), cells)
    if "," in decimals:
        cells = pc.replace_substring_regex(cells, r"^(\d+),(\d+)$", r"\1.\2")
    return cells
