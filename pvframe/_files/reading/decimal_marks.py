"""Tell decimal marks from thousands separators."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from pvframe._files.reading.grid import matches
from pvframe._inputs.errors import ValidationError
from pvframe._inputs.numbers import GROUP_SPACES
from pvframe._numerics import Array

OTHER = {".": ",", ",": "."}
_USUAL_DECIMAL: dict[str | None, str] = {",": ".", ";": ","}


def two_way(mark: str) -> str:
    """The pattern of "1.234", which may be a thousand and more or little over one."""
    return rf"[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}"


def _grouped(separators: str) -> str:
    return rf"[1-9]\d{{0,2}}(?:[{separators}]\d{{3}})+"


def _shows_decimal(cells: Any, mark: str) -> bool:
    whole = rf"\d*|{_grouped(OTHER[mark] + GROUP_SPACES)}"
    found = matches(cells, rf"(?:{whole})[{mark}]\d+\s*%?") & ~matches(cells, two_way(mark))
    return bool(found.any())


def decimal_mark(rates: list[Any], sep: str | None) -> str | None:
    """What the rates show, or else what goes with the separator."""
    shown = [mark for mark in OTHER if any(_shows_decimal(cells, mark) for cells in rates)]
    return shown[0] if len(shown) == 1 else _USUAL_DECIMAL.get(sep)


def thousands_marks(
    counts: Mapping[str, Any], rows: Array, decimal: str | None, sep: str | None
) -> str:
    """Which of "." and "," separate thousands in these columns of counts."""
    cells = pa.chunked_array([pa.array([], pa.string()), *map(_whole_array, counts.values())])
    found = ""
    for mark, other in OTHER.items():
        doubtful = matches(cells, two_way(mark))
        if not doubtful.any():
            found += mark
        elif _shows_decimal(cells, mark):
            # Unless every count is written with three decimals, the file contradicts itself.
            fixed = matches(cells, rf"\d+[{mark}]000|\D*").all()
            if not fixed or (mark, sep) == (".", ";"):
                raise _ambiguous(counts, rows, mark)
        elif (
            decimal == other
            or (mark, sep) == (".", ";")
            or _shows_decimal(cells, other)
            or matches(cells, rf"{_grouped(mark)}[{mark}]\d{{3}}").any()
            or (decimal is None and (mark == "," or (doubtful & ~matches(cells, ".*000")).any()))
        ):
            found += mark
        else:
            raise _ambiguous(counts, rows, mark)
    return found


def _whole_array(cells: Any) -> Any:
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def _ambiguous(counts: Mapping[str, Any], rows: Array, mark: str) -> ValidationError:
    name, cells = next(pair for pair in counts.items() if matches(pair[1], two_way(mark)).any())
    at = int(matches(cells, two_way(mark)).argmax())
    text = cells[at].as_py()
    return ValidationError(
        f"Row {rows[at] + 1}, column {name!r}: {text!r} is ambiguous. If it means "
        f"{text.replace(mark, '')}, pass decimal={OTHER[mark]!r}; if the {mark!r} is a decimal "
        f"mark, pass decimal={mark!r}."
    )


def plain_counts(cells: Any, thousands: str, decimals: str) -> Any:
    """Counts without their separators, and with a point for a decimal mark. Other text stays."""
    for mark in thousands + GROUP_SPACES:
        grouped = matches(cells, rf"{_grouped(mark)}(?:[{decimals.replace(mark, '') or ' '}]\d+)?")
        if grouped.any():
            cells = pc.if_else(grouped, pc.replace_substring(cells, mark, ""), cells)
    if "," in decimals:
        cells = pc.replace_substring_regex(cells, r"^(\d+),(\d+)$", r"\1.\2")
    return cells
