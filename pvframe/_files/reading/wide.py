"""Type thousands of short columns together, as a call for each would take far longer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._files.reading.grid import is_missing, matches
from pvframe._files.reading.other_columns import IDENTIFIER, as_text
from pvframe._numerics import Array

_CELLS_AT_ONCE = 1 << 20


def plain_columns(text: Mapping[int, Any], names: Mapping[int, str], point: str) -> dict[int, Any]:
    """Those that are plainly numbers or plainly words. The rest need a closer look."""
    places = [at for at in text if not IDENTIFIER.search(names[at])]
    step = max(_CELLS_AT_ONCE // len(text[places[0]]), 1) if places else 1
    found: dict[int, Any] = {}
    for start in range(0, len(places), step):
        batch = places[start : start + step]
        columns = _batch([text[at] for at in batch], point)
        found |= {at: one for at, one in zip(batch, columns, strict=True) if one is not None}
    return found


def _batch(columns: list[Any], point: str) -> list[Any]:
    chunks = [part for one in columns for part in getattr(one, "chunks", [one])]
    cells = pa.concat_arrays(chunks)

    def by_column(values: Any) -> Array:
        return np.asarray(values).reshape(len(columns), -1)

    number = matches(cells, rf"-?(?:0|[1-9]\d{{0,14}})(?:[{point}]\d+(?:[eE][+-]\d+)?)?")
    missing, word = np.zeros((2, len(number)), bool)
    if not number.all():
        others = pc.filter(cells, ~number)
        missing[~number] = is_missing(others)
        word[~number] = ~matches(others, r"[-+\d.,eE]+|-?inf|True|False") & ~missing[~number]
    pointed = pc.replace_substring(cells, ",", ".") if point == "," else cells
    values = by_column(pc.cast(pc.if_else(number, pointed, "nan"), "float64"))

    place = np.asarray(pc.find_substring(cells, point))
    decimals = by_column(np.where(place < 0, 0, np.asarray(pc.binary_length(cells)) - place - 1))
    padded = (by_column(pc.ends_with(cells, "0")) & (decimals > 1)).any(axis=1)
    # "1.10" and "1.1" may be two labels, which cannot be where all have as many decimals.
    uneven = (by_column(number) & (decimals != decimals.max(axis=1, keepdims=True))).any(axis=1)
    numeric = by_column(number | missing).all(axis=1) & by_column(number).any(axis=1)
    numeric &= ~(padded & uneven)
    whole = np.asarray(by_column(number).all(axis=1) & ~decimals.any(axis=1))
    worded: Any = by_column(word).any(axis=1) & ~by_column(pc.starts_with(cells, "'")).any(axis=1)
    return [
        values[at].astype(np.int64) if whole[at]
        else values[at] if numeric[at]
        else as_text(column) if worded[at]
        else None
        for at, column in enumerate(columns)
    ]  # fmt: skip
