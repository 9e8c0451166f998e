"""Write a frame as a worksheet with fitted widths and number formats.

`workbook` explains what a cell's tail is.
"""

import datetime
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._core import memory
from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.text import decimals
from pvframe._files import limits
from pvframe._files.arrow import contiguous
from pvframe._files.writing import workbook
from pvframe._files.writing.flat import flat
from pvframe._files.writing.render import STRING, join, render_blocks, to_bytes, to_strings
from pvframe._frames.inputs.roles import PROPORTIONS, is_percent, role_of
from pvframe._frames.results import recover

_MAX_WIDTH, _MAX_DECIMALS = 70, 14
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)
_DATE_FORMAT, _DATETIME_FORMAT = "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"
# "0", "0.0", "0.00" and so on, and then the same as percentages.
_PLAIN_FORMATS = [f"0.{'0' * n}".rstrip(".") for n in range(_MAX_DECIMALS + 1)]
_NUMBER_FORMATS = [*_PLAIN_FORMATS, *(f"{code}%" for code in _PLAIN_FORMATS)]
STYLES: dict[str, dict[str, Any]] = {
    "heading": {"bold": True, "bottom": 1},
    **{code: {"num_format": code} for code in (*_NUMBER_FORMATS, _DATE_FORMAT, _DATETIME_FORMAT)},
}
# The usual size of a cell's XML apart from its text, the most, and the most for one character.
_BYTES_PER_CELL, _MAX_BYTES_PER_CELL, _MAX_BYTES_PER_CHARACTER = 50, 120, 7
# Text is held in the frame's own form, as Arrow strings, and in blocks of XML.
_COPIES_OF_TEXT = 3
_N_SAMPLED_ROWS = 1000


class _Column(NamedTuple):
    # A function that returns the cells' tails, given a block of rows and the styles' indices.
    tails: Callable[[slice, Mapping[str, int]], Any]
    width: int
    text_size: int = 0


def write(frame: pd.DataFrame, file: IO[bytes]) -> None:
    workbook.write(file, [worksheet(frame, "Results")], STYLES)


def check_size(rows: int, columns: int, text_size: int = 0) -> None:
    advice = workbook.ADVICE
    if rows >= workbook.MAX_ROWS or columns > workbook.MAX_COLUMNS:
        raise ValueError(
            f"A worksheet holds {workbook.MAX_ROWS - 1:,} rows and {workbook.MAX_COLUMNS:,} "
            f"columns, but this table has {rows:,} and {columns:,}. {advice}"
        )
    n_cells = (rows + 1) * columns
    if n_cells > limits.MAX_CELLS or text_size > limits.MAX_TEXT_SIZE:
        raise ValueError(
            f"This table is too large for a workbook that could be read again: it has {n_cells:,} "
            f"cells and {text_size >> 20:,} MB of text. {advice}"
        )
    if not memory.fits(size := _COPIES_OF_TEXT * text_size):
        raise ValueError(memory.too_large("The text of this workbook", size, "Write .parquet."))


def worksheet(frame: pd.DataFrame, name: str) -> workbook.Worksheet:
    frame = flat(frame)
    check_size(*frame.shape)
    check_size(*frame.shape, limits.measure_text(frame))  # before any text is copied
    names = list(frame.columns)
    _checked_max_length(pa.array(names, STRING), lambda i: f"The name of column {i + 1}")
    measures = recover.measure_columns(frame)
    columns = [_make_column(column, measures.get(i)) for i, (_, column) in enumerate(frame.items())]
    text_size = sum(column.text_size for column in columns)
    check_size(*frame.shape, text_size)

    def rows_xml(style_ids: Mapping[str, int]) -> Iterator[bytes | memoryview]:
        def render(rows: slice) -> memoryview:
            row_numbers = pa.array(np.arange(rows.start + 2, rows.stop + 2)).cast(STRING)
            cells = []
            for position, column in enumerate(columns):
                opening = f'<c r="{workbook.column_letters(position)}'
                xml = join([opening, row_numbers, column.tails(rows, style_ids)])
                cells.append(pc.fill_null(xml, ""))
            return to_bytes(join(['<row r="', row_numbers, '">', *cells, "</row>"]))

        yield workbook.text_row(1, names, style_ids["heading"])
        # Long text counts as more cells, so that a block's memory stays small.
        cells_per_row = len(columns) + text_size // (_BYTES_PER_CELL * len(frame) + 1)
        yield from render_blocks(render, len(frame), cells_per_row)

    widths = [
        min(max(len(heading) + 1, column.width) + 2, _MAX_WIDTH)
        for heading, column in zip(names, columns, strict=True)
    ]
    return workbook.Worksheet(
        name=name,
        length=len(frame) + 1,
        widths=widths,
        rows=rows_xml,
        freeze_header=True,
        xml_size=_estimate_xml_size(columns, len(frame), text_size),
    )


