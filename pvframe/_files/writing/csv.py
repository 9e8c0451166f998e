"""Write a frame as CSV. Arrow formats the numbers, but its own writer would quote every string."""

import codecs
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._files.arrow import any_true, contiguous, is_ascii
from pvframe._files.formula_escape import escape_formulas, with_minus_signs
from pvframe._files.reading.measurements import SURE_DECIMAL_COMMA
from pvframe._files.writing.flat import flat
from pvframe._files.writing.render import STRING, join, render_blocks, to_bytes, to_strings
from pvframe._frames.inputs.roles import role_of

_ORDINARY_NAME = re.compile(r"[^\W\d](?:[\w ()%.+/:-]*[\w()%.+])?")
# Text with a control character, or with a decimal comma that `read_table` would make a point.
_ODD_CELL = rf"[\x00-\x1f]|^{SURE_DECIMAL_COMMA}$"


def chunks(frame: pd.DataFrame, for_excel: bool = False) -> Iterator[bytes | memoryview]:
    """Yield the file's bytes. Excel needs a byte-order mark to see UTF-8; other programs do not."""
    frame = flat(frame)
    names = escape_formulas(pa.array(list(frame.columns), STRING))
    text_columns: list[Any] = []
    formatters = [_make_formatter(column, text_columns) for _, column in frame.items()]
    if for_excel and not all(map(is_ascii, [names, *text_columns])):
        yield codecs.BOM_UTF8
    # A fully quoted header tells `read_table` that there are no titles or footnotes to look for.
    odd_cells = (pc.match_substring_regex(strings, _ODD_CELL) for strings in text_columns)
    quote_all = _could_be_misread(frame) or any(map(any_true, odd_cells))
    yield (",".join(_quote(names, quote_all).to_pylist()) + "\n").encode()

    def render(rows: slice) -> memoryview:
        cells = [pc.fill_null(formatter(rows), "") for formatter in formatters]
        return to_bytes(join([*cells[:-1], join([cells[-1], "\n"])], ","))

    yield from render_blocks(render, len(frame) if formatters else 0, frame.shape[1])


def _could_be_misread(frame: pd.DataFrame) -> bool:
    """Whether `read_table` might take the header for data, or a row for units or a footnote."""
    if frame.shape[1] < 2 or not all(map(_ORDINARY_NAME.fullmatch, frame.columns)):
        return True
    role_positions = [position for position, name in enumerate(frame.columns) if role_of(name)]
    if len(frame) == 0:
        return len(role_positions) < 2
    if not _has_number(frame.iloc[:1]):
        return True
    return not _has_number(frame.iloc[-1:, role_positions or slice(1, None)])


def _has_number(row: pd.DataFrame) -> bool:
    return bool(row.select_dtypes("number").notna().any(axis=None))


def _quote(strings: Any, quote_all: bool = False) -> Any:
    needed = pc.match_substring_regex(strings, "" if quote_all else '[,"\r\n]|^ ')
    if not any_true(needed):
        return strings
    return pc.if_else(needed, join(['"', pc.replace_substring(strings, '"', '""'), '"']), strings)


def _make_formatter(column: "pd.Series[Any]", text_columns: list[Any]) -> Callable[[slice], Any]:
    """Return a function that formats a block of rows. Append any text to `text_columns`."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        categories = pd.Series(column.cat.categories, name=column.name)
        labels = contiguous(_make_formatter(categories, text_columns)(slice(0, len(categories))))
        codes = column.cat.codes.to_numpy()
        return lambda rows: labels.take(pa.array(codes[rows], mask=codes[rows] < 0))
    if column.dtype.kind == "f":
        floats = column.to_numpy(float, na_value=np.nan)
        # pandas holds counts as floats if one is missing. They are still written as integers.
        if _are_whole(floats[:100]) and _are_whole(floats):
            return lambda rows: pa.array(floats[rows], from_pandas=True).cast("int64").cast(STRING)
        return lambda rows: _format_floats(floats[rows])
    if column.dtype.kind in "iu" and not isinstance(column.dtype, pd.SparseDtype):
        integers = pa.array(column)
        return lambda rows: contiguous(integers[rows].cast(STRING))
    strings = to_strings(column)
    if column.dtype.kind in "bM":  # Booleans and dates need no quotes
        return lambda rows: contiguous(strings[rows])
    strings = with_minus_signs(strings)
    text_columns.append(strings)
    return lambda rows: _quote(escape_formulas(contiguous(strings[rows])))


def _are_whole(floats: np.ndarray) -> bool:
    return bool((np.isnan(floats) | ((np.abs(floats) < 1e15) & (floats == np.rint(floats)))).all())


def _format_floats(floats: np.ndarray) -> Any:
    """Use the shortest text that reads back exactly. Whole numbers keep their ".0"."""
    strings = pa.array(floats, from_pandas=True).cast(STRING)
    if (is_whole := floats == np.rint(floats)).any():
        unique, inverse = np.unique(floats[is_whole], return_inverse=True)
        with_points = pa.array(map(repr, unique.tolist()), STRING).take(inverse)
        strings = pc.replace_with_mask(strings, pa.array(is_whole), with_points)
    return strings
