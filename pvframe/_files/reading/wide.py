"""Parse thousands of short columns in batches, which is far faster than one at a time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._core.numerics import Array
from pvframe._files.reading.grid import fullmatch, is_missing
from pvframe._files.reading.other_columns import IDENTIFIER_NAME, to_strings

_CELLS_PER_BATCH = 1 << 20


def parse_plain_columns(
    text: Mapping[int, Any], names: Mapping[int, str], decimal: str
) -> dict[int, Any]:
    """Parse the columns that are plainly numbers or words. Others are None, or are left out."""
    positions = [position for position in text if not IDENTIFIER_NAME.search(names[position])]
    step = max(_CELLS_PER_BATCH // len(text[positions[0]]), 1) if positions else 1
    parsed = []
    for start in range(0, len(positions), step):
        parsed += _parse_batch([text[i] for i in positions[start : start + step]], decimal)
    return dict(zip(positions, parsed, strict=True))


def _parse_batch(columns: list[Any], decimal: str) -> list[Any]:
    chunks = [chunk for column in columns for chunk in getattr(column, "chunks", [column])]
    cells = pa.concat_arrays(chunks)

    def by_column(per_cell: Any) -> Array:
        return np.asarray(per_cell).reshape(len(columns), -1)

    # Each cell is a number, missing, a word, or unclear.
    number = fullmatch(cells, rf"-?(?:0|[1-9]\d{{0,14}})(?:[{decimal}]\d+(?:[eE][+-]\d+)?)?")
    missing, word = np.zeros((2, len(number)), bool)
    if not number.all():
        others = pc.filter(cells, ~number)
        missing[~number] = is_missing(others)
        word[~number] = ~fullmatch(others, r"[-+\d.,eE]+|-?inf|True|False") & ~missing[~number]
    with_points = pc.replace_substring(cells, ",", ".") if decimal == "," else cells
    floats = by_column(pc.cast(pc.if_else(number, with_points, "nan"), "float64"))
    number, missing, word = by_column(number), by_column(missing), by_column(word)

    # "1.10" and "1.1" may be different labels, unless all numbers have equally many decimals.
    offset = by_column(pc.find_substring(cells, decimal))
    n_decimals = np.where(offset < 0, 0, by_column(pc.binary_length(cells)) - offset - 1)
    has_trailing_zero = (by_column(pc.ends_with(cells, "0")) & (n_decimals > 1)).any(axis=1)
    is_uneven = (number & (n_decimals != n_decimals.max(axis=1, keepdims=True))).any(axis=1)
    is_float = (
        (number | missing).all(axis=1) & number.any(axis=1) & ~(has_trailing_zero & is_uneven)
    )
    is_integer = np.asarray(number.all(axis=1) & ~n_decimals.any(axis=1))
    is_text: Any = word.any(axis=1) & ~by_column(pc.starts_with(cells, "'")).any(axis=1)
    return [
        floats[i].astype(np.int64) if is_integer[i]
        else floats[i] if is_float[i]
        else to_strings(column) if is_text[i]
        else None
        for i, column in enumerate(columns)
    ]  # fmt: skip
