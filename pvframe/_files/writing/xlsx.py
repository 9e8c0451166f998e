"""A frame as a worksheet that is ready to read."""

import datetime
import math
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._files import limits
from pvframe._files.writing import workbook
from pvframe._files.writing.flat import flat
from pvframe._files.writing.render import TEXT, as_bytes, in_blocks, joined, text_of, whole
from pvframe._inputs.roles import PROPORTIONS, is_percent, role_of
from pvframe._measures import MEASURES
from pvframe._numerics import Array
from pvframe._results import recover
from pvframe._text import decimals

_WIDEST, _MOST_DECIMALS = 70, 14
_DAY_ZERO = datetime.datetime(1899, 12, 30)
_DATE, _TIME = "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"
# A number format's place is its decimals, after the plain ones for a percentage.
_CODES = [
    f"0.{'0' * n}".rstrip(".") + sign for sign in ("", "%") for n in range(_MOST_DECIMALS + 1)
]
STYLES: dict[str, dict[str, Any]] = {
    "heading": {"bold": True, "bottom": 1},
    **{code: {"num_format": code} for code in (*_CODES, _DATE, _TIME)},
}
# The most that a cell's XML takes beside its text.
_BYTES_PER_CELL = 50


class _Column(NamedTuple):
    # Given a block of rows and the styles' numbers, each cell's XML after its reference.
    cells: Callable[[slice, Mapping[str, int]], Any]
    width: int
    text_size: int = 0


def write(frame: pd.DataFrame, file: IO[bytes]) -> None:
    workbook.write(file, [worksheet(frame, "Results")], STYLES)


def check_size(rows: int, columns: int, text: int = 0) -> None:
    fix = "Write .csv or .parquet instead."
    if rows >= workbook.MOST_ROWS or columns > workbook.MOST_COLUMNS:
        raise ValueError(
            f"A worksheet holds {workbook.MOST_ROWS - 1:,} rows and {workbook.MOST_COLUMNS:,} "
            f"columns, but this table has {rows:,} and {columns:,}. {fix}"
        )
    cells = (rows + 1) * columns
    too_long = text > limits.MOST_TEXT or cells * _BYTES_PER_CELL + text > limits.MOST_UNPACKED
    if cells > limits.MOST_CELLS or too_long:
        raise ValueError(
            f"This table is too large for a workbook that could be read again: it has {cells:,} "
            f"cells and {text >> 20:,} MB of text. {fix}"
        )


def worksheet(frame: pd.DataFrame, name: str) -> workbook.Worksheet:
    frame = flat(frame)
    check_size(*frame.shape)
    names = list(frame.columns)
    _check_lengths(pa.array(names, TEXT), lambda at: f"The name of column {at + 1}")
    measures = recover.measure_columns(frame)
    columns = [_column(one, measures.get(at)) for at, (_, one) in enumerate(frame.items())]
    check_size(*frame.shape, sum(column.text_size for column in columns))

    def rows(styles: Mapping[str, int]) -> Iterator[bytes | memoryview]:
        def render(block: slice) -> memoryview:
            numbers = pa.array(np.arange(block.start + 2, block.stop + 2)).cast(TEXT)
            cells = (
                joined([f'<c r="{workbook.letters(at)}', numbers, column.cells(block, styles)])
                for at, column in enumerate(columns)
            )
            filled = [pc.fill_null(one, "") for one in cells]
            return as_bytes(joined(['<row r="', numbers, '">', *filled, "</row>"]))

        yield workbook.text_row(1, names, styles["heading"])
        # Long texts count as more cells, so that a block's memory stays small.
        weight = len(columns) + sum(one.text_size for one in columns) // (50 * len(frame) + 1)
        yield from in_blocks(render, len(frame), weight)

    widths = [
        min(max(len(a) + 1, b.width) + 2, _WIDEST) for a, b in zip(names, columns, strict=True)
    ]
    return workbook.Worksheet(
        name=name, length=len(frame) + 1, widths=widths, rows=rows, frozen=True
    )


def _check_lengths(texts: Any, place: Callable[[int], str]) -> int:
    """Returns the longest's length."""
    lengths = np.asarray(pc.fill_null(pc.utf8_length(texts), 0))
    if lengths.max(initial=0) > workbook.LONGEST_TEXT:
        raise ValueError(
            f"{place(int(lengths.argmax()))} has more than the {workbook.LONGEST_TEXT:,} "
            "characters that a cell can hold. Shorten it, or write .csv or .parquet."
        )
    return int(lengths.max(initial=0))


