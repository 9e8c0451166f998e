"""Turn a grid's table into a frame."""

import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._files import marks, other_columns, role_columns
from pvframe._files.grid import Grid, is_native
from pvframe._files.layout import Layout
from pvframe._inputs.roles import CELLS, PROPORTIONS, is_percent
from pvframe._numerics import Array

_OUR_NOTE = re.compile(r".*(?:pv|accuracy|agreement|coverage)(?:_.+)?_note")
_ROWS_FOR_THREADS = 50_000


def to_frame(grid: Grid, layout: Layout, decimal: str | None) -> pd.DataFrame:
    text = {at: _take(grid.text[at], layout.rows) for at in layout.names}
    with ThreadPoolExecutor(4) as threads:
        each = threads.map if len(layout.rows) > _ROWS_FOR_THREADS else map
        columns: dict[int, Any] = {}
        if grid.typed is None:
            clean = each(lambda at: role_columns.clean(text[at], layout.roles[at]), layout.roles)
            columns = {
                at: one for at, one in zip(layout.roles, clean, strict=True) if one is not None
            }
        untidy = [at for at in layout.roles if at not in columns]
        tidied, mark = _tidy_roles(grid, layout, text, untidy, decimal)

        # Spaces around text are stray only in a file that has them around names or counts too.
        header = [column[layout.header : layout.header + 1] for column in grid.text]
        padded = any(map(_is_padded, [*header, *map(text.get, untidy)]))

        def other(at: int) -> Any:
            cells = pc.utf8_trim_whitespace(text[at]) if padded else text[at]
            if grid.typed is None:
                return other_columns.from_text(cells, layout.names[at], mark, grid.sep)
            return other_columns.from_workbook(cells, grid.typed[layout.rows, at])

        others = [at for at in text if at not in layout.roles]
        columns |= tidied | dict(zip(others, each(other, others), strict=True))
    frame = pd.DataFrame({name: columns[at] for at, name in layout.names.items()}, copy=False)
    for name in layout.names.values():
        if _OUR_NOTE.fullmatch(name) or (name == "note" and "measure" in frame):
            frame[name] = frame[name].astype(object).where(frame[name].notna(), "").astype(str)
    _warn_of_total(grid, layout)
    return frame


def _tidy_roles(
    grid: Grid, layout: Layout, text: dict[int, Any], untidy: list[int], decimal: str | None
) -> tuple[dict[int, Any], str | None]:
    """The counts and rates that are not plain numbers, and the file's decimal mark."""
    written = {at: pc.utf8_trim_whitespace(text[at]) for at in untidy}
    if grid.typed is not None:
        # In a workbook, only cells that hold text have anything to interpret.
        written = {
            at: pc.if_else(is_native(grid.typed[layout.rows, at]), "", written[at]) for at in untidy
        }
    rates = [at for at, role in layout.roles.items() if role in PROPORTIONS]
    if decimal is None:
        mark = marks.decimal_mark([written.get(at, text[at][:1000]) for at in rates], grid.sep)
        counts = {layout.names[at]: written[at] for at in untidy if at not in rates}
        thousands = marks.thousands_marks(counts, layout.rows, mark, grid.sep)
    else:
        mark, thousands = decimal, marks.OTHER[decimal]

    columns = {}
    for at, cells in written.items():
        percent = at in rates and is_percent(layout.names[at])
        if at in rates:
            columns[at] = role_columns.rates(cells, percent)
        else:
            columns[at] = role_columns.counts(marks.plain_counts(cells, thousands, decimal or ".,"))
        if grid.typed is not None:
            hundredfold = np.isin(layout.rows, grid.percent_rows(at) if percent else [])
            columns[at] = role_columns.with_native(
                columns[at], grid.typed[layout.rows, at], hundredfold
            )
    return columns, mark


def _take(cells: Any, rows: Array) -> Any:
    if not (isinstance(cells, pa.ChunkedArray) and len(rows) and rows[-1] - rows[0] < len(rows)):
        return cells.take(rows)
    # Older Arrow releases garble text in if_else when it starts partway through its buffer.
    first, *others = cells[rows[0] : rows[-1] + 1].chunks
    return pa.chunked_array([pa.concat_arrays([first]), *others])


def _is_padded(cells: Any) -> bool:
    return bool(pc.any(pc.not_equal(pc.utf8_trim_whitespace(cells), cells)).as_py())


def _warn_of_total(grid: Grid, layout: Layout) -> None:
    if len(layout.rows) > 2 and any(role in CELLS for role in layout.roles.values()):
        last = layout.rows[-1]
        if any(re.fullmatch(r"(?i)(?:grand )?totals?:?|sum", cell) for cell in grid.row(last)):
            message = f"Row {last + 1} looks like a total. It was kept; drop it before pooling."
            warnings.warn(message, stacklevel=5)