def _estimate_xml_size(columns: list[_Column], n_rows: int, text_size: int) -> int:
    """Estimate it from a sample of the rows, unless it is surely under half of the limit."""
    most = _MAX_BYTES_PER_CELL * n_rows * len(columns) + _MAX_BYTES_PER_CHARACTER * text_size
    if 2 * most < limits.MAX_UNZIPPED_SIZE:
        return 0
    # An odd step sees both kinds of row in a table where they alternate.
    sample = slice(0, n_rows, n_rows // _N_SAMPLED_ROWS | 1)
    size: float = n_rows * len(f'<row r="{n_rows // 2}"></row>')
    for position, column in enumerate(columns):
        reference = len(f'<c r="{workbook.column_letters(position)}{n_rows // 2}')
        lengths = pc.add(pc.binary_length(column.tails(sample, defaultdict(int))), reference)
        size += n_rows * (pc.sum(lengths).as_py() or 0) / max(len(lengths), 1)
    return int(size)


def _checked_max_length(strings: Any, describe_cell: Callable[[int], str]) -> int:
    """Return the length of the longest string, or raise if a cell cannot hold it."""
    lengths = np.array(pc.fill_null(pc.utf8_length(strings), 0))
    # Excel counts in UTF-16, where a character such as an emoji takes two units.
    for i in np.flatnonzero(lengths > workbook.MAX_CELL_LENGTH // 2):
        lengths[i] = len(strings[int(i)].as_py().encode("utf-16-le")) // 2
    if lengths.max(initial=0) > workbook.MAX_CELL_LENGTH:
        raise ValueError(
            f"{describe_cell(int(lengths.argmax()))} has more than the "
            f"{workbook.MAX_CELL_LENGTH:,} characters that a cell can hold. Shorten it, or write "
            ".csv or .parquet."
        )
    return int(lengths.max(initial=0))


def _make_column(column: "pd.Series[Any]", measure: str | Array | None) -> _Column:
    """`measure` sets the number format. It is one name, or in the long layout one for each row."""
    dtype = column.dtype
    if dtype.kind in "iuf":
        floats = column.to_numpy(float, na_value=np.nan)
        if role_of(column.name) in PROPORTIONS:
            measure = None if is_percent(column.name) or (floats > 1).any() else "prevalence"
        elif dtype.kind != "f":
            measure = None
        if dtype.kind == "f" or not (np.abs(floats) >= 2**53).any():
            return _make_number_column(floats, measure)
    strings, non_text = to_strings(column), []
    values = column.cat.categories if isinstance(dtype, pd.CategoricalDtype) else column
    if pd.api.types.infer_dtype(values) not in ("string", "empty"):
        # This is written a cell at a time, so that numbers, dates and Booleans keep their types.
        pairs = zip(column.tolist(), column.isna(), strict=True)
        non_text = [None if is_missing else _non_text_cell(value) for value, is_missing in pairs]
        is_text = pa.array([cell is None for cell in non_text], pa.bool_())
        strings = pc.if_else(is_text, strings, None)
    max_length = _checked_max_length(strings, lambda i: f"Row {i + 2}, column {column.name!r}")

    def tails(rows: slice, style_ids: Mapping[str, int]) -> Any:
        block = contiguous(strings[rows])
        text_tails = workbook.text_tails(pc.if_else(pc.equal(block, ""), None, block))
        if not non_text:
            return text_tails
        others = (cell and cell[0].format(style_ids.get(cell[1], 0)) for cell in non_text[rows])
        return pc.coalesce(pa.array(others, STRING), text_tails)

    width = max([max_length, *(len(code) or 10 for _, code in filter(None, non_text))])
    return _Column(tails, width, pc.sum(pc.binary_length(strings)).as_py() or 0)


def _non_text_cell(value: Any) -> tuple[str, str] | None:
    """Return a cell's tail, with "{}" for its style's index, and its number format.

    A value that Excel cannot hold as a Boolean, a number or a date gives None.
    """
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")  # in nanoseconds, its item would be an integer
    if isinstance(value, np.generic) and not isinstance(value, np.timedelta64):
        value = value.item()
    if isinstance(value, bool):
        return f'" t="b"><v>{value:d}</v></c>', ""
    is_exact_integer = isinstance(value, int) and abs(value) <= 2**53
    if is_exact_integer or (isinstance(value, float | Decimal) and math.isfinite(value)):
        return f'"><v>{int(value) if is_exact_integer else float(value)!r}</v></c>', ""
    is_naive_date = isinstance(value, datetime.date) and not getattr(value, "tzinfo", None)
    if is_naive_date and value.year > 1900:
        time = value.time() if isinstance(value, datetime.datetime) else datetime.time()
        days = (datetime.datetime.combine(value, time) - _EXCEL_EPOCH) / datetime.timedelta(1)
        code = _DATE_FORMAT if time == datetime.time() else _DATETIME_FORMAT
        return f'" s="{{}}"><v>{days!r}</v></c>', code
    return None


def _make_number_column(floats: Array, measure: str | Array | None) -> _Column:
    def tails(rows: slice, style_ids: Mapping[str, int]) -> Any:
        block, opening = floats[rows], pa.scalar('"><v>', STRING)
        if measure is not None:
            openings = [f'" s="{style_ids[code]}"><v>' for code in _NUMBER_FORMATS]
            indices = _format_indices(block, measure if isinstance(measure, str) else measure[rows])
            opening = pa.array(openings, STRING).take(indices)
        strings = pa.array(block, from_pandas=True).cast(STRING)
        xml = join([opening, strings, "</v></c>"])
        infinite = np.isinf(block)  # Excel has no infinity, so it is written as text
        return pc.if_else(infinite, workbook.text_tails(strings), xml) if infinite.any() else xml

    sample = floats[:: max(len(floats) // 200, 1)].tolist()
    width = max((min(len(f"{value:.15g}"), 16) for value in sample), default=0)
    return _Column(tails, width if measure is None else min(width, 8) + 1)


def _format_indices(floats: Array, measure: str | Array) -> Array:
    """Return each value's index in `_NUMBER_FORMATS`, for the decimals that `format` would show."""
    indices = np.zeros(len(floats), np.intp)
    for name in [measure] if isinstance(measure, str) else pd.unique(measure):
        rows = np.ones(len(floats), bool) if isinstance(measure, str) else measure == name
        kind = MEASURES[name].kind if name in MEASURES else "proportion"
        indices[rows] = decimals(np.array([floats[rows]] * 3), 1, kind, most_nines=_MAX_DECIMALS)
        indices[rows] += len(_PLAIN_FORMATS) if kind in ("proportion", "difference") else 0
    return indices
