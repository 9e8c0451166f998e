"""Build a frame of typed columns from a grid and its layout."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._files.arrow import any_true, contiguous
from pvframe._files.reading import decimal_marks, measurements, other_columns, role_columns, wide
from pvframe._files.reading.grid import Grid, is_non_text
from pvframe._files.reading.layout import Layout
from pvframe._files.reading.sheet import LITERAL_PERCENT, SCALED_PERCENT
from pvframe._frames.inputs.roles import FACTORS, PROPORTIONS, is_percent
from pvframe._frames.results import recover

# Longer tables are parsed on several threads, and wider ones in batches of columns.
_MAX_SERIAL_ROWS = 50_000
_MAX_NARROW_COLUMNS = 200


def to_frame(
    grid: Grid, layout: Layout, decimal: str | None
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Return the frame and any warnings. Every dict here is keyed by the position in the grid."""
    names, rows = layout.names, layout.rows
    is_wide = len(names) > _MAX_NARROW_COLUMNS and len(rows) > 0
    text = {position: _take_rows(grid.text[position], rows, is_wide) for position in names}
    roles = {position: role for position, role in layout.roles.items() if role not in FACTORS}
    with ThreadPoolExecutor(4) as threads:
        map_columns = threads.map if len(rows) > _MAX_SERIAL_ROWS else map
        columns: dict[int, Any] = {}
        if grid.values is None:
            plain = map_columns(role_columns.parse_plain, map(text.get, roles), roles.values())
            columns = dict(zip(roles, plain, strict=True))
        unparsed = {position: text[position] for position in roles if columns.get(position) is None}
        parsed, decimal = _parse_counts_and_rates(grid, layout, text, unparsed, decimal)
        columns |= parsed

        # Spaces around text are accidental only if the names or the counts have them too.
        others = {position: cells for position, cells in text.items() if position not in roles}
        header = pa.array(grid.row(layout.last_header_row, strip=False))
        if not grid.is_machine_written and any(map(_is_padded, [header, *unparsed.values()])):
            others = dict(zip(others, map(pc.utf8_trim_whitespace, others.values()), strict=True))
        measured = [i for i in others if not other_columns.IDENTIFIER_NAME.search(names[i])]
        if decimal is None and grid.values is None:
            samples = (others[position] for position in measured[:_MAX_NARROW_COLUMNS])
            decimal = measurements.shown_by_columns(samples, grid.sep)
        known_decimal = decimal
        decimal = decimal or decimal_marks.USUAL_DECIMAL_BY_SEP.get(grid.sep)
        if is_wide and grid.values is None:
            columns |= wide.parse_plain_columns(others, names, decimal or ".")

        def parse_other(position: int) -> Any:
            if grid.values is not None:
                return other_columns.from_workbook(others[position], grid.values[rows, position])
            cells = contiguous(others[position]) if is_wide else others[position]
            return other_columns.from_text(cells, names[position], decimal, grid.sep)

        remaining = [position for position in others if columns.get(position) is None]
        columns |= zip(remaining, map_columns(parse_other, remaining), strict=True)
    warnings: tuple[str, ...] = ()
    if not grid.is_machine_written:
        as_text = {i: others[i] for i in measured if columns[i].dtype.kind == "O"}
        columns |= _with_decimal_points(grid, layout, as_text, known_decimal)
        # A name such as "Ref value" may be an identifier's, so only its own cells count as proof.
        named_as_ids = others.keys() - measured
        maybe_ids = {i: others[i] for i in named_as_ids if columns[i].dtype.kind == "O"}
        columns |= _with_decimal_points(replace(grid, sep=","), layout, maybe_ids, None)
        if known_decimal is None and not roles and grid.sep not in (",", None):
            # A comma is the usual decimal mark among semicolons, and a point anywhere else.
            unusual_mark = "." if grid.sep == ";" else ","
            warnings = _ambiguous_numbers(layout, as_text, unusual_mark)
    frame = pd.DataFrame({names[position]: columns[position] for position in names}, copy=is_wide)
    # In pvframe's own note columns, an empty cell means that there is nothing to note.
    for name in frame.columns[sorted(recover.text_columns(frame, ("note",)))]:
        frame[name] = frame[name].astype(object).where(frame[name].notna(), "").astype(str)
    return frame, warnings


