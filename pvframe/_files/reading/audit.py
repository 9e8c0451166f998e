"""What a table that was read may hold by mistake."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pvframe._files.reading.grid import Grid
from pvframe._files.reading.layout import Layout
from pvframe._inputs import cells, numbers
from pvframe._inputs.reader import read_role
from pvframe._inputs.roles import CELLS, COUNTS, RATE_PARTS, derivable, is_percent
from pvframe._inputs.sums import sum_rows
from pvframe._numerics import Array
from pvframe._text import listed

# Longer tables are made by programs, which make none of these slips.
_MOST_ROWS = 10_000


def doubts(grid: Grid, layout: Layout, frame: pd.DataFrame) -> Iterator[str]:
    if grid.sheet is not None and grid.sheet.hidden:
        hidden = np.zeros(len(grid), bool)
        for rows in grid.sheet.hidden:
            hidden[rows.start : rows.stop] = True
        if len(found := layout.rows[hidden[layout.rows]]):
            yield f"Row {listed(found + 1, 8)} is hidden in the sheet. Hidden rows were kept."
    places = {role: at for at, role in layout.roles.items()}
    if len(frame) > _MOST_ROWS or not derivable(places).issuperset(CELLS):
        return
    with np.errstate(all="ignore"):
        given = {role: read_role(role, frame[layout.names[at]]) for role, at in places.items()}
        given = {role: np.where(values < 0, np.nan, values) for role, values in given.items()}
        counts, _ = cells.complete(given, has_holes=True)
        yield from _finer_rates(grid, layout, places, given, counts)
    yield from _totals(layout, frame, counts)
    if not grid.is_plain:
        yield from _blank_groups(layout, frame)


def _totals(layout: Layout, frame: pd.DataFrame, counts: dict[str, Array]) -> Iterator[str]:
    found = sum_rows(np.array([counts[cell] for cell in CELLS]))
    if len(frame) > 2:
        last = frame.iloc[-1].astype(str)
        found[-1] |= last.str.fullmatch(r"(?i)(?:grand )?totals?:?|sum").any()
    if found.any():
        rows = listed(layout.rows[found] + 1, 8)
        yield f"Row {rows} looks like a total of other rows. It was kept; drop it before pooling."


def _blank_groups(layout: Layout, frame: pd.DataFrame) -> Iterator[str]:
    """A group's name stands once, before the counts, with blanks for its other rows."""
    first_count = min(at for at, role in layout.roles.items() if role in COUNTS)
    for name in (name for at, name in layout.names.items() if at < first_count):
        named = frame[name].dropna()
        if frame[name].dtype.kind != "O" or not 1 < len(named) <= 0.6 * len(frame):
            continue
        if named.is_unique and named.index[0] == 0:
            yield (
                f"Column {name!r} is blank under each name, as merged cells leave it, and was read "
                "as missing there. To group by it, repeat the name in each of its rows."
            )


def _finer_rates(
    grid: Grid,
    layout: Layout,
    places: dict[str, int],
    given: dict[str, Array],
    counts: dict[str, Array],
) -> Iterator[str]:
    """The zeros at the end of "90.0" are lost with the text, so here is where they can tell."""
    for rate, cell, total in RATE_PARTS:
        if rate in places:
            name = layout.names[places[rate]]
            typed = grid.text[places[rate]].take(layout.rows).to_pandas()
            coarse = numbers.rounding_of(given[rate])
            fine = numbers.rounding_of(given[rate], typed, is_percent(name))
            miss = np.abs(counts[cell] / counts[total] - given[rate])
            if (wrong := (fine < miss) & (miss <= coarse)).any():
                at = int(wrong.argmax())
                yield (
                    f"Row {layout.rows[at] + 1}, column {name!r}: no whole count rounds to "
                    f"{typed[at]!r}; {counts[cell][at]:.0f} of {counts[total][at]:.0f} is nearest."
                )