def _column(column: "pd.Series[Any]", measure: str | Array | None) -> _Column:
    dtype = column.dtype
    if dtype.kind in "iuf":
        values = column.to_numpy(float, na_value=np.nan)
        if dtype.kind == "f" or not (np.abs(values) >= 2**53).any():
            return _numbers(values, _scale_of(column, values, measure))
    distinct = column.cat.categories if isinstance(dtype, pd.CategoricalDtype) else column
    is_text = pd.api.types.infer_dtype(distinct) in ("string", "empty")
    # Anything else is spelled a cell at a time, and only what is no number, date or truth as text.
    others = (
        None
        if is_text
        else [
            None if gap else _other(x)
            for x, gap in zip(column.tolist(), column.isna(), strict=True)
        ]
    )
    texts = text_of(column)
    if others is not None:
        texts = pc.if_else(pa.array([one is None for one in others], pa.bool_()), texts, None)
    longest = _check_lengths(texts, lambda at: f"Row {at + 2}, column {column.name!r}")

    def cells(rows: slice, styles: Mapping[str, int]) -> Any:
        block = whole(texts[rows])
        written = workbook.text_cells(pc.if_else(pc.equal(block, ""), None, block))
        if others is None:
            return written
        xml = (one and one[0].format(styles.get(one[1], 0)) for one in others[rows])
        return pc.coalesce(pa.array(xml, TEXT), written)

    width = max([longest, *(len(one[1]) or 10 for one in others or () if one)])
    return _Column(cells, width, pc.sum(pc.binary_length(texts)).as_py() or 0)


def _other(value: Any) -> tuple[str, str] | None:
    """A cell's XML with a place for its style, and that style; None if it is to be text."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bool):
        return f'" t="b"><v>{value:d}</v></c>', ""
    is_exact = isinstance(value, int) and abs(value) <= 2**53
    if is_exact or (isinstance(value, float | Decimal) and math.isfinite(value)):
        return f'"><v>{value if is_exact else float(value)!r}</v></c>', ""
    if (
        isinstance(value, datetime.date)
        and not getattr(value, "tzinfo", None)
        and value.year > 1900
    ):
        time = value.time() if isinstance(value, datetime.datetime) else datetime.time()
        days = (datetime.datetime.combine(value, time) - _DAY_ZERO) / datetime.timedelta(1)
        return f'" s="{{}}"><v>{days!r}</v></c>', _DATE if time == datetime.time() else _TIME
    return None


def _scale_of(column: "pd.Series[Any]", values: Array, measure: str | Array | None) -> Any:
    """The measure whose way of showing numbers this column takes, if any."""
    if role_of(column.name) in PROPORTIONS:
        return None if is_percent(column.name) or (values > 1).any() else "prevalence"
    return measure if column.dtype.kind == "f" else None


def _numbers(values: Array, measure: str | Array | None) -> _Column:
    def cells(rows: slice, styles: Mapping[str, int]) -> Any:
        block, start = values[rows], pa.scalar('"><v>', TEXT)
        if measure is not None:
            starts = pa.array([f'" s="{styles[code]}"><v>' for code in _CODES], TEXT)
            start = starts.take(
                _formats(block, measure if isinstance(measure, str) else measure[rows])
            )
        spelled = pa.array(block, from_pandas=True).cast(TEXT)
        xml = joined([start, spelled, "</v></c>"])
        infinite = np.isinf(block)
        return pc.if_else(infinite, workbook.text_cells(spelled), xml) if infinite.any() else xml

    sample = values[:: max(len(values) // 200, 1)].tolist()
    widest = max((min(len(f"{value:.15g}"), 16) for value in sample), default=0)
    return _Column(cells, widest if measure is None else min(widest, 8) + 1)


def _formats(values: Array, measure: str | Array) -> Array:
    """Each value's place in `_CODES`, with the decimals that `format` would give it."""
    formats = np.zeros(len(values), np.intp)
    for name in [measure] if isinstance(measure, str) else pd.unique(measure):
        rows = np.ones(len(values), bool) if isinstance(measure, str) else measure == name
        kind = MEASURES[name].kind if name in MEASURES else "proportion"
        formats[rows] = decimals(np.array([values[rows]] * 3), 1, kind, most_nines=_MOST_DECIMALS)
        formats[rows] += len(_CODES) // 2 if kind in ("proportion", "difference") else 0
    return formats