def _with_decimal_points(
    grid: Grid, layout: Layout, text: dict[int, Any], decimal: str | None
) -> dict[int, Any]:
    """Parse again the columns that stayed text and have decimal commas, as in "<0,5"."""
    columns = {}
    for position, cells in text.items():
        cells, name = contiguous(cells), layout.names[position]
        if grid.values is None:
            if (cells := measurements.with_decimal_points(cells, decimal, grid.sep)) is not None:
                columns[position] = other_columns.from_text(cells, name, ".", ",")
            continue
        # A workbook's numbers have no decimal mark, and its text may be a list such as "1,2".
        values = grid.values[layout.rows, position]
        non_text = is_non_text(values)
        typed = measurements.with_decimal_points(pc.if_else(non_text, "", cells), decimal, ",")
        if typed is not None:
            cells = pc.if_else(non_text, cells, typed)
            columns[position] = other_columns.from_workbook(cells, values)
    return columns


def _ambiguous_numbers(layout: Layout, text: dict[int, Any], mark: str) -> tuple[str, ...]:
    """Warn of the first number such as "1.234", where nothing shows what this mark means."""
    for position, cells in list(text.items())[:_MAX_NARROW_COLUMNS]:
        is_ambiguous = measurements.is_ambiguous(cells, mark)
        if is_ambiguous.any() and measurements.shown_decimal(cells, None) is None:
            i, other_mark = int(is_ambiguous.argmax()), decimal_marks.OTHER_MARK[mark]
            return (
                f"Row {layout.rows[i] + 1}, column {layout.names[position]!r}: "
                f"{cells[i].as_py()!r} is ambiguous. If the {mark!r} separates thousands, pass "
                f"{argument('decimal', other_mark)}; if it is a decimal mark, pass "
                f"{argument('decimal', mark)}.",
            )
    return ()


def _parse_counts_and_rates(
    grid: Grid, layout: Layout, text: dict[int, Any], unparsed: dict[int, Any], decimal: str | None
) -> tuple[dict[int, Any], str | None]:
    """Parse those that are not plain numbers. Return them, and the decimal mark if known."""
    names, rows = layout.names, layout.rows
    cleaned = {}
    for position, cells in unparsed.items():
        cells = role_columns.to_ascii_digits(pc.utf8_trim_whitespace(cells))
        if grid.values is not None:  # only a workbook's text cells need parsing
            cells = pc.if_else(is_non_text(grid.values[rows, position]), "", cells)
        cleaned[position] = cells
    rates = [position for position, role in layout.roles.items() if role in PROPORTIONS]
    allowed_decimals = decimal or ".,"
    if decimal is None:
        samples = [cleaned.get(position, text[position][:1000]) for position in rates]
        decimal = decimal_marks.shown_by_rates(samples)
        likely_decimal = decimal or decimal_marks.USUAL_DECIMAL_BY_SEP.get(grid.sep)
        counts = {names[i]: cells for i, cells in cleaned.items() if i not in rates}
        thousands = decimal_marks.infer_thousands(counts, rows, likely_decimal, grid.sep)
    else:
        thousands = decimal_marks.OTHER_MARK[decimal]

    columns = {}
    for position, cells in cleaned.items():
        percent = position in rates and is_percent(names[position])
        if position in rates:
            parsed = role_columns.parse_rates(cells, layout.roles[position], percent)
        else:
            cells = decimal_marks.normalize_counts(cells, thousands, allowed_decimals)
            parsed = role_columns.parse_counts(cells)
        if grid.values is not None and grid.sheet is not None:
            # A rate is out of 100 if its column's name has "%", and a proportion otherwise.
            kind, factor = (SCALED_PERCENT, 100) if percent else (LITERAL_PERCENT, 0.01)
            percent_rows = grid.sheet.percent_rows[position, kind] if position in rates else []
            values, rescale = grid.values[rows, position], np.isin(rows, percent_rows)
            parsed = role_columns.merge_workbook_values(parsed, values, rescale, factor)
        columns[position] = parsed
    return columns, decimal


def _take_rows(cells: Any, rows: Array, is_copied_later: bool) -> Any:
    """Like `cells.take(rows)`, but consecutive rows are sliced, which is much faster."""
    if not (isinstance(cells, pa.ChunkedArray) and len(rows) and rows[-1] - rows[0] < len(rows)):
        return cells.take(rows)
    sliced = cells.slice(rows[0], len(rows))
    if is_copied_later:
        return sliced
    first, *others = sliced.chunks
    return pa.chunked_array([contiguous(first), *others])


def _is_padded(cells: Any) -> bool:
    return any_true(pc.not_equal(pc.utf8_trim_whitespace(cells), cells))
