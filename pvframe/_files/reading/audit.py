"""Warn about likely mistakes in a table that has been read."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.text import listed
from pvframe._files.reading.grid import Grid, fullmatch
from pvframe._files.reading.layout import Layout
from pvframe._frames.inputs import cells, numbers
from pvframe._frames.inputs.reader import read_role
from pvframe._frames.inputs.roles import CELLS, COUNTS, RATE_PARTS, derivable, is_percent
from pvframe._frames.inputs.sums import sum_rows

# Longer tables are written by programs, which make none of these mistakes.
_MAX_ROWS = 10_000
_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|mean|average|median|sd|std\.? ?dev\.?|standard deviation"
    r"|min(?:imum)?|max(?:imum)?|count)\s*(?:\(.*\))?:?",
    re.IGNORECASE,
)
_MAX_SUMMARY_ROWS = 10


def find_warnings(grid: Grid, layout: Layout, frame: pd.DataFrame) -> Iterator[str]:
    if grid.sheet is not None and grid.sheet.hidden_rows:
        is_hidden = np.zeros(len(grid), bool)
        for rows in grid.sheet.hidden_rows:
            is_hidden[rows.start : rows.stop] = True
        if len(hidden := layout.rows[is_hidden[layout.rows]]):
            yield f"Row {listed(hidden + 1, 8)} is hidden in the sheet. Hidden rows were kept."
    names = {role: layout.names[position] for position, role in layout.roles.items()}
    if not derivable(names).issuperset(CELLS):
        if not grid.is_machine_written:
            yield from _summary_rows(grid, layout)
            yield from _blank_group_names(frame.iloc[:, : _n_leading_columns(frame)], 1 / 3)
        return
    if len(frame) > _MAX_ROWS:
        return
    with np.errstate(all="ignore"):
        inputs = {role: read_role(role, frame[name]) for role, name in names.items()}
        inputs = {role: np.where(values < 0, np.nan, values) for role, values in inputs.items()}
        counts, _ = cells.complete(inputs, has_missing=True)
        yield from _impossible_rates(grid, layout, inputs, counts)
    yield from _total_rows(layout, frame, counts)
    if not grid.is_machine_written:
        first_count = min(position for position, role in layout.roles.items() if role in COUNTS)
        n_before_counts = sum(position < first_count for position in layout.names)
        yield from _blank_group_names(frame.iloc[:, :n_before_counts], 0.6)


def _total_rows(layout: Layout, frame: pd.DataFrame, counts: dict[str, Array]) -> Iterator[str]:
    is_total = sum_rows(np.array([counts[cell] for cell in CELLS]))
    if len(frame) > 2:
        last_row = frame.iloc[-1].astype(str)
        is_total[-1] |= last_row.str.fullmatch(r"(?i)(?:grand )?totals?:?|sum").any()
    if is_total.any():
        rows = listed(layout.rows[is_total] + 1, 8)
        yield f"Row {rows} looks like a total of other rows. It was kept; drop it before pooling."


def _summary_rows(grid: Grid, layout: Layout) -> Iterator[str]:
    """Find rows such as "Mean" under a table of subjects, unless subjects have that word too."""
    is_summary, rows = np.zeros(len(layout.rows), bool), layout.rows
    for i in reversed(range(max(len(rows) - _MAX_SUMMARY_ROWS, 2), len(rows))):
        position, label = next((j, cell) for j, cell in enumerate(grid.row(rows[i])) if cell)
        if not _SUMMARY.fullmatch(label):
            break
        is_summary[i] = fullmatch(grid.text[position], rf"\s*\Q{label}\E\s*").sum() == 1
    if is_summary.any():
        yield (
            f"Row {listed(rows[is_summary] + 1, 8)} looks like a total or a summary of other rows. "
            "It was kept; drop it unless it is a subject."
        )


def _n_leading_columns(frame: pd.DataFrame) -> int:
    """How many columns could name a group of subjects. Remarks come after the measurements."""
    is_numeric = [dtype.kind in "iuf" for dtype in frame.dtypes]
    return min(len(is_numeric) - is_numeric[::-1].index(True), 3) if any(is_numeric) else 0


def _blank_group_names(frame: pd.DataFrame, max_share: float) -> Iterator[str]:
    """Find text columns that name each group only in its first row."""
    for name, column in frame.items():
        labels = column.dropna()
        is_sparse_text = labels.dtype.kind == "O" and 1 < len(labels) <= max_share * len(frame)
        if is_sparse_text and labels.is_unique and labels.index[0] == 0:
            yield (
                f"Column {name!r} is blank under each name, as merged cells leave it, and was read "
                "as missing there. To group by it, repeat the name in each of its rows."
            )


def _impossible_rates(
    grid: Grid, layout: Layout, inputs: dict[str, Array], counts: dict[str, Array]
) -> Iterator[str]:
    """Find rates that no whole count gives, at the precision to which the file states them.

    Validation checks this too, but it sees only numbers, so it takes "90.0" for the coarser "90".
    """
    positions = {role: position for position, role in layout.roles.items()}
    for rate, cell, total in RATE_PARTS:
        if rate in positions:
            name = layout.names[positions[rate]]
            text = grid.text[positions[rate]].take(layout.rows).to_pandas()
            number_tolerance = numbers.rounding_of(inputs[rate])
            text_tolerance = numbers.rounding_of(inputs[rate], text, is_percent(name))
            error = np.abs(counts[cell] / counts[total] - inputs[rate])
            if (is_impossible := (text_tolerance < error) & (error <= number_tolerance)).any():
                i = int(is_impossible.argmax())
                yield (
                    f"Row {layout.rows[i] + 1}, column {name!r}: no whole count rounds to "
                    f"{text[i]!r}; {counts[cell][i]:.0f} of {counts[total][i]:.0f} is nearest."
                )
