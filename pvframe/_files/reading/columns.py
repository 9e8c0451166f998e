"""From a grid and its layout to a frame of typed columns."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._files.reading import decimal_marks, other_columns, role_columns, wide
from pvframe._files.reading.grid import Grid, is_native
from pvframe._files.reading.layout import Layout
from pvframe._files.reading.sheet import LABELLED, SCALED
from pvframe._inputs.roles import FACTORS, PROPORTIONS, is_percent
from pvframe._numerics import Array
from pvframe._results import recover

_ROWS_FOR_THREADS = 50_000
_WIDE = 200


def to_frame(grid: Grid, layout: Layout, decimal: str | None) -> pd.DataFrame:
    is_wide = len(layout.names) > _WIDE and len(layout.rows) > 0
    text = {at: _take(grid.text[at], layout.rows, is_wide) for at in layout.names}
    roles = {at: role for at, role in layout.roles.items() if role not in FACTORS}
    with ThreadPoolExecutor(4) as threads:
        each = threads.map if len(layout.rows) > _ROWS_FOR_THREADS else map
        columns: dict[int, Any] = {}
        if grid.typed is None:
            clean = each(lambda at: role_columns.clean(text[at], roles[at]), roles)
            columns = {at: one for at, one in zip(roles, clean, strict=True) if one is not None}
        untidy = [at for at in roles if at not in columns]
        tidied, mark = _tidy_roles(grid, layout, text, untidy, decimal)
        columns |= tidied

        # Spaces around text are stray only in a file that has them around names or counts too.
        names = pa.array(grid.row(layout.header, strip=False))
        padded = not grid.is_plain and any(map(_is_padded, [names, *map(text.get, untidy)]))
        others = {at: cells for at, cells in text.items() if at not in roles}
        if padded:
            others = {at: pc.utf8_trim_whitespace(cells) for at, cells in others.items()}
        if is_wide and grid.typed is None:
            columns |= wide.plain_columns(others, layout.names, mark or ".")

        def other(at: int) -> Any:
            if grid.typed is not None:
                return other_columns.from_workbook(others[at], grid.typed[layout.rows, at])
            cells = (
                pa.concat_arrays(getattr(others[at], "chunks", [others[at]]))
                if is_wide
                else others[at]
            )
            return other_columns.from_text(cells, layout.names[at], mark, grid.sep)

        rest = [at for at in others if at not in columns]
        columns |= zip(rest, each(other, rest), strict=True)
    frame = pd.DataFrame({name: columns[at] for at, name in layout.names.items()}, copy=is_wide)
    for name in frame.columns[sorted(recover.text_columns(frame, ("note",)))]:
        frame[name] = frame[name].astype(object).where(frame[name].notna(), "").astype(str)
    return frame


def _tidy_roles(
    grid: Grid, layout: Layout, text: dict[int, Any], untidy: list[int], decimal: str | None
) -> tuple[dict[int, Any], str | None]:
    """The counts and rates that are not plain numbers, and the file's decimal mark."""
    written = {at: role_columns.narrowed(pc.utf8_trim_whitespace(text[at])) for at in untidy}
    if grid.typed is not None:
        # In a workbook, only cells that hold text have anything to interpret.
        written = {
            at: pc.if_else(is_native(grid.typed[layout.rows, at]), "", written[at]) for at in untidy
        }
    rates = [at for at, role in layout.roles.items() if role in PROPORTIONS]
    if decimal is None:
        mark = decimal_marks.decimal_mark(
            [written.get(at, text[at][:1000]) for at in rates], grid.sep
        )
        counts = {layout.names[at]: written[at] for at in untidy if at not in rates}
        thousands = decimal_marks.thousands_marks(counts, layout.rows, mark, grid.sep)
    else:
        mark, thousands = decimal, decimal_marks.OTHER[decimal]

    columns = {}
    for at, cells in written.items():
        percent = at in rates and is_percent(layout.names[at])
        if at in rates:
            columns[at] = role_columns.rates(cells, percent)
        else:
            columns[at] = role_columns.counts(
                decimal_marks.plain_counts(cells, thousands, decimal or ".,")
            )
        if grid.typed is not None and grid.sheet is not None:
            # Under a name with "%" the number is as shown; under any other, a proportion.
            kind, factor = (SCALED, 100) if percent else (LABELLED, 0.01)
            rescaled = np.isin(layout.rows, grid.sheet.percents[at, kind] if at in rates else [])
            typed = grid.typed[layout.rows, at]
            columns[at] = role_columns.with_native(columns[at], typed, rescaled, factor)
    return columns, mark


def _take(cells: Any, rows: Array, copied_later: bool) -> Any:
    if not (isinstance(cells, pa.ChunkedArray) and len(rows) and rows[-1] - rows[0] < len(rows)):
        return cells.take(rows)
    if copied_later:
        return cells.slice(rows[0], len(rows))
    # Older Arrow releases garble text in if_else when it starts partway through its buffer.
    first, *others = cells[rows[0] : rows[-1] + 1].chunks
    return pa.chunked_array([pa.concat_arrays([first]), *others])


def _is_padded(cells: Any) -> bool:
    return bool(pc.any(pc.not_equal(pc.utf8_trim_whitespace(cells), cells)).as_py())
