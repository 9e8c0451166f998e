"""Tell the first subject from a second row of names or a row of units.

A subject's values may all be missing or be words, so a row is no subject only on good evidence.
"""

import re
from typing import Any

import pyarrow.compute as pc

from pvframe._core.numerics import Array
from pvframe._files.reading.grid import Grid, is_filled, is_missing
from pvframe._files.reading.measurements import is_measurement
from pvframe._frames.inputs.numbers import MISSING_WORDS

_SAMPLE_ROWS = 200
_UNIT = re.compile(
    r"[(\[].*[^\W\d].*[)\]]|%|‰|°\s?[cf]|units?:?|ratio|index|score|points|tit(?:er|re)|au|od|c[tq]"
    r"|years?|yrs?|months?|weeks?|days?|hours?|min|sec|[kmµμunp]?g|[cmµμn]m|[mfµμ]l|mm\s?hg|kpa|bpm"
    r"|[^/]{0,12}/\s?(?:[dmµμun]?l|[km]?g|m?mol|min|h|hr|s|(?:24 ?h)|[cm]?m[23²³]|hpf)\b.{0,12}"
    r"|y+[-/.]m+[-/.]d+|[dm]+[-/.][dm]+[-/.]y+|y(?:es)?/no?|m/f|f/m|0/1|1/0",
    re.IGNORECASE,
)
DASHES = ("-", "–", "—")


def _below(grid: Grid, position: int, rows: Array) -> Any:
    return pc.utf8_trim_whitespace(grid.text[position].take(rows[:_SAMPLE_ROWS]))


def _holds_numbers(cells: Any) -> bool:
    return bool(2 * is_measurement(cells).sum() > (is_filled(cells) & ~is_missing(cells)).sum())


def _has_numbers(cells: list[str]) -> bool:
    return any(re.fullmatch(r"[<>≤≥*=\s+-]*[\d.,]*\d", cell) for cell in cells)


def is_units_row(grid: Grid, row: int, names: list[str], rows_below: Array) -> bool:
    """Whether the row holds units, such as "mg/L", or nothing but dashes in their place."""
    cells = grid.row(row)
    if not len(rows_below) or _has_numbers(cells):
        return False
    filled = [i for i, cell in enumerate(cells) if cell not in ("", names[i])]
    has_unit = has_word = has_dash = False
    for position in filled[:50]:
        cell, below = cells[position], _below(grid, position, rows_below)
        is_numeric, values = _holds_numbers(below), below.to_pylist()
        if cell in DASHES:
            # Among words, a dash may be a negative result.
            if not is_numeric and (cell in values or "+" in values):
                return False
            has_dash |= is_numeric
        elif cell in values or cell.lower().strip("()[]") in MISSING_WORDS:
            return False
        elif _UNIT.fullmatch(cell):
            has_unit |= is_numeric
        else:
            has_word = True
    return has_unit or (has_dash and not has_word)


def is_second_header_row(grid: Grid, row: int, upper: list[str], rows_below: Array) -> bool:
    """Whether the row names columns of numbers that the row above only groups under a heading."""
    cells = grid.row(row)
    if not len(rows_below) or _has_numbers(cells):
        return False
    unnamed = [i for i, cell in enumerate(cells) if cell and not upper[i] and any(upper[:i])]
    # Under a name that heads no group, a second row is blank, repeats the name, or has a unit.
    lone = [i for i in range(len(upper) - 1) if upper[i] and upper[i + 1]]
    if not all(cells[i] in ("", upper[i]) or _UNIT.fullmatch(cells[i]) for i in lone):
        return False
    names_numbers = False
    for position in unnamed[:50]:
        below = _below(grid, position, rows_below)
        if cells[position] in below.to_pylist() or cells[position].lower() in MISSING_WORDS:
            return False
        names_numbers |= _holds_numbers(below)
    return names_numbers
